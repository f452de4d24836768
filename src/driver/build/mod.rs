//! The back end: optimises, maps and proves what a front end has read.

mod job;

pub use job::{Job, StateCounts};
