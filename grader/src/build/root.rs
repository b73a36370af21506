//! The generated crate root: it declares the assignment's module and hands its functions to the
//! host. Each function gets one line, so that an error's line tells which one is at fault.

use std::ops::Range;

use super::{Absence, Builder, Export};
use crate::toolchain::HOST_CRATE;

/// No module can have this name.
pub const FILE: &str = "grader-root.rs";

pub struct Root {
    pub text: String,
    /// The line of the first export, counted from 1.
    first_line: usize,
    exports: usize,
}

impl Root {
    pub fn new(builder: &Builder, absent: &[Option<Absence>]) -> Self {
        let id = &builder.spec.id;
        let mut lines = vec![format!("pub mod {id};")];
        for (name, _) in &builder.modules {
            lines.push(match name.split_once('/') {
                Some((outer, inner)) => format!("pub mod {outer} {{ pub mod {inner}; }}"),
                None => format!("pub mod {name};"),
            });
        }
        if absent.iter().any(Option::is_none) {
            lines.push(format!("#[allow(warnings)] pub use {id}::*;"));
        }
        lines.push("fn main() { __grader::serve() }".to_owned());
        // In a module of its own, where the student's names cannot shadow `String` or `Option`.
        lines.push(format!("mod __grader {{ use ::{HOST_CRATE}::*;"));
        let first_line = lines.len() + 1;
        for (index, (export, absent)) in builder.exports.iter().zip(absent).enumerate() {
            let body = if absent.is_none() { call(export) } else { String::new() };
            lines.push(format!("fn f{index}(_call: &mut Call) {{ {body} }}"));
        }
        let names: Vec<String> = (0..absent.len()).map(|index| format!("f{index}")).collect();
        lines.push(format!(
            "pub fn serve() {{ ::{HOST_CRATE}::serve(&[{}]) }} }}",
            names.join(", ")
        ));
        Self { text: lines.join("\n"), first_line, exports: absent.len() }
    }

    /// The exports that an error on this line rules out. Before their lines, the module itself is
    /// at fault: it has removed itself with `#![cfg(..)]`.
    pub fn exports_at(&self, line: usize) -> Range<usize> {
        match line.checked_sub(self.first_line) {
            Some(index) => index..(index + 1).min(self.exports),
            None => 0..self.exports,
        }
    }
}

/// The `let` checks the signature.
fn call(export: &Export) -> String {
    let types: Vec<String> = export.arguments.iter().map(ToString::to_string).collect();
    let pointer =
        format!("fn({}) -> {}", types.join(", "), export.result).replace('&', "&'static ");
    let arguments = vec!["Wire::take(_call)"; types.len()].join(", ");
    let path = export.path.replace("::", "::r#");
    format!("let f: {pointer} = crate::{path}; Wire::put(&f({arguments}), _call)")
}
