//! Ordinary tests of a Cargo package: each passes or fails by itself, and only on its merits.

use testkit::{Folder, zip};

use crate::{
    INSTRUCTOR, batch, grade_crate, grades, instructor, pack_crate, scores, smoke_tests,
    stack_course,
};

/// `st` with this solution and these public tests, which share 100 points.
pub fn course_with(solution: &str, tests: &str) -> Folder {
    let course = stack_course();
    ["specs/st/drivers.rs", "specs/st/hidden/more.rs"]
        .iter()
        .for_each(|it| std::fs::remove_file(course.path(it)).unwrap());
    course.write("specs/st/spec.toml", "format = 1\ntitle = 'Tests'\n");
    course.write("specs/st/hidden.toml", "format = 1\n[[group]]\nfunction = 'tests/public.rs'\nname = 'all'\npoints = 100\ncredit = 'share'\n");
    course
        .write("reference/st/src/lib.rs", solution)
        .write("student/st/src/lib.rs", "")
        .write("student/st/tests/public.rs", tests);
    course
}

pub fn failed(course: &Folder, library: &str) -> Vec<String> {
    let report = grade_crate(course, library, &["--format=json"]).json();
    assert_eq!(report["status"], "graded", "{report}");
    let failed = report["smoke"].as_array().unwrap().iter().filter(|it| it["passed"] == false);
    failed
        .map(|it| it["name"].as_str().unwrap().trim_start_matches("public::").to_owned())
        .collect()
}

#[test]
fn every_form_of_test_is_run_in_every_edition() {
    let snapshot = testkit::snapshot!();
    let tests = r#"
        extern crate st;
        mod common;
        macro_rules! cases { ($($name:ident: $n:expr,)*) => { $(#[test] fn $name() { assert_eq!(st::double($n), $n * 2); })* } }
        cases! { one: 1, two: 2, }
        mod inner { #[test] #[ignore] fn ignored() { assert_eq!(common::six(), 6); } use common; }
        #[test] fn result() -> Result<(), String> { if st::double(4) == 8 { Ok(()) } else { Err("not eight".into()) } }
        #[test] #[should_panic(expected = "overflow")] fn panics() { st::double(200); }
        #[test] fn data() { assert_eq!(std::fs::read_to_string("data/n.txt").unwrap(), st::double(5).to_string()); }
        #[test] fn beside() { assert_eq!(std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/data/n.txt")).unwrap().len(), st::double(1) as usize); }"#;
    for edition in ["2015", "2024"] {
        let tests = if edition == "2015" {
            tests.to_owned()
        } else {
            tests.replace("use common", "use crate::common")
        };
        let course = course_with("pub fn double(n: u8) -> u8 { n * 2 }", &tests);
        course.edit("student/st/Cargo.toml", "2024", edition).write("student/st/data/n.txt", "10");
        course
            .write("student/st/tests/common/mod.rs", "pub fn six() -> u8 { super::st::double(3) }");
        grade_crate(&course, "pub fn double(n: u8) -> u8 { n + n }", &[])
            .exits(0)
            .record(&snapshot);
        grade_crate(&course, "pub fn double(n: u8) -> u8 { n }", &[])
            .says("st: 0 of 100")
            .record(&snapshot);
    }
}

#[test]
fn what_does_not_compile_fails_alone() {
    let snapshot = testkit::snapshot!();
    let solution = "pub struct S; pub struct Extra; pub trait T { fn t(&self) -> u8 { 3 } } impl T for S {}\n\
        impl S { pub fn a(&self) -> u8 { 1 }\npub fn b(&self) -> u8 { 2 } }";
    let tests = r#"#![deny(warnings)]
        use st::{Extra, S, T};
        fn helper() -> u8 { S.b() }
        fn extra() -> Extra { Extra }
        macro_rules! cases { ($($name:ident: $got:expr, $n:expr;)*) => { $(#[test] fn $name() { assert_eq!($got, $n); })* } }
        cases! { row_a: S.a(), 1; row_b: S.b(), 2; }
        #[test] fn a() { assert_eq!(S.a(), 1); }
        #[test] fn b() { let unused_after_repair = 2; assert_eq!(S.b(), unused_after_repair); }
        #[test] fn through_a_helper() { assert_eq!(helper(), 2); }
        #[test] #[should_panic] fn no_excuse() { S.b(); panic!() }
        #[test] fn with_extra() { extra(); }
        mod inner { use st::*; #[test] fn t() { assert_eq!(S.t(), 3); } }
        #[test] fn t() { assert_eq!(S.t(), 3); }"#;
    let course = course_with(solution, tests);
    let without_b = solution.replace("fn b(", "fn c(");
    assert_eq!(failed(&course, &without_b), ["b", "no_excuse", "row_b", "through_a_helper"]);
    grade_crate(&course, &without_b, &[]).says("st: 55.55 of 100").record(&snapshot);
    let without_extra = solution.replace("pub struct Extra;", "");
    assert_eq!(failed(&course, &without_extra), ["with_extra"]);
    grade_crate(&course, &without_extra, &[]).record(&snapshot);
    assert_eq!(failed(&course, "").len(), 9);
    grade_crate(&course, "pub fn f() -> u8 { \"\" }", &[]).record(&snapshot);
}

#[test]
fn one_tests_trouble_is_its_own() {
    let snapshot = testkit::snapshot!();
    let tests: String =
        (0..7).map(|n| format!("#[test] fn t{n}() {{ assert_eq!(st::f({n}), {n}); }}\n")).collect();
    let course = course_with("pub fn f(n: u8) -> u8 { n }", &tests);
    let upload = r#"static LOCK: std::sync::Mutex<()> = std::sync::Mutex::new(());
        pub fn f(n: u8) -> u8 {
            let held = LOCK.lock().unwrap();
            match n {
                0 => panic!("while holding {held:?}"),
                1 => loop {},
                2 => { fn deep(n: u8) -> u8 { deep(n) + 1 } deep(n) }
                3 => { println!("test result: ok. 9 passed"); std::process::exit(0) }
                4 => { let mut all = Vec::new(); loop { all.push(vec![1u8; 1 << 24]) } }
                _ => n,
            }
        }"#;
    course.edit(
        "specs/st/spec.toml",
        "'Tests'",
        "'Tests'\n[limits]\nmemory_mib = 16\ncall_ms = 1000",
    );
    assert_eq!(failed(&course, upload), ["t0", "t1", "t2", "t3", "t4"]);
    grade_crate(&course, upload, &[]).record(&snapshot);
}

#[test]
fn a_test_that_the_stubs_pass_counts_only_beside_real_work() {
    let snapshot = testkit::snapshot!();
    let tests = "#[test] fn halves() { assert_eq!(st::half(4), 2); }\n#[test] #[should_panic] fn refuses() { st::half(3); }";
    let course = course_with("pub fn half(n: u8) -> u8 { assert!(n % 2 == 0); n / 2 }", tests);
    for (body, score) in
        [("todo!()", 0), ("panic!()", 0), ("n / 2", 50), ("assert!(n != 3); n / 2", 100)]
    {
        grade_crate(&course, &format!("pub fn half(n: u8) -> u8 {{ {body} }}"), &[])
            .says(&format!("st: {score} of 100"));
    }
    course.write("student/st/src/lib.rs", "pub fn half(_: u8) -> u8 { 2 }");
    course.run(INSTRUCTOR, &["check", "-a", "st"]).exits(1).record(&snapshot);
}

#[test]
fn points_go_to_patterns_and_check_names_the_tests_without() {
    let snapshot = testkit::snapshot!();
    let tests = ["push_a", "push_b", "pop", "spare"]
        .map(|name| format!("#[test] fn {name}() {{ assert!(st::ok({name:?})); }}\n"))
        .concat();
    let course = course_with("pub fn ok(_: &str) -> bool { true }", &tests);
    let group = |name: &str, points: u8| {
        format!(
            "[[group]]\nfunction = 'tests/public.rs'\nname = '{name}'\npoints = {points}\ntests = ['{name}*']\n"
        )
    };
    course.write(
        "specs/st/hidden.toml",
        format!("format = 1\n{}{}", group("push", 70), group("pop", 30)),
    );
    grade_crate(&course, "pub fn ok(name: &str) -> bool { name != \"push_b\" }", &[])
        .says("st: 30 of 100");
    course.run(INSTRUCTOR, &["check", "-a", "st"]).exits(0).record(&snapshot);
    course
        .edit("specs/st/hidden.toml", "['pop*']", "['pull*']")
        .run(INSTRUCTOR, &["check", "-a", "st"])
        .exits(2)
        .record(&snapshot);
}

#[test]
fn check_says_what_limit_to_set() {
    let course = course_with(
        "pub fn f() { std::thread::sleep(std::time::Duration::from_millis(900)) }",
        "#[test] fn t() { st::f() }",
    );
    course.edit("specs/st/spec.toml", "'Tests'", "'Tests'\n[limits]\ncall_ms = 400");
    course
        .run(INSTRUCTOR, &["check", "-a", "st"])
        .exits(0)
        .says("of `call_ms`, which leaves too little room")
        .says("Set `call_ms = ");
}

#[test]
fn dependencies_features_and_kept_files_are_the_courses() {
    let snapshot = testkit::snapshot!();
    let solution = "mod given; #[cfg(feature = \"more\")] pub fn f() -> u8 { macros::seven!() + helper::one() + given::TWO }";
    let course = course_with(solution, "#[test] fn t() { assert_eq!(st::f(), for_tests::TEN); }");
    let manifest = "[dependencies]\nmacros.path = 'macros'\nhelper = { path = 'help', package = 'help', optional = true }\n\
        [dev-dependencies]\nfor_tests.path = 'for_tests'\n[features]\nmore = ['dep:helper']";
    course.edit("student/st/Cargo.toml", "[dependencies]", manifest);
    for (name, lib, source) in [
        (
            "macros",
            "proc-macro = true",
            "#[proc_macro] pub fn seven(_: proc_macro::TokenStream) -> proc_macro::TokenStream { \"7\".parse().unwrap() }",
        ),
        ("help", "", "pub fn one() -> u8 { 1 }"),
        ("for_tests", "", "pub const TEN: u8 = 10;"),
    ] {
        course.write(
            &format!("student/st/{name}/Cargo.toml"),
            format!("[package]\nname = '{name}'\nedition = '2021'\n[lib]\n{lib}"),
        );
        course.write(&format!("student/st/{name}/src/lib.rs"), source);
    }
    course.write("student/st/src/given.rs", "pub const TWO: u8 = 2;");
    course.edit(
        "specs/st/spec.toml",
        "title",
        "features = ['more']\nkeep = ['src/given.rs']\noptimise = true\ntitle",
    );
    course.write(
        "upload.zip",
        pack_crate("st", &[("lib.rs", solution), ("given.rs", "pub const TWO: u8 = 3;")]),
    );
    instructor(&course, &["grade", "upload.zip"]).exits(0);
    grade_crate(&course, "pub fn f() -> u8 { for_tests::TEN }", &[]).record(&snapshot);
}

#[test]
fn tests_write_in_a_folder_of_their_own() {
    let snapshot = testkit::snapshot!();
    let test = |name: &str| {
        format!(
            "#[test] fn {name}() {{ assert!(!std::path::Path::new(\"out\").exists()); st::save(); std::fs::copy(\"out/a\", std::env::temp_dir().join(\"b\")).unwrap(); }}\n"
        )
    };
    let solution = "pub fn save() { std::fs::create_dir(\"out\").unwrap(); std::fs::write(\"out/a\", \"x\").unwrap() }";
    let course = course_with(solution, &(test("first") + &test("second")));
    course.edit(
        "specs/st/spec.toml",
        "'Tests'",
        "'Tests'\nallow_write = true\n[limits]\nmemory_mib = 32\ncall_ms = 20000",
    );
    grade_crate(&course, solution, &[]).exits(0);
    grade_crate(&course, "pub fn save() { for n in 0.. { std::fs::write(format!(\"{n}\"), [0; 1 << 16]).unwrap() } }", &[]).record(&snapshot);
    assert!(!course.path("student/st/out").exists());
}

#[test]
fn a_class_of_crates_is_graded_whatever_was_zipped() {
    let course = stack_course();
    let solution = course.read("reference/st/src/lib.rs");
    course.write(
        "export/ada.zip",
        pack_crate("st", &[("lib.rs", "mod deep; pub use deep::*;"), ("deep/mod.rs", &solution)]),
    );
    course.write(
        "export/bo.zip",
        zip(&[("st/Cargo.toml", ""), ("st/src/lib.rs", &solution), ("st/tests/public.rs", "")]),
    );
    course.write("export/cy.zip", pack_crate("st", &[("other.rs", "")]));
    batch(&course, &["--unverified"]).exits(0);
    assert_eq!(
        grades(&course, &["id", "score", "hidden/more.rs", "status"]),
        ["ada|100|20|graded", "bo|100|20|graded", "cy|0|0|compile_error"]
    );
    assert!(course.read("out/feedback/cy.txt").contains("student/st/src/lib.rs is missing"));
    assert_eq!(
        scores(
            &grade_crate(&course, &solution.replace("fn pop", "fn take"), &["--format=json"])
                .json()
        ),
        [0.0; 3]
    );
}

#[test]
fn the_smoke_tests_of_a_handout_ignore_what_is_not_handed_in() {
    let snapshot = testkit::snapshot!();
    let (course, home) = (stack_course(), Folder::empty());
    course.run(INSTRUCTOR, &["handout", "-a", "st"]).exits(0);
    for (name, bytes) in testkit::unzip(&course.bytes("dist/st.zip")) {
        assert!(!name.contains("hidden") && !name.contains("reference"), "{name}");
        home.write(name.strip_prefix("st/").unwrap(), bytes);
    }
    home.share_hosts();
    std::fs::remove_dir_all(home.path("student/st/tests")).unwrap();
    home.edit("student/st/Cargo.toml", "[dependencies]", "[dependencies]\nitoa = '1'");
    smoke_tests(&home, &[]).exits(1).says("0 of 3").record(&snapshot);
    home.write("student/st/src/lib.rs", course.read("reference/st/src/lib.rs"));
    assert_eq!(
        smoke_tests(&home, &["new_stack"]).exits(0).out,
        "PASS: public::a_new_stack_is_empty\n"
    );
    assert_eq!(
        smoke_tests(&home, &["--format=json"]).json()["functions"][1],
        serde_json::json!({ "name": "tests/public.rs", "score": 2, "max_score": 2 })
    );
}

#[test]
fn a_stub_passes_no_test_that_should_panic_unless_the_reference_panics_so() {
    let tests = r#"#[test] #[should_panic] fn bare() { st::f(0) }
        #[test] #[should_panic(expected = "zero")] fn worded() { st::f(0) }
        #[test] #[should_panic] fn unsupported() { st::f(1) }"#;
    let course =
        course_with(r#"pub fn f(n: u8) { assert!(n > 0, "zero"); unimplemented!() }"#, tests);
    course.write("student/st/src/lib.rs", r#"pub fn f(_: u8) { todo!("refuse zero") }"#);
    let with = |body: &str| failed(&course, &format!("pub fn f(_: u8) {{ {body} }}"));
    assert_eq!(with(r#"unimplemented!("refuse zero")"#), ["bare", "worded"]);
    assert_eq!(with(r#"todo!("refuse zero")"#), ["bare", "unsupported", "worded"]);
    course.write("student/st/src/lib.rs", "pub fn f(_: u8) { todo!() }");
    assert_eq!(with(r#"unimplemented!("zero")"#), ["bare"]);
    assert_eq!(with(r#"panic!("not implemented for zero")"#), [""; 0]);
}

#[test]
fn a_module_may_be_named_like_a_folder_of_cargos() {
    let course = course_with("pub fn f() {}", "#[test] fn t() { st::f() }");
    course
        .write("student/st/src/lib.rs", "mod target { pub mod debug; } pub use target::debug::f;");
    course.write("student/st/src/target/debug/mod.rs", "pub fn f() {}");
    course.run(&testkit::program("package"), &["-a", "st", "--no-check"]).exits(0);
    instructor(&course, &["grade", "st.zip"]).exits(0);
}

/// The tests take the student's file in as a module, as those of a package with no library do.
pub fn course_that_includes(solution: &str, tests: &str) -> Folder {
    course_with(solution, &format!("#[path = \"../src/lib.rs\"] mod st;\n{tests}"))
}
