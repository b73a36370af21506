//! The floor of a table: the calls of `rustc` that grading makes, with nothing around them.

use std::path::Path;
use std::process::Command;
use std::sync::Mutex;

use grader::{Builder, Confine, Course, Sources, Stage, Toolchain};
use testkit::{Folder, Run};

use crate::{settled_seconds, side_by_side};

/// A sandbox that confines nothing, and keeps a copy of each command with the files that it gets.
#[derive(Default)]
struct Recorder(Mutex<Vec<(Command, Folder)>>);

impl Confine for Recorder {
    fn confine(&self, command: &mut Command, _: Stage, scratch: &Path) -> anyhow::Result<()> {
        let (mut copy, folder) = (Command::new(command.get_program()), Folder::empty());
        testkit::copy(scratch, folder.root());
        copy.args(command.get_args()).current_dir(folder.root()).env_clear();
        copy.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
        self.0.lock().unwrap().push((copy, folder));
        Ok(())
    }
}

/// Returns the seconds that the compiler alone takes for these uploads.
pub fn rustc_alone(course: &Folder, uploads: &[Sources]) -> f64 {
    let course = Course::at(course.root());
    let (spec, recorder) = (course.spec(uploads[0].id()).unwrap(), Recorder::default());
    let toolchain = Toolchain::find(&course).unwrap();
    let builder = Builder::new(&toolchain, &recorder, &spec);
    let calls_of = |sources| {
        builder.build(sources).unwrap().map(drop).unwrap();
        Mutex::new(std::mem::take(&mut *recorder.0.lock().unwrap()))
    };
    let calls: Vec<_> = uploads.iter().map(calls_of).collect();
    let replay = |student: usize, _| {
        calls[student]
            .lock()
            .unwrap()
            .iter_mut()
            .for_each(|(rustc, _)| drop(Run::of(rustc).exits(0)))
    };
    settled_seconds(|| side_by_side(uploads.len(), replay))
}
