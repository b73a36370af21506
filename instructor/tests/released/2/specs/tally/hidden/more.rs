#[test]
fn adds_past_a_byte() {
    assert_eq!(tally::total(&[200, 100]), 300);
}
