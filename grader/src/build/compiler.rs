//! One run of `rustc`, within the limits.

use std::fs;
use std::io::{self, Read};
use std::process::Stdio;

use anyhow::{Context, Result, bail};

use super::diagnostics::Diagnostics;
use super::{BuildError, Builder};
use crate::machine;
use crate::os::{self, Caps, Killed};
use crate::process::{Child, KILLED, Reader, Scratch, Stage, Time};
use crate::toolchain::{HOST_CRATE, HOST_FILE};

pub const PROGRAM: &str = if cfg!(windows) { "program.exe" } else { "program" };
const DEPENDENCIES: &str = "program.d";
const KEPT_MESSAGE_BYTES: u64 = 8 << 20;

const FLAGS: [&str; 11] = [
    "--edition=2024",
    "--crate-name=student",
    "--crate-type=bin",
    "--error-format=json",
    "-Coverflow-checks=on",
    "-Cdebug-assertions=on",
    "-Ccodegen-units=1",
    "-Cembed-bitcode=no",
    "-Cdebuginfo=0",
    // Errors by default. As warnings they cost the call that panics, not every function.
    "-Warithmetic-overflow",
    "-Wunconditional-panic",
];

/// What cargo would tell `env!`.
const CARGO_VARIABLES: [(&str, &str); 3] = [
    ("CARGO_PKG_NAME", "student"),
    ("CARGO_CRATE_NAME", "student"),
    ("CARGO_PKG_VERSION", "0.1.0"),
];

pub struct Compiled {
    pub succeeded: bool,
    pub diagnostics: Diagnostics,
    /// The files that the compiler read. After a fatal error it does not say.
    pub read: Option<Vec<String>>,
}

impl Builder<'_> {
    pub(super) fn flags(&self) -> Vec<&str> {
        let forbidden = (!self.spec.allow_unsafe).then_some("-Funsafe-code");
        let linking = self.toolchain.link_flags.iter().map(String::as_str);
        FLAGS.into_iter().chain(linking).chain(forbidden).collect()
    }

    pub(super) fn compile(
        &self,
        scratch: &Scratch,
        root: &str,
    ) -> Result<Result<Compiled, BuildError>> {
        let limits = self.spec.limits;
        let dependencies = scratch.path().join(DEPENDENCIES);
        let _ = fs::remove_file(&dependencies);

        let mut rustc = self.toolchain.command();
        rustc.envs(CARGO_VARIABLES).args(self.flags()).arg(root);
        rustc.arg(format!("--extern={HOST_CRATE}={HOST_FILE}"));
        rustc.arg(format!("--emit=link={PROGRAM},dep-info={DEPENDENCIES}"));
        rustc.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped());
        let caps =
            Caps { memory: limits.compile_memory() * 2 + (1 << 30), file: limits.program_size() };
        let mut child = Child::spawn(rustc, Stage::Compile, scratch, self.jail, caps)?;
        let mut pipe = child.process.stderr.take().context("rustc has no pipe")?;
        let reader = Reader::spawn(move || {
            let mut kept = Vec::new();
            let _ = pipe.by_ref().take(KEPT_MESSAGE_BYTES).read_to_end(&mut kept);
            let _ = io::copy(&mut pipe, &mut io::sink());
            kept
        })?;

        let out_of_memory = BuildError::OutOfMemory(limits.compile_memory() >> 20);
        let mut time = Time::default();
        let messages = loop {
            if let Some(messages) = reader.poll()? {
                break String::from_utf8_lossy(&messages).into_owned();
            }
            time += child.measure();
            if time.total() > limits.compile() {
                return Ok(Err(BuildError::TooSlow(limits.compile().as_secs())));
            }
            if child.usage.memory > limits.compile_memory() {
                return Ok(Err(out_of_memory));
            }
        };
        let status = child.exit_status()?;
        let (succeeded, diagnostics) = (status.success(), Diagnostics::parse(&messages));
        match os::killed(status).or_else(|| os::killed_by(diagnostics.linkers_signal()?)) {
            Some(Killed::FromOutside) => bail!(KILLED),
            Some(Killed::ForTooLargeAFile) => {
                machine::ensure_file_size(caps.file)?;
                return Ok(Err(BuildError::TooLarge(caps.file >> 20)));
            }
            None => {}
        }
        let starved = |line: &str| {
            line.starts_with("memory allocation of")
                || line.starts_with("rustc-LLVM ERROR: out of memory")
        };
        if !succeeded && messages.lines().any(starved) {
            machine::ensure_memory(limits.compile_memory())?;
            return Ok(Err(out_of_memory));
        }
        let read =
            fs::read(dependencies).ok().map(|rules| listed_files(&String::from_utf8_lossy(&rules)));
        Ok(Ok(Compiled { succeeded, diagnostics, read }))
    }
}

/// Each file has a rule of its own in the makefile, with nothing after the colon.
fn listed_files(rules: &str) -> Vec<String> {
    let rules = rules.lines().filter(|line| !line.starts_with("# "));
    rules.filter_map(|line| Some(line.strip_suffix(':')?.replace("\\ ", " "))).collect()
}
