fn sign(number: i32) -> i32 {
    if number < 0 { -1 } else { 1 }
}

#[test]
fn of_a_negative_number() {
    assert_eq!(sign(-7), -1);
}

#[test]
fn of_zero() {
    assert_eq!(sign(0), 0);
}
