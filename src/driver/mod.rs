//! The order of the stages.

pub mod build;
