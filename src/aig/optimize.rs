//! What each effort and goal runs.

use super::Aig;
use super::shrink::{Zeal, merge_equal_nodes, shrink};
use crate::budget::Effort;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Goal {
    /// The fewest gates
    #[default]
    Area,
    /// The fewest levels, and then the fewest gates
    Delay,
}

/// A smaller or shallower graph. `care` has the same inputs, and for each output says where it matters.
pub fn optimize(aig: &Aig, care: Option<&Aig>, effort: Effort, _goal: Goal) -> Aig {
    let zeal = match effort {
        Effort::None => return aig.cleanup(),
        Effort::Quick => Zeal::Quick,
        Effort::Normal => Zeal::Normal,
        Effort::Hard => Zeal::Thorough,
    };
    shrink(&merge_equal_nodes(aig), care, zeal, None)
}
