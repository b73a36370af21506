//! The limits on time, memory and output. [`Limits`] is the `[limits]` table of a spec, [`Used`] is
//! a program's peak usage, and a [`Tight`] reports a limit that is too close to the usage.

use std::num::NonZeroU32;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// The limits as the spec states them. The methods apply the defaults and convert the units.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct Limits {
    /// CPU time for one call, test or run of a program, in milliseconds.
    call_ms: Option<NonZeroU32>,
    /// The memory that the program may use, in MiB.
    memory_mib: Option<NonZeroU32>,
    /// The printed text that is kept for a smoke vector or a group, in KiB.
    output_kib: Option<NonZeroU32>,
    /// The time that one run of the compiler may take.
    compile_seconds: Option<NonZeroU32>,
    /// The memory that the compiler may use, in MiB.
    compile_memory_mib: Option<NonZeroU32>,
    /// The time for all graded calls, shared equally among functions and programs.
    total_seconds: Option<NonZeroU32>,
}

fn or_default(stated: Option<NonZeroU32>, default: u32) -> u64 {
    stated.map_or(default, NonZeroU32::get).into()
}

/// A program's peak usage of each limited resource.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Used {
    pub call: Duration,
    /// The time of the slowest function, multiplied by the number of functions that share the
    /// total.
    pub total: Duration,
    pub compile: Duration,
    pub memory: u64,
    pub compile_memory: u64,
}

/// A limit that leaves a program too little room.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Tight {
    /// Its key in `[limits]`, which also names the unit.
    pub key: &'static str,
    /// What the program used.
    pub used: u64,
    /// The recommended value of the limit.
    pub wanted: u64,
}

impl Limits {
    /// Returns the limits that leave too little margin. A time limit should be at least five times
    /// the usage, and a memory limit at least twice.
    pub fn too_tight(self, used: Used) -> Vec<Tight> {
        let millis = |time: Duration| time.as_millis() as u64;
        let all = [
            ("call_ms", millis(used.call), millis(self.call()), 1, 5),
            ("total_seconds", millis(used.total), millis(self.total()), 1000, 5),
            ("compile_seconds", millis(used.compile), millis(self.compile()), 1000, 5),
            ("memory_mib", used.memory, self.memory(), 1 << 20, 2),
            ("compile_memory_mib", used.compile_memory, self.compile_memory(), 1 << 20, 2),
        ];
        let tight = all.into_iter().filter(|&(_, used, limit, _, factor)| used * factor > limit);
        let advice = |(key, used, _, unit, factor): (_, u64, _, u64, u64)| {
            // Recommend twice the minimum, rounded up to one significant digit, as the next run may
            // be slower.
            let wanted = (used * factor * 2).div_ceil(unit);
            Tight {
                key,
                used: used.div_ceil(unit),
                wanted: wanted.next_multiple_of(10u64.pow(wanted.ilog10())),
            }
        };
        tight.map(advice).collect()
    }

    /// CPU time for one call.
    pub fn call(self) -> Duration {
        Duration::from_millis(or_default(self.call_ms, 250))
    }

    /// Time that one call may spend asleep or blocked.
    pub fn idle(self) -> Duration {
        self.call() * 4
    }

    /// Bytes that the program may hold.
    pub fn memory(self) -> u64 {
        or_default(self.memory_mib, 256) << 20
    }

    /// Bytes of printed text that are kept for a smoke vector or a group.
    pub fn output(self) -> u64 {
        or_default(self.output_kib, 64) << 10
    }

    /// A call that prints more bytes than this fails, however fast the machine reads them.
    pub fn flood(self) -> u64 {
        self.output() * 256
    }

    pub fn compile(self) -> Duration {
        Duration::from_secs(or_default(self.compile_seconds, 30))
    }

    /// Bytes that the compiler may hold. The default fits Gradescope's smallest container.
    pub fn compile_memory(self) -> u64 {
        or_default(self.compile_memory_mib, 512) << 20
    }

    /// Bytes of the compiled program, which holds every `static` that is not mutable.
    pub fn program_size(self) -> u64 {
        self.memory().max(64 << 20)
    }

    /// Time for all calls of a submission, shared equally among its functions.
    pub fn total(self) -> Duration {
        Duration::from_secs(or_default(self.total_seconds, 120))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_limit_below_five_times_the_usage_is_tight() {
        for (millis, wanted) in [(0, None), (50, None), (51, Some(600)), (120, Some(2000))] {
            let used = Used { call: Duration::from_millis(millis), ..Used::default() };
            let tight = Limits::default().too_tight(used);
            assert_eq!(tight.first().map(|limit| limit.wanted), wanted, "{millis} ms");
        }
    }
}
