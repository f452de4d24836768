//! The order of the passes.

use super::{Aig, sweep};
use crate::budget::{Budget, Effort};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Goal {
    /// The fewest gates
    #[default]
    Area,
    /// The fewest levels, and then the fewest gates
    Delay,
}

/// A smaller or shallower graph. `care` has the same inputs, and for each output says where it matters.
pub fn optimize(aig: &Aig, _care: Option<&Aig>, _effort: Effort, _goal: Goal) -> Aig {
    sweep(aig, 3000, &mut Budget::new(300 * aig.and_count() as u64 + 100_000))
}
