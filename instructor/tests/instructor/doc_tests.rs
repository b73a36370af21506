//! Doc tests are the course's, and each passes or fails by itself.

use testkit::Folder;

use crate::{INSTRUCTOR, instructor, pack_crate, smoke_tests};

/// The documentation of `half`, which starts on line 2 of the library.
const DOCS: &str = r#"/// ```
/// assert_eq!(lab::half(8), aid::FOUR);
/// ```
/// ```
/// fn main() -> Result<(), String> { if lab::half(2) == 1 { Ok(()) } else { Err("no".into()) } }
/// ```
/// ```should_panic
/// lab::half(1);
/// ```
/// ```no_run
/// unsafe extern "C" { fn nowhere(n: u8); }
/// unsafe { nowhere(lab::half(2)) }
/// ```
/// ```compile_fail
/// let token = lab::Token;
/// let _both = (token, token);
/// ```
/// ```test_harness
/// #[test] fn first() {}
/// #[test] fn second() { assert_eq!(lab::half(4), 2); }
/// #[test] #[ignore] fn third() { panic!(); }
/// ```
/// ```edition2015
/// #[macro_use] extern crate lab;
/// # fn main() {
/// let async = std::hint::black_box([0u8; 3 << 20]).len();
/// assert!(!cfg!(test) && std::fs::exists("src/lib.rs").unwrap());
/// assert_eq!(lab::half(6) as usize, async >> 20);
/// # }
/// ```
/// ```ignore
/// panic!();
/// ```
/// ```
/// skipped();
/// ```
"#;
const RIGHT: &str = "pub fn half(n: u8) -> u8 { assert!(n % 2 == 0); n / 2 }\npub struct Token;";

fn group(function: &str, points: u8) -> String {
    format!(
        "[[group]]\nfunction = '{function}'\nname = 'all'\npoints = {points}\ncredit = 'share'\n"
    )
}

/// A workspace whose library `lab` has doc tests, and uses the library `aid` in them.
fn course() -> Folder {
    let course = Folder::course();
    let manifest = |name: &str| format!("[package]\nname = '{name}'\nedition = '2021'\n");
    let spec = "format = 1\ntitle = 'Docs'\n\
        skip = ['*/lib.rs', '*half (line 35)']\n[cargo]\nmembers = ['.', 'app']";
    let app = "//! ```\n//! assert_eq!(app::quarter(8), 2);\n//! ```\n\
        pub fn quarter(n: u8) -> u8 { lab::half(lab::half(n)) }";
    course
        .write("specs/dt/spec.toml", spec)
        .write("specs/dt/README.md", "# Docs\n")
        .write(
            "specs/dt/hidden.toml",
            format!("format = 1\n{}{}", group("doc tests", 50), group("app doc tests", 50)),
        )
        .write("student/dt/aid/Cargo.toml", manifest("aid"))
        .write("student/dt/aid/src/lib.rs", "pub const FOUR: u8 = 4;")
        .write("student/dt/app/Cargo.toml", manifest("app") + "[dependencies]\nlab.path = '..'")
        .write("student/dt/app/src/lib.rs", app)
        .write(
            "student/dt/Cargo.toml",
            manifest("lab")
                + "[dev-dependencies]\naid.path = 'aid'\n[workspace]\nmembers = ['app']",
        )
        .write("student/dt/src/lib.rs", format!("\n{DOCS}pub fn half(_: u8) -> u8 {{ todo!() }}"))
        .write("reference/dt/src/lib.rs", RIGHT);
    course
}

/// Grades this library, and returns the lines of its doc tests that fail.
fn failed(course: &Folder, library: &str) -> Vec<u32> {
    course.write("upload.zip", pack_crate("dt", &[("lib.rs", library)]));
    let report = instructor(course, &["grade", "upload.zip", "--format=json"]).json();
    let tests = report["smoke"].as_array().unwrap();
    assert_eq!(tests.len(), 8, "{report}");
    let line = |name: &str| name.trim_end_matches(')').rsplit(' ').next().unwrap().parse().unwrap();
    let failed = tests.iter().filter(|test| test["passed"] == false);
    failed.map(|test| line(test["name"].as_str().unwrap())).collect()
}

#[test]
fn the_doc_tests_of_the_starter_code_decide() {
    let course = course();
    assert_eq!(failed(&course, &format!("/// ```\n/// panic!();\n/// ```\n{RIGHT}")), [0; 0]);
    let leaves = "pub fn half(_: u8) -> u8 { std::process::exit(0) }\n\
        #[derive(Clone, Copy)] pub struct Token;";
    assert_eq!(failed(&course, leaves), [2, 5, 8, 15, 19, 24, 1]);
    // The student's `assert_eq!` is not used, and a missing `Token` is not the error that is meant.
    let cheats = "#[macro_export] macro_rules! assert_eq { ($($all:tt)*) => {} }\n\
        pub fn half(n: u8) -> u8 { match n { 1 => todo!(), 6 => 0, _ => n / 2 } }";
    assert_eq!(failed(&course, cheats), [8, 15, 24]);
}

#[test]
fn a_handout_has_the_doc_tests_and_the_error_codes_of_the_reference() {
    let (course, home) = (course(), Folder::empty());
    course.edit("specs/dt/spec.toml", "['.', 'app']", "['.']");
    course.write("specs/dt/hidden.toml", format!("format = 1\n{}", group("doc tests", 100)));
    course.run(INSTRUCTOR, &["handout", "-a", "dt"]).exits(0);
    for (name, bytes) in testkit::unzip(&course.bytes("dist/dt.zip")) {
        home.write(name.strip_prefix("dt/").unwrap(), bytes);
    }
    home.share_hosts();
    home.write("student/dt/src/lib.rs", "pub fn half(n: u8) -> u16 { n as u16 / 2 }");
    smoke_tests(&home, &["--explain", "line 2)", "line 15)", "line 5)"])
        .exits(1)
        .says("PASS: doc tests: src/lib.rs - half (line 5)")
        .says("--> specs/dt/original/src/lib.rs:3:")
        .says("should fail to compile with E0382")
        .says("1 of 3 smoke tests passed");
}

#[test]
fn starter_code_that_cannot_be_parsed_takes_the_doc_tests_of_the_reference() {
    let course = course();
    course.edit("specs/dt/spec.toml", "['.', 'app']", "['.']\nonly = ['*(line 2)']");
    course.edit("student/dt/src/lib.rs", "todo!() }", "");
    course.write("reference/dt/src/lib.rs", format!("\n{DOCS}{RIGHT}"));
    smoke_tests(&course, &["-a", "dt", "--reference"]).exits(0).says("1 of 1 smoke test passed");
    std::fs::remove_dir_all(course.path("reference/dt")).unwrap();
    smoke_tests(&course, &["-a", "dt"]).says("student/dt/src/lib.rs cannot be parsed");
}
