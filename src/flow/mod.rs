//! Asynchronous machines: merged rows, race-free codes and hazard-free logic, by Huffman's method.
//!
//! Inputs change while the state signals stand still, and then the state signals change while the inputs do. Budgets
//! here count work in units of about a nanosecond.

mod adjacent;
mod behaviour;
mod cube;
mod hazard_free;
mod logic;
mod machine;
mod merge;
mod primitive;
mod routes;
mod search;
#[cfg(test)]
mod tests;
mod tracey;

pub use behaviour::{Behaviour, Codes, Entry, FlowTable, MOST_RESTS, MOST_STARTS, Outputs, Rest, too_many};
pub use cube::{Cube, MOST_INPUTS, MOST_SIGNALS, Point};
pub use logic::Logic;
pub use machine::Machine;
pub use merge::{Rows, mergeable};
pub use routes::{Race, Routes};
pub use search::{MOST_ROWS, Refusal, synthesize};

use crate::aig::Goal;
use crate::budget::Effort;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub effort: Effort,
    /// For delay, every move is a single step, even if that takes more state signals.
    pub goal: Goal,
}
