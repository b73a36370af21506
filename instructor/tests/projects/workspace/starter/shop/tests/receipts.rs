use corner_shop::receipt;

#[test]
fn shows_the_inherited_version() {
    assert_eq!(receipt(&[150]), "v2.5.0: 1.50 EUR");
}

#[test]
fn pads_the_cents_of_prices_from_a_file() {
    let text = std::fs::read_to_string("tests/prices.txt").unwrap();
    let prices: Vec<u32> = text.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(receipt(&prices), "v2.5.0: 1.05 EUR");
}
