//! Whatever a student's computer made of the file gets the right score or a clear rejection.

use std::collections::HashSet;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use testkit::{Folder, Run, a1_decode, solution, unzip, windows_forms, zip};

use crate::{instructor, pack};

type Files = Vec<(String, Vec<u8>)>;

/// Scores 95, so that a mix-up with the reference or the stubs would show.
fn source() -> String {
    a1_decode("if word == 0x80 { 1 } else { right::decode(word) }")
}

fn package() -> Vec<u8> {
    pack("a1", source())
}

fn under(prefix: &str, files: Files) -> Files {
    files.into_iter().map(|(name, bytes)| (format!("{prefix}{name}"), bytes)).collect()
}

/// The package's files, with this one added or replaced.
fn with(name: &str, bytes: impl Into<Vec<u8>>) -> Files {
    let others = unzip(&package()).into_iter().filter(|(other, _)| other != name);
    others.chain([(name.to_owned(), bytes.into())]).collect()
}

fn project() -> Files {
    let files = [
        ("Cargo.toml", "[workspace]".into()),
        ("student/src/a1.rs", source().into_bytes()),
        ("reference/src/a1.rs", solution("a1").into_bytes()),
        ("target/debug/deps/big", vec![0; 20 << 20]),
        ("a1.zip", pack("a1", "// older")),
    ];
    files.map(|(name, bytes)| (format!("a1/{name}"), bytes)).into()
}

/// Overwrites bytes of the last entry of the central directory.
fn patch_directory(mut zip: Vec<u8>, offset: usize, bytes: &[u8]) -> Vec<u8> {
    let entry = zip.windows(4).rposition(|it| it == b"PK\x01\x02").unwrap();
    zip[entry + offset..][..bytes.len()].copy_from_slice(bytes);
    zip
}

/// A zip64 whose directory has this many entries, which all point at one empty file.
fn crowded(entries: u64) -> Vec<u8> {
    let mut bytes = zip(&[("0000000", "")]);
    let start = bytes.windows(4).position(|it| it == b"PK\x01\x02").unwrap();
    let header = bytes.split_off(start)[..46].to_vec();
    for index in 0..entries {
        bytes.extend_from_slice(&header);
        bytes.extend_from_slice(format!("{index:07}").as_bytes());
    }
    let (start, end) = (start as u64, bytes.len() as u64);
    bytes.extend(b"PK\x06\x06\x2c\0\0\0\0\0\0\0\x2d\0\x2d\0\0\0\0\0\0\0\0\0");
    bytes.extend([entries, entries, end - start, start].into_iter().flat_map(u64::to_le_bytes));
    bytes.extend([b"PK\x06\x07\0\0\0\0", &end.to_le_bytes()[..], &[1, 0, 0, 0]].concat());
    bytes.extend([&b"PK\x05\x06\0\0\0\0"[..], &[0xff; 12], &[0, 0]].concat());
    bytes
}

fn grade_file(course: &Folder, name: &str, bytes: &[u8], flags: &[&str]) -> Run {
    instructor(
        course.write(name, bytes),
        &[&["grade", name, "-a", "a1", "--format", "json"], flags].concat(),
    )
}

#[test]
fn every_form_of_a_package_gets_its_score() {
    let course = Folder::course();
    let junk = ["__MACOSX/a1/._a1.rs", "a1/._a1.rs", "a1/._submission.toml", "a1/.DS_Store"]
        .map(|it| (it.to_owned(), vec![0, 5, 22, 7]));
    let mut forms = vec![
        ("a1.zip", package()),
        ("My Homework (2).ZIP", package()),
        ("no extension", package()),
        ("again.zip", zip(&under("a1 (1)/a1/", unzip(&package())))),
        ("mac.zip", zip(&[under("a1/", unzip(&package())), junk.into()].concat())),
        ("windows.zip", zip(&under("a1\\work\\", unzip(&package())))),
        ("dotted.zip", zip(&under("./", unzip(&package())))),
        ("outer.zip", zip(&[("in/a1.zip", package()), ("notes.txt", b"hello".into())])),
        ("renamed inside.zip", zip(&[("a1.zip.txt", package())])),
        ("same twice.zip", zip(&with("copy.zip", package()))),
    ];
    forms.extend(
        windows_forms(&source(), "//").into_iter().map(|(form, bytes)| (form, pack("a1", bytes))),
    );
    forms.push(("line ends converted.zip", zip(&with("a1.rs", source().replace('\n', "\r\n")))));
    for (name, bytes) in forms {
        let report = grade_file(&course, name, &bytes, &[]).json();
        assert_eq!(
            (&report["score"], &report["unverified"]),
            (&95.into(), &false.into()),
            "{name}: {}",
            report["message"]
        );
    }
    course.unpack(&package(), "flat");
    course.unpack(&package(), "deep/a1");
    course.write("holder/a1.zip", package());
    for folder in ["flat", "deep", "holder"] {
        instructor(&course, &["grade", folder]).says("95 of 100");
    }
}

#[test]
fn every_other_upload_is_rejected_with_its_own_cause() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    let manifest = String::from_utf8(unzip(&package()).remove(0).1).unwrap();

    let twice = patch_directory(zip(&with("a2.rs", "")), 46, b"a1.rs");
    let nested = (0..6).fold(package(), |inner, _| zip(&[("in.zip", inner)]));
    let forms = [
        ("a1.rs", source().into_bytes()),
        ("u.zip", zip(&[("a1.rs", source())])),
        ("u.zip", zip(&project())),
        ("u.zip", zip(&with("a1.rs", solution("a1")))),
        ("u.zip", zip(&unzip(&package())[..1])),
        ("u.zip", zip(&with("submission.toml", "format = "))),
        ("u.zip", zip(&with("submission.toml", manifest.replace("format = 1", "format = 7")))),
        ("u.zip", pack("a2", "")),
        ("u.zip", zip(&[("old.zip", pack("a1", "")), ("new.zip", package())])),
        ("u.zip", Vec::new()),
        ("u.zip", package()[..300].to_vec()),
        ("u.zip", patch_directory(package(), 8, &[1])),
        ("u.zip", patch_directory(package(), 10, &[12])),
        ("u.zip", b"Rar!\x1a\x07\x01\0".to_vec()),
        ("u.zip", zip(&with("../x", ""))),
        ("u.zip", zip(&with("/x", ""))),
        ("u.zip", zip(&with("C:\\x", ""))),
        ("u.zip", patch_directory(package(), 40, &0o120_777_u16.to_le_bytes())),
        ("u.zip", twice),
        ("u.zip", patch_directory(zip(&with("zeros", "0")), 24, &[0xfe; 4])),
        ("u.zip", zip(&with("a1.rs", vec![b' '; 2 << 20]))),
        ("u.zip", crowded(1_000_000)),
        ("u.zip", nested),
    ];
    let mut messages = HashSet::new();
    for (name, bytes) in forms {
        let report = grade_file(&course, name, &bytes, &[]).exits(1).json();
        let message = report["message"].as_str().unwrap_or_default().replace('\n', " ");
        snapshot.add(name, &message);
        assert_eq!((&report["status"], &report["score"]), (&"rejected".into(), &0.into()));
        assert!(messages.insert(message));
    }
}

#[test]
#[cfg(unix)]
fn a_link_in_a_folder_is_not_followed() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    course.unpack(&pack("a1", solution("a1")), "upload");
    std::fs::remove_file(course.path("upload/a1.rs")).unwrap();
    std::os::unix::fs::symlink(course.path("reference/src/a1.rs"), course.path("upload/a1.rs"))
        .unwrap();
    instructor(&course, &["grade", "upload", "--unverified"]).exits(1).record(&snapshot);
}

#[test]
fn leniency_grades_the_source_when_there_is_no_doubt_which() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    let utf16 = windows_forms(&source(), "//").remove(0).1;
    for (name, bytes) in [
        ("a1.rs", utf16),
        ("a1 (1).rs", source().into_bytes()),
        ("hand.zip", zip(&[("work/a1.rs", source()), ("work/other.rs", String::new())])),
        ("project.zip", zip(&project())),
        ("edited.zip", zip(&with("a1.rs", source() + "// late"))),
    ] {
        let report = grade_file(&course, name, &bytes, &["--unverified"]).json();
        assert_eq!((&report["score"], &report["unverified"]), (&95.into(), &true.into()), "{name}");
    }
    instructor(&course, &["grade", "a1.rs", "--unverified"]).record(&snapshot);

    let two = zip(&[("new/a1.rs", source()), ("old/a1.rs", String::new())]);
    grade_file(&course, "two.zip", &two, &["--unverified"]).record(&snapshot);
    grade_file(&course, "evil.zip", &zip(&with("../x", "")), &["--unverified"]).record(&snapshot);
}

proptest! {
    #![proptest_config(Config { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    /// What is accepted is the very source that was packaged, and so gets its score.
    #[test]
    fn a_damaged_package_is_whole_or_rejected(
        form in 0..3usize,
        changes in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>(), 0..4u8), 1..5),
    ) {
        let package = pack("a1", "pub fn decode() {}\n");
        let mut bytes = [package.clone(), zip(&unzip(&package)), zip(&[("a1.zip", &package)])][form].clone();
        for (at, byte, kind) in changes {
            let at = at.index(bytes.len());
            match kind {
                0 => bytes.insert(at, byte),
                1 => bytes.truncate(at + 1),
                2 => bytes[at..].iter_mut().take(4).for_each(|it| *it = 0xff),
                _ => bytes[at] = byte,
            }
        }
        let folder = Folder::empty();
        let upload = package::Upload::open(&folder.write("u.zip", bytes).path("u.zip")).unwrap();
        if let Ok(sources) = upload.verify() {
            prop_assert_eq!(sources.files().collect::<Vec<_>>(), [("a1.rs", "pub fn decode() {}\n")]);
        }
    }
}

proptest! {
    #![proptest_config(Config { cases: 20, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_program_scores_or_rejects_a_damaged_package(at in any::<prop::sample::Index>(), bit in 0..8) {
        let mut bytes = package();
        *at.get_mut(&mut bytes) ^= 1u8 << bit;
        let report = grade_file(&Folder::course(), "u.zip", &bytes, &["--unverified"]).exits(1).json();
        prop_assert!(report["score"] == 95 || report["status"] == "rejected");
    }
}
