//! The trouble of a machine is never a student's zero.
#![cfg(target_os = "linux")]

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use grader::{AssignmentId, Sources};
use testkit::{Background, Folder, Run, a1_decode, a1_with, solution, wait_until};

use crate::confinement::{NOBODY, Scene};
use crate::{INSTRUCTOR, batch, grade, grades, pack, scoring};

const BATCH: &str = "batch export -o out --unconfined";

/// Distinct uploads that are right, and on which `body` is run first.
fn add_right_uploads(course: &Folder, size: usize, body: &str) {
    for student in 0..size {
        let source = a1_decode(&format!("/* {student} */ {body} right::decode(word)"));
        course.write(&format!("export/s{student:02}.zip"), pack("a1", source));
    }
}

/// Runs `instructor` after these commands of a shell.
fn after(course: &Folder, commands: &str, arguments: &str) -> Command {
    course.command("bash", &["-c", &format!("{commands} \"$0\" {arguments}"), INSTRUCTOR])
}

fn script(course: &Folder, name: &str, lines: &str) {
    course.write(name, format!("#!/bin/sh\n{lines}\n"));
    fs::set_permissions(course.path(name), Permissions::from_mode(0o755)).unwrap();
}

fn sysroot() -> String {
    Run::of(Command::new("rustc").arg("--print=sysroot")).out.trim().to_owned()
}

/// Puts a toolchain on the path whose `rustc` runs `before` first, and has only libraries in its sysroot.
fn with_compiler(tools: &Folder, before: &str) -> String {
    let (real, own) = (sysroot(), tools.path("sysroot").display().to_string());
    fs::create_dir_all(&own).unwrap();
    let _ = std::os::unix::fs::symlink(format!("{real}/lib"), format!("{own}/lib"));
    let ask = format!("{real}/bin/rustc");
    script(
        tools,
        "bin/rustc",
        &format!(
            "case $1 in --print=sysroot) echo {own}; exec {ask} \"$2\";; esac\n{before}\nexec {ask} \"$@\""
        ),
    );
    format!("PATH={}:/usr/bin:/bin exec", tools.path("bin").display())
}

#[test]
fn a_killed_compiler_or_linker_costs_nobody_a_point() {
    let died = r#"{"level":"error","message":"linking with `cc` failed","code":null,"spans":[],"children":[{"level":"note","message":"collect2: fatal error: ld terminated with signal 9","spans":[]}]}"#;
    // A confined compiler cannot send a signal, so the kernel is made to.
    let killed = "ulimit -t 1; while :; do :; done";
    for death in [killed.to_owned(), format!("echo '{died}' >&2; exit 1"), "exit 1".to_owned()] {
        let (course, tools) = (Folder::course(), Folder::empty());
        add_right_uploads(&course, 2, "");
        let path = with_compiler(
            &tools,
            &format!("if grep -qs '/. 1 ./' student/src/a1.rs; then {death}; fi"),
        );
        let run = Run::of(&mut after(&course, &path, BATCH));
        if !death.starts_with("exit") {
            run.exits(2).says("left 1 upload without a score");
            assert_eq!(grades(&course, &["score"]), ["100", ""]);
        }
        // Even a death that happens every time is not kept.
        Run::of(&mut after(&course, &with_compiler(&tools, ""), BATCH)).exits(0);
        assert_eq!(grades(&course, &["score"]), ["100", "100"]);
    }
}

#[test]
#[ignore = "needs root"]
fn a_limit_on_processes_gives_an_ordinary_user_no_zero() {
    let scene = Scene::new(&[]).with_open_toolchain();
    add_right_uploads(&scene.course, 16, "");
    // An id of its own, since the limit counts all of a user's processes.
    let scene = scene.run_by(NOBODY - 7);
    for limit in [28, 12, 4096] {
        let mut command =
            scene.command(&["batch", "export", "-o", "out", "-j", "4", "--unconfined"]);
        let cap = rustix::process::Rlimit { current: Some(limit), maximum: Some(limit) };
        let lower = move || Ok(rustix::process::setrlimit(rustix::process::Resource::Nproc, cap)?);
        // SAFETY: the closure only makes a system call.
        unsafe { std::os::unix::process::CommandExt::pre_exec(&mut command, lower) };
        let run = Run::of(&mut command);
        if run.code == Some(0) || limit > 28 {
            assert_eq!(grades(&scene.course, &["score"]), ["100"; 16], "{}", run.err);
        } else if run.exits(2).err.contains("without a score") {
            assert!(
                grades(&scene.course, &["score"]).iter().all(|it| ["", "100"].contains(&&**it))
            );
        }
    }
}

#[test]
fn a_limit_on_memory_is_named() {
    let course = Folder::course();
    course.write("upload.zip", scoring(100));
    let run =
        Run::of(&mut after(&course, "ulimit -v 450560; exec", "grade upload.zip --unconfined"));
    if run.code != Some(0) {
        run.exits(2).says("440 MiB of memory (`ulimit -v`)").never_says("points");
    }
}

#[test]
fn waiting_for_us_to_read_is_not_idling() {
    let course = Folder::course();
    let body = "if word == 0x80 { print!(\"{}\", \"x\".repeat(8 << 20)); } right::decode(word)";
    course.limit("call_ms = 100").write("upload.zip", pack("a1", a1_decode(body)));
    let core = rustix::thread::sched_getcpu().to_string();
    let _busy = Background(
        course
            .command("taskset", &["-c", &core, "sh", "-c", "while :; do :; done"])
            .spawn()
            .unwrap(),
    );
    let slowed = format!("exec taskset -c {core} nice -n 5");
    Run::of(&mut after(&course, &slowed, "grade upload.zip --unconfined")).exits(0);
}

#[test]
fn the_toolchain_may_lie_anywhere() {
    let (course, tools) = (Folder::course(), Folder::empty());
    let usual = grade(&course, &solution("a1"), "json").json();
    let path = with_compiler(&tools, "");
    // It says nothing of how it links, so the build has to go through it.
    script(&tools, "local/gcc", "case $1 in -###) exit;; esac\nexec /usr/bin/cc \"$@\"");
    std::os::unix::fs::symlink(tools.path("local/gcc"), tools.path("bin/cc")).unwrap();
    let report = Run::of(&mut after(&course, &path, "grade upload.zip --format=json --unconfined"));
    let has_landlock =
        |report: &serde_json::Value| report["confinement"].to_string().contains("landlock");
    assert_eq!(has_landlock(&report.exits(0).json()), has_landlock(&usual));
}

/// Starts a batch whose one upload loops until its limit, and waits until it does.
fn looping(course: &Folder, commands: &str, limit: &str) -> Background {
    let name = format!("loop{}", course.root().file_name().unwrap().display());
    let body = format!(
        "if word == 0x80 {{ std::thread::Builder::new().name({name:?}.into()).spawn(|| loop {{}}).unwrap().join().unwrap() }} else {{ right::decode(word) }}"
    );
    course.limit(limit).write("export/ada.zip", pack("a1", a1_decode(&body)));
    let mut command = after(course, commands, BATCH);
    let batch = Background(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());

    wait_until(|| {
        let tasks = |it: &PathBuf| it.join("task").read_dir().into_iter().flatten().flatten();
        let is_named = |task: fs::DirEntry| {
            fs::read_to_string(task.path().join("comm")).is_ok_and(|it| it.trim() == name)
        };
        let mut all = fs::read_dir("/proc").unwrap().flatten().map(|it| it.path());
        all.any(|it| tasks(&it).any(is_named))
    });
    batch
}

#[test]
fn under_nohup_a_closed_terminal_stops_nothing() {
    let course = Folder::course();
    let mut batch = looping(&course, "exec nohup", "call_ms = 1000");
    batch.signal("HUP");
    assert_eq!(batch.0.wait().unwrap().code(), Some(0));
    assert_eq!(grades(&course, &["score"]), ["95"]);
}

#[test]
fn ctrl_z_stops_the_upload_too() {
    let course = Folder::course();
    let batch = looping(&course, "exec", "call_ms = 600000");
    let children = || {
        let tasks = fs::read_dir(format!("/proc/{}/task", batch.0.id())).unwrap().flatten();
        let lists = tasks.filter_map(|it| fs::read_to_string(it.path().join("children")).ok());
        lists.collect::<String>()
    };
    let is_stopped = |id: &str| {
        fs::read_to_string(format!("/proc/{id}/stat")).is_ok_and(|it| it.contains(") T "))
    };
    batch.signal("TSTP");
    wait_until(|| is_stopped(&batch.0.id().to_string()));
    wait_until(|| children().split_whitespace().all(is_stopped));
    batch.signal("CONT");
    wait_until(|| children().split_whitespace().any(|it| !is_stopped(it)));
}

#[test]
fn a_large_static_within_the_limit_costs_nothing() {
    let source = a1_with(
        "static TABLE: [u8; 64 << 20] = [0; 64 << 20];
        pub fn decode(word: u8) -> u8 { right::decode(word) + std::hint::black_box(&TABLE)[9] }",
    );
    grade(&Folder::course(), &source, "text").exits(0);
}

#[test]
fn a_newer_rust_at_home_is_named_beside_the_compile_error() {
    let files = vec![("a1.rs".to_owned(), a1_decode("word.method_of_the_future()").into())];
    let sources = Sources::new(&AssignmentId::new("a1").unwrap(), files).unwrap();
    let course = Folder::course();
    course.write("export/ada.zip", package::pack(&sources, "rustc 1.999.0 (made up)").unwrap());
    let versions = "packaged with Rust 1.999, and graded with the older Rust 1.";
    batch(&course, &[]).exits(0).says(versions);
    assert!(course.read("out/feedback/ada.txt").contains(versions));
}

#[test]
#[ignore = "needs root"]
fn a_full_disk_is_named() {
    let course = Folder::course();
    course.write("upload.zip", scoring(100)).write("small/.keep", "");
    let inside =
        "mount -t tmpfs -o size=200k none small && TMPDIR=$PWD/small exec \"$0\" grade upload.zip";
    let run = course.run("unshare", &["--mount", "sh", "-c", inside, INSTRUCTOR]);
    run.exits(2).says("disk").says("is full").never_says("needs a linker");
}
