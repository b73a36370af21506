//! Returns feedback to students through their platform, as `feedback.zip` where it takes one.

use anyhow::Result;

use crate::batch::Class;
use crate::intake::export::Export;
use crate::model::notes::Notes;
use crate::model::roster::{Place, Roster};

pub const RETURNED: &str = "feedback.zip";

/// The zip in which the platform takes all feedback back, if it takes one. Each text is as its file
/// has it, with any changes by hand. One that might reach the wrong person is left out.
pub fn zip(
    class: &Class,
    export: &Export,
    roster: &Roster,
    texts: Vec<Option<Vec<u8>>>,
    notes: &mut Notes,
) -> Result<Option<Vec<u8>>> {
    let (platform, mut files, mut left_out) = (export.platform, Vec::new(), Vec::new());
    let places = roster.places(platform, &export.students(), export.is_certain);
    for (((row, entry), text), place) in
        class.rows.iter().zip(&export.entries).zip(texts).zip(places)
    {
        // An id from another platform's gradebook, or from nowhere, means nothing to this one.
        let is_known = entry.attempts.iter().any(|it| !it.files.is_empty())
            || (row.student.person.is_some() && roster.columns_of(platform).is_some());
        // The whole group would read what the instructor has decided about one member.
        let is_private = row.student.stands_for_a_group && !entry.adjustment.0.is_empty();
        let is_sure = is_known
            && row.report.is_ok()
            && !is_private
            && !export.may_misread_ids
            && !matches!(place, Place::Doubtful(..));
        let name = [row.attempt]
            .into_iter()
            .chain(&entry.attempts)
            .find_map(|it| platform.feedback_name(row.student, it));
        match name.zip(text).filter(|_| is_sure) {
            Some(file) => files.push(file),
            None => left_out.push(row.student.label()),
        }
    }
    let left_out = left_out.join(", ");
    match platform.zip_advice() {
        Some(advice) if !files.is_empty() => {
            notes.inform(advice.into());
            if !left_out.is_empty() {
                notes.inform(format!(
                    "{RETURNED} has nothing for {left_out}. Send theirs yourself."
                ));
            }
        }
        Some(_) if !left_out.is_empty() => {
            let why = match export.may_misread_ids {
                true => "might give one group's feedback to another",
                false => "could not place any of it surely",
            };
            notes.inform(format!(
                "No zip of feedback was written, as {} {why}. Send the files in feedback/ yourself, to {left_out}.",
                platform.name()
            ));
        }
        Some(_) => {}
        None => notes.inform(platform.feedback_advice().into()),
    }
    let zip =
        || package::zip_files(files.iter().map(|(name, text)| (name.as_str(), &text[..])), "");
    (!files.is_empty()).then(zip).transpose()
}
