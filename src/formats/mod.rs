//! One module for each format that is read or written.

pub mod aiger;
pub mod bench;
pub mod blif;
pub mod bms;
pub mod csv;
pub mod eqn;
pub mod identifiers;
pub mod json;
pub mod kiss2;
pub mod liberty;
pub mod named;
pub mod names;
mod nets;
pub mod pla;
mod primitive;
pub mod rtl;
pub mod sdc;
pub mod snapshot;
pub mod spice;
pub mod textbook;
pub mod truth_table;
pub mod values;
pub mod vcd;
pub mod verilog;
pub mod words;
