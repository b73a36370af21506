//! A running `instructor mark`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::{Background, Folder};

pub struct MarkingServer {
    pub process: Background,
    /// The page's address, with its token.
    pub address: String,
}

impl MarkingServer {
    /// Serves the batch in `out/`.
    pub fn start(course: &Folder, instructor: &str, marker: &str) -> Self {
        let mut command = course.command(instructor, &["mark", "out", "--marker", marker]);
        let mut process =
            Background(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
        let address = BufReader::new(process.0.stdout.take().unwrap()).lines().next();
        Self { process, address: address.expect("the server has started").unwrap() }
    }
}
