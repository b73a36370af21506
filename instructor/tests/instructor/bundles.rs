//! The handout and the autograder, unpacked and used outside the course.

use std::process::Command;
use std::sync::{Mutex, PoisonError};

use testkit::{Folder, Run, a1_decode, repository, shared_folder, solution, unzip, zip};

use crate::{INSTRUCTOR, instructor, pack};

/// The bundles share one `target/`, so that their dependencies are built once. They take turns.
pub static CARGO: Mutex<()> = Mutex::new(());

pub fn with_cargo(mut command: Command) -> Run {
    Run::of(
        command.env("CARGO_TARGET_DIR", shared_folder("bundles")).env("CARGO_NET_OFFLINE", "true"),
    )
}

pub fn unpack_handout(home: &Folder, handout: &[u8], id: &str) {
    home.unpack(handout, ".");
    // With the times of their originals, the harness's crates are built once for all handouts.
    for (name, _) in unzip(handout).iter().filter(|(name, _)| !name.contains("/student/")) {
        if let Ok(original) = repository().join(&name[id.len() + 1..]).metadata() {
            let copy = std::fs::File::options().write(true).open(home.path(name)).unwrap();
            copy.set_modified(original.modified().unwrap()).unwrap();
        }
    }
}

/// Hands an assignment out, solves it there with cargo alone, and grades the package in the course.
/// Gives the smoke tests of the untouched handout.
fn hand_out_and_solve(course: &Folder, id: &str) -> Run {
    course.run(INSTRUCTOR, &["handout", "-a", id]).exits(0);
    let (handout, home) = (course.bytes(&format!("dist/{id}.zip")), Folder::empty());
    let own = |name: &str| name.starts_with(&format!("{id}/"));
    for (name, _) in unzip(&handout) {
        let inside = name.split_once('/').unwrap().1;
        if inside == "specs/spec.schema.json" {
            continue;
        }
        let of_assignment = |folder: &str| {
            inside.strip_prefix(folder).is_none_or(|rest| rest.starts_with(id) || rest == "lib.rs")
        };
        let secret = ["hidden", "reference/", "instructor/", "mistakes"]
            .iter()
            .any(|word| name.contains(word));
        assert!(
            own(&name) && !secret && of_assignment("specs/") && of_assignment("student/src/"),
            "{name}"
        );
    }
    instructor(course, &["grade", &format!("dist/{id}.zip"), "--format=json"])
        .exits(1)
        .says("This is the handout");

    let _turn = CARGO.lock().unwrap_or_else(PoisonError::into_inner);
    unpack_handout(&home, &handout, id);
    let cargo = |args: &[&str]| {
        let mut cargo = home.command("cargo", &["--locked", "--quiet"]);
        cargo.args(args).current_dir(home.path(id));
        with_cargo(cargo).never_says("warning:")
    };
    let untouched = cargo(&["run", "-p", "grader"]).exits(1);
    let failures = untouched.out.matches("FAIL").count();
    cargo(&["test"]).says(&format!("{failures} failed"));

    home.write(
        &format!("{id}/student/src/{id}.rs"),
        course.read(&format!("reference/src/{id}.rs")),
    );
    cargo(&["test"]).exits(0).says(&format!("{} passed", untouched.out.lines().count()));
    cargo(&["run", "-p", "package"]).exits(0);
    if home.path(&format!("{id}/channel")).exists() {
        cargo(&["run", "-p", "channel", "--", "--version"]).exits(0);
    }
    course.write("upload.zip", home.bytes(&format!("{id}/{id}.zip")));
    instructor(course, &["grade", "upload.zip"]).exits(0).says(&format!("{id}: 100 of 100"));
    untouched
}

#[test]
fn the_handout_of_a1_works_by_itself() {
    let course = Folder::whole_course();
    course.write("grader/src/solution.txt", "secret").write("specs/a1/hidden.toml.bak", "secret");
    let untouched =
        hand_out_and_solve(&course, "a1").says("FAIL: check_even_parity(0x0): Checking 255 == 1");
    assert_eq!((untouched.out.lines().count(), untouched.out.matches("FAIL").count()), (20, 15));
    assert!(
        unzip(&course.bytes("dist/a1.zip"))
            .iter()
            .all(|(name, bytes)| bytes != b"secret" && !name.contains("channel"))
    );
}

#[test]
#[ignore = "runs cargo many times"]
fn the_later_handouts_work_whatever_state_the_others_are_in() {
    for (id, broken) in [("a2", "a1"), ("a3", "a4"), ("a4", "a2")] {
        let course = Folder::whole_course();
        for folder in ["student/src", "reference/src", "reference/src/mistakes"] {
            course.write(&format!("{folder}/{broken}.rs"), "fn (");
        }
        hand_out_and_solve(&course, id);
        let files = unzip(&course.bytes(&format!("dist/{id}.zip")));
        assert!(files.iter().any(|(name, _)| name.ends_with("channel/README.md")));
    }
}

/// Writes each file that the page on functions shows, and runs each `instructor` command on it.
#[test]
fn the_page_on_functions_leads_to_a_working_assignment() {
    let course = Folder::whole_course();
    let page = std::fs::read_to_string(repository().join("docs/functions.md")).unwrap();
    let parts: Vec<String> = page.replace("\r\n", "\n").split("```").map(String::from).collect();
    for pair in parts.as_chunks::<2>().0 {
        let (language, block) = pair[1].split_once('\n').unwrap();
        if language != "sh" {
            course.write(pair[0].rsplit('`').nth(1).unwrap(), block);
        }
        for args in block.lines().filter_map(|it| it.strip_prefix("cargo run -p instructor -- ")) {
            course.run(INSTRUCTOR, &args.split(' ').collect::<Vec<_>>()).exits(0);
        }
    }
    hand_out_and_solve(&course, "lab1").says("FAIL: gcd(12, 18): Checking 0 == 6");

    let forgetful = course.read("reference/src/lab1.rs").replace("    runs\n", "runs.pop(); runs");
    course.write("upload.zip", pack("lab1", forgetful));
    instructor(&course, &["grade", "upload.zip"]).says("40 of 100").says("the last run forgotten");
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs root"]
fn the_autograder_writes_results_for_every_kind_of_upload() {
    use std::os::unix::fs::PermissionsExt;

    let (course, root) = (Folder::whole_course(), Folder::empty());
    course.run(INSTRUCTOR, &["gradescope"]).exits(0);
    let bundle = course.bytes("dist/a1-gradescope.zip");
    assert!(unzip(&bundle).iter().all(|(_, bytes)| !bytes.contains(&b'\r')));
    root.unpack(&bundle, "source");
    root.write("run_autograder", root.bytes("source/run_autograder"));
    std::fs::set_permissions(root.root(), std::fs::Permissions::from_mode(0o755)).unwrap();
    {
        let _turn = CARGO.lock().unwrap_or_else(PoisonError::into_inner);
        let mut setup = root.command("bash", &["source/setup.sh"]);
        setup.env("AUTOGRADER_ROOT", root.root());
        with_cargo(setup).exits(0);
    }

    let submit = |upload: &[u8]| {
        for folder in ["submission", "results"] {
            let _ = std::fs::remove_dir_all(root.path(folder));
            std::fs::create_dir(root.path(folder)).unwrap();
        }
        root.unpack(upload, "submission");
        Run::of(
            root.command("/bin/bash", &["run_autograder"])
                .env_clear()
                .env("AUTOGRADER_ROOT", root.root()),
        );
        serde_json::from_str::<serde_json::Value>(&root.read("results/results.json")).unwrap()
    };
    for (upload, score, visible) in [
        (pack("a1", solution("a1")), 100, "20 of 20 smoke tests passed"),
        (pack("a1", a1_decode("77")), 75, "Checking 77 == 15"),
        (pack("a1", a1_decode("Vec::<u8>::new()")), 0, "found `Vec<u8>`"),
        (pack("a1", a1_decode("loop {}")), 75, "timed out"),
        (zip(&[("a1.rs", solution("a1"))]), 0, "bare source file"),
    ] {
        let results = submit(&upload);
        let tests = results["tests"].as_array().unwrap();
        assert_eq!((&results["score"], &results["output_format"]), (&score.into(), &"text".into()));
        assert_eq!(tests.iter().filter_map(|test| test["score"].as_i64()).sum::<i64>(), score);
        assert_eq!(tests.iter().filter_map(|test| test["max_score"].as_i64()).sum::<i64>(), 100);
        let seen: Vec<_> = tests.iter().filter(|test| test["visibility"] == "visible").collect();
        assert!(format!("{} {seen:?}", results["output"]).contains(visible), "{results}");
        let has = |field: &str, word: &str| results["extra_data"][field].to_string().contains(word);
        assert_ne!(has("confinement", "user"), has("status", "rejected"), "{results}");
    }

    root.write("source/specs/a1/hidden.toml", "broken");
    let results = submit(&pack("a1", solution("a1")));
    assert!(results["output"].as_str().unwrap().contains("This is not a grade"));
    assert_eq!((&results["score"], &results["extra_data"]["status"]), (&0.into(), &"error".into()));
}

#[test]
fn a_handout_leaves_out_and_names_backups_and_secret_files() {
    let course = crate::stack_course();
    let (solved, test) =
        (course.read("reference/st/src/lib.rs"), course.read("specs/st/hidden/more.rs"));
    let strays = [
        ("student/st/src/lib.rs~", b"// an older solution".to_vec()),
        ("student/st/src/solved.rs", solved.replace('\n', "\r\n").into_bytes()),
        ("student/st/notes.txt", testkit::windows_forms(&test, "//").remove(0).1),
        ("specs/st/figures/listing.txt", solution("a1").into_bytes()),
        ("extra/src/model.rs", solved.into_bytes()),
    ];
    for (name, bytes) in &strays {
        course.write(name, bytes);
    }
    course
        .write("extra/Cargo.toml", "[package]\nname = 'extra'\nversion = '0.1.0'\nedition = '2021'")
        .write("extra/src/lib.rs", "")
        .edit("specs/st/hidden.toml", "format = 1", "format = 1\nhandout_crates = ['extra']");
    for command in ["check", "handout"] {
        let run = course.run(INSTRUCTOR, &[command, "-a", "st"]).exits(0);
        strays.iter().fold(run, |run, (name, _)| run.says(&format!("{name} is left out")));
    }
    let handout = unzip(&course.bytes("dist/st.zip"));
    assert!(handout.iter().any(|(name, _)| name == "st/specs/st/original/src/lib.rs"));
    for (name, bytes) in &handout {
        assert!(strays.iter().all(|(_, stray)| stray != bytes), "{name}");
    }

    course.edit("student/st/src/lib.rs", "pub struct", "mod solved;\npub struct");
    course
        .write("student/st/tests/again.rs", test)
        .run(INSTRUCTOR, &["handout", "-a", "st"])
        .exits(1)
        .says("do not compile without src/solved.rs")
        .says("tests/again.rs is run as a public test");
}
