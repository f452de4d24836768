//! The interface to the SAT solver, CaDiCaL. Budgets count conflicts.

use cadical_sys::{CaDiCal, Status};

use crate::base::budget::{Budget, OutOfBudget};

/// A variable of one [`Solver`], or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(i32);

impl Literal {
    pub const TRUE: Literal = Literal(1);
    pub const FALSE: Literal = Literal(-1);

    pub fn negate_if(self, negate: bool) -> Literal {
        if negate { !self } else { self }
    }
}

impl std::ops::Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal(-self.0)
    }
}

/// An incremental solver: clauses may be added between calls of [`Solver::solve`].
pub struct Solver {
    inner: CaDiCal,
    variables: i32,
}

/// A new CaDiCaL takes its options from variables such as `CADICAL_PHASE`, which would make results differ between
/// machines. This sets them back, but for those that only check or log its work.
fn with_default_options() -> CaDiCal {
    let mut solver = CaDiCal::new();
    solver.configure("default");
    solver
}

impl Solver {
    pub fn new() -> Solver {
        Solver::around(with_default_options())
    }

    /// A solver whose solutions are 0 in most places where they are free to be, which makes them easy to read.
    pub fn preferring_zeros() -> Solver {
        let mut inner = with_default_options();
        inner.set("phase", 0);
        Solver::around(inner)
    }

    fn around(mut inner: CaDiCal) -> Solver {
        // Guessing "lucky" assignments first makes small calls ten times slower.
        inner.set("lucky", 0);
        // The solver must not invent variables, because they are numbered here.
        inner.set("factor", 0);
        inner.clause1(Literal::TRUE.0);
        Solver { inner, variables: 1 }
    }

    /// A new variable.
    pub fn fresh(&mut self) -> Literal {
        self.variables += 1;
        Literal(self.variables)
    }

    pub fn add_clause(&mut self, clause: impl IntoIterator<Item = Literal>) {
        for literal in clause {
            self.inner.add(literal.0);
        }
        self.inner.add(0);
    }

    /// Adds a clause for the next call of [`Solver::solve`] only.
    pub fn add_temporary_clause(&mut self, clause: impl IntoIterator<Item = Literal>) {
        self.inner.resize(self.variables);
        for literal in clause {
            self.inner.constrain(literal.0);
        }
        self.inner.constrain(0);
    }

    /// A new variable that equals `a` and `b`.
    pub fn and(&mut self, a: Literal, b: Literal) -> Literal {
        let result = self.fresh();
        self.add_clause([!result, a]);
        self.add_clause([!result, b]);
        self.add_clause([result, !a, !b]);
        result
    }

    /// Whether the clauses and the assumptions can hold together. A call costs its conflicts, and one more.
    pub fn solve(&mut self, assumptions: &[Literal], budget: &mut Budget) -> Result<bool, OutOfBudget> {
        budget.spend(1)?;
        self.inner.resize(self.variables);
        for literal in assumptions {
            self.inner.assume(literal.0);
        }
        self.inner.limit("conflicts", i32::try_from(budget.left()).unwrap_or(i32::MAX));
        let before = self.conflicts();
        let status = self.inner.solve();
        // An answer counts even if it took the last of the budget.
        let _ = budget.spend(self.conflicts() - before);
        match status {
            Status::SATISFIABLE => Ok(true),
            Status::UNSATISFIABLE => Ok(false),
            Status::UNKNOWN => Err(OutOfBudget),
        }
    }

    /// A literal's value in the solution just found. No clause may have been added since.
    pub fn value(&mut self, literal: Literal) -> bool {
        (self.inner.val(literal.0.abs()) > 0) == (literal.0 > 0)
    }

    /// Whether this assumption is in the unsat core of the last call.
    pub fn in_unsat_core(&mut self, assumption: Literal) -> bool {
        self.inner.failed(assumption.0)
    }

    pub fn variable_count(&self) -> usize {
        self.variables as usize
    }

    fn conflicts(&self) -> u64 {
        self.inner.get_statistic_value("conflicts").unsigned_abs()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pigeons_in_holes(pigeons: usize, holes: usize) -> Solver {
        let mut solver = Solver::new();
        let sits: Vec<Vec<Literal>> = (0..pigeons).map(|_| (0..holes).map(|_| solver.fresh()).collect()).collect();
        for (pigeon, places) in sits.iter().enumerate() {
            solver.add_clause(places.iter().copied());
            for (&mine, &theirs) in sits[..pigeon].iter().flat_map(|other| places.iter().zip(other)) {
                solver.add_clause([!mine, !theirs]);
            }
        }
        solver
    }

    #[test]
    fn running_out_is_an_answer_of_its_own() {
        assert_eq!(pigeons_in_holes(4, 4).solve(&[], &mut Budget::new(1000)), Ok(true));
        assert_eq!(pigeons_in_holes(5, 4).solve(&[], &mut Budget::new(1000)), Ok(false));
        let mut budget = Budget::new(100);
        assert_eq!(pigeons_in_holes(11, 10).solve(&[], &mut budget), Err(OutOfBudget));
        assert_eq!(budget.left(), 0);
    }

    #[test]
    fn assumptions_hold_for_one_call() {
        let (mut solver, mut budget) = (Solver::new(), Budget::new(100));
        let (a, b) = (solver.fresh(), solver.fresh());
        let both = solver.and(a, b);
        let unused = solver.fresh();
        assert_eq!(solver.solve(&[both, !a], &mut budget), Ok(false));
        assert_eq!(solver.solve(&[!both, a], &mut budget), Ok(true));
        assert!(solver.value(a) && solver.value(!b) && !solver.value(b));
        assert_ne!(solver.value(unused), solver.value(!unused));
    }
}
