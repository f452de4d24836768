//! Quantifiers, and the relational product that fuses one with a conjunction (Burch, Clarke and Long 1991).
//!
//! A set of variables is given as their product. One variable costs a quadratic time, and a set can be exponential.

use super::{Bdd, EXISTS, Manager, PRODUCT};
use crate::base::budget::OutOfBudget;

impl Manager {
    /// Whether some values of `variables` make `f` 1. For "all values", complement `f` and the result.
    pub fn exists(&mut self, f: Bdd, variables: impl IntoIterator<Item = usize>) -> Result<Bdd, OutOfBudget> {
        let variables = self.cube(variables.into_iter().map(|variable| (variable, true)))?;
        self.exists_in(f, variables)
    }

    fn exists_in(&mut self, f: Bdd, variables: Bdd) -> Result<Bdd, OutOfBudget> {
        if f.is_constant() {
            return Ok(f);
        }
        let top = self.top(f);
        let variables = self.not_above(variables, top);
        if variables.is_constant() {
            return Ok(f);
        }
        let key = [f.0, variables.0, EXISTS];
        if let Some(result) = self.recall(key) {
            return Ok(result);
        }
        self.spend(1)?;
        let (f0, f1) = self.split(f, top);
        let low = self.exists_in(f0, variables)?;
        let result = self.join(top, variables, low, |manager| manager.exists_in(f1, variables))?;
        Ok(self.remember(key, result))
    }

    /// Whether some values of the variables in the product `variables` make both `f` and `g` 1.
    pub fn and_exists(&mut self, f: Bdd, g: Bdd, variables: Bdd) -> Result<Bdd, OutOfBudget> {
        let (f, g) = (f.min(g), f.max(g));
        if f == Bdd::FALSE || f == !g {
            return Ok(Bdd::FALSE);
        }
        if f == Bdd::TRUE || f == g {
            return self.exists_in(g, variables);
        }
        let top = self.top(f).min(self.top(g));
        let variables = self.not_above(variables, top);
        if variables.is_constant() {
            return self.and(f, g);
        }
        let key = [f.0 | PRODUCT, g.0, variables.0];
        if let Some(result) = self.recall(key) {
            return Ok(result);
        }
        self.spend(1)?;
        let ((f0, f1), (g0, g1)) = (self.split(f, top), self.split(g, top));
        let low = self.and_exists(f0, g0, variables)?;
        let result = self.join(top, variables, low, |manager| manager.and_exists(f1, g1, variables))?;
        Ok(self.remember(key, result))
    }

    fn not_above(&self, mut variables: Bdd, top: u32) -> Bdd {
        while self.top(variables) < top {
            variables = self.nodes[variables.node()].high;
        }
        variables
    }

    /// Puts the results for the two values of `top` together. The second may not be needed.
    fn join(
        &mut self,
        top: u32,
        variables: Bdd,
        low: Bdd,
        high: impl FnOnce(&mut Manager) -> Result<Bdd, OutOfBudget>,
    ) -> Result<Bdd, OutOfBudget> {
        let is_quantified = self.top(variables) == top;
        if is_quantified && low == Bdd::TRUE {
            return Ok(low);
        }
        let high = high(self)?;
        if is_quantified { self.or(low, high) } else { self.make(top, low, high) }
    }
}
