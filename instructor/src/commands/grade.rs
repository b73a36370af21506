//! `instructor grade`: grades one upload, and prints its report in the chosen format.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::{Args, ValueEnum};
use grader::{Course, Exit, Side, Spec, Toolchain, note, say, text, write_whole};
use package::Upload;

use crate::authoring::check;
use crate::grading::admit::{Admission, Admitted, named_assignment};
use crate::grading::engine::{Engine, OnScore};
use crate::model::attempts::Counts;
use crate::model::points::Points;
use crate::model::report::Report;
use crate::policy::history::{History, rubric_hash};
use crate::publish::{self, gradescope, junit};
use crate::rubric;
use crate::rubric::hidden::Hidden;
use crate::rubric::key::AnswerKey;
use crate::sandbox::{Isolation, Sandbox, Shortfall};
use crate::support::cache::Cache;

#[derive(Args)]
pub struct Options {
    /// A zip, or the folder that it was unpacked to
    upload: PathBuf,
    /// The assignment [default: the one that the upload names]
    #[arg(short, long, value_name = "ID")]
    assignment: Option<String>,
    /// The form of the report
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Gradescope's submission_metadata.json, to apply [deadline] and [attempts]
    #[arg(long, value_name = "JSON")]
    metadata: Option<PathBuf>,
    /// Also write the report to this file, as soon as it has its score and before the rest of the feedback
    #[arg(long, value_name = "FILE")]
    score_first: Option<PathBuf>,
    #[command(flatten)]
    leniency: Leniency,
}

#[derive(Args)]
pub struct Leniency {
    /// Grade a bare source file or a hand-made zip too, and mark the result
    #[arg(long)]
    pub unverified: bool,
    /// Grade even if this machine cannot run uploads in a sandbox
    #[arg(long)]
    pub unconfined: bool,
    /// Let tests use this machine's network, if it cannot give each a network of its own
    #[arg(long)]
    pub open_network: bool,
}

impl Leniency {
    /// Fails unless the sandbox is enough for this spec, or a flag accepts the risk. Returns whether
    /// tests will share the machine's network.
    pub fn accept(&self, sandbox: &Sandbox, spec: &Spec) -> Result<bool> {
        sandbox.require(self.unconfined)?;
        let mut shares_network = false;
        for Shortfall { isolation, message } in sandbox.shortfalls(spec) {
            match isolation {
                Isolation::Loopback if self.open_network || self.unconfined => {
                    note!(
                        "warning: tests can use this machine's network, so they run one at a time."
                    );
                    shares_network = true;
                }
                Isolation::Processes if self.unconfined => {
                    note!("warning: tests can send signals to your other programs.")
                }
                _ => bail!(message),
            }
        }
        Ok(shares_network)
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
    Gradescope,
    Junit,
}

pub fn run(course: &Course, options: &Options) -> Result<Exit> {
    let upload = Upload::open(&options.upload)?;
    let all = course.assignments()?;
    let named = named_assignment(&upload, &all).map(|id| id.as_str());
    let (spec, hidden) =
        rubric::read(course, &course.assignment(options.assignment.as_deref().or(named))?)?;
    // The metadata file is read only if a deadline or a rule on attempts needs it.
    let has_policy = hidden.deadline.is_some()
        || hidden.attempts.a_day.is_some()
        || hidden.attempts.counts == Counts::Best;
    let read_history = |path| History::read(path, rubric_hash(course, &spec.id)?);
    let history =
        options.metadata.as_deref().filter(|_| has_policy).map(read_history).transpose()?;
    if let (Format::Gradescope, Some(results)) =
        (options.format, history.as_ref().and_then(|history| history.limited(&hidden)))
    {
        return say(&format!("{results:#}\n")).map(|()| Exit::FallsShort);
    }
    let admission = Admission { spec: &spec, all: &all, lenient: options.leniency.unverified };
    // Returns the report's text, and whether it has full marks.
    let finish = |mut report: Report| {
        history.iter().for_each(|history| history.apply(&hidden, &mut report));
        let text = match options.format {
            Format::Text => publish::text::render(&report),
            Format::Json => serde_json::to_string_pretty(&report)? + "\n",
            Format::Gradescope => {
                let results =
                    history.iter().fold(gradescope::results(&report), |results, history| {
                        history.attach_history(results)
                    });
                format!("{results:#}\n")
            }
            Format::Junit => junit::render(&report)?,
        };
        options.score_first.iter().try_for_each(|path| write_whole(path, text.as_bytes()))?;
        anyhow::Ok((text, report.has_full_marks()))
    };
    let report = match admission.admit(&upload) {
        Ok(admitted) => {
            grade(course, (&spec, &hidden), &admitted, options, &|report| finish(report).map(drop))?
        }
        Err(rejection) => Report::rejected(&spec, &hidden, &rejection),
    };
    let (text, has_full_marks) = finish(report)?;
    say(&text)?;
    Ok(Exit::success_if(has_full_marks))
}

fn grade(
    course: &Course,
    (spec, hidden): (&Spec, &Hidden),
    admitted: &Admitted,
    options: &Options,
    on_score: &OnScore,
) -> Result<Report> {
    let toolchain = Toolchain::find(course)?;
    let sandbox = Sandbox::probe(course, &toolchain, &[&options.upload])?;
    options.leniency.accept(&sandbox, spec)?;
    let key = AnswerKey::new(course, (&toolchain, &sandbox), spec, hidden, &Cache(None))?;
    key.disagreements.iter().for_each(|disagreement| note!("warning: {disagreement}"));
    let mut engine = Engine::new(&Cache(None), &toolchain, &sandbox, &key);
    engine.on_score = options.score_first.is_some().then_some(on_score);
    let report = engine.grade(admitted)?;
    // An autograder was checked when it was made, and nobody reads its warnings.
    if !matches!(options.format, Format::Gradescope) {
        for fault in check::grading::quick_errors(&key) {
            note!("warning: {} fails its check: {}", spec.id, text::one_line(&fault));
        }
        let starter = course.sources(Side::Student, &spec.id);
        if report.score > Points::ZERO && starter.is_ok_and(|starter| starter == admitted.sources) {
            note!(
                "warning: this upload is the same as {}, so the starter code earns points.",
                course.code(Side::Student, &spec.id)
            );
        }
    }
    Ok(report)
}
