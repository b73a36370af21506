//! `handout --git`, and a class's way from that template to the gradebook.

use std::sync::PoisonError;

use testkit::{Folder, a1_decode, solution};

use crate::bundles::{CARGO, with_cargo};
use crate::clones::shell;
use crate::{INSTRUCTOR, batch};

const WORKFLOW: &str = ".github/workflows/smoke-tests.yml";

fn hand_out(course: &Folder, id: &str) -> testkit::Run {
    course.run(INSTRUCTOR, &["handout", "-a", id, "--git", "template"])
}

/// Returns the script in the manual that takes the list of commits.
fn listing_script() -> String {
    let manual = std::fs::read_to_string(testkit::repository().join("docs/git.md")).unwrap();
    let mut scripts = manual.split("```sh\n").filter_map(|rest| rest.split("```").next());
    let lines = scripts.find(|script| script.contains("ls-remote")).unwrap().lines();
    let lines = lines
        .skip_while(|line| !line.starts_with('#'))
        .take_while(|line| !line.starts_with("instructor"));
    lines.collect::<Vec<_>>().join("\n").replace("clones/", "export/")
}

#[test]
#[ignore = "needs git and actionlint, and runs cargo"]
fn a_class_goes_from_the_template_to_the_gradebook() {
    let course = Folder::whole_course();
    hand_out(&course, "a1").exits(0);
    shell(&course, "template", &format!("actionlint {WORKFLOW}"));
    let history = shell(&course, "template", "git log --all --name-only --format=");
    assert!(!["hidden", "reference/", "a2"].iter().any(|word| history.contains(word)), "{history}");

    let push = |login: &str, source: &str| {
        course.write(&format!("home/{login}/student/src/a1.rs"), source);
        shell(&course, &format!("home/{login}"), "git commit -qam Solve; git push -q");
    };
    for (login, source) in [("ada-x", solution("a1")), ("bo", a1_decode("77"))] {
        let accept = format!(
            "git clone -q --bare template host/{login}; git clone -q host/{login} home/{login}"
        );
        shell(&course, ".", &accept);
        push(login, &source);
        shell(&course, ".", &format!("git clone -q host/{login} export/rust-a1-{login}"));
    }
    shell(&course, ".", &listing_script());
    push("bo", &solution("a1"));
    shell(&course, "export/rust-a1-bo", "git pull -q");

    course.write("roster.csv", "login,id\nada-x,aexample\nbo,bsample\n").write(
        "book.csv",
        "Last Name,First Name,Username,a1 |5\nExample,Ada,aexample,\nSample,Bo,bsample,\n",
    );
    let flags = ["--commits", "commits.csv", "--roster", "roster.csv", "--gradebook", "book.csv"];
    batch(&course, &flags).exits(0).never_says("decide");
    assert!(course.read("out/gradebook.csv").ends_with("aexample,100\nSample,Bo,bsample,75\n"));

    let _turn = CARGO.lock().unwrap_or_else(PoisonError::into_inner);
    shell(&course, ".", "git clone -q template fresh");
    let workflow = course.read(&format!("fresh/{WORKFLOW}"));
    let script = workflow
        .lines()
        .filter_map(|line| line.trim().strip_prefix("run: "))
        .collect::<Vec<_>>()
        .join("\n");
    let run_workflow = || {
        let mut bash = course.command("bash", &["-ec", &script]);
        bash.current_dir(course.path("fresh"))
            .env("GITHUB_STEP_SUMMARY", course.path("summary.md"));
        with_cargo(bash)
    };
    run_workflow().exits(1).says("::error file=student/src/a1.rs,line=");
    assert_eq!(shell(&course, "fresh", "git status --porcelain"), "");
    course.write("fresh/student/src/a1.rs", solution("a1"));
    run_workflow().exits(0).never_says("::error");
    assert!(course.read("summary.md").contains("20 of 20"));
}

#[test]
#[ignore = "needs git"]
fn an_update_keeps_the_history_and_the_instructors_own_changes() {
    let (course, snapshot) = (Folder::whole_course(), testkit::snapshot!());
    course.write("specs/a1/figures/old.txt", "a figure");
    hand_out(&course, "a1").exits(0).record(&snapshot);
    hand_out(&course, "a1").exits(0).record(&snapshot);
    snapshot.add("README.md", &course.read("template/README.md"));
    shell(
        &course,
        "template",
        "rm .gitattributes; echo own >LICENSE; echo own >>README.md; git add -A; git commit -qm Own; echo draft >notes.txt",
    );

    std::fs::remove_file(course.path("specs/a1/figures/old.txt")).unwrap();
    course.edit("specs/a1/spec.toml", "title = \"", "title = \"New: ");
    hand_out(&course, "a1").exits(0).record(&snapshot);
    let log = shell(
        &course,
        "template",
        "git log --format=%s; git show --name-status --format=; git status --short",
    );
    snapshot.add("the template", &log);
    assert!(log.starts_with("Update the handout of a1\nOwn\nHand out a1"), "{log}");
    assert!(course.read("template/README.md").ends_with("own\n"));
    assert!(!course.path("template/.gitattributes").exists());

    hand_out(&course, "a2").exits(2).record(&snapshot);
    shell(
        &course,
        "copy",
        "cp -r ../specs .; git init -q; git add -A; git commit -qm All; git rm -qr specs; git commit -qm None",
    );
    for folder in ["copy", "student"] {
        course.run(INSTRUCTOR, &["handout", "--git", folder]).exits(2).record(&snapshot);
    }
}
