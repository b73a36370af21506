pub fn double(number: u8) -> u8 {
    todo!()
}

#[test]
fn doubles() {
    assert_eq!(double(2), 4);
}
