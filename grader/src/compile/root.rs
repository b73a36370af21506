//! The generated crate root: it declares the assignment's module or library and hands its functions
//! to the host. Each function gets one line, so that an error's line tells which one is at fault.

use std::ops::Range;

use super::toolchain::HOST_CRATE;
use super::{Builder, Export};
use crate::model::outcome::Absence;

/// No module can have this name.
pub const FILE: &str = "grader-root.rs";

/// What the root calls a crate assignment's library.
pub const LIBRARY: &str = "__graded";

pub struct Root {
    pub text: String,
    /// The line of the first export, counted from 1.
    first_line: usize,
    exports: usize,
}

impl Root {
    pub fn new(builder: &Builder, absent: &[Option<Absence>]) -> Self {
        let id = &builder.spec.id;
        let mut lines = vec![match builder.package() {
            Some(package) if package.library().is_some() => {
                format!("extern crate {} as {LIBRARY};", package.library_name())
            }
            Some(_) => format!("mod {LIBRARY} {{}}"),
            None => format!("pub mod {id};"),
        }];
        lines
            .extend(builder.linked.iter().map(|library| format!("extern crate {};", library.name)));
        for (name, _) in &builder.modules {
            lines.push(match name.split_once('/') {
                Some((outer, inner)) => format!("pub mod {outer} {{ pub mod {inner}; }}"),
                None => format!("pub mod {name};"),
            });
        }
        if builder.package().is_none()
            && builder.exports.iter().zip(absent).any(|pair| matches!(pair, (Some(_), None)))
        {
            lines.push(format!("#[allow(warnings)] pub use {id}::*;"));
        }
        lines.push("fn main() { __grader::serve() }".to_owned());
        // In a module of its own, where the student's names cannot shadow `String` or `Option`.
        lines.push(format!("#[allow(warnings)] mod __grader {{ extern crate {HOST_CRATE} as host; use self::host::*; use std::collections::*;"));
        let first_line = lines.len() + 1;
        for (index, (export, absent)) in builder.exports.iter().zip(absent).enumerate() {
            let body = export.as_ref().filter(|_| absent.is_none()).map(call).unwrap_or_default();
            lines.push(format!("fn f{index}(_call: &mut Call) {{ {body} }}"));
        }
        let names: Vec<String> = (0..absent.len()).map(|index| format!("f{index}")).collect();
        lines.push(format!("pub fn serve() {{ host::serve(&[{}]) }} }}", names.join(", ")));
        Self { text: lines.join("\n"), first_line, exports: absent.len() }
    }

    /// Returns the indexes of the exports that an error on `line` makes unavailable. An error above
    /// the exports affects them all: the module has removed itself with `#![cfg(..)]`.
    pub fn exports_at(&self, line: usize) -> Range<usize> {
        match line.checked_sub(self.first_line) {
            Some(index) => index..(index + 1).min(self.exports),
            None => 0..self.exports,
        }
    }
}

/// Generates the code that reads the arguments, calls `export` and writes the result. The type
/// annotation on the `let` makes the compiler check the signature.
fn call(export: &Export) -> String {
    let mut types: Vec<String> =
        export.types.iter().map(|name| name.replace('&', "&'static ")).collect();
    let result = types.pop().unwrap_or_default();
    let path = format!("crate::{}", export.path).replace("::", "::r#");
    if export.borrows {
        let arguments: Vec<String> =
            types.iter().map(|name| format!("&<{name} as Wire>::take(_call)")).collect();
        return format!(
            "let verdict: {result} = {path}({}); verdict.put(_call)",
            arguments.join(", ")
        );
    }
    let arguments = vec!["Wire::take(_call)"; types.len()].join(", ");
    format!(
        "let f: fn({}) -> {result} = {path}; Wire::put(&f({arguments}), _call)",
        types.join(", ")
    )
}
