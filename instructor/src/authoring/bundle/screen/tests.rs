use super::*;

#[test]
fn backups_are_told_from_ordinary_files() {
    let backups = "lib.rs~|lib.rs.~2~|lib.rs.BAK|lib.bak.rs|a.rs.orig|a.rs.rej|a.rs.swp|a.rs.bk|\
            #lib.rs#|lib copy.rs|lib copy 2.rs|lib - Copy (2).rs|lib (another copy).rs|lib (1).rs|\
            Copy of lib.rs|lib.rs.old|lib.rs.mine|lib.rs.r12|\
            lib.rs.save.1|lib_LOCAL_412.rs|src.bak/lib.rs|src copy/lib.rs";
    backups.split('|').for_each(|name| assert!(is_backup(name), "{name}"));
    let others = "src/copy.rs|src/deep_copy.rs|src/backup.rs|src/old.rs|data/case 2.txt|\
            data/a.old|a.original|figure (1).png|tmp/a.rs|copyright.md";
    others.split('|').for_each(|name| assert!(!is_backup(name), "{name}"));
}

#[test]
fn a_solution_is_found_in_near_copies_and_in_zips() {
    let stub = "pub fn sum(all: &[u8]) -> u8 {\n    todo!()\n}\n";
    let body = "let mut sum = 0;\nfor one in all {\nsum += *one;\n}\nsum";
    let solved = stub.replace("todo!()", body);
    let near = format!("// An older try.\n{}", solved.replace('\n', "\n\t"));
    let lib = |text: &str| Files::from([("src/lib.rs".into(), text.into())]);
    let mut screen = Screen::default();
    screen.add_solution("solved", &lib(&solved), &lib(stub));
    let inner = testkit::zip(&[("lib.rs", &near)]);
    for (name, bytes, is_admitted) in [
        ("src/lib.rs", stub.into(), true),
        ("src/other.rs", "let mut sum = 0;".into(), true),
        ("src/lib_old.rs", near.into_bytes(), false),
        ("all.zip", testkit::zip(&[("inner.zip", inner)]), false),
        ("stubs.zip", testkit::zip(&[("lib.rs", stub)]), true),
        ("cut.zip", b"PK\x03\x04".into(), true),
        ("data.tar.gz", vec![0x1f, 0x8b], true),
    ] {
        assert_eq!(screen.admit(name, bytes).is_some(), is_admitted, "{name}");
    }
    assert_eq!(Vec::from_iter(screen.unsearched), ["cut.zip", "data.tar.gz"]);
}

#[test]
fn the_starters_unit_tests_are_no_secret_wherever_they_are_repeated() {
    let test = |name: &str| {
        let checks: String = (1..9).map(|n| format!("assert!({name}({n}));\n")).collect();
        format!("#[test]\nfn checks_{name}() {{\n{checks}}}\n")
    };
    let (given, apart, hidden) = (test("given"), test("apart"), test("hidden"));
    let stub = format!("fn f() {{\ntodo!()\n}}\n{given}");
    let lib = |text: String| Files::from([("app/src/lib.rs".into(), text.into_bytes())]);
    let mut screen = Screen::default();
    let solved = stub.replace("todo!()", "the_answer()");
    screen.add_solution("solved", &lib(format!("{solved}{apart}")), &lib(stub.clone()));
    screen.add_hidden("hidden", &lib(format!("{given}{hidden}")), &lib(stub.clone()));
    for (name, text, is_admitted) in [
        ("app/src/lib.rs", stub, true),
        ("app/src/apart.rs", apart, true),
        ("app/src/given.rs", given, true),
        ("app/src/answer.rs", solved, false),
        ("app/src/later.rs", hidden, false),
    ] {
        assert_eq!(screen.admit(name, text.into()).is_some(), is_admitted, "{name}");
    }
}

#[test]
fn only_what_is_not_given_is_secret() {
    let files = |files: &[(&str, &str)]| -> Files {
        files.iter().map(|&(name, text)| (name.into(), text.into())).collect()
    };
    let (given, helper, test) = ("pub struct Given;", "pub fn help() {}", "#[test] fn t() {}");
    let starter = files(&[
        ("src/lib.rs", "// to do"),
        ("src/given.rs", given),
        ("src/answer.rs", "// é\r\nfn solved() {}"),
        ("tests/common/mod.rs", helper),
        ("tests/more.rs", test),
        ("tests/1.out", "0"),
    ]);
    let solution = files(&[("src/lib.rs", "// é\nfn solved() {}\n"), ("src/given/mod.rs", given)]);
    let hidden = files(&[("common/mod.rs", helper), ("more.rs", test), ("2.out", "0")]);
    let mut screen = Screen::default();
    screen.add_solution("solved", &solution, &starter);
    screen.add_hidden("hidden", &hidden, &starter);
    starter.into_iter().for_each(|(name, bytes)| drop(screen.admit(&name, bytes)));
    let equals = |name: &str, secret: &str| (name.into(), Reason::Equals(secret.into()));
    let expected =
        [equals("src/answer.rs", "solved/src/lib.rs"), equals("tests/more.rs", "hidden/more.rs")];
    assert_eq!(screen.left_out, expected.into());
}
