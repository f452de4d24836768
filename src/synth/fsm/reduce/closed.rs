//! A closed cover of a given size, by SAT, as in Abel and Reineke's MeMin (2015).
//!
//! A variable says that a state is in a class, and the states of a clique are placed beforehand. MeMin states closure
//! for every letter of the alphabet. Here guards can have exponentially many, so closure is checked symbolically, and
//! only letters on which a solution fails are added.

use super::compatible::Compatibility;
use super::{branches, class_holding};
use crate::base::budget::{Budget, OutOfBudget};
use crate::ir::state_table::StateTable;
use crate::logic::sat::{Literal, Solver};

/// Clauses that cost as much as a conflict.
const CLAUSES_IN_A_CONFLICT: usize = 50;

struct Problem {
    solver: Solver,
    /// For each class, the states that may be in it, with the variable that says so.
    candidates: Vec<Vec<(usize, Literal)>>,
    /// The same by state, then by class.
    is_in: Vec<Vec<Literal>>,
}

/// `size` classes that hold every state and are closed, if there are such. The budget counts conflicts.
pub fn closed_cover(
    table: &mut StateTable,
    relation: &Compatibility,
    clique: &[usize],
    size: usize,
    budget: &mut Budget,
) -> Result<Option<Vec<Vec<usize>>>, OutOfBudget> {
    let mut problem = Problem::new(table.states.len(), relation, clique, size, budget)?;
    while problem.solver.solve(&[], budget)? {
        let classes = problem.classes();
        let letters = failing_letters(table, &classes)?;
        if letters.is_empty() {
            return Ok(Some(classes));
        }
        for next in letters.iter() {
            problem.close_under(next, budget)?;
        }
    }
    Ok(None)
}

/// For each class that is not closed, where an input on which it fails takes each state.
fn failing_letters(table: &mut StateTable, classes: &[Vec<usize>]) -> Result<Vec<Vec<Option<usize>>>, OutOfBudget> {
    let mut letters = Vec::new();
    for class in classes {
        let failure = branches(table, class)?.into_iter().find(|(next, _)| class_holding(classes, next).is_none());
        if let Some(product) = failure.and_then(|(_, guard)| table.manager.any_cube(guard)) {
            let mut point = vec![false; table.inputs];
            for (input, value) in product {
                point[input] = value;
            }
            let taken = |guard| table.manager.evaluate(guard, |input| point[input]);
            letters.push(
                table
                    .states
                    .iter()
                    .map(|state| Some(state.moves.iter().find(|step| taken(step.guard))?.next))
                    .collect(),
            );
        }
    }
    letters.sort_unstable();
    letters.dedup();
    Ok(letters)
}

impl Problem {
    fn new(
        states: usize,
        relation: &Compatibility,
        clique: &[usize],
        size: usize,
        budget: &mut Budget,
    ) -> Result<Problem, OutOfBudget> {
        let (mut solver, mut is_in) = (Solver::new(), vec![vec![Literal::FALSE; size]; states]);
        let mut candidates = vec![Vec::new(); size];
        for (class, candidates) in candidates.iter_mut().enumerate() {
            let placed = clique.get(class).copied();
            for state in (0..states).filter(|&state| placed.is_none_or(|placed| relation.allows(state, placed))) {
                budget.spend((candidates.len() / CLAUSES_IN_A_CONFLICT) as u64)?;
                let literal = if placed == Some(state) { Literal::TRUE } else { solver.fresh() };
                for &(_, rival) in
                    candidates.iter().filter(|&&(other, _): &&(usize, Literal)| !relation.allows(state, other))
                {
                    solver.add_clause([!literal, !rival]);
                }
                candidates.push((state, literal));
                is_in[state][class] = literal;
            }
        }
        for classes in is_in.iter() {
            solver.add_clause(classes.iter().copied());
        }
        Ok(Problem { solver, candidates, is_in })
    }

    fn classes(&mut self) -> Vec<Vec<usize>> {
        let members = |candidates: &Vec<(usize, Literal)>| {
            candidates.iter().filter(|&&(_, literal)| self.solver.value(literal)).map(|&(state, _)| state).collect()
        };
        self.candidates.iter().map(members).collect()
    }

    /// Adds the closure constraints of one letter: for each class, some class must hold the next states of all its
    /// members.
    fn close_under(&mut self, next: &[Option<usize>], budget: &mut Budget) -> Result<(), OutOfBudget> {
        for candidates in self.candidates.iter().filter(|candidates| candidates.len() > 1) {
            let moves: Vec<(Literal, &[Literal])> = candidates
                .iter()
                .filter_map(|&(state, literal)| Some((literal, &self.is_in[next[state]?][..])))
                .collect();
            let may_follow = |&class: &usize| moves.iter().any(|(_, next_in)| next_in[class] != Literal::FALSE);
            let mut choices = Vec::new();
            for class in (0..self.candidates.len()).filter(may_follow) {
                choices.push(self.solver.fresh());
                for &(member, next_in) in &moves {
                    self.solver.add_clause([!choices[choices.len() - 1], !member, next_in[class]]);
                }
            }
            budget.spend((choices.len() * moves.len()).div_ceil(CLAUSES_IN_A_CONFLICT) as u64)?;
            if !moves.is_empty() {
                self.solver.add_clause(choices);
            }
        }
        Ok(())
    }
}
