//! From sources to a [`Program`], with one direct call of `rustc`.

mod compiler;
mod diagnostics;
mod program;
mod reach;
mod root;

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

use crate::machine::{self, Doubt};
use crate::os;
use crate::process::{Confine, Scratch};
use crate::sources::Sources;
use crate::spec::Spec;
use crate::toolchain::{HOST_CRATE, HOST_FILE, Toolchain};
use crate::value::{IntType, Type};
use compiler::Compiled;
pub(crate) use compiler::PROGRAM;
pub use program::{Absence, Program};
use root::Root;

const NO_LINKER: &str = "Rust needs a linker. Install `build-essential` on Debian or Ubuntu, run \
    `xcode-select --install` on macOS, or install Visual Studio's C++ build tools on Windows";

/// Why there is no program. It displays as a message for the student.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub enum BuildError {
    /// The compiler's own messages.
    Errors(String),
    /// Compiling took more than this many seconds.
    TooSlow(u64),
    /// Compiling took more than this many MiB.
    OutOfMemory(u64),
    /// The compiler or the linker failed on this code, without an error that points into it.
    Crashed,
    /// The compiler read a file that is not part of the submission. Its messages are withheld.
    ReadsOutside,
    /// The compiled program would take more than this many MiB.
    TooLarge(u64),
}

impl BuildError {
    /// Whether the machine can have caused it.
    pub fn doubt(&self) -> Doubt {
        match self {
            BuildError::Errors(messages) if !machine::tells_of_shortage(messages) => Doubt::None,
            BuildError::ReadsOutside => Doubt::None,
            _ => Doubt::Machine,
        }
    }
}

/// A function that the program can be asked to call.
#[derive(Clone, Debug)]
pub struct Export {
    path: String,
    arguments: Vec<Type>,
    result: Type,
}

impl Export {
    /// `path` starts at the crate's root: `a1::decode`.
    pub fn new(path: String, arguments: Vec<Type>, result: Type) -> Self {
        Self { path, arguments, result }
    }
}

/// Compiles sources for one assignment. The program's functions have the spec's indexes.
pub struct Builder<'a> {
    pub(crate) toolchain: &'a Toolchain,
    pub(crate) jail: &'a dyn Confine,
    pub(crate) spec: &'a Spec,
    exports: Vec<Export>,
    modules: Vec<(String, String)>,
    pub(crate) is_self_test: bool,
}

impl<'a> Builder<'a> {
    /// `jail` confines both the compiler and the program.
    pub fn new(toolchain: &'a Toolchain, jail: &'a dyn Confine, spec: &'a Spec) -> Self {
        let exports = spec.functions.iter().map(|function| {
            let signature = &function.signature;
            let arguments = signature.arguments.iter().map(|(_, of)| of.clone()).collect();
            Export::new(
                format!("{}::{}", spec.id, signature.name),
                arguments,
                signature.result.clone(),
            )
        });
        Self {
            toolchain,
            jail,
            spec,
            exports: exports.collect(),
            modules: Vec::new(),
            is_self_test: false,
        }
    }

    /// Compiles a further file with the sources: `support`, or `mistakes/a1`, without `.rs`.
    pub fn add_module(&mut self, name: String, text: String) {
        self.modules.push((name, text));
    }

    /// Makes a further function callable, and gives its index.
    pub fn add_export(&mut self, export: Export) -> usize {
        self.exports.push(export);
        self.exports.len() - 1
    }

    /// A function that is absent or has another signature does not fail the build: the sources
    /// are compiled again without it, and its calls have the outcome [`Missing`](crate::Outcome::Missing).
    pub fn build(&self, sources: &Sources) -> Result<Result<Program<'_>, BuildError>> {
        let scratch = Scratch::new()?;
        let folder = sources.side.folder();
        let mut files = vec![format!("{folder}/{}", root::FILE)];
        let modules = self.modules.iter().map(|(name, text)| (format!("{name}.rs"), text.as_str()));
        for (name, text) in
            sources.files().map(|(name, text)| (name.to_owned(), text)).chain(modules)
        {
            let name = format!("{folder}/{name}");
            scratch.write(&name, text.as_bytes())?;
            files.push(name);
        }
        scratch.write(HOST_FILE, &self.toolchain.host)?;

        let mut absent: Vec<Option<Absence>> = vec![None; self.exports.len()];
        loop {
            let root = Root::new(self, &absent);
            scratch.write(&files[0], root.text.as_bytes())?;
            let mut compiled = match self.compile(&scratch, &files[0])? {
                Ok(compiled) => compiled,
                Err(stopped) => return Ok(Err(stopped)),
            };
            if reach::is_exceeded(&mut compiled, &files, sources, self.toolchain) {
                return Ok(Err(BuildError::ReadsOutside));
            }
            let Compiled { succeeded, diagnostics, .. } = compiled;
            if succeeded {
                let warnings = diagnostics.warnings();
                return Ok(Ok(Program::new(self, scratch, absent, warnings)));
            }
            if let Some(errors) = diagnostics.errors_in_sources(&self.spec.id) {
                return Ok(Err(BuildError::Errors(errors)));
            }
            let before = absent.clone();
            for (line, absence) in diagnostics.errors_in_root() {
                for index in root.exports_at(line) {
                    absent[index].get_or_insert(absence);
                }
            }
            if absent == before {
                if self.is_self_test {
                    bail!("{}", diagnostics.everything());
                }
                machine::ensure_memory(self.spec.limits.compile_memory())?;
                machine::ensure_disk()?;
                self.with_control(|_| Ok(()))?;
                return Ok(Err(BuildError::Crashed));
            }
        }
    }

    /// Takes back what [`Program::save`] gave, without compiling.
    pub fn restore(&self, saved: &[u8]) -> Result<Program<'_>> {
        let (absent, executable) =
            saved.split_at_checked(self.exports.len()).context("the saved program is cut short")?;
        let scratch = Scratch::new()?;
        scratch.write(PROGRAM, executable)?;
        os::set_mode(&scratch.path().join(PROGRAM), 0o700)?;
        let absent = absent.iter().map(|&byte| Absence::from_byte(byte)).collect();
        Ok(Program::new(self, scratch, absent, Vec::new()))
    }

    /// All besides the sources that the result of [`Builder::build`] depends on, for cache keys.
    pub fn recipe(&self) -> Vec<u8> {
        let root = Root::new(self, &vec![None; self.exports.len()]).text;
        let limits = (self.spec.limits.compile(), self.spec.limits.compile_memory());
        let settings = (self.toolchain.version(), self.flags(), limits, root, &self.modules);
        [format!("{settings:?}").as_bytes(), &self.toolchain.host].concat()
    }

    /// Builds a function that is known to be right, and hands the program to `then`. When a
    /// compiler or a program dies without a word, this tells a fault of the machine from a fault
    /// of the student.
    pub(crate) fn with_control(&self, then: impl FnOnce(&Program) -> Result<()>) -> Result<()> {
        let id = &self.spec.id;
        let source = format!("pub use {HOST_CRATE}::can_hold;");
        let sources = Sources::new(id, vec![(format!("{id}.rs"), source.into())])?;
        let arguments = vec![Type::Int(IntType::USIZE); 2];
        let exports = vec![Export::new(format!("{id}::can_hold"), arguments, Type::Bool)];
        let control = Builder { exports, modules: Vec::new(), is_self_test: true, ..*self };
        let built = control.build(&sources).and_then(|built| built.map_err(anyhow::Error::msg));
        if built.is_err() {
            machine::ensure_memory(self.spec.limits.compile_memory())?;
            machine::ensure_disk()?;
        }
        then(&built.map_err(|error| {
            let told = format!("{error:#}");
            let cause = match machine::tells_of_shortage(&told)
                || told.contains("temporarily unavailable")
            {
                true => machine::too_few_processes(),
                false => NO_LINKER.to_owned(),
            };
            error.context(format!("even an empty program cannot be built: {cause}"))
        })?)
    }
}
