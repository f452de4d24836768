//! And-inverter graphs: combinational logic as two-input ANDs with complemented edges, and its optimisation.

mod cnf;
mod graph;
mod justify;
mod lit;
mod optimize;
#[cfg(test)]
pub mod samples;
mod simulate;
mod sweep;

pub use cnf::Cnf;
pub use graph::Aig;
pub use justify::Justifier;
pub use lit::{Lit, Node};
pub use optimize::{Goal, optimize};
pub use sweep::{pattern, sweep};
