//! The order of the stages.

pub mod build;
pub mod minimize;
pub mod tables;
