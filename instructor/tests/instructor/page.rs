//! `report.html`.

use testkit::{Folder, Run, a1_decode, solution};

use crate::{batch, pack};

/// Two stubs, two copies, two with one odd slip, two with a known mistake, and one on their own.
fn graded_class() -> Folder {
    let course = Folder::course();
    let stubs = course.read("student/src/a1.rs");
    let disguised = solution("a1")
        .replace("low", "rest")
        .replace("syndrome", "s")
        .replace("///", "//")
        .replace("    ", "\t");
    let slip = "if word == 0x42 { 9 } else { right::decode(word) }";
    let unmasked = "if word > 0x7f { word & 0xf } else { right::decode(word) }";
    for (name, source) in [
        ("Stub One", stubs.clone()),
        ("Stub Two", stubs + "// to do"),
        ("Copy One", solution("a1")),
        ("Copy Two", disguised),
        ("Slip One", a1_decode(slip)),
        ("Slip Two", a1_decode(&format!("let word = word + 0; {slip}"))),
        ("Known One", a1_decode(unmasked)),
        ("Known Two", a1_decode(&format!("let word = word * 1; {unmasked}"))),
        (
            "Zoë <img src=x onerror=alert(1)>",
            a1_decode("panic!(\"</template><script>document.title = 'ran'</script>\")"),
        ),
    ] {
        let id = name.bytes().map(u32::from).sum::<u32>();
        course
            .write(&format!("export/{name}_{id}_assignsubmission_file/a1.zip"), pack("a1", source));
    }
    batch(&course, &[]).exits(0);
    course
}

/// The text of each item of the list with this id.
fn items(page: &str, id: &str) -> Vec<String> {
    let list =
        page.split_once(&format!("<ul id=\"{id}\"")).unwrap().1.split_once("</ul>").unwrap().0;
    let tags = regex_lite::Regex::new("<[^>]*>").unwrap();
    list.split("<li>").skip(1).map(|item| tags.replace_all(item, "").trim().to_owned()).collect()
}

#[test]
fn copies_and_rare_slips_are_alike_but_stubs_and_known_mistakes_are_not() {
    let page = graded_class().read("out/report.html");
    assert_eq!(items(&page, "identical"), ["Copy One; Copy Two"]);
    assert_eq!(items(&page, "rare"), ["decode Slip One; Slip Two"]);
    assert!(
        page.contains("a reason to look, not proof") && page.contains("bit 7 not masked in decode")
    );
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_sorts_searches_and_opens_feedback_in_a_browser() {
    let course = graded_class();
    let driven = course
        .read("out/report.html")
        .replace("</body>", &format!("<script>{}</script></body>", include_str!("drive_page.js")));
    course.write("driven.html", driven);
    let quiet = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
        --disable-component-update --disable-sync --window-size=1400,900 --dump-dom";
    let mut chromium = course.command("chromium", &quiet.split_whitespace().collect::<Vec<_>>());
    if course.run("id", &["-u"]).out.trim() == "0" {
        chromium.arg("--no-sandbox");
    }
    chromium.arg(format!("--user-data-dir={}", course.path("profile").display()));
    let page = Run::of(chromium.arg(format!("file://{}", course.path("driven.html").display())))
        .exits(0)
        .out;

    let seen: serde_json::Value =
        serde_json::from_str(page.split_once("<samp>").unwrap().1.split_once("</samp>").unwrap().0)
            .unwrap();
    let expected = serde_json::json!({
        "title": "a1: class report",
        "images": 0,
        "histogram": "2 0 0 0 0 0 0 1 0 4 2",
        "firstPassRate": "77%",
        "ascending": "0 0 75 95 95 95 95 100 100",
        "descending": "100 100 95 95 95 95 75 0 0",
        "byMistake": "2 of 9",
        "withoutAccent": "75",
        "openedFeedback": true,
        "sourceIsBeside": true,
    "columns": "Id|Name|Score|Status|Known mistakes",
    "closed": true,
    });
    assert_eq!(seen, expected);
}
