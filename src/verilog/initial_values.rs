//! Statements that give registers and arrays their initial values. An unknown bit is left unassigned.

use super::tree::{Expression, Identifier, Statement, Timing};
use crate::base::value::Bits;

/// Neighbouring bits that are all known, or all unknown.
pub struct Run {
    pub low: u32,
    pub width: u32,
    pub is_known: bool,
}

pub fn runs(bits: &Bits) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for (bit, low) in bits.iter().zip(0..) {
        match runs.last_mut() {
            Some(run) if run.is_known == bit.is_some() => run.width += 1,
            _ => runs.push(Run { low, width: 1, is_known: bit.is_some() }),
        }
    }
    runs
}

/// An assignment for each run of known bits.
pub fn known_runs(word: &Expression, bits: &Bits, timing: &Timing) -> Vec<Statement> {
    let assignment = |Run { low, width, .. }: Run| Statement::Assign {
        target: word.clone().part(low, width, bits.width()),
        timing: timing.clone(),
        value: Expression::number(width, bits.slice(low, width).ones()),
    };
    runs(bits).into_iter().filter(|run| run.is_known).map(assignment).collect()
}

/// An array of words of `width` bits, and what it is to hold.
pub struct Contents<'a> {
    pub array: &'a Identifier,
    pub bits: &'a Bits,
    pub width: u32,
}

impl Contents<'_> {
    pub fn words(&self) -> u32 {
        self.bits.width() / self.width
    }

    /// Whether all words are known and equal, so that a loop can assign them.
    pub fn is_uniform(&self) -> bool {
        self.bits.known().is_some() && self.bits.slice(0, self.width).repeat(self.words()) == *self.bits
    }

    /// For uniform contents. `index` is an `integer`.
    pub fn as_loop(&self, index: Identifier, timing: &Timing) -> Vec<Statement> {
        let word = Expression::from(self.array).index((&index).into());
        vec![Statement::For {
            index,
            count: self.words(),
            body: known_runs(&word, &self.bits.slice(0, self.width), timing),
        }]
    }

    pub fn word_by_word(&self, timing: &Timing) -> Vec<Statement> {
        if self.bits.is_all_unknown() {
            return Vec::new();
        }
        let word = |at: u32| {
            known_runs(&Expression::from(self.array).at(at), &self.bits.slice(at * self.width, self.width), timing)
        };
        (0..self.words()).flat_map(word).collect()
    }
}
