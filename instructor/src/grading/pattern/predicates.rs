//! The properties that a call may have. [`Predicates`] keeps those that every wrong call has.

use grader::Value;

use super::Sample;

/// Fewer wrong calls than this have too much in common by chance.
pub const FEW: usize = 3;

/// A property that a call may have, with the words that describe it.
pub struct Predicate<'a> {
    pub words: String,
    pub holds: Box<dyn Fn(&Sample) -> bool + 'a>,
    /// Whether the predicate is worth reporting even for a single wrong call.
    pub is_plain: bool,
    pub is_about_the_answer: bool,
    /// Whether a person would think of it as a special case, such as a duplicate.
    pub is_noticeable: bool,
}

pub struct Predicates<'a, 's> {
    pub wrong: Vec<&'s Sample<'s>>,
    /// The predicates that all wrong calls meet, the simplest first.
    pub met: Vec<Predicate<'a>>,
}

pub fn number(value: &Value) -> i128 {
    if let Value::Int(number) = value { *number } else { 0 }
}

/// Returns a limit just below `min`. It prefers a round one such as 255, where a type's range ends,
/// if that is near or none of `measures` lies between the two.
pub fn limit_below(min: i128, measures: impl Iterator<Item = i128>) -> i128 {
    let round = if min > 100 { (1 << min.ilog2()) - 1 } else { min - 1 };
    let between = measures.filter(|&it| round < it && it < min).count();
    if between == 0 || (min - round) * 16 < min { round } else { min - 1 }
}

impl<'a> Predicates<'a, '_> {
    pub fn add(&mut self, words: String, is_plain: bool, holds: impl Fn(&Sample) -> bool + 'a) {
        if self.wrong.iter().all(|sample| holds(sample)) {
            self.met.push(Predicate {
                words,
                holds: Box::new(holds),
                is_plain,
                is_about_the_answer: false,
                is_noticeable: false,
            });
        }
    }

    pub fn add_noticeable(&mut self, words: String, holds: impl Fn(&Sample) -> bool + 'a) {
        let before = self.met.len();
        self.add(words, false, holds);
        self.met[before..].iter_mut().for_each(|predicate| predicate.is_noticeable = true);
    }

    pub fn range(&self, measure: impl Fn(&Sample) -> i128) -> (i128, i128) {
        self.wrong
            .iter()
            .map(|sample| measure(sample))
            .fold((i128::MAX, i128::MIN), |(min, max), it| (min.min(it), max.max(it)))
    }
}
