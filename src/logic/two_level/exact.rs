//! Covers of fewest cubes, and then fewest literals, with a proof as far as the budget goes.
//!
//! Where all primes can be listed, their table is reduced to its cyclic core and solved by branch and bound. Where
//! they are too many, only primes that matter are made: see [`super::generate`].

use super::function::TwoLevelFunction;
use super::heuristic::{minimize, trimmed};
use super::primes::all_primes;
use super::table::prime_table;
use super::{Minimized, generate};
use crate::base::budget::{Budget, OutOfBudget};
use crate::base::effort::Effort;

/// The best cover found, with the bounds that are proved.
pub fn minimize_exactly(function: &TwoLevelFunction, effort: Effort) -> Minimized {
    let work: u64 = match effort {
        Effort::None | Effort::Quick => 1 << 30,
        Effort::Normal => 12 << 30,
        Effort::Hard => 200 << 30,
    };
    let mut best = minimize(function, Effort::Normal);
    if best.fewest_literals {
        return best;
    }
    let mut budget = Budget::new(work);
    match over_all_primes(function, &mut budget) {
        Ok(found) => best.improve(found),
        Err(OutOfBudget) => generate::tighten(function, &mut best, &mut Budget::new(work / 2)),
    }
    best.cover = trimmed(function, &best.cover, &mut Budget::new(work)).unwrap_or(best.cover);
    best
}

/// The work allowed for listing primes, which also keeps their memory under about 500 MiB.
pub(super) const LISTING: u64 = 160 << 20;

fn over_all_primes(function: &TwoLevelFunction, budget: &mut Budget) -> Result<Minimized, OutOfBudget> {
    let primes = all_primes(function, &mut Budget::new(LISTING))?;
    let matrix = prime_table(&primes, function, &mut Budget::new(4 * LISTING))?;
    Ok(Minimized::of(&primes, &matrix.solve(budget, &mut Budget::new(budget.left() / 12))))
}
