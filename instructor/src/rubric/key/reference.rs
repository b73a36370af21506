//! The reference solution, compiled with its known mistakes and its generators of inputs.

use std::collections::HashMap;
use std::{fmt, fs};

use anyhow::{Context, Result, bail};
use grader::{AssignmentId, Builder, Confine, Course, Encoded, Export, Function, Outcome, Program};
use grader::{Side, Sources, Spec, Toolchain, Type, Unconfined, Value, text};

use crate::rubric::hidden::{Hidden, Source};
use crate::support::cache::{BuildHash, Cache};

/// An error in the reference solution. It fails `check`, and stops any other command.
#[derive(Debug)]
pub struct ReferenceFault(pub String);

impl std::error::Error for ReferenceFault {}

impl fmt::Display for ReferenceFault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

pub struct ReferenceSolution<'a> {
    pub builder: Builder<'a>,
    pub sources: Sources,
    /// The name under which the reference is cached.
    pub name: String,
    /// The compiled program. It stays in memory, so that no scratch folder has it while uploads
    /// run.
    saved: Vec<u8>,
    /// The program's index for each known mistake.
    pub mistakes: Vec<usize>,
    /// The program's index for each generator, by its name and the function that it serves.
    generators: HashMap<(String, String), usize>,
}

/// The files in `reference/src/` that go with a solution: each name without `.rs`, and its text.
pub fn support_files(course: &Course, id: &AssignmentId) -> Result<Vec<(String, String)>> {
    let mut files = Vec::new();
    for name in [format!("mistakes/{id}"), format!("inputs/{id}"), "support".to_owned()] {
        let path = course.root().join(format!("{}/{name}.rs", Side::Reference.folder()));
        if path.exists() {
            let bytes =
                fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
            files.push((name, text::decode(&bytes)));
        }
    }
    Ok(files)
}

/// A generator returns owned values: `Vec<A>` for one argument, and `Vec<(A, B)>` for more.
fn generated_type(function: &Function) -> Type {
    let item = match function.signature.arguments.as_slice() {
        [(_, only)] => only.owned(),
        _ => function.signature.input().owned(),
    };
    Type::List { item: item.into(), borrowed: false }
}

impl<'a> ReferenceSolution<'a> {
    pub fn build(
        course: &Course,
        (toolchain, sandbox): (&'a Toolchain, &'a dyn Confine),
        spec: &'a Spec,
        hidden: &Hidden,
        cache: &Cache,
    ) -> Result<Self> {
        let id = &spec.id;
        // A test that cannot pass in the sandbox must fail here, and not for each student.
        let mut builder =
            Builder::new(toolchain, if course.is_crate(id) { sandbox } else { &Unconfined }, spec);
        for (name, text) in support_files(course, id)? {
            builder.add_module(name, text);
        }
        // For each export, what to say if it is not there.
        let mut wanted = Vec::new();
        let mut mistakes = Vec::new();
        for mistake in &hidden.mistakes {
            let (name, function) = (&mistake.solution, &spec.functions[mistake.function]);
            let (signature, export) =
                (&function.signature, Export::like(function, format!("mistakes::{id}::{name}")));
            mistakes.push(builder.add_export(export));
            wanted.push(format!("{}: reference/src/mistakes/{id}.rs has no `pub fn {name}` with the types of `{signature}`", mistake.place));
        }
        let mut generators = HashMap::new();
        for group in &hidden.groups {
            for inputs in &group.inputs {
                let Source::Generator(name) = &inputs.source else { continue };
                let function = &spec.functions[group.function];
                let result = generated_type(function);
                wanted.push(format!(
                    "{}: reference/src/inputs/{id}.rs has no `pub fn {name}() -> {result}`",
                    inputs.place
                ));
                let export = Export::new(format!("inputs::{id}::{name}"), Vec::new(), result);
                generators
                    .insert((name.clone(), function.name().to_owned()), builder.add_export(export));
            }
        }

        let sources = course.sources(Side::Reference, id)?;
        let name = BuildHash::of(&builder, "none").name(&sources);
        let program = cache.program(&name, &builder, || builder.build(&sources))?;
        let program = program.map_err(|error| {
            ReferenceFault(format!("the reference does not compile. Fix it\n{error}"))
        })?;
        if let Some((_, problem)) =
            (spec.functions.len()..).zip(wanted).find(|(index, _)| !program.has(*index))
        {
            bail!("{problem}. Add it, or fix its name or its types");
        }
        let is_absent =
            |(index, it): &(usize, &Function)| it.cases().is_none() && !program.has(*index);
        if let Some((_, function)) =
            spec.functions.iter().enumerate().find(is_absent).filter(|_| course.is_crate(id))
        {
            bail!(ReferenceFault(format!(
                "specs/{id}/spec.toml has `{}`, which was not found with these types. With `driver = true` it must be \
                 a `pub fn` in specs/{id}/drivers.rs, and without, one at the root of the reference's library",
                function.signature
            )));
        }
        program.list_tests()?;
        let saved = program.save()?;
        drop(program);
        Ok(Self { builder, sources, name, saved, mistakes, generators })
    }

    pub fn program(&self) -> Result<Program<'_>> {
        self.builder.restore(&self.saved)
    }

    /// The inputs that a generator makes, each a tuple.
    pub fn generate(
        &self,
        program: &Program,
        name: &str,
        function: &Function,
    ) -> Result<Vec<Value>> {
        let index = self.generators[&(name.to_owned(), function.name().to_owned())];
        let outcome = program
            .call(index, Encoded::new(&Value::Tuple(Vec::new()), &Type::Tuple(Vec::new())))?
            .outcome;
        let Outcome::Returned(inputs) = &outcome else {
            bail!(ReferenceFault(format!(
                "the generator `{name}` {}. Fix it",
                outcome.describe(function)
            )));
        };
        let Some(Value::List(inputs)) = inputs.decode(&generated_type(function)) else {
            bail!("the generator `{name}` did not return a list");
        };
        let one_argument = function.signature.arguments.len() == 1;
        Ok(inputs
            .into_iter()
            .map(|input| if one_argument { Value::Tuple(vec![input]) } else { input })
            .collect())
    }
}
