//! `instructor mark`: its server, and its page in a real browser.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};
use testkit::{Browser, Folder, MarkingServer, a1_decode};

use crate::marks::ITEMS;
use crate::term::with_policy;
use crate::{INSTRUCTOR, batch, grades, pack, scoring};

const HOSTILE: &str = "<img src=x onerror=alert()>";

/// Two students with one failure, and between them by id one with another.
fn graded_class() -> Folder {
    let course = with_policy(Folder::course(), ITEMS);
    let hostile = a1_decode(&format!("panic!(\"</code>{HOSTILE}\")"));
    course
        .write("export/Ada Example_1_assignsubmission_file/a1.zip", scoring(95))
        .write(&format!("export/{HOSTILE}_2_assignsubmission_file/a1.zip"), pack("a1", hostile))
        .write("export/Cy Madeup_3_assignsubmission_file/a1.zip", scoring(95));
    batch(&course, &[]).exits(0);
    course
}

/// Sends a request in which `HOST` and `TOKEN` stand for the server's own. Returns the status and the body.
fn request(server: &MarkingServer, head: &str, body: &str) -> (u16, String) {
    let [_, _, host, token, ..] = server.address.split('/').collect::<Vec<_>>()[..] else {
        panic!()
    };
    let head = head.replace("HOST", host).replace("TOKEN", token).replace('\n', "\r\n");
    let (mut stream, mut reply) = (TcpStream::connect(host).unwrap(), String::new());
    let request =
        format!("{head}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}", body.len());
    stream.write_all(request.as_bytes()).unwrap();
    stream.read_to_string(&mut reply).unwrap();
    (reply[9..12].parse().unwrap(), reply.split_once("\r\n\r\n").unwrap().1.into())
}

fn post(server: &MarkingServer, name: &str, body: Value) -> (u16, String) {
    request(
        server,
        &format!("POST /TOKEN/{name} HTTP/1.1\nHost: HOST\nOrigin: http://HOST"),
        &body.to_string(),
    )
}

#[test]
fn the_server_answers_only_its_own_page_and_only_with_the_batchs_code() {
    let course = graded_class();
    let server = MarkingServer::start(&course, INSTRUCTOR, "tutor");
    assert!(server.address.starts_with("http://127.0.0.1:"));
    for (head, status) in [
        ("GET /TOKEN/ HTTP/1.1\nHost: HOST", 200),
        ("GET / HTTP/1.1\nHost: HOST", 403),
        ("GET /0TOKEN/ HTTP/1.1\nHost: HOST", 403),
        ("GET /TOKEN/ HTTP/1.1\nHost: example.invalid", 403),
        ("POST /TOKEN/overview HTTP/1.1\nHost: HOST", 403),
        ("POST /TOKEN/overview HTTP/1.1\nHost: HOST\nOrigin: http://example.invalid", 403),
        ("GET /TOKEN/../results.json HTTP/1.1\nHost: HOST", 404),
        ("GET /TOKEN/grades.csv HTTP/1.1\nHost: HOST", 404),
    ] {
        assert_eq!(request(&server, head, "").0, status, "{head}");
    }
    assert_eq!(post(&server, "code", json!({ "id": "1" })).0, 200);
    assert_eq!(post(&server, "code", json!({ "id": "../starter" })).0, 409);
    course.write("out/sources/1/a1.rs", "another text");
    let (status, body) = post(&server, "code", json!({ "id": "1" }));
    assert!(status == 503 && !body.contains("another text"), "{body}");

    let snapshot = testkit::snapshot!();
    course.run(INSTRUCTOR, &["mark", "export", "--marker", "tutor"]).exits(2).record(&snapshot);
    course.run(INSTRUCTOR, &["mark", "out", "--marker", "../tutor"]).exits(2).record(&snapshot);
}

#[test]
fn two_servers_lose_none_of_each_others_comments_and_text_stays_text() {
    let course = graded_class();
    let servers =
        ["first", "second"].map(|name| (name, MarkingServer::start(&course, INSTRUCTOR, name)));
    let comment = |code: &str, points: &str| json!({ "code": code, "item": "design", "points": points, "comment": "=1+1;@x, \"'-'\"" });
    std::thread::scope(|scope| {
        for (id, (name, server)) in ["1", "3"].into_iter().zip(&servers) {
            scope.spawn(move || {
                for code in (0..20).map(|number| format!("{name}_{number}")) {
                    let add = json!([{ "id": id, "code": code, "line": (code.len() + 1).to_string() }, { "id": id, "item": "readability" }]);
                    let edit = json!({ "id": id, "comment_after": comment(&code, "-1"), "add": add });
                    // The page sends an edit again if it got no answer.
                    (0..2).for_each(|_| assert_eq!(post(server, "edit", edit.clone()).0, 200));
                }
            });
        }
    });
    let comments = course.read("out/marks/comments.csv");
    assert_eq!(
        comments.matches("design,-1,\"'=1+1;'@x, \"\"'-'\"\"\"\n").count(),
        40,
        "{comments}"
    );
    assert_eq!(course.read("out/marks/second.csv").lines().count(), 22);

    let reprice = |points| json!({ "id": "1", "comment_before": comment("first_0", "-1"), "comment_after": comment("first_0", points) });
    assert_eq!(post(&servers[0].1, "edit", reprice("-2")).0, 200);
    assert_eq!(post(&servers[1].1, "edit", reprice("-3")).0, 409);
    batch(&course, &[]).exits(0);
    assert!(course.read("out/feedback/1.txt").contains(" =1+1;@x, \"'-'\"\n"));
}

fn open(browser: &mut Browser, server: &MarkingServer) {
    browser.open(&server.address);
    browser.wait_for("#code", "pub fn decode");
}

/// Moves on with a key, and returns the next student's name.
fn go(browser: &mut Browser, key: &str) -> String {
    let before = browser.text("#who");
    browser.type_keys(key);
    testkit::wait_until(|| browser.text("#who") != before);
    browser.text("#who")
}

fn go_to(browser: &mut Browser, name: &str) {
    while !browser.text("#who").contains(name) {
        go(browser, "n");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn three_students_are_marked_and_a_killed_server_loses_nothing() {
    let (course, browser) = (graded_class(), &mut Browser::start());
    let server = MarkingServer::start(&course, INSTRUCTOR, "tutor");
    open(browser, &server);
    let order = [browser.text("#who"), go(browser, "n"), go(browser, "n")];
    assert!(!order[1].contains(HOSTILE), "the two with the same failure are apart: {order:?}");

    go_to(browser, "Ada");
    assert!(
        browser.text(".line.pointed").contains("word == 0x80")
            && browser.text("#results").contains("95 of 100")
    );
    assert_eq!(browser.text(".line.pointed .keyword"), "pub");
    browser.click(".line.pointed");
    browser.type_keys(&format!("No special case {HOSTILE}"));
    browser.press("Tab");
    browser.type_keys("2");
    browser.press("Enter");
    browser.wait_for("#items", "readability 8 / 10");
    go(browser, "m");

    go_to(browser, "Cy");
    browser.type_keys("s1j1u");
    browser.wait_for("#saved", "Saved");
    assert!(browser.text("#items").contains("readability 8 / 10"));
    go(browser, "m");
    go_to(browser, HOSTILE);
    browser.wait_for("#count", "2 of 3 marked");
    assert!(
        browser.text("#code").contains(HOSTILE) && browser.value("document.images.length") == 0
    );

    server.process.signal("KILL");
    drop(server);
    browser.type_keys("l1e3");
    browser.press("Enter");
    browser.wait_for("#trouble", "Not saved: the server does not answer");
    browser.wait_for("#trouble", "2 changes are kept");
    assert!(course.read("out/marks/comments.csv").contains(",-2,"));

    let server = MarkingServer::start(&course, INSTRUCTOR, "tutor");
    browser.wait_for("#trouble", "the server was started again");
    browser.new_tab();
    open(browser, &server);
    browser.wait_for("#items", "readability 7 / 10");
    browser.type_keys("h");
    assert!(browser.text("#who").starts_with("Student"));
    browser.type_keys("m");
    browser.wait_for("#finished", "instructor batch export -o out --unconfined");

    batch(&course, &[]).exits(0).never_says("decide");
    assert_eq!(
        grades(&course, &["score", "readability", "design"]),
        ["107|7|5", "87|7|5", "107|7|5"]
    );
    assert!(course.read("out/feedback/3.txt").contains("-3  a1.rs:1 | pub fn decode"));
}

#[test]
#[ignore = "needs Chromium"]
fn two_markers_share_a_class_and_a_spreadsheets_edits_are_kept() {
    let course = graded_class();
    course.write("out/marks/comments.csv", "code,item,points,comment\nlong,design,-1,Too long.\n");
    let mut markers = [("first", "1"), ("second", "2")].map(|(name, part)| {
        let (server, mut browser) =
            (MarkingServer::start(&course, INSTRUCTOR, name), Browser::start());
        open(&mut browser, &server);
        browser.type_keys("og");
        for (field, number) in [("parts", "2"), ("part", part)] {
            browser.value(&format!("document.getElementById('{field}').select()"));
            browser.type_keys(number);
        }
        browser.press("Escape");
        browser.wait_for("#position", "1 of");
        browser.wait_for("#position", &format!("part {part} of 2"));
        (server, browser)
    });
    let [(_, first), (_, second)] = &mut markers;
    second.wait_for("#position", "1 of 1,");
    first.type_keys("1");
    second.type_keys("1m");
    first.wait_for("#items", "design 4 / 5");

    // A spreadsheet has the file open, and then saves it in its own way, with a row and a column added.
    let id = course
        .read("out/marks/first.csv")
        .lines()
        .nth(1)
        .unwrap()
        .split(',')
        .next()
        .unwrap()
        .to_owned();
    let edited = format!(
        "id;item;code;points;file;line;comment;checked\r\n{id};design;long;;;;;yes\r\n{id};readability;;-1,5;;;Caf\u{e9};\r\n"
    );
    let edited: Vec<u8> = edited.chars().map(|c| c as u8).collect();
    course.write("out/marks/.~lock.first.csv#", "").write("out/marks/first.csv", &edited);
    first.type_keys("j1");
    first.wait_for("#trouble", "Not saved: marks/first.csv is open in a spreadsheet");
    assert_eq!(course.bytes("out/marks/first.csv"), edited);
    std::fs::remove_file(course.path("out/marks/.~lock.first.csv#")).unwrap();
    first.wait_for("#items", "design 3 / 5");
    let saved = course.read("out/marks/first.csv");
    assert!(saved.contains(";design;long;;;;;yes;") && saved.contains(";-1,5;;;Café;"), "{saved}");

    go(first, "m");
    first.type_keys("m");
    second.wait_for("#finished", "All work is marked");
    batch(&course, &[]).exits(0).never_says("decide");
    let mut marks = grades(&course, &["readability", "design"]);
    marks.sort();
    assert_eq!(marks, ["10|4", "10|5", "8.5|3"]);
}

#[test]
#[ignore = "needs Chromium"]
fn keys_never_reach_the_wrong_field_or_the_wrong_student() {
    let (course, browser) = (graded_class(), &mut Browser::start());
    course.write(
        "out/marks/comments.csv",
        "code,item,points,comment\nlong,design,-2,Long\nodd,design,-4,Odd\n",
    );
    let server = MarkingServer::start(&course, INSTRUCTOR, "tutor");
    open(browser, &server);
    // The list is brought up to date while a price is selected, and again between two fields.
    browser.type_keys("1e");
    browser.wait_for("#comments", "1×");
    browser.type_keys("3");
    (0..2).for_each(|_| browser.press("Tab"));
    browser.type_keys("Strange");
    browser.press("Tab");
    browser.type_keys("-1,5");
    browser.press("Enter");
    browser.wait_for("#saved", "Saved");
    assert!(
        course
            .read("out/marks/comments.csv")
            .ends_with("long,design,-3,Long\nodd,design,-1.5,Strange\n")
    );

    browser.type_keys("cHalf written");
    browser.click("[data-action=finish]");
    browser.wait_for("#trouble", "has not been added yet");
    (0..2).for_each(|_| browser.press("Escape"));
    browser.click("#results");

    // The next student cannot load while the server is stopped.
    let marks = course.read("out/marks/tutor.csv");
    assert_eq!(marks.lines().count(), 2);
    server.process.signal("STOP");
    browser.type_keys("ncToo many");
    server.process.signal("CONT");
    browser.wait_for("#position", "2 of 3");
    browser.type_keys(" magic numbers");
    browser.wait_for("#trouble", "had no effect");
    browser.wait_for("#saved", "Saved");
    assert_eq!(course.read("out/marks/tutor.csv"), marks);
}
