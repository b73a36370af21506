//! Measuring a process from outside, through libproc.

use std::ffi::c_int;
use std::process::Child;
use std::time::Duration;

use super::Usage;

unsafe extern "C" {
    /// Fills in the numerator and the denominator that turn the kernel's ticks into nanoseconds.
    fn mach_timebase_info(ratio: *mut [u32; 2]) -> c_int;
}

fn task(process: u32) -> Option<libc::proc_taskinfo> {
    let size = size_of::<libc::proc_taskinfo>() as c_int;
    // SAFETY: zeros are a valid `proc_taskinfo`, and the call writes at most `size` bytes.
    unsafe {
        let mut task: libc::proc_taskinfo = std::mem::zeroed();
        let written = libc::proc_pidinfo(
            process as c_int,
            libc::PROC_PIDTASKINFO,
            0,
            (&raw mut task).cast(),
            size,
        );
        (written == size).then_some(task)
    }
}

pub fn usage(child: &Child) -> Option<Usage> {
    let (task, mut ratio) = (task(child.id())?, [1, 1]);
    // SAFETY: zeros are a valid `rusage_info_v0`, and each call fills in the type that it is given.
    let memory = unsafe {
        let mut usage: libc::rusage_info_v0 = std::mem::zeroed();
        mach_timebase_info(&mut ratio);
        libc::proc_pid_rusage(child.id() as c_int, libc::RUSAGE_INFO_V0, (&raw mut usage).cast());
        usage.ri_phys_footprint
    };
    // A tick is a nanosecond on Intel, and about 42 on Apple's own processors.
    let ticks = task.pti_total_user.saturating_add(task.pti_total_system);
    let cpu =
        Duration::from_nanos(ticks.saturating_mul(ratio[0].into()) / u64::from(ratio[1].max(1)));
    Some(Usage { cpu, memory, threads: task.pti_threadnum as u64, processes: 1 })
}

/// Whether a thread is running, or waiting for a core.
pub fn can_run(process: u32) -> Option<bool> {
    Some(task(process)?.pti_numrunning > 0)
}
