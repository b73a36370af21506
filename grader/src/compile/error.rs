//! Why a student's code gives no program at all.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::diagnostics::NOWHERE;
use crate::process::machine::Doubt;
use crate::text;

/// Why there is no program. It displays as a message for the student.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub enum BuildError {
    /// The compiler's own messages.
    Errors(String),
    /// Compiling took more than this many seconds.
    TooSlow(u64),
    /// Compiling took more than this many MiB.
    OutOfMemory(u64),
    /// The compiler or the linker failed on this code, without an error that points into it.
    Crashed,
    /// The compiler read a file that is not part of the submission. Its messages are withheld.
    ReadsOutside,
    /// The compiled program would take more than this many MiB.
    TooLarge(u64),
}

impl BuildError {
    /// Returns the reason to retry the build, if the machine may have caused this error.
    pub fn doubt(&self) -> Doubt {
        match self {
            BuildError::Errors(_) | BuildError::ReadsOutside => Doubt::None,
            _ => Doubt::Machine,
        }
    }

    /// Whether the code needs a file or a crate that grading does not have. Such code may well
    /// pass `cargo test` in the student's own folder.
    pub fn needs_what_is_not_handed_in(&self) -> bool {
        match self {
            BuildError::Errors(messages) => {
                messages.replace('\n', " ").contains(NOWHERE)
                    || *messages == BuildError::ReadsOutside.to_string()
            }
            BuildError::ReadsOutside => true,
            _ => false,
        }
    }
}

impl fmt::Display for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        const CAUSES: &str = "Look for a constant whose loop never ends, a macro that calls itself, or a huge array.";
        let sentences = match self {
            BuildError::Errors(messages) => return f.write_str(messages),
            BuildError::TooSlow(seconds) => format!("The compiler was stopped: it took more than {seconds} s. {CAUSES}"),
            BuildError::OutOfMemory(mib) => {
                format!("The compiler was stopped: it needed more than {mib} MiB of memory. {CAUSES}")
            }
            BuildError::TooLarge(mib) => format!("The compiled program would be larger than the limit of {mib} MiB. Look for a huge `static` or constant."),
            BuildError::Crashed => format!("The compiler or the linker gave up on this code. {CAUSES}"),
            BuildError::ReadsOutside => "The code makes the compiler read a file outside the submission, so the \
                compiler's messages are withheld. Remove the `include!`, `include_str!`, `include_bytes!` or \
                `#[path]` that names it."
                .into(),
        };
        f.write_str(text::wrap(&sentences, text::COLUMNS).trim_end())
    }
}
