//! What `--help` says.

use testkit::Folder;

use crate::INSTRUCTOR;

#[test]
fn the_program_and_each_command_that_it_lists() {
    let (snapshot, folder) = (testkit::snapshot!(), Folder::empty());
    let overview = folder.run(INSTRUCTOR, &["--help"]).exits(0).record(&snapshot).out;
    let listed = overview.lines().skip_while(|line| *line != "Commands:").skip(1);
    for command in listed.map_while(|line| line.split_whitespace().next()) {
        if command != "help" {
            folder.run(INSTRUCTOR, &[command, "--help"]).exits(0).record(&snapshot);
        }
    }
}
