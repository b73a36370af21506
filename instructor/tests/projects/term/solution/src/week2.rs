pub fn largest(numbers: &[i8]) -> Option<i8> {
    numbers.iter().copied().max()
}

#[test]
fn finds_the_largest() {
    assert_eq!(largest(&[1, 3, 2]), Some(3));
}
