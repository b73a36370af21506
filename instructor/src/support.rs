//! Tools that know nothing about grading: the cache, parallel jobs, templates, spreadsheets, dates,
//! people's names and the editor of Cargo manifests.

pub mod cache;
pub mod dates;
pub mod dice;
pub mod folders;
pub mod git;
pub mod jobs;
pub mod manifest;
pub mod names;
pub mod sheet;
pub mod template;
