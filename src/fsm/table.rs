//! A clocked machine as a symbolic state table.

use crate::bdd::{Bdd, Manager};

/// Input `k` is variable `k` of the manager, and no function here depends on any other variable.
#[derive(Clone)]
pub struct Table {
    pub manager: Manager,
    pub inputs: usize,
    pub outputs: usize,
    /// The first is the reset state.
    pub states: Vec<State>,
}

#[derive(Clone, Debug)]
pub struct State {
    pub name: String,
    /// From bit 0 up. Either all states have codes, different and equally long, or none has.
    pub code: Option<Vec<bool>>,
    /// No two guards hold together. Where none holds, nothing is demanded of any later cycle.
    pub moves: Vec<Move>,
    /// One for each output of the table.
    pub outputs: Vec<Output>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
}
