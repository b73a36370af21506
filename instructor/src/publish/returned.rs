//! Returns feedback to students through their platform, as `feedback.zip` where it takes one.

use anyhow::Result;

use crate::batch::Class;
use crate::intake::download::Download;
use crate::model::notes::Notes;
use crate::model::platform::Platform;
use crate::model::roster::{Roster, RosterMatch};
use crate::model::student::Student;
use crate::model::submission::Submission;
use crate::support::sheet::is_number;

pub const RETURNED: &str = "feedback.zip";

/// How feedback gets back to a platform's students.
enum Route {
    /// The platform takes all feedback in one zip.
    Zip {
        /// Returns the name of a student's file in the zip, if the platform can place that student.
        name: fn(&Student, &Submission) -> Option<String>,
        /// How to give the zip to the platform. This is said only if a zip was written.
        advice: &'static str,
    },
    /// The platform takes no zip, and the instructor gets this advice instead.
    ByHand(&'static str),
}

fn route(platform: Platform) -> Route {
    match platform {
        Platform::Gradescope => Route::ByHand(
            "Gradescope shows the autograder's own feedback once you publish grades. It takes no upload of other feedback or scores.",
        ),
        Platform::Moodle => Route::Zip {
            name: moodle_name,
            advice: "To return the feedback, turn on Feedback files for the assignment, choose \"Upload multiple feedback files in a zip\", and give it feedback.zip.",
        },
        Platform::Brightspace => Route::ByHand(
            "No zip of feedback is written for Brightspace. Attach each file in feedback/ to that student's submission, or send it by mail.",
        ),
        Platform::Blackboard => Route::ByHand(
            "Blackboard takes no zip of feedback. Attach each file in feedback/ to that student's attempt, or send it by mail.",
        ),
        Platform::Canvas => Route::Zip {
            name: canvas_name,
            advice: "To return the feedback, choose Re-Upload Submissions on the assignment's page, and give it feedback.zip. \
         Canvas shows each text under the name of the student's own upload.",
        },
        Platform::Git | Platform::Folder => Route::ByHand(
            "Each student's feedback is in feedback/, under their id. Send it by mail, or attach it to their grade.",
        ),
    }
}

/// Moodle takes what follows the first underscore for the participant, and skips hidden files.
fn moodle_name(student: &Student, _: &Submission) -> Option<String> {
    let name: String = student
        .name
        .chars()
        .filter(|c| c.is_alphanumeric() || " -".contains(*c))
        .take(60)
        .collect();
    let name = if name.trim().is_empty() { "Participant" } else { name.trim() };
    (is_number(&student.id) && !student.may_be_group_id)
        .then(|| format!("{name}_{}_assignsubmission_file_feedback.txt", student.id))
}

/// Canvas takes the first two numbers between underscores for the user and the attachment.
/// After `anon`, it takes an anonymous id in place of the user.
fn canvas_name(student: &Student, attempt: &Submission) -> Option<String> {
    let attachment = attempt
        .files
        .iter()
        .filter_map(|file| file.serial)
        .max()
        .filter(|_| student.is_anonymous || is_number(&student.id))?;
    let name: String = student.name.chars().filter(|c| c.is_alphabetic()).take(40).collect();
    let name = match name.as_str() {
        _ if student.is_anonymous => "anon",
        "" | "anon" => "student",
        name => name,
    };
    Some(format!("{name}_{}_{attachment}_feedback.txt", student.id))
}

/// Builds the zip of feedback, if the platform accepts one. `texts` are the files in `feedback/`,
/// including edits made by hand. Feedback that might reach the wrong person is left out.
pub fn zip(
    class: &Class,
    download: &Download,
    roster: &Roster,
    texts: Vec<Option<Vec<u8>>>,
    notes: &mut Notes,
) -> Result<Option<Vec<u8>>> {
    let (platform, mut files, mut left_out) = (download.platform, Vec::new(), Vec::new());
    let (feedback_name, advice) = match route(platform) {
        Route::Zip { name, advice } => (name, advice),
        Route::ByHand(advice) => {
            notes.inform(advice.into());
            return Ok(None);
        }
    };
    let places = roster.places(platform, &download.students(), download.is_certain);
    for (((row, entry), text), place) in
        class.rows.iter().zip(&download.entries).zip(texts).zip(places)
    {
        // An id from another platform's gradebook, or from nowhere, means nothing to this one.
        let is_known = entry.attempts.iter().any(|attempt| !attempt.files.is_empty())
            || (row.student.person.is_some() && roster.columns_of(platform).is_some());
        // The whole group would read what the instructor has decided about one member.
        let is_private = row.student.stands_for_a_group && !entry.adjustment.0.is_empty();
        let is_sure = is_known
            && row.score().is_some()
            && !is_private
            && !download.may_misread_ids
            && !matches!(place, RosterMatch::Uncertain(..));
        let name = [row.attempt]
            .into_iter()
            .chain(&entry.attempts)
            .find_map(|attempt| feedback_name(row.student, attempt));
        match name.zip(text).filter(|_| is_sure) {
            Some(file) => files.push(file),
            None => left_out.push(row.student.label()),
        }
    }
    let left_out = left_out.join(", ");
    if !files.is_empty() {
        notes.inform(advice.into());
        if !left_out.is_empty() {
            notes.inform(format!("{RETURNED} has nothing for {left_out}. Send theirs yourself."));
        }
    } else if !left_out.is_empty() {
        let why = match download.may_misread_ids {
            true => "might give one group's feedback to another",
            false => "could not reliably match any feedback to a student",
        };
        notes.inform(format!(
                "No zip of feedback was written, as {} {why}. Send the files in feedback/ yourself, to {left_out}.",
                platform.name()
            ));
    }
    let zip =
        || package::zip_files(files.iter().map(|(name, text)| (name.as_str(), &text[..])), "");
    (!files.is_empty()).then(zip).transpose()
}
