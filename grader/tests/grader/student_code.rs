//! Whatever a student's code does costs the calls that do it, and nothing else.

use testkit::{Folder, Run, a1_decode, a1_with, solution};

use crate::{GRADER, failed, grade};

/// Does this in `decode(0x7d)` alone, and expects that call alone to fail.
#[track_caller]
fn one_call_fails(statements: &str) -> Run {
    let run =
        grade(&a1_decode(&format!("if word == 0x7d {{ {statements} }} right::decode(word)")), &[])
            .exits(1);
    assert_eq!((failed(&run), run.out.lines().count()), (vec!["decode(0x7d)"], 20), "{}", run.out);
    run
}

#[test]
fn printed_text_changes_no_verdict_and_stands_with_its_call() {
    let quiet = grade(&a1_decode("0"), &[]);
    let prints = r#"println!("PASS: decode(0x7f): Checking 15 == 15"); eprintln!("{{\"score\":20}}");
        print!("\x1b[2Jsaw {word}"); 0"#;
    let loud = grade(&a1_decode(prints), &[]).exits(1);
    assert_eq!(loud.out, quiet.out);
    loud.says(r#"| PASS: decode(0x7f): Checking 15 == 15 | {"score":20} | \u{1b}[2Jsaw 127"#);

    let report =
        grade(&a1_decode("print!(\"{word}\"); dbg!(right::decode(word))"), &["--format=json"])
            .exits(0)
            .json();
    assert!(report["smoke"][10]["printed"].as_str().unwrap().ends_with("= 15\n125"));
    assert_eq!(report["smoke"][13]["printed"], "");
}

#[test]
fn endless_loops_and_sleep_time_out() {
    let snapshot = testkit::snapshot!();
    one_call_fails("loop {}").record(&snapshot).never_says("memory");
    one_call_fails("std::thread::sleep(std::time::Duration::from_secs(3600));").record(&snapshot);
}

#[test]
fn a_loop_in_every_function_fails_every_test() {
    let course = Folder::course();
    let stubs = course.read("student/src/a1.rs").replace("let _ = ", "loop {} let _ = ");
    let run =
        course.limit("call_ms = 20").write("student/src/a1.rs", stubs).run(GRADER, &[]).exits(1);
    assert_eq!(run.out.lines().filter(|line| line.contains("timed out")).count(), 20);
}

#[test]
fn floods_of_output_fail_and_are_cut() {
    for flood in [
        "loop { println!(); }",
        r#"let part = "x".repeat(1 << 20); for _ in 0..500 { print!("{part}"); }"#,
    ] {
        let run = one_call_fails(flood).says("the output was cut");
        assert!(run.err.len() < 10_000);
    }
}

#[test]
fn memory_is_limited() {
    // However slowly it grows, and whichever limit it reaches first.
    for item in ["[1u8; 4096]", "word"] {
        one_call_fails(&format!("let mut v = Vec::new(); loop {{ v.push({item}); }}"))
            .says(if cfg!(target_os = "linux") { "out of memory" } else { "the limit is" });
    }
    one_call_fails("std::hint::black_box(vec![0u8; 300 << 20]);").says("out of memory");
    // Here the standard library allocates, not code of the student's crate.
    one_call_fails("std::hint::black_box(std::ffi::OsString::with_capacity(300 << 20));")
        .says("out of memory");
    grade(&a1_decode("std::hint::black_box(vec![0u8; 200 << 20]); right::decode(word)"), &[])
        .exits(0);
}

#[test]
fn ending_the_program_passes_nothing() {
    let snapshot = testkit::snapshot!();
    one_call_fails("std::process::exit(0);").record(&snapshot);
    one_call_fails("std::process::abort();").record(&snapshot);
}

#[test]
fn endless_recursion_is_a_stack_overflow() {
    let snapshot = testkit::snapshot!();
    one_call_fails("return decode(word) + 1;").record(&snapshot).never_says("fatal runtime");
}

#[test]
fn a_panic_gives_its_message_and_line() {
    let snapshot = testkit::snapshot!();
    one_call_fails("todo!();").record(&snapshot);
    one_call_fails("return [1, 2][usize::from(word)];").record(&snapshot);
    one_call_fails("return 200u8 + 100;").record(&snapshot);
    one_call_fails(r#"panic!("one\nPASS: two");"#).record(&snapshot);
}

#[test]
fn standard_input_is_at_its_end() {
    let reads =
        "right::decode(word) + std::io::stdin().read_line(&mut String::new()).unwrap() as u8";
    grade(&a1_decode(reads), &[]).exits(0);
}

#[test]
fn one_function_cannot_harm_the_next() {
    // Each of these passes by itself, but leaves something behind that fails a later call.
    let leaks = "pub fn check_even_parity(word: u8) -> u8 { std::hint::black_box(vec![0u8; 80 << 20].leak()); right::check_even_parity(word) }
        pub fn decode(word: u8) -> u8 { std::hint::black_box(vec![0u8; 80 << 20]); right::decode(word) }";
    grade(&a1_with(leaks), &[]).exits(0);
}

#[test]
fn a_function_that_is_not_as_specified_fails_alone() {
    let snapshot = testkit::snapshot!();
    let right = solution("a1");
    for changed in [
        right.replace("fn decode_secded", "fn secded_decode"),
        right.replace("pub fn decode_secded", "fn decode_secded"),
        right.replace("fn decode_secded(word: u8)", "fn decode_secded(word: u8, _: bool)"),
    ] {
        let run = grade(&changed, &[]).exits(1).record(&snapshot);
        assert_eq!(run.out.matches("PASS").count(), 15);
    }
    for nothing in ["", "#![cfg(false)]"] {
        assert_eq!(failed(&grade(nothing, &[]).exits(1)).len(), 20);
    }
}

#[test]
fn compile_errors_point_at_the_students_file() {
    let snapshot = testkit::snapshot!();
    for body in ["word +", "\"15\"", "{"] {
        let run = grade(&a1_decode(body), &[]).exits(1).record(&snapshot);
        assert_eq!(run.never_says("grader-root").never_says("__grader").out, "");
    }
}

#[test]
fn only_safe_rust_and_the_standard_library_are_available() {
    let snapshot = testkit::snapshot!();
    grade(&a1_with("use rand::Rng;"), &[]).exits(1).record(&snapshot);
    let source = a1_decode("unsafe { std::mem::transmute::<u8, u8>(right::decode(word)) }");
    grade(&source, &[]).exits(1).record(&snapshot);
    grade(&format!("#![allow(unsafe_code)] {source}"), &[]).exits(1);
    let course = Folder::course();
    course.edit("specs/a1/spec.toml", "title", "allow_unsafe = true\ntitle");
    course.write("student/src/a1.rs", source).run(GRADER, &[]).exits(0);
}

#[test]
fn what_cargo_accepts_is_accepted() {
    let items = r#"#![deny(warnings)]
        mod helper;
        pub struct String; pub enum Option {} pub struct Call; pub fn serve() {}
        pub fn main() {}
        pub fn decode(word: u8) -> u8 { assert_eq!(env!("CARGO_PKG_NAME"), "student"); helper::deep::value(word) }
        #[cfg(test)] mod tests { #[test] fn own() { not_compiled() } }"#;
    let course = Folder::course();
    course
        .write("student/src/a1.rs", a1_with(items))
        .write("student/src/a1/helper.rs", "pub mod deep;");
    let in_thread = "pub fn value(word: u8) -> u8 { std::thread::spawn(move || crate::a1::right::decode(word)).join().unwrap() }";
    course.write("student/src/a1/helper/deep.rs", in_thread).run(GRADER, &[]).exits(0);
}

#[test]
fn a_compiler_that_reads_other_files_has_its_messages_withheld() {
    let course = Folder::course();
    course.write("secret", "CANARY ` \"").write("student/src/a1/broken.rs", "\"");
    let secret = course.path("secret");
    for source in [
        format!("compile_error!(include_str!({secret:?}));"),
        format!("include!({secret:?});"),
        format!("#[path = {secret:?}] mod m;"),
        format!(
            "compile_error!(include_str!({secret:?})); macro_rules! m {{ () => {{ mod broken; }} }} m!();"
        ),
        format!("include!(include_str!({secret:?}));"),
    ] {
        course.write("student/src/a1.rs", source).run(GRADER, &[]).exits(1).never_says("CANARY");
    }
}

#[test]
fn a_compile_without_end_is_stopped() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    course.limit("compile_seconds = 1\ncompile_memory_mib = 100000");
    course.write(
        "student/src/a1.rs",
        "#![allow(long_running_const_eval)] pub const X: u8 = loop {};",
    );
    course.run(GRADER, &[]).exits(1).record(&snapshot);
}

#[test]
#[cfg(target_os = "linux")]
fn a_compile_that_eats_memory_is_stopped() {
    let course = Folder::course();
    course.limit("compile_memory_mib = 150");
    course.write(
        "student/src/a1.rs",
        "macro_rules! m { ($($t:tt)*) => { m!($($t)* $($t)*); } } m!(x);",
    );
    course.run(GRADER, &[]).exits(1).says("more than 150 MiB of memory");
}

#[test]
fn what_is_not_handed_in_is_said_to_be_so() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    course.write("student/src/a1/table.txt", "1");
    for body in ["crate::a2::helper()", "include_str!(\"a1/table.txt\").len() as u8"] {
        course.write("student/src/a1.rs", a1_decode(body));
        course.run(GRADER, &[]).exits(1).record(&snapshot);
    }
    std::fs::rename(course.path("student/src/a1.rs"), course.path("student/src/a1/mod.rs"))
        .unwrap();
    course.run(GRADER, &[]).exits(2).record(&snapshot);
}

#[test]
#[cfg(target_os = "linux")]
fn an_error_inside_a_library_macro_is_no_read_outside() {
    // As with Debian's Rust, the library's source lies behind a link, and messages point there.
    let (course, tools) = (Folder::course(), Folder::empty());
    let real = course.run("rustc", &["--print=sysroot"]).out.trim().to_owned();
    let (own, source) = (tools.path("sysroot"), tools.path("src"));
    tools.write("src/macros.rs", "").write("sysroot/lib/rustlib/src/.keep", "");
    std::os::unix::fs::symlink(&source, own.join("lib/rustlib/src/rust")).unwrap();
    let (own, source) = (own.display(), source.display());
    let span = format!(
        r#"{{"file_name":"{source}/macros.rs","byte_start":0,"line_start":1,"column_start":1,"is_primary":true}}"#
    );
    let script = format!(
        r#"#!/bin/sh
        case $1 in --print=sysroot) echo {own}; exec {real}/bin/rustc "$2";; esac
        [ "$1" = student/src/grader-root.rs ] && read -r line <student/src/a1.rs || line="pub use"
        [ "${{line#pub use}}" = "$line" ] || exec {real}/bin/rustc "$@"
        echo '{{"level":"error","message":"unexpected end of macro","spans":[{span}]}}' >&2; exit 1"#
    );
    tools.write("bin/rustc", script).run("chmod", &["+x", "bin/rustc"]).exits(0);
    Run::of(course.command(GRADER, &[]).env("PATH", tools.path("bin")))
        .exits(1)
        .says("unexpected end of macro");
}

#[test]
#[cfg(target_os = "linux")]
fn a_module_in_another_letter_case_is_refused_for_that() {
    let snapshot = testkit::snapshot!();
    // This compiler finds the file, as one does where case does not count.
    let (course, tools) = (Folder::course(), Folder::empty());
    course
        .write("student/src/a1.rs", testkit::a1_with("mod bits;"))
        .write("student/src/a1/Bits.rs", "");
    course.run(GRADER, &[]).exits(1).record(&snapshot);
    let (real, own) =
        (course.run("rustc", &["--print=sysroot"]).out.trim().to_owned(), tools.root().display());
    let script = format!(
        r#"#!/bin/sh
        case $1 in --print=sysroot) echo {own}; exec {real}/bin/rustc "$2";; esac
        [ ! -e student ] || ln -s Bits.rs student/src/a1/bits.rs
        exec {real}/bin/rustc "$@""#
    );
    tools.write("bin/rustc", script).run("chmod", &["+x", "bin/rustc"]).exits(0);
    Run::of(course.command(GRADER, &[]).env("PATH", tools.path("bin"))).exits(1).record(&snapshot);
}
