//! Measuring a process from outside.

use std::os::windows::io::AsRawHandle;
use std::process::Child;
use std::time::Duration;

use windows_sys::Win32::Foundation::{CloseHandle, FILETIME, HANDLE};
use windows_sys::Win32::System::Diagnostics::ToolHelp::{
    CreateToolhelp32Snapshot, TH32CS_SNAPTHREAD, THREADENTRY32, Thread32First, Thread32Next,
};
use windows_sys::Win32::System::ProcessStatus::{K32GetProcessMemoryInfo, PROCESS_MEMORY_COUNTERS};
use windows_sys::Win32::System::Threading::{
    GetCurrentProcess, GetProcessTimes, GetThreadTimes, OpenThread, THREAD_QUERY_INFORMATION,
};

use crate::os::Usage;

type Times = unsafe extern "system" fn(
    HANDLE,
    *mut FILETIME,
    *mut FILETIME,
    *mut FILETIME,
    *mut FILETIME,
) -> i32;

fn cpu(ask: Times, handle: HANDLE) -> Option<Duration> {
    let [mut start, mut end, mut system, mut user] = [FILETIME::default(); 4];
    // SAFETY: each pointer leads to a `FILETIME`. A handle that is not open only makes the call
    // fail.
    let is_known = unsafe { ask(handle, &mut start, &mut end, &mut system, &mut user) } != 0;
    let time = |time: FILETIME| {
        Duration::from_nanos(
            (u64::from(time.dwHighDateTime) << 32 | u64::from(time.dwLowDateTime)) * 100,
        )
    };
    is_known.then(|| time(system) + time(user))
}

/// Adds up the CPU time of a process's live threads. Listing the threads is slow.
fn cpu_of_threads(process: u32) -> Duration {
    let (mut sum, mut entry) = (
        Duration::ZERO,
        THREADENTRY32 { dwSize: size_of::<THREADENTRY32>() as u32, ..Default::default() },
    );
    // SAFETY: `entry` states its size, and each handle is closed once. With none, these calls only
    // fail.
    unsafe {
        let list = CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0);
        let mut has_more = Thread32First(list, &mut entry) != 0;
        while has_more {
            if entry.th32OwnerProcessID == process {
                let thread = OpenThread(THREAD_QUERY_INFORMATION, 0, entry.th32ThreadID);
                sum += cpu(GetThreadTimes, thread).unwrap_or_default();
                CloseHandle(thread);
            }
            has_more = Thread32Next(list, &mut entry) != 0;
        }
        CloseHandle(list);
    }
    sum
}

/// Measures the child's CPU time and memory. The number of threads is always reported as 1.
pub fn usage(child: &Child) -> Option<Usage> {
    let (process, mut memory) = (child.as_raw_handle(), PROCESS_MEMORY_COUNTERS::default());
    // SAFETY: the handle is open, and the size is that of `memory`.
    let ours = unsafe {
        K32GetProcessMemoryInfo(process, &mut memory, size_of_val(&memory) as u32);
        GetCurrentProcess()
    };
    // Wine gives our own time, whichever process is asked about.
    let [before, told, after] = [ours, process, ours].map(|handle| cpu(GetProcessTimes, handle));
    let cpu = if (before..=after).contains(&told) { cpu_of_threads(child.id()) } else { told? };
    // The first figure includes libraries, and the second what was reserved but never touched.
    Some(Usage {
        cpu,
        memory: memory.WorkingSetSize.min(memory.PagefileUsage) as u64,
        threads: 1,
        processes: 1,
    })
}
