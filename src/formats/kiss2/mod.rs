//! KISS2 state tables.

mod flow;
mod read;
mod tabulate;
mod write;

pub use read::{read, read_embedded};
pub use write::write;

use crate::base::source::Span;
use crate::logic::bdd::Implicant;

/// A file as it was written, with its states numbered.
pub struct Kiss {
    pub inputs: usize,
    pub outputs: usize,
    pub ports: PortNames,
    /// The reset state, then the others in the order of their rows, then those that have none.
    pub states: Vec<String>,
    /// From `.code` lines: none, or one for each state, from bit 0 up.
    pub codes: Vec<Vec<bool>>,
    pub rows: Vec<Row>,
}

/// The labels of a table's inputs and outputs. Each list is empty or complete.
#[derive(Clone, Debug, Default)]
pub struct PortNames {
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
}

/// One row of a KISS2 table: on these inputs and in this state, a next state and some outputs.
pub struct Row {
    pub span: Span,
    pub product: Implicant,
    /// The present state. `None` stands for every state.
    pub state: Option<usize>,
    pub next: Option<usize>,
    /// The outputs that are specified, with their values.
    pub outputs: Vec<(usize, bool)>,
}

/// The names that stand for every state, or for any.
const ANY: [&str; 3] = ["*", "-", "ANY"];
