//! A batch on a folder of clones, with real git.

use testkit::{Folder, Run, a1_decode, solution, windows_forms};

use crate::term::{DEADLINE, with_policy};
use crate::{batch, grades};

const FILE: &str = "student/src/a1.rs";

/// Runs a shell script in a folder of the course, with git's identity set, and returns its output.
#[track_caller]
pub fn shell(course: &Folder, folder: &str, script: &str) -> String {
    std::fs::create_dir_all(course.path(folder)).unwrap();
    let mut shell = course.command("sh", &["-ec", script]);
    shell.current_dir(course.path(folder)).env("GIT_CONFIG_GLOBAL", "/dev/null");
    for role in ["AUTHOR", "COMMITTER"] {
        shell.env(format!("GIT_{role}_NAME"), "Sample Student");
        shell.env(format!("GIT_{role}_EMAIL"), "student@example.invalid");
        shell.env(format!("GIT_{role}_DATE"), "2026-03-01T12:00:00Z");
    }
    Run::of(&mut shell).exits(0).out.trim().to_owned()
}

/// Commits a1's source in `export/NAME`, which is made if necessary. Returns the commit's hash.
fn commit(course: &Folder, name: &str, source: &str) -> String {
    course.write(&format!("export/{name}/{FILE}"), source);
    let script =
        "test -d .git || git init -qb main; git add -A; git commit -qm work; git rev-parse HEAD";
    shell(course, &format!("export/{name}"), script)
}

/// A commit's hash changes with every edit to the course's solution.
fn without_hashes(mut run: Run) -> Run {
    run.err =
        regex_lite::Regex::new("[0-9a-f]{40}").unwrap().replace_all(&run.err, "[hash]").into();
    run
}

fn worth_75() -> String {
    a1_decode("77")
}

#[test]
#[ignore = "needs git"]
fn each_odd_clone_is_named_and_none_stops_the_class() {
    let (course, snapshot) = (with_policy(Folder::course(), DEADLINE), testkit::snapshot!());
    let (stubs, right) = (course.read(FILE), solution("a1"));
    let in_clone =
        |name: &str, script: &str| shell(&course, &format!("export/cs-a1-{name}"), script);
    for name in ["dirty", "untouched", "branch", "newer", "link", "module", "dated"] {
        commit(&course, &format!("cs-a1-{name}"), &stubs);
    }
    let graded = commit(&course, "cs-a1-dirty", &worth_75());
    course.write(&format!("export/cs-a1-dirty/{FILE}"), &right);
    in_clone("dirty", "git add -A");
    in_clone("empty", "git init -q");
    in_clone("shallow", "git clone -q --depth 1 \"file://$PWD/../cs-a1-dirty\" .");
    in_clone("bare.git", "git clone -q --bare ../cs-a1-dirty .");
    in_clone("shared", "git clone -q --shared ../cs-a1-dirty .");
    in_clone("pointer", "echo 'gitdir: ../cs-a1-dirty/.git' >.git");
    in_clone("refs", "git init -q; rm -r .git/refs; touch .git/refs");
    in_clone("long", "git init -q --object-format=sha256");
    commit(&course, "cs-a1-long", &right);
    commit(&course, "cs-a1-newer", &worth_75());
    for name in ["branch", "newer"] {
        course.write(&format!("export/cs-a1-{name}/{FILE}"), &right);
        in_clone(
            name,
            "git switch -qc work; GIT_COMMITTER_DATE=2026-03-02T12:00:00Z git commit -qam more; git switch -q main",
        );
    }
    in_clone(
        "link",
        &format!("ln -sf ../../../../reference/src/a1.rs {FILE}; git commit -qam link"),
    );
    in_clone(
        "module",
        &format!(
            "git rm -qr student; git update-index --add --cacheinfo 160000,{graded},student; git commit -qm module"
        ),
    );
    course.write(&format!("export/cs-a1-dated/{FILE}"), &right).write("export/scores.csv", "");
    course.write("export/cs-a1-untouched/copy/a1.rs", &right);
    in_clone("untouched", "git add -A; git commit -qm copy");
    in_clone("dated", "GIT_COMMITTER_DATE=2026-03-20T12:00:00Z git commit -qam late");

    without_hashes(batch(&course, &[]).exits(0)).record(&snapshot);
    let expected = "bare|75 branch| dated|100 dirty|75 empty| link| long|100 module| newer|75 pointer| refs| shallow|75 shared| untouched|0";
    assert_eq!(grades(&course, &["id", "score"]).join(" "), expected);
    assert_eq!(grades(&course, &["commit"])[3], graded);
    assert!(course.read("out/feedback/dirty.txt").contains(&format!("Commit {graded}")));
}

#[test]
#[ignore = "needs git"]
fn nothing_of_a_clones_own_is_obeyed_and_nothing_is_written_into_it() {
    let course = Folder::course();
    let right = commit(&course, "ada", &solution("a1"));
    course.write("export/ada/.gitattributes", "*.rs export-ignore filter=own diff=own\n");
    let graded = commit(&course, "ada", &worth_75());
    commit(&course, "bo", &solution("a1"));
    let script = format!(
        r#"git replace {graded} {right}
        printf '#!/bin/sh\ntouch "%s"\n' "$PWD/../../ran" >../../trap; chmod +x ../../trap
        for key in core.fsmonitor core.pager core.sshCommand core.alternateRefsCommand gpg.program \
            filter.own.smudge filter.own.clean diff.own.textconv remote.origin.uploadpack; do
          git config $key "$PWD/../../trap"
        done
        git config log.showSignature true
        for hook in post-checkout reference-transaction post-index-change; do cp ../../trap .git/hooks/$hook; done
        cd ../bo
        git config extensions.partialClone origin; git config remote.origin.url .
        git config remote.origin.promisor true; git config remote.origin.uploadpack "$PWD/../../trap"
        rm -f .git/objects/$(git rev-parse HEAD:{FILE} | sed 's,..,&/,')"#
    );
    shell(&course, "export/ada", &script);
    let before = shell(&course, "export", "ls -lRA --full-time");
    batch(&course, &[]).exits(0).says("lacks the contents of student/src/a1.rs");
    assert_eq!(grades(&course, &["id", "score"]), ["ada|75", "bo|"]);
    assert!(!course.path("ran").exists());
    assert_eq!(shell(&course, "export", "ls -lRA --full-time"), before);
}

#[test]
#[ignore = "needs git"]
fn the_list_pins_the_commit_and_only_its_times_make_work_late() {
    let (course, snapshot) = (with_policy(Folder::course(), DEADLINE), testkit::snapshot!());
    let names = ["ada", "bo", "cy", "dee", "eve"];
    let first = names.map(|name| commit(&course, &format!("a1-{name}"), &worth_75()))[0].clone();
    let last = names.map(|name| commit(&course, &format!("a1-{name}"), &solution("a1")))[0].clone();
    let plain = format!(
        "id,commit,pushed\nADA,{},\na1-bo,{last},2026-03-08T10:00:00Z\ncy,{},\ndee,1.23E+11,\nzed,{last},\n",
        &first[..12],
        "ab".repeat(20)
    );
    let mut forms: Vec<Vec<u8>> = windows_forms(&plain, "")
        .into_iter()
        .filter(|it| it.0 != "Windows-1252")
        .map(|it| it.1)
        .collect();
    forms.push(plain.replace(',', ";").replace("2026-03-08T10:00:00Z", "08.03.2026 06:00").into());
    forms.push(plain.into());
    let check = |form: &Vec<u8>| {
        let run = batch(course.write("commits.csv", form), &["--commits", "commits.csv"]).exits(0);
        let expected = ["ada|75|", "bo|90|301", "cy||", "dee||", "eve||"];
        assert_eq!(grades(&course, &["id", "score", "minutes_late"]), expected);
        run
    };
    without_hashes(Vec::from_iter(forms.iter().map(check)).pop().unwrap()).record(&snapshot);
    course.edit("commits.csv", "2026-03-08T10:00:00Z", "08.03.2026");
    batch(&course, &["--commits", "commits.csv"]).exits(2).record(&snapshot);
}

#[test]
#[ignore = "needs git"]
fn the_roster_leads_from_logins_and_teams_to_the_gradebook() {
    let (course, snapshot) = (Folder::course(), testkit::snapshot!());
    // RepoBee's layout, with a clone for another assignment.
    for team in ["ada-x-bo", "group-1", "esample", "tutor"] {
        commit(
            &course,
            &format!("{team}/{team}-a1"),
            &if team == "group-1" { worth_75() } else { solution("a1") },
        );
    }
    commit(&course, "ada-x-bo/ada-x-bo-a2", "");
    let roster = "username,first_name,last_name,email,role,team\nAda-X,Ada,Example,ada@example.invalid,student,\n\
        bo,Bo,Sample,,student,\ncy,Cy,Madeup,cy@example.invalid,,Group 1\ndee,Dée,Notreal,dee@example.invalid,,Group 1\n\
        fay,Fay,Absent,fay@example.invalid,student,\ntutor,Tee,Assistant,,ta,\n";
    // The stranger's login, `esample`, is Eve's username.
    let book = "Last Name,First Name,Username,Email,a1 |5\nExample,Ada,aexample,ada@example.invalid,\nSample,Bo,bsample,bo@example.invalid,\n\
        Madeup,Cy,cmadeup,cy@example.invalid,\nNotreal,Dée,dnotreal,dee@example.invalid,\nSample,Eve,esample,eve@example.invalid,\n\
        Absent,Fay,fabsent,fay@example.invalid,\n";
    course.write("book.csv", book).write("out/adjustments.csv", "id,score\nfay,50\n");
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook
        .add_worksheet()
        .write_row_matrix(0, 0, roster.lines().map(|row| row.split(',')))
        .unwrap();
    course.write("roster.xlsx", workbook.save_to_buffer().unwrap()).write("roster.csv", roster);
    course
        .write("legacy.csv", roster.replace(',', ";").chars().map(|c| c as u8).collect::<Vec<_>>());
    let check = |name| {
        let run = batch(
            &course,
            &["-a", "a1", "--roster", name, "--gradebook", "book.csv", "--zero-missing"],
        )
        .exits(0);
        let book = course.read("out/gradebook.csv");
        let cells: Vec<&str> =
            book.lines().skip(1).map(|row| row.rsplit(',').next().unwrap()).collect();
        assert_eq!(cells, ["100", "100", "75", "75", "", "50"], "{name}");
        run
    };
    Vec::from(["legacy.csv", "roster.xlsx", "roster.csv"].map(check))
        .pop()
        .unwrap()
        .record(&snapshot);
}

#[test]
#[ignore = "needs git"]
fn no_cell_is_filled_from_a_clone_that_may_be_someone_elses_or_is_missing() {
    let course = Folder::course();
    let hash = commit(&course, "a1-ada", &worth_75());
    let other = commit(&course, "a1-ada-bo", &solution("a1"));
    course
        .write("roster.csv", "Username,GitHub handle\nbo,ada\nada,bo\ncy,cy\n")
        .write("book.csv", "Username,a1 |5\nbo,\nada,\ncy,\n")
        .write("commits.csv", format!("id,commit\nada,{hash}\nada-bo,{other}\ncy,{hash}\n"));
    let flags = [
        "--roster",
        "roster.csv",
        "--commits",
        "commits.csv",
        "--gradebook",
        "book.csv",
        "--zero-missing",
    ];
    for _ in 0..2 {
        batch(&course, &flags).exits(0);
        assert_eq!(course.read("out/gradebook.csv"), "Username,a1 |5\nbo,75\nada,\ncy,\n");
        shell(&course, "export", "rm -rf a1-ada-bo");
    }
}

#[test]
#[ignore = "needs git"]
fn unverified_still_grades_a_working_tree_that_has_a_git_folder() {
    let course = Folder::course();
    commit(&course, "ada", &worth_75());
    course.write(&format!("export/ada/{FILE}"), solution("a1")).write("export/ada/Cargo.toml", "");
    for (flags, score) in [(&["--unverified"][..], "100"), (&[], "75")] {
        batch(&course, flags).exits(0);
        assert_eq!(grades(&course, &["score"]), [score]);
    }
    crate::instructor(&course, &["batch", "export/ada", "-o", "one"])
        .exits(2)
        .says("one student's clone");
}
