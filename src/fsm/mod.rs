//! Clocked state tables: reduction, encoding and excitation.

mod table;

pub use table::{Move, Output, State, Table};
