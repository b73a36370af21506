//! Every sentence is read back, and held against the calls that it came from by code of its own.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};

use grader::{Course, Encoded, Function, Outcome, Value};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use regex_lite::Regex;

use super::{Sample, describe};

/// An input, the result and the expected one. A number is a list of one byte.
type EncodedCall = (Vec<u8>, Vec<u8>, Vec<u8>);

/// The form of a phrase, and whether it holds with these words in its gaps.
type Rule<'a> = (&'a str, &'a dyn Fn(&[String]) -> bool);

/// The groups of the pattern, if it fits the whole text.
fn read(pattern: &str, text: &str) -> Option<Vec<String>> {
    thread_local!(static COMPILED: RefCell<HashMap<String, Regex>> = RefCell::default());
    COMPILED.with_borrow_mut(|compiled| {
        let found = compiled
            .entry(pattern.into())
            .or_insert_with(|| Regex::new(&format!("^{pattern}$")).unwrap())
            .captures(text)?;
        Some(found.iter().skip(1).map(|it| it.map_or("", |it| it.as_str()).to_owned()).collect())
    })
}

fn number(text: &str) -> i32 {
    text.strip_prefix("0x")
        .map_or_else(|| text.parse(), |hex| i32::from_str_radix(hex, 16))
        .unwrap()
}

fn meets(condition: &str, (input, _, expected): &EncodedCall) -> bool {
    let (first, length) = (input.first().copied().map_or(-1, i32::from), input.len() as i32);
    let rules: [Rule; 14] = [
        (r"bit (\d) is (set|clear)", &|it| (first >> number(&it[0]) & 1 == 1) == (it[1] == "set")),
        (r"`word` is (above |below |)(\w+)", &|it| first.cmp(&number(&it[1])) as i8 == [("above ", 1), ("below ", -1), ("", 0)].iter().find(|word| word.0 == it[0]).unwrap().1),
        (r"`word` has an (odd|even) number of ones", &|it| (first.count_ones() % 2 == 1) == (it[0] == "odd")),
        (r"the result should be (\w+)", &|it| i32::from(expected[0]) == number(&it[0])),
        (r"`rows` is empty", &|_| length == 0),
        (r"`rows` has (\d+) bytes?", &|it| length == number(&it[0])),
        (r"`rows` has more than ([1-9]\d*) bytes?", &|it| length > number(&it[0])),
        (r"`rows` has fewer than (\d+) bytes?", &|it| length < number(&it[0])),
        (r"the length of `rows` is (odd|even)", &|it| (length % 2 == 1) == (it[0] == "odd")),
        (r"the length of `rows` is (?:(\d) more than )?a multiple of (\d)", &|it| length % number(&it[1]) == it[0].parse().unwrap_or(0)),
        (r"the length of `rows` is not a multiple of (\d)", &|it| length % number(&it[0]) != 0),
        (r"`rows` has a byte above 0x7f", &|_| input.iter().any(|&it| it > 0x7f)),
        (r"`rows` holds (\w+)", &|it| input.contains(&(number(&it[0]) as u8))),
        (r"`rows` (starts|ends) with (\w+)", &|it| if it[0] == "starts" { input.first() } else { input.last() } == Some(&(number(&it[1]) as u8))),
    ];
    let holds = |part| {
        rules
            .iter()
            .find_map(|(pattern, holds)| Some(holds(&read(pattern, part)?)))
            .unwrap_or_else(|| panic!("unknown condition: {part}"))
    };
    condition.split(" and ").all(holds)
}

fn shows(fault: &str, (input, got, expected): &EncodedCall) -> bool {
    let [word, a, b] = [input, got, expected].map(|it| it.first().copied().map_or(0, i32::from));
    let bits =
        |text: &str| text.split("bit ").skip(1).fold(0, |bits, it| bits | 1 << number(&it[..1]));
    let xor = |terms: &str| {
        terms.split(" ^ ").fold(0, |sum, it| {
            sum ^ read(r"word\[(\d)\]", it)
                .map_or_else(|| number(it), |bit| word >> number(&bit[0]) & 1)
        })
    };
    let differences = || (0..got.len()).filter(|&at| got[at] != expected[at]);
    let (excess, sorted) = (got.len() as i32 - expected.len() as i32, |it: &Vec<u8>| {
        std::collections::BinaryHeap::from(it.clone()).into_sorted_vec()
    });
    let is = |count: &str, excess: i32| {
        if count.is_empty() { excess > 0 } else { excess == number(count) }
    };
    let rules: [Rule; 20] = [
        (r"it returns `\w+` unchanged", &|_| got == input),
        (r"it gives \[([\w ]*)\]", &|it| {
            got.iter().map(|it| format!("{it:02x}")).eq(it[0].split_whitespace().map(String::from))
        }),
        (r"it gives (\w+)", &|it| a == number(&it[0])),
        (r"the result has every bit inverted", &|_| a == b ^ 0xff),
        (r"the result is too (large|small)(?: by (\d+))?", &|it| {
            is(&it[1], if it[0] == "large" { a - b } else { b - a })
        }),
        (r"the result is twice what it should be", &|_| a == 2 * b),
        (r"the result is half of what it should be", &|_| a == b / 2),
        (r"the result has its bits in reverse order", &|_| got[0] == expected[0].reverse_bits()),
        (r"the result keeps only the low 4 bits", &|_| a == b & 15),
        (r"Only ([^:]*) (?:is|are) wrong(?:, and (?:is|are) always (0|1))?", &|it| {
            (a ^ b) & !bits(&it[0]) == 0
                && (it[1].is_empty() || a & bits(&it[0]) == bits(&it[0]) * number(&it[1]))
        }),
        (r"Only ([^:]*) (?:is|are) wrong: (.*)", &|it| {
            let holds = |claim| {
                read(r"(.*) is `(.*)`, and should be `(.*)`", claim).is_some_and(|claim| {
                    let bit = if claim[0] == "it" { bits(&it[0]) } else { bits(&claim[0]) };
                    (i32::from(a & bit != 0), i32::from(b & bit != 0))
                        == (xor(&claim[1]), xor(&claim[2]))
                })
            };
            (a ^ b) & !bits(&it[0]) == 0 && it[1].split("; ").all(holds)
        }),
        (r"the result is in reverse order", &|_| got.iter().eq(expected.iter().rev())),
        (r"the result lacks (?:(\d+) )?bytes? at its (end|start)", &|it| {
            is(&it[0], -excess)
                && if it[1] == "end" { expected.starts_with(got) } else { expected.ends_with(got) }
        }),
        (r"the result has (?:(\d+) )?bytes? too many at its (end|start)", &|it| {
            is(&it[0], excess)
                && if it[1] == "end" { got.starts_with(expected) } else { got.ends_with(expected) }
        }),
        (r"the result is (?:(\d+) bytes? )?too (long|short)", &|it| {
            is(&it[0], if it[1] == "long" { excess } else { -excess })
        }),
        (r"the result has the right bytes in the wrong order", &|_| {
            sorted(got) == sorted(expected)
        }),
        (r"the result differs only in bit (\d) of (.*)", &|it| {
            differences().all(|at| got[at] ^ expected[at] == 1 << number(&it[0]))
                && (it[1] == "its bytes"
                    || shows(
                        &format!("the result differs only in {}", it[1]),
                        &(input.clone(), got.clone(), expected.clone()),
                    ))
        }),
        (r"the result differs only in its last (\d*) ?bytes?", &|it| {
            excess == 0 && differences().all(|at| got.len() - at <= it[0].parse().unwrap_or(1))
        }),
        (r"the result differs only in its first (\d*) ?bytes?", &|it| {
            excess == 0 && differences().all(|at| at < it[0].parse().unwrap_or(1))
        }),
        (r"the result differs only in the bytes at (odd|even) indexes", &|it| {
            excess == 0 && differences().all(|at| (at % 2 == 1) == (it[0] == "odd"))
        }),
    ];
    rules
        .iter()
        .find_map(|(pattern, holds)| Some(holds(&read(pattern, fault)?)))
        .unwrap_or_else(|| panic!("unknown fault: {fault}"))
}

fn is_true(sentence: &str, rows: &[EncodedCall]) -> bool {
    let wrong: Vec<&EncodedCall> =
        rows.iter().filter(|(_, got, expected)| got != expected).collect();
    if let Some(habit) = read(r".*` always returns (.*)\.", sentence) {
        return rows.iter().all(|row| {
            shows(
                &if habit[0].ends_with("unchanged") {
                    format!("it returns {}", habit[0])
                } else {
                    format!("it gives {}", habit[0])
                },
                row,
            )
        });
    }
    if let Some(fault) = read(r".*, where `\w+` is wrong, (?:only )?(.*)\.", sentence) {
        return wrong.iter().all(|row| shows(&fault[0], row));
    }
    let parts = read(r".*?` is wrong (every time|\d+ of \d+ times|exactly when |only where )([^.]*)\.(?: (?:Where it is wrong, )?(.*)\.)?", sentence).unwrap();
    let which = match parts[0].as_str() {
        "every time" => wrong.len() == rows.len(),
        "exactly when " => rows.iter().all(|row| meets(&parts[1], row) == (row.1 != row.2)),
        "only where " => {
            wrong.iter().all(|row| meets(&parts[1], row))
                && rows.iter().any(|row| !meets(&parts[1], row))
        }
        times => times == format!("{} of {} times", wrong.len(), rows.len()),
    };
    which && (parts[2].is_empty() || wrong.iter().all(|row| shows(&parts[2], row)))
}

fn sentence(function: &Function, rows: &[EncodedCall]) -> Option<String> {
    let of = &function.signature.result;
    let value = |bytes: &[u8]| {
        if of.is_bytes() { Value::bytes(bytes) } else { Value::Int(bytes[0].into()) }
    };
    let outcomes: Vec<Outcome> =
        rows.iter().map(|row| Outcome::Returned(Encoded::new(&value(&row.1), of))).collect();
    let sample = |((input, got, expected), outcome): (&EncodedCall, _)| Sample {
        args: vec![value(input)],
        got: Some(value(got)),
        outcome,
        expected: value(expected),
        is_right: got == expected,
    };
    describe(function, &rows.iter().zip(&outcomes).map(sample).collect::<Vec<_>>(), !of.is_bytes())
        .map(|it| it.sentence)
}

/// One of many ways to spoil a result, chosen by `kind`.
fn spoil(kind: u8, noise: u8, input: &[u8], mut result: Vec<u8>, is_list: bool) -> Vec<u8> {
    let each =
        |result: Vec<u8>, change: &dyn Fn(u8) -> u8| result.into_iter().map(change).collect();
    let first = input.first().copied().unwrap_or(0);
    match kind % if is_list { 17 } else { 10 } {
        0 => each(result, &|it| it ^ 1 << (noise % 8)),
        1 => each(result, &|it| it ^ (((first & noise).count_ones() as u8 & 1) << (noise % 7))),
        2 => each(result, &|it| it.saturating_add(noise % 3 + 1)),
        3 => each(result, &|it| it & noise),
        4 => each(result, &|it| it.reverse_bits()),
        5 => each(result, &|it| it / 2),
        6 => each(result, &|it| !it),
        7 => each(result, &|it| it.wrapping_mul(noise | 1)),
        8 => vec![noise],
        9 => input.to_vec(),
        10 => result.into_iter().rev().collect(),
        11 => result[..result.len().saturating_sub(usize::from(noise % 3) + 1)].to_vec(),
        12 => result.into_iter().skip(usize::from(first % 3)).collect(),
        13 => [result, vec![noise]].concat(),
        14 => {
            result.last_mut().into_iter().for_each(|it| *it ^= noise);
            result
        }
        15 => result
            .iter()
            .enumerate()
            .map(|(at, it)| if at % 2 == 1 { it ^ noise } else { *it })
            .collect(),
        _ => {
            result.sort_unstable();
            result
        }
    }
}

fn is_struck(kind: u8, noise: u8, input: &[u8]) -> bool {
    let first = input.first().copied().unwrap_or(0);
    match kind % 8 {
        0 => first >> (noise % 8) & 1 == 1,
        1 => first > noise,
        2 => input.len() % usize::from(noise % 4 + 2) == 1,
        3 => input.len() > usize::from(noise % 9),
        4 => input.contains(&(noise % 4)),
        5 => !first.wrapping_mul(noise | 1).is_multiple_of(3),
        _ => true,
    }
}

#[test]
fn every_stated_pattern_holds_for_the_calls_that_it_came_from() {
    let folder = testkit::Folder::empty();
    let spec = "format = 1\ntitle = ''\n[[function]]\nsignature = 'fn f(word: u8) -> u8'\nsmoke = [{ args = [0x1], expect = 0x1 }]\n\
        [[function]]\nsignature = 'fn g(rows: &[u8]) -> Vec<u8>'\nsmoke = [{ args = [{ hex = '' }], expect = { hex = '' } }]";
    let course = Course::at(folder.write("specs/t/spec.toml", spec).root());
    let spec = course.spec(&course.assignment(None).unwrap()).unwrap();

    let byte = prop_oneof![0..4u8, any::<u8>()];
    let cases =
        (any::<[u8; 8]>(), proptest::collection::vec(proptest::collection::vec(byte, 0..12), 120));
    let config =
        Config { cases: 300, failure_persistence: None, max_shrink_iters: 0, ..Config::default() };
    let stated = RefCell::new(BTreeSet::new());
    let holds = |(dice, lists): ([u8; 8], Vec<Vec<u8>>)| {
        let is_list = dice[0] % 2 == 1;
        let row = |input: Vec<u8>| {
            let expected: Vec<u8> = input
                .iter()
                .map(|it| if dice[1] % 2 == 0 { it ^ (it >> 3) } else { it.wrapping_mul(37) })
                .collect();
            let is_wrong =
                is_struck(dice[2], dice[3], &input) && is_struck(dice[4], dice[5], &input);
            let got = if is_wrong {
                spoil(dice[6], dice[7], &input, expected.clone(), is_list)
            } else {
                expected.clone()
            };
            (input, got, expected)
        };
        let rows: Vec<EncodedCall> = if is_list {
            BTreeSet::from_iter(lists).into_iter().map(row).collect()
        } else {
            (0..=255).map(|it| row(vec![it])).collect()
        };
        if let Some(said) = sentence(&spec.functions[usize::from(is_list)], &rows)
            .filter(|_| rows.iter().any(|it| it.1 != it.2))
        {
            prop_assert!(is_true(&said, &rows), "{said}");
            prop_assert_eq!(said.starts_with("In the inputs that were tried"), is_list);
            stated.borrow_mut().insert(said);
        }
        Ok(())
    };
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha))
        .run(&cases, holds)
        .unwrap();
    assert!(stated.borrow().len() > 100, "{}", stated.borrow().len());
}
