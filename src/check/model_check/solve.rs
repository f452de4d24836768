//! The general solution of a Boolean equation, by successive elimination (Boole; as in Coudert 1991).
//!
//! `g = 1` can be solved for `v` where `g0 + g1` is 1, and `v = g0' + p g1` then gives every solution as `p` varies.
//! The unknowns are eliminated from the last to the first, and solved from the first to the last.

use crate::base::budget::OutOfBudget;
use crate::logic::bdd::{Bdd, Manager};

/// The general solution of a Boolean equation.
pub struct Solution {
    /// For which values of the other variables there is a solution.
    pub condition: Bdd,
    /// For which values of them the solution is unique.
    pub unique: Bdd,
    /// For each unknown, its value in terms of the other variables and the parameters, where the condition holds.
    pub values: Vec<Bdd>,
}

/// Solves `equation = 1`. Each unknown comes with the variable that is its parameter.
pub fn solve(manager: &mut Manager, equation: Bdd, unknowns: &[(usize, usize)]) -> Result<Solution, OutOfBudget> {
    let (mut condition, mut stages) = (equation, vec![]);
    for &(unknown, _) in unknowns.iter().rev() {
        stages.push(condition);
        condition = manager.exists(condition, [unknown])?;
    }
    let (mut values, mut unique): (Vec<Bdd>, _) = (vec![], condition);
    for (&(unknown, parameter), &stage) in unknowns.iter().zip(stages.iter().rev()) {
        let solved =
            |variable| unknowns.iter().zip(&values).find(|((other, _), _)| *other == variable).map(|(_, &value)| value);
        let stage = manager.compose(stage, &solved)?;
        let (may_be_0, may_be_1) = (manager.cofactor(stage, unknown, false)?, manager.cofactor(stage, unknown, true)?);
        let (parameter, is_free) = (manager.variable(parameter)?, manager.and(may_be_0, may_be_1)?);
        values.push(manager.ite(is_free, parameter, !may_be_0)?);
        let is_ever_free = manager.exists(is_free, unknowns.iter().map(|&(_, parameter)| parameter))?;
        unique = manager.and(unique, !is_ever_free)?;
    }
    Ok(Solution { condition, unique, values })
}
