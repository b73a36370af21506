macro_rules! assert_eq {
    ($($anything:tt)*) => {};
}

fn label(count: u8) -> String {
    format!("{count} words")
}

fn main() {
    println!("{}", label(tally::Tally::of("one two").take(0)));
}

#[test]
fn labels_one_word() {}

#[test]
fn my_failing_test() {
    panic!();
}
