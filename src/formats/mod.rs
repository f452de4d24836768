//! One module for each format that is read or written.

pub mod aiger;
pub mod bench;
pub mod blif;
mod named;
pub mod names;
mod nets;
pub mod pla;
pub mod verilog;
mod words;
