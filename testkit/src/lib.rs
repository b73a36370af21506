//! Throwaway courses, and a way to run the real programs in them.

mod browser;
mod marking;
mod redact;
mod snapshot;

use std::fs;
use std::io::{Cursor, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use tempfile::TempDir;
use zip::write::SimpleFileOptions;

pub use browser::Browser;
pub use marking::MarkingServer;
pub use snapshot::Snapshot;

/// The root of this repository.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// A folder under `target/` that tests share and keep.
pub fn shared_folder(name: &str) -> PathBuf {
    let folder =
        std::env::current_exe().unwrap().ancestors().nth(3).unwrap().join("tmp").join(name);
    fs::create_dir_all(&folder).unwrap();
    folder
}

/// The path of another crate's program, which cargo builds only for that crate's own tests.
pub fn program(name: &str) -> String {
    let folder = std::env::current_exe().unwrap().ancestors().nth(2).unwrap().to_owned();
    let path = folder.join(format!("{name}{}", std::env::consts::EXE_SUFFIX));
    assert!(path.exists(), "{name} is not built. Run `cargo test --workspace`");
    path.display().to_string()
}

/// Copies a file, or a folder with all that it holds.
pub fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        fs::create_dir_all(to).unwrap();
        for entry in from.read_dir().unwrap().map(Result::unwrap) {
            copy(&entry.path(), &to.join(entry.file_name()));
        }
    } else {
        fs::copy(from, to).unwrap();
    }
}

/// An assignment's reference solution.
pub fn solution(id: &str) -> String {
    fs::read_to_string(repository().join(format!("reference/src/{id}.rs"))).unwrap()
}

/// The solution of a1, in which these items replace those of their names. `right::` has the rest.
pub fn a1_with(items: &str) -> String {
    format!("{items}\npub use right::*;\nmod right {{\n{}}}\n", solution("a1"))
}

/// The solution of a1 with another body for `decode(word)`, on the first line.
pub fn a1_decode(body: &str) -> String {
    a1_with(&format!("pub fn decode(word: u8) -> u8 {{ {body} }}"))
}

/// A temporary folder, most often with a copy of the course.
pub struct Folder(TempDir);

impl Folder {
    pub fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// The assignments, without the harness's own crates.
    pub fn course() -> Self {
        let course = Self::empty();
        course.copy_in(&["specs", "student", "reference"]);
        course.share_hosts();
        course
    }

    /// Spares a test the build of the host.
    pub fn share_hosts(&self) {
        fs::create_dir(self.path("target")).unwrap();
        #[cfg(unix)]
        std::os::unix::fs::symlink(shared_folder("hosts"), self.path("target/grader")).unwrap();
    }

    /// As a clone of the repository would be.
    pub fn whole_course() -> Self {
        let course = Self::course();
        course.copy_in(&[
            "Cargo.toml",
            "Cargo.lock",
            "grader",
            "package",
            "channel",
            "instructor",
            "testkit",
        ]);
        course
    }

    fn copy_in(&self, names: &[&str]) {
        names.iter().for_each(|name| copy(&repository().join(name), &self.path(name)));
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
        self
    }

    #[track_caller]
    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    /// Replaces the first `old` in a file.
    #[track_caller]
    pub fn edit(&self, name: &str, old: &str, new: &str) -> &Self {
        let text = self.read(name);
        assert!(text.contains(old), "{name} lacks {old:?}");
        self.write(name, text.replacen(old, new, 1))
    }

    /// Sets lines of a1's `[limits]`.
    pub fn limit(&self, lines: &str) -> &Self {
        self.edit("specs/a1/spec.toml", "[[function]]", &format!("[limits]\n{lines}\n[[function]]"))
    }

    /// Turns off the search for the wrong line, which can take half a minute on code that always crashes.
    pub fn without_lines(self, id: &str) -> Self {
        self.edit(
            &format!("specs/{id}/hidden.toml"),
            "format = 1\n",
            "format = 1\nshow_line = false\n",
        );
        self
    }

    /// Writes the files of a zip below a folder.
    pub fn unpack(&self, zip: &[u8], folder: &str) {
        for (name, bytes) in unzip(zip) {
            self.write(&format!("{folder}/{name}"), bytes);
        }
    }

    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>, args: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(args).current_dir(self.root()).stdin(Stdio::null());
        command
    }

    pub fn run(&self, program: &str, args: &[&str]) -> Run {
        Run::of(&mut self.command(program, args))
    }
}

/// What a program did.
#[derive(Debug)]
pub struct Run {
    /// The program's name and its arguments.
    command: String,
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let program = Path::new(command.get_program()).file_stem().unwrap();
        let words = std::iter::once(program).chain(command.get_args());
        let command = words.map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" ");
        Self {
            command,
            code: output.status.code(),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}\n{}", self.out, self.err);
        self
    }

    /// Asserts that it printed this, on either stream and however the lines were broken.
    /// This is for scores and counts. Wording belongs in a snapshot: see [`Run::record`].
    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(
            self.flowed().contains(&flow(words)),
            "no {words:?} in\n{}\n{}",
            self.out,
            self.err
        );
        self
    }

    #[track_caller]
    pub fn never_says(self, words: &str) -> Self {
        assert!(!self.flowed().contains(&flow(words)), "{words:?} in\n{}\n{}", self.out, self.err);
        self
    }

    fn flowed(&self) -> String {
        flow(&format!("{} {}", self.out, self.err))
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out)
            .unwrap_or_else(|_| panic!("no JSON in\n{}\n{}", self.out, self.err))
    }
}

fn flow(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A process that is ended when the test is, however that goes.
pub struct Background(pub std::process::Child);

impl Drop for Background {
    fn drop(&mut self) {
        if let Ok(None) = self.0.try_wait() {
            self.signal("TERM");
            let _ = self.0.wait();
        }
    }
}

impl Background {
    pub fn signal(&self, name: &str) {
        let _ = Command::new("sh").args(["-c", &format!("kill -{name} {}", self.0.id())]).status();
    }
}

/// Polls until a condition holds. The deadline is only there to end a test that has failed.
#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    for _ in 0..12_000 {
        if condition() {
            return;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    panic!("the condition never came true");
}

pub fn zip(files: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        let stored =
            SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        zip.start_file(name.as_ref(), stored).unwrap();
        zip.write_all(bytes.as_ref()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub fn unzip(bytes: &[u8]) -> Vec<(String, Vec<u8>)> {
    let mut zip = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
    let count = zip.len();
    let entry = |index| {
        let (mut file, mut bytes) = (zip.by_index(index).unwrap(), Vec::new());
        file.read_to_end(&mut bytes).unwrap();
        (file.name().unwrap().into_owned(), bytes)
    };
    (0..count).map(entry).collect()
}

/// A text as Windows editors save it: each form's name and bytes.
pub fn windows_forms(text: &str, comment: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        ("UTF-16 LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16 BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("Windows-1252", [text.as_bytes(), comment.as_bytes(), b" caf\xe9\r\n"].concat()),
        ("byte-order mark and CRLF", marked.into_bytes()),
    ]
}
