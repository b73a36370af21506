pub mod week1;
pub mod week2;
