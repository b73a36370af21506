//! The one `execve` that a sandboxed program's filter allows.

use std::ffi::{CString, OsStr, OsString};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

pub fn c_string(text: impl AsRef<OsStr>) -> Result<CString> {
    Ok(CString::new(text.as_ref().as_bytes())?)
}

/// Starts the student's program. The seccomp filter is in place by then, and must allow this one
/// `execve`. It recognises the call by the path's address, which means nothing in the new program.
pub struct Exec {
    arguments: Strings,
    environment: Strings,
}

/// A list as `execve` takes it.
struct Strings {
    addresses: Vec<usize>,
    _texts: Vec<CString>,
}

impl Strings {
    fn new(texts: impl Iterator<Item = OsString>) -> Result<Self> {
        let texts = texts.map(c_string).collect::<Result<Vec<_>>>()?;
        Ok(Self {
            addresses: texts.iter().map(|text| text.as_ptr() as usize).chain([0]).collect(),
            _texts: texts,
        })
    }
}

impl Exec {
    pub fn of(command: &Command) -> Result<Self> {
        let variables = command
            .get_envs()
            .filter_map(|(name, value)| Some([name, value?].join(OsStr::new("="))));
        // The path is relative, because the scratch folder's name differs from run to run.
        let (program, folder) = (Path::new(command.get_program()), command.get_current_dir());
        let inside = folder.and_then(|folder| program.strip_prefix(folder).ok());
        let path = Path::new(".").join(inside.unwrap_or(program));
        let arguments = [path.into()].into_iter().chain(command.get_args().map(OsString::from));
        Ok(Self { arguments: Strings::new(arguments)?, environment: Strings::new(variables)? })
    }

    pub fn path(&self) -> *const libc::c_char {
        self.arguments.addresses[0] as _
    }

    pub fn run(&self) -> io::Error {
        let [arguments, environment] =
            [&self.arguments, &self.environment].map(|list| list.addresses.as_ptr().cast());
        // SAFETY: both lists end in a null pointer, and the others point to strings in `self`.
        unsafe { libc::execve(self.path(), arguments, environment) };
        io::Error::last_os_error()
    }
}
