//! And-inverter graphs: combinational logic as two-input ANDs with complemented edges, with their cuts, simulation and
//! SAT sweeping.

mod choices;
mod circuit_sat;
mod cnf;
mod cuts;
mod graph;
mod leaves;
mod lit;
mod near_gates;
mod parts;
#[cfg(test)]
pub mod samples;
mod shared_cut;
mod simulate;
mod sweep;
mod truth_table;

pub use choices::Choices;
pub use circuit_sat::{Ands, CircuitSat};
pub use cnf::Cnf;
pub use cuts::{Cut, Cuts};
pub use graph::{Aig, hash, trivial_and};
pub use leaves::Leaves;
pub use lit::{Lit, Node};
pub use parts::in_runs;
pub use sweep::{Limits, pattern, sweep, sweep_among};
pub use truth_table::TruthTable;
