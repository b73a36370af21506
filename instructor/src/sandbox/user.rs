//! An unprivileged user id for each running job.

use std::cell::RefCell;
use std::ffi::CStr;
use std::io;
use std::ops::RangeInclusive;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::path::Path;

use anyhow::{Context, Result};
use rustix::process::{Gid, Signal, Uid};

/// Above the ids that distributions give to people and outside those that systemd gives to
/// services, yet within the 65,536 that a container usually has.
const IDS: RangeInclusive<u32> = 60_706..=61_183;

thread_local! {
    /// A job is a thread. It holds its id as the name of an abstract socket: other runs see that
    /// the id is taken, and it is freed however this run ends, with no file left behind.
    static CLAIM: RefCell<Option<(u32, UnixDatagram)>> = const { RefCell::new(None) };
}

pub fn of_this_job() -> Result<u32> {
    let claim = |id| {
        let name = SocketAddr::from_abstract_name(format!("instructor-user-{id}")).ok()?;
        Some((id, UnixDatagram::bind_addr(&name).ok()?))
    };
    CLAIM.with_borrow_mut(|held| {
        if held.is_none() {
            *held = IDS.into_iter().find_map(claim);
        }
        held.as_ref().map(|&(id, _)| id).context("no user id is free (run fewer jobs at once)")
    })
}

/// Gives a scratch folder to this job's user, whose id it returns.
pub fn chown_to_job_user(scratch: &Path) -> Result<u32> {
    fn change_owner(path: &Path, is_folder: bool, id: u32) -> io::Result<()> {
        if is_folder {
            for entry in path.read_dir()? {
                let entry = entry?;
                change_owner(&entry.path(), entry.file_type()?.is_dir(), id)?;
            }
        }
        std::os::unix::fs::lchown(path, Some(id), Some(id))
    }
    let id = of_this_job()?;
    change_owner(scratch, true, id)
        .context("cannot hand the scratch folder over (set TMPDIR to a local folder)")?;
    Ok(id)
}

/// Switches to the user `id`. Call it between `fork` and `exec`, when there is only one thread.
pub fn change_to(id: u32) -> io::Result<()> {
    rustix::thread::set_thread_groups(&[])?;
    rustix::thread::set_thread_gid(Gid::from_raw(id))?;
    rustix::thread::set_thread_uid(Uid::from_raw(id))?;
    // The change of user has cleared this.
    Ok(rustix::process::set_parent_process_death_signal(Some(Signal::KILL))?)
}

/// Without Landlock, a program that may write could do so wherever anyone can. This gives it a view
/// of the files in which only `folder`, if any, can be written to. A container may refuse that.
///
/// For the time between `fork` and `exec`, while the process is still root's.
pub fn make_the_rest_read_only(folder: Option<&CStr>) -> io::Result<()> {
    let change = |path: &CStr, flags: libc::c_int, set: u64, clear: u64| {
        let change = libc::mount_attr {
            attr_set: set,
            attr_clr: clear,
            propagation: libc::MS_PRIVATE,
            userns_fd: 0,
        };
        // SAFETY: the path ends in a zero, and the size is that of `change`.
        unsafe {
            libc::syscall(
                libc::SYS_mount_setattr,
                libc::AT_FDCWD,
                path.as_ptr(),
                flags,
                &change,
                size_of_val(&change),
            ) == 0
        }
    };
    // SAFETY: this takes no pointers.
    let has_own_view = unsafe { libc::unshare(libc::CLONE_NEWNS) } == 0;
    if has_own_view
        && change(c"/", libc::AT_RECURSIVE, libc::MOUNT_ATTR_RDONLY, 0)
        && let Some(folder) = folder
    {
        // SAFETY: both paths end in a zero, and a bind mount reads nothing else.
        let is_bound = unsafe {
            libc::mount(
                folder.as_ptr(),
                folder.as_ptr(),
                std::ptr::null(),
                libc::MS_BIND,
                std::ptr::null(),
            )
        } == 0;
        if !is_bound || !change(folder, 0, 0, libc::MOUNT_ATTR_RDONLY) {
            return Err(io::Error::last_os_error());
        }
    }
    Ok(())
}
