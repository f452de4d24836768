//! The one measure by which the optimisers compare circuits that differ in their flip-flops.

/// A flip-flop is as large as so many two-input gates.
pub const FLIP_FLOP_COST: usize = 6;

/// The cost of a circuit, counted in two-input ANDs.
pub fn cost(ands: usize, flip_flops: usize) -> usize {
    ands + FLIP_FLOP_COST * flip_flops
}
