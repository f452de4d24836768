//! Substitution, and the two generalised cofactors of Coudert and Madre.

use rustc_hash::FxHashMap;

use super::{Bdd, CONSTRAIN, Manager, RESTRICT, SHIFT};
use crate::base::budget::OutOfBudget;

impl Manager {
    /// `f` at the nearest point of `care`, which must not be empty. This distributes over every connective, so the
    /// image of `care` under some functions is the range of their constrained forms.
    pub fn constrain(&mut self, f: Bdd, care: Bdd) -> Result<Bdd, OutOfBudget> {
        self.simplify::<CONSTRAIN>(f, care)
    }

    /// A function that agrees with `f` on `care`, reads no other variables than `f`, and is usually smaller.
    pub fn restrict(&mut self, f: Bdd, care: Bdd) -> Result<Bdd, OutOfBudget> {
        self.simplify::<RESTRICT>(f, care)
    }

    fn simplify<const TAG: u32>(&mut self, f: Bdd, care: Bdd) -> Result<Bdd, OutOfBudget> {
        if care.is_constant() || f.is_constant() {
            return Ok(f);
        }
        if f.regular() == care.regular() {
            return Ok(Bdd::constant(f == care));
        }
        let (flip, f) = (f.is_complemented(), f.regular());
        let key = [f.0, care.0, TAG];
        if let Some(result) = self.recall(key) {
            return Ok(result.complement_if(flip));
        }
        self.spend(1)?;
        let top = self.top(f).min(self.top(care));
        let ((f0, f1), (care0, care1)) = (self.split(f, top), self.split(care, top));
        let result = if care0 == Bdd::FALSE {
            self.simplify::<TAG>(f1, care1)?
        } else if care1 == Bdd::FALSE {
            self.simplify::<TAG>(f0, care0)?
        } else if TAG == RESTRICT && f0 == f1 {
            let either = self.or(care0, care1)?;
            self.simplify::<TAG>(f, either)?
        } else {
            let (low, high) = (self.simplify::<TAG>(f0, care0)?, self.simplify::<TAG>(f1, care1)?);
            self.make(top, low, high)?
        };
        Ok(self.remember(key, result).complement_if(flip))
    }

    /// `f` with all variables replaced at once by what `function` gives for them; nothing leaves one as it is.
    pub fn compose(&mut self, f: Bdd, function: &impl Fn(usize) -> Option<Bdd>) -> Result<Bdd, OutOfBudget> {
        self.compose_node(f, function, &mut FxHashMap::default())
    }

    fn compose_node(
        &mut self,
        f: Bdd,
        function: &impl Fn(usize) -> Option<Bdd>,
        done: &mut FxHashMap<Bdd, Bdd>,
    ) -> Result<Bdd, OutOfBudget> {
        let Some(branch) = self.branch(f.regular()) else { return Ok(f) };
        if let Some(result) = done.get(&f.regular()) {
            return Ok(result.complement_if(f.is_complemented()));
        }
        self.spend(1)?;
        let test = function(branch.variable).map_or_else(|| self.variable(branch.variable), Ok)?;
        let low = self.compose_node(branch.low, function, done)?;
        let high = self.compose_node(branch.high, function, done)?;
        let result = self.ite(test, high, low)?;
        done.insert(f.regular(), result);
        Ok(result.complement_if(f.is_complemented()))
    }

    /// `f` with each variable replaced by the one before it. Linear.
    pub fn shift_up(&mut self, f: Bdd) -> Result<Bdd, OutOfBudget> {
        let Some(branch) = self.branch(f.regular()) else { return Ok(f) };
        let key = [f.regular().0, 0, SHIFT];
        if let Some(result) = self.recall(key) {
            return Ok(result.complement_if(f.is_complemented()));
        }
        self.spend(1)?;
        let (low, high) = (self.shift_up(branch.low)?, self.shift_up(branch.high)?);
        let result = self.make(branch.variable as u32 - 1, low, high)?;
        Ok(self.remember(key, result).complement_if(f.is_complemented()))
    }
}
