//! A counting allocator, so that the memory limit is the same on every system.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

static IN_USE: AtomicUsize = AtomicUsize::new(0);
static CEILING: AtomicUsize = AtomicUsize::new(usize::MAX);

/// Sets the limit: the program may allocate `bytes` more than it has in use now.
pub fn allow(bytes: usize) {
    CEILING.store(IN_USE.load(Relaxed).saturating_add(bytes), Relaxed);
}

pub fn in_use() -> usize {
    IN_USE.load(Relaxed)
}

/// Raises the limit by what was allocated since `in_use` returned `before`, so that this memory
/// does not count against the student.
pub fn exempt_since(before: usize) {
    CEILING.fetch_add(in_use().saturating_sub(before), Relaxed);
}

/// Sends the protocol tag `reason` to the grader, and aborts.
fn end(reason: u8) -> ! {
    crate::send(&[reason, 0, 0, 0, 0]);
    std::process::abort()
}

fn counted(bytes: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    if IN_USE.fetch_add(bytes, Relaxed).saturating_add(bytes) > CEILING.load(Relaxed) {
        end(crate::protocol::OUT_OF_MEMORY);
    }
    let block = allocate();
    if block.is_null() {
        end(crate::protocol::REFUSED_MEMORY);
    }
    block
}

struct Counting;

#[cfg_attr(not(for_tests), global_allocator)]
static ALLOCATOR: Counting = Counting;

// SAFETY: every method hands its arguments unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` asks for.
        counted(layout.size(), || unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        counted(layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        IN_USE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: as in `alloc`.
        counted(size, || unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        IN_USE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(block, layout) }
    }
}
