//! Turning the paths of a scratch folder into those that a student knows.

use super::Builder;
use crate::project::spec::FunctionKind;

impl Builder<'_> {
    /// Rewrites the paths in `message` to be relative to the course's root. `folder` holds the
    /// sources.
    pub(crate) fn with_full_paths(
        &self,
        message: &str,
        folder: &str,
        function: Option<usize>,
    ) -> String {
        let Some(package) = self.package() else { return message.to_owned() };
        let id = &self.spec.id;
        let mut starts = vec![(format!("specs/{id}/../../"), String::new())];
        if let Some(FunctionKind::Tests(file)) = function.map(|index| self.kind(index)) {
            let hidden = package.hidden_beside(file).map(|(path, _)| path);
            starts.extend(hidden.map(|path| {
                (path.clone(), path.replacen("tests", &format!("specs/{id}/hidden"), 1))
            }));
        }
        starts.extend(
            [("src", folder), ("tests", &package.folder)]
                .map(|(name, folder)| (format!("{name}/"), format!("{folder}/{name}/"))),
        );
        let line = |line: &str| {
            let at = ["--> ", "::: ", "panicked at "]
                .iter()
                .find_map(|marker| Some(line.find(marker)? + marker.len()));
            let (before, path) = line.split_at(at.unwrap_or(0));
            let plain = path.replace('\\', "/");
            let full = starts.iter().find_map(|(start, full)| {
                Some(format!("{before}{full}{}", plain.strip_prefix(start)?))
            });
            full.unwrap_or_else(|| line.to_owned())
        };
        let message = message.replace(super::root::LIBRARY, &package.library_name());
        message.split_inclusive('\n').map(line).collect()
    }
}
