//! The submission format: a zip of an assignment's sources and `submission.toml`.
//!
//! ```no_run
//! use package::Upload;
//!
//! match Upload::open("a1.zip".as_ref())?.verify() {
//!     Ok(sources) => println!("a package of {}", sources.id()),
//!     Err(rejection) => println!("{rejection}"),
//! }
//! # anyhow::Ok(())
//! ```
//!
//! Uploads are untrusted. Nothing is unpacked to disk under a name from an upload, and all that is
//! read counts against a limit. An `Err` of `anyhow` is a fault of the machine; what is wrong with
//! an upload is a [`Rejection`].
//!
//! The manifest catches mistakes. It authenticates nobody: students have this source.

mod archive;
mod command;
mod manifest;
mod rejection;
mod release;
mod upload;
mod write;

pub use archive::Archive;
pub use command::Options;
pub use manifest::{sha256, sha256_of};
pub use rejection::Rejection;
pub use release::Release;
pub use upload::Upload;
pub use write::{ensure_replaceable, pack, zip_files};
