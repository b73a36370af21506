//! Stands between cargo and `rustc`, to learn how cargo would compile the crates that a student's
//! files reach. For those crates it writes down the command and compiles nothing, so the starter
//! code need not compile. Every other crate is compiled as usual.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs, io};

/// The folder for the records. Each crate gets two files, whose entries end in a zero byte.
const RECORDS: &str = "GRADER_RECORDS";
/// The folders of the packages that are graded, or that hold a file which students hand in.
const PACKAGES: &str = "GRADER_PACKAGES";

fn main() -> io::Result<ExitCode> {
    let command: Vec<String> = env::args().skip(1).collect();
    let [rustc, arguments @ ..] = &command[..] else { return Ok(ExitCode::FAILURE) };
    let records = PathBuf::from(env::var_os(RECORDS).unwrap_or_default());
    // Build scripts, macros and their dependencies are compiled without `--target`.
    if let Ok(name) = env::var("CARGO_CRATE_NAME")
        && arguments.iter().any(|argument| argument == "--target")
        && (is_in_a_listed_package() || uses_a_recorded_crate(arguments, &records))
    {
        let suffix = arguments.iter().find_map(|argument| argument.strip_prefix("extra-filename="));
        let record = records.join(format!("lib{name}{}", suffix.unwrap_or_default()));
        let variables = env::vars_os()
            .filter_map(|(name, value)| Some(format!("{}={}\0", name.to_str()?, value.to_str()?)));
        fs::write(record.with_extension("variables"), variables.collect::<String>())?;
        fs::write(record.with_extension("arguments"), arguments.join("\0") + "\0")?;
        return Ok(ExitCode::SUCCESS);
    }
    let status = Command::new(rustc).args(arguments).status()?;
    Ok(if status.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn is_in_a_listed_package() -> bool {
    let own = env::var_os("CARGO_MANIFEST_DIR").and_then(|folder| fs::canonicalize(folder).ok());
    let listed = env::var_os(PACKAGES).unwrap_or_default();
    own.is_some() && env::split_paths(&listed).any(|folder| fs::canonicalize(folder).ok() == own)
}

fn uses_a_recorded_crate(arguments: &[String], records: &Path) -> bool {
    let crates = arguments.windows(2).filter(|pair| pair[0] == "--extern");
    let mut files = crates.filter_map(|pair| Path::new(pair[1].split_once('=')?.1).file_name());
    files.any(|file| records.join(file).with_extension("arguments").exists())
}
