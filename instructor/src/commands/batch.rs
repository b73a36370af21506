//! `instructor batch`: grades each upload in a download, writes the output folder, and prints the
//! notes that need the instructor's attention.

use std::io::IsTerminal;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use clap::builder::PossibleValuesParser;
use grader::{AssignmentId, Course, Exit, Side, Spec, Toolchain, note, text};

use super::grade::Leniency;
use crate::authoring::check;
use crate::batch::marked::MarksFolder;
use crate::batch::term::Term;
use crate::batch::{Class, NEEDS_MARKING, NoScore, Records, commonest_assignment};
use crate::grading::admit::Admission;
use crate::grading::engine::Engine;
use crate::intake::clones::{Clones, Collection};
use crate::intake::download::Download;
use crate::model::notes::Notes;
use crate::model::platform::Platform;
use crate::model::points::Points;
use crate::model::report::Status;
use crate::model::roster::Roster;
use crate::policy::adjustments;
use crate::publish::gradebook::{Gradebook, note_extra_credit};
use crate::publish::output::{self, Output};
use crate::rubric;
use crate::rubric::hidden::Hidden;
use crate::rubric::key::AnswerKey;
use crate::sandbox::Sandbox;

#[derive(Args)]
pub struct Options {
    /// A bulk download, zipped or unpacked, or a folder of zips or of git clones
    #[arg(value_name = "EXPORT")]
    download: PathBuf,
    /// The folder for the results
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The assignment [default: the one that most uploads name]
    #[arg(short, long, value_name = "ID")]
    assignment: Option<String>,
    /// Where the download is from [default: the platform that fits it]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = PossibleValuesParser::new(Platform::ALL.map(Platform::flag)))]
    platform: Option<String>,
    /// For clones: the commits to grade, in the columns id, commit and optionally pushed (CSV or workbook)
    #[arg(long, value_name = "CSV")]
    commits: Option<PathBuf>,
    /// For clones: each student's login, with their name or an id from the gradebook
    #[arg(long, value_name = "CSV")]
    roster: Option<PathBuf>,
    /// Your downloaded gradebook, to be filled in as DIR/gradebook.csv
    #[arg(long, value_name = "CSV")]
    gradebook: Option<PathBuf>,
    /// The gradebook's column [default: the one named after the assignment]
    #[arg(long, value_name = "NAME", requires = "gradebook")]
    column: Option<String>,
    /// Scale the scores in the gradebook to its column's maximum
    #[arg(long, requires = "gradebook")]
    scale: bool,
    /// Write 0 into the gradebook's empty cell of each student who handed in nothing
    #[arg(long, requires = "gradebook")]
    zero_missing: bool,
    /// How many uploads to grade at once [default: enough to keep all cores busy]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    leniency: Leniency,
}

pub fn run(course: &Course, options: &Options) -> Result<Exit> {
    let gradebook = options.gradebook.as_deref().map(Gradebook::open).transpose()?;
    let (mut notes, empty_roster) = (Notes::default(), Roster::default());
    let roster = gradebook.as_ref().map_or(&empty_roster, |gradebook| &gradebook.roster);
    let all = course.assignments()?;
    let (mut download, spec, hidden) = collect(course, options, &all, roster, &mut notes)?;
    let id = spec.id.clone();
    let filling = gradebook
        .as_ref()
        .map(|gradebook| {
            gradebook.filling(options.column.as_deref(), &spec, options.scale, options.zero_missing)
        })
        .transpose()?;
    let admission = Admission { spec: &spec, all: &all, lenient: options.leniency.unverified };
    output::check_owner(&options.output, &id)?;
    let adjustments = adjustments::read(
        &options.output,
        hidden.deadline.as_ref(),
        hidden.points() + hidden.manual_points(),
        &mut notes,
    )?;
    download.adjust(adjustments, roster, &admission, &mut notes)?;

    let term = Term::read(course, &id, hidden.deadline.as_ref(), &options.output, &mut notes)?;
    let records =
        Records { term, marks: MarksFolder::read(&options.output, &hidden.manual, &mut notes)? };

    let toolchain = Toolchain::find(course)?;
    let output = Output::open(&options.output, &options.download, &id)?;
    let files = download.entries.iter().filter_map(|entry| Some(entry.adjustment.file()?.1));
    let sandbox = Sandbox::probe(
        course,
        &toolchain,
        &files.chain([&*options.download, &options.output]).collect::<Vec<_>>(),
    )?;
    // Two students' tests would collide on a port.
    let shares_network = options.leniency.accept(&sandbox, &spec)?;
    let jobs = if shares_network { Some(NonZeroUsize::MIN) } else { options.jobs };
    let cache = output.cache();
    let key = AnswerKey::new(course, (&toolchain, &sandbox), &spec, &hidden, &cache)?;
    let engine = Engine::new(&cache, &toolchain, &sandbox, &key);

    note!(
        "{}: {} for {id}.",
        download.platform.name(),
        text::count(download.entries.len(), "student")
    );
    let starter = course.sources(Side::Student, &id)?;
    let mut class =
        Class::grade(&download, &engine, &admission, starter, &records, jobs, &mut notes)?;
    let faults = check::grading::errors(course, (&toolchain, &sandbox), &key, &cache)?;
    note_rubric_errors(course, &class, &faults, &mut notes);
    let filled = gradebook
        .as_ref()
        .zip(filling)
        .map(|(it, filling)| it.fill(filling, &download, &class, &mut notes));
    if gradebook.is_none() {
        note_extra_credit(&class, &mut notes);
    }
    class.compare_with(&output.results_file(), &mut notes);
    let arguments: Vec<String> =
        std::env::args_os().skip(1).map(|it| quoted(&it.to_string_lossy())).collect();
    let command = course.command("instructor", &arguments.join(" "));
    output.write(&class, &download, roster, filled, &command, &mut notes)?;
    summarise(course, &class, &notes, &engine, options)
}

/// Quotes an argument for a shell, if it needs that.
fn quoted(argument: &str) -> String {
    match !argument.is_empty()
        && argument.chars().all(|c| c.is_alphanumeric() || "-_./=:".contains(c))
    {
        true => argument.into(),
        false => format!("'{}'", argument.replace('\'', r"'\''")),
    }
}

/// Opens the download or the clones, and reads the assignment that they are for.
fn collect(
    course: &Course,
    options: &Options,
    all: &[AssignmentId],
    gradebook: &Roster,
    notes: &mut Notes,
) -> Result<(Download, Spec, Hidden)> {
    let named = options.platform.as_deref().unwrap_or_default();
    let platform =
        Platform::ALL.into_iter().find(|platform| platform.flag().eq_ignore_ascii_case(named));
    let (commits, roster) = (options.commits.as_deref(), options.roster.as_deref());
    let has_lists = commits.or(roster).is_some();
    let clones = match platform {
        None | Some(Platform::Git) => {
            Clones::find(&options.download, has_lists || platform.is_some())?
        }
        Some(_) if has_lists => bail!(
            "--commits and --roster are for git clones. Leave them out, or leave out --platform"
        ),
        Some(_) => None,
    };
    // Before clones could be read, --unverified graded their working trees, and it still does.
    let reads_working_trees =
        clones.is_some() && options.leniency.unverified && !has_lists && platform.is_none();
    if reads_working_trees {
        notes.decide("The folder holds git clones, but with --unverified their working trees were graded. To grade their commits, leave that flag out. If this is what you want, give --platform folder.".into());
    }
    let assignment = options.assignment.as_deref();
    let Some(clones) = clones.filter(|_| !reads_working_trees) else {
        let download = Download::open(&options.download, platform, gradebook, notes)?;
        let id = course.assignment(assignment.or_else(|| commonest_assignment(&download, all)))?;
        let (spec, hidden) = rubric::read(course, &id)?;
        return Ok((download, spec, hidden));
    };
    let id = course.assignment(Some(assignment.map_or_else(|| clones.assignment(all), Ok)?))?;
    let (spec, hidden) = rubric::read(course, &id)?;
    let starter = &course.sources(Side::Student, &id)?;
    let collection = Collection {
        spec: &spec,
        all,
        starter,
        hidden: &hidden,
        gradebook,
        roster,
        commits,
        jobs: options.jobs,
    };
    Ok((clones.read(&collection, notes)?, spec, hidden))
}

/// Asks the instructor to look at each error in the rubric, and at starter code that earns points.
fn note_rubric_errors(course: &Course, class: &Class, faults: &[String], notes: &mut Notes) {
    let (id, starter) = (&class.key.spec.id, &class.starter_report);
    let command = course.command("instructor", &format!("check -a {id}"));
    if starter.score > Points::ZERO {
        notes.decide(format!(
            "The starter code earns {} of {} points, and so does a student who hands it in unchanged. See `{command}`.",
            starter.score, starter.max_score
        ));
    }
    for fault in faults {
        let headline = fault.lines().next().unwrap_or_default();
        notes.decide(format!("{id} fails `{command}`: {headline}."));
    }
}

/// Wraps a note for a terminal, which would break lines inside words. A log gets one line per note.
fn wrap_for_terminal(line: String) -> String {
    match std::io::stderr().is_terminal() {
        true => text::wrap(&line, text::COLUMNS - 2).trim_end().replace('\n', "\n  "),
        false => line,
    }
}

fn summarise(
    course: &Course,
    class: &Class,
    notes: &Notes,
    engine: &Engine,
    options: &Options,
) -> Result<Exit> {
    let Notes { alarm, decisions, information, changes, .. } = notes;
    let rule = "!".repeat(text::COLUMNS);
    let sound_alarm = || {
        alarm.iter().for_each(|alarm| {
            note!("{rule}\n{}{rule}", text::wrap(&text::one_line(alarm), text::COLUMNS))
        })
    };
    sound_alarm();
    for (heading, label, notes) in [
        ("Needs your decision", "decide", decisions),
        ("For your information", "note", information),
        ("Changed since the last run", "changed", changes.as_ref().unwrap_or(&Vec::new())),
    ] {
        if !notes.is_empty() {
            note!("\n{heading}:");
            notes.iter().for_each(|line| {
                note!("{}", wrap_for_terminal(format!("{label}: {}", text::one_line(line))))
            });
        }
    }
    if changes.as_ref().is_some_and(Vec::is_empty) {
        note!("\nNo score has changed since the last run.");
    }
    let unmarked = class.rows.iter().filter(|row| row.status() == NEEDS_MARKING).count();
    let reports = || class.rows.iter().flat_map(|row| &row.report);
    let with = |status: Status| reports().filter(|report| report.status == status).count();
    note!(
        "\n{} {}, {} not compiling, {} rejected; {} compiled in this run.",
        with(Status::Graded),
        if unmarked > 0 { "tested" } else { "graded" },
        with(Status::CompileError),
        with(Status::Rejected),
        engine.compiled()
    );
    let page = options.output.join(output::PAGE);
    grader::say(&format!(
        "Wrote {} and the files beside it.\n",
        text::one_line(&page.display().to_string())
    ))?;

    if unmarked > 0 {
        let command = course
            .command("instructor", &format!("mark {}", quoted(&options.output.to_string_lossy())));
        note!(
            "Marking is not finished for {}. Next: {}",
            text::count(unmarked, "student"),
            text::one_line(&command)
        );
    }
    if !decisions.is_empty() {
        note!(
            "Look at {} first, above or at the top of the page.",
            text::count(decisions.len(), "decision")
        );
    }
    sound_alarm();

    let faults = class.rows.iter().filter_map(|row| match &row.report {
        Err(NoScore::Infrastructure(why)) => Some(format!("\n  {}: {why}", row.student.id)),
        _ => None,
    });
    let faults: Vec<String> = faults.collect();
    if !faults.is_empty() {
        bail!(
            "an error of this machine left {} without a score. Fix it and run the same command again:{}",
            text::count(faults.len(), "upload"),
            faults.concat()
        );
    }
    Ok(Exit::Success)
}
