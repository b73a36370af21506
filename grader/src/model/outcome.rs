//! A [`Call`] that was made, and the [`Outcome`] with which it ended.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::value::{Encoded, Type, Value};

/// Why a program lacks a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Absence {
    /// No function has the expected name.
    NotFound = 1,
    /// The function lacks `pub`.
    Private,
    /// The function's types are not the spec's.
    OtherSignature,
}

/// How a call ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The call returned this value. No other outcome can pass.
    Returned(Encoded),
    /// The call panicked.
    Panicked {
        /// `FILE:LINE:COLUMN`.
        place: String,
        /// The panic's message.
        message: String,
    },
    /// The program has no such function.
    Missing(Absence),
    /// The call computed or slept for too long. This is its CPU time limit.
    TimedOut(Duration),
    /// The call's memory kept growing, but it reached this CPU time limit before the memory limit.
    KeptGrowing(Duration),
    /// The call printed more than is kept, and reached this CPU time limit.
    KeptPrinting(Duration),
    /// The function's calls together have used up this share of the submission's time.
    OutOfTime(Duration),
    /// The call wanted more than this many MiB.
    OutOfMemory(u64),
    /// The call recursed too deeply.
    StackOverflow,
    /// The call printed more than this many KiB.
    Flooded(u64),
    /// The results are too large to keep.
    TooLarge,
    /// The call started more than this many threads.
    TooManyThreads(u64),
    /// The program ended, with this exit code or by a crash.
    Ended(Option<i32>),
    /// The call failed for this reason, such as a test that does not compile. Details follow the first
    /// line.
    Failed(String),
}

impl Outcome {
    /// Whether the failure's message has more than one line, as when a test does not compile.
    pub fn has_details(&self) -> bool {
        matches!(self, Outcome::Failed(why) if why.contains('\n'))
    }

    /// What the call returned, if that is a value of this type.
    pub fn value(&self, of: &Type) -> Option<Value> {
        let Outcome::Returned(result) = self else { return None };
        result.decode(of)
    }
}

/// One call that was made.
#[derive(Clone, Debug)]
pub struct Call {
    /// How the call ended.
    pub outcome: Outcome,
    pub(crate) printed: String,
    /// Whether `printed` was truncated.
    pub(crate) cut: bool,
    /// Whether [`Builder::judge`](crate::Builder::judge) has found it right.
    pub(crate) accepted: bool,
    /// The checker's reason for rejecting the result.
    pub(crate) remark: Option<String>,
    /// The place of a panic as it was, if the outcome has been given a fuller path.
    pub(crate) original_place: Option<String>,
}

impl Call {
    /// The place of the call's panic, as the compiler names it. A crate's own file has its name among
    /// the sources there, which the course's tests inside that file have not.
    pub fn compilers_place(&self) -> Option<&str> {
        let Outcome::Panicked { place, .. } = &self.outcome else { return None };
        Some(self.original_place.as_ref().unwrap_or(place))
    }
}

impl From<Outcome> for Call {
    fn from(outcome: Outcome) -> Self {
        Self {
            outcome,
            printed: String::new(),
            cut: false,
            accepted: false,
            remark: None,
            original_place: None,
        }
    }
}
