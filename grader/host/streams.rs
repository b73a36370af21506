//! Keeps results apart from printed text. The host reserves the original standard output for its
//! replies, and redirects whatever the student prints to standard error.

use std::fs::File;
use std::io::{self, Write};
use std::sync::LazyLock;

#[cfg(unix)]
pub fn take_stdout() -> io::Result<File> {
    use std::os::fd::AsFd;
    unsafe extern "C" {
        fn dup2(from: i32, to: i32) -> i32;
    }
    let private = io::stdout().as_fd().try_clone_to_owned()?;
    // SAFETY: both descriptors are open, and stay so.
    if unsafe { dup2(2, 1) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(private.into())
}

#[cfg(windows)]
pub fn take_stdout() -> io::Result<File> {
    use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle, RawHandle};
    const STD_OUTPUT_HANDLE: u32 = -11i32 as u32;
    const SEM_NOGPFAULTERRORBOX: u32 = 2;
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn SetStdHandle(which: u32, handle: RawHandle) -> i32;
        fn SetErrorMode(mode: u32) -> u32;
    }
    let original = io::stdout().as_raw_handle();
    // SAFETY: the standard library looks the handle up at each write, so once it is replaced
    // nothing else uses the original. The error mode only keeps a crash from opening a dialog.
    let original = unsafe {
        SetErrorMode(SEM_NOGPFAULTERRORBOX);
        if SetStdHandle(STD_OUTPUT_HANDLE, io::stderr().as_raw_handle()) == 0 {
            return Err(io::Error::last_os_error());
        }
        OwnedHandle::from_raw_handle(original)
    };
    // Unlike the original, the copy is not inherited by a process that the student starts.
    Ok(original.try_clone()?.into())
}

/// Writes to standard error without its lock, which a thread that the student left running may hold.
pub fn write_unlocked(bytes: &[u8]) {
    static STREAM: LazyLock<io::Result<File>> = LazyLock::new(|| {
        #[cfg(unix)]
        let copy = std::os::fd::AsFd::as_fd(&io::stderr()).try_clone_to_owned();
        #[cfg(windows)]
        let copy = std::os::windows::io::AsHandle::as_handle(&io::stderr()).try_clone_to_owned();
        copy.map(File::from)
    });
    let _ = match STREAM.as_ref() {
        Ok(mut stream) => stream.write_all(bytes),
        Err(_) => io::stderr().write_all(bytes),
    };
}
