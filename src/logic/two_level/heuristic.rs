//! Small covers, quickly: gather a pool of primes, then cover the function with few of them.
//!
//! Where all primes are cheap to list, they are the pool. Elsewhere it is renewed in [`rounds`], or for a function that
//! is known on few points built as in [`sparse`].

use super::cube::Cover;
use super::exact::LISTING;
use super::expand::Expander;
use super::function::TwoLevelFunction;
use super::halves::{LONG_COVER, in_halves};
use super::primes::all_primes;
use super::reduce::Reducer;
use super::rounds::{self, RoundLimits};
use super::table::prime_table;
use super::{Minimized, sparse};
use crate::base::bit_slice;
use crate::base::budget::{Budget, OutOfBudget};
use crate::base::effort::Effort;
use crate::base::random::Random;

/// The budget, which is some seconds. Only functions with very hard tautologies or some 100,000 cubes come near it.
const WORK: u64 = 1 << 33;
/// Tables of up to so many entries are solved exactly, and so is one output of so many inputs.
const SMALL_TABLE: usize = 400;
const FEW_INPUTS: usize = 6;

/// An irredundant cover, in which no cube can lose a literal or an output. If the function is so hard that the
/// budget runs out, it is the best cover reached until then.
pub fn minimize(function: &TwoLevelFunction, effort: Effort) -> Minimized {
    let function = &TwoLevelFunction { on: function.on.merged(), off_or_free: function.off_or_free.clone() };
    let mut best = Minimized { cover: function.on.clone(), lower_bound: 0, fewest_literals: function.on.is_empty() };
    if function.on.is_empty() {
        return best;
    }
    let (limits, mut budget) = (limits(effort), Budget::new(WORK));
    if let Some(cover) = sparse::minimize(function, effort) {
        best.cover = cover;
    } else if let Ok(found) = over_all_primes(function, listing_allowance(&function.on, effort), limits) {
        best = found;
    } else {
        // Whenever the budget ends, the cover is right.
        let _ = rounds::improve(function, &mut best.cover, limits, &mut budget, &mut |_, _| {});
    }
    best.cover = trimmed(function, &best.cover, &mut budget).unwrap_or(best.cover);
    best
}

/// What each pass of the rounds makes of a function, whether or not [`minimize`] would take that way.
pub fn passes(function: &TwoLevelFunction) -> Vec<(&'static str, Cover)> {
    let (mut passes, mut cover) = (Vec::new(), function.on.clone());
    let mut note = |pass, cover: &Cover| passes.push((pass, cover.clone()));
    // Where the budget ends, so do the passes.
    let _ = rounds::improve(function, &mut cover, limits(Effort::Normal), &mut Budget::new(WORK), &mut note);
    passes
}

fn limits(effort: Effort) -> RoundLimits {
    match effort {
        Effort::None | Effort::Quick => RoundLimits { first_rounds: 0, idle_rounds: 0, patience: 0, search: 0 },
        Effort::Normal => RoundLimits { first_rounds: 1, idle_rounds: 1, patience: 2, search: 6 << 20 },
        Effort::Hard => RoundLimits { first_rounds: 20, idle_rounds: 20, patience: 200, search: 1 << 30 },
    }
}

/// Listing primes is worth about what rounds would cost. Those are slow to settle on a dense function, such as a long
/// table of small cubes, while a wide function seldom has few primes.
fn listing_allowance(on: &Cover, effort: Effort) -> u64 {
    match (effort, on.inputs(), on.len()) {
        (Effort::None | Effort::Quick, ..) => 0,
        (Effort::Hard, ..) => LISTING,
        (Effort::Normal, ..=10, _) => 10 << 20,
        (Effort::Normal, ..=16, 1200..) => 7 << 20,
        (Effort::Normal, ..=16, _) => 1 << 20,
        (Effort::Normal, _, ..=40) => 40 << 10,
        (Effort::Normal, ..) => 0,
    }
}

fn over_all_primes(function: &TwoLevelFunction, allowance: u64, limits: RoundLimits) -> Result<Minimized, OutOfBudget> {
    let mut listing = Budget::new(allowance);
    listing.spend(1)?;
    let primes = all_primes(function, &mut listing)?;
    let matrix = prime_table(&primes, function, &mut Budget::new(4 * allowance.max(4 << 20)))?;
    let mut search = Budget::new(limits.search);
    let solution =
        if matrix.entries() <= SMALL_TABLE || function.on.inputs() <= FEW_INPUTS && function.on.outputs() == 1 {
            matrix.solve(&mut search.clone(), &mut search)
        } else {
            matrix.solve_quickly(limits.patience, &mut Random::new(1), &mut search)
        };
    Ok(Minimized::of(&primes, &solution))
}

/// Cuts each cube off from the outputs that do not need it, which may free it of literals too.
pub fn trimmed(function: &TwoLevelFunction, cover: &Cover, budget: &mut Budget) -> Result<Cover, OutOfBudget> {
    let (mut reducer, mut expander) = (Reducer::new(function, cover), None);
    // In an irredundant cover a cube needs its only output, until another cube grows.
    let mut suspects = Vec::from_iter((0..cover.len()).filter(|&at| bit_slice::count(cover.cube(at).outputs) > 1));
    while !suspects.is_empty() {
        let mut grown = Vec::new();
        for at in with_spare_outputs(&reducer, &suspects, budget)? {
            let mut cube = reducer.fewest_outputs(at, budget)?;
            if cube.view() == reducer.cube(at) {
                continue;
            }
            if !bit_slice::is_empty(&cube.outputs) {
                let (expander, before) =
                    (expander.get_or_insert_with(|| Expander::new(function)), cube.product.clone());
                expander.lose_each(&mut cube, bit_slice::members(&before), budget)?;
                if cube.product != before {
                    grown.push(cube.clone());
                }
            }
            reducer.replace(at, cube.view());
        }
        let is_met = |at: &usize| grown.iter().any(|cube| cube.view().meets(reducer.cube(*at)));
        suspects = (0..cover.len()).filter(is_met).collect();
    }
    Ok(reducer.cover())
}

/// Those of the `suspects` that feed an output which does not need them.
fn with_spare_outputs(reducer: &Reducer, suspects: &[usize], budget: &mut Budget) -> Result<Vec<usize>, OutOfBudget> {
    let sift = |suspects: &[usize], budget: &mut Budget| {
        let (mut reducer, mut spare) = (reducer.clone(), Vec::new());
        for &at in suspects {
            if reducer.fewest_outputs(at, budget)?.view() != reducer.cube(at) {
                spare.push(at);
            }
        }
        Ok(spare)
    };
    let is_long = suspects.len() >= LONG_COVER;
    if is_long { Ok(in_halves(suspects, is_long, budget, sift)?.concat()) } else { Ok(suspects.to_vec()) }
}
