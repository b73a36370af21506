//! The page of `instructor mark`, in Chromium.

use testkit::{Browser, MarkingServer};

use crate::classes::course_with_class;
use crate::{INSTRUCTOR, class, median};

const STUDENTS: usize = 1000;
const OPENINGS: usize = 5;
const MOVES: usize = 40;

/// Gives the page's time at the first frame in which `isReady()` holds.
const WHEN: &str = "(isReady) => new Promise((done) => {
    const look = () => isReady() ? requestAnimationFrame(() => done(performance.now())) : setTimeout(look);
    look();
})";

fn print(what: &str, times: Vec<f64>) {
    let worst = times.iter().copied().fold(0.0, f64::max);
    println!("  {what:34}{:5.0} ms, at worst {worst:.0}", median(times));
}

/// Nine in ten students already have five marks, which the page has to read.
pub fn marking() {
    println!("\nThe marking page for {STUDENTS} students of a1, median");
    let course = course_with_class(0, true);
    let items = "[[manual]]\nname = 'design'\npoints = 10\n";
    course.write("specs/a1/hidden.toml", course.read("specs/a1/hidden.toml") + items);
    let (mut comments, mut marks) =
        (String::from("code,item,points,comment\n"), String::from("id,item,code,file,line\n"));
    for student in 0..STUDENTS {
        course.write(
            &format!("export/{student}.zip"),
            class::pack(&class::solution(student % 100)).unwrap(),
        );
        marks.extend(
            (1..=5)
                .filter(|_| student % 10 != 0)
                .map(|line| format!("{student},design,c{},a1.rs,{line}\n", (student + line) % 20)),
        );
    }
    comments.extend(
        (0..20).map(|code| format!("c{code},design,-0.5,This is the comment number {code}.\n")),
    );
    course.write("out/marks/comments.csv", comments).write("out/marks/tutor.csv", marks);
    course.run(INSTRUCTOR, &["batch", "export", "-o", "out"]).exits(0);

    let mut browser = Browser::start();
    let mut open = |server: &MarkingServer| {
        browser.open(&server.address);
        let shown = format!("({WHEN})(() => document.querySelector('.line'))");
        std::iter::repeat_with(|| browser.value(&shown).as_f64()).flatten().next().unwrap()
    };
    let start = || MarkingServer::start(&course, INSTRUCTOR, "tutor");
    let cold = |_| {
        let mut server = None;
        let starting = crate::seconds(|| server = Some(start()));
        (starting * 1000.0, open(&server.unwrap()))
    };
    let (starts, openings) = (0..OPENINGS).map(cold).unzip();
    print("the server starts", starts);
    print("the page opens", openings);

    let server = start();
    open(&server);
    browser.value("addEventListener('keydown', (event) => pressed = event.timeStamp)");
    for (what, keys) in [("the next student", "n"), ("the next, just after a comment", "j1n")] {
        let time = |_| {
            let before = browser.value("document.getElementById('who').textContent");
            browser.type_keys(keys);
            let shown = format!(
                "({WHEN})(() => document.getElementById('who').textContent != {before}).then((now) => now - pressed)"
            );
            let time = browser.value(&shown).as_f64().unwrap();
            browser.wait_for("#saved", "Saved");
            std::thread::sleep(std::time::Duration::from_millis(200));
            time
        };
        print(what, (0..MOVES).map(time).collect());
    }
}
