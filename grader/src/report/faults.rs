//! Messages for mistakes in the assignment itself that only show while its code runs.

use std::fmt;

use crate::judge::checker::{CheckerFailure, with_checkers_path};
use crate::project::spec::CHECKERS;
use crate::run::CannotListTests;
use crate::text;

impl fmt::Display for CannotListTests {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (name, outcome) = (self.file.name(), self.outcome.describe(&self.file));
        write!(f, "{name} cannot list its tests: it {outcome}. Fix it, or name it in `skip`")
    }
}

impl fmt::Display for CheckerFailure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { id, function, input, asked_about, outcome } = self;
        let arguments = input.decode(&function.signature.input());
        let call = arguments.map(|arguments| function.show_call(&arguments)).unwrap_or_default();
        write!(
            f,
            "the checker `{}` {}. It was asked about {}, which {}. This is an error of the assignment, \
             not of the student: the instructor has to correct specs/{id}/{CHECKERS}",
            function.comparison.checker.as_deref().unwrap_or_default(),
            with_checkers_path(id, &outcome.describe(function)),
            text::clip(&call, 200),
            asked_about.describe(function),
        )
    }
}
