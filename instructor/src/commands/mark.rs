//! `instructor mark`: serves the page for marking a batch by hand, until it is stopped.

use std::io::IsTerminal;
use std::num::NonZeroU16;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Args;
use grader::{Exit, check_interrupt, note, say};

use crate::marking::desk::Desk;
use crate::marking::server;

#[derive(Args)]
pub struct Options {
    /// The folder that `batch` wrote
    #[arg(value_name = "DIR")]
    batch: PathBuf,
    /// Your marks go into DIR/marks/NAME.csv [default: your user name]
    #[arg(long, value_name = "NAME")]
    marker: Option<String>,
    /// The port on this machine [default: a free one]
    #[arg(long, value_name = "N")]
    port: Option<NonZeroU16>,
    /// Only print the page's address, and do not start a browser
    #[arg(long)]
    no_open: bool,
}

pub fn run(options: &Options) -> Result<Exit> {
    let user =
        || ["USER", "USERNAME", "LOGNAME"].into_iter().find_map(|name| std::env::var(name).ok());
    let user = || {
        Some(user()?.replace(|c: char| !c.is_alphanumeric(), "-")).filter(|name| !name.is_empty())
    };
    let marker = options
        .marker
        .clone()
        .or_else(user)
        .context("your user name is not known. Give your name as --marker")?;
    let desk = Desk::new(&options.batch, &marker)?;
    let file = options.batch.join("marks").join(desk.file_name());
    let addresses = server::start(desk, options.port.map(NonZeroU16::get))?;
    say(&format!("{}\n", addresses.page))?;
    note!(
        "Open that address to mark. Each change is saved in {} at once.\nPress Ctrl-C when you are done.",
        file.display()
    );
    if !options.no_open && std::io::stdout().is_terminal() {
        start_the_browser(&addresses.single_use);
    }
    loop {
        check_interrupt()?;
        std::thread::sleep(Duration::from_millis(100));
    }
}

/// The address has been printed, so it is no error if this fails.
fn start_the_browser(address: &str) {
    // Without a display, xdg-open would start a text browser in this terminal.
    let has_a_display =
        ["DISPLAY", "WAYLAND_DISPLAY"].iter().any(|name| std::env::var_os(name).is_some());
    let program = match std::env::consts::OS {
        "windows" => "explorer",
        "macos" => "open",
        _ if has_a_display => "xdg-open",
        _ => return,
    };
    let mut opener = Command::new(program);
    opener.arg(address).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    // Ctrl-C is meant for the server, and must not close a browser that starts here.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut opener, 0);
    std::thread::spawn(move || opener.status());
}
