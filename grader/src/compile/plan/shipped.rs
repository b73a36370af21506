//! `plan.json`: a plan that comes with a handout.
//!
//! If cargo has no crate to build, the plan holds nothing of the machine that made it. Students then
//! get the very plan that grading uses, and their first run need not record one.

use std::collections::BTreeMap;
use std::fs;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::{Plan, Step};
use crate::compile::Builder;
use crate::compile::toolchain::Toolchain;
use crate::project::course::MANIFEST;
use crate::project::spec::Spec;
use crate::text;

const FILE: &str = "plan.json";
const FORMAT: u32 = 1;

#[derive(Deserialize, Serialize)]
struct Shipped {
    format: u32,
    steps: Vec<Step>,
    template: Step,
    generated: BTreeMap<String, String>,
}

/// Returns the plan that a handout has brought, if it has one.
pub fn read(toolchain: &Toolchain, spec: &Spec) -> Result<Option<Plan>> {
    let name = format!("specs/{}/{FILE}", spec.id);
    let Ok(bytes) = fs::read(toolchain.course.join(&name)) else { return Ok(None) };
    let Shipped { format, steps, template, generated } =
        serde_json::from_str(&text::decode(&bytes)).with_context(|| {
            format!("cannot read {name} (restore it from the handout, or delete it)")
        })?;
    ensure!(
        format == FORMAT,
        "{name} is for a later grader. Update the program, or delete that file"
    );
    let generated = generated.into_iter().map(|(name, text)| (name, text.into_bytes())).collect();
    Ok(Some(Plan { steps, template, generated, crates: None }))
}

impl Builder<'_> {
    /// Returns the name and the text of the file that gives a handout its build plan. Returns `None`
    /// if the plan depends on the machine, so that each student's cargo must make it.
    pub fn plan_for_a_handout(&self) -> Result<Option<(&'static str, String)>> {
        let Some(package) = self.package() else { return Ok(None) };
        let plan = self.plan()?;
        let (mut steps, mut template) = (plan.steps.clone(), plan.template.clone());
        let manifests = package.files.iter().filter(|(name, _)| name.ends_with(MANIFEST));
        let mut tables =
            manifests.filter_map(|(_, bytes)| toml::from_slice::<toml::Table>(bytes).ok());
        let is_for_the_linker = |flag: &String| {
            ["-l", "-L", "-Clink", "-Ctarget"].iter().any(|start| flag.starts_with(start))
        };
        let is_portable = plan.crates.is_none()
            && tables.all(|manifest| !manifest.contains_key("target"))
            && !steps
                .iter()
                .chain([&template])
                .flat_map(|step| &step.arguments)
                .any(is_for_the_linker);
        let text = |(name, bytes): (&String, &Vec<u8>)| {
            Some((name.clone(), str::from_utf8(bytes).ok()?.into()))
        };
        let generated: Option<_> = plan.generated.iter().map(text).collect();
        let Some(generated) = generated.filter(|_| is_portable) else { return Ok(None) };
        for (name, value) in
            steps.iter_mut().chain([&mut template]).flat_map(|step| &mut step.variables)
        {
            if name == "CARGO" {
                *value = "cargo".into();
            }
        }
        let shipped = Shipped { format: FORMAT, steps, template, generated };
        Ok(Some((FILE, serde_json::to_string_pretty(&shipped)?)))
    }
}
