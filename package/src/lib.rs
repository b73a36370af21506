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
//! read counts against a limit. An `anyhow` error means a fault of the machine, while a problem
//! with the upload itself is a [`Rejection`].
//!
//! The manifest, `submission.toml`, catches mistakes such as a file edited after packaging. It does
//! not prove who made a package, because students have this crate's source.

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
