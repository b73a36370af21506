pub fn total(numbers: &[u8]) -> u32 {
    numbers.iter().map(|&n| u32::from(n)).sum()
}

pub fn mean(numbers: &[u8]) -> u32 {
    total(numbers) / numbers.len() as u32
}
