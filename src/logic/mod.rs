//! Boolean engines that know nothing of circuits with ports or state: SAT, BDDs, two-level minimisation, and the
//! and-inverter graph with its combinational equivalence check.

pub mod aig;
pub mod bdd;
pub mod cec;
pub mod cone_sat;
pub mod factored;
pub mod sat;
pub mod truth;
pub mod two_level;
