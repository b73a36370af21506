use std::collections::BTreeMap;

use super::*;

const ROOTS: &[&str] = &["src/lib.rs"];

/// Returns the grafted sources and the generated files together.
fn grafted(upload: &[(&str, &str)], starter: &[(&str, &str)]) -> BTreeMap<String, String> {
    let mut sources = upload.iter().map(|&(path, text)| (path.into(), text.into())).collect();
    let donors = starter.iter().map(|&(path, text)| Donor { path, text, is_hidden: false });
    let generated = graft(&mut sources, &donors.collect::<Vec<_>>(), ROOTS, "h");
    sources.into_iter().chain(generated).collect()
}

#[test]
fn both_authors_keep_their_line_numbers() {
    let starter = "fn a() {}\n\n#[cfg(test)]\nmod tests { #[test] fn t() {} }\n";
    let upload = "#[cfg(test)]\nmod mine { broken!(); }\nfn a() {} // end";
    let files = grafted(&[("src/lib.rs", upload)], &[("src/lib.rs", starter)]);
    assert_eq!(
        files["src/lib.rs"],
        "\n\nfn a() {} // end\nh::standard::include!(\"../src/course+0+src+lib.rs\");"
    );
    assert_eq!(
        files["src/course+0+src+lib.rs"],
        "\n\n#[cfg(test)]\nmod tests { #[test] fn t() {} }\n"
    );
    assert_eq!(donor_of("src/course+0+src+lib.rs"), Some(("src/lib.rs".into(), false)));
}

#[test]
fn tests_follow_a_module_that_the_student_has_moved() {
    let starter = [("src/lib.rs", "pub mod a { pub fn f() {} #[test] fn t() {} }")];
    let files =
        grafted(&[("src/lib.rs", "pub mod a;"), ("src/a/mod.rs", "pub fn f() {}")], &starter);
    assert_eq!(files["src/lib.rs"], "pub mod a;");
    assert!(files["src/a/mod.rs"].ends_with("include!(\"../../src/course+0+src+lib.rs\");"));
}

#[test]
fn a_test_item_that_the_students_code_needs_stays() {
    let upload =
        "#[cfg(test)] fn log() {} #[cfg(not(test))] fn log() {} #[cfg(test)] fn other() {}";
    let files = grafted(&[("src/lib.rs", upload)], &[]);
    assert_eq!(files["src/lib.rs"], "#[cfg(test)] fn log() {} #[cfg(not(test))] fn log() {} ");
}

#[test]
fn only_the_tests_of_a_solution_are_left() {
    let solution = "fn secret() {}\nimpl A { fn f() {} #[cfg(test)] fn g() {} }\npub mod m { pub fn h() {} #[test] fn t() {} }";
    let words = only_tests(solution).split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(words, "impl A { #[cfg(test)] fn g() {} } pub mod m { #[test] fn t() {} }");
}

#[test]
fn files_of_tests_are_found_through_their_declarations() {
    let files: Files = [
        ("src/lib.rs", "mod a; #[cfg(test)] mod tests; #[cfg(test)] #[path = \"x/y.rs\"] mod z;"),
        ("src/a.rs", "#[cfg(test)] mod more;"),
        ("src/a/more.rs", ""),
        ("src/b.rs", "#![cfg(test)]"),
        ("src/tests/mod.rs", ""),
        ("src/tests_not.rs", ""),
        ("src/x/y.rs", ""),
    ]
    .map(|(path, text)| (path.into(), text.into()))
    .into();
    let found = Vec::from_iter(test_modules(&files, ROOTS));
    assert_eq!(found, ["src/a/more.rs", "src/b.rs", "src/tests/mod.rs", "src/x/y.rs"]);
}

#[test]
fn a_helper_goes_with_its_imports_even_if_its_name_is_a_common_word() {
    let upload = "#[cfg(test)] use a::B; fn f() { x.sum() } #[cfg(test)] fn sum(_: B) {}";
    assert_eq!(grafted(&[("src/lib.rs", upload)], &[])["src/lib.rs"], " fn f() { x.sum() } ");
    let needed =
        "#[cfg(test)] use a::B; fn f() { #[cfg(test)] log(); } #[cfg(test)] fn log() { B }";
    assert_eq!(grafted(&[("src/lib.rs", needed)], &[])["src/lib.rs"], needed);
}

#[test]
fn a_module_that_holds_tests_is_not_itself_one() {
    for module in [
        "#[macro_use] mod m { macro_rules! a { () => {} } TESTS}",
        "mod tester { pub fn f() {} TESTS}",
    ] {
        let upload = module.replace("TESTS", "#[cfg(test)] mod t { #[test] fn x() {} }");
        let files = grafted(&[("src/lib.rs", &upload)], &[]);
        assert_eq!(files["src/lib.rs"], module.replace("TESTS", ""));
    }
}

#[test]
fn modules_of_one_name_each_get_their_own_tests() {
    let twins =
        "#[cfg(windows)] mod sys { #[test] fn t() {} }\n#[cfg(unix)] mod sys { #[test] fn t() {} }";
    let mut sources = ["a.rs", "b.rs"].map(|path| (path.to_owned(), twins.to_owned())).into();
    let donors = ["a.rs", "b.rs"].map(|path| Donor { path, text: twins, is_hidden: false });
    let generated = graft(&mut sources, &donors, &["a.rs", "b.rs"], "h");
    let lines = sources
        .iter()
        .flat_map(|(path, text)| text.lines().enumerate().map(move |line| (path, line)));
    for (path, (number, line)) in lines {
        let included = line.split('"').nth(1).unwrap();
        assert_eq!(donor_of(included).unwrap().0, *path);
        assert_eq!(
            generated[included].find('#').map(|at| generated[included][..at].matches('\n').count()),
            Some(number)
        );
    }
}
