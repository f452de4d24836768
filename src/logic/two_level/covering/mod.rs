//! Unate covering: the fewest columns that meet every row, and of those the cheapest.

mod branch;
mod local;
mod matrix;
#[cfg(test)]
mod tests;

pub use matrix::{Dominance, Lists, Matrix};

use crate::base::budget::{Budget, OutOfBudget};
use crate::base::random::Random;

/// A set of columns that covers a matrix, and what is proved about it.
pub struct Solution {
    pub columns: Vec<u32>,
    /// No cover has fewer columns.
    pub lower_bound: usize,
    /// Whether it is proved that no cover is smaller, and that none as small is cheaper.
    pub is_cheapest: bool,
}

impl Matrix {
    /// The same matrix as an original one, whose names are its positions.
    fn renamed(&self, costs: Vec<u32>) -> Matrix {
        Matrix::new(self.rows.clone(), costs)
    }

    fn names_of<'a>(&'a self, columns: &'a [u32]) -> impl Iterator<Item = u32> + 'a {
        columns.iter().map(|&column| self.names[column as usize])
    }

    /// A small cover. The search takes `patience` steps for each row of the core after its last gain.
    pub fn solve_quickly(&self, patience: usize, random: &mut Random, budget: &mut Budget) -> Solution {
        let mut columns = Vec::new();
        let core = self.core(Dominance::Mostly, &mut columns);
        let mut lower_bound = columns.len();
        for part in smallest_first(&core) {
            // A part that is not fully reduced may still have a column in every row.
            let (found, bound) = match part.columns.iter().position(|rows| rows.len() == part.rows.len()) {
                Some(full) => (vec![full as u32], 1),
                None => {
                    let enough = part.independent_rows().len().max(2);
                    (local::search(&part, enough, patience, random, budget), enough)
                }
            };
            columns.extend(part.names_of(&found));
            lower_bound += bound;
        }
        local::cheapen(self, &mut columns);
        Solution { columns, lower_bound, is_cheapest: false }
    }

    /// A small cover of a matrix that is too dense to be worth reducing.
    pub fn search(&self, budget: &mut Budget) -> Vec<u32> {
        local::search(self, 0, 1, &mut Random::new(0), budget)
    }

    /// The best cover, as far as `budget` proves its size and `cost_budget` its cost.
    pub fn solve(&self, budget: &mut Budget, cost_budget: &mut Budget) -> Solution {
        let mut columns = Vec::new();
        let core = self.core(Dominance::Cost, &mut columns);
        let (mut lower_bound, mut is_cheapest) = (columns.len(), true);
        for part in smallest_first(&core) {
            let fresh = part.renamed(part.costs.clone());
            let (fewest, bound) = fresh.fewest(budget);
            let is_fewest = fewest.len() == bound;
            let mut search = branch::BranchAndBound::new(&fresh, fewest, cost_budget);
            is_cheapest &= is_fewest && search.run(&fresh).is_ok();
            columns.extend(part.names_of(&search.best));
            lower_bound += bound;
        }
        Solution { columns, lower_bound, is_cheapest }
    }

    /// A cover of as few columns as the budget finds, and a lower bound. The matrix must be an original one.
    pub fn fewest(&self, budget: &mut Budget) -> (Vec<u32>, usize) {
        let mut columns = Vec::new();
        let core = self.core(Dominance::Count, &mut columns);
        let mut lower_bound = columns.len();
        for part in smallest_first(&core) {
            let (found, bound) = part.renamed(vec![1; part.costs.len()]).fewest_in_core(budget);
            columns.extend(part.names_of(&found));
            lower_bound += bound;
        }
        local::cheapen(self, &mut columns);
        (columns, lower_bound)
    }

    /// Local search and branching take turns, each time with more work, until their bounds meet.
    fn fewest_in_core(&self, budget: &mut Budget) -> (Vec<u32>, usize) {
        let (mut bound, mut random) = (self.independent_rows().len().max(2), Random::new(0));
        let mut best: Vec<u32> = (0..self.costs.len() as u32).collect();
        let mut turn = 2000 * self.entries() as u64;
        loop {
            let allowed = turn.min(budget.left());
            let (mut for_search, mut for_proof) = (Budget::new(allowed / 4), Budget::new(allowed - allowed / 4));
            let patience = (allowed / 500) as usize / self.entries();
            best = std::cmp::min_by_key(
                best,
                local::search(self, bound, patience, &mut random, &mut for_search),
                Vec::len,
            );
            if best.len() > bound {
                let mut search = branch::BranchAndBound::new(self, best, &mut for_proof);
                // Running out shows as a bound below the best cover.
                let _ = search.run(self);
                (bound, best) = (bound.max(search.lower_bound as usize), search.best);
            }
            let _ = budget.spend(allowed - for_search.left() - for_proof.left());
            if best.len() == bound || allowed < turn {
                return (best, bound);
            }
            turn *= 6;
        }
    }

    /// Every cover that is as small and as cheap as `best`, which must be a best one. This is Petrick's product,
    /// multiplied out depth first and cut off at that size.
    pub fn all_like(&self, best: &[u32], budget: &mut Budget) -> Result<Vec<Vec<u32>>, OutOfBudget> {
        let mut covers = Vec::new();
        let cost = |cover: &[u32]| cover.iter().map(|&column| self.costs[column as usize]).sum::<u32>();
        let mut pending = vec![(self.clone(), Vec::new())];
        while let Some((matrix, mut chosen)) = pending.pop() {
            budget.spend(2000 + 100 * (matrix.entries() + chosen.len()) as u64)?;
            let matrix = matrix.core(Dominance::Never, &mut chosen);
            if chosen.len() + matrix.independent_rows().len() > best.len() || cost(&chosen) > cost(best) {
                continue;
            }
            let Some(column) = matrix.rows.iter().min_by_key(|row| row.len()).map(|row| row[0]) else {
                covers.push(chosen);
                continue;
            };
            pending.push((matrix.after(&[], |other| other != column), chosen.clone()));
            chosen.push(matrix.names[column as usize]);
            pending.push((matrix.after(&[column], |_| true), chosen));
        }
        Ok(covers)
    }
}

/// The components of a core, the smallest first, so that a hard one does not starve the easy ones.
fn smallest_first(core: &Matrix) -> Vec<Matrix> {
    let mut parts = core.components();
    parts.sort_by_key(Matrix::entries);
    parts
}
