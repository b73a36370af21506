mod answer;

#[test]
fn reads_a_number() -> Result<(), std::num::ParseIntError> {
    assert_eq!(answer::parse("12")?, 12);
    Ok(())
}

#[test]
fn ignores_spaces() -> Result<(), std::num::ParseIntError> {
    answer::parse(" 12 ").map(|number| assert_eq!(number, 12))
}
