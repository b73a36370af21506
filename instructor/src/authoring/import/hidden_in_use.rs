//! Finding the hidden files that a graded crate of tests needs.

use grader::Files;

use super::draft::Draft;
use super::hidden::module_name;
use super::solution::outline;

/// Returns the hidden files that these hidden functions may use.
pub fn used_by(draft: &Draft, functions: &[&str]) -> Files {
    let project = &draft.project;
    let roots = Vec::from_iter(project.targets().map(|target| project.name_of(&target.src_path)));
    let is_used = |name: &String, function: &&str| {
        let (own, root) = (format!("hidden/{name}"), draft.place_of(function));
        let (place, folder) =
            (draft.place_of(&own), root.rsplit_once('/').map_or("", |(folder, _)| folder));
        let is_root = match place == *name {
            true => roots.contains(name),
            false => {
                !name.contains('/')
                    && !outline(&draft.hidden, name).tests.is_empty()
                    && !is_declared(draft, name)
            }
        };
        let folder = if root.starts_with(&draft.tests_folder()) {
            draft.tests_folder()
        } else {
            folder.into()
        };
        own == *function || (!is_root && place.starts_with(&folder))
    };
    let mut used = draft.hidden.clone();
    used.retain(|name, _| {
        draft.given_hidden.contains(name)
            || functions.iter().any(|function| is_used(name, function))
    });
    used
}

/// Whether a hidden file declares this one as its module.
fn is_declared(draft: &Draft, file: &str) -> bool {
    let mut modules = draft.hidden.keys().flat_map(|other| outline(&draft.hidden, other).modules);
    modules.any(|(module, _)| module == module_name(file))
}
