//! Runs the tests of an imported project. A [`Test`] is one of them, and how it went.

use anyhow::Result;
use grader::{Builder, Comparison, Encoded, Program, Series, Spec, Value};

pub struct Test {
    /// The name of its function.
    pub file: String,
    pub name: String,
    /// As `--skip` takes it.
    pub full_name: String,
    pub is_free: bool,
    pub failure: Option<String>,
}

pub fn run_tests(
    spec: &Spec,
    builder: &Builder,
    program: &Program,
    stops_at_a_failure: bool,
) -> Result<Vec<Test>> {
    let (mut tests, nothing) = (Vec::new(), Value::Tuple(Vec::new()));
    for (index, function) in spec.functions.iter().enumerate() {
        for case in function.cases().unwrap_or_default() {
            let input = [Encoded::new(&case.args(), &function.signature.input())];
            let mut calls = program.run(&[Series::new(index, &input)])?.concat();
            builder.judge(
                index,
                (&input, &[Encoded::new(&nothing, &function.signature.result)]),
                &[],
                &mut calls,
            )?;
            let failure = calls
                .iter()
                .find(|call| !call.is_accepted())
                .map(|call| Comparison::of_call(function, &case.args(), call, &nothing).reasons());
            let (file, name, full_name) =
                (function.name().to_owned(), case.name.clone(), function.show_call(&case.args()));
            let is_last = stops_at_a_failure && failure.is_some();
            tests.push(Test { file, name, full_name, is_free: case.is_free, failure });
            if is_last {
                return Ok(tests);
            }
        }
    }
    Ok(tests)
}
