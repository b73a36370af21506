//! A student as a download names them. The roster says which row of the gradebook is theirs.

/// A student's identity, as the download gives it.
#[derive(Clone, Debug, Default)]
pub struct Student {
    pub id: String,
    pub name: String,
    /// An email address or a student number.
    pub public_ids: Vec<String>,
    /// The id is one member's, the name is their group's, and the other members are not known.
    pub stands_for_a_group: bool,
    /// The id may be a group's, and so may match a person's id only by chance.
    pub may_be_group_id: bool,
    /// The id was made up for anonymous grading, so no gradebook has it.
    pub is_anonymous: bool,
    /// The id is a login on a git host, and could be another person's id in a gradebook.
    pub id_is_a_login: bool,
    /// The index in `Roster::people`, if the student is known from the gradebook, not the download.
    pub person: Option<usize>,
}

impl Student {
    pub fn new(id: &str, name: &str) -> Self {
        Self { id: id.to_owned(), name: name.to_owned(), ..Self::default() }
    }

    /// `Name (id)`.
    pub fn label(&self) -> String {
        label(&self.name, &self.id)
    }
}

pub fn label(name: &str, id: &str) -> String {
    if name.is_empty() || name == id { id.to_owned() } else { format!("{name} ({id})") }
}
