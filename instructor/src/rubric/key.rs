//! The answer key: every graded input, with the answers that are accepted for it.

mod enumerate;
mod group;
mod mistakes;
pub mod order;
mod random;
mod reference;
mod small;

use std::collections::BTreeSet;
use std::sync::OnceLock;

use anyhow::{Result, bail};
use grader::{Builder, Call, Comparison, Confine, Course, Library, Program, Side};
use grader::{Series, Spec, Toolchain, smoke_test};
use package::sha256;

use super::hidden::Hidden;
use crate::support::cache::{Cache, build_id};
pub use enumerate::{domain, domain_size};
pub use group::AnswerGroup;
use reference::ReferenceSolution;
pub use reference::{ReferenceFault, support_files};

/// For each group of the key, the calls that were made and judged.
pub type Calls = Vec<Vec<Call>>;

/// An assignment's inputs and expected results. It is built once, and judges every upload.
pub struct AnswerKey<'a> {
    pub spec: &'a Spec,
    pub hidden: &'a Hidden,
    pub groups: Vec<AnswerGroup<'a>>,
    /// A message for each hidden vector that contradicts the reference. The vector counts.
    pub disagreements: Vec<String>,
    /// For each function, a hash that changes whenever its results or their verdicts could.
    pub cache_keys: Vec<String>,
    /// The cache key for the smoke tests.
    pub smoke_cache_key: String,
    cache: &'a Cache,
    reference: ReferenceSolution<'a>,
    mistakes: Vec<mistakes::MistakeCache>,
    library: OnceLock<Library>,
}

impl<'a> AnswerKey<'a> {
    /// Builds the reference, and asks it for the inputs and answers.
    pub fn new(
        course: &Course,
        tools: (&'a Toolchain, &'a dyn Confine),
        spec: &'a Spec,
        hidden: &'a Hidden,
        cache: &'a Cache,
    ) -> Result<Self> {
        let reference = ReferenceSolution::build(course, tools, spec, hidden, cache)?;
        let (mut groups, mut disagreements) = (Vec::new(), Vec::new());
        let program = reference.program()?;
        for written in &hidden.groups {
            groups.push(AnswerGroup::new(
                written,
                spec,
                &groups,
                (&reference, &program),
                &mut disagreements,
            )?);
        }
        drop(program);
        let cache_keys =
            (0..spec.functions.len()).map(|index| cache_key(spec, index, &groups)).collect();
        let conditions: String =
            (0..spec.functions.len()).map(|index| spec.conditions(index)).collect();
        let smoke_cache_key = sha256(format!("{}{conditions}", build_id()).as_bytes());
        let mistakes = hidden.mistakes.iter().map(|_| mistakes::MistakeCache::default()).collect();
        let key = Self {
            spec,
            hidden,
            groups,
            disagreements,
            cache_keys,
            smoke_cache_key,
            cache,
            reference,
            mistakes,
            library: OnceLock::new(),
        };
        cache.load_or_compute(
            &format!("{}.passes", key.reference.name),
            &key.cache_keys.concat(),
            || key.ensure_the_reference_passes(course),
        )?;
        Ok(key)
    }

    /// Checks that the reference passes the smoke vectors, tests and style rules, whose expected
    /// results do not come from the reference itself.
    fn ensure_the_reference_passes(&self, course: &Course) -> Result<()> {
        let (id, program) = (&self.spec.id, self.reference_program()?);
        let code = course.code(Side::Reference, id);
        self.builder().prepare()?;
        if let Some(check) = smoke_test(self.spec, &program)?.iter().find(|check| !check.passed()) {
            let (what, remedy) = match check.function.cases() {
                Some(_) => (check.function.noun(), "what the spec asks for"),
                None => ("smoke vector", "the `expect`"),
            };
            bail!(ReferenceFault(format!(
                "the reference fails a {what}. Fix {code}, or {remedy} in specs/{id}/spec.toml\n{}\n{}",
                check.line(),
                check.explain().trim_end()
            )));
        }
        let calls = self.run(&program, |index| self.spec.functions[index].cases().is_some())?;
        for (group, calls) in self.groups.iter().zip(&calls) {
            if let Some(at) = calls.iter().position(|call| !call.is_accepted()) {
                let reasons = self
                    .compare(group, at, &calls[at], |comparison| comparison.reasons())
                    .unwrap_or_default();
                bail!(ReferenceFault(format!(
                    "{}: the reference fails a test. Fix {code}, or the test\n{reasons}",
                    group.written.place
                )));
            }
        }
        Ok(())
    }

    pub fn reference_program(&self) -> Result<Program<'_>> {
        self.reference.program()
    }

    pub fn builder(&self) -> &Builder<'a> {
        &self.reference.builder
    }

    /// The reference's functions, to stand in for a student's.
    pub fn library(&self) -> Result<&Library> {
        match self.library.get() {
            Some(library) => Ok(library),
            None => self
                .builder()
                .library(&self.reference.sources)
                .map(|library| self.library.get_or_init(|| library)),
        }
    }

    /// Returns a sentence for each rule of style that can have no effect.
    pub fn useless_rules(&self) -> Result<Vec<String>> {
        self.builder().useless_rules(&self.reference.sources)
    }

    /// Returns the reference's name in the cache, which changes whenever the reference does.
    pub fn reference_name(&self) -> &str {
        &self.reference.name
    }

    pub fn groups_of(
        &self,
        function: usize,
    ) -> impl Iterator<Item = (usize, &AnswerGroup<'a>)> + Clone {
        self.groups.iter().enumerate().filter(move |(_, group)| group.written.function == function)
    }

    /// Passes `then` the comparison of a call with the expected result for one of a group's inputs.
    pub fn compare<T>(
        &self,
        group: &AnswerGroup,
        input: usize,
        call: &Call,
        then: impl FnOnce(Comparison) -> T,
    ) -> Option<T> {
        let function = &self.spec.functions[group.written.function];
        let args = group.inputs[input].decode(&function.signature.input())?;
        let expected = group.answers[input].decode(&function.signature.result)?;
        Some(then(Comparison::of_call(function, &args, call, &expected)))
    }

    pub fn judge(&self, group: &AnswerGroup, calls: &mut [Call]) -> Result<()> {
        self.builder().judge(
            group.written.function,
            (&group.inputs, &group.answers),
            &group.also_accept,
            calls,
        )
    }

    /// Calls the functions that are wanted.
    pub fn run(&self, program: &Program, is_wanted: impl Fn(usize) -> bool) -> Result<Calls> {
        self.run_as(program, |function| is_wanted(function).then_some(function))
    }

    /// Runs and judges the groups. `index` maps a function to the program's export to call, or to
    /// `None` to skip it. Groups of different visibility never share a process, because a `static`
    /// could leak one group's inputs into the other's output.
    fn run_as(&self, program: &Program, index: impl Fn(usize) -> Option<usize>) -> Result<Calls> {
        let mut calls = vec![Vec::new(); self.groups.len()];
        for visibility in
            self.groups.iter().map(|group| group.written.visibility).collect::<BTreeSet<_>>()
        {
            let groups = self
                .groups
                .iter()
                .enumerate()
                .filter(|(_, group)| group.written.visibility == visibility);
            let (places, series): (Vec<usize>, Vec<Series>) = groups
                .filter_map(|(at, group)| Some((at, group.series(index(group.written.function)?))))
                .unzip();
            for (at, mut made) in places.into_iter().zip(program.run(&series)?) {
                self.judge(&self.groups[at], &mut made)?;
                calls[at] = made;
            }
        }
        Ok(calls)
    }
}

/// Hashes what a function's results depend on. Group names and points are left out.
fn cache_key(spec: &Spec, function: usize, groups: &[AnswerGroup]) -> String {
    let mut all = format!("{}{}", build_id(), spec.conditions(function)).into_bytes();
    for AnswerGroup { written, inputs, answers, also_accept, free } in
        groups.iter().filter(|group| group.written.function == function)
    {
        all.extend(
            format!("{:?}", (written.visibility, written.credit, inputs.len(), also_accept, free))
                .bytes(),
        );
        inputs.iter().chain(answers).for_each(|value| all.extend_from_slice(value.as_bytes()));
    }
    sha256(&all)[..32].to_owned()
}
