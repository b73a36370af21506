//! seccomp: which system calls a process can make.

use std::collections::BTreeMap;
use std::io;

use anyhow::{Context, Result, ensure};
use grader::Needs;
use libc::*;
use seccompiler::SeccompCmpOp::{Eq, MaskedEq};
use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter,
    SeccompRule,
};

/// The compiler and the linker are trusted programs that read untrusted text, and what they need
/// differs between systems. So they are refused only what they have no use for.
#[rustfmt::skip]
const NOT_FOR_THE_COMPILER: &[c_long] = &[
    SYS_socket, SYS_connect, SYS_bind, SYS_io_uring_setup,
    SYS_kill, SYS_tkill, SYS_tgkill, SYS_rt_sigqueueinfo, SYS_rt_tgsigqueueinfo, SYS_pidfd_send_signal,
    SYS_ptrace, SYS_process_vm_readv, SYS_process_vm_writev,
    SYS_setsid, SYS_setpgid, SYS_unshare, SYS_mount,
];

/// The student's program gets these, those with conditions below, and nothing else. It cannot even
/// signal itself: `abort` then falls back on an instruction that faults.
#[rustfmt::skip]
const FOR_THE_PROGRAM: &[c_long] = &[
    SYS_read, SYS_readv, SYS_pread64, SYS_write, SYS_writev, SYS_lseek, SYS_close, SYS_dup3, SYS_ppoll,
    SYS_fstat, SYS_newfstatat, SYS_faccessat, SYS_getdents64, SYS_getcwd, SYS_readlinkat, SYS_chdir,
    // Pipes and events within the process, on which async runtimes wait.
    SYS_pipe2, SYS_eventfd2, SYS_epoll_create1, SYS_epoll_ctl, SYS_epoll_pwait, SYS_recvfrom,
    SYS_timerfd_create, SYS_timerfd_settime,
    SYS_brk, SYS_munmap, SYS_mremap, SYS_mprotect, SYS_madvise,
    SYS_rt_sigaction, SYS_rt_sigprocmask, SYS_rt_sigreturn, SYS_sigaltstack, SYS_restart_syscall,
    SYS_futex, SYS_set_tid_address, SYS_set_robust_list, SYS_rseq, SYS_sched_yield, SYS_sched_getaffinity,
    SYS_nanosleep, SYS_clock_nanosleep, SYS_clock_gettime, SYS_clock_getres, SYS_gettimeofday,
    SYS_getrandom, SYS_getpid, SYS_gettid, SYS_uname, SYS_exit, SYS_exit_group,
    // How the standard library tells us that `exec` failed. The program can reach no other socket.
    SYS_sendto, SYS_sendmsg,
    #[cfg(target_arch = "x86_64")] SYS_arch_prctl,
    #[cfg(target_arch = "x86_64")] SYS_access,
    #[cfg(target_arch = "x86_64")] SYS_dup2,
    #[cfg(target_arch = "x86_64")] SYS_poll,
    #[cfg(target_arch = "x86_64")] SYS_readlink,
    #[cfg(target_arch = "x86_64")] SYS_epoll_wait,
];

/// Further calls for a program that may write. Other layers limit where. None creates a link.
#[rustfmt::skip]
const FOR_WRITING: &[c_long] = &[
    SYS_pwrite64, SYS_pwritev, SYS_ftruncate, SYS_flock,
    SYS_mkdirat, SYS_unlinkat, SYS_renameat2,
    #[cfg(target_arch = "x86_64")] SYS_renameat,
    #[cfg(target_arch = "x86_64")] SYS_rename,
    #[cfg(target_arch = "x86_64")] SYS_mkdir,
    #[cfg(target_arch = "x86_64")] SYS_rmdir,
    #[cfg(target_arch = "x86_64")] SYS_unlink,
];

/// For a program that may write, these succeed and do nothing. `fs::copy` needs `fchmod`, which
/// Landlock does not govern. Waiting for the disk would only make a test depend on the machine's load.
const PRETENDED: &[c_long] = &[SYS_fchmod, SYS_fsync, SYS_fdatasync, SYS_sync_file_range];

/// Likewise for the system's programs, such as `touch` and `ls`, which would otherwise report an error.
#[rustfmt::skip]
const PRETENDED_FOR_PROCESSES: &[c_long] = &[
    SYS_utimensat, SYS_fchown, SYS_fchownat, SYS_fchmodat,
    SYS_getxattr, SYS_lgetxattr, SYS_fgetxattr, SYS_listxattr, SYS_llistxattr, SYS_flistxattr,
    #[cfg(target_arch = "x86_64")] SYS_chmod,
];

/// Further calls for a program that may start others, and for what the system's programs do. Other
/// layers limit which processes a signal reaches.
#[rustfmt::skip]
const FOR_PROCESSES: &[c_long] = &[
    SYS_execve, SYS_wait4, SYS_waitid, SYS_kill, SYS_tkill, SYS_tgkill,
    SYS_setsid, SYS_setpgid, SYS_getsid, SYS_getpgid, SYS_getppid,
    SYS_getuid, SYS_geteuid, SYS_getgid, SYS_getegid, SYS_getresuid, SYS_getresgid, SYS_getgroups,
    SYS_rt_sigsuspend, SYS_rt_sigtimedwait, SYS_rt_sigpending, SYS_signalfd4, SYS_pselect6,
    SYS_setitimer, SYS_timer_create, SYS_timer_settime, SYS_timer_delete,
    SYS_dup, SYS_fchdir, SYS_umask, SYS_statfs, SYS_fstatfs, SYS_getrusage, SYS_times, SYS_sysinfo,
    #[cfg(target_arch = "x86_64")] SYS_fork,
    #[cfg(target_arch = "x86_64")] SYS_vfork,
    #[cfg(target_arch = "x86_64")] SYS_pipe,
    #[cfg(target_arch = "x86_64")] SYS_select,
    #[cfg(target_arch = "x86_64")] SYS_pause,
    #[cfg(target_arch = "x86_64")] SYS_alarm,
    #[cfg(target_arch = "x86_64")] SYS_getpgrp,
    #[cfg(target_arch = "x86_64")] SYS_stat,
    #[cfg(target_arch = "x86_64")] SYS_lstat,
];

/// Further calls for a program that may use sockets. Its namespace limits what they reach.
#[rustfmt::skip]
const FOR_SOCKETS: &[c_long] = &[
    SYS_bind, SYS_listen, SYS_accept, SYS_accept4, SYS_connect, SYS_shutdown,
    SYS_getsockname, SYS_getpeername, SYS_getsockopt, SYS_recvmsg, SYS_recvmmsg, SYS_sendmmsg,
];

/// The flags of `clone` that `fork` and `posix_spawn` use, with the signal in the lowest byte. None
/// makes a namespace, or gives the child another parent.
const FORK_FLAGS: c_int = CLONE_CHILD_SETTID | CLONE_CHILD_CLEARTID | SIGCHLD;
const SPAWN_FLAGS: c_int = CLONE_VM | CLONE_VFORK | SIGCHLD;

type Rules = BTreeMap<i64, Vec<SeccompRule>>;

fn always(calls: &[c_long]) -> Rules {
    calls.iter().map(|&call| (call, Vec::new())).collect()
}

/// Builds a filter that treats the calls in `rules` as `listed`.
///
/// The kernel compiles each process's filter anew, in a time that grows with its length. seccompiler
/// takes five instructions for a call with no conditions, so those calls get one each here instead.
fn compile(rules: Rules, listed: SeccompAction, others: SeccompAction) -> Result<BpfProgram> {
    /// seccompiler starts with this many instructions, which check the processor's type.
    const PROLOGUE: usize = 3;
    let processor =
        std::env::consts::ARCH.try_into().context("there is no filter for this processor")?;
    let (plain, conditional): (Rules, Rules) =
        rules.into_iter().partition(|(_, rules)| rules.is_empty());
    let mut filter: BpfProgram =
        SeccompFilter::new(conditional, others, listed.clone(), processor)?.try_into()?;
    ensure!(
        u32::from(filter[PROLOGUE - 1].code) == BPF_RET,
        "seccompiler's filters have changed their layout"
    );
    let step = |code: u32, jt, k| seccompiler::sock_filter { code: code as u16, jt, jf: 0, k };
    let mut start = vec![step(BPF_LD | BPF_W | BPF_ABS, 0, 0)];
    for (index, &call) in plain.keys().enumerate() {
        // A match jumps over the other comparisons and the jump that follows them.
        start.push(step(BPF_JMP | BPF_JEQ, (plain.len() - index).try_into()?, call as u32));
    }
    start.extend([step(BPF_JMP | BPF_JA, 0, 1), step(BPF_RET, 0, listed.into())]);
    filter.splice(PROLOGUE..PROLOGUE, start);
    Ok(filter)
}

pub fn for_compiler() -> Result<BpfProgram> {
    compile(always(NOT_FOR_THE_COMPILER), SeccompAction::Errno(EPERM as u32), SeccompAction::Allow)
}

/// Builds the filters for a student's program. `execve` needs its path at `path_address`.
pub fn for_program(path_address: u64, needs: Needs) -> Result<Vec<BpfProgram>> {
    let Needs { writes, processes, loopback, forks, .. } = needs;
    let mut rules = Rules::new();
    let mut allow =
        |call: c_long, argument: u8, comparison: SeccompCmpOp, value: u64| -> Result<()> {
            let condition =
                SeccompCondition::new(argument, SeccompCmpArgLen::Qword, comparison, value)?;
            rules.entry(call).or_default().push(SeccompRule::new(vec![condition])?);
            Ok(())
        };
    let low_half = || MaskedEq(u32::MAX.into());
    allow(SYS_execve, 0, Eq, path_address)?;
    allow(SYS_openat, 2, MaskedEq((O_ACCMODE | O_CREAT | O_TRUNC) as u64), 0)?;
    // Not `O_TRUNC` on a file that is opened for reading, which an older Landlock does not see.
    for mode in [O_WRONLY, O_RDWR].into_iter().filter(|_| writes || processes) {
        allow(SYS_openat, 2, MaskedEq(O_ACCMODE as u64), mode as u64)?;
    }
    // Unlike a socket for datagrams, one of a stream's pair can send to no address.
    allow(SYS_socketpair, 1, MaskedEq(0xf), SOCK_STREAM as u64)?;
    allow(SYS_ioctl, 1, low_half(), FIONBIO as _)?;
    allow(SYS_clone, 0, MaskedEq(CLONE_THREAD as u64), CLONE_THREAD as u64)?;
    // Shared memory would escape the cap on data.
    allow(SYS_mmap, 3, MaskedEq(MAP_SHARED as u64), 0)?;
    allow(SYS_prlimit64, 2, Eq, 0)?;
    allow(SYS_prctl, 0, low_half(), PR_SET_NAME as u64)?;
    // Not `F_SETOWN`, which has signals sent.
    for command in [F_GETFD, F_SETFD, F_GETFL, F_SETFL, F_DUPFD, F_DUPFD_CLOEXEC] {
        allow(SYS_fcntl, 1, low_half(), command as u64)?;
    }
    if forks || processes {
        allow(SYS_clone, 0, Eq, FORK_FLAGS as u64)?;
    }
    if forks {
        allow(SYS_prctl, 0, low_half(), PR_SET_SECCOMP as u64)?;
        allow(SYS_prctl, 0, low_half(), PR_SET_PDEATHSIG as u64)?;
    }
    if processes {
        allow(SYS_clone, 0, Eq, SPAWN_FLAGS as u64)?;
        allow(SYS_clone, 0, Eq, SIGCHLD as u64)?;
        // The standard library learns through such a pair whether `exec` has failed.
        allow(SYS_socketpair, 1, MaskedEq(0xf), SOCK_SEQPACKET as u64)?;
        for request in [FIOCLEX, FIONCLEX] {
            allow(SYS_ioctl, 1, low_half(), request as _)?;
        }
    }
    if loopback {
        allow(SYS_ioctl, 1, low_half(), FIONREAD as _)?;
        // Not the options of the IP level that change a firewall, which root could otherwise set.
        for level in [SOL_SOCKET, IPPROTO_TCP, IPPROTO_UDP] {
            allow(SYS_setsockopt, 1, low_half(), level as u64)?;
        }
        allow(SYS_setsockopt, 2, MaskedEq(0xffff_ffc0), 0)?;
        rules.insert(SYS_socket, internet_sockets()?);
    }
    let further = [
        (writes, FOR_WRITING),
        (processes, FOR_PROCESSES),
        (loopback, FOR_SOCKETS),
        (forks, &[SYS_wait4]),
    ];
    rules.extend(
        further
            .into_iter()
            .filter(|(is_needed, _)| *is_needed)
            .flat_map(|(_, calls)| always(calls)),
    );
    let pretended = [
        if writes { PRETENDED } else { &[] },
        if processes { PRETENDED_FOR_PROCESSES } else { &[] },
    ]
    .concat();
    rules.extend(always(&[FOR_THE_PROGRAM, &pretended].concat()));
    // On this error libraries fall back on older calls: from `clone3`, whose flags a filter cannot
    // see, on `clone`.
    let allowed = compile(rules, SeccompAction::Allow, SeccompAction::Errno(ENOSYS as u32))?;
    let pretended = (!pretended.is_empty())
        .then(|| compile(always(&pretended), SeccompAction::Errno(0), SeccompAction::Allow));
    pretended.into_iter().chain([Ok(allowed)]).collect()
}

/// Allows TCP and UDP. A Unix socket is left out, since a path leads out of any network namespace.
fn internet_sockets() -> Result<Vec<SeccompRule>> {
    let mut rules = Vec::new();
    for family in [AF_INET, AF_INET6] {
        for kind in [SOCK_STREAM, SOCK_DGRAM] {
            rules.push(SeccompRule::new(vec![
                SeccompCondition::new(0, SeccompCmpArgLen::Dword, Eq, family as u64)?,
                SeccompCondition::new(1, SeccompCmpArgLen::Dword, MaskedEq(0xf), kind as u64)?,
            ])?);
        }
    }
    Ok(rules)
}

/// Builds the filter with which a forked test gives up the right to fork.
pub fn after_fork() -> Result<BpfProgram> {
    let is_no_thread =
        SeccompCondition::new(0, SeccompCmpArgLen::Qword, MaskedEq(CLONE_THREAD as u64), 0)?;
    let is_no_name =
        SeccompCondition::new(0, SeccompCmpArgLen::Dword, SeccompCmpOp::Ne, PR_SET_NAME as u64)?;
    let rules = [
        (SYS_clone, vec![SeccompRule::new(vec![is_no_thread])?]),
        (SYS_prctl, vec![SeccompRule::new(vec![is_no_name])?]),
    ];
    compile(rules.into(), SeccompAction::Errno(ENOSYS as u32), SeccompAction::Allow)
}

/// Applies the filter to this process. It is safe to call between `fork` and `exec`.
pub fn apply(filter: &BpfProgram) -> io::Result<()> {
    seccompiler::apply_filter(filter).map_err(|_| io::Error::last_os_error())
}
