fn label(count: u8) -> String {
    format!("{count} words")
}

fn main() {
    println!("{}", label(tally::Tally::of("one two").take(0)));
}

#[test]
fn labels_one_word() {
    assert_eq!(label(1), "1 word");
}

#[test]
fn labels_two_words() {
    assert_eq!(label(2), "2 words");
}
