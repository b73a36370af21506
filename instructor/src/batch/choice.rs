//! Chooses which of a student's attempts and files to grade. An attempt without code never replaces
//! one with code. If a rejected upload holds a valid package, the instructor gets a note.

use anyhow::Result;
use package::Rejection;

use super::adjusted::admit_file;
use crate::grading::admit::{Admission, Admitted};
use crate::intake::download::{Download, StudentWork};
use crate::model::attempts::Counts;
use crate::model::notes::Notes;
use crate::model::submission::{File, Submission, without_archive_extension};

/// More archives than this in one attempt are not looked at one by one.
const MAX_ARCHIVES: usize = 32;

/// What an attempt holds.
pub enum Work {
    Admitted(Admitted),
    Rejected(Rejection),
    /// The attempt gets no score until the instructor has looked. The string says why.
    Unclear(String),
}

/// An attempt with its contents. Its notes are reported only if the attempt is chosen.
struct Examined<'a> {
    attempt: &'a Submission,
    work: Work,
    holds_code: bool,
    notes: Notes,
}

impl Examined<'_> {
    fn admitted(&self) -> Option<&Admitted> {
        if let Work::Admitted(admitted) = &self.work { Some(admitted) } else { None }
    }
}

/// Returns the attempts that may count, the earliest first. These are all that were not rejected if
/// the best counts, and otherwise the latest of those. If all were rejected, it returns the one
/// whose rejection the student should see.
pub fn choose<'a>(
    download: &Download,
    entry: &'a StudentWork,
    admission: &Admission,
    counts: Counts,
    notes: &mut Notes,
) -> Result<Vec<(&'a Submission, Work)>> {
    if let (Some((_, path)), Some(attempt)) = (entry.adjustment.file(), entry.attempts.last()) {
        return Ok(vec![(attempt, Work::Admitted(admit_file(path, admission)?))]);
    } else if entry.attempts.iter().all(|attempt| !attempt.has_files() && attempt.doubt.is_none()) {
        return Ok(vec![(&entry.attempts[0], Work::Unclear("there is no upload".into()))]);
    }
    let who = entry.student.label();
    let examined = entry.attempts.iter().map(|attempt| examine(download, attempt, admission, &who));
    let all = examined.collect::<Result<Vec<_>>>()?;
    let is_ordered = entry.attempts.iter().all(|attempt| attempt.occasion.is_empty());
    let chosen = (all.iter().rposition(|examined| !matches!(examined.work, Work::Rejected(_))))
        .or(all.iter().rposition(|examined| examined.holds_code))
        .or(all.iter().rposition(|examined| !examined.attempt.files.is_empty()))
        .unwrap_or(0);

    let may_be_best =
        |examined: &Examined| counts == Counts::Best && !matches!(examined.work, Work::Rejected(_));
    let mut valid = all.iter().filter_map(Examined::admitted).map(|admitted| &admitted.sources);
    if !is_ordered
        && counts == Counts::Latest
        && valid.next().is_some_and(|first| valid.any(|it| it != first))
    {
        let files: Vec<String> = entry.attempts.iter().map(Submission::shown).collect();
        let why = format!(
            "the attempts differ and cannot be ordered: {}. Remove all but the one that counts",
            files.join("; ")
        );
        return Ok(vec![(all[chosen].attempt, Work::Unclear(why))]);
    }
    let counted = all[chosen].attempt.shown();
    for (at, other) in all.iter().enumerate().filter(|&(at, it)| at != chosen && !may_be_best(it)) {
        let file = other.attempt.shown();
        if !other.holds_code {
            notes.inform(format!(
                "{file}, by {who}, holds no code, so it does not replace {counted}."
            ));
        } else if other.admitted().is_none() && (at > chosen || !is_ordered) {
            notes.decide(format!("{who} also handed in {file}, which is not a valid package. {counted} was graded, and may be older work."));
        } else if other.admitted().is_none() && counts == Counts::Best {
            notes.decide(format!("{who} also handed in {file}, which is not a valid package. It was not graded, and may be the best."));
        } else if is_ordered {
            notes.inform(format!("{file} is an earlier attempt by {who}, and was not graded."));
        }
    }
    let taken = all.into_iter().enumerate().filter(|(at, it)| *at == chosen || may_be_best(it));
    let take = |(_, Examined { attempt, work, notes: own, .. })| {
        notes.append(own);
        (attempt, work)
    };
    Ok(taken.map(take).collect())
}

/// Finds the work in one attempt, which may have several files and packages.
fn examine<'a>(
    download: &Download,
    attempt: &'a Submission,
    admission: &Admission,
    who: &str,
) -> Result<Examined<'a>> {
    let mut notes = Notes::default();
    if let Some(doubt) = &attempt.doubt {
        return Ok(Examined {
            attempt,
            work: Work::Unclear(doubt.clone()),
            holds_code: true,
            notes,
        });
    }
    if let Some(commit) = &attempt.commit {
        let (sources, ignored_files) = (commit.sources.clone(), commit.ignored_files.clone());
        let work = Work::Admitted(Admitted {
            sources,
            unverified: false,
            packaged_with: None,
            ignored_files,
        });
        return Ok(Examined { attempt, work, holds_code: true, notes });
    }
    let whole = download.upload(&attempt.files)?;
    // Each archive is also tried alone, so that a damaged or different one does not spoil the rest.
    let (mut valid, mut invalid): (Vec<(&File, Admitted)>, Vec<&str>) = (Vec::new(), Vec::new());
    let archives = attempt
        .files
        .iter()
        .filter(|file| attempt.files.len() > 1 && without_archive_extension(&file.name).is_some());
    for file in archives.take(MAX_ARCHIVES) {
        let upload = download.upload(std::slice::from_ref(file))?;
        match admission.admit(&upload) {
            Ok(admitted) if !admitted.unverified => valid.push((file, admitted)),
            _ if upload.may_hold_code() && upload.verify().is_err() => invalid.push(&file.name),
            _ => {}
        }
    }
    valid.sort_by_key(|(file, _)| file.serial);
    let names = valid.iter().map(|(file, _)| file.name.as_str()).collect::<Vec<_>>().join(", ");
    let lenient = Admission { lenient: true, ..*admission };
    if let Some((_, packaged)) = valid.last() {
        for file in
            attempt.files.iter().filter(|file| file.name.ends_with(".rs")).take(MAX_ARCHIVES)
        {
            let loose = lenient.admit(&download.upload(std::slice::from_ref(file))?);
            let is_packaged =
                |(_, text): (&str, &str)| packaged.sources.files().any(|it| it.1 == text);
            if !loose.is_ok_and(|admitted| admitted.sources.files().all(is_packaged)) {
                invalid.push(&file.name);
            }
        }
    }
    let differ = valid.windows(2).any(|pair| pair[0].1.sources != pair[1].1.sources);

    let work = match (admission.admit(&whole), valid.pop()) {
        (Ok(admitted), _) => Work::Admitted(admitted),
        (Err(_), Some((file, _))) if differ && file.serial.is_none() => Work::Unclear(format!(
            "the packages {names} differ, and nothing tells which is later. Remove all but the one that counts"
        )),
        (Err(_), Some((file, admitted))) => {
            let (name, shown) = (&file.name, attempt.shown());
            notes.decide(match differ {
                true => format!("{who} handed in different packages in {shown}. The later one, {name}, was graded."),
                false => format!("{who} handed in {name} among other code, in {shown}. That package alone was graded."),
            });
            Work::Admitted(admitted)
        }
        (Err(rejection), None) => {
            if let Some(package) = whole.packages(&admission.spec.id).next() {
                notes.decide(format!(
                    "{who} gets 0, as {} was rejected, but it holds a valid package: {package}. To have that graded, put it in the upload's place.",
                    attempt.shown()
                ));
            } else if lenient.admit(&whole).is_ok() {
                notes.decide(format!("{who} gets 0, as {} is not a valid package. With --unverified, its source is graded.", attempt.shown()));
            }
            Work::Rejected(rejection)
        }
    };
    if matches!(&work, Work::Admitted(it) if !it.unverified)
        && !invalid.is_empty()
        && notes.decisions.is_empty()
    {
        notes.decide(format!(
            "{who} also handed in {}, which is not a valid package and was not graded.",
            invalid.join(", ")
        ));
    }
    Ok(Examined { attempt, work, holds_code: whole.may_hold_code(), notes })
}
