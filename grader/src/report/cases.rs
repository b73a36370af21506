//! The wording for tests and rules of style, which have a name and no result to show.

use super::{Comparison, Unit, Verb, Wording};
use crate::model::value::{Notation, Value};
use crate::project::spec::Function;
use crate::text;

pub struct Cases {
    pub unit: Unit,
}

impl Wording for Cases {
    /// `list::pushes` for a test in `tests/list.rs`, and `code style: rustfmt`.
    fn call(&self, function: &Function, args: &Value, _: &Notation) -> String {
        let name = args.parts().first().and_then(Value::as_text).unwrap_or_default();
        text::one_line(&match function.name().strip_suffix(".rs") {
            Some(path) => {
                format!("{}::{name}", path.trim_end_matches("/main").trim_start_matches("tests/"))
            }
            None => format!("{}: {name}", function.name()),
        })
    }

    fn result(&self, _: &Value, _: &Notation) -> String {
        String::new()
    }

    fn verb(&self) -> Verb {
        Verb { past: "passed", present: "passes" }
    }

    fn unit(&self) -> Unit {
        self.unit
    }

    fn finding(&self, _: &Value, _: &Comparison, _: bool) -> Option<String> {
        None
    }

    fn explain(&self, _: &Value, _: &Comparison) -> Vec<String> {
        Vec::new()
    }
}
