//! The reasons for rejecting an upload, and the message that the student gets for each.

use std::fmt;

use grader::{AssignmentId, text};

/// Why an upload is not graded. It displays as the cause and the remedy, for the student.
#[derive(Clone, Debug)]
pub struct Rejection(pub(crate) Reason);

/// The cause of a [`Rejection`]. Unless noted otherwise, a `String` is the name of a file.
#[derive(Clone, Debug)]
pub(crate) enum Reason {
    Empty,
    /// A file's name, and what it is instead.
    NotZip(String, FileKind),
    Damaged(String),
    Encrypted(String),
    Compression(String),
    UnsafeName(String),
    NotAFile(String),
    DuplicateName,
    /// What there are too many of, and the limit.
    TooMany(&'static str, usize),
    /// What is too large, and the limit in MiB.
    TooLarge(String, u64),
    TooDeep,
    Handout,
    Project,
    BareSource(String),
    HandMade,
    BadManifest,
    OtherFormat(i64),
    MissingFile(String),
    Edited(String),
    NotText(String),
    TwoPackages(String, String),
    TwoSources(String, String),
    OtherAssignment {
        found: AssignmentId,
        wanted: AssignmentId,
    },
}

/// The actual type of a file that should have been a zip.
#[derive(Clone, Copy, Debug)]
pub(crate) enum FileKind {
    /// Another format, with its article: "a RAR".
    Archive(&'static str),
    Pdf,
    Other,
}

impl fmt::Display for FileKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            FileKind::Archive(format) => write!(f, "{format} archive"),
            FileKind::Pdf => f.write_str("a PDF document"),
            FileKind::Other => f.write_str("some other kind of file"),
        }
    }
}

impl Rejection {
    /// The rejection of a valid package that was handed in for the wrong assignment.
    pub fn other_assignment(found: &AssignmentId, wanted: &AssignmentId) -> Self {
        Self(Reason::OtherAssignment { found: found.clone(), wanted: wanted.clone() })
    }
}

impl std::error::Error for Reason {}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        const PROJECT: &str = "A package is tiny: was the whole project zipped, with target/?";
        let quote = |name: &str| format!("`{}`", text::one_line(&text::clip(name, 120)));
        f.write_str(&match self {
            Reason::Empty => "The upload is empty.".into(),
            Reason::NotZip(name, kind) => format!("{} is {kind}, not a zip.", quote(name)),
            Reason::Damaged(name) => format!("{} is cut off or damaged.", quote(name)),
            Reason::Encrypted(name) => format!("{} is encrypted with a password.", quote(name)),
            Reason::Compression(name) => {
                format!("{} is compressed by a method other than Deflate.", quote(name))
            }
            Reason::UnsafeName(name) => {
                format!("The entry {} points outside the upload.", quote(name))
            }
            Reason::NotAFile(name) => {
                format!("{} is a symbolic link or a special file.", quote(name))
            }
            Reason::DuplicateName => "The zip holds one name twice.".into(),
            Reason::TooMany(what, max) => {
                format!("The upload has too many {what}: the limit is {max}. {PROJECT}")
            }
            Reason::TooLarge(what, mib) => {
                format!("{} is too large: the limit is {mib} MiB. {PROJECT}", quote(what))
            }
            Reason::TooDeep => "The upload's folders or zips are nested too deeply.".into(),
            Reason::Handout => {
                "This is the handout, not a solution: the two can have the same name.".into()
            }
            Reason::Project => "This is the whole project, zipped by hand.".into(),
            Reason::BareSource(name) => {
                format!("{} is a bare source file, not a package.", quote(name))
            }
            Reason::HandMade => {
                "The upload has no submission.toml, so the packager did not make it.".into()
            }
            Reason::BadManifest => "The package's submission.toml was changed or damaged.".into(),
            Reason::OtherFormat(format) => {
                format!("The package has format {format}, which this program does not read.")
            }
            Reason::MissingFile(name) => format!("{} is missing from the package.", quote(name)),
            Reason::Edited(name) => format!("{} was edited after packaging.", quote(name)),
            Reason::NotText(name) => format!(
                "{} is not UTF-8 text, and only text can be handed in. Save it as UTF-8, or remove it.",
                quote(name)
            ),
            Reason::TwoPackages(a, b) => {
                format!("The upload holds two different packages, {} and {}.", quote(a), quote(b))
            }
            Reason::TwoSources(a, b) => {
                format!("The upload holds two different sources, {} and {}.", quote(a), quote(b))
            }
            Reason::OtherAssignment { found, wanted } => {
                format!("This is a package of {found}, not of {wanted}.")
            }
        })
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let choice = match &self.0 {
            Reason::OtherAssignment { wanted, .. } => format!(" -- -a {wanted}"),
            _ => String::new(),
        };
        write!(
            f,
            "{}Run `cargo run -p package{choice}` in the assignment's folder.\n\
             Upload the zip that it writes, by itself and as it is.",
            text::wrap(&self.0.to_string(), text::COLUMNS)
        )
    }
}
