//! Finds the clones in a folder, however a tool has nested them. No link is followed.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

/// GitLab's groups can nest, but a folder this deep is not a class's.
const MAX_DEPTH: usize = 6;

/// The contents of a folder of clones. Each name is a path from that folder, with `/`.
#[derive(Default)]
pub struct Survey {
    pub clones: Vec<(String, PathBuf)>,
    /// The folders, links and uploads that are not clones and hold none.
    pub other_work: Vec<String>,
    pub other_files: Vec<String>,
}

fn is_a_clone(folder: &Path) -> bool {
    let has = |name: &str| folder.join(name).symlink_metadata().is_ok();
    has(".git") || ["HEAD", "objects", "refs"].into_iter().all(has)
}

impl Survey {
    pub fn of(folder: &Path) -> Result<Self> {
        let mut survey = Self::default();
        survey.add(folder, "")?;
        Ok(survey)
    }

    fn add(&mut self, folder: &Path, prefix: &str) -> Result<()> {
        let failed =
            || format!("cannot list {} (check the path and its permissions)", folder.display());
        let mut entries = folder
            .read_dir()
            .and_then(Iterator::collect::<Result<Vec<_>, _>>)
            .with_context(failed)?;
        entries.sort_by_key(|entry| entry.file_name());
        for entry in entries {
            let (own, kind) = (
                entry.file_name().to_string_lossy().into_owned(),
                entry.file_type().with_context(failed)?,
            );
            let name = format!("{prefix}{own}");
            let may_be_work = !kind.is_file() || crate::intake::folder::id_of(&own).is_some();
            if own.starts_with('.') || own == "__MACOSX" {
                continue;
            } else if kind.is_dir() && is_a_clone(&entry.path()) {
                self.clones.push((name, entry.path()));
                continue;
            }
            let mut inner = Self::default();
            if kind.is_dir() && prefix.matches('/').count() < MAX_DEPTH {
                // A folder that cannot be listed is named as other work.
                let _ = inner.add(&entry.path(), &format!("{name}/"));
            }
            if !inner.clones.is_empty() {
                self.clones.extend(inner.clones);
                self.other_work.extend(inner.other_work);
                self.other_files.extend(inner.other_files);
            } else if may_be_work {
                self.other_work.push(name);
            } else {
                self.other_files.push(name);
            }
        }
        Ok(())
    }

    /// Whether this is a folder of clones, and not of uploads that happen to hold a `.git`.
    pub fn is_of_clones(&self) -> bool {
        let is_an_upload = |(name, path): &&(String, PathBuf)| {
            let holds_a_zip = || {
                path.read_dir()
                    .into_iter()
                    .flatten()
                    .flatten()
                    .any(|it| it.path().extension() == Some("zip".as_ref()))
            };
            name.contains("_assignsubmission_")
                || path.join("submission.toml").exists()
                || (!path.join("student").exists() && holds_a_zip())
        };
        let uploads = self.clones.iter().filter(is_an_upload).count();
        self.clones.len() - uploads > self.other_work.len() + uploads
            && !self.other_files.iter().any(|name| name.ends_with("submission_metadata.yml"))
    }
}
