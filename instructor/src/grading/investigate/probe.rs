//! Tries further inputs on a student's function, with the reference as the oracle. A [`Trial`] is one
//! input with both results.

use std::time::{Duration, Instant};

use anyhow::Result;
use grader::{Call, Encoded, Function, Outcome, Program, Series, Value};

use crate::rubric::key::{AnswerKey, order};

/// A batch of calls that is this quick is followed by a larger one.
const QUICK: Duration = Duration::from_millis(100);

/// An input, and the reference's result for it.
#[derive(Clone)]
pub struct Question {
    pub args: Value,
    pub input: Encoded,
    pub answer: Encoded,
}

#[derive(Clone)]
pub struct Trial {
    pub question: Question,
    pub call: Call,
}

impl Question {
    pub fn size(&self) -> Vec<u8> {
        order::size(&self.args, &self.input)
    }
}

impl Trial {
    pub fn is_wrong(&self) -> bool {
        !self.call.is_accepted()
    }

    /// Whether the call hung or crashed, which is slow to repeat.
    pub fn is_a_fault(&self) -> bool {
        !matches!(self.call.outcome, Outcome::Returned(_) | Outcome::Panicked { .. })
    }
}

pub struct Probe<'a> {
    pub key: &'a AnswerKey<'a>,
    pub index: usize,
    pub reference: &'a Program<'a>,
    /// No further batch of calls starts after this.
    pub deadline: Instant,
}

impl Probe<'_> {
    pub fn function(&self) -> &Function {
        &self.key.spec.functions[self.index]
    }

    /// Whether each call starts a process, so that only a few can be made.
    pub fn is_slow(&self) -> bool {
        !self.function().is_plain() && !self.function().is_driver()
    }

    pub fn has_time(&self) -> bool {
        Instant::now() < self.deadline
    }

    /// Asks the reference. An input is dropped if it is invalid, or if the reference fails on it.
    pub fn questions(&self, mut inputs: Vec<Value>) -> Result<Vec<Question>> {
        let function = self.function();
        inputs.retain(|args| function.admits(args));
        let of = function.signature.input();
        let encoded: Vec<Encoded> = inputs.iter().map(|args| Encoded::new(args, &of)).collect();
        let mut verdicts = self.key.builder().are_valid(self.index, &encoded)?.into_iter();
        let (inputs, encoded): (Vec<_>, Vec<_>) =
            inputs.into_iter().zip(encoded).filter(|_| verdicts.next() == Some(true)).unzip();
        let calls = self.call(self.reference, &encoded)?;
        let question = |((args, input), call): ((Value, Encoded), Call)| match call.outcome {
            Outcome::Returned(answer) => Some(Question { args, input, answer }),
            _ => None,
        };
        Ok(inputs.into_iter().zip(encoded).zip(calls).filter_map(question).collect())
    }

    /// Puts the questions to a program, until it hangs or crashes or the time is up.
    pub fn ask(&self, program: &Program, questions: &[Question]) -> Result<Vec<Trial>> {
        let inputs: Vec<Encoded> =
            questions.iter().map(|question| question.input.clone()).collect();
        let mut calls = self.call(program, &inputs)?;
        self.judge(questions, &mut calls)?;
        Ok(questions
            .iter()
            .cloned()
            .zip(calls)
            .map(|(question, call)| Trial { question, call })
            .collect())
    }

    /// Marks the right calls. A result that any group of the function accepts counts as right.
    pub fn judge(&self, questions: &[Question], calls: &mut [Call]) -> Result<()> {
        let pairs =
            questions.iter().map(|question| (question.input.clone(), question.answer.clone()));
        let (inputs, answers): (Vec<_>, Vec<_>) = pairs.unzip();
        let also = self.key.groups_of(self.index).flat_map(|(_, group)| group.also_accept.clone());
        self.key.builder().judge(self.index, (&inputs, &answers), &Vec::from_iter(also), calls)
    }

    /// Calls in batches that grow while they are quick, so that slow code cannot run far past the deadline.
    fn call(&self, program: &Program, inputs: &[Encoded]) -> Result<Vec<Call>> {
        let (mut calls, mut size) = (Vec::new(), 32);
        while calls.len() < inputs.len() && self.has_time() {
            let (batch, start) =
                (&inputs[calls.len()..inputs.len().min(calls.len() + size)], Instant::now());
            calls.extend(program.run(&[Series::new(self.index, batch)])?.concat());
            if !calls.last().is_some_and(|last| {
                matches!(last.outcome, Outcome::Returned(_) | Outcome::Panicked { .. })
            }) {
                break;
            }
            size *= if start.elapsed() < QUICK && !self.is_slow() { 16 } else { 1 };
        }
        Ok(calls)
    }
}
