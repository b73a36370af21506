use std::cell::Cell;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const EXACT: Comparer = Comparer { tolerance: 0.0, any_order: false };
const LOOSE: Comparer = Comparer { tolerance: 0.1, any_order: true };

fn float(number: f64) -> Value {
    Value::Float(Float::new(number, 64))
}

fn list(numbers: &[f64]) -> Value {
    Value::List(numbers.iter().copied().map(float).collect())
}

fn points(pairs: &[[f64; 2]]) -> Value {
    Value::List(pairs.iter().map(|pair| Value::Tuple(pair.map(float).into())).collect())
}

#[test]
fn signs_of_zero_and_nan_never_count() {
    let (got, expected) = (list(&[-0.0, 1.0, -f64::NAN]), list(&[1.0, f64::NAN, 0.0]));
    let any_order = Comparer { any_order: true, ..EXACT };
    assert!(EXACT.matches(&float(-0.0), &float(0.0)) && !EXACT.matches(&got, &expected));
    assert!(any_order.matches(&got, &expected));
    assert_eq!(any_order.canonical(&got), any_order.canonical(&expected));
    assert!(!LOOSE.matches(&float(f64::MAX), &float(f64::INFINITY)));
}

#[test]
fn each_expected_item_is_used_once() {
    assert!(
        LOOSE.matches(&points(&[[0.0, 1.0], [0.01, 0.0]]), &points(&[[0.0, 0.0], [0.01, 1.0]]))
    );
    assert!(!LOOSE.matches(&list(&[0.0, 0.01]), &list(&[0.0, 5.0])));
}

#[test]
fn inner_lists_keep_their_order() {
    let nested = |numbers| Value::List(vec![list(numbers)]);
    assert!(!LOOSE.matches(&nested(&[1.0, 2.0]), &nested(&[2.0, 1.0])));
}

#[test]
fn alignment_leaves_only_the_difference_that_counts() {
    let (got, expected) = (list(&[3.01, 9.0, 1.01]), list(&[1.0, 2.0, 3.0, 4.0]));
    assert_eq!(LOOSE.align(&got, &expected), list(&[3.01, 2.0, 1.01, 4.0]));
}

#[test]
fn long_lists_take_few_comparisons() {
    const COUNT: usize = 4096;
    type Layout = fn(usize) -> [f64; 2];
    let grid: Layout = |at| [(at % 64) as f64 / 64.0, (at / 64) as f64 / 64.0];
    let layouts: [(Layout, Layout, f64, usize); 4] = [
        (grid, grid, 1e-9, COUNT),
        (grid, grid, 0.1, COUNT),
        (|_| [0.0, 5.0], |_| [0.0, 0.0], 0.1, 0),
        (|_| [0.0, 0.0], |at| [0.0, (at % 2) as f64], 0.1, COUNT / 2),
    ];
    for (got, expected, tolerance, pairs) in layouts {
        let side = |layout: Layout| {
            (0..COUNT).map(|index| Point { index, coordinates: layout(index).into() }).collect()
        };
        let comparisons = Cell::new(0);
        let fits = |left, right| {
            comparisons.set(comparisons.get() + 1);
            got(left).into_iter().zip(expected(right)).all(|(a, b)| is_near(a, b, tolerance))
        };
        assert_eq!(matching::maximum(side(got), side(expected), tolerance, &fits).len(), pairs);
        assert!(comparisons.get() < COUNT * 200, "{} at {tolerance}", comparisons.get());
    }
}

/// The most pairs that any permutation has.
fn most_pairs(comparer: Comparer, got: &[Value], expected: &[Value]) -> usize {
    let Some((first, others)) = got.split_first() else { return 0 };
    let with_partner = |at| {
        let mut rest = expected.to_vec();
        usize::from(comparer.matches(first, &rest.remove(at))) + most_pairs(comparer, others, &rest)
    };
    (0..expected.len()).map(with_partner).max().unwrap_or(0)
}

/// Two lists of one length, whose items lie so close that most have several candidates.
fn crowded_lists() -> impl Strategy<Value = (Vec<Value>, Vec<Value>)> {
    let number = prop_oneof![
        30 => (-1..2).prop_map(|step| f64::from(step) * 0.07),
        1 => prop::sample::select(vec![-0.0, f64::NAN, f64::INFINITY, 10.0, 11.05]),
    ];
    (vec([number.clone(), number.clone(), number.clone(), number], 0..6), 0..4).prop_map(
        |(rows, kind)| {
            let entry = |key, number| Value::Tuple(vec![Value::Int(key), float(number)]);
            let item = |a, b| match kind {
                0 => float(a),
                1 => Value::Tuple(vec![float(a), float(b)]),
                2 => Value::Set(vec![float(a), float(b)]),
                _ => Value::Map(vec![entry(0, a), entry(1, b)]),
            };
            rows.into_iter().map(|[a, b, c, d]| (item(a, b), item(c, d))).unzip()
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_matching_is_as_good_as_the_best_permutation(
        (got, expected) in crowded_lists(),
        tolerance in prop::sample::select(vec![0.0, 0.1, 0.1]),
    ) {
        let comparer = Comparer { tolerance, any_order: false };
        let most = most_pairs(comparer, &got, &expected);
        prop_assert_eq!(comparer.pair(&got, &expected).iter().flatten().count(), most);
        let (is_whole, comparer) = (most == got.len(), Comparer { any_order: true, ..comparer });
        for container in [Value::List, Value::Set] {
            let (got, expected) = (container(got.clone()), container(expected.clone()));
            prop_assert_eq!(comparer.matches(&got, &expected), is_whole);
            prop_assert!(comparer.matches(&comparer.align(&got, &expected), &expected));
            if tolerance == 0.0 {
                prop_assert_eq!(comparer.canonical(&got) == comparer.canonical(&expected), is_whole);
            }
        }
    }
}
