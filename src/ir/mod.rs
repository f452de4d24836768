//! The intermediate representations, as plain data with the few operations that belong to each.

pub mod flow_table;
pub mod formula;
pub mod gate;
pub mod names;
pub mod state_table;
pub mod trace;
pub mod word;
