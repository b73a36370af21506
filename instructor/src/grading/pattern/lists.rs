//! The properties of an argument that is a list or a text.

use std::collections::BTreeSet;

use grader::text::count;
use grader::{Function, Type, Value};

use super::predicates::{FEW, Predicates, limit_below, number};
use super::{Sample, items_of};

type IsOfAKind = fn(char) -> bool;

/// Each kind of character, and whether it is a special case. Most texts have spaces.
const KINDS_OF_CHARACTER: [(&str, IsOfAKind, bool); 5] = [
    ("a character outside ASCII", |character| !character.is_ascii(), true),
    ("a capital letter", char::is_uppercase, true),
    ("a digit", |character| character.is_ascii_digit(), false),
    ("white space", char::is_whitespace, false),
    ("a character that is not a letter", |character| !character.is_alphabetic(), false),
];

pub fn is_text_of_bits(samples: &[Sample], at: usize) -> bool {
    let is_binary = |text: &str| text.chars().all(|c| "01".contains(c));
    samples.iter().all(|sample| sample.args[at].as_text().is_some_and(is_binary))
}

fn length(value: &Value) -> i128 {
    value.as_text().map_or(value.parts().len(), |it| it.chars().count()) as i128
}

impl<'a> Predicates<'a, '_> {
    fn add_for_repeats(&mut self, name: &str, noun: &str, at: usize) {
        let mut add = |words: String, holds: fn(&[Value]) -> bool| {
            self.add_noticeable(words, move |sample| holds(&items_of(&sample.args[at])))
        };
        add(format!("`{name}` has two equal {noun}s in a row"), |items| {
            items.windows(2).any(|pair| pair[0] == pair[1])
        });
        add(format!("`{name}` has a duplicate"), |items| {
            BTreeSet::from_iter(items).len() < items.len()
        });
        add(format!("`{name}` has two or more {noun}s, which are all equal"), |items| {
            items.len() > 1 && items.iter().all(|item| *item == items[0])
        });
        add(format!("`{name}` has a negative number"), |items| {
            items.iter().any(|item| number(item) < 0)
        });
        add(format!("`{name}` is not sorted"), |items| !items.is_sorted_by_key(number));
        self.add(format!("`{name}` is not empty"), false, move |sample| {
            length(&sample.args[at]) > 0
        });
    }

    /// Adds the ways in which the argument `item` can relate to the list `list`.
    pub fn add_for_an_item(&mut self, function: &Function, list: usize, item: usize) {
        let [list_name, item_name] = [list, item].map(|at| &function.signature.arguments[at].0);
        let mut add = |relation: &str, holds: fn(&[Value], &Value) -> bool| {
            let words = format!("`{item_name}` is {relation} `{list_name}`");
            self.add_noticeable(words, move |sample| {
                holds(sample.args[list].parts(), &sample.args[item])
            })
        };
        add("the first item of", |items, item| items.first() == Some(item));
        add("the last item of", |items, item| items.last() == Some(item));
        add("below every item of", |items, item| items.iter().all(|other| item < other));
        add("above every item of", |items, item| items.iter().all(|other| item > other));
        add("in", |items, item| items.contains(item));
        add("not in", |items, item| !items.contains(item));
    }

    pub fn add_for_a_list(&mut self, function: &Function, samples: &[Sample], at: usize) {
        let ((name, of), size) =
            (&function.signature.arguments[at], move |sample: &Sample| length(&sample.args[at]));
        let noun = match of {
            Type::Text { .. } if is_text_of_bits(samples, at) => "bit",
            Type::Text { .. } => "character",
            _ if of.is_bytes() && function.is_written_in_bits(Some(at)) => "byte",
            _ => "item",
        };
        let (min, max) = self.range(size);
        let with_noun = |number: i128| count(number as usize, noun);
        self.add(
            if min == 0 {
                format!("`{name}` is empty")
            } else {
                format!("`{name}` has {}", with_noun(min))
            },
            min == 0,
            move |sample| size(sample) == min,
        );
        let lengths: BTreeSet<i128> = self.wrong.iter().map(|sample| size(sample)).collect();
        for step in (2..=8).filter(|&step| lengths.len() >= if step == 2 { 2 } else { FEW }) {
            let rest = min % step;
            let words = match (step, rest) {
                (2, _) => ["even", "odd"][rest as usize].into(),
                (_, 0) => format!("a multiple of {step}"),
                _ => format!("{rest} more than a multiple of {step}"),
            };
            self.add(format!("the length of `{name}` is {words}"), false, move |sample| {
                size(sample) % step == rest
            });
            if step > 2 && lengths.len() > FEW * 2 {
                self.add(
                    format!("the length of `{name}` is not a multiple of {step}"),
                    false,
                    move |sample| size(sample) % step != 0,
                );
            }
        }
        let limit = limit_below(min, samples.iter().map(size));
        if limit > 0 && samples.iter().any(|sample| size(sample) < limit) {
            self.add(
                format!("`{name}` has more than {}", with_noun(limit)),
                false,
                move |sample| size(sample) > limit,
            );
        }
        self.add(
            format!("`{name}` has fewer than {}", with_noun(max + 1)),
            max < 4,
            move |sample| size(sample) <= max,
        );

        if noun == "character" {
            for (kind, is_one, is_special) in KINDS_OF_CHARACTER {
                let words = format!("`{name}` has {kind}");
                let holds = move |sample: &Sample| {
                    sample.args[at].as_text().is_some_and(|text| text.contains(is_one))
                };
                if is_special {
                    self.add_noticeable(words, holds)
                } else {
                    self.add(words, false, holds)
                }
            }
        } else if noun == "byte" {
            self.add(format!("`{name}` has a byte above 0x7f"), false, move |sample| {
                sample.args[at].parts().iter().any(|sample| number(sample) > 0x7f)
            });
        }
        // A driver's list holds steps, and any long one has the same step twice.
        if ["item", "character"].contains(&noun) && !function.is_driver() {
            self.add_for_repeats(name, noun, at);
        }
        let shortest = self
            .wrong
            .iter()
            .min_by_key(|sample| size(sample))
            .map(|sample| items_of(&sample.args[at]))
            .unwrap_or_default();
        let show = |item: &Value| match item {
            Value::Char(c) => Some(format!("{c:?}")),
            Value::Int(number) => {
                Some(if noun == "byte" { format!("{number:#04x}") } else { number.to_string() })
            }
            _ => None,
        };
        if let Some((first, shown)) =
            shortest.first().and_then(|item| Some((item.clone(), show(item)?)))
        {
            self.add(format!("`{name}` starts with {shown}"), false, move |sample| {
                item_at(&sample.args[at], false).as_ref() == Some(&first)
            });
        }
        if let Some((last, shown)) =
            shortest.last().and_then(|item| Some((item.clone(), show(item)?)))
        {
            self.add(format!("`{name}` ends with {shown}"), false, move |sample| {
                item_at(&sample.args[at], true).as_ref() == Some(&last)
            });
        }
        for item in shortest
            .into_iter()
            .filter(|_| noun != "bit")
            .collect::<BTreeSet<_>>()
            .into_iter()
            .take(16)
        {
            let Some(shown) = show(&item) else { continue };
            self.add(format!("`{name}` holds {shown}"), false, move |sample| {
                match (&sample.args[at], &item) {
                    (Value::Text(text), Value::Char(c)) => text.contains(*c),
                    (list, _) => list.parts().contains(&item),
                }
            });
        }
    }
}

fn item_at(list: &Value, is_last: bool) -> Option<Value> {
    match (list.as_text(), is_last) {
        (Some(text), false) => text.chars().next().map(Value::Char),
        (Some(text), true) => text.chars().next_back().map(Value::Char),
        (None, false) => list.parts().first().cloned(),
        (None, true) => list.parts().last().cloned(),
    }
}
