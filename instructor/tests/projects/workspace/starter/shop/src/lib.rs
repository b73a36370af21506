pub fn receipt(prices: &[u32]) -> String {
    format!("v{}: {}", env!("CARGO_PKG_VERSION"), money::show(total(prices)))
}

fn total(prices: &[u32]) -> u32 {
    todo!()
}

#[cfg(test)]
mod tests {
    #[test]
    fn adds_prices() {
        assert_eq!(super::total(&[1, 2]), 3);
    }

    #[test]
    fn adds_no_prices() {
        assert_eq!(super::total(&[]), 0);
    }
}
