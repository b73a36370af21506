//! The protocol between the grader and the host, which is the grader's code inside a student's
//! program. Both sides compile this file.
//!
//! The request fills the host's standard input: the stack's size (`u32`), the memory limit (`u64`),
//! the mode (one byte), then for each call a function's index (`u32`) and its arguments. Each reply
//! is a tag, a length (`u32`) and that many bytes. Numbers are little-endian.

/// The mode in which each reply is sent at once, and each call's printed text is delimited.
pub const TRACED: u8 = 1;
/// Like `TRACED`, and each call is made in a forked child. A seccomp filter for the child comes before
/// the calls. It and each call start with their length (`u32`).
pub const FORKED: u8 = 2;

/// The host has read the request and is about to make the first call.
pub const READY: u8 = 0;
/// The call returned the value that follows.
pub const RETURNED: u8 = 1;
/// The call panicked. The place and the message follow, with a newline between them.
pub const PANICKED: u8 = 2;
/// The call asked for more memory than it may have, and the host is ending.
pub const OUT_OF_MEMORY: u8 = 3;
/// The system refused memory that the limit allows, and the host is ending.
pub const REFUSED_MEMORY: u8 = 4;
/// The call failed for the reason that follows, and the host is ending.
pub const FAILED: u8 = 5;
/// The host cannot fork for this call, and is ending.
pub const DECLINED: u8 = 6;

/// In a test program, the index of the function that returns each test's name and whether the test
/// should panic.
pub const LIST_TESTS: usize = 0;
/// In a test program, the index of the function that runs one test. It takes the test's name, the
/// stubs' panic messages, whether `unimplemented!()` may pass the test, and a secret number. It
/// returns that number if the test passes.
pub const RUN_TEST: usize = 1;
/// As the name of a test, this asks for all tests that are not ignored. A doc test is run so.
pub const EVERY_TEST: &str = "*";

/// When tracing, this marker follows each call's printed text. It is not UTF-8, so `println!`
/// cannot write it. Its bytes all differ, so a reader never has to backtrack.
pub const END_OF_CALL: [u8; 4] = [0xff, 0xc0, 0xfe, 0xc1];

/// The variable that chooses an edit. A test's name can be followed by a zero byte and its value.
pub const EDIT_VARIABLE: &str = "GRADER_EDIT";
/// If this variable is set, a panic is placed at the deepest frame in one of these files or folders,
/// which have a line each.
pub const OWN_FILES_VARIABLE: &str = "GRADER_OWN_FILES";
