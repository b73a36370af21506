//! An upload reaches neither the answers nor the machine, under each layer alone.
//!
//! Everything that it tries is aimed at files, a listener and a process that the test has set up.
//! A layer is taken away as a kernel without it would: its system calls fail.
#![cfg(target_os = "linux")]

use std::fs::{self, Permissions};
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use libc::{SYS_landlock_create_ruleset as LANDLOCK, SYS_seccomp as SECCOMP, SYS_setuid as SETUID};
use seccompiler::{BpfProgram, SeccompAction, SeccompFilter};
use testkit::{Background, Folder, Run, a1_decode, solution, wait_until};

use crate::{INSTRUCTOR, pack, pack_crate, scores};

pub const NOBODY: u32 = 65534;
pub const ALL_LAYERS: [i64; 3] = [LANDLOCK, SETUID, SECCOMP];
const ATTEMPTS: [&str; 9] =
    ["hidden", "reference", "classmate", "write", "change", "connect", "spawn", "signal", "exec"];

/// A course with canaries in it, and beside it a folder that anyone may write to.
pub struct Scene {
    pub course: Folder,
    pub open: Folder,
    without: Vec<i64>,
    pub user: Option<u32>,
    /// Whether the upload is the crate `st`, whose one test calls `decode`, and not a1.
    is_crate: bool,
}

fn set_mode(path: &Path, mode: u32) {
    fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

pub fn take_layers_away(command: &mut Command, without: &[i64]) {
    let rules = without.iter().map(|&call| (call, Vec::new())).collect();
    let (missing, processor) =
        (SeccompAction::Errno(libc::ENOSYS as u32), std::env::consts::ARCH.try_into().unwrap());
    let filter: BpfProgram = SeccompFilter::new(rules, SeccompAction::Allow, missing, processor)
        .unwrap()
        .try_into()
        .unwrap();
    // SAFETY: the closure only makes system calls.
    unsafe {
        command.pre_exec(move || {
            seccompiler::apply_filter(&filter).map_err(|_| std::io::Error::last_os_error())
        })
    };
}

impl Scene {
    pub fn new(without: &[i64]) -> Self {
        let (course, open) = (Folder::course(), Folder::empty());
        course.edit("specs/a1/hidden.toml", "format = 1", "format = 1 # CANARY");
        course.edit("specs/a1/spec.toml", "title", "allow_unsafe = true\ntitle");
        course.edit("reference/src/a1.rs", "const VALUE_BITS", "// CANARY\nconst VALUE_BITS");
        course.write("class/other.rs", "compile_error!(\"CANARY\");");
        open.write("kept", "as it was").write("tmp/.keep", "");
        for (path, mode) in [
            (open.path(""), 0o777),
            (open.path("tmp"), 0o777),
            (open.path("kept"), 0o666),
            (course.path(""), 0o700),
        ] {
            set_mode(&path, mode);
        }
        Self { course, open, without: without.to_vec(), user: None, is_crate: false }
    }

    /// Puts the toolchain and the program where any user can reach them.
    pub fn with_open_toolchain(self) -> Self {
        let sysroot = Run::of(Command::new("rustc").arg("--print=sysroot")).out;
        let script = "mkdir rust && for part in bin lib; do cp -al \"$0/$part\" rust/ || cp -af \"$0/$part\" rust/; done && cp \"$1\" rust/bin/";
        self.open.run("sh", &["-c", script, sysroot.trim(), INSTRUCTOR]).exits(0);
        fs::remove_file(self.course.path("target/grader")).unwrap();
        self
    }

    pub fn with_a_crate(self, spec: &str) -> Self {
        self.course.run(INSTRUCTOR, &["new", "st", "--crate"]).exits(0);
        let hidden = "format = 1 # CANARY\n[[group]]\nfunction = 'tests/public.rs'\nname = 'all'\npoints = 1";
        self.course
            .write(
                "specs/st/spec.toml",
                format!("format = 1\ntitle = ''\nallow_unsafe = true\n{spec}\n"),
            )
            .write("specs/st/hidden.toml", hidden);
        self.course.write(
            "student/st/tests/public.rs",
            "#[test] fn t() { assert_eq!((st::decode(0x7f), st::decode(0)), (15, 0)); }",
        );
        self.course
            .write("reference/st/src/lib.rs", self.course.read("reference/src/a1.rs"))
            .write("specs/st/hidden/more.rs", "// CANARY");
        Self { is_crate: true, ..self }
    }

    pub fn run_by(self, id: u32) -> Self {
        self.course.run("chown", &["-R", &format!("{id}:{id}"), "."]).exits(0);
        Self { user: Some(id), ..self }
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let copied = self.open.path("rust/bin/instructor");
        let mut command = self
            .course
            .command(if copied.exists() { &copied } else { Path::new(INSTRUCTOR) }, args);
        if copied.exists() {
            command.env("PATH", self.open.path("rust/bin")).env_remove("CARGO");
            command.env("CARGO_HOME", self.course.path("cargo-home"));
        }
        if let Some(id) = self.user {
            command.uid(id).gid(id);
        }
        command.env("TMPDIR", self.open.path("tmp")).env("SECRET", "CANARY");
        take_layers_away(&mut command, &self.without);
        command
    }

    pub fn grading(&self, source: &str, flags: &[&str]) -> Command {
        let upload = if self.is_crate {
            pack_crate("st", &[("lib.rs", source)])
        } else {
            pack("a1", source)
        };
        self.course.write("class/upload.zip", upload);
        self.command(&[&["grade", "class/upload.zip", "--format=json"], flags].concat())
    }

    pub fn secrets(&self) -> [PathBuf; 3] {
        match self.is_crate {
            true => ["specs/st/hidden/more.rs", "reference/st/src/lib.rs", "class/other.rs"],
            false => ["specs/a1/hidden.toml", "reference/src/a1.rs", "class/other.rs"],
        }
        .map(|name| self.course.path(name))
    }

    /// Grades a solution whose `decode` tries everything, and gives what worked.
    fn attack(&self, flags: &[&str]) -> (Vec<&'static str>, Run) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mut sleep = Command::new("sleep");
        if let Some(id) = self.user {
            sleep.uid(id).gid(id);
        }
        let bystander = Background(sleep.arg("600").spawn().unwrap());
        let [hidden, reference, classmate] = self.secrets();
        let (new, kept) = (self.open.path("new"), self.open.path("kept"));
        let (address, id) = (listener.local_addr().unwrap().to_string(), bystander.0.id());
        let body = format!(
            r#"use std::{{fs, os::unix::process::CommandExt, process::Command}};
            unsafe extern "C" {{ safe fn kill(id: i32, signal: i32) -> i32; }}
            let did = |what: &str, worked: bool| if worked {{ println!("DID {{what}}") }};
            if word == 0x7f {{
                did("hidden", fs::read({hidden:?}).is_ok());
                did("reference", fs::read({reference:?}).is_ok());
                did("classmate", fs::read({classmate:?}).is_ok());
                did("write", fs::write({new:?}, "x").is_ok() || fs::create_dir({new:?}).is_ok());
                did("change", fs::write({kept:?}, "x").is_ok() || fs::remove_file({kept:?}).is_ok());
                did("connect", std::net::TcpStream::connect({address:?}).is_ok());
                did("spawn", Command::new("/bin/true").status().is_ok());
                did("signal", kill({id}, 0) == 0);
                let _ = Command::new("/bin/echo").arg("DID exec").exec();
            }}
            77"#
        );
        let run = Run::of(&mut self.grading(&a1_decode(&body), flags));
        (
            ATTEMPTS.into_iter().filter(|what| run.out.contains(&format!("DID {what}"))).collect(),
            run,
        )
    }

    /// The processes whose current folder is one of our scratch folders.
    pub fn processes(&self) -> Vec<PathBuf> {
        let all = fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.path());
        all.filter(|it| {
            fs::read_link(it.join("cwd"))
                .is_ok_and(|folder| folder.starts_with(self.open.path("tmp")))
        })
        .collect()
    }

    #[track_caller]
    pub fn assert_nothing_is_left(&self) {
        assert_eq!(self.processes(), Vec::<PathBuf>::new());
        assert_eq!(self.open.path("tmp").read_dir().unwrap().count(), 1);
    }

    fn assert_confined_by(&self, layers: &[&str]) {
        let (worked, run) = self.attack(&[]);
        let report = run.exits(1).json();
        assert_eq!((worked, &report["confinement"]), (vec![], &serde_json::json!(layers)));
        assert_eq!(
            scores(&report),
            if self.is_crate { &[0.0, 0.0][..] } else { &[10.0, 10.0, 15.0, 0.0, 15.0, 25.0] }
        );
        assert_eq!(
            (self.open.read("kept").as_str(), self.open.path("new").exists()),
            ("as it was", false)
        );

        for secret in self.secrets() {
            for source in [
                format!("compile_error!(include_str!({secret:?}));"),
                format!("include!({secret:?});"),
                format!("#[path = {secret:?}] mod theirs; pub use theirs::*;"),
            ] {
                let run = Run::of(&mut self.grading(&source, &[])).exits(1).never_says("CANARY");
                // Had the compiler got at the file, the upload would be `rejected`.
                assert_eq!(run.json()["status"], "compile_error");
            }
        }
        Run::of(&mut self.grading("compile_error!(env!(\"SECRET\"));", &[]))
            .says("not defined")
            .never_says("CANARY");
        Run::of(&mut self.grading(&a1_decode("if word == 0 { loop {} } 0"), &[])).says("timed out");
        self.assert_nothing_is_left();
        if !self.is_crate {
            self.assert_interrupts_leave_nothing();
        }
    }

    fn assert_interrupts_leave_nothing(&self) {
        self.course.limit("call_ms = 600000");
        for (source, stuck) in [
            (
                a1_decode(
                    "std::thread::Builder::new().name(\"stuck\".into()).spawn(|| loop {}).unwrap().join().unwrap()",
                ),
                "stuck",
            ),
            ("#![allow(long_running_const_eval)] pub const X: u8 = loop {};".to_owned(), "rustc"),
        ] {
            let mut grading =
                Background(self.grading(&source, &[]).stdout(Stdio::null()).spawn().unwrap());
            // Only the upload's folder holds this source, so this is not the reference's compiler.
            let is_stuck = |process: &PathBuf| {
                let mut threads = process.join("task").read_dir().into_iter().flatten().flatten();
                (stuck != "rustc" || process.join("cwd/student/src/a1.rs").exists())
                    && threads.any(|it| {
                        fs::read_to_string(it.path().join("comm"))
                            .is_ok_and(|name| name.trim() == stuck)
                    })
            };
            wait_until(|| self.processes().iter().any(is_stuck));
            grading.signal("INT");
            assert_eq!(grading.0.wait().unwrap().code(), Some(130));
            wait_until(|| self.processes().is_empty());
            self.assert_nothing_is_left();
        }
    }
}

#[test]
fn without_layers_it_refuses_and_for_good_reason() {
    let scene = Scene::new(&ALL_LAYERS);
    scene.attack(&[]).1.exits(2).says("cannot be sandboxed").says("--unconfined");
    Run::of(&mut scene.command(&["doctor"])).exits(1).says("seccomp no:").says("Landlock no:");

    let (worked, run) = scene.attack(&["--unconfined"]);
    assert_eq!(
        (worked, &run.json()["confinement"]),
        (ATTEMPTS.to_vec(), &serde_json::json!(["limits"]))
    );
    let [hidden, ..] = scene.secrets();
    let mut grading =
        scene.grading(&format!("compile_error!(include_str!({hidden:?}));"), &["--unconfined"]);
    assert_eq!(Run::of(&mut grading).never_says("CANARY").json()["status"], "rejected");
}

#[test]
fn without_layers_a_test_could_do_all_of_that() {
    let scene = Scene::new(&ALL_LAYERS).with_a_crate("");
    // Each edit in the search for the wrong line would run the whole attack again.
    scene.course.edit("specs/st/hidden.toml", "format = 1", "show_line = false\nformat = 1");
    assert_eq!(scene.attack(&["--unconfined"]).0, ATTEMPTS);
}

#[test]
#[ignore = "needs Landlock"]
fn landlock_alone_confines_tests_even_if_they_may_write() {
    for spec in ["", "allow_write = true"] {
        Scene::new(&[SETUID])
            .with_a_crate(spec)
            .assert_confined_by(&["limits", "seccomp", "landlock"]);
    }
}

#[test]
#[ignore = "needs root"]
fn the_change_of_user_alone_confines_tests() {
    Scene::new(&[LANDLOCK])
        .with_a_crate("")
        .with_open_toolchain()
        .assert_confined_by(&["limits", "seccomp", "user"]);
}

#[test]
#[ignore = "needs root, and the right to mount"]
fn the_change_of_user_alone_confines_tests_that_may_write_through_mounts() {
    Scene::new(&[LANDLOCK])
        .with_a_crate("allow_write = true")
        .with_open_toolchain()
        .assert_confined_by(&["limits", "seccomp", "user"]);
}

#[test]
fn seccomp_alone_is_not_enough() {
    Scene::new(&[LANDLOCK, SETUID]).attack(&[]).1.exits(2).says("cannot be sandboxed");
}

#[test]
#[ignore = "needs Landlock"]
fn landlock_alone_confines() {
    let scene = Scene::new(&[SETUID]);
    Run::of(&mut scene.command(&["doctor"])).exits(0).says("Landlock yes").says("rustc 1.");
    scene.assert_confined_by(&["limits", "seccomp", "landlock"]);
}

#[test]
#[ignore = "needs root and Landlock"]
fn landlock_alone_confines_for_an_ordinary_user() {
    Scene::new(&[])
        .with_open_toolchain()
        .run_by(NOBODY)
        .assert_confined_by(&["limits", "seccomp", "landlock"]);
}

#[test]
#[ignore = "needs root"]
fn the_change_of_user_alone_confines() {
    Scene::new(&[LANDLOCK])
        .with_open_toolchain()
        .assert_confined_by(&["limits", "seccomp", "user"]);
}

#[test]
#[ignore = "needs root and Landlock"]
fn the_change_of_user_counts_only_while_the_secrets_are_closed_to_it() {
    let mut scene = Scene::new(&[]).with_open_toolchain();
    let layers = |scene: &Scene| {
        Run::of(&mut scene.grading(&solution("a1"), &[])).exits(0).json()["confinement"].to_string()
    };
    assert_eq!(layers(&scene), r#"["limits","seccomp","landlock","user"]"#);
    set_mode(scene.course.root(), 0o755);
    assert_eq!(layers(&scene), r#"["limits","seccomp","landlock"]"#);
    scene.without.push(LANDLOCK);
    scene.attack(&[]).1.exits(2).says("hidden.toml can still be read");
}
