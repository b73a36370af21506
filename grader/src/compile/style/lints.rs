//! Which of clippy's lints count: its default ones, as changed by the project's `[lints.clippy]`.
//!
//! Cargo passes that table as flags. The flags cannot simply stay, since an attribute in the
//! student's code would override them. So clippy is forced to report each lint that may count, and
//! the others are dropped afterwards.

use std::collections::{BTreeMap, BTreeSet};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use anyhow::{Context, Result, ensure};

use crate::compile::toolchain::Toolchain;
use crate::os;

/// The lints of each group.
type Groups = BTreeMap<String, Vec<String>>;

const DEFAULT_GROUP: &str = "all";
/// These lints are about the manifest, which is the course's, and they would start cargo.
const CARGO_GROUP: &str = "cargo";

pub struct Lints {
    /// The lints and groups to ask clippy for.
    pub wanted: Vec<String>,
    allowed: BTreeSet<String>,
}

impl Lints {
    /// Reads the flags among a job's arguments.
    pub fn of(arguments: &[String], toolchain: &Toolchain) -> Result<Self> {
        let has_flags = arguments.iter().any(|argument| level(argument).is_some());
        Ok(Self::new(
            arguments,
            if has_flags { groups(toolchain)? } else { const { &Groups::new() } },
        ))
    }

    fn new(arguments: &[String], groups: &Groups) -> Self {
        let mut lints = Self { wanted: vec![DEFAULT_GROUP.into()], allowed: BTreeSet::new() };
        let about_cargo = groups.get(CARGO_GROUP).map_or(&[][..], Vec::as_slice);
        for (name, is_on) in arguments.iter().filter_map(|argument| level(argument)) {
            for lint in groups.get(&name).map_or(std::slice::from_ref(&name), Vec::as_slice) {
                match is_on {
                    true => lints.allowed.remove(lint),
                    false => lints.allowed.insert(lint.clone()),
                };
            }
            if is_on && name != CARGO_GROUP && !about_cargo.contains(&name) {
                lints.wanted.push(name);
            }
        }
        lints
    }

    pub fn allows(&self, lint: &str) -> bool {
        self.allowed.contains(lint)
    }
}

/// Reads a flag such as `--allow=clippy::style`. Returns the name, and whether it is turned on.
fn level(argument: &str) -> Option<(String, bool)> {
    let (flag, name) = argument.split_once("=clippy::")?;
    let is_level = ["--allow", "--warn", "--deny", "--forbid"].contains(&flag);
    is_level.then(|| (name.replace('-', "_"), flag != "--allow"))
}

/// Asks clippy for its groups, once.
fn groups(toolchain: &Toolchain) -> Result<&'static Groups> {
    static GROUPS: OnceLock<Groups> = OnceLock::new();
    if let Some(groups) = GROUPS.get() {
        return Ok(groups);
    }
    let mut command = Command::new(toolchain.component("clippy-driver")?);
    os::compiler_environment(&mut command);
    let output = command.arg("-Whelp").stdin(Stdio::null()).output();
    let help = output.context("cannot start clippy (run `rustup component add clippy`)")?.stdout;
    let group = |line: &str| {
        let names = line.split([' ', ',']).filter(|word| !word.is_empty());
        let names = names.map(|word| Some(word.strip_prefix("clippy::")?.replace('-', "_")));
        let names: Vec<String> = names.collect::<Option<_>>()?;
        names.split_first().map(|(group, lints)| (group.clone(), lints.to_vec()))
    };
    let groups: Groups = String::from_utf8_lossy(&help).lines().filter_map(group).collect();
    ensure!(
        groups.contains_key(DEFAULT_GROUP),
        "clippy does not list its lints. Run `rustup update`"
    );
    Ok(GROUPS.get_or_init(|| groups))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_later_flag_overrides_an_earlier_one() {
        let groups = [("style", ["a", "b"]), ("pedantic", ["c", "d"]), ("cargo", ["e", "f"])];
        let groups = groups.map(|(name, lints)| (name.into(), lints.map(String::from).into()));
        let flags = "--allow=clippy::style --warn=clippy::pedantic --deny=clippy::b \
            --allow=clippy::c --warn=clippy::cargo --warn=clippy::e --allow=d";
        let flags: Vec<String> = flags.split(' ').map(String::from).collect();
        let lints = Lints::new(&flags, &groups.into());
        assert_eq!(lints.wanted, ["all", "pedantic", "b"]);
        assert_eq!(Vec::from_iter(lints.allowed), ["a", "c"]);
    }
}
