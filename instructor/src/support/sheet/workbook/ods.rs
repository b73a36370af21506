//! Finds the cells of an `.ods` file that have no value, which calamine would read as 0 or as empty.

use anyhow::Result;
use regex_lite::Regex;

use super::{NOT_CALCULATED, OTHER_ERROR, is_error};

const CELL_START: &str = "<table:table-cell";

/// Returns `content.xml` with the name of its error as the value of each such cell.
pub fn with_errors_as_text(content: &str) -> Result<String> {
    let attributes = Regex::new(r#"^(?:[^>"']|"[^"]*"|'[^']*')*"#)?;
    // The names of errors are translated, as in `#WERT!` and `Fehler:502`.
    let error = Regex::new(r"^(#[^#\d\s]\S*|\D+:\s?[57]\d\d)$")?;
    let mut cells = content.split(CELL_START);
    let mut marked = cells.next().unwrap_or_default().to_owned();
    for cell in cells {
        let (tag, rest) = cell.split_at(attributes.find(cell).map_or(0, |found| found.end()));
        let shown = shown_text(rest).filter(|_| !tag.ends_with('/'));
        let hides_its_text = tag.contains(":value=") || tag.contains(r#":string-value="""#);
        let is_bare_formula = tag.contains(":formula=") && !tag.contains("value");
        let value = match shown {
            Some(text) if hides_its_text && is_error(text) => Some(text),
            Some(text) if hides_its_text && error.is_match(text) => Some(OTHER_ERROR),
            _ if tag.contains(r#":value-type="error""#) && tag.contains(":value=") => {
                Some(OTHER_ERROR)
            }
            // An empty paragraph is the saved value of a formula that gives "".
            Some("") => None,
            _ if is_bare_formula => Some(NOT_CALCULATED),
            None if tag.contains(":formula=") && !tag.contains("value=") => Some(NOT_CALCULATED),
            _ => None,
        };
        marked.push_str(CELL_START);
        if let Some(value) = value {
            // calamine takes the first value that a cell has.
            marked.push_str(&format!(r#" office:string-value="{value}""#));
            marked.push_str(&tag.replace(r#"office:string-value="""#, ""));
        } else {
            marked.push_str(tag);
        }
        marked.push_str(rest);
    }
    Ok(marked)
}

/// The start of a cell's first paragraph, given what follows its attributes.
fn shown_text(rest: &str) -> Option<&str> {
    let (body, _) = rest.split_once("</table:table-cell>")?;
    let (_, paragraph) = body.rsplit("</office:annotation>").next()?.split_once("<text:p")?;
    paragraph.split_once('>')?.1.split('<').next().map(str::trim)
}

#[cfg(test)]
mod tests {
    use crate::support::sheet::workbook::{Format, read};

    #[test]
    fn a_cell_without_a_value_is_read_as_an_error() {
        let (zero, empty) = (
            r#"office:value-type="float" office:value="0""#,
            r#"office:value-type="string" office:string-value="""#,
        );
        let cases = [
            (zero, "<text:p>#DIV/0!</text:p>", "#DIV/0!"),
            (zero, "<text:p>Err:502</text:p>", "#ERROR!"),
            (empty, "<text:p>#WERT!</text:p>", "#ERROR!"),
            ("", "", "#NOT CALCULATED"),
            ("", "<text:p/>", ""),
            (empty, "<text:p/>", ""),
            (r#"office:value-type="string""#, "<text:p>#first</text:p>", "#first"),
            (zero, "<text:p>0</text:p>", "0"),
        ];
        let cells = cases.map(|(value, body, _)| {
            format!(r#"<table:table-cell table:formula="of:=A9" {value}>{body}</table:table-cell>"#)
        });
        let content = format!(
            r#"<office:document-content><table:table table:name="a"><table:table-row>{}</table:table-row></table:table></office:document-content>"#,
            cells.concat()
        );
        let file = tempfile::NamedTempFile::new().unwrap();
        let parts = [
            ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
            ("META-INF/manifest.xml", "<manifest:manifest/>"),
            ("content.xml", &content),
        ];
        std::fs::write(&file, testkit::zip(&parts)).unwrap();
        assert_eq!(read(file.path(), Format::Ods).unwrap()[0].rows, [cases.map(|case| case.2)]);
    }
}
