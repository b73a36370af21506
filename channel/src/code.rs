//! A student's `encode_message` and `decode_message`, compiled and called as the grader does.

use anyhow::{Result, bail};
use grader::{Builder, Course, Encoded, Exit, Program, Side, Spec, Toolchain};
use grader::{Unconfined, Value, note};

use crate::Setup;

const SHOWN_OUTPUT_CHARS: usize = 2000;
const REQUIRED_FUNCTIONS: &str = "`fn encode_message(text: &str) -> Vec<u8>` and \
    `fn decode_message(frame: &[u8]) -> Option<String>`";

/// A call's result, or a sentence that says why the call did not return one.
pub type Answer<T> = Result<T, String>;

/// The compiled message code. `encode` and `decode` are the functions' indexes in the spec.
pub struct Code<'a> {
    pub course: &'a Course,
    pub spec: &'a Spec,
    program: Program<'a>,
    encode: usize,
    decode: usize,
}

/// The indexes of the two functions, if the assignment has both.
fn find_functions(spec: &Spec) -> Option<(usize, usize)> {
    let find = |name: &str, types: &str| {
        let index = spec.position(name)?;
        let signature = &spec.functions[index].signature;
        (format!("{} {}", signature.input(), signature.result) == types).then_some(index)
    };
    find("encode_message", "(&str,) Vec<u8>").zip(find("decode_message", "(&[u8],) Option<String>"))
}

/// Loads the named assignment, or else the first that has both functions, with their indexes.
fn choose_assignment(course: &Course, name: Option<&str>) -> Result<(Spec, (usize, usize))> {
    let ids = match name {
        Some(_) => vec![course.assignment(name)?],
        None => course.assignments()?,
    };
    for id in ids {
        let spec = course.spec(&id)?;
        if let Some(functions) = find_functions(&spec) {
            return Ok((spec, functions));
        }
    }
    let lacking = name.unwrap_or("this course");
    bail!(
        "{lacking} has no message code. With -a, name an assignment that has {REQUIRED_FUNCTIONS}"
    )
}

/// Compiles the code and passes it to `work`. If the code does not compile, this prints the errors
/// and returns [`Exit::FallsShort`].
pub fn with_code(setup: &Setup, work: impl FnOnce(&Code) -> Result<Exit>) -> Result<Exit> {
    let course = &Course::find()?;
    let (spec, (encode, decode)) = choose_assignment(course, setup.assignment.as_deref())?;
    let side = if setup.reference { Side::Reference } else { Side::Student };
    let toolchain = Toolchain::find(course)?;
    let builder = Builder::new(&toolchain, &Unconfined, &spec);
    match builder.build(&course.sources(side, &spec.id)?)? {
        Ok(program) => work(&Code { course, spec: &spec, program, encode, decode }),
        Err(error) => {
            note!(
                "{error}\n\n{}/{}.rs does not compile. Fix the first error.",
                side.folder(),
                spec.id
            );
            Ok(Exit::FallsShort)
        }
    }
}

impl Code<'_> {
    pub fn encode(&self, text: &str) -> Result<Answer<Vec<u8>>> {
        self.call(self.encode, Value::Text(text.to_owned()), |frame| frame.to_bytes())
    }

    pub fn decode(&self, frame: &[u8]) -> Result<Answer<Option<String>>> {
        self.call(self.decode, Value::bytes(frame), |result| match result {
            Value::Option(None) => Some(None),
            Value::Option(Some(text)) => match *text {
                Value::Text(text) => Some(Some(text)),
                _ => None,
            },
            _ => None,
        })
    }

    fn call<T>(
        &self,
        index: usize,
        argument: Value,
        convert: impl Fn(Value) -> Option<T>,
    ) -> Result<Answer<T>> {
        let function = &self.spec.functions[index];
        let args = Encoded::new(&Value::Tuple(vec![argument]), &function.signature.input());
        let call = self.program.call(index, args)?;
        let printed = call.show_printed(SHOWN_OUTPUT_CHARS);
        if !printed.is_empty() {
            note!("{} printed:\n{}", function.name(), printed.trim_end());
        }
        let result = call.outcome.value(&function.signature.result);
        let failure = || format!("{} {}", function.name(), call.outcome.describe(function));
        Ok(result.and_then(convert).ok_or_else(failure))
    }
}
