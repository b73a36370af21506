pub fn both(numbers: &[u8]) -> (u32, u32) {
    (tally::total(numbers), tally::mean(numbers))
}
