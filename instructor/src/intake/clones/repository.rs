//! Reads commits from a clone that is not trusted.
//!
//! Git never opens the clone itself, whose settings could name programs to run. A `Repository` is a
//! temporary folder with settings of ours and a copy of the clone's refs. Git reads the clone's objects
//! through it, and none of the commands here writes anything.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use anyhow::{Context, Result, bail, ensure};
use grader::text;
use jiff::Timestamp;
use tempfile::TempDir;

use crate::support::git;

/// A few objects can describe billions of files, so git is stopped after this much output.
const MAX_OUTPUT_BYTES: u64 = 32 << 20;
pub const SUBMODULE: &str = "a submodule";
const MAX_DEPTH: usize = 16;
const SETTINGS: &str = "[core]\nrepositoryformatversion = 1\nbare = true\ncommitGraph = false\n\
    multiPackIndex = false\n[extensions]\n";

/// What is wrong with one clone. Any other error is a fault of the machine.
#[derive(Debug)]
pub struct Unusable(pub String);

impl std::fmt::Display for Unusable {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Unusable {}

pub struct Repository {
    own: TempDir,
    objects: PathBuf,
    /// Whether the clone lacks the earlier history.
    pub is_shallow: bool,
}

#[derive(Clone)]
pub struct Revision {
    pub hash: String,
    /// The committer's date, which the student can set freely.
    pub date: Option<Timestamp>,
}

pub struct Branch {
    pub name: String,
    pub tip: Revision,
    pub is_checked_out: bool,
}

/// A file, a link or a submodule in a commit.
pub struct TreeEntry {
    pub path: String,
    pub hash: String,
    /// What it is, unless it is a plain file: "a link" or "a submodule".
    pub oddity: Option<&'static str>,
}

/// Calls `visit` for the file at `name` in `folder`, or for each file below it. Fails on a link, which
/// git would follow, and on a pipe or a device.
fn walk(folder: &Path, name: &Path, visit: &mut dyn FnMut(&Path) -> Result<()>) -> Result<()> {
    let Ok(metadata) = folder.join(name).symlink_metadata() else { return Ok(()) };
    let mut pending = vec![(name.to_owned(), metadata.file_type())];
    while let Some((name, kind)) = pending.pop() {
        if kind.is_file() {
            visit(&name)?;
            continue;
        }
        ensure!(
            kind.is_dir() && name.components().count() < MAX_DEPTH,
            Unusable(format!(
                "`{}` in the clone's git folder is not a plain file or folder. Clone it again",
                name.display()
            ))
        );
        for entry in folder.join(&name).read_dir().map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            pending.push((name.join(entry.file_name()), entry.file_type().map_err(unreadable)?));
        }
    }
    Ok(())
}

fn unreadable(error: std::io::Error) -> Unusable {
    Unusable(format!("the clone cannot be read ({error}). Check its permissions"))
}

impl Repository {
    /// Opens a clone, with or without a working tree.
    pub fn open(clone: &Path) -> Result<Self> {
        let folder = match clone.join(".git").symlink_metadata() {
            Ok(metadata) if metadata.is_dir() => clone.join(".git"),
            Ok(_) => bail!(Unusable("its `.git` points to another folder, and is not followed. Put a clone of its own there".into())),
            Err(_) => clone.into(),
        };
        walk(&folder, "objects".as_ref(), &mut |name| {
            ensure!(
                !name.ends_with("info/alternates"),
                Unusable("the clone borrows objects from another folder, which is not read. Clone it again without --reference or --shared".into())
            );
            Ok(())
        })?;
        let own = tempfile::tempdir().context("cannot make a temporary folder (set TMPDIR)")?;
        let full = "cannot write to the temporary folder (free some space, or set TMPDIR)";
        fs::create_dir(own.path().join("refs")).context(full)?;
        for name in ["HEAD", "packed-refs", "shallow", "refs", "reftable"] {
            walk(&folder, name.as_ref(), &mut |name| {
                let (from, to) =
                    (File::open(folder.join(name)).map_err(unreadable)?, own.path().join(name));
                ensure!(
                    !to.is_dir(),
                    Unusable("the clone's refs are damaged. Clone it again".into())
                );
                to.parent().into_iter().try_for_each(fs::create_dir_all).context(full)?;
                let mut to = File::create(to).context(full)?;
                std::io::copy(&mut from.take(MAX_OUTPUT_BYTES), &mut to).map(drop).context(full)
            })?;
        }
        let is_shallow = own.path().join("shallow").exists();
        let repository =
            Self { objects: std::path::absolute(folder.join("objects"))?, own, is_shallow };
        let settings = format!("{SETTINGS}{}", repository.formats(&folder)?);
        fs::write(repository.own.path().join("config"), settings).context(full)?;
        Ok(repository)
    }

    /// Returns the settings for a clone whose hashes or refs are not stored in the usual format.
    fn formats(&self, folder: &Path) -> Result<String> {
        let mut settings = String::new();
        if self.own.path().join("reftable").exists() {
            settings += "refStorage = reftable\n";
        }
        walk(folder, "config".as_ref(), &mut |name| {
            let path = std::path::absolute(folder.join(name))?;
            let mut start = Vec::new();
            File::open(&path)
                .and_then(|file| file.take(1 << 16).read_to_end(&mut start))
                .map_err(unreadable)?;
            // The search spares nearly every clone a process.
            if text::decode(&start).contains("sha256") {
                let path = path.to_string_lossy();
                let asked = self.git(
                    &["config", "--no-includes", "--file", &path, "extensions.objectFormat"],
                    "",
                );
                if asked.is_ok_and(|format| format.trim_ascii() == b"sha256") {
                    settings += "objectFormat = sha256\n";
                }
            }
            Ok(())
        })?;
        Ok(settings)
    }

    fn git(&self, arguments: &[&str], input: &str) -> Result<Vec<u8>> {
        let own = self.own.path();
        let mut git = git::command();
        git.args(arguments).current_dir(own).stdout(Stdio::piped());
        git.env("GIT_DIR", own).env("GIT_OBJECT_DIRECTORY", &self.objects);
        git.env("GIT_CONFIG_NOSYSTEM", "1").env("GIT_CONFIG_GLOBAL", own.join("none"));
        git.env("GIT_NO_REPLACE_OBJECTS", "1").env("GIT_ALLOC_LIMIT", "256m").env("LC_ALL", "C");
        // Files, as pipes could fill up while the output is being read.
        git.stderr(File::create(own.join("errors"))?);
        if !input.is_empty() {
            fs::write(own.join("input"), input)?;
            git.stdin(File::open(own.join("input"))?);
        }
        let (mut child, mut output) = (git.spawn().context(git::CANNOT_START)?, Vec::new());
        let pipe = child.stdout.take().context("git has no output")?;
        let read = pipe.take(MAX_OUTPUT_BYTES).read_to_end(&mut output);
        let is_cut = output.len() as u64 == MAX_OUTPUT_BYTES;
        if is_cut {
            let _ = child.kill();
        }
        let status = child.wait()?;
        read?;
        grader::check_interrupt()?;
        ensure!(!is_cut, Unusable("the commit has too many files, or too large a source. Give its sources as a `file` in the adjustments".into()));
        if !status.success() {
            let errors = text::decode(&fs::read(own.join("errors"))?);
            let error = text::clip(errors.lines().next().unwrap_or("it was stopped"), 200);
            let remedy = match own.join("reftable").exists() {
                true => "Its refs are in the format reftable, which needs git 2.45 or later",
                false => "Clone it again, without --filter",
            };
            bail!(Unusable(format!("git cannot read the clone ({error}). {remedy}")));
        }
        Ok(output)
    }

    fn lines(&self, arguments: &[&str]) -> Result<Vec<String>> {
        Ok(String::from_utf8_lossy(&self.git(arguments, "")?).lines().map(String::from).collect())
    }

    /// Returns the commit that `HEAD` or a hash names, if the clone has it.
    pub fn commit(&self, name: &str) -> Result<Option<Revision>> {
        let name = format!("{name}^{{commit}}");
        let lines =
            self.lines(&["log", "-1", "--ignore-missing", "--format=%H %ct", &name, "--"])?;
        Ok(lines.first().and_then(|line| line.split_once(' ')).map(revision))
    }

    /// Returns the newest branches that have commits beyond this one. With `None`, any branch counts.
    pub fn branches_beyond(&self, commit: Option<&Revision>) -> Result<Vec<Branch>> {
        let format = "--format=%(objectname) %(committerdate:unix) %(refname:lstrip=2) %(symref) %(if)%(HEAD)%(then)*%(end)";
        let beyond = commit.map(|commit| format!("--no-merged={}", commit.hash));
        let mut arguments = vec!["for-each-ref", "--count=20", "--sort=-committerdate", format];
        arguments.extend(beyond.as_deref().into_iter().chain(["refs/heads", "refs/remotes"]));
        let branch = |line: &String| match line.split(' ').collect::<Vec<_>>()[..] {
            [hash, date, name, "", star] => Some(Branch {
                name: name.into(),
                tip: revision((hash, date)),
                is_checked_out: star == "*",
            }),
            _ => None,
        };
        Ok(self.lines(&arguments)?.iter().filter_map(branch).collect())
    }

    pub fn entries(&self, commit: &Revision) -> Result<Vec<TreeEntry>> {
        // With `-t` empty folders count towards the limit on the output too.
        let listing = self.git(&["ls-tree", "-r", "-t", "-z", &commit.hash], "")?;
        let entry = |line: &str| {
            let (details, path) = line.split_once('\t')?;
            let oddity = match details.split(' ').next()? {
                "040000" => return None,
                "120000" => Some("a link"),
                "160000" => Some(SUBMODULE),
                _ => None,
            };
            Some(TreeEntry { path: path.into(), hash: details.rsplit(' ').next()?.into(), oddity })
        };
        Ok(String::from_utf8_lossy(&listing).split('\0').filter_map(entry).collect())
    }

    /// Returns the bytes of these files as they were committed, with no filter or attribute applied.
    pub fn contents(&self, files: &[&TreeEntry]) -> Result<Vec<Vec<u8>>> {
        let hashes: String = files.iter().map(|file| format!("{}\n", file.hash)).collect();
        let output = self.git(&["cat-file", "--batch=%(objectsize)"], &hashes)?;
        let mut rest = &output[..];
        let mut next = || {
            let (size, after) = rest.split_at(rest.iter().position(|&byte| byte == b'\n')? + 1);
            let (bytes, after) =
                after.split_at_checked(str::from_utf8(size).ok()?.trim().parse().ok()?)?;
            rest = after.get(1..)?;
            Some(bytes.to_vec())
        };
        let lacks = |file: &TreeEntry| {
            Unusable(format!(
                "the clone lacks the contents of {}. Clone it again, without --filter",
                file.path
            ))
        };
        files.iter().map(|file| Ok(next().ok_or_else(|| lacks(file))?)).collect()
    }
}

fn revision((hash, seconds): (&str, &str)) -> Revision {
    let date = seconds.parse().ok().and_then(|seconds| Timestamp::from_second(seconds).ok());
    Revision { hash: hash.into(), date }
}
