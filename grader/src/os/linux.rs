//! Measures a process through `/proc`, so that the process cannot falsify the figures.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;
use std::process::Child;
use std::sync::LazyLock;
use std::time::Duration;

use super::{MAX_PROCESSES, Usage};

/// The unit of CPU time in `/proc`, on every architecture that Rust supports.
const CLOCK_TICK: Duration = Duration::from_millis(10);

/// Beyond this many processes, even those that have ended and were not waited for count.
const MAX_WITH_ZOMBIES: usize = 800;
/// The watchdog allows this much above the spec's limit.
const BELOW_ANY_MEMORY_LIMIT: u64 = 128 << 20;

/// Returns the first fields of a small file of numbers. In a `stat` file they start at the state,
/// since the process name before the state can contain any bytes.
fn fields(path: &str) -> Option<Vec<String>> {
    const NEEDED: usize = 18;
    let mut buffer = [0; 1024];
    let length = File::open(path).and_then(|mut file| file.read(&mut buffer)).ok()?;
    let text = str::from_utf8(buffer[..length].rsplit(|&byte| byte == b')').next()?).ok()?;
    Some(text.split_ascii_whitespace().take(NEEDED).map(String::from).collect())
}

pub fn usage(child: &Child) -> Option<Usage> {
    usage_of(child.id(), false)
}

/// `with_children` adds the CPU time of the children that the process has waited for.
fn usage_of(process: u32, with_children: bool) -> Option<Usage> {
    let stat = fields(&format!("/proc/{process}/stat"))?;
    let field = |index: usize| stat.get(index)?.parse::<u32>().ok();
    let ticks = (11..if with_children { 15 } else { 13 }).filter_map(field);
    let pages = fields(&format!("/proc/{process}/statm"))?;
    let pages = |index: usize| pages.get(index)?.parse::<u64>().ok();
    let (resident, from_files) = (pages(1)?, pages(2)?);
    Some(Usage {
        cpu: CLOCK_TICK * ticks.fold(0, u32::saturating_add),
        memory: resident.saturating_sub(from_files) * rustix::param::page_size() as u64,
        threads: field(17)?.into(),
        // A zombie with further threads is a live process whose main thread has ended.
        processes: (stat[0] != "Z" || field(17)? > 1).into(),
    })
}

/// Whether the kernel lists the children of a process.
pub fn can_follow_children() -> bool {
    static IS_LISTED: LazyLock<bool> =
        LazyLock::new(|| Path::new("/proc/thread-self/children").exists());
    *IS_LISTED
}

/// Adds up the usage of a child's descendants, and returns whether any of them can run. Of the child
/// and its first `helpers` children, which are our own code, only the CPU time counts.
pub fn usage_below(child: &Child, helpers: usize) -> Option<(Usage, bool)> {
    // Each process with its parent.
    let mut all = vec![(child.id(), child.id())];
    let (mut sum, mut any_can_run, mut next) = (Usage::default(), false, 0);
    // Each parent is read before its children, so a child that ends meanwhile is not counted twice.
    while let Some(&(process, _)) = all.get(next).filter(|_| sum.processes <= MAX_PROCESSES) {
        let usage = usage_of(process, true).unwrap_or_default();
        sum.cpu += usage.cpu;
        if next > helpers {
            sum.memory += usage.memory;
            sum.threads += usage.threads * usage.processes;
            sum.processes += if next < MAX_WITH_ZOMBIES { usage.processes } else { 1 };
        }
        any_can_run = any_can_run || can_run(process) == Some(true);
        for thread in fs::read_dir(format!("/proc/{process}/task")).into_iter().flatten().flatten()
        {
            let children = fs::read_to_string(thread.path().join("children")).unwrap_or_default();
            all.extend(
                children.split_whitespace().filter_map(|id| Some((id.parse().ok()?, process))),
            );
        }
        next += 1;
    }
    if sum.processes > 1 && sum.memory > BELOW_ANY_MEMORY_LIMIT {
        sum.memory = all[helpers + 1..next]
            .iter()
            .map(|&(process, parent)| share_of_memory(process, parent))
            .sum();
    }
    Some((sum, any_can_run))
}

/// Returns a process's memory, of which pages that it shares since a fork count only in part. This
/// is slow, as the kernel looks at every page.
fn share_of_memory(process: u32, parent: u32) -> u64 {
    const KCMP_VM: libc::c_int = 1;
    // SAFETY: this takes no pointers. It tells whether a new child still runs in its parent's memory.
    if unsafe { libc::syscall(libc::SYS_kcmp, process, parent, KCMP_VM, 0, 0) } == 0 {
        return 0;
    }
    let summary = fs::read_to_string(format!("/proc/{process}/smaps_rollup")).unwrap_or_default();
    let kib = || summary.split_once("Pss_Anon:")?.1.split_whitespace().next()?.parse::<u64>().ok();
    kib().map_or_else(|| usage_of(process, false).unwrap_or_default().memory, |kib| kib << 10)
}

/// Whether any thread is running, or waiting for a core or a disk. Such waiting is caused by the
/// machine, so it does not count as sleep.
pub fn can_run(process: u32) -> Option<bool> {
    let threads = fs::read_dir(format!("/proc/{process}/task")).into_iter().flatten().flatten();
    Some(
        threads
            .filter_map(|thread| fields(&format!("{}/stat", thread.path().display())))
            .any(|stat| stat.first().is_some_and(|state| state == "R" || state == "D")),
    )
}
