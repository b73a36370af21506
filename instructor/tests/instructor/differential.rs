//! For each project in `tests/projects/`, the grader's verdict on every test is `cargo test`'s.
//!
//! These tests run cargo and read its output themselves. They share no code with the comparison
//! that `check` makes, so a fault in that comparison cannot hide a fault in the grader.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::PathBuf;

use grader::{AssignmentId, Sources};
use testkit::Folder;

use crate::{INSTRUCTOR, instructor};

/// Whether each test passed, by its full name.
type Verdicts = BTreeMap<String, bool>;

/// A project in `tests/projects/`, and how an instructor would import and test it.
#[derive(Default)]
struct Project {
    name: &'static str,
    /// The folder of the package that is imported, with a final `/`. It is empty for the root.
    member: &'static str,
    import_flags: &'static [&'static str],
    /// The arguments that make `cargo test` run what `import_flags` choose.
    cargo_flags: &'static [&'static str],
    /// The files that students hand in.
    handed_in: &'static [&'static str],
    test_count: usize,
}

impl Project {
    fn layer(&self, name: &str) -> PathBuf {
        testkit::repository().join("instructor/tests/projects").join(self.name).join(name)
    }

    /// Writes the files of one layer over those in `work`.
    fn apply(&self, layer: &str, work: &Folder) {
        for (name, bytes) in grader::read_project(&self.layer(layer)).unwrap() {
            work.write(name.strip_suffix(".in").unwrap_or(&name), bytes);
        }
    }

    /// Returns a new course that has this project as its assignment `hw`.
    fn import(&self) -> Folder {
        let (course, starter, solution) = (Folder::empty(), Folder::empty(), Folder::empty());
        course.run(INSTRUCTOR, &["init", "."]).exits(0);
        course.share_hosts();
        self.apply("starter", &starter);
        self.apply("starter", &solution);
        self.apply("solution", &solution);
        let [starter, solution] =
            [&starter, &solution].map(|folder| folder.path(self.member).display().to_string());
        let arguments = [&["import", "hw", &starter, "--solution", &solution], self.import_flags];
        course.run(INSTRUCTOR, &arguments.concat()).exits(0);
        course
    }

    fn cargo_test(&self, work: &Folder) -> Verdicts {
        // Cargo names a crate on stderr and its tests on stdout, so one file takes both, in order.
        let log = File::create(work.path("cargo.log")).unwrap();
        work.command(env!("CARGO"), &["test", "--offline", "--no-fail-fast", "--color=never"])
            .args(self.cargo_flags)
            .args(["--", "--include-ignored"])
            .current_dir(work.path(self.member))
            .env("CARGO_TARGET_DIR", work.path("target"))
            .env("CARGO_TERM_QUIET", "false")
            .env("CARGO_TERM_VERBOSE", "false")
            .env_remove("RUST_TEST_NOCAPTURE")
            .stdout(log.try_clone().unwrap())
            .stderr(log)
            .status()
            .unwrap();
        let log = work.read("cargo.log");
        let verdicts = self.read_verdicts(&log);
        assert_eq!(verdicts.len(), self.test_count, "{log}");
        verdicts
    }

    /// Reads what `cargo test` printed, and names each test as the grader does.
    fn read_verdicts(&self, log: &str) -> Verdicts {
        let (mut prefix, mut verdicts) = (String::new(), Verdicts::new());
        for line in log.lines().map(str::trim) {
            if let Some(target) = line.strip_prefix("Running ") {
                let (root, _) = target.trim_start_matches("unittests ").split_once(".rs").unwrap();
                let root = format!("{}{}", self.member, root.replace('\\', "/"));
                let test_crate =
                    root.strip_prefix("tests/").map(|name| name.trim_end_matches("/main"));
                prefix = format!("{}::", test_crate.unwrap_or(&root));
            } else if line.starts_with("Doc-tests ") {
                prefix = "doc tests: ".to_owned();
            } else if let Some(result) = line.strip_prefix("test ")
                && let Some((name, outcome)) = result.split_once(" ... ")
            {
                assert!(matches!(outcome, "ok" | "FAILED"), "{log}");
                let name =
                    name.trim_end_matches(" - should panic").trim_end_matches(" - compile fail");
                verdicts.insert(format!("{prefix}{name}"), outcome == "ok");
            }
        }
        verdicts
    }

    /// Uploads the handed-in files of `work`, and returns the verdicts and the score.
    fn grade(&self, course: &Folder, work: &Folder) -> (Verdicts, f64) {
        let files = self.handed_in.iter().map(|&name| (name.to_owned(), work.bytes(name)));
        let sources =
            Sources::of_project(&AssignmentId::new("hw").unwrap(), files.collect()).unwrap();
        course.write("upload.zip", package::pack(&sources, "rustc").unwrap());
        let report = instructor(course, &["grade", "upload.zip", "--format=json"]).json();
        assert_eq!(report["status"], "graded", "{report:#}");
        let tests = report["smoke"].as_array().unwrap();
        assert_eq!(tests.len(), self.test_count, "{report:#}");
        let verdicts = tests.iter().map(|test| {
            (test["name"].as_str().unwrap().to_owned(), test["passed"].as_bool().unwrap())
        });
        (verdicts.collect(), report["score"].as_f64().unwrap())
    }

    fn assert_graded_like_cargo(&self) {
        let (course, work) = (self.import(), Folder::empty());
        let compare = |layer| {
            self.apply(layer, &work);
            let (verdicts, score) = self.grade(&course, &work);
            assert_eq!(verdicts, self.cargo_test(&work), "the grader and cargo, on `{layer}`");
            (verdicts, score)
        };

        assert_eq!(compare("starter").1, 0.0);

        let (right, score) = compare("solution");
        assert!(right.values().all(|&passed| passed), "{right:#?}");
        assert_eq!(score, 100.0);

        let (wrong, score) = compare("wrong");
        let passed = wrong.values().filter(|&&passed| passed).count();
        assert!(0 < passed && passed < wrong.len(), "{wrong:#?}");
        assert!(0.0 < score && score < 100.0, "{score}");

        if self.layer("tampered").exists() {
            self.apply("tampered", &work);
            assert_eq!(self.grade(&course, &work), (wrong, score), "`tampered` and `wrong`");
        }
    }
}

#[test]
#[ignore = "runs cargo many times"]
fn unit_tests_whatever_the_student_did_to_them() {
    Project {
        name: "unit_tests",
        handed_in: &["src/lib.rs", "src/main.rs", "src/words.rs"],
        test_count: 7,
        ..Project::default()
    }
    .assert_graded_like_cargo();
}

#[test]
#[ignore = "runs cargo many times"]
fn doc_tests_that_must_pass_panic_or_not_compile() {
    Project { name: "doc_tests", handed_in: &["src/lib.rs"], test_count: 4, ..Project::default() }
        .assert_graded_like_cargo();
}

#[test]
#[ignore = "runs cargo many times"]
fn a_member_of_a_workspace_with_work_in_two_crates() {
    Project {
        name: "workspace",
        member: "shop/",
        handed_in: &["money/src/lib.rs", "shop/src/lib.rs"],
        test_count: 4,
        ..Project::default()
    }
    .assert_graded_like_cargo();
}

#[test]
#[ignore = "runs cargo many times"]
fn a_build_script() {
    Project {
        name: "build_script",
        handed_in: &["src/lib.rs"],
        test_count: 3,
        ..Project::default()
    }
    .assert_graded_like_cargo();
}

#[test]
#[ignore = "runs cargo many times"]
fn code_that_students_write_in_the_tests_folder() {
    Project {
        name: "code_in_tests",
        handed_in: &["tests/parsing/answer.rs", "tests/signs.rs"],
        test_count: 4,
        ..Project::default()
    }
    .assert_graded_like_cargo();
}

#[test]
#[ignore = "runs cargo many times"]
fn one_week_of_a_package_for_a_term() {
    Project {
        name: "term",
        import_flags: &["--submit", "src/week2.rs", "--tests", "week2"],
        cargo_flags: &["week2"],
        handed_in: &["src/week2.rs"],
        test_count: 3,
        ..Project::default()
    }
    .assert_graded_like_cargo();
}

#[test]
#[ignore = "runs cargo many times"]
fn tests_that_depend_on_the_release_profile() {
    Project {
        name: "release",
        import_flags: &["--release"],
        cargo_flags: &["--release"],
        handed_in: &["src/lib.rs"],
        test_count: 3,
        ..Project::default()
    }
    .assert_graded_like_cargo();
}
