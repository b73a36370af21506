//! Runs a solution under small edits, such as another operator, bound or constant.
//!
//! The [`Editor`] compiles a solution once into an [`Editable`] program, in which any one [`Edit`] can
//! be switched on. Feedback uses this to find a line, and `check --mutants` to test the tests.

mod catalogue;
mod indexes;
mod reach;
mod rewrite;
mod traits;

use std::sync::OnceLock;
use std::time::Instant;

use anyhow::Result;
use grader::{
    Builder, Call, Case, Confine, Encoded, Export, Function, Outcome, Program, Series, Side,
};
use grader::{Sources, Spec, Toolchain, Type, Value};
use proc_macro2::TokenStream;

use rewrite::{LIBRARY, Risk, Scope};

const TEXT: Type = Type::Text { borrowed: true };
/// A larger file is not edited, as each edit lengthens the build.
const MAX_FILE_BYTES: usize = 64 << 10;

#[derive(Clone, Default)]
pub struct Edit {
    /// The file, by its name among the sources.
    pub file: String,
    pub line: usize,
    /// No code has the site 0, so the default edit changes nothing.
    pub site: usize,
    /// Says what the edit is. A student must never see this.
    pub words: Option<String>,
    /// Whether it is one of many other constants that are tried at its place.
    pub is_a_guess: bool,
    change: (char, i64),
}

impl Edit {
    /// Writes the edit as the library reads it. `fuel` limits the calls and the rounds of loops.
    fn selection(&self, fuel: u64) -> String {
        let (code, amount) = if self.site == 0 { ('-', 0) } else { self.change };
        format!("{} {code} {amount} {fuel}", self.site)
    }
}

pub struct Editor<'a> {
    tools: (&'a Toolchain, &'a dyn Confine),
    spec: &'a Spec,
    /// The builder that links the library, with the index of the library's `select`.
    editing: OnceLock<Result<(Builder<'a>, usize), String>>,
    tracing: OnceLock<Builder<'a>>,
}

pub struct Editable<'a> {
    program: Program<'a>,
    pub edits: Vec<Edit>,
    spec: &'a Spec,
    builder: &'a Builder<'a>,
    /// The index of the library's `select` among the program's functions.
    select: usize,
}

/// Parses a file, which may be a stranger's, on a thread with enough stack.
fn with_file<T: Send>(text: &str, read: impl FnOnce(&syn::File) -> T + Send) -> Option<T> {
    let thread = std::thread::Builder::new().stack_size(grader::parser_stack_size(text)?);
    let parse = || Some(read(&syn::parse2(text.parse::<TokenStream>().ok()?).ok()?));
    std::thread::scope(|scope| thread.spawn_scoped(scope, parse).ok()?.join().ok()?)
}

impl<'a> Editor<'a> {
    pub fn new(toolchain: &'a Toolchain, sandbox: &'a dyn Confine, spec: &'a Spec) -> Self {
        Self {
            tools: (toolchain, sandbox),
            spec,
            editing: OnceLock::new(),
            tracing: OnceLock::new(),
        }
    }

    fn editing(&self) -> Result<&(Builder<'a>, usize)> {
        let make = || {
            let mut builder = Builder::new(self.tools.0, self.tools.1, self.spec);
            builder.link(LIBRARY, include_str!("../../templates/edits.rs"))?;
            let select = builder.add_export(Export::new(
                format!("{LIBRARY}::select"),
                vec![TEXT],
                Type::Bool,
            ));
            anyhow::Ok((builder, select))
        };
        let made = self.editing.get_or_init(|| make().map_err(|error| format!("{error:#}")));
        made.as_ref().map_err(|error| anyhow::anyhow!("{error}"))
    }

    /// Compiles the sources with all the edits that these functions may reach. Returns `None` if there
    /// are none, or if the rewritten code does not compile.
    pub fn build(&self, sources: &Sources, functions: &[usize]) -> Result<Option<Editable<'_>>> {
        let (builder, select) = self.editing()?;
        let graded = || functions.iter().map(|&index| &self.spec.functions[index]);
        let files = || {
            sources
                .files()
                .filter(|(name, text)| name.ends_with(".rs") && text.len() <= MAX_FILE_BYTES)
        };
        let reached = graded().all(Function::is_plain).then(|| {
            let mut mentions = reach::Mentions::default();
            files().for_each(|(_, text)| _ = with_file(text, |file| mentions.add(file)));
            mentions.reached_from(graded().map(|function| function.name().to_owned()))
        });
        let mut wanted = functions.to_vec();
        wanted.extend(
            graded().any(|function| function.is_plain() || function.is_driver()).then_some(select),
        );
        for risk in [Risk::Any, Risk::Small, Risk::Least] {
            let (mut edited, mut edits, mut first_site) = (sources.clone(), Vec::new(), 1);
            for (name, text) in files() {
                let scope = Scope { first_site, functions: reached.as_ref(), risk };
                let Some((text, sites)) =
                    with_file(text, |file| rewrite::rewrite(text, file, scope))
                else {
                    continue;
                };
                edited.replace(name, text);
                for rewrite::Site { line, changes } in sites {
                    edits.extend(changes.into_iter().map(|change| Edit {
                        file: name.into(),
                        line,
                        site: first_site,
                        words: change.words,
                        is_a_guess: change.is_a_guess,
                        change: (change.code, change.amount),
                    }));
                    first_site += 1;
                }
            }
            if edits.is_empty() {
                break;
            } else if let Ok(program) = builder.build_some(&edited, &wanted)?
                && functions.iter().all(|&index| program.has(index))
            {
                return Ok(Some(Editable {
                    program,
                    edits,
                    spec: self.spec,
                    builder,
                    select: *select,
                }));
            }
        }
        Ok(None)
    }

    /// Compiles the sources so that a panic in a library is placed at the student's line above it.
    pub fn build_traced(&self, sources: &Sources, function: usize) -> Result<Option<Program<'_>>> {
        let builder = self
            .tracing
            .get_or_init(|| Builder::new(self.tools.0, self.tools.1, self.spec).tracing_panics());
        Ok(builder.build_some(sources, &[function])?.ok())
    }

    /// Returns the file and the line at which a call panicked, if that is in these sources.
    pub fn own_line(&self, sources: &Sources, call: &Call) -> Option<(String, usize)> {
        let mut parts = call.compilers_place()?.rsplitn(3, ':').skip(1);
        let (line, file) = (parts.next()?.parse().ok()?, parts.next()?);
        let name = file
            .strip_prefix(&format!("{}/", Side::Student.folder()))
            .filter(|_| !self.spec.is_crate())
            .unwrap_or(file);
        sources.files().any(|(own, _)| own == name).then(|| (name.to_owned(), line))
    }

    /// Returns the path in a student's handout of one of the sources.
    pub fn path_of(&self, sources: &Sources, name: &str) -> String {
        match self.spec.is_crate() {
            true => format!("student/{}/{name}", sources.id()),
            false => format!("{}/{name}", Side::Student.folder()),
        }
    }
}

impl<'a> Editable<'a> {
    /// Returns the program, whose next processes all have this edit on.
    pub fn with(&mut self, edit: &Edit, fuel: u64) -> &Program<'a> {
        self.program.set_edit(edit.selection(fuel));
        &self.program
    }

    pub fn stop_at(&self, deadline: Instant) {
        self.program.stop_at(deadline);
    }

    /// Returns a copy, for another thread.
    pub fn copy(&self) -> Result<Self> {
        let program = self.builder.restore(&self.program.save()?)?;
        Ok(Self { program, edits: Vec::new(), ..*self })
    }

    /// Calls a function on each input under each edit, and returns the calls edit by edit.
    pub fn call_each(
        &mut self,
        index: usize,
        edits: &[Edit],
        inputs: &[&Encoded],
        fuel: u64,
    ) -> Result<Vec<Call>> {
        let function = &self.spec.functions[index];
        let pairs = || edits.iter().flat_map(|edit| inputs.iter().map(move |&input| (edit, input)));
        let first =
            |calls: Vec<Call>| calls.into_iter().next().unwrap_or(Outcome::Ended(None).into());
        let of = function.signature.input();
        if function.cases().is_some() {
            let under = |(edit, input): (&Edit, &Encoded)| {
                let name = input.decode(&of)?.parts().first()?.as_text()?.to_owned();
                Some(Encoded::new(
                    &Case { name, is_free: false }.args_under_edit(&edit.selection(fuel)),
                    &of,
                ))
            };
            let tests: Vec<Encoded> = pairs().filter_map(under).collect();
            return Ok(self.program.run(&[Series::new(index, &tests)])?.concat());
        } else if !function.is_plain() && !function.is_driver() {
            let run =
                |(edit, input): (_, &Encoded)| self.with(edit, fuel).call(index, input.clone());
            return pairs().map(run).collect();
        }
        // After a crash the call is repeated alone, and so with this edit, which has no fuel to loop on.
        self.with(&Edit::default(), 0);
        let select = self.select;
        let selections: Vec<Encoded> = pairs()
            .map(|(edit, _)| Encoded::new(&Value::Text(edit.selection(fuel)), &TEXT))
            .collect();
        let series = selections.iter().zip(pairs()).flat_map(|(selection, (_, input))| {
            [
                Series::new(select, std::slice::from_ref(selection)),
                Series::new(index, std::slice::from_ref(input)),
            ]
        });
        Ok(self
            .program
            .run(&Vec::from_iter(series))?
            .into_iter()
            .skip(1)
            .step_by(2)
            .map(first)
            .collect())
    }
}
