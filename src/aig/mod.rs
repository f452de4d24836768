//! And-inverter graphs: combinational logic as two-input ANDs with complemented edges, and its optimisation.

mod balance;
mod cnf;
mod cuts;
mod extract;
mod factor;
mod global;
mod graph;
mod justify;
mod lit;
mod local;
mod network;
mod optimize;
mod parity;
mod parts;
mod resub;
mod rewrite;
#[cfg(test)]
pub mod samples;
mod shrink;
mod simulate;
mod sweep;
mod table;
mod window;

pub use crate::effort::Goal;
pub use cnf::Cnf;
pub use cuts::{Cut, Cuts};
pub use factor::factor;
pub use graph::Aig;
pub use justify::Justifier;
pub use lit::{Lit, Node};
pub use optimize::optimize;
pub use sweep::{Limits, pattern, sweep};
pub use table::Table;
