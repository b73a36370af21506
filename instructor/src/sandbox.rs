//! The sandbox, which keeps an upload away from the answers, the results and the machine. It
//! consists of layers, such as seccomp and Landlock. No layer is assumed to work: a self-test
//! applies each one in a child process, which then attempts what the layer should prevent.

#[cfg(target_os = "linux")]
mod allowed_paths;
#[cfg(target_os = "linux")]
mod exec;
#[cfg(target_os = "linux")]
mod files;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "linux")]
mod namespaces;
#[cfg(target_os = "linux")]
mod syscalls;
#[cfg(target_os = "linux")]
mod user;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail};
use grader::{Confine, Course, Needs, Spec, Stage, Toolchain};
use serde::{Deserialize, Serialize};

#[cfg(target_os = "linux")]
use linux as system;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SandboxLayer {
    /// A scratch folder, a bare environment, resource limits, and a check of what the compiler
    /// read.
    Limits,
    Seccomp,
    Landlock,
    User,
}

impl SandboxLayer {
    pub fn name(self) -> &'static str {
        match self {
            SandboxLayer::Limits => "limits",
            SandboxLayer::Seccomp => "seccomp",
            SandboxLayer::Landlock => "Landlock",
            SandboxLayer::User => "unprivileged user",
        }
    }

    /// Whether these layers are enough: one must block system calls, and one must hide files.
    pub fn suffice(layers: &[SandboxLayer]) -> bool {
        layers.contains(&SandboxLayer::Seccomp)
            && (layers.contains(&SandboxLayer::Landlock) || layers.contains(&SandboxLayer::User))
    }
}

/// A layer and the result of its self-test, with the reason if it failed.
pub type LayerProbe = (SandboxLayer, Result<(), String>);

/// Something that a spec can allow its tests, and that not every machine can isolate.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Isolation {
    Processes,
    Loopback,
}

impl Isolation {
    pub const ALL: [Self; 2] = [Self::Processes, Self::Loopback];

    /// Its key in `spec.toml`.
    pub fn key(self) -> &'static str {
        match self {
            Self::Processes => "allow_processes",
            Self::Loopback => "allow_loopback",
        }
    }

    fn is_needed_by(self, spec: &Spec) -> bool {
        match self {
            Self::Processes => spec.needs().processes,
            Self::Loopback => spec.needs().loopback,
        }
    }

    fn remedies(self) -> &'static str {
        match self {
            Self::Processes => {
                "Grade as root with the toolchain outside any home folder, or on Linux 6.12 or later \
                 with Landlock, or where namespaces are allowed. Or accept with --unconfined that an \
                 upload can end your other programs"
            }
            Self::Loopback => {
                "Grade as root outside a container, or in a container with `--cap-add SYS_ADMIN`, or \
                 allow user namespaces (on Ubuntu: `sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0`). \
                 Or accept with --open-network that an upload can reach all that this machine can"
            }
        }
    }
}

/// An isolation that a spec needs and this machine lacks.
pub struct Shortfall {
    pub isolation: Isolation,
    /// A message that names the cause and the remedies.
    pub message: String,
}

/// The sandbox that this machine can provide, with the results of the self-tests.
pub struct Sandbox {
    pub findings: Vec<LayerProbe>,
    system_sandbox: system::SystemSandbox,
}

impl Sandbox {
    /// Tests each layer. Uploads must not read `secrets` (the uploads and the results), nor the
    /// course's own hidden files, which this function adds.
    pub fn probe(course: &Course, toolchain: &Toolchain, secrets: &[&Path]) -> Result<Self> {
        let ids = course.assignments().unwrap_or_default();
        let hidden = ids
            .iter()
            .flat_map(|id| ["hidden.toml", "hidden"].map(|name| format!("specs/{id}/{name}")));
        // The history and the autograder's zip hold copies of the others.
        let names = hidden.chain(["reference", ".git", "dist"].map(String::from));
        let paths =
            names.map(|name| course.root().join(name)).chain(secrets.iter().map(PathBuf::from));
        let secrets: Vec<PathBuf> = paths.filter_map(|path| path.canonicalize().ok()).collect();
        let (system_sandbox, mut findings) = system::probe(toolchain, &secrets)?;
        findings.insert(0, (SandboxLayer::Limits, Ok(())));
        Ok(Self { findings, system_sandbox })
    }

    pub fn layers(&self) -> Vec<SandboxLayer> {
        self.findings.iter().filter(|(_, works)| works.is_ok()).map(|&(layer, _)| layer).collect()
    }

    /// Tests whether this machine provides an isolation, and returns the reason if it does not.
    pub fn isolates(&self, isolation: Isolation) -> Result<(), String> {
        match isolation {
            Isolation::Processes => self.system_sandbox.try_processes(),
            Isolation::Loopback => self.system_sandbox.try_loopback(),
        }
    }

    /// Returns what the spec needs and this machine lacks. The sandbox runs such tests all the same,
    /// without that isolation, so ask this before running an upload.
    pub fn shortfalls(&self, spec: &Spec) -> Vec<Shortfall> {
        let needed = Isolation::ALL.into_iter().filter(|isolation| isolation.is_needed_by(spec));
        let shortfall = |isolation: Isolation| {
            let (why, id) = (self.isolates(isolation).err()?, &spec.id);
            let (key, remedies) = (isolation.key(), isolation.remedies());
            let message = format!(
                "{id} has `{key}`, and this machine cannot isolate such tests: {why}. {remedies}"
            );
            Some(Shortfall { isolation, message })
        };
        needed.filter_map(shortfall).collect()
    }

    /// Refuses to go on without enough layers, unless the instructor has accepted the risk.
    pub fn require(&self, unconfined: bool) -> Result<()> {
        if !unconfined && !SandboxLayer::suffice(&self.layers()) {
            let why = self.findings.iter().filter_map(|(layer, works)| {
                Some(format!("  {}: {}\n", layer.name(), works.as_ref().err()?))
            });
            bail!(
                "uploads cannot be sandboxed here, so one could read the answers or harm this machine. \
                 That takes seccomp, and Landlock or an unprivileged user.\n{}\
                 Fix one of these, grade on Linux 5.13 or later, or accept the risk with --unconfined",
                why.collect::<String>()
            );
        }
        Ok(())
    }
}

impl Confine for Sandbox {
    fn confine(&self, command: &mut Command, stage: Stage, scratch: &Path) -> Result<()> {
        self.confine_with(command, stage, scratch, Needs::default())
    }

    fn confine_with(
        &self,
        command: &mut Command,
        stage: Stage,
        scratch: &Path,
        needs: Needs,
    ) -> Result<()> {
        self.system_sandbox.confine_with(command, stage, scratch, needs)
    }

    fn enclose(&self, command: &mut Command, needs: Needs) -> Result<()> {
        self.system_sandbox.enclose(command, needs)
    }

    fn filter_after_fork(&self) -> Result<Vec<u8>> {
        self.system_sandbox.filter_after_fork()
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use super::{
        Command, Confine, LayerProbe, Path, PathBuf, Result, SandboxLayer, Stage, Toolchain,
    };

    const NEEDS_LINUX: &str = "this needs Linux";

    pub struct SystemSandbox;

    impl Confine for SystemSandbox {
        fn confine(&self, _: &mut Command, _: Stage, _: &Path) -> Result<()> {
            Ok(())
        }
    }

    impl SystemSandbox {
        pub fn try_processes(&self) -> Result<(), String> {
            Err(NEEDS_LINUX.into())
        }

        pub fn try_loopback(&self) -> Result<(), String> {
            Err(NEEDS_LINUX.into())
        }
    }

    pub fn probe(_: &Toolchain, _: &[PathBuf]) -> Result<(SystemSandbox, Vec<LayerProbe>)> {
        let layers = [SandboxLayer::Seccomp, SandboxLayer::Landlock, SandboxLayer::User];
        Ok((SystemSandbox, layers.map(|layer| (layer, Err(NEEDS_LINUX.to_owned()))).into()))
    }
}
