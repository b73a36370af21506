//! Tries further inputs on a student's function, with the reference as the oracle. An [`Experiment`] is one
//! input with both results.

use std::cell::OnceCell;
use std::mem::discriminant;
use std::time::Instant;

use anyhow::Result;
use grader::{Call, Encoded, Function, Outcome, Program, Series, Value};

use crate::rubric::key::{AnswerKey, order};

/// An input, and the reference's result for it.
#[derive(Clone)]
pub struct Question {
    pub args: Value,
    pub input: Encoded,
    pub answer: Encoded,
}

#[derive(Clone)]
pub struct Experiment {
    pub question: Question,
    pub call: Call,
}

impl Question {
    pub fn size(&self) -> Vec<u8> {
        order::size(&self.args, &self.input)
    }
}

impl Experiment {
    pub fn is_wrong(&self) -> bool {
        !self.call.is_accepted()
    }

    pub fn fails_like(&self, other: &Self) -> bool {
        self.is_wrong() && discriminant(&self.call.outcome) == discriminant(&other.call.outcome)
    }

    /// Whether the call hung or crashed, which is slow to repeat.
    pub fn is_a_fault(&self) -> bool {
        is_a_fault(&self.call)
    }
}

pub struct Probe<'a, 'spec> {
    pub key: &'spec AnswerKey<'spec>,
    pub index: usize,
    /// The reference's program, once it has been needed.
    pub reference: &'a OnceCell<Program<'spec>>,
    /// Every call ends at this time.
    pub deadline: Instant,
}

impl Probe<'_, '_> {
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
        let reference = match self.reference.get() {
            Some(program) => program,
            None => self
                .key
                .reference_program()
                .map(|program| self.reference.get_or_init(|| program))?,
        };
        let calls = self.call(reference, &encoded)?;
        let question = |((args, input), call): ((Value, Encoded), Call)| match call.outcome {
            Outcome::Returned(answer) => Some(Question { args, input, answer }),
            _ => None,
        };
        Ok(inputs.into_iter().zip(encoded).zip(calls).filter_map(question).collect())
    }

    /// Puts the questions to a program, until it hangs or crashes or the time is up.
    pub fn ask(&self, program: &Program, questions: &[Question]) -> Result<Vec<Experiment>> {
        let inputs: Vec<Encoded> =
            questions.iter().map(|question| question.input.clone()).collect();
        let mut calls = self.call(program, &inputs)?;
        self.judge(questions, &mut calls)?;
        Ok(questions
            .iter()
            .cloned()
            .zip(calls)
            .map(|(question, call)| Experiment { question, call })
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

    fn call(&self, program: &Program, inputs: &[Encoded]) -> Result<Vec<Call>> {
        let mut calls = Vec::new();
        program.stop_at(self.deadline);
        // A quick process may end before the deadline is looked at.
        for part in inputs
            .chunks(if self.is_slow() { 8 } else { usize::MAX })
            .take_while(|_| self.has_time())
        {
            let made = program.run(&[Series::new(self.index, part)])?.concat();
            let is_over = made.last().is_none_or(is_a_fault);
            calls.extend(made);
            if is_over {
                break;
            }
        }
        // A call that the deadline has ended says nothing about the code.
        calls.pop_if(|call| matches!(call.outcome, Outcome::OutOfTime(_)));
        Ok(calls)
    }
}

fn is_a_fault(call: &Call) -> bool {
    !matches!(call.outcome, Outcome::Returned(_) | Outcome::Panicked { .. })
}
