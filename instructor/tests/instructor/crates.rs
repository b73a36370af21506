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

fn failed(course: &Folder, library: &str) -> Vec<String> {
    let report = grade_crate(course, library, &["--format=json"]).json();
    assert_eq!(report["status"], "graded", "{report}");
    let failed = report["smoke"].as_array().unwrap().iter().filter(|it| it["passed"] == false);
    failed
        .map(|it| it["name"].as_str().unwrap().trim_start_matches("public::").to_owned())
        .collect()
}

#[test]
fn every_form_of_test_is_run_in_every_edition() {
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
            .says("PASS all (7 tests)");
        grade_crate(&course, "pub fn double(n: u8) -> u8 { n }", &[])
            .says("st: 0 of 100")
            .says("public::two panicked at student/st/tests/public.rs:5:9: assertion `left == right` failed left: 2 right: 4")
            .says("public::panics did not panic")
            .says("not eight");
    }
}

#[test]
fn what_does_not_compile_fails_alone() {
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
    grade_crate(&course, &without_b, &[])
        .says("st: 55.55 of 100")
        .says("public::row_b does not compile with your code: no method named `b`");
    let without_extra = solution.replace("pub struct Extra;", "");
    assert_eq!(failed(&course, &without_extra), ["with_extra"]);
    grade_crate(&course, &without_extra, &[]).says("unresolved import `st::Extra`");
    assert_eq!(failed(&course, "").len(), 9);
    grade_crate(&course, "pub fn f() -> u8 { \"\" }", &[])
        .says("does not compile")
        .says("--> student/st/src/lib.rs:1:20");
}

#[test]
fn one_tests_trouble_is_its_own() {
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
    grade_crate(&course, upload, &[])
        .says("t1 timed out")
        .says("t2 had a stack overflow")
        .says("t3 did not return")
        .says("t4 ran out of memory");
}

#[test]
fn a_test_that_the_stubs_pass_counts_only_beside_real_work() {
    let tests = "#[test] fn halves() { assert_eq!(st::half(4), 2); }\n#[test] #[should_panic] fn refuses() { st::half(3); }";
    let course = course_with("pub fn half(n: u8) -> u8 { assert!(n % 2 == 0); n / 2 }", tests);
    for (body, score) in
        [("todo!()", 0), ("panic!()", 0), ("n / 2", 50), ("assert!(n != 3); n / 2", 100)]
    {
        grade_crate(&course, &format!("pub fn half(n: u8) -> u8 {{ {body} }}"), &[])
            .says(&format!("st: {score} of 100"));
    }
    course.write("student/st/src/lib.rs", "pub fn half(_: u8) -> u8 { 2 }");
    course.run(INSTRUCTOR, &["check", "-a", "st"]).exits(1).says("`free = [\"halves\"]`");
}

#[test]
fn points_go_to_patterns_and_check_names_the_tests_without() {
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
    course
        .run(INSTRUCTOR, &["check", "-a", "st"])
        .exits(0)
        .says("no points go to these of tests/public.rs: spare.");
    course
        .edit("specs/st/hidden.toml", "['pop*']", "['pull*']")
        .run(INSTRUCTOR, &["check", "-a", "st"])
        .exits(2)
        .says("`pull*` fits no test");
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
fn no_hidden_text_reaches_a_student_early() {
    let course = stack_course();
    course
        .edit("specs/st/hidden/more.rs", "use st", "// CANARY\nuse st")
        .write("specs/st/hidden/data.txt", "CANARY");
    let solution = course.read("reference/st/src/lib.rs");
    let peek = r#"let own = std::fs::read(std::env::args().next().unwrap()).unwrap_or_default();
        let name = "moor_sekam_pop_a".bytes().rev().collect::<Vec<u8>>();
        println!("LOOKED {} {:?} {:?}", own.windows(name.len()).any(|it| it == name),
            std::fs::read_to_string("tests/more.rs").ok(), std::fs::read_to_string("tests/data.txt").ok());
        Self {"#;
    let seen = |library: &str| {
        let results = grade_crate(&course, library, &["--format=gradescope"]).json();
        let visible: Vec<_> = results["tests"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|it| it["visibility"] == "visible")
            .collect();
        format!("{} {visible:?}", results["output"])
    };
    let peeked = seen(&solution.replacen("Self { items", &format!("{peek} items"), 1));
    assert!(
        peeked.contains("LOOKED false None None")
            && !peeked.contains("LOOKED true")
            && !peeked.contains("CANARY"),
        "{peeked}"
    );
    for path in [
        "../tests/more.rs",
        "../../../specs/st/hidden/more.rs",
        course.path("specs/st/hidden/more.rs").to_str().unwrap(),
    ] {
        assert!(!seen(&format!("compile_error!(include_str!({path:?}));")).contains("CANARY"));
    }
}

#[test]
fn dependencies_features_and_kept_files_are_the_courses() {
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
    grade_crate(&course, "pub fn f() -> u8 { for_tests::TEN }", &[])
        .says("Only the crates that the handout's Cargo.toml lists");
}

#[test]
fn tests_write_in_a_folder_of_their_own() {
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
    grade_crate(&course, "pub fn save() { for n in 0.. { std::fs::write(format!(\"{n}\"), [0; 1 << 16]).unwrap() } }", &[]).says("wrote too much");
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
    let (course, home) = (stack_course(), Folder::empty());
    course.run(INSTRUCTOR, &["handout", "-a", "st"]).exits(0);
    for (name, bytes) in testkit::unzip(&course.bytes("dist/st.zip")) {
        assert!(!name.contains("hidden") && !name.contains("reference"), "{name}");
        home.write(name.strip_prefix("st/").unwrap(), bytes);
    }
    home.share_hosts();
    std::fs::remove_dir_all(home.path("student/st/tests")).unwrap();
    home.edit("student/st/Cargo.toml", "[dependencies]", "[dependencies]\nitoa = '1'");
    smoke_tests(&home, &[])
        .exits(1)
        .says("0 of 3")
        .says("student/st/Cargo.toml is not handed in")
        .says("tests/public.rs is not handed in");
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
fn a_removed_helper_is_not_replaced_by_another_item_of_its_name() {
    let tests = r#"
        use st::*;
        use st::own::{Vec, vec};
        fn holds(n: Number) { assert_eq!(n, 1); }
        const TABLE: [Number; 1] = [1];
        struct Case(Number);
        struct Fixture;
        impl Fixture { fn check(&self, n: Number) { assert_eq!(n, 1); } }
        #[test] fn function() { holds(one()); }
        #[test] fn table() { for n in TABLE { assert_eq!(n, one()); } }
        #[test] fn structure() { assert_eq!(Case(1).0, 1); }
        #[test] fn method() { Fixture.check(one()); }
        #[test] fn prelude_type() { assert_eq!(Vec::<u8>::new().len(), 0); }
        #[test] fn prelude_macro() { assert_eq!(vec![1].len(), 1); }
        mod inner { use super::*; #[test] fn nested() { holds(one()); } }
        #[test] fn untouched() { let holds = one(); assert_eq!(holds, holds); }"#;
    let solution = "pub type Number = u8; pub fn one() -> u8 { 1 } pub mod own { pub use std::{vec, vec::Vec}; }";
    let upload = "pub fn one() -> u8 { 0 } pub fn holds(_: u8) {} pub const TABLE: [u8; 0] = []; pub mod own {}
        pub struct Case(pub u8); pub trait Check { fn check(&self, _: u8) {} } impl<T> Check for T {}";
    assert_eq!(
        failed(&course_with(solution, tests), upload),
        [
            "function",
            "inner::nested",
            "method",
            "prelude_macro",
            "prelude_type",
            "structure",
            "table"
        ]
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

#[test]
fn a_library_cannot_borrow_the_helpers_of_the_tests() {
    let tests = "mod model; #[test] fn t() { assert_eq!(st::f(), model::f()) }";
    let course = course_with("pub fn f() -> u8 { 4 }", tests);
    course.write("student/st/tests/model/mod.rs", "pub fn f() -> u8 { 2 + 2 }");
    for upload in [
        r#"#[path = "../tests/model/mod.rs"] mod model; pub use model::f;"#,
        r#"include!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/model/mod.rs"));"#,
    ] {
        grade_crate(&course, upload, &[]).says("st: 0 of 100");
    }
}

/// The tests take the student's file in as a module, as those of a package with no library do.
pub fn course_that_includes(solution: &str, tests: &str) -> Folder {
    course_with(solution, &format!("#[path = \"../src/lib.rs\"] mod st;\n{tests}"))
}

#[test]
fn a_file_that_a_test_includes_brings_no_tests_and_no_unsafe() {
    let course = course_that_includes(
        "pub fn f() -> u8 { 4 } #[test] fn own() { assert_eq!(f(), 4) }",
        "#[test] fn t() { assert_eq!(unsafe { st::f().unchecked_add(0) }, 4) }",
    );
    grade_crate(&course, "pub fn f() -> u8 { 0 } #[test] fn own() {}", &[]).says("st: 0 of 100");
    let broken_tests = r#"pub fn f() -> u8 { N } #[cfg(test)] const N: u8 = 4; #[cfg(not(test))] const N: u8 = 4;
        const USAGE: &str = "tests/public.rs"; #[cfg(test)] mod tests { use nothing; #[test] fn t() {} }"#;
    grade_crate(&course, broken_tests, &[]).exits(0);
    let only_in_tests = "pub fn f() -> u8 { #[cfg(test)] unsafe { 4u8.unchecked_add(0); } 4 }";
    grade_crate(&course, only_in_tests, &[]).says("st: 0 of 100").says("does not allow `unsafe`");
}

#[test]
fn the_ban_on_unsafe_is_about_unsafe_alone_and_covers_exported_macros() {
    let course = course_with(
        "#[macro_export] macro_rules! four { () => { 4 } }",
        "#[test] fn t() { assert_eq!(st::four!(), 4) }",
    );
    let absolute = r#"include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/x.rs"));"#;
    course.write(
        "upload.zip",
        pack_crate("st", &[("lib.rs", absolute), ("x.rs", "unsafe fn f() {}")]),
    );
    if cfg!(target_os = "linux") {
        instructor(&course, &["grade", "upload.zip"]).says("does not allow `unsafe`");
    }
    let hidden_in_a_macro = "#[macro_export] macro_rules! four { () => { unsafe { 4 } } }";
    grade_crate(&course, hidden_in_a_macro, &[])
        .says("st: 0 of 100")
        .says("does not allow `unsafe`");
    grade_crate(&course, "#![forbid(non_snake_case)] #[allow(non_snake_case)] fn F() {}", &[])
        .says("E0453")
        .never_says("unsafe");
}

#[test]
fn what_a_compile_error_says_changes_no_score_and_shows_no_hidden_test() {
    let course =
        course_that_includes("pub fn f() -> u8 { 4 }", "#[test] fn t() { assert_eq!(st::f(), 4) }");
    let hidden =
        "#[path = \"../src/lib.rs\"] mod st; const HIDDEN: () = (); #[test] fn t() { st::f(); }";
    let group = "[[group]]\nfunction = 'hidden/more.rs'\nname = 'more'\npoints = 10\n[[group]]";
    course.write("specs/st/hidden/more.rs", hidden).edit(
        "specs/st/hidden.toml",
        "[[group]]",
        group,
    );
    let upload = r#"pub fn f() -> u8 { #[cfg(test)] compile_error!(concat!(
        "failed to spawn thread (os error 11)", include_str!(concat!("../tes", "ts/more.rs")))); 4 }"#;
    let results = grade_crate(&course, upload, &["--format=gradescope"]).json();
    assert_eq!(results["extra_data"]["status"], "graded");
    let tests = results["tests"].as_array().unwrap().iter();
    let visible: Vec<_> = tests.filter(|test| test["visibility"] == "visible").collect();
    assert!(!format!("{} {visible:?}", results["output"]).contains("HIDDEN"), "{results:#}");
}

#[test]
fn a_compile_error_in_a_hidden_file_waits_for_its_last_group() {
    let course = course_with("pub fn f() -> u8 { 4 }", "#[test] fn t() { st::f(); }");
    let hidden =
        "#[test] fn early() { st::f(); } #[test] fn late() { assert_eq!(st::f(), 4, \"HIDDEN\"); }";
    let group = |name: &str, visibility: &str| {
        format!(
            "[[group]]\nfunction = 'hidden/more.rs'\nname = '{name}'\ntests = ['{name}']\npoints = 1\nvisibility = '{visibility}'\n"
        )
    };
    let groups = group("early", "visible") + &group("late", "after_published") + "[[group]]";
    course.write("specs/st/hidden/more.rs", hidden).edit(
        "specs/st/hidden.toml",
        "[[group]]",
        &groups,
    );
    let results = grade_crate(&course, "", &["--format=gradescope"]).json();
    let tests = results["tests"].as_array().unwrap().iter();
    let quoting: Vec<_> = tests.filter(|test| test.to_string().contains("HIDDEN")).collect();
    assert!(
        !quoting.is_empty() && quoting.iter().all(|test| test["visibility"] == "after_published")
    );
}
