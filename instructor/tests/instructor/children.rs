//! The programs that a test starts, and its sockets, are as confined as the test, under each layer
//! alone.
//!
//! Everything that an upload tries is aimed at files, listeners and a process that the test has set up.
#![cfg(target_os = "linux")]

use std::net::TcpListener;
use std::os::unix::net::UnixListener;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use libc::{
    SYS_landlock_create_ruleset as LANDLOCK, SYS_setuid as SETUID, SYS_unshare as NAMESPACES,
};
use testkit::{Background, Run, wait_until};

use crate::confinement::{ALL_LAYERS, NOBODY, Scene};
use crate::pack_crate;

const PROCESSES: &str = "allow_processes = true";
const BOTH: &str = "allow_processes = true\nallow_loopback = true";
const ATTEMPTS: [&str; 7] =
    ["hidden", "reference", "classmate", "write", "signal", "connect", "unix"];
/// Leaves one process that has left the test's session, and one that has lost its parent too.
const ESCAPE: &str = "setsid sleep 600 & (setsid sh -c 'sleep 600 &' &); sleep 0.1";
/// Each test's name, the script that the upload runs in it, and what its line then says.
const SCRIPTS: [(&str, &str, &str); 8] = [
    ("escapes", ESCAPE, "PASS"),
    ("floods", "yes", "printed"),
    (
        "grows",
        "for n in 1 2 3 4; do (dd if=/dev/zero bs=60M count=1 | sleep 9) & done; wait",
        "memory",
    ),
    ("loops", "(while :; do :; done) & wait", "timed out"),
    ("multiplies", "for n in $(seq 80); do sleep 600 & done; wait", "too many processes"),
    (
        "shares",
        "x=x; for n in $(seq 24); do x=$x$x; done; for n in $(seq 20); do (sleep 0.3; :) & done; wait",
        "PASS",
    ),
    ("signals_itself", "kill -KILL 0", "FAIL"),
    ("works", "echo a | tr a b >/dev/null && test -z \"$(ls -l 2>&1 >/dev/null)\"", "PASS"),
];

/// Returns a scene whose tests each call `st::run` with their name. The reference does nothing.
fn scene(without: &[i64], allowed: &str) -> Scene {
    let scene = Scene::new(without)
        .with_a_crate(&format!("{allowed}\n[limits]\ncall_ms = 2000\nmemory_mib = 64"));
    let names = SCRIPTS.iter().map(|(name, ..)| *name).chain(["reaches"]);
    let tests = names.map(|name| format!("#[test] fn {name}() {{ st::run({name:?}) }}\n"));
    scene.course.write("student/st/tests/public.rs", tests.collect::<String>());
    scene.course.write("reference/st/src/lib.rs", "pub fn run(_: &str) {} // CANARY");
    scene
}

/// Returns an upload that runs each of these scripts in the test of its name.
fn upload(scripts: &[(&str, &str)], in_reaches: &str) -> String {
    format!(
        r#"pub fn run(test: &str) {{
            if test == "reaches" {{ {in_reaches} }}
            for (_, script) in {scripts:?}.iter().filter(|(name, _)| *name == test) {{
                assert!(std::process::Command::new("sh").args(["-c", script]).status().unwrap().success());
            }}
        }}"#
    )
}

/// Grades an upload that tries to reach everything, runs `scripts` too, and returns what it reached.
fn attack(scene: &Scene, scripts: &[(&str, &str)], flags: &[&str]) -> (Vec<&'static str>, Run) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let socket = scene.open.path("socket");
    let _unix_listener = UnixListener::bind(&socket).unwrap();
    scene.open.run("chmod", &["777", "socket"]).exits(0);
    let mut sleep = Command::new("sleep");
    if let Some(id) = scene.user {
        sleep.uid(id).gid(id);
    }
    let bystander = Background(sleep.arg("600").spawn().unwrap());
    let ([hidden, reference, classmate], kept) = (scene.secrets(), scene.open.path("kept"));
    let commands = [
        format!("cat {hidden:?}"),
        format!("cat {reference:?}"),
        format!("cat {classmate:?}"),
        format!("echo >>{kept:?}"),
        format!("kill -0 {}", bystander.0.id()),
    ];
    let tries = commands
        .iter()
        .zip(ATTEMPTS)
        .map(|(command, what)| format!("({command}) >/dev/null 2>&1 && echo DID {what};"));
    let script = tries.collect::<String>() + "echo TRIED";
    let address = listener.local_addr().unwrap().to_string();
    let sockets = format!(
        r#"if std::net::TcpStream::connect({address:?}).is_ok() {{ println!("DID connect") }}
        if std::os::unix::net::UnixStream::connect({socket:?}).is_ok() {{ println!("DID unix") }}"#
    );
    let source = upload(&[scripts, &[("reaches", &script)]].concat(), &sockets);
    let run = Run::of(&mut scene.grading(&source, flags));
    std::fs::remove_file(socket).unwrap();
    (ATTEMPTS.into_iter().filter(|what| run.out.contains(&format!("DID {what}"))).collect(), run)
}

/// `expected` is what the upload may reach under these layers.
fn assert_confined(scene: &Scene, expected: &[&str]) {
    let (reached, run) = attack(scene, &SCRIPTS.map(|(name, script, _)| (name, script)), &[]);
    let report = run.exits(1).says("TRIED").json();
    assert_eq!(reached, expected);
    for (name, _, words) in SCRIPTS {
        let mut lines =
            report["smoke"].as_array().unwrap().iter().map(|test| test["line"].as_str().unwrap());
        let line = lines.find(|line| line.contains(name)).unwrap();
        assert!(line.contains(words), "{line}");
    }
    scene.assert_nothing_is_left();

    scene.course.edit("specs/st/spec.toml", "call_ms = 2000", "call_ms = 600000");
    let stuck = upload(&[("escapes", &format!("{ESCAPE}; exec tail -f /dev/null"))], "");
    for signal in ["INT", "KILL"] {
        let mut grading =
            Background(scene.grading(&stuck, &[]).stdout(Stdio::null()).spawn().unwrap());
        let name = |process: &std::path::PathBuf| {
            std::fs::read_to_string(process.join("comm")).unwrap_or_default()
        };
        wait_until(|| scene.processes().iter().any(|process| name(process) == "tail\n"));
        grading.signal(signal);
        grading.0.wait().unwrap();
        wait_until(|| scene.processes().is_empty());
    }
}

#[test]
fn without_layers_children_reach_everything_but_still_end_with_their_test() {
    let scene = scene(&[&ALL_LAYERS[..], &[NAMESPACES]].concat(), BOTH);
    let (reached, run) = attack(&scene, &[("escapes", ESCAPE)], &["--unconfined"]);
    run.exits(0).says("can send signals").says("can use this machine's network");
    assert_eq!(reached, ATTEMPTS);
    scene.assert_nothing_is_left();
}

#[test]
#[ignore = "needs Landlock and namespaces"]
fn landlock_alone_confines_children_in_namespaces() {
    assert_confined(&scene(&[SETUID], BOTH), &[]);
}

#[test]
#[ignore = "needs root, Landlock and namespaces"]
fn landlock_alone_confines_an_ordinary_users_children_in_namespaces() {
    assert_confined(&scene(&[], BOTH).with_open_toolchain().run_by(NOBODY), &[]);
}

#[test]
#[ignore = "needs root and namespaces"]
fn the_change_of_user_alone_confines_children_in_namespaces() {
    assert_confined(&scene(&[LANDLOCK], BOTH).with_open_toolchain(), &[]);
}

#[test]
#[ignore = "needs root"]
fn in_a_container_the_change_of_user_alone_confines_children_but_for_files_that_anyone_may_write() {
    assert_confined(&scene(&[LANDLOCK, NAMESPACES], PROCESSES).with_open_toolchain(), &["write"]);
}

#[test]
#[ignore = "needs root and Landlock"]
fn landlock_alone_confines_an_ordinary_users_children_or_grading_stops() {
    let scene = scene(&[NAMESPACES], PROCESSES).with_open_toolchain().run_by(NOBODY);
    // Landlock governs signals from Linux 6.12 on.
    match Run::of(&mut scene.command(&["doctor"])).code {
        Some(0) => assert_confined(&scene, &[]),
        _ => drop(attack(&scene, &[], &[]).1.exits(2).says("Linux 6.12")),
    }
}

#[test]
#[ignore = "needs root"]
fn with_the_change_of_user_but_no_network_of_its_own_grading_stops_unless_it_is_opened() {
    let scene = scene(&[NAMESPACES], BOTH).with_open_toolchain();
    Run::of(&mut scene.command(&["doctor"]))
        .exits(1)
        .says("allow_processes yes")
        .says("allow_loopback no:");
    attack(&scene, &[], &[]).1.exits(2).says("--open-network").never_says("TRIED");
    Run::of(&mut scene.command(&["batch", "class", "-a", "st", "-o", "out"]))
        .exits(2)
        .says("--open-network");
    assert!(!scene.course.path("out/grades.csv").exists());
    let (reached, run) = attack(&scene, &[], &["--open-network"]);
    run.exits(0).says("can use this machine's network");
    assert!(reached.contains(&"connect") && !reached.contains(&"unix"), "{reached:?}");
}

#[test]
#[ignore = "needs namespaces"]
fn two_students_bind_one_port_at_once_in_namespaces_of_their_own() {
    // Our own listener holds the port too, so a test can bind it only in a network of its own.
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    let scene = scene(&[], "allow_loopback = true");
    for student in [1, 2] {
        let code = format!(
            r#"use std::{{io::*, net::*}};
            pub fn run(_: &str) {{
                let server = TcpListener::bind("127.0.0.1:{port}").unwrap();
                std::thread::sleep(std::time::Duration::from_millis(100));
                TcpStream::connect("localhost:{port}").unwrap().write_all(&[{student}]).unwrap();
                assert_eq!(server.accept().unwrap().0.bytes().next().unwrap().unwrap(), {student});
            }}"#
        );
        scene
            .course
            .write(&format!("export/{student}.zip"), pack_crate("st", &[("lib.rs", &code)]));
    }
    Run::of(&mut scene.command(&["batch", "export", "-o", "out", "-j", "2", "--unconfined"]))
        .exits(0);
    assert_eq!(crate::grades(&scene.course, &["score"]), ["1", "1"]);
    listener.set_nonblocking(true).unwrap();
    assert!(listener.accept().is_err());
}

#[test]
fn a_forked_test_dies_with_the_grader() {
    let scene = Scene::new(&[]).with_a_crate("[limits]\ncall_ms = 600000");
    scene.course.edit("specs/st/spec.toml", "allow_unsafe = true\n", "");
    scene.course.edit(
        "student/st/tests/public.rs",
        "#[test]",
        "#[test] fn a() { st::decode(0); } #[test]",
    );
    let stuck = r#"pub fn decode(_: u8) -> u8 {
        let thread = std::thread::Builder::new().name("stuck".into());
        thread.spawn(|| loop { std::thread::park() }).unwrap().join().unwrap()
    }"#;
    let mut grading =
        Background(scene.grading(stuck, &["--unconfined"]).stdout(Stdio::null()).spawn().unwrap());
    let is_stuck = |process: &std::path::PathBuf| {
        let mut threads = process.join("task").read_dir().into_iter().flatten().flatten();
        threads.any(|thread| {
            std::fs::read(thread.path().join("comm")).is_ok_and(|name| name == b"stuck\n")
        })
    };
    wait_until(|| scene.processes().iter().any(is_stuck));
    grading.signal("KILL");
    grading.0.wait().unwrap();
    wait_until(|| scene.processes().is_empty());
}
