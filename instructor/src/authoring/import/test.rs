//! One test of an imported project, and how it went.

pub struct Test {
    /// The name of its function.
    pub file: String,
    pub name: String,
    /// As `--skip` takes it.
    pub full_name: String,
    pub is_free: bool,
    pub failure: Option<String>,
}
