//! Writers of Verilog, for gates and for the word-level design, and of the timing constraints that go with it.

pub mod gates;
pub mod identifiers;
pub mod rtl;
pub mod sdc;
