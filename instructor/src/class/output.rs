//! The folder that a batch writes into.

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::thread;

use anyhow::{Context, Result, bail, ensure};
use grader::{Sources, files_under, text, write_whole};

use super::{Class, Row, page, table};
use crate::report;
use crate::store::Store;

pub const PAGE: &str = "report.html";
const CACHE: &str = ".cache";
const RESULTS: &str = "results.json";
const GRADEBOOK: &str = "gradebook.csv";
/// All that a batch writes, and so may replace or delete.
const OURS: [&str; 8] =
    ["feedback", "sources", "starter", "grades.csv", "grades.xlsx", GRADEBOOK, RESULTS, PAGE];

pub struct Output {
    folder: PathBuf,
    /// Released when this process ends, however it does.
    _lock: File,
}

impl Output {
    pub fn open(folder: &Path, export: &Path) -> Result<Self> {
        let shown = folder.display();
        let lock = folder.join(CACHE).join("batch.lock");
        let is_a_batchs =
            lock.exists() || [RESULTS, "grades.csv"].iter().all(|name| folder.join(name).exists());
        if !is_a_batchs && let Some(name) = OURS.iter().find(|name| folder.join(name).exists()) {
            bail!(
                "{shown} holds a `{name}` that no batch wrote, which would be replaced. Give -o another folder"
            );
        }
        let (export, absolute) = (export.canonicalize()?, std::path::absolute(folder)?);
        let existing =
            absolute.ancestors().find_map(|folder| folder.canonicalize().ok()).unwrap_or_default();
        ensure!(
            !existing.starts_with(&export),
            "{shown} lies inside the export, and would be graded next time. Give -o another folder"
        );
        ensure!(
            !OURS.iter().any(|name| folder
                .join(name)
                .canonicalize()
                .is_ok_and(|ours| export.starts_with(ours))),
            "the export lies among the files that a batch replaces in {shown}. Give -o another folder"
        );

        let open = || {
            private_folders().recursive(true).create(folder.join(CACHE))?;
            File::create(&lock)
        };
        let lock = open().with_context(|| {
            format!("cannot write to {shown} (give -o a folder that you may write to)")
        })?;
        // Some network file systems have no locks. Files are still written whole there.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            bail!("another batch is writing to {shown}. Wait for it, or give -o another folder");
        }
        Ok(Self { folder: folder.into(), _lock: lock })
    }

    pub fn store(&self) -> Store {
        Store(self.folder.join(CACHE))
    }

    pub fn write(&self, class: &mut Class, gradebook: Option<Vec<u8>>) -> Result<()> {
        if gradebook.is_none() && self.folder.join(GRADEBOOK).exists() {
            class.notes.push(format!(
                "{GRADEBOOK} is from an earlier run. Give --gradebook to bring it up to date."
            ));
        }
        let class = &*class;
        let feedback: Vec<String> = class.rows.iter().map(feedback).collect();
        // The page takes about as long as all the rest.
        let render = || page::render(class, &feedback);
        let page = thread::scope(|scope| {
            let page = thread::Builder::new().spawn_scoped(scope, render);
            self.write_all_but_the_page(class, &feedback)?;
            page.ok().and_then(|page| page.join().ok()).unwrap_or_else(render)
        })?;
        write_whole(&self.folder.join(PAGE), page.as_bytes())?;
        gradebook.map_or(Ok(()), |bytes| write_whole(&self.folder.join(GRADEBOOK), &bytes))
    }

    fn write_all_but_the_page(&self, class: &Class, feedback: &[String]) -> Result<()> {
        let names = file_names(&class.rows);
        let texts =
            names.iter().zip(feedback).map(|(name, text)| (format!("{name}.txt"), text.as_str()));
        self.replace_folder("feedback", texts.collect())?;
        let sources = names
            .iter()
            .zip(&class.rows)
            .filter_map(|(name, row)| Some(under(format!("{name}/"), row.sources.as_ref()?)));
        self.replace_folder("sources", sources.flatten().collect())?;
        self.replace_folder("starter", under(String::new(), &class.starter).collect())?;

        let write = |name: &str, bytes: &[u8]| write_whole(&self.folder.join(name), bytes);
        write(RESULTS, &table::json(class)?)?;
        write("grades.csv", &table::csv(class)?)?;
        write("grades.xlsx", &table::workbook(class)?)
    }

    /// Leaves exactly these files in a folder: none of a student who is no longer in the export.
    fn replace_folder(&self, name: &str, files: BTreeMap<String, &str>) -> Result<()> {
        let folder = self.folder.join(name);
        fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        for stale in files_under(&folder)?.iter().filter(|name| !files.contains_key(*name)) {
            let path = folder.join(stale);
            fs::remove_file(&path)
                .with_context(|| format!("cannot remove the outdated {}", path.display()))?;
            // Only empty folders go.
            path.ancestors()
                .skip(1)
                .take_while(|&it| it != folder)
                .for_each(|it| drop(fs::remove_dir(it)));
        }
        for (name, text) in files {
            let path = folder.join(name);
            if !fs::read(&path).is_ok_and(|old| old == text.as_bytes()) {
                write_whole(&path, text.as_bytes())?;
            }
        }
        Ok(())
    }
}

/// Closed to other users, the one that runs uploads among them.
fn private_folders() -> fs::DirBuilder {
    #[allow(unused_mut, reason = "only Unix has modes")]
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder
}

fn under(prefix: String, sources: &Sources) -> impl Iterator<Item = (String, &str)> {
    sources.files().map(move |(name, text)| (format!("{prefix}{name}"), text))
}

fn feedback(row: &Row) -> String {
    let body = match &row.report {
        Ok(report) => report::text::render(report),
        Err(_) => {
            "Not graded yet, through a fault of the grading machine. This is not a zero.\n".into()
        }
    };
    format!(
        "{}\n{}\n\n{body}",
        text::one_line(&row.student.label()),
        text::one_line(&row.student.file())
    )
}

/// For each student a name that is safe as a file and in a shell, and differs from all others even
/// where case does not count.
fn file_names(rows: &[Row]) -> Vec<String> {
    let mut taken: HashSet<String> = ["con", "prn", "aux", "nul"].map(String::from).into();
    let name = |row: &Row| {
        let id = &row.student.id;
        let safe = |(at, c): (usize, char)| {
            if c.is_alphanumeric() || (at > 0 && "._-@".contains(c)) { c } else { '_' }
        };
        let mut name: String = id.chars().take(50).enumerate().map(safe).collect();
        if name != *id || name.ends_with('.') || !taken.insert(name.to_lowercase()) {
            name = format!("{name}-{}", &package::sha256(id.as_bytes())[..8]);
        }
        name
    };
    rows.iter().map(name).collect()
}
