//! Two-level logic: cubes, covers and their minimisation.
//!
//! Budgets here count work in units of about a nanosecond.

pub mod classic;
mod covering;
mod cube;
mod exact;
mod expand;
mod function;
mod generate;
mod halves;
mod heuristic;
mod index;
mod multivalued;
pub mod outputs;
mod primes;
mod reduce;
pub mod reed_muller;
mod rounds;
mod sparse;
mod support;
mod table;
#[cfg(test)]
mod tests;
mod uncovered;

pub use covering::{Lists, Matrix};
pub use cube::{Cover, Cube, CubeBuf};
pub use exact::minimize_exactly;
pub use function::{Mismatch, OffOrDontCare, TwoLevelFunction, difference, overlap};
pub use heuristic::{minimize, passes};
pub use multivalued::Domain;
pub use support::fewest_inputs;

/// A cover, and what is proved about it.
#[derive(Clone, Debug)]
pub struct Minimized {
    pub cover: Cover,
    /// No cover has fewer cubes.
    pub lower_bound: usize,
    /// No cover has fewer cubes, and none with as many has fewer literals.
    pub fewest_literals: bool,
}

impl Minimized {
    /// The cover that a solution picks from the pool. The bounds hold only if the pool has all primes.
    fn of(pool: &Cover, solution: &covering::Solution) -> Minimized {
        let cover = pool.with_cubes(solution.columns.iter().map(|&column| pool.cube(column as usize)));
        Minimized { cover, lower_bound: solution.lower_bound, fewest_literals: solution.is_cheapest }
    }

    /// Keeps the better cover and the better bounds.
    fn improve(&mut self, other: Minimized) {
        self.lower_bound = self.lower_bound.max(other.lower_bound);
        self.fewest_literals |= other.fewest_literals;
        if other.cover.cost() < self.cover.cost() {
            self.cover = other.cover;
        }
    }

    pub fn has_fewest_cubes(&self) -> bool {
        self.cover.len() == self.lower_bound
    }
}
