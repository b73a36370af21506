pub fn total(_numbers: &[u8]) -> u32 {
    todo!()
}

pub fn mean(_numbers: &[u8]) -> u32 {
    todo!()
}
