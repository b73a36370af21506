#[test]
fn adds() {
    assert_eq!(tally::total(&[1, 2]), 3);
}

#[test]
fn averages_a_file() {
    let text = std::fs::read_to_string("data/numbers.txt").unwrap();
    let numbers: Vec<u8> = text.split_whitespace().map(|n| n.parse().unwrap()).collect();
    assert_eq!(tally::mean(&numbers), 4);
}

#[test]
#[should_panic]
fn nothing_has_no_mean() {
    tally::mean(&[]);
}
