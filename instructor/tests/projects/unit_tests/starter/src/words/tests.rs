use super::count;

#[test]
fn counts_words() {
    assert_eq!(count("one two"), 2);
}

#[test]
fn counts_no_word_in_an_empty_text() {
    assert_eq!(count(""), 0);
}
