//! The wording for tests and rules of style, which have a name and no result to show.

use super::{Comparison, Unit, Verb, Wording};
use crate::model::value::{Notation, Value};
use crate::project::spec::Function;
use crate::text;

pub struct Cases {
    pub unit: Unit,
}

impl Wording for Cases {
    fn call(&self, function: &Function, args: &Value, _: &Notation) -> String {
        let name = args.parts().first().and_then(Value::as_text).unwrap_or_default();
        text::one_line(&function.case_name(name))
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
