//! What a spec can allow its tests, beyond computing.

use std::collections::BTreeSet;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Permission {
    Write,
    Processes,
    Loopback,
}

pub type Permissions = BTreeSet<Permission>;

impl Permission {
    pub const ALL: [Self; 3] = [Self::Write, Self::Processes, Self::Loopback];

    /// Its key in `spec.toml`.
    pub fn key(self) -> &'static str {
        match self {
            Self::Write => "allow_write",
            Self::Processes => "allow_processes",
            Self::Loopback => "allow_loopback",
        }
    }

    /// What the tests that need it do.
    pub fn activity(self) -> &'static str {
        match self {
            Self::Write => "write files",
            Self::Processes => "start programs",
            Self::Loopback => "open sockets",
        }
    }

    /// Guesses from the code what it needs. This is only for a machine without a sandbox, where no
    /// trial can show that.
    pub fn suggested_by(code: &str) -> Permissions {
        let signs = |permission: &Self| match permission {
            Self::Write => {
                &["File::create", "fs::write", "create_dir", "OpenOptions", "tempfile"][..]
            }
            Self::Processes => &["CARGO_BIN_EXE_", "cargo_bin", "process::Command", "Stdio"],
            Self::Loopback => &["TcpListener", "TcpStream", "UdpSocket", "127.0.0.1", "localhost"],
        };
        let is_suggested =
            |permission: &Self| signs(permission).iter().any(|sign| code.contains(sign));
        Self::ALL.into_iter().filter(is_suggested).collect()
    }
}
