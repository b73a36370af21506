//! The systems that uploads come from.
//!
//! A platform has three jobs, each behind an exhaustive `match` on [`Platform`]: reading its download
//! (`intake`), knowing its gradebook (`publish::gradebook::layout`) and taking feedback back
//! (`publish::returned`). To add one, add a variant, list it in [`Platform::ALL`], and follow the
//! compiler's errors.

/// Names a platform, so that the lower layers can refer to one without knowing its files.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Platform {
    Gradescope,
    Moodle,
    Brightspace,
    Blackboard,
    Canvas,
    /// No platform: a folder of uploads that are named after their students.
    Folder,
}

impl Platform {
    /// The most distinctive first: that one wins a tie.
    pub const ALL: [Self; 6] = [
        Self::Gradescope,
        Self::Moodle,
        Self::Brightspace,
        Self::Blackboard,
        Self::Canvas,
        Self::Folder,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Gradescope => "Gradescope",
            Self::Moodle => "Moodle",
            Self::Brightspace => "Brightspace",
            Self::Blackboard => "Blackboard",
            Self::Canvas => "Canvas",
            Self::Folder => "Plain folder",
        }
    }

    /// Its name for `--platform`, where case does not count.
    pub fn flag(self) -> &'static str {
        if self == Self::Folder { "folder" } else { self.name() }
    }

    pub fn ids(self) -> Ids {
        match self {
            Self::Canvas | Self::Moodle => Ids::Own,
            Self::Blackboard | Self::Gradescope => Ids::Public,
            Self::Brightspace => Ids::Private,
            Self::Folder => Ids::Any,
        }
    }

    /// Returns an id from its gradebook, without the word that the platform puts before it.
    pub fn bare_id(self, cell: &str) -> &str {
        match self {
            Self::Moodle => participant(cell).map_or(cell, |(_, number)| number),
            Self::Gradescope
            | Self::Brightspace
            | Self::Blackboard
            | Self::Canvas
            | Self::Folder => cell,
        }
    }
}

/// What the ids in a platform's download mean to a gradebook.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ids {
    /// Its own gradebook has them. Elsewhere the same number can be someone else's.
    Own,
    /// A student has them outside the platform too.
    Public,
    /// Not even its own gradebook is sure to have them.
    Private,
    /// They can be those of any column.
    Any,
}

/// The word and the number in Moodle's `Participant 123`. The word is in the site's language.
pub fn participant(cell: &str) -> Option<(&str, &str)> {
    let word = cell.trim_end_matches(|c: char| c.is_ascii_digit());
    let is_word = !word.is_empty() && !word.contains(|c: char| c.is_ascii_digit());
    (is_word && word.len() < cell.len()).then(|| cell.split_at(word.len()))
}
