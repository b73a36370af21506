//! Warning a student of the files that they have added or changed, and that are not handed in.

use super::course::Course;
use super::submit::Submit;
use crate::files::{files_under, read_folder};
use crate::model::assignment::{AssignmentId, Side};
use crate::model::sources::Sources;
use crate::text;

impl Course {
    /// A warning for each file that the student has added or changed, and that is not handed in.
    pub fn left_out(&self, id: &AssignmentId) -> Vec<String> {
        let (folder, is_crate) = (self.source_folder(Side::Student, id), self.is_crate(id));
        let own = if is_crate { "src" } else { id.as_str() };
        let names = files_under(&self.root().join(&folder).join(own)).unwrap_or_default();
        let original = read_folder(&self.root().join(self.original(id))).unwrap_or_default();
        let is_backup = |name: &String| {
            ["~", ".bak", ".orig", ".swp"].iter().any(|suffix| name.ends_with(suffix))
        };
        let counts =
            |name: &String| Sources::belongs(id, name) || Sources::belongs_to_a_crate(name);
        let added = names.iter().map(|name| format!("{own}/{name}"));
        let added =
            added.filter(|name| !counts(name) && !is_backup(name) && !original.contains_key(name));
        let added = added.map(|name| match name.ends_with(".rs") {
            true => (name, "name a module's file with plain letters, digits and `_`"),
            false => (name, "only .rs files are handed in"),
        });

        let kept = if is_crate { Submit::read(self, id).keep } else { Vec::new() };
        let is_changed = |(name, bytes): &(&String, &Vec<u8>)| {
            let now = std::fs::read(self.root().join(&folder).join(name)).ok();
            let is_the_courses = (!counts(name) || kept.contains(name)) && *name != "Cargo.lock";
            is_crate
                && is_the_courses
                && now.is_none_or(|now| now != **bytes && text::decode(&now) != text::decode(bytes))
        };
        let why = "you have changed it, but these smoke tests and grading use the original";
        let changed = original.iter().filter(is_changed).map(|(name, _)| (name.clone(), why));
        let warning = |(name, why): (String, &str)| {
            format!("warning: {folder}/{} is not handed in: {why}.", text::one_line(&name))
        };
        added.chain(changed).map(warning).collect()
    }
}
