//! The self-test, which checks that the machine can supply the memory and threads that the limits
//! allow.

use std::sync::RwLock;
use std::thread;

/// Whether this many bytes can be reserved, and this many threads started, all at once.
pub fn can_hold(bytes: usize, threads: usize) -> bool {
    let _reserved = std::hint::black_box(Vec::<u8>::with_capacity(bytes));
    let gate = RwLock::new(());
    thread::scope(|scope| {
        let _closed = gate.write();
        let small = || thread::Builder::new().stack_size(64 << 10);
        (0..threads).all(|_| small().spawn_scoped(scope, || drop(gate.read())).is_ok())
    })
}
