//! Reads a vector: arguments, with the result that they should give.

use anyhow::Result;
use toml::Spanned;

use super::{Function, FunctionKind, Literal, RawVector, Vector};
use crate::model::value::{Notation, Value};
use crate::project::document::Document;
use crate::text;

impl Function {
    pub(super) fn parse_vector(
        &self,
        raw: &Spanned<RawVector>,
        document: &Document,
    ) -> Result<Vector> {
        let (args, expect) = self.literals(raw, document)?;
        let Some(literal) = expect else {
            return document.fail(raw.span(), "missing field `expect`. Add it to this table");
        };
        let (args, args_notation) = document.arguments_with_notation(&args, self)?;
        let (expect, expect_notation) =
            document.value_with_notation(&literal, &self.signature.result)?;
        if self.smoke_bit.is_some() && !matches!(expect, Value::Int(0 | 1)) {
            let problem = "with `smoke_bit`, one bit is compared. Write 0 or 1";
            return document.fail(literal.span(), problem);
        }
        Ok(Vector { args, expect: self.tidy(expect), args_notation, expect_notation })
    }

    /// Returns a vector's arguments, and its expected result if it has one. For a program, these
    /// are the pairs `(args, stdin)` and `(output, status)`.
    fn literals(
        &self,
        raw: &Spanned<RawVector>,
        document: &Document,
    ) -> Result<(Literal, Option<Literal>)> {
        let (at, RawVector { args, expect, stdin, status }) = (raw.span(), raw.get_ref());
        if let FunctionKind::Program(_) = self.kind {
            let pair = |first, second| Literal::list(at.clone(), vec![first, second]);
            let args = args.clone().unwrap_or(Literal::list(at.clone(), Vec::new()));
            let input = pair(args, stdin.clone().unwrap_or(Literal::text(at.clone(), "")));
            if let (None, Some(status)) = (expect, status) {
                return document.fail(
                    status.span(),
                    "`status` goes with `expect`. Add the output, even if it is \"\"",
                );
            }
            let status = status.clone().unwrap_or(Literal::number(at.clone(), 0));
            return Ok((input, expect.clone().map(|output| pair(output, status))));
        }
        match (args, stdin.as_ref().or(status.as_ref())) {
            (_, Some(other)) => {
                document.fail(other.span(), "`stdin` and `status` are for a program. Remove this")
            }
            (None, _) => document.fail(at, "missing field `args`. Add it to this table"),
            (Some(args), _) => Ok((args.clone(), expect.clone())),
        }
    }
}

impl Document {
    /// Reads a list of arguments, as a tuple.
    pub fn arguments(&self, literal: &Literal, function: &Function) -> Result<Value> {
        Ok(self.arguments_with_notation(literal, function)?.0)
    }

    fn arguments_with_notation(
        &self,
        literal: &Literal,
        function: &Function,
    ) -> Result<(Value, Notation)> {
        let (name, wanted) = (function.name(), function.signature.arguments.len());
        if literal.length() != Some(wanted) {
            let wanted = text::count(wanted, "argument");
            let problem = format!("`{name}` takes {wanted}. Write a list of that many, in [ ]");
            return self.fail(literal.span(), problem);
        }
        let written = self.value_with_notation(literal, &function.signature.input())?;
        if !function.admits(&written.0) {
            let problem = format!(
                "this lies outside the `domain` of `{name}`. Change the arguments or the `domain`"
            );
            return self.fail(literal.span(), problem);
        }
        Ok(written)
    }

    /// Reads a vector. Returns its location, its arguments as a tuple, and its expected result if
    /// it states one.
    pub fn vector(
        &self,
        raw: &Spanned<RawVector>,
        function: &Function,
    ) -> Result<(String, Value, Option<Value>)> {
        let (args, expect) = function.literals(raw, self)?;
        let expect =
            expect.map(|literal| self.value(&literal, &function.signature.result)).transpose()?;
        Ok((
            self.place(args.span()),
            self.arguments(&args, function)?,
            expect.map(|value| function.tidy(value)),
        ))
    }
}
