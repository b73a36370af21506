pub fn largest(numbers: &[i8]) -> Option<i8> {
    Some(numbers.iter().copied().fold(0, i8::max))
}

#[test]
fn finds_the_largest() {
    assert_eq!(largest(&[1, 3, 2]), Some(3));
}
