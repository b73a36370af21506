//! Measures a process through `/proc`, so that the process cannot falsify the figures.

use std::fs;
use std::process::Child;
use std::time::Duration;

use super::Usage;

/// The unit of CPU time in `/proc`, on every architecture that Rust supports.
const CLOCK_TICK: Duration = Duration::from_millis(10);

/// Returns the fields of a `stat` file, starting at the state. The process name before the state
/// can contain any bytes.
fn stat_fields(path: &str) -> Option<Vec<String>> {
    let stat = fs::read(path).ok()?;
    let stat = String::from_utf8_lossy(&stat);
    Some(stat.rsplit_once(')')?.1.split_whitespace().map(String::from).collect())
}

pub fn usage(child: &Child) -> Option<Usage> {
    let process = child.id();
    let stat = stat_fields(&format!("/proc/{process}/stat"))?;
    let field = |index: usize| stat.get(index)?.parse::<u32>().ok();
    let (user, system, threads) = (field(11)?, field(12)?, field(17)?);
    let pages = fs::read_to_string(format!("/proc/{process}/statm")).ok()?;
    let pages = |index: usize| pages.split(' ').nth(index)?.parse::<u64>().ok();
    let (resident, from_files) = (pages(1)?, pages(2)?);
    Some(Usage {
        cpu: CLOCK_TICK * user.saturating_add(system),
        memory: resident.saturating_sub(from_files) * rustix::param::page_size() as u64,
        threads: threads.into(),
    })
}

/// Whether any thread is running, or waiting for a core or a disk. Such waiting is caused by the
/// machine, so it does not count as sleep.
pub fn can_run(process: u32) -> Option<bool> {
    let threads = fs::read_dir(format!("/proc/{process}/task")).into_iter().flatten().flatten();
    Some(
        threads
            .filter_map(|thread| stat_fields(&format!("{}/stat", thread.path().display())))
            .any(|stat| stat.first().is_some_and(|state| state == "R" || state == "D")),
    )
}
