//! `--format github`, as the runner of GitHub Actions would read it.

use testkit::{Folder, Run, a1_with};

use crate::GRADER;

/// Returns the lines that the runner would obey, and the job's summary.
fn run(course: &Folder, source: &str) -> (Vec<String>, String) {
    course.write("student/src/a1.rs", source).write("summary.md", "");
    let mut command = course.command(GRADER, &["--format", "github"]);
    let run = Run::of(command.env("GITHUB_STEP_SUMMARY", course.path("summary.md"))).exits(1);
    assert_eq!(run.err, "");
    let mut lines = run.out.split(['\n', '\r']);
    let token = lines.next().unwrap().strip_prefix("::stop-commands::").unwrap();
    let after = lines.skip_while(|line| !line.contains(token)).skip(1);
    (after.filter(|line| !line.is_empty()).map(String::from).collect(), course.read("summary.md"))
}

#[test]
fn failures_are_annotated_at_their_lines_and_output_issues_no_command() {
    let course = Folder::course();
    let items = "pub fn decode(_: u8) -> u8 {\n\
        println!(\"::set-output name=x::y\\r::add-mask::1\\n##[error]own\\n```\\n<b>\");\n\
        panic!(\"100%\\n::warning::own\") }\n\
        pub fn check_even_parity(_: u8) -> u8 { 7 }";
    let (commands, summary) = run(&course, &a1_with(items));
    let places: Vec<&str> =
        commands.iter().map(|line| line.split(",title=").next().unwrap()).collect();
    assert_eq!(
        places,
        ["::error file=student/src/a1.rs,line=4", "::error file=student/src/a1.rs,line=3"]
    );
    assert!(commands[1].contains("100%25"), "{commands:?}");
    assert!(summary.contains("<b>") && summary.contains("of 20 smoke tests passed"), "{summary}");
    assert!(
        summary.lines().skip(1).all(|line| line.is_empty() || line.starts_with("    ")),
        "{summary}"
    );

    let (commands, _) = run(&course, "\ncompile_error!(\"a\\n::warning::own\");\n");
    assert!(
        matches!(&commands[..], [only] if only.starts_with("::error file=student/src/a1.rs,line=2,")),
        "{commands:?}"
    );
}
