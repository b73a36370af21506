//! Finds the Rust [`Toolchain`], and builds and caches the host for it. The host is the library
//! that is linked into a student's program to receive the grader's calls and send back the results.

use std::env::{self, consts::EXE_SUFFIX};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use anyhow::{Context, Result, ensure};

use crate::exit::check_interrupt;
use crate::files::{files_under, hash, write_whole};
use crate::os;
use crate::process::machine;
use crate::process::scratch::Scratch;
use crate::project::course::{Course, LOCK};

pub(crate) const HOST_CRATE: &str = "grader_host";
const HOST_SOURCES: [(&str, &str); 8] = [
    ("fork.rs", include_str!("../../host/fork.rs")),
    ("self_test.rs", include_str!("../../host/self_test.rs")),
    ("lib.rs", include_str!("../../host/lib.rs")),
    ("memory.rs", include_str!("../../host/memory.rs")),
    ("protocol.rs", include_str!("../../host/protocol.rs")),
    ("streams.rs", include_str!("../../host/streams.rs")),
    ("tests.rs", include_str!("../../host/tests.rs")),
    ("wire.rs", include_str!("../../host/wire.rs")),
];
const HOST_FLAGS: [&str; 5] = [
    "--edition=2024",
    "--crate-type=rlib",
    "-Copt-level=2",
    "-Ccodegen-units=1",
    "-Cembed-bitcode=no",
];
pub(crate) const NO_LINKER: &str = "Rust needs a linker. Install `build-essential` on Debian or Ubuntu, run \
    `xcode-select --install` on macOS, or install Visual Studio's C++ build tools on Windows";
const NO_COMPILER: &str = "cannot run `rustc`, the Rust compiler. Install Rust from https://rustup.rs and open a new terminal";

/// The compiler that `rustc` stands for in the course's folder.
#[derive(Debug)]
pub struct Toolchain {
    sysroot: PathBuf,
    version: String,
    /// The folder of the standard library.
    pub(crate) libraries: PathBuf,
    pub(crate) link_flags: Vec<String>,
    /// The compiled host. It is held in memory, because a sandboxed compiler cannot read the
    /// course's folder.
    pub(crate) host: Vec<u8>,
    test_host: OnceLock<Vec<u8>>,
    /// The course's folder.
    pub(crate) course: PathBuf,
}

impl Toolchain {
    /// Finds the compiler. The first time, this also builds the host, into `target/grader/`.
    pub fn find(course: &Course) -> Result<Self> {
        let (sysroot, libraries) = chosen_by_rustup().map_or_else(|| ask_rustc(course), Ok)?;
        let link_flags = os::link_flags(&libraries);
        let mut toolchain = Self {
            sysroot,
            libraries,
            link_flags,
            version: String::new(),
            host: Vec::new(),
            test_host: OnceLock::new(),
            course: course.root().into(),
        };
        (toolchain.version, toolchain.host) = toolchain.version_and_host(&[])?;
        Ok(toolchain)
    }

    /// As `rustc --version` prints it.
    pub fn version(&self) -> &str {
        &self.version
    }

    /// The folder in which it is installed.
    pub fn sysroot(&self) -> &Path {
        &self.sysroot
    }

    /// Returns the path of the real compiler, not of rustup's proxy.
    pub fn rustc(&self) -> PathBuf {
        let own = self.sysroot.join("bin").join(format!("rustc{EXE_SUFFIX}"));
        // A wrapper can name a sysroot that holds only libraries.
        Some(own.clone())
            .filter(|own| own.is_file())
            .or_else(|| find_in_path("rustc"))
            .unwrap_or(own)
    }

    /// The folder of the standard library, which compiled programs need too.
    pub fn libraries(&self) -> &Path {
        &self.libraries
    }

    /// The programs, objects and folders that linking is known to use.
    pub fn linker_paths(&self) -> Vec<PathBuf> {
        let named =
            self.link_flags.iter().filter_map(|flag| Some(PathBuf::from(&flag[flag.find('/')?..])));
        let named: Vec<PathBuf> = named.collect();
        if named.is_empty() { os::linkers() } else { named }
    }

    /// Such as `x86_64-unknown-linux-gnu`.
    pub(crate) fn target(&self) -> String {
        self.libraries
            .parent()
            .and_then(Path::file_name)
            .unwrap_or_default()
            .to_string_lossy()
            .into()
    }

    /// Returns the course's cache folder.
    pub(crate) fn cache(&self) -> PathBuf {
        self.course.join("target/grader")
    }

    /// The host of `#[test]`s, which is built when first needed.
    pub(crate) fn test_host(&self) -> Result<&[u8]> {
        if let Some(host) = self.test_host.get() {
            return Ok(host);
        }
        let (_, host) = self.version_and_host(&["--cfg=for_tests"])?;
        Ok(self.test_host.get_or_init(|| host))
    }

    /// Another of the toolchain's programs, such as `clippy-driver`, if it is installed.
    pub fn tool(&self, name: &str) -> Option<PathBuf> {
        let beside = self.rustc().with_file_name(format!("{name}{EXE_SUFFIX}"));
        let is_rustups =
            |path: &PathBuf| path.with_file_name(format!("rustup{EXE_SUFFIX}")).is_file();
        Some(beside)
            .filter(|path| path.is_file())
            .or_else(|| find_in_path(name).filter(|path| !is_rustups(path)))
    }

    /// Like [`Self::tool`], but fails with advice on installing `rustfmt` or `clippy-driver`.
    pub(crate) fn component(&self, name: &str) -> Result<PathBuf> {
        let component = name.trim_end_matches("-driver");
        self.tool(name).with_context(|| {
            format!("this assignment needs {component}, which is not installed. Run `rustup component add {component}`")
        })
    }

    /// The course's lock file. It chooses the versions for a package that has none of its own.
    pub(crate) fn course_lock(&self) -> Option<Vec<u8>> {
        fs::read(self.course.join(LOCK)).ok()
    }

    /// Returns the path of a small program of the grader's own, which is built into `cache` once.
    pub(crate) fn program(&self, name: &str, source: &str, cache: &Path) -> Result<PathBuf> {
        let path = cache.join(format!("{name}-{:016x}{EXE_SUFFIX}", hash((&self.version, source))));
        if !path.is_file() {
            let folder = tempfile::tempdir_in(cache)?;
            fs::write(folder.path().join("main.rs"), source)?;
            let mut rustc = self.command();
            rustc.current_dir(folder.path()).args(["--edition=2024", "-Cstrip=symbols", "main.rs"]);
            output(&mut rustc)
                .with_context(|| format!("cannot build the grader's {name}. {NO_LINKER}"))?;
            fs::rename(folder.path().join(format!("main{EXE_SUFFIX}")), &path)?;
        }
        Ok(path)
    }

    fn command(&self) -> Command {
        let mut command = Command::new(self.rustc());
        os::compiler_environment(&mut command);
        command
    }

    /// Returns the compiler's version and the compiled host, from the cache if possible.
    ///
    /// The version is cached too, because asking for it takes a tenth of a whole run. The file's
    /// name is a hash of the inputs, and its last bytes are a checksum of its contents.
    fn version_and_host(&self, flags: &[&str]) -> Result<(String, Vec<u8>)> {
        // The names of the standard library's files hold a hash of the compiler that built them.
        let libraries = files_under(&self.libraries).context(NO_COMPILER)?;
        let key = hash((&self.libraries, libraries, HOST_SOURCES, HOST_FLAGS, flags));
        let path = self.cache().join(format!("host-{key:016x}"));
        let cached = fs::read(&path).unwrap_or_default();
        if let Some((payload, checksum)) = cached.split_last_chunk()
            && hash(payload) == u64::from_le_bytes(*checksum)
            && let Some(end) = payload.iter().position(|&byte| byte == b'\n')
        {
            return Ok((
                String::from_utf8_lossy(&payload[..end]).into(),
                payload[end + 1..].to_vec(),
            ));
        }
        let version = output(self.command().arg("--version")).map_err(no_compiler)?;
        let host = self.build_library(HOST_CRATE, &HOST_SOURCES, flags).with_context(|| {
            format!("{version} cannot build the grader's host (try `rustup update`)")
        })?;
        let payload = [version.as_bytes(), b"\n", &host].concat();
        // If the course's folder is read-only, the host is rebuilt on each run.
        let _ = write_whole(&path, &[&payload[..], &hash(&payload[..]).to_le_bytes()].concat());
        Ok((version, host))
    }

    /// Compiles a library of our own, which starts from `lib.rs`.
    pub(crate) fn build_library(
        &self,
        name: &str,
        sources: &[(&str, &str)],
        flags: &[&str],
    ) -> Result<Vec<u8>> {
        let scratch = Scratch::new()?;
        for (name, text) in sources {
            scratch.write(name, text.as_bytes())?;
        }
        let mut rustc = self.command();
        rustc.current_dir(scratch.path()).args(HOST_FLAGS).args(flags);
        let built = output(rustc.args(["--crate-name", name, "lib.rs"]));
        if built.is_err() {
            machine::ensure_memory(0)?;
            machine::ensure_disk()?;
        }
        built?;
        Ok(fs::read(scratch.path().join(format!("lib{name}.rlib")))?)
    }
}

fn find_in_path(name: &str) -> Option<PathBuf> {
    let path = env::var_os("PATH")?;
    env::split_paths(&path)
        .map(|folder| folder.join(format!("{name}{EXE_SUFFIX}")))
        .find(|path| path.is_file())
}

/// The toolchain's folder, and that of its standard library.
fn ask_rustc(course: &Course) -> Result<(PathBuf, PathBuf)> {
    let mut rustc = Command::new("rustc");
    rustc.args(["--print=sysroot", "--print=target-libdir"]).current_dir(course.root());
    // Cargo sets `LD_LIBRARY_PATH`, which can make `rustc` report another toolchain's folders.
    rustc.env_remove("LD_LIBRARY_PATH").env_remove("RUST_MIN_STACK");
    let folders = output(&mut rustc).map_err(no_compiler)?;
    let (sysroot, libraries) = folders.split_once('\n').context(NO_COMPILER)?;
    Ok((sysroot.trim_end().into(), libraries.into()))
}

/// Finds the same folders as [`ask_rustc`] without running `rustc`, which would take a sixth of a
/// student's wait. Under `cargo run`, rustup has already named the toolchain in the environment.
fn chosen_by_rustup() -> Option<(PathBuf, PathBuf)> {
    let holds = |folder: &Path, name: &str| folder.join(format!("{name}{EXE_SUFFIX}")).is_file();
    let first = find_in_path("rustc")?.parent()?.to_owned();
    let name = env::var("RUSTUP_TOOLCHAIN").ok().filter(|_| holds(&first, "rustup"))?;
    let sysroot = Path::new(&env::var_os("RUSTUP_HOME")?).join("toolchains").join(&name);
    let mut targets = sysroot.join("lib/rustlib").read_dir().ok()?.flatten();
    let own = targets.find(|target| name.ends_with(&*target.file_name().to_string_lossy()))?;
    // If the path has a symlink, the compiler would report other paths than these.
    (sysroot.canonicalize().ok()? == sysroot).then(|| (sysroot, own.path().join("lib")))
}

fn output(command: &mut Command) -> Result<String> {
    let output = command.stdin(Stdio::null()).output()?;
    check_interrupt()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr).trim());
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

fn no_compiler(error: anyhow::Error) -> anyhow::Error {
    match machine::ensure_memory(0) {
        Err(limit) => limit,
        Ok(()) => error.context(machine::process_shortage_message().unwrap_or(NO_COMPILER.into())),
    }
}
