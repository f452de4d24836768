//! Cells that a netlist uses without describing them: those of a Liberty library, and Yosys's own.

use crate::logic::aig::{Aig, Lit};

/// A gate or a flip-flop, with its pins by name.
#[derive(Default)]
pub struct Primitive {
    /// Its inputs are those of [`Self::inputs`], and the state of the flip-flop.
    pub logic: Aig,
    pub inputs: Vec<(String, Lit)>,
    pub outputs: Vec<(String, Lit)>,
    pub register: Option<Register>,
}

/// The flip-flop of a [`Primitive`], as signals of its logic.
#[derive(Clone, Copy)]
pub struct Register {
    pub state: Lit,
    pub next: Lit,
    /// Its rising edge counts. `None` is the clock that the file leaves unnamed.
    pub clock: Option<Lit>,
    /// These act at once while they are 1, and `clear` overrides `preset`.
    pub clear: Lit,
    pub preset: Lit,
}

impl Primitive {
    pub fn add_input(&mut self, name: &str) -> Lit {
        let input = self.logic.add_input();
        self.inputs.push((name.to_owned(), input));
        input
    }
}
