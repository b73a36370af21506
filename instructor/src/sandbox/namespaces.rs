//! Namespaces, which give a test a network of its own, and hide every other process from it.
//!
//! Root makes them directly. Any other user needs a user namespace around them, in which that user
//! keeps their own id, and so gains no right.

use std::ffi::CStr;
use std::io;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};

use rustix::fs::{Mode, OFlags};
use rustix::process::{getegid, geteuid};

/// The namespaces that a process is to get. It is prepared before `fork`.
#[derive(Clone)]
pub struct Namespaces {
    flags: libc::c_int,
    /// The contents of `uid_map` and `gid_map`, if a user namespace is needed.
    maps: Option<[String; 2]>,
}

impl Namespaces {
    pub fn new(for_processes: bool, for_network: bool) -> Self {
        let ids = [geteuid().as_raw(), getegid().as_raw()];
        let maps = (!geteuid().is_root()).then(|| ids.map(|id| format!("{id} {id} 1")));
        let wanted = [
            (for_processes, libc::CLONE_NEWPID),
            (for_network, libc::CLONE_NEWNET),
            (maps.is_some(), libc::CLONE_NEWUSER),
        ];
        let flags = wanted.iter().filter(|(is_wanted, _)| *is_wanted).map(|(_, flag)| flag).sum();
        Self { flags, maps }
    }

    /// Enters the namespaces. That for processes holds only the children that follow. It is safe to
    /// call between `fork` and `exec`.
    pub fn enter(&self) -> io::Result<()> {
        // SAFETY: this takes no pointers.
        check(unsafe { libc::unshare(self.flags) })?;
        if let Some([users, groups]) = &self.maps {
            write(c"/proc/self/setgroups", "deny")?;
            write(c"/proc/self/uid_map", users)?;
            write(c"/proc/self/gid_map", groups)?;
        }
        if self.flags & libc::CLONE_NEWNET != 0 {
            turn_on_loopback()?;
        }
        Ok(())
    }
}

fn check(result: libc::c_int) -> io::Result<libc::c_int> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

fn write(path: &CStr, text: &str) -> io::Result<()> {
    let file = rustix::fs::open(path, OFlags::WRONLY | OFlags::CLOEXEC, Mode::empty())?;
    Ok(rustix::io::write(file, text.as_bytes()).map(drop)?)
}

/// A new network has only loopback in it, which starts turned off.
fn turn_on_loopback() -> io::Result<()> {
    // SAFETY: the socket is new and ours alone, and zeros are a valid `ifreq`, which is what this
    // `ioctl` takes.
    unsafe {
        let socket = OwnedFd::from_raw_fd(check(libc::socket(libc::AF_INET, libc::SOCK_DGRAM, 0))?);
        let mut request: libc::ifreq = std::mem::zeroed();
        request.ifr_name[..2].copy_from_slice(&[b'l' as _, b'o' as _]);
        request.ifr_ifru.ifru_flags = (libc::IFF_UP | libc::IFF_LOOPBACK | libc::IFF_RUNNING) as _;
        check(libc::ioctl(socket.as_raw_fd(), libc::SIOCSIFFLAGS as _, &request)).map(drop)
    }
}
