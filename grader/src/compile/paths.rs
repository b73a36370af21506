//! Turning the paths of a scratch folder into those that a student knows.

use super::Builder;
use crate::project::spec::FunctionKind;
use crate::syntax::graft;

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
        let hidden_folder = format!("specs/{id}/hidden");
        if let Some(FunctionKind::Tests(file)) = function.map(|index| self.kind(index)) {
            let hidden = package.hidden_beside(file).into_iter();
            let whole = hidden.filter(|(path, _)| !package.stubs.contains_key(path));
            starts.extend(whole.map(|(path, name)| (path, format!("{hidden_folder}/{name}"))));
        }
        let given = package.files.keys().filter(|name| name.ends_with(".rs"));
        starts
            .extend(given.clone().map(|name| (name.clone(), format!("{}/{name}", package.folder))));
        // Any other path belongs to whoever has a source under the same top folder.
        let sources = package.stubs.keys().map(|name| (name, folder));
        for (name, folder) in sources.chain(given.map(|name| (name, &*package.folder))) {
            let top = name.split_inclusive('/').next().unwrap_or(name);
            starts.push((top.into(), format!("{folder}/{top}")));
        }
        let donor = |path: &str| {
            let (file, position) = path.split_at(path.find(':').unwrap_or(path.len()));
            let (name, is_hidden) = graft::donor_of(file)?;
            Some(format!(
                "{}/{name}{position}",
                if is_hidden { &hidden_folder } else { &package.original }
            ))
        };
        let line = |line: &str| {
            let at = ["--> ", "::: ", "panicked at "]
                .iter()
                .find_map(|marker| Some(line.find(marker)? + marker.len()));
            let (before, path) = line.split_at(at.unwrap_or(0));
            let plain = path.replace('\\', "/");
            let full = starts.iter().find_map(|(start, full)| {
                Some(format!("{before}{full}{}", plain.strip_prefix(start)?))
            });
            let full = donor(&plain).map(|path| format!("{before}{path}")).or(full);
            full.unwrap_or_else(|| line.to_owned())
        };
        let message = message.replace(super::root::LIBRARY, &package.library_name());
        message.split_inclusive('\n').map(line).collect()
    }
}
