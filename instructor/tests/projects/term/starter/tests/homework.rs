#[test]
fn week1_doubles_zero() {
    assert_eq!(term::week1::double(0), 0);
}

#[test]
fn week2_takes_one_number() {
    assert_eq!(term::week2::largest(&[5]), Some(5));
}

#[test]
fn week2_takes_negative_numbers() {
    assert_eq!(term::week2::largest(&[-2, -1]), Some(-1));
}
