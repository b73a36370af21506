//! The properties of an argument that is a number.

use std::collections::BTreeSet;

use grader::{Function, Value};

use super::Sample;
use super::predicates::{FEW, Predicates, limit_below, number};

fn greatest_common_divisor(a: i128, b: i128) -> i128 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

impl<'a> Predicates<'a, '_> {
    pub fn add_bounds(
        &mut self,
        name: &str,
        samples: &[Sample],
        measure: impl Fn(&Sample) -> i128 + Copy + 'a,
        show: &dyn Fn(i128) -> String,
        is_plain: bool,
    ) {
        let (min, max) = self.range(measure);
        self.add(format!("{name} is {}", show(min)), is_plain, move |sample| {
            measure(sample) == min
        });
        self.add_noticeable(format!("{name} is negative"), move |sample| measure(sample) < 0);
        // A bound that excludes only one number tells nothing, so it is left out.
        let limit = limit_below(min, samples.iter().map(measure));
        if samples.iter().any(|sample| measure(sample) < limit) {
            self.add(format!("{name} is above {}", show(limit)), false, move |sample| {
                measure(sample) > limit
            });
        }
        if samples.iter().any(|sample| measure(sample) > max + 1) {
            self.add(format!("{name} is below {}", show(max + 1)), false, move |sample| {
                measure(sample) <= max
            });
        }
    }

    fn add_multiples(
        &mut self,
        name: &str,
        samples: &[Sample],
        value: impl Fn(&Sample) -> i128 + Copy + 'a,
    ) {
        let numbers: BTreeSet<i128> = self.wrong.iter().map(|sample| value(sample).abs()).collect();
        if numbers.len() <= FEW {
            return;
        }
        let common = numbers.into_iter().fold(0, greatest_common_divisor);
        // If the only multiple that occurs is zero, the divisor has nothing to do with it.
        let largest = samples.iter().map(|sample| value(sample).abs()).max().unwrap_or(0);
        let divisors = [common, 2, 3, 4, 5, 10, 100, 400, 1000].into_iter();
        for divisor in divisors.filter(|&divisor| divisor > 1 && divisor * 3 <= largest) {
            let [is, is_not] = match divisor {
                2 => ["even".into(), "odd".into()],
                _ => [format!("a multiple of {divisor}"), format!("not a multiple of {divisor}")],
            };
            self.add(format!("`{name}` is {is}"), false, move |sample| {
                value(sample) % divisor == 0
            });
            self.add(format!("`{name}` is {is_not}"), false, move |sample| {
                value(sample) % divisor != 0
            });
        }
    }

    pub fn add_for_a_number(
        &mut self,
        function: &Function,
        samples: &[Sample],
        at: usize,
        bits: u32,
    ) {
        let (name, value) =
            (&function.signature.arguments[at].0, move |sample: &Sample| number(&sample.args[at]));
        if !function.is_written_in_bits(Some(at)) {
            self.add_bounds(
                &format!("`{name}`"),
                samples,
                value,
                &|number| number.to_string(),
                true,
            );
            return self.add_multiples(name, samples, value);
        }
        let of = if function.signature.arguments.len() > 1 {
            format!(" of `{name}`")
        } else {
            String::new()
        };
        for (bit, state) in (0..bits).flat_map(|bit| [(bit, 1), (bit, 0)]) {
            // A high bit that is always clear says that the number is small, which is said below.
            if state == 1 || self.wrong.iter().any(|sample| value(sample) >> bit > 1) || bits == 8 {
                let known_as = function
                    .bit_name(name, bit)
                    .filter(|it| *it != format!("b{bit}"))
                    .map(|it| format!(" ({it})"))
                    .unwrap_or_default();
                self.add(
                    format!("bit {bit}{known_as}{of} is {}", ["clear", "set"][state as usize]),
                    false,
                    move |sample| (value(sample) >> bit) & 1 == state,
                );
            }
        }
        self.add_bounds(
            &format!("`{name}`"),
            samples,
            value,
            &|it| function.show_argument(at, &Value::Int(it)),
            true,
        );
        for (rest, kind) in [(1, "odd"), (0, "even")] {
            self.add(format!("`{name}` has an {kind} number of ones"), false, move |sample| {
                value(sample) >= 0 && value(sample).count_ones() % 2 == rest
            });
        }
    }
}
