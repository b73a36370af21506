//! Speeds up linking on Linux, which by default takes over half as long as compiling.

use std::path::Path;
use std::process::{Command, Stdio};

/// Returns the linker flags for `rustc`. Linking against the toolchain's shared standard library
/// halves the time. Only on Linux does the shared library use the host's allocator.
pub fn link_flags(libraries: &Path) -> Vec<String> {
    let mut flags = vec!["-Cprefer-dynamic".to_owned()];
    flags.extend(direct_lld_flags(libraries).into_iter().flatten());
    flags
}

/// Returns flags that make `rustc` call its bundled lld directly. By default it goes through `cc`,
/// `collect2` and a wrapper, which only add the location of the C library, so we ask `cc` for that
/// once. Returns `None` if the system is not laid out as expected.
fn direct_lld_flags(libraries: &Path) -> Option<Vec<String>> {
    let target =
        libraries.parent().filter(|target| target.ends_with("x86_64-unknown-linux-gnu"))?;
    let lld = Some(target.join("bin/rust-lld")).filter(|lld| lld.is_file())?;

    // With `-###`, `cc` prints the linker's command line and runs nothing.
    let mut cc = Command::new("cc");
    super::compiler_environment(cc.args(["-###", "-pie", "-nodefaultlibs", "/dev/null"]));
    let printed = String::from_utf8(cc.stdin(Stdio::null()).output().ok()?.stderr).ok()?;
    let line = printed.lines().find(|line| line.contains(" -dynamic-linker "))?;
    let words = || line.split(' ');
    let loader = words().skip_while(|&word| word != "-dynamic-linker").nth(1)?;
    let objects: Vec<&str> = words().filter(|word| word.ends_with(".o")).collect();
    let is_there = |path: &&str| path.starts_with('/') && Path::new(path).is_file();
    if objects.is_empty() || !objects.iter().chain([&loader]).all(is_there) {
        return None;
    }

    let folders = words().filter(|word| word.starts_with("-L/"));
    let arguments = folders.chain(objects).chain(["--threads=1", "--dynamic-linker", loader]);
    let mut flags = vec![format!("-Clinker={}", lld.to_str()?), "-Clinker-flavor=ld.lld".into()];
    flags.extend(arguments.map(|argument| format!("-Clink-arg={argument}")));
    Some(flags)
}
