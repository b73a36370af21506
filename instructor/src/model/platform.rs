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
    /// A folder of clones, from any host.
    Git,
    /// No platform: a folder of uploads that are named after their students.
    Folder,
}

impl Platform {
    /// All platforms, the most distinctive first. The earlier one wins a tie in detection.
    pub const ALL: [Self; 7] = [
        Self::Gradescope,
        Self::Moodle,
        Self::Brightspace,
        Self::Blackboard,
        Self::Canvas,
        Self::Git,
        Self::Folder,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Gradescope => "Gradescope",
            Self::Moodle => "Moodle",
            Self::Brightspace => "Brightspace",
            Self::Blackboard => "Blackboard",
            Self::Canvas => "Canvas",
            Self::Git => "Git",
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
            Self::Git | Self::Folder => Ids::Any,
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
            | Self::Git
            | Self::Folder => cell,
        }
    }
}

/// What the ids in a platform's download mean to a gradebook.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ids {
    /// The ids hold only in the platform's own gradebook. Elsewhere they can be someone else's.
    Own,
    /// The ids, such as usernames, identify a student outside the platform too.
    Public,
    /// The ids are internal: even the platform's own gradebook may lack them.
    Private,
    /// The ids may come from any id column.
    Any,
}

/// The word and the number in Moodle's `Participant 123`. The word is in the site's language.
pub fn participant(cell: &str) -> Option<(&str, &str)> {
    let word = cell.trim_end_matches(|c: char| c.is_ascii_digit());
    let is_word = !word.is_empty() && !word.contains(|c: char| c.is_ascii_digit());
    (is_word && word.len() < cell.len()).then(|| cell.split_at(word.len()))
}
