//! The `spec.toml` that a draft's settings make, and the notes on what it allows.

use anyhow::Result;
use grader::{AssignmentId, text};
use serde_json::json;

use super::draft::Draft;
use super::quoted;
use super::settings::Limits;
use crate::support::template;

impl Draft {
    /// Returns the pattern that skips the same tests in the hidden version of their crate, if there
    /// is one. Otherwise they would count there, as tests that the public crate lacks.
    fn hidden_twin(&self, pattern: &str) -> Option<String> {
        let own = pattern.strip_prefix(&self.tests_folder()).unwrap_or(pattern);
        let start = own.split("::").next().unwrap_or(own).trim_end_matches(".rs");
        let has_twin = self.hidden.keys().any(|name| {
            let folder = start.rsplit_once('/').map(|(folder, _)| format!("{folder}/"));
            text::matches(start, name.trim_end_matches(".rs").trim_end_matches("/main"))
                || folder.is_some_and(|folder| name.starts_with(&folder))
        });
        has_twin.then(|| format!("hidden/{own}"))
    }

    pub fn spec(&self, id: &AssignmentId, limits: &Limits) -> Result<String> {
        let settings = &self.settings;
        let switches = [("allow_unsafe", settings.allow_unsafe), ("optimise", settings.optimise)];
        let switches = switches.iter().filter(|(_, is_on)| *is_on).map(|(key, _)| *key);
        let switches = settings.allowed.iter().map(|permission| permission.key()).chain(switches);
        let twins = settings.skip.iter().filter_map(|pattern| self.hidden_twin(pattern));
        let twins = twins.filter(|twin| !settings.skip.contains(twin)).collect();
        let mut skip = [settings.skip.clone(), twins].concat();
        // `check` refuses a pattern that matches nothing, as one in a skipped crate would.
        skip.retain(|name| !settings.empty_crates.values().any(|start| name.starts_with(start)));
        skip.extend(settings.empty_crates.keys().cloned());
        let all_quoted = |texts: &[String]| Vec::from_iter(texts.iter().map(|text| quoted(text)));
        let values = json!({
            "id": id.as_str(),
            "title": quoted(&settings.name),
            "submit": all_quoted(&settings.submit),
            "members": all_quoted(&settings.members),
            "features": all_quoted(&settings.features),
            "skip": all_quoted(&skip),
            "only": all_quoted(&settings.only),
            "release": settings.release,
            "fill_in": settings.fill_in,
            "switches": Vec::from_iter(switches),
            "limits": limits,
            "program": settings.program,
        });
        template::render("spec.toml", include_str!("../../../templates/import/spec.toml"), values)
    }

    pub fn note_what_is_allowed(&mut self) {
        let Self { settings, notes, .. } = self;
        if settings.allow_unsafe {
            notes.push("the package uses `unsafe`, so the spec allows that.".into());
        }
        notes.extend(settings.allowed.iter().map(|permission| {
            format!(
                "the package has tests that {}, so the spec has `{}`.",
                permission.activity(),
                permission.key()
            )
        }));
        if settings.fill_in {
            notes.push("the solution replaces a `todo!()` inside a test, so the spec lets students do that.".into());
        }
        if !settings.features.is_empty() {
            notes.push(format!(
                "the spec turns on the features that the tests ask for: {}.",
                settings.features.join(", ")
            ));
        }
    }
}
