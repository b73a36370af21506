//! Writing an assignment: starting or importing one, and proving that its tests are good.

pub mod bundle;
pub mod cargo_test;
pub mod check;
pub mod import;
pub mod scaffold;
