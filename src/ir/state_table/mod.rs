//! A clocked machine as a symbolic state table.

mod terms;

pub use terms::Term;

use crate::base::budget::OutOfBudget;
use crate::logic::bdd::{Bdd, Manager};

/// How the states of a machine get their codes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    /// Whatever gives the smallest circuit
    #[default]
    Auto,
    Binary,
    Gray,
    OneHot,
    Johnson,
    /// The Moore outputs are state bits
    Output,
}

/// A Mealy machine whose conditions are BDDs, and which may be incompletely specified. Input `k` is variable `k` of the
/// manager, and no function here depends on any other variable.
#[derive(Clone)]
pub struct StateTable {
    pub manager: Manager,
    pub inputs: usize,
    pub outputs: usize,
    /// The states, of which the first is the reset state.
    pub states: Vec<State>,
}

/// One state of a [`StateTable`], with its transitions and its outputs.
#[derive(Clone, Debug)]
pub struct State {
    pub name: String,
    /// The code, from bit 0 up. Either all states have codes, different and equally long, or none has.
    pub code: Option<Vec<bool>>,
    /// No two guards hold together. Where none holds, nothing is demanded of any later cycle.
    pub moves: Vec<Move>,
    /// One for each output of the table.
    pub outputs: Vec<Output>,
}

/// A transition: the inputs on which it is taken, and its next state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Move {
    pub guard: Bdd,
    pub next: usize,
}

/// The inputs on which an output must be 1, and those on which it must be 0. On the others it is free.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Output {
    pub on: Bdd,
    pub off: Bdd,
}

impl Output {
    pub const FREE: Output = Output { on: Bdd::FALSE, off: Bdd::FALSE };

    /// A value that suits every input, if one does.
    pub fn constant(self) -> Option<bool> {
        (self.on == Bdd::FALSE || self.off == Bdd::FALSE).then_some(self.on != Bdd::FALSE)
    }
}

impl StateTable {
    /// The states that the reset state leads to, in the table's order.
    pub fn reachable(&self) -> Vec<usize> {
        let (mut seen, mut pending) = (vec![false; self.states.len()], vec![0]);
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut seen[state], true) {
                pending.extend(self.states[state].possible_moves().map(|step| step.next));
            }
        }
        (0..seen.len()).filter(|&state| seen[state]).collect()
    }

    /// Where a state has no move, lets it do what it does last elsewhere, or else stay.
    pub fn complete_moves(&mut self) {
        self.manager.allow(usize::MAX / 2);
        for (index, state) in self.states.iter_mut().enumerate() {
            state.moves.retain(|step| step.guard != Bdd::FALSE);
            let next = state.moves.pop().map_or(index, |last| last.next);
            let others = state.domain(&mut self.manager).expect("the manager has no limit");
            state.moves.push(Move { guard: !others, next });
        }
    }

    /// Makes a Moore output hold on all inputs, so that it stays one when states merge.
    pub fn hold_output(&mut self, output: usize) {
        for Output { on, off } in self.states.iter_mut().map(|state| &mut state.outputs[output]) {
            (*on, *off) = (Bdd::constant(*on != Bdd::FALSE), Bdd::constant(*off != Bdd::FALSE));
        }
    }

    /// Whether an output depends on the state alone.
    pub fn is_moore(&self, output: usize) -> bool {
        self.states.iter().all(|state| state.outputs[output].constant().is_some())
    }
}

impl State {
    pub fn possible_moves(&self) -> impl Iterator<Item = Move> + Clone + '_ {
        self.moves.iter().copied().filter(|step| step.guard != Bdd::FALSE)
    }

    /// The inputs on which the next state is specified.
    pub fn domain(&self, manager: &mut Manager) -> Result<Bdd, OutOfBudget> {
        self.moves.iter().try_fold(Bdd::FALSE, |domain, step| manager.or(domain, step.guard))
    }
}

/// One move for each next state, in their order.
pub fn joined(manager: &mut Manager, moves: impl IntoIterator<Item = Move>) -> Result<Vec<Move>, OutOfBudget> {
    let mut moves: Vec<Move> = moves.into_iter().collect();
    moves.sort_by_key(|step| step.next);
    let join = |same: &[Move]| {
        let guard = same.iter().try_fold(Bdd::FALSE, |guard, step| manager.or(guard, step.guard))?;
        Ok(Move { guard, next: same[0].next })
    };
    moves.chunk_by(|a, b| a.next == b.next).map(join).collect()
}
