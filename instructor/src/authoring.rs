//! Writing an assignment: starting one, and proving that its tests are good.

pub mod check;
pub mod scaffold;
