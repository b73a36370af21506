//! Building a student's code with some of the reference's functions in place of its own.

use anyhow::{Result, bail};

use super::Builder;
use super::artifacts::Artifacts;
use super::context::{Build, Library};
use super::job::Author;
use super::plan::Product;
use crate::files::hash;
use crate::model::sources::Sources;
use crate::process::machine::Doubt;
use crate::syntax::{self, Item, ItemKind};

impl Builder<'_> {
    /// Compiles a solution for [`Builder::build_with`].
    pub fn library(&self, sources: &Sources) -> Result<Library> {
        let (build, name) =
            (Build::new(self, sources)?, format!("right_{:016x}", hash(&sources.files)));
        let job = match self.package() {
            Some(package) if package.library().is_none() => bail!("the package has no library"),
            Some(package) => {
                let mut step = build.plan.step(&package.library_root(), Product::Library, &name);
                step.root.clear();
                build.compile_libraries(std::slice::from_ref(&step), &mut Vec::new())?;
                step.root = package.library_root();
                step.rename(&name);
                build.job_for(&step, Author::Student)
            }
            None => {
                let mut job = build.job(
                    &build.generated_root_path(),
                    &name,
                    Product::Library,
                    Author::Student,
                );
                let mut root = format!("mod {0}; pub use {0}::*;", sources.id());
                for (name, text) in self.modules.iter().filter(|(name, _)| !name.contains('/')) {
                    job.add(format!("{}{name}.rs", build.folder()), text.as_bytes());
                    root += &format!("mod {name};");
                }
                job.add(build.generated_root_path(), root.into_bytes());
                job
            }
        };
        Ok(Library { bytes: build.compile_unchanged(&job, &mut Vec::new())?, name })
    }

    /// Compiles `sources` with the `replaced` functions taken from the library `right`. This is the
    /// compile step of [`Builder::build_with`].
    pub(crate) fn compile_with(
        &self,
        sources: &Sources,
        right: &Library,
        replaced: &[usize],
        wanted: &[usize],
    ) -> Result<Result<Artifacts, Doubt>> {
        let mut sources = sources.clone();
        for function in replaced.iter().filter_map(|&index| self.spec.functions.get(index)) {
            let found = sources.files().filter_map(|(file, text)| {
                let (depth, range) = shallowest(&syntax::items(text), function.name(), 0)?;
                // The root of a library comes before its modules, and those before a program.
                let rank = (
                    file.ends_with("main.rs"),
                    !file.ends_with("lib.rs"),
                    file.matches('/').count(),
                    depth,
                );
                let import = format!("pub use ::{}::r#{};", right.name, function.name());
                Some((rank, file.to_owned(), syntax::apply_edits(text, vec![(range, import)])))
            });
            let Some((_, file, text)) = found.min() else { return Ok(Err(Doubt::None)) };
            sources.files.insert(file, text);
        }
        // Before edition 2018, a crate has to be declared.
        if let Some(root) =
            self.package().and_then(|package| sources.files.get_mut(&package.library_root()))
        {
            *root += &format!("\n#[allow(warnings)] extern crate {};", right.name);
        }
        let build = Build { right: Some(right), ..Build::new(self, &sources)? };
        Ok(build
            .finish(|index| replaced.contains(&index) || wanted.contains(&index))?
            .map_err(|error| error.doubt()))
    }
}

/// Finds the least deeply nested free function called `name`. Returns its depth and byte range.
fn shallowest(items: &[Item], name: &str, depth: usize) -> Option<(usize, std::ops::Range<usize>)> {
    let find = |item: &Item| match item.kind {
        _ if item.is_test_only => None,
        ItemKind::Function { .. } if item.name == name => Some((depth, item.range.clone())),
        ItemKind::Module => shallowest(&item.children, name, depth + 1),
        _ => None,
    };
    items.iter().filter_map(find).min_by_key(|(depth, _)| *depth)
}
