#[cfg(feature = "euro")]
pub fn show(cents: u32) -> String {
    format!("{}.{:02} EUR", cents / 100, cents % 100)
}
