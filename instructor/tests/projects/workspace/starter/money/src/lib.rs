#[cfg(feature = "euro")]
pub fn show(cents: u32) -> String {
    todo!()
}
