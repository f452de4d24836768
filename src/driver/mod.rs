//! The order of the stages.

pub mod asynchronous;
pub mod build;
pub mod design;
pub mod explain;
pub mod minimize;
pub mod netlists;
pub mod simulate;
pub mod tables;
pub mod testing;
pub mod verify;
