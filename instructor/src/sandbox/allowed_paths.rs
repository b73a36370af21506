//! Where the compiler, its libraries and the linker really are.
//!
//! rustup and Debian keep them under the sysroot and `/usr`. Homebrew, Nix and a compiler in
//! `/usr/local` do not, so links and wrapper scripts are followed, and the loader is asked.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use grader::{Needs, Stage, Toolchain};

const LIBRARIES: [&str; 5] = ["/lib", "/lib64", "/usr/lib", "/usr/lib64", "/etc/ld.so.cache"];
const PROGRAMS: [&str; 3] = ["/bin", "/usr/bin", "/usr/libexec"];
/// Nix's wrappers read their flags from files all over its store, which is public by design.
const NIX_STORE: &str = "/nix/store";
const MAX_SCRIPT_BYTES: u64 = 64 << 10;

/// The files and folders that must be readable.
pub struct AllowedPaths {
    for_programs: BTreeSet<PathBuf>,
    for_the_compiler: BTreeSet<PathBuf>,
    /// The programs that a build starts, with their libraries.
    pub needed: BTreeSet<PathBuf>,
}

impl AllowedPaths {
    pub fn find(toolchain: &Toolchain) -> Self {
        let sysroot = toolchain.sysroot();
        let mut for_programs: BTreeSet<PathBuf> = LIBRARIES.map(PathBuf::from).into();
        for_programs.extend([sysroot.join("lib"), toolchain.libraries().into()]);
        // A sysroot can be a tree of links.
        let libraries = toolchain.libraries().read_dir().into_iter().flatten().flatten();
        let links = libraries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_symlink()));
        for_programs.extend(links.map(|link| link.path()));

        let mut allowed_paths = Self {
            for_programs,
            for_the_compiler: PROGRAMS.map(PathBuf::from).into(),
            needed: BTreeSet::new(),
        };
        allowed_paths.for_the_compiler.insert(sysroot.join("bin"));
        allowed_paths.add_program(&toolchain.rustc());
        for path in toolchain.linker_paths() {
            if path.ends_with("cc") {
                allowed_paths.add_helpers_of(&path, toolchain);
            }
            allowed_paths.add_program(&path);
        }
        if allowed_paths.needed.iter().any(|path| path.starts_with(NIX_STORE)) {
            allowed_paths.for_programs.insert(NIX_STORE.into());
        }
        let Self { for_programs, for_the_compiler, needed } = &mut allowed_paths;
        *for_the_compiler =
            outermost(for_the_compiler.iter().chain(&*for_programs).chain(&*needed));
        *for_programs = outermost(for_programs.iter());
        allowed_paths
    }

    pub fn readable(&self, stage: Stage, needs: Needs) -> impl Iterator<Item = &Path> + use<'_> {
        let programs = PROGRAMS.iter().take(if needs.processes { PROGRAMS.len() } else { 0 });
        let own = if stage == Stage::Compile { &self.for_the_compiler } else { &self.for_programs };
        own.iter().map(PathBuf::as_path).chain(programs.map(Path::new))
    }

    /// With `-###` a C compiler prints the programs, objects and folders that it would link with.
    fn add_helpers_of(&mut self, cc: &Path, toolchain: &Toolchain) {
        let mut command = Command::new(cc);
        command.args(["-###", "-pie", "/dev/null"]).stdin(Stdio::null());
        let stderr = command.output().map(|output| output.stderr).unwrap_or_default();
        let stderr = String::from_utf8_lossy(&stderr);
        let commands = stderr.lines().filter(|line| line.starts_with(' '));
        commands.flat_map(paths_in).for_each(|path| self.add_program(path));
        // Where rustc tells it to use the toolchain's own linker.
        self.add_program(&toolchain.libraries().join("../bin/rust-lld"));
    }

    /// Adds a file or a folder, and for a program what it needs in order to start.
    fn add_program(&mut self, path: &Path) {
        let Ok(path) = path.canonicalize() else { return };
        if path.is_dir() {
            // Programs are linked against the libraries in it.
            self.for_programs.insert(path);
            return;
        }
        if !path.is_file() || !self.needed.insert(path.clone()) {
            return;
        }
        if let Some(prefix) =
            path.parent().filter(|folder| folder.ends_with("bin")).and_then(Path::parent)
        {
            self.for_the_compiler.extend(["lib", "lib64", "libexec"].map(|name| prefix.join(name)));
        }
        let mut start = Vec::new();
        let _ =
            File::open(&path).and_then(|file| file.take(MAX_SCRIPT_BYTES).read_to_end(&mut start));
        if start.starts_with(b"#!") {
            let script = String::from_utf8_lossy(&start);
            paths_in(&script)
                .filter(|path| is_program(path))
                .for_each(|path| self.add_program(path));
        } else if is_program(&path) && !PROGRAMS.iter().any(|folder| path.starts_with(folder)) {
            self.add_libraries_of(&path);
        }
    }

    /// Allows a program's shared libraries. `LD_TRACE_LOADED_OBJECTS` makes the loader list them
    /// instead of starting the program.
    fn add_libraries_of(&mut self, program: &Path) {
        let mut command = Command::new(program);
        command.arg("--version").env_clear().env("LD_TRACE_LOADED_OBJECTS", "1");
        let listed =
            command.stdin(Stdio::null()).output().map(|output| output.stdout).unwrap_or_default();
        for line in String::from_utf8_lossy(&listed).lines() {
            let path =
                line.rsplit(" => ").next().and_then(|text| Some(text.rsplit_once(" (0x")?.0));
            let Some(Ok(library)) = path.map(|text| Path::new(text.trim()).canonicalize()) else {
                continue;
            };
            self.for_programs.insert(library.clone());
            self.needed.insert(library);
        }
    }
}

/// Returns the real paths of those that exist and lie in none of the others. Each costs a rule for
/// every process.
fn outermost<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> BTreeSet<PathBuf> {
    let real: BTreeSet<PathBuf> = paths.filter_map(|path| path.canonicalize().ok()).collect();
    let is_outermost =
        |path: &&PathBuf| !path.ancestors().skip(1).any(|folder| real.contains(folder));
    real.iter().filter(is_outermost).cloned().collect()
}

fn is_program(path: &Path) -> bool {
    let is_library = path.file_name().is_some_and(|name| name.to_string_lossy().contains(".so"));
    path.is_file() && !is_library && rustix::fs::access(path, rustix::fs::Access::EXEC_OK).is_ok()
}

/// The absolute paths in a script or a command line.
fn paths_in(text: &str) -> impl Iterator<Item = &Path> {
    let words = text.split(|c: char| c.is_whitespace() || "\"'=:;()!".contains(c));
    let quoted = text.split(['"', '\'']).filter(|text| text.contains(' '));
    let words = words.chain(quoted).map(|word| word.strip_prefix("-L").unwrap_or(word));
    words.filter(|word| word.len() > 1 && word.starts_with('/')).map(Path::new)
}
