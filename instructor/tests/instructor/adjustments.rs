//! Which files of adjustments a batch reads, and whom their rows reach.

use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook, Worksheet};

use crate::gradebooks::class;
use crate::term::{DEADLINE, HEADER, timed};
use crate::{batch, grades};

/// A workbook with a sheet of notes, and then one where ada's row has been filled in.
fn xlsx(fill: impl Fn(&mut Worksheet)) -> Vec<u8> {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().set_name("Memo").unwrap().write(0, 0, "Ask the dean").unwrap();
    let sheet = workbook.add_worksheet().set_name("Changes").unwrap();
    sheet.write_row(2, 1, ["id", "due", "add", "note"]).unwrap().write(3, 1, "ada").unwrap();
    fill(sheet);
    workbook.save_to_buffer().unwrap()
}

/// An OpenDocument file that gives ada an extension, and has these attributes on her `add`.
fn ods(add: &str) -> Vec<u8> {
    let cell = |attributes: &str| format!("<table:table-cell {attributes}></table:table-cell>");
    let text =
        |text: &str| cell(&format!(r#"office:value-type="string" office:string-value="{text}""#));
    let due = cell(r#"office:value-type="date" office:date-value="2026-04-05T18:00:00""#);
    let rows = [["id", "due", "add"].map(text), [text("ada"), due, cell(add)]]
        .map(|cells| format!("<table:table-row>{}</table:table-row>", cells.concat()));
    let content = format!(
        r#"<office:document-content><office:body><office:spreadsheet><table:table table:name="One">{}</table:table></office:spreadsheet></office:body></office:document-content>"#,
        rows.concat()
    );
    testkit::zip(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest></manifest:manifest>"),
        ("content.xml", &content),
    ])
}

#[test]
fn workbooks_are_read_and_must_agree() {
    let snapshot = testkit::snapshot!();
    let course = timed(&[("ada", "20-12-00-00", 100)], DEADLINE);
    let adjusted = ["97.5|Extension until 2026-04-05 18:00 EDT; Taken off by your instructor"];
    let workbook = xlsx(|sheet| {
        let due = ExcelDateTime::parse_from_str("2026-04-05T18:00:00").unwrap();
        sheet.write_with_format(3, 2, &due, &Format::new().set_num_format("d/m/yy h:mm")).unwrap();
        sheet.write(3, 3, Formula::new("=-5/2").set_result("-2.5000000000000004")).unwrap();
    });
    course.write("out/adjustments.csv", HEADER).write("out/Adjustments.XLSX", &workbook);
    course.write("out/adjustments (1).csv", "").write("out/~$Adjustments.XLSX", "");
    batch(&course, &[]).exits(0).record(&snapshot).never_says("~$");
    assert_eq!(grades(&course, &["score", "reasons"]), adjusted);

    course.write("out/adjustments.ods", ods(r#"office:value-type="float" office:value="-2.5""#));
    course.write("out/adjustments.csv", "id,add,due\nADA,-2.5E+00,5 Apr 2026 6pm");
    batch(&course, &[]).exits(0);
    assert_eq!(grades(&course, &["score", "reasons"]), adjusted);

    batch(course.write("out/adjustments.csv", "id,add\nada,1"), &[]).exits(2).record(&snapshot);
}

#[test]
fn a_cell_that_is_not_what_it_seems_stops_the_run() {
    let snapshot = testkit::snapshot!();
    let course = timed(&[("ada", "07-12-00-00", 100)], DEADLINE);
    let percentage = xlsx(|sheet| {
        sheet.write_with_format(3, 3, 0.1, &Format::new().set_num_format_index(9)).unwrap();
    });
    let error = xlsx(|sheet| {
        sheet.write(3, 4, Formula::new("=1/0").set_result("#DIV/0!")).unwrap();
    });
    for (name, bytes) in [
        ("xlsx", percentage),
        ("xlsx", error),
        ("xlsx", b"id,add".into()),
        ("ods", ods(r#"office:value-type="percentage" office:value="0.1""#)),
    ] {
        let path = format!("out/adjustments.{name}");
        batch(course.write(&path, bytes), &[]).exits(2).record(&snapshot);
        std::fs::remove_file(course.path(&path)).unwrap();
    }
}

#[test]
fn a_row_that_may_not_be_meant_is_named() {
    let snapshot = testkit::snapshot!();
    let course = timed(&[("ada", "07-12-00-00", 95), ("bo", "20-12-00-00", 100)], DEADLINE);
    let rows = "id,add,note,due,score,name\nada,2,5,,,Ada Example\nbo,,,4/2/2026,,\nadda,,,,80,Addy Sample";
    batch(course.write("out/adjustments.csv", rows), &[])
        .exits(0)
        .record(&snapshot)
        .never_says("decide: ada");
    assert_eq!(grades(&course, &["id", "score"]), ["ada|97", "adda|80", "bo|100"]);
}

#[test]
fn an_id_of_two_students_needs_a_name() {
    let snapshot = testkit::snapshot!();
    let course = class(&["exampleada_11_1_a1.zip", "samplebo_12_2_a1.zip"]);
    course.write(
        "book.csv",
        "Student,ID,SIS User ID,A1 (1)\n\"Example, Ada\",11,500,\n\"Sample, Bo\",12,11,\n\"Madeup, Cy\",13,0500,\n",
    );
    let run = |rows: &str| {
        course.write("out/adjustments.csv", format!("id,score,name\n{rows}"));
        batch(&course, &["--gradebook", "book.csv"])
    };
    run("11,40,").exits(2).record(&snapshot);
    run("500,40,").exits(2).record(&snapshot);
    run("12,40,Ada Example").exits(2).record(&snapshot);
    run("11,40,Bo Sample\n'500,50,Di Notreal").exits(0).record(&snapshot);
    assert_eq!(grades(&course, &["id", "score"]), ["11|50", "12|40"]);
}
