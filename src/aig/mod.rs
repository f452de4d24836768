//! And-inverter graphs: combinational logic as two-input ANDs with complemented edges, and its optimisation.

mod graph;
mod lit;
mod simulate;

pub use graph::Aig;
pub use lit::{Lit, Node};
