//! The sandbox, which keeps an upload away from the answers, the results and the machine. It
//! consists of layers, such as seccomp and Landlock. No layer is assumed to work: a self-test
//! applies each one in a child process, which then attempts what the layer should prevent.

#[cfg(target_os = "linux")]
mod allowed_paths;
#[cfg(target_os = "linux")]
mod files;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "linux")]
mod syscalls;
#[cfg(target_os = "linux")]
mod user;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail};
use grader::{Confine, Course, Needs, Stage, Toolchain};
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

    /// Refuses to go on without enough layers, unless the instructor has accepted the risk.
    pub fn require(self, unconfined: bool) -> Result<Self> {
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
        Ok(self)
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
}

#[cfg(not(target_os = "linux"))]
mod system {
    use super::{LayerProbe, PathBuf, Result, SandboxLayer, Toolchain};
    pub use grader::Unconfined as SystemSandbox;

    pub fn probe(_: &Toolchain, _: &[PathBuf]) -> Result<(SystemSandbox, Vec<LayerProbe>)> {
        let layers = [SandboxLayer::Seccomp, SandboxLayer::Landlock, SandboxLayer::User];
        Ok((SystemSandbox, layers.map(|layer| (layer, Err("this needs Linux".to_owned()))).into()))
    }
}
