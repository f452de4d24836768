//! Choices that concern the outputs: minimising each alone, and which to complement.

use super::function::TwoLevelFunction;
use super::heuristic::minimize;
use super::{Cover, Minimized};
use crate::base::budget::{Budget, OutOfBudget};
use crate::base::effort::Effort;
use crate::base::work::{MICROSECOND, Work};

/// Up to so many outputs, every choice of phases is tried.
const EXHAUSTIVE: usize = 6;
/// What one minimisation is charged for each cube of the ON set.
const WORK_PER_CUBE: Work = 10 * MICROSECOND;

/// Minimises each output alone, so that no cube is shared. The bounds are for covers of that kind.
pub fn separately(function: &TwoLevelFunction, minimize: impl Fn(&TwoLevelFunction) -> Minimized) -> Minimized {
    let mut sum = Minimized { cover: function.on.empty(), lower_bound: 0, fewest_literals: true };
    for output in 0..function.on.outputs() {
        let own = minimize(&function.of_output(output));
        for cube in own.cover.iter() {
            sum.cover.add(cube.literals(), [output]);
        }
        sum.lower_bound += own.lower_bound;
        sum.fewest_literals &= own.fewest_literals;
    }
    sum
}

/// For each output, whether its complement alone has the smaller cover.
pub fn cheaper_complements(function: &TwoLevelFunction) -> Vec<bool> {
    let is_cheaper = |output| {
        let own = function.of_output(output);
        let flipped = own.with_phases(&[true], &mut Budget::new(1 << 26));
        flipped.is_ok_and(|flipped| quick(&flipped).cost() < quick(&own).cost())
    };
    (0..function.on.outputs()).map(is_cheaper).collect()
}

fn quick(function: &TwoLevelFunction) -> Cover {
    minimize(function, Effort::Quick).cover
}

/// The outputs to complement for a small shared cover: the best of all choices if they are few, else by descent from
/// the better of no change and each output's own preference. Each choice tried costs one minimisation.
pub fn best_phases(function: &TwoLevelFunction, budget: &mut Budget) -> Result<Vec<bool>, OutOfBudget> {
    let (outputs, listed) = (function.on.outputs(), function.with_off_set(budget)?);
    let effort = if outputs <= EXHAUSTIVE { Effort::Normal } else { Effort::Quick };
    let mut priced = |flipped: Vec<bool>| {
        let phased = listed.with_phases(&flipped, budget)?;
        budget.spend(WORK_PER_CUBE * phased.on.len() as u64)?;
        Ok((minimize(&phased, effort).cover.cost(), flipped))
    };
    let mut best = priced(vec![false; outputs])?;
    if outputs <= EXHAUSTIVE {
        let choices = (1..1 << outputs).map(|mask| (0..outputs).map(|output| mask >> output & 1 == 1).collect());
        return Ok(choices.map_while(|flipped| priced(flipped).ok()).fold(best, Ord::min).1);
    }
    best = best.min(priced(cheaper_complements(&listed))?);
    let mut unchanged = 0;
    for output in (0..outputs).cycle() {
        let mut flipped = best.1.clone();
        flipped[output] ^= true;
        match priced(flipped) {
            Ok(trial) if trial.0 < best.0 => (best, unchanged) = (trial, 0),
            Ok(_) if unchanged + 2 < outputs => unchanged += 1,
            Ok(_) | Err(OutOfBudget) => break,
        }
    }
    Ok(best.1)
}
