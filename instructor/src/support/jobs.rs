//! Processes a list of items on several threads, called jobs, and shows a progress bar.

use std::num::NonZeroUsize;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use anyhow::{Context, Result};
use grader::check_interrupt;
use indicatif::{ProgressBar, ProgressStyle};

/// Returns the number of jobs: `wanted`, but at most one per item. The default is one per core,
/// plus one that uses a core while another job waits for a child process. A single core gets a
/// single job, which avoids retries for CPU contention.
pub fn count(wanted: Option<NonZeroUsize>, items: usize) -> usize {
    let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    wanted.map_or(cores + usize::from(cores > 1), NonZeroUsize::get).min(items)
}

/// Calls `work` on each item and returns the results in order. One job calls `first` beforehand.
pub fn run<'a, T: Sync, F, R: Send + Sync>(
    items: &'a [T],
    jobs: usize,
    first: impl FnOnce() -> F,
    work: impl Fn(&'a T) -> R + Sync,
) -> Result<(F, Vec<R>)> {
    let bar = ProgressBar::new(items.len() as u64);
    bar.set_style(
        ProgressStyle::with_template("[{bar:40}] {pos}/{len}, {eta} left")?.progress_chars("#>-"),
    );
    let results: Vec<OnceLock<R>> = items.iter().map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let job = || {
        while check_interrupt().is_ok() {
            let index = next.fetch_add(1, Relaxed);
            let Some(item) = items.get(index) else { break };
            results[index].get_or_init(|| work(item));
            bar.inc(1);
        }
    };
    let first = thread::scope(|scope| {
        for _ in 1..jobs {
            // If the system has no more threads, fewer jobs do the work.
            let _ = thread::Builder::new().spawn_scoped(scope, job);
        }
        let first = first();
        job();
        first
    });
    bar.finish_and_clear();
    check_interrupt()?;
    let results =
        results.into_iter().map(|slot| slot.into_inner().context("an upload was skipped"));
    Ok((first, results.collect::<Result<_>>()?))
}

/// Tunes glibc's allocator. Each zip reader briefly takes about 50 KB. If glibc puts those blocks
/// among long-lived results, it cannot reuse the gaps, and a large class takes gigabytes.
pub fn keep_the_heap_small() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these take no pointers, and are called before there is a second thread.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 32 << 10);
        libc::mallopt(libc::M_ARENA_MAX, 4);
    }
}
