//! The page on which a batch is marked by hand.
//!
//! `server` answers the browser, and passes each request to a `desk`, which knows one batch and one
//! marker. The desk shows code as a `listing`, and reads and changes the files of marks through a
//! `store`. The page itself is in `templates/marking/`.

pub mod desk;
mod listing;
pub mod server;
mod store;
