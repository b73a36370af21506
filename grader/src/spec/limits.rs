//! The `[limits]` table of a spec.

use std::num::NonZeroU32;
use std::time::Duration;

use serde::Deserialize;

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Limits {
    call_ms: Option<NonZeroU32>,
    memory_mib: Option<NonZeroU32>,
    output_kib: Option<NonZeroU32>,
    compile_seconds: Option<NonZeroU32>,
    compile_memory_mib: Option<NonZeroU32>,
    total_seconds: Option<NonZeroU32>,
}

fn or(stated: Option<NonZeroU32>, default: u32) -> u64 {
    stated.map_or(default, NonZeroU32::get).into()
}

impl Limits {
    /// CPU time for one call.
    pub fn call(self) -> Duration {
        Duration::from_millis(or(self.call_ms, 250))
    }

    /// Time that one call may spend asleep or blocked.
    pub fn idle(self) -> Duration {
        self.call() * 4
    }

    /// Bytes that the program may hold.
    pub fn memory(self) -> u64 {
        or(self.memory_mib, 256) << 20
    }

    /// Bytes of printed text that are kept for a smoke vector or a group.
    pub fn output(self) -> u64 {
        or(self.output_kib, 64) << 10
    }

    /// A call that prints more bytes than this fails, however fast the machine swallows them.
    pub fn flood(self) -> u64 {
        self.output() * 256
    }

    pub fn compile(self) -> Duration {
        Duration::from_secs(or(self.compile_seconds, 30))
    }

    /// Bytes that the compiler may hold. The default fits Gradescope's smallest container.
    pub fn compile_memory(self) -> u64 {
        or(self.compile_memory_mib, 512) << 20
    }

    /// Bytes of the compiled program, which holds every `static` that is not mutable.
    pub fn program_size(self) -> u64 {
        self.memory().max(64 << 20)
    }

    /// Time for all calls of a submission, shared equally among its functions.
    pub fn total(self) -> Duration {
        Duration::from_secs(or(self.total_seconds, 120))
    }
}
