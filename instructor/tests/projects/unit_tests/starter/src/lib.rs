mod words;

pub struct Tally {
    total: u8,
}

impl Tally {
    pub fn of(text: &str) -> Self {
        Self { total: words::count(text) }
    }

    pub fn take(&mut self, amount: u8) -> u8 {
        todo!()
    }
}

#[cfg(test)]
mod tests {
    use super::Tally;

    #[test]
    fn takes_from_the_private_total() {
        let mut tally = Tally { total: 5 };
        tally.take(2);
        assert_eq!(tally.total, 3);
    }

    #[test]
    #[should_panic(expected = "too few")]
    fn refuses_to_take_too_much() {
        Tally { total: 1 }.take(2);
    }

    #[test]
    #[ignore]
    fn takes_everything() {
        assert_eq!(Tally { total: 2 }.take(2), 0);
    }
}
