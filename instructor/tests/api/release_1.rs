//! Every public item of `grader` and `package` in release 1, with its signature. The check is
//! that this file compiles, so never change it to fit the libraries.

#![allow(
    dead_code,
    clippy::type_complexity,
    clippy::needless_lifetimes,
    clippy::extra_unused_lifetimes,
    clippy::ptr_arg
)]

fn grader_build_error() {
    fn variants(value: grader::BuildError) {
        match value {
            grader::BuildError::Errors(field0) => {
                let _: String = field0;
            }
            grader::BuildError::TooSlow(field0) => {
                let _: u64 = field0;
            }
            grader::BuildError::OutOfMemory(field0) => {
                let _: u64 = field0;
            }
            grader::BuildError::Crashed => {}
            grader::BuildError::ReadsOutside => {}
            _ => {}
        }
    }
    fn traits<
        T: Clone
            + Send
            + Sync
            + Unpin
            + for<'de> serde::Deserialize<'de>
            + serde::Serialize
            + std::fmt::Debug
            + std::fmt::Display
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::BuildError>();
}

fn grader_builder() {
    fn new<'a>(
        toolchain: &'a grader::Toolchain,
        jail: &'a dyn grader::Confine,
        spec: &'a grader::Spec,
    ) -> grader::Builder<'a> {
        grader::Builder::new(toolchain, jail, spec)
    }
    fn add_module<'a>(this: &mut grader::Builder<'a>, name: String, text: String) {
        grader::Builder::add_module(this, name, text)
    }
    fn add_export<'a>(this: &mut grader::Builder<'a>, export: grader::Export) -> usize {
        grader::Builder::add_export(this, export)
    }
    fn build<'s, 'a>(
        this: &'s grader::Builder<'a>,
        sources: &grader::Sources,
    ) -> anyhow::Result<anyhow::Result<grader::Program<'s>, grader::BuildError>> {
        grader::Builder::build(this, sources)
    }
    fn restore<'s, 'a>(
        this: &'s grader::Builder<'a>,
        saved: &[u8],
    ) -> anyhow::Result<grader::Program<'s>> {
        grader::Builder::restore(this, saved)
    }
    fn recipe<'a>(this: &grader::Builder<'a>) -> Vec<u8> {
        grader::Builder::recipe(this)
    }
    fn self_test<'a>(this: &grader::Builder<'a>) -> anyhow::Result<()> {
        grader::Builder::self_test(this)
    }
    fn traits<T: Send + Sync + Unpin>() {}
    traits::<grader::Builder<'static>>();
}

fn grader_export() {
    let _: fn(String, Vec<grader::Type>, grader::Type) -> grader::Export = grader::Export::new;
    fn traits<
        T: Clone
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Export>();
}

fn grader_options() {
    let _: fn(&grader::Options) -> anyhow::Result<grader::Exit> = grader::Options::run;
    fn traits<
        T: Send
            + Sync
            + Unpin
            + clap::Args
            + clap::CommandFactory
            + clap::FromArgMatches
            + clap::Parser
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Options>();
}

fn grader_assignment_id() {
    let _: fn(&str) -> anyhow::Result<grader::AssignmentId> = grader::AssignmentId::new;
    let _: fn(&grader::AssignmentId) -> &str = grader::AssignmentId::as_str;
    fn traits<
        T: Clone
            + Eq
            + Ord
            + PartialEq
            + PartialOrd
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::fmt::Display
            + std::hash::Hash
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::AssignmentId>();
}

fn grader_course() {
    let _: fn() -> anyhow::Result<grader::Course> = grader::Course::find;
    let _: fn(&grader::Course) -> &std::path::Path = grader::Course::root;
    let _: fn(&grader::Course) -> anyhow::Result<Vec<grader::AssignmentId>> =
        grader::Course::assignments;
    let _: fn(&grader::Course, Option<&str>) -> anyhow::Result<grader::AssignmentId> =
        grader::Course::assignment;
    let _: fn(&grader::Course, &grader::AssignmentId) -> anyhow::Result<grader::Spec> =
        grader::Course::spec;
    let _: fn(
        &grader::Course,
        grader::Side,
        &grader::AssignmentId,
    ) -> anyhow::Result<grader::Sources> = grader::Course::sources;
    let _: fn(&grader::Course, &grader::AssignmentId) -> std::path::PathBuf =
        grader::Course::package_path;
    let _: fn(&grader::Course, &str, &str) -> String = grader::Course::command;
    fn traits<
        T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Course>();
}

fn grader_side() {
    fn variants(value: grader::Side) {
        match value {
            grader::Side::Student => {}
            grader::Side::Reference => {}
        }
    }
    let _: fn(grader::Side) -> &'static str = grader::Side::folder;
    fn traits<
        T: Clone
            + Copy
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Side>();
}

fn grader_exit() {
    fn variants(value: grader::Exit) {
        match value {
            grader::Exit::Success => {}
            grader::Exit::FallsShort => {}
        }
    }
    let _: fn(bool) -> grader::Exit = grader::Exit::success_if;
    fn traits<
        T: Clone
            + Copy
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Exit>();
}

fn grader_check() {
    fn fields<'a>(value: grader::Check<'a>) {
        let grader::Check { function, .. } = value;
        let _: &'a grader::Function = function;
    }
    fn passed<'x>(this: &grader::Check<'x>) -> bool {
        grader::Check::passed(this)
    }
    fn explain<'x>(this: &grader::Check<'x>) -> String {
        grader::Check::explain(this)
    }
    fn name<'x>(this: &grader::Check<'x>) -> String {
        grader::Check::name(this)
    }
    fn line<'x>(this: &grader::Check<'x>) -> String {
        grader::Check::line(this)
    }
    fn show_printed<'x>(this: &grader::Check<'x>, chars: usize) -> String {
        grader::Check::show_printed(this, chars)
    }
    fn traits<
        T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Check<'static>>();
}

fn grader_confine() {
    fn confine<T: grader::Confine>(
        this: &T,
        command: &mut std::process::Command,
        stage: grader::Stage,
        scratch: &std::path::Path,
    ) -> anyhow::Result<()> {
        grader::Confine::confine(this, command, stage, scratch)
    }
    struct Own;
    impl grader::Confine for Own {
        fn confine(
            &self,
            _: &mut std::process::Command,
            _: grader::Stage,
            _: &std::path::Path,
        ) -> anyhow::Result<()> {
            unimplemented!()
        }
    }
    let _: &dyn grader::Confine = &Own;
    fn supertraits<T: grader::Confine>(value: T) -> impl Sync {
        value
    }
}

fn grader_stage() {
    fn variants(value: grader::Stage) {
        match value {
            grader::Stage::Compile => {}
            grader::Stage::Run => {}
        }
    }
    fn traits<
        T: Clone
            + Copy
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Stage>();
}

fn grader_unconfined() {
    let _: grader::Unconfined = grader::Unconfined;
    fn traits<
        T: Send
            + Sync
            + Unpin
            + grader::Confine
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Unconfined>();
}

fn grader_comparison() {
    fn new<'a>(
        function: &'a grader::Function,
        args: &'a grader::Value,
        outcome: &'a grader::Outcome,
        expected: &'a grader::Value,
    ) -> grader::Comparison<'a> {
        grader::Comparison::new(function, args, outcome, expected)
    }
    fn explain<'a>(this: &grader::Comparison<'a>) -> String {
        grader::Comparison::explain(this)
    }
    fn traits<T: Send + Sync + Unpin + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {}
    traits::<grader::Comparison<'static>>();
}

fn grader_absence() {
    fn variants(value: grader::Absence) {
        match value {
            grader::Absence::NotFound => {}
            grader::Absence::Private => {}
            grader::Absence::OtherSignature => {}
            _ => {}
        }
    }
    fn traits<
        T: Clone
            + Copy
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Absence>();
}

fn grader_call() {
    fn fields(value: grader::Call) {
        let grader::Call { outcome, .. } = value;
        let _: grader::Outcome = outcome;
    }
    let _: fn(&grader::Call, usize) -> String = grader::Call::show_printed;
    fn traits<
        T: Clone
            + From<grader::Outcome>
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Call>();
}

fn grader_outcome() {
    fn variants(value: grader::Outcome) {
        match value {
            grader::Outcome::Returned(field0) => {
                let _: grader::Encoded = field0;
            }
            grader::Outcome::Panicked { place, message } => {
                let _: String = place;
                let _: String = message;
            }
            grader::Outcome::Missing(field0) => {
                let _: grader::Absence = field0;
            }
            grader::Outcome::TimedOut(field0) => {
                let _: std::time::Duration = field0;
            }
            grader::Outcome::KeptGrowing(field0) => {
                let _: std::time::Duration = field0;
            }
            grader::Outcome::KeptPrinting(field0) => {
                let _: std::time::Duration = field0;
            }
            grader::Outcome::OutOfTime(field0) => {
                let _: std::time::Duration = field0;
            }
            grader::Outcome::OutOfMemory(field0) => {
                let _: u64 = field0;
            }
            grader::Outcome::StackOverflow => {}
            grader::Outcome::Flooded(field0) => {
                let _: u64 = field0;
            }
            grader::Outcome::TooLarge => {}
            grader::Outcome::TooManyThreads(field0) => {
                let _: u64 = field0;
            }
            grader::Outcome::Ended(field0) => {
                let _: Option<i32> = field0;
            }
            _ => {}
        }
    }
    let _: fn(&grader::Outcome, &grader::Function) -> String = grader::Outcome::describe;
    let _: fn(&grader::Outcome, &grader::Type) -> Option<grader::Value> = grader::Outcome::value;
    fn converts_563(value: grader::Call) -> impl From<grader::Outcome> {
        value
    }
    fn traits<
        T: Clone
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Outcome>();
}

fn grader_program() {
    fn save<'a>(this: &grader::Program<'a>) -> anyhow::Result<Vec<u8>> {
        grader::Program::save(this)
    }
    fn has<'a>(this: &grader::Program<'a>, function: usize) -> bool {
        grader::Program::has(this, function)
    }
    fn call<'a>(
        this: &grader::Program<'a>,
        function: usize,
        args: grader::Encoded,
    ) -> anyhow::Result<grader::Call> {
        grader::Program::call(this, function, args)
    }
    fn run<'a>(
        this: &grader::Program<'a>,
        series: &[grader::Series<'_>],
    ) -> anyhow::Result<Vec<Vec<grader::Call>>> {
        grader::Program::run(this, series)
    }
    fn traits<T: Send + Sync + Unpin>() {}
    traits::<grader::Program<'static>>();
}

fn grader_series() {
    fn new<'a>(function: usize, inputs: &'a [grader::Encoded]) -> grader::Series<'a> {
        grader::Series::new(function, inputs)
    }
    fn traits<
        T: Clone
            + Copy
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Series<'static>>();
}

fn grader_sources() {
    let _: fn(&grader::AssignmentId, Vec<(String, Vec<u8>)>) -> anyhow::Result<grader::Sources> =
        grader::Sources::new;
    let _: fn(&grader::AssignmentId, &str) -> bool = grader::Sources::belongs;
    let _: fn(&grader::Sources) -> &grader::AssignmentId = grader::Sources::id;
    fn files<'s>(this: &'s grader::Sources) -> impl Iterator<Item = (&'s str, &'s str)> {
        grader::Sources::files(this)
    }
    let _: fn(&grader::Sources) -> String = grader::Sources::stamp;
    fn traits<
        T: Clone
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Sources>();
}

fn grader_document() {
    let _: fn(&grader::Course, &grader::AssignmentId, &str) -> anyhow::Result<grader::Document> =
        grader::Document::read;
    fn parse<T: serde::de::DeserializeOwned>(this: &grader::Document) -> anyhow::Result<T> {
        grader::Document::parse(this)
    }
    let _: fn(&grader::Document, std::ops::Range<usize>) -> String = grader::Document::place;
    fn fail<T>(
        this: &grader::Document,
        span: std::ops::Range<usize>,
        problem: impl std::fmt::Display,
    ) -> anyhow::Result<T> {
        grader::Document::fail(this, span, problem)
    }
    let _: fn(&grader::Document, &grader::Literal, &grader::Type) -> anyhow::Result<grader::Value> =
        grader::Document::value;
    let _: fn(
        &grader::Document,
        &grader::Literal,
        &grader::Function,
    ) -> anyhow::Result<grader::Value> = grader::Document::arguments;
    let _: fn(
        &grader::Document,
        &grader::Literal,
        grader::IntType,
    ) -> anyhow::Result<std::ops::RangeInclusive<i128>> = grader::Document::range;
    fn traits<
        T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Document>();
}

fn grader_function() {
    fn fields(value: grader::Function) {
        let grader::Function { signature, smoke, .. } = value;
        let _: grader::Signature = signature;
        let _: Vec<grader::Vector> = smoke;
    }
    let _: fn(&grader::Function, &grader::Vector, &grader::Encoded) -> bool =
        grader::Function::passes;
    let _: fn(&grader::Function, &grader::Value) -> String = grader::Function::show_call;
    let _: fn(&grader::Function, &grader::Value) -> String = grader::Function::show_result;
    let _: fn(&grader::Function) -> &str = grader::Function::name;
    let _: fn(&grader::Function, usize) -> Option<std::ops::RangeInclusive<i128>> =
        grader::Function::domain;
    let _: fn(&grader::Function, &grader::Value) -> bool = grader::Function::admits;
    fn traits<
        T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Function>();
}

fn grader_literal() {
    let _: fn(&grader::Literal) -> std::ops::Range<usize> = grader::Literal::span;
    fn traits<
        T: Send
            + Sync
            + Unpin
            + for<'de> serde::Deserialize<'de>
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Literal>();
}

fn grader_signature() {
    fn fields(value: grader::Signature) {
        let grader::Signature { arguments, result, .. } = value;
        let _: Vec<(String, grader::Type)> = arguments;
        let _: grader::Type = result;
    }
    let _: fn(&grader::Signature) -> grader::Type = grader::Signature::input;
    fn traits<
        T: Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::fmt::Display
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Signature>();
}

fn grader_spec() {
    fn fields(value: grader::Spec) {
        let grader::Spec { id, title, functions, .. } = value;
        let _: grader::AssignmentId = id;
        let _: String = title;
        let _: Vec<grader::Function> = functions;
    }
    let _: fn(&grader::Spec, &str) -> Option<usize> = grader::Spec::position;
    fn traits<
        T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Spec>();
}

fn grader_vector() {
    fn fields(value: grader::Vector) {
        let grader::Vector { args, .. } = value;
        let _: grader::Value = args;
    }
    fn traits<
        T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Vector>();
}

fn grader_toolchain() {
    let _: fn(&grader::Course) -> anyhow::Result<grader::Toolchain> = grader::Toolchain::find;
    let _: fn(&grader::Toolchain) -> &str = grader::Toolchain::version;
    let _: fn(&grader::Toolchain) -> &std::path::Path = grader::Toolchain::sysroot;
    let _: fn(&grader::Toolchain) -> std::path::PathBuf = grader::Toolchain::rustc;
    fn traits<
        T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Toolchain>();
}

fn grader_encoded() {
    let _: fn(&grader::Value, &grader::Type) -> grader::Encoded = grader::Encoded::new;
    let _: fn(&grader::Encoded, &grader::Type) -> Option<grader::Value> = grader::Encoded::decode;
    let _: fn(&grader::Encoded) -> &[u8] = grader::Encoded::as_bytes;
    fn traits<
        T: Clone
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::hash::Hash
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Encoded>();
}

fn grader_int_type() {
    let _: fn(grader::IntType) -> u32 = grader::IntType::bits;
    let _: fn(grader::IntType) -> std::ops::RangeInclusive<i128> = grader::IntType::range;
    let _: fn(grader::IntType, i128) -> i128 = grader::IntType::wrap;
    fn traits<
        T: Clone
            + Copy
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::IntType>();
}

fn grader_type() {
    fn variants(value: grader::Type) {
        match value {
            grader::Type::Int(field0) => {
                let _: grader::IntType = field0;
            }
            grader::Type::Bool => {}
            grader::Type::Char => {}
            grader::Type::Text { borrowed } => {
                let _: bool = borrowed;
            }
            grader::Type::List { item, borrowed } => {
                let _: Box<grader::Type> = item;
                let _: bool = borrowed;
            }
            grader::Type::Option(field0) => {
                let _: Box<grader::Type> = field0;
            }
            grader::Type::Tuple(field0) => {
                let _: Vec<grader::Type> = field0;
            }
            _ => {}
        }
    }
    let _: fn(&grader::Type) -> grader::Type = grader::Type::owned;
    let _: fn(&grader::Type) -> bool = grader::Type::is_bytes;
    fn traits<
        T: Clone
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::fmt::Display
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Type>();
}

fn grader_value() {
    fn variants(value: grader::Value) {
        match value {
            grader::Value::Int(field0) => {
                let _: i128 = field0;
            }
            grader::Value::Bool(field0) => {
                let _: bool = field0;
            }
            grader::Value::Char(field0) => {
                let _: char = field0;
            }
            grader::Value::Text(field0) => {
                let _: String = field0;
            }
            grader::Value::List(field0) => {
                let _: Vec<grader::Value> = field0;
            }
            grader::Value::Option(field0) => {
                let _: Option<Box<grader::Value>> = field0;
            }
            grader::Value::Tuple(field0) => {
                let _: Vec<grader::Value> = field0;
            }
            _ => {}
        }
    }
    let _: fn(&[u8]) -> grader::Value = grader::Value::bytes;
    let _: fn(&grader::Value) -> Option<Vec<u8>> = grader::Value::to_bytes;
    fn traits<
        T: Clone
            + Eq
            + Ord
            + PartialEq
            + PartialOrd
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::hash::Hash
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<grader::Value>();
}

fn grader_functions() {
    let _: usize = grader::text::COLUMNS;
    let _: fn(&[u8]) -> String = grader::text::decode;
    let _: fn(&str) -> String = grader::text::printable;
    let _: fn(&str) -> String = grader::text::one_line;
    let _: fn(&str, usize) -> String = grader::text::clip;
    let _: fn(&str, &str) -> String = grader::text::indent;
    let _: fn(&str, usize) -> String = grader::text::wrap;
    let _: fn(usize, &str) -> String = grader::text::count;
    let _: fn() -> anyhow::Result<()> = grader::check_interrupt;
    fn run_program(body: impl FnOnce() -> anyhow::Result<grader::Exit>) -> std::process::ExitCode {
        grader::run_program(body)
    }
    let _: fn(&str) -> anyhow::Result<()> = grader::say;
    let _: fn(&std::path::Path) -> anyhow::Result<Vec<String>> = grader::files_under;
    let _: fn(&std::path::Path, &[u8]) -> anyhow::Result<()> = grader::write_whole;
    let _: fn(grader::Side) -> std::process::ExitCode = grader::test_harness;
    fn smoke_test<'a>(
        spec: &'a grader::Spec,
        program: &grader::Program<'_>,
    ) -> anyhow::Result<Vec<grader::Check<'a>>> {
        grader::smoke_test(spec, program)
    }
    grader::note!("{} and {name}", 1, name = 2);
}

fn package_archive() {
    let _: fn(&std::path::Path) -> anyhow::Result<package::Archive> = package::Archive::open;
    fn names<'s>(this: &'s package::Archive) -> impl Iterator<Item = &'s str> {
        package::Archive::names(this)
    }
    let _: fn(&package::Archive, usize, u64) -> anyhow::Result<Vec<u8>> = package::Archive::read;
    fn traits<T: Send + Sync + Unpin + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {}
    traits::<package::Archive>();
}

fn package_options() {
    let _: fn(&package::Options) -> anyhow::Result<grader::Exit> = package::Options::run;
    fn traits<
        T: Send
            + Sync
            + Unpin
            + clap::Args
            + clap::CommandFactory
            + clap::FromArgMatches
            + clap::Parser
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<package::Options>();
}

fn package_rejection() {
    let _: fn(&grader::AssignmentId, &grader::AssignmentId) -> package::Rejection =
        package::Rejection::other_assignment;
    fn traits<
        T: Clone
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::fmt::Display
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<package::Rejection>();
}

fn package_upload() {
    let _: fn(&std::path::Path) -> anyhow::Result<package::Upload> = package::Upload::open;
    let _: fn(&package::Archive, &[(usize, &str)]) -> anyhow::Result<package::Upload> =
        package::Upload::within;
    let _: fn(&package::Upload) -> anyhow::Result<grader::Sources, package::Rejection> =
        package::Upload::verify;
    let _: fn(&package::Upload, &grader::AssignmentId) -> bool = package::Upload::mentions;
    let _: fn(
        &package::Upload,
        &grader::AssignmentId,
    ) -> anyhow::Result<grader::Sources, package::Rejection> = package::Upload::salvage;
    fn traits<
        T: Default
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe,
    >() {
    }
    traits::<package::Upload>();
}

fn package_functions() {
    let _: fn(&[u8]) -> String = package::sha256;
    let _: fn(&std::path::Path) -> anyhow::Result<()> = package::ensure_replaceable;
    let _: fn(&grader::Sources, &str) -> anyhow::Result<Vec<u8>> = package::pack;
    fn zip_files<'a>(
        files: impl IntoIterator<Item = (&'a str, &'a [u8])>,
        comment: &str,
    ) -> anyhow::Result<Vec<u8>> {
        package::zip_files(files, comment)
    }
}
