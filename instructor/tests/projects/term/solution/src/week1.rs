pub fn double(number: u8) -> u8 {
    number * 2
}

#[test]
fn doubles() {
    assert_eq!(double(2), 4);
}
