//! Grades one upload. The `Engine` builds and runs the sources, unless their results are cached.
//! Each try gives an `Evaluation`, and is repeated if the machine may have caused the result.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Result, anyhow};
use grader::{Builder, Doubt, Program, Sources, Toolchain, check_interrupt};
use package::{Release, sha256};

use super::admit::Admitted;
use super::carry;
use super::investigate::{GradedUpload, Investigator};
use super::observe::Observed;
use super::score::{report_for_build_error, score};
use crate::model::report::{Report, SmokeReport, Status};
use crate::rubric::key::AnswerKey;
use crate::sandbox::Sandbox;
use crate::support::cache::{BuildHash, Cache};

/// How many times an upload may be retried with no other job running.
const MAX_RETRIES: usize = 3;

pub type OnScore<'a> = dyn Fn(Report) -> Result<()> + Sync + 'a;

/// Grades uploads against one answer key. All jobs of a batch share one engine.
pub struct Engine<'a> {
    pub key: &'a AnswerKey<'a>,
    cache: &'a Cache,
    sandbox: &'a Sandbox,
    builder: Builder<'a>,
    investigator: Investigator<'a>,
    /// Gets each report as soon as it has its score, before the wrong functions are looked into.
    pub on_score: Option<&'a OnScore<'a>>,
    rust: Option<Release>,
    build_hash: BuildHash,
    /// A hash that changes with the reference, and with any function's cache key.
    combined_cache_key: String,
    compiled: AtomicUsize,
    /// A class's reports are all in memory at once, so those with the same smoke tests share them.
    smoke: Mutex<HashSet<Arc<[SmokeReport]>>>,
}

/// The result of one try.
pub struct Evaluation {
    report: Report,
    /// Whether the report is reliable without a retry.
    is_sure: bool,
}

impl<'a> Engine<'a> {
    pub fn new(
        cache: &'a Cache,
        toolchain: &'a Toolchain,
        sandbox: &'a Sandbox,
        key: &'a AnswerKey<'a>,
    ) -> Self {
        let builder = Builder::new(toolchain, sandbox, key.spec);
        let build_hash = BuildHash::of(&builder, &format!("{:?}", sandbox.layers()));
        let combined_cache_key = sha256(
            format!("{}{}{}", key.reference_name(), key.cache_keys.concat(), key.hidden.shows_line)
                .as_bytes(),
        );
        let rust = Release::of(toolchain.version());
        Self {
            key,
            cache,
            sandbox,
            builder,
            investigator: Investigator::new(toolchain, sandbox, key),
            on_score: None,
            rust,
            build_hash,
            combined_cache_key,
            compiled: AtomicUsize::new(0),
            smoke: Mutex::default(),
        }
    }

    /// How often the compiler was needed, the starter code included.
    pub fn compiled(&self) -> usize {
        self.compiled.load(Relaxed)
    }

    /// Grades an upload, with retries if needed. No other job may be running.
    pub fn grade(&self, admitted: &Admitted) -> Result<Report> {
        self.retry_until_reliable(admitted, self.try_once(&admitted.sources, true))
    }

    /// Grades the sources once, and caches the observations if they need no retry. `is_alone` says
    /// that no other job is running.
    pub fn try_once(&self, sources: &Sources, is_alone: bool) -> Result<Evaluation> {
        let name = self.build_hash.name(sources);
        let file = format!("{name}.observed");
        let cached = self.cache.load(&file, "").and_then(|json| serde_json::from_slice(&json).ok());
        let mut observed: Observed = cached.unwrap_or_default();
        if observed.is_up_to_date(self.key) && observed.carried.0 == self.combined_cache_key {
            return Ok(Evaluation { report: self.score(observed)?, is_sure: true });
        }
        let built = self.cache.program(&name, &self.builder, || {
            self.compiled.fetch_add(1, Relaxed);
            self.builder.build(sources)
        })?;
        let is_sure = |doubt| doubt == Doubt::None || (doubt == Doubt::Crowding && is_alone);
        let doubt = match built {
            Ok(program) => self.observe(program, sources, &mut observed, is_alone),
            Err(error) => {
                return Ok(Evaluation {
                    report: report_for_build_error(self.key, &error),
                    is_sure: is_sure(error.doubt()),
                });
            }
        };
        if !matches!(doubt, Ok(Doubt::None | Doubt::Crowding)) {
            // The linker may have left the program damaged.
            self.cache.remove_program(&name);
        }
        let is_sure = is_sure(doubt?);
        if is_sure {
            self.cache.save(&file, "", &serde_json::to_vec(&observed)?)?;
        }
        Ok(Evaluation { report: self.score(observed)?, is_sure })
    }

    fn score(&self, observed: Observed) -> Result<Report> {
        let report = score(self.key, observed)?;
        let mut known = self.smoke.lock().unwrap_or_else(PoisonError::into_inner);
        let smoke = known.get(&report.smoke).unwrap_or(&report.smoke).clone();
        known.insert(smoke.clone());
        Ok(Report { smoke, ..report })
    }

    fn observe(
        &self,
        program: Program,
        sources: &Sources,
        observed: &mut Observed,
        is_alone: bool,
    ) -> Result<Doubt> {
        let mut calls = observed.update(self.key, &program)?;
        let wrong = (0..).zip(observed.seen()).filter(|(_, seen)| seen.wrong_answers.is_some());
        let (carried, doubt) = carry::find(
            self.key,
            &self.builder,
            sources,
            &observed.failed_vectors,
            wrong.map(|(index, _)| index).collect(),
        )?;
        observed.carried = (self.combined_cache_key.clone(), carried);
        let (doubt, mut roots, key) = (doubt.max(program.doubt()), observed.roots(), self.key);
        let shared =
            format!("{}{}{}", key.reference_name(), key.smoke_cache_key, key.hidden.shows_line);
        // The instructor's advice on a known mistake says more than a line, so it spares that build.
        let mut unexplained = Vec::new();
        for &root in &roots {
            let digest = observed.functions[root].1.wrong_answers.as_ref();
            let mistake = digest.map(|digest| key.diagnose(root, digest)).transpose()?.flatten();
            unexplained.extend(mistake.is_none().then_some(root));
        }
        let cache_key = |index: usize| {
            format!("{shared}{}{}", key.cache_keys[index], unexplained.contains(&index))
        };
        observed.findings.resize_with(key.cache_keys.len(), Default::default);
        for (index, stored) in observed.findings.iter_mut().enumerate() {
            if roots.contains(&index) && stored.0 == cache_key(index) {
                roots.retain(|&root| root != index);
            } else {
                *stored = Default::default();
            }
        }
        // A doubtful result is graded again with no other job running, and is looked into then.
        if roots.is_empty() || (doubt != Doubt::None && !is_alone) {
            return Ok(doubt);
        }
        if let Some(on_score) = self.on_score.filter(|_| doubt != Doubt::Machine) {
            on_score(Report {
                confinement: self.sandbox.layers(),
                ..self.score(observed.clone())?
            })?;
        }
        let was_cached = |index| {
            roots.contains(&index) && self.key.groups_of(index).all(|(at, _)| calls[at].is_empty())
        };
        let repeated = self.key.run(&program, was_cached)?;
        calls.iter_mut().zip(repeated).for_each(|(calls, repeated)| calls.extend(repeated));
        let to_edit =
            Vec::from_iter(roots.iter().copied().filter(|root| unexplained.contains(root)));
        let upload = GradedUpload { sources, program: &program, calls: &calls, to_edit: &to_edit };
        for (index, findings) in roots.iter().zip(self.investigator.investigate(upload, &roots)?) {
            observed.findings[*index] = (cache_key(*index), findings);
        }
        Ok(doubt)
    }

    /// Returns the final report, given the first try. It retries until a result is reliable or
    /// occurs twice, so only a repeatable failure costs points. No other job may be running.
    pub fn retry_until_reliable(
        &self,
        admitted: &Admitted,
        first: Result<Evaluation>,
    ) -> Result<Report> {
        let scores = |report: &Report| {
            (
                report.status,
                report.functions.iter().map(|function| function.score).collect::<Vec<_>>(),
            )
        };
        let (mut last, mut seen) = (first, Vec::new());
        for tries in 0.. {
            last = match last {
                Ok(Evaluation { report, is_sure })
                    if is_sure || seen.contains(&scores(&report)) =>
                {
                    return Ok(self.finish(report, admitted));
                }
                Ok(Evaluation { report, .. }) => {
                    seen.push(scores(&report));
                    Err(anyhow!(
                        "it crashed or stalled differently on each try. Close other programs and grade again"
                    ))
                }
                error => error,
            };
            if tries == MAX_RETRIES {
                break;
            }
            check_interrupt()?;
            last = self.try_once(&admitted.sources, true);
        }
        last.map(|verdict| verdict.report)
    }

    /// Returns a sentence that names both versions of Rust, if the code does not compile and the
    /// student's version is the newer one.
    pub fn newer_rust(&self, report: &Report, admitted: &Admitted) -> Option<String> {
        let (theirs, ours) = (admitted.packaged_with?, self.rust?);
        (report.status == Status::CompileError && theirs > ours).then(|| {
            format!("It was packaged with Rust {theirs}, and graded with the older Rust {ours}.")
        })
    }

    fn finish(&self, mut report: Report, admitted: &Admitted) -> Report {
        if let Some(versions) = self.newer_rust(&report, admitted) {
            report.message.get_or_insert_default().push_str(&format!(
                "\n\n{versions}\nIf it compiles for you, it uses something that is newer."
            ));
        }
        report.ignored_files.clone_from(&admitted.ignored_files);
        Report { unverified: admitted.unverified, confinement: self.sandbox.layers(), ..report }
    }
}
