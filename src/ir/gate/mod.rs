//! Circuits at the level of bits: a combinational core inside a shell of ports, flip-flops and opaque blocks.

mod boundary;
mod cells;
mod certificate;
mod excitation;
mod flatten;
mod gates;
mod literal;
mod pins;
mod wiring;

pub use boundary::{
    AsyncReset, Attribute, Block, Clock, Edge, FlipFlop, FlipFlopKind, Module, PartOfPin, PinPart, Port, Shell,
};
pub use cells::{Behaviour, Cell, CellLibrary, Connection, Driver, Lookup, Pin, Storage};
pub use certificate::{Certificate, Fate, Group};
pub use flatten::{LARGEST_FLAT, Resets, flatten};
pub use gates::{Function, Gate, Gates};
pub use literal::Literal;
pub use wiring::{Fault, Wiring};

use crate::logic::aig::Aig;

/// A core, either an [`Aig`] or mapped [`Gates`], with the inputs and outputs that its [`Shell`] lays out.
#[derive(Clone, Debug)]
pub struct Circuit<L> {
    pub shell: Shell,
    pub logic: L,
}

impl<L: Clone> Circuit<L> {
    /// The core as a circuit of its own: each D flip-flop or state signal is an input, and an output whose name has a
    /// suffix. Other blocks stay, and then state signals do too.
    pub fn opened(&self, suffix: &str) -> Circuit<L> {
        let mut result = self.clone();
        let mut names: Vec<String> = result.shell.flip_flops.drain(..).map(|flip_flop| flip_flop.name).collect();
        if self.shell.state_signals().count() == self.shell.blocks.len() {
            names.extend(result.shell.blocks.drain(..).map(|block| block.name));
        }
        for name in names {
            result.shell.outputs.push(Port::scalar(format!("{name}{suffix}")));
            result.shell.inputs.push(Port::scalar(name));
        }
        result
    }
}

/// A circuit whose core outputs need not always be right.
#[derive(Clone, Debug)]
pub struct Specification {
    pub circuit: Circuit<Aig>,
    /// Has the core's inputs, and an output for each of the core's: 1 where that output matters. `None` is always 1.
    pub care: Option<Aig>,
}

/// What a build is proved against: the input as it was read or plainly lowered. Its flip-flops are all of kind D.
#[derive(Clone, Debug)]
pub struct Reference {
    pub specification: Specification,
    /// Has the core's inputs, and an output for each flip-flop: 1 while its synchronous reset is active, so constant 0
    /// if it has none. The reset value is the flip-flop's `init`. `None` if no flip-flop has such a reset.
    pub resets: Option<Aig>,
    /// The flip-flops of the state registers that must go to a used code even where their next value is free, in order.
    pub closed: Vec<usize>,
}

impl From<Specification> for Reference {
    fn from(specification: Specification) -> Reference {
        Reference { specification, resets: None, closed: Vec::new() }
    }
}
