//! Drives both ends of the link, on a port of the test's own.

use std::fs::File;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use testkit::{Background, Folder, Run, solution, wait_until};

const CHANNEL: &str = env!("CARGO_BIN_EXE_channel");
const TEXT: &str = "test string for EE";

struct Lab {
    server: Background,
    course: Folder,
    port: String,
}

impl Lab {
    fn start(course: Folder, args: &[&str]) -> Self {
        let log = File::create(course.path("log")).unwrap();
        let mut serve = course.command(CHANNEL, &[&["serve", "--port=0"], args].concat());
        let server =
            Background(serve.stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap());
        wait_until(|| course.read("log").contains("Ctrl-C"));
        let log = course.read("log");
        let port = log.split_once("127.0.0.1:").unwrap().1.split(' ').next().unwrap().to_owned();
        Self { server, course, port }
    }

    fn send(&self, args: &[&str]) -> Run {
        self.course.run(CHANNEL, &[&["send", "--port", &self.port], args].concat())
    }

    fn connect(&self) -> TcpStream {
        TcpStream::connect(format!("127.0.0.1:{}", self.port)).unwrap()
    }

    fn reply_to(&self, request: &[u8]) -> Vec<u8> {
        let (mut stream, mut reply) = (self.connect(), Vec::new());
        stream.write_all(request).unwrap();
        stream.read_to_end(&mut reply).unwrap();
        reply
    }
}

#[test]
fn one_flip_is_corrected_or_refused_as_the_code_allows() {
    for (id, code, server, sender) in [
        (
            "a2",
            0,
            "corrected: \"test string for EE\"",
            "corrected the frame. The text arrived intact",
        ),
        ("a3", 1, "beyond repair", "The text was refused"),
        (
            "a4",
            0,
            "corrected: \"test string for EE\"",
            "corrected the frame. The text arrived intact",
        ),
    ] {
        let lab = Lab::start(Folder::course(), &["-a", id, "--reference"]);
        lab.send(&[TEXT, "-a", id, "--reference", "--flip=1"]).exits(code).says(sender);
        assert!(lab.course.read("log").contains(server));
        lab.send(&["", "-a", id, "--reference"]).exits(0).says("found the frame clean");
    }
}

#[test]
fn the_students_own_code_runs_and_changed_bits_are_marked() {
    let course = Folder::course();
    course.write("student/src/a2.rs", solution("a2"));
    let lab = Lab::start(course, &[]);
    let shown = lab.send(&["Hi", "--flip=1", "--seed=7"]).exits(0).out;
    assert_eq!(shown, include_str!("one_flip.txt"));
    lab.send(&["Hi", "--flip=3", "--seed=8"])
        .exits(1)
        .says("arrived wrong without anyone noticing");
}

#[test]
fn the_server_outlives_any_client() {
    let mut lab = Lab::start(Folder::course(), &["--reference"]);
    let mut stalled = lab.connect();
    stalled.write_all(&[0, 0, 0, 3, 0x90]).unwrap();
    drop(lab.connect());
    lab.connect().write_all(&[0, 0, 0, 9, 1]).unwrap();
    assert_eq!(lab.reply_to(b"GET / HTTP/1.1\r\n\r\n"), [3, 0, 0, 0, 0]);
    assert_eq!(lab.reply_to(&[&[0, 0, 0x10, 1][..], &[0; 4097]].concat()), [3, 0, 0, 0, 0]);
    assert_eq!(lab.reply_to(&[&[0, 0, 0x10, 0][..], &[1; 4096]].concat()), [2, 0, 0, 0, 0]);
    assert_eq!(lab.reply_to(&[0, 0, 0, 3, 0x90, 0xd0, 0x42]), [1, 0, 0, 0, 3, 0x90, 0xd2, 0x42]);
    assert_eq!(stalled.read(&mut [0]).unwrap(), 0);
    lab.send(&[TEXT, "--reference"]).exits(0);
    wait_until(|| lab.course.read("log").contains("dropped: the other end took too long"));

    if cfg!(unix) {
        let _waiting = lab.connect();
        lab.server.signal("INT");
        assert_eq!(lab.server.0.wait().unwrap().code(), Some(130));
    }
}

#[test]
fn a_fault_in_the_servers_code_costs_one_frame() {
    let course = Folder::course();
    let faulty = "let mut text = String::new(); assert!(frame.len() != 3, \"\\x1b[2J\"); while frame.len() == 4 {}";
    course.write(
        "student/src/a2.rs",
        solution("a2").replace("let mut text = String::new();", faulty),
    );
    let lab = Lab::start(course, &[]);
    lab.send(&["Hi", "--reference"])
        .exits(1)
        .says("The server's decode_message panicked at student/src/a2.rs")
        .never_says("\x1b");
    lab.send(&["Hi!", "--reference"]).exits(1).says("decode_message timed out");
    lab.send(&[TEXT, "--reference"]).exits(0);
}

#[test]
fn each_obstacle_is_named_with_its_remedy() {
    let course = Folder::course();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = format!("--port={}", listener.local_addr().unwrap().port());
    let run = |args: &[&str]| course.run(CHANNEL, &[args, &[&port]].concat());

    run(&["serve"]).exits(2).says("is in use").says("--port");
    run(&["serve", "-a", "a1"]).exits(2).says("a1 has no message code");
    run(&["send", "café"]).exits(2).says("'é' is not ASCII");
    run(&["send", "Hi"]).exits(1).says("encode_message returned no bytes");
    run(&["send", "Hi", "--reference", "--flip=25"]).exits(2).says("only 24 bits");
    run(&["send", &"x".repeat(4000), "--reference"]).exits(2).says("Send a shorter text");
    std::thread::scope(|scope| {
        scope.spawn(|| listener.accept().unwrap().0.write_all(b"SSH-2.0\r\n"));
        run(&["send", "Hi", "--reference"]).exits(2).says("check that `channel serve` runs there");
    });
    drop(listener);
    run(&["send", "Hi", "--reference"])
        .exits(2)
        .says("no server answers")
        .says("channel serve -a a2");
    course.write("student/src/a2.rs", "fn");
    run(&["serve"]).exits(1).says("student/src/a2.rs does not compile");
}

#[test]
#[ignore = "needs tshark, and the right to capture"]
fn a_capture_holds_the_encoded_bytes() {
    let lab = Lab::start(Folder::course(), &["--reference"]);
    let (course, filter) = (&lab.course, format!("tcp port {}", lab.port));
    // As on port 6653, which a test cannot count on having.
    let as_openflow = format!("tcp.port=={},openflow", lab.port);
    let mut tshark =
        course.command("tshark", &["-l", "-i", "lo", "-f", &filter, "-d", &as_openflow]);
    tshark.args([
        "--disable-protocol",
        "openflow",
        "-Y",
        "tcp.len > 0",
        "-T",
        "fields",
        "-e",
        "data",
    ]);
    let mut tshark =
        Background(tshark.stdout(File::create(course.path("capture")).unwrap()).spawn().unwrap());

    let frame = "00000015e8cae7e841e78be8e4d2ddcf418dccdee4418b8bb7";
    wait_until(|| {
        assert!(tshark.0.try_wait().unwrap().is_none(), "tshark has ended");
        lab.send(&[TEXT, "--reference"]).exits(0);
        course.read("capture").contains(&format!("\n{frame}\n00{frame}\n"))
    });
}

#[test]
fn help() {
    let snapshot = testkit::snapshot!();
    let folder = testkit::Folder::empty();
    let run =
        |args: &[&str]| folder.run(env!("CARGO_BIN_EXE_channel"), args).exits(0).record(&snapshot);
    let overview = run(&["--help"]).out;
    let listed = overview.lines().skip_while(|line| *line != "Commands:").skip(1);
    for command in listed.map_while(|line| line.split_whitespace().next()) {
        if command != "help" {
            run(&[command, "--help"]);
        }
    }
}
