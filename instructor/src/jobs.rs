//! Doing the same work for many, side by side, behind a progress bar.

use std::num::NonZeroUsize;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use anyhow::{Context, Result};
use grader::check_interrupt;
use indicatif::{ProgressBar, ProgressStyle};

/// As many as are wanted, or one for each core, but no more than there is work for.
pub fn count(wanted: Option<NonZeroUsize>, items: usize) -> usize {
    wanted.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get).min(items)
}

pub fn run<'a, T: Sync, R: Send + Sync>(
    items: &'a [T],
    jobs: usize,
    work: impl Fn(&'a T) -> R + Sync,
) -> Result<Vec<R>> {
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
    thread::scope(|scope| {
        for _ in 1..jobs {
            // If the system has no more threads, fewer jobs do the work.
            let _ = thread::Builder::new().spawn_scoped(scope, job);
        }
        job();
    });
    bar.finish_and_clear();
    check_interrupt()?;
    results.into_iter().map(|it| it.into_inner().context("an upload was skipped")).collect()
}
