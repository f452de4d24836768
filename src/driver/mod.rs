//! The order of the stages.

pub mod asynchronous;
pub mod build;
pub mod design;
pub mod explain;
pub mod minimize;
pub mod netlists;
pub mod options;
pub mod simulate;
pub mod tables;
pub mod testing;
pub mod verify;

use crate::aig::Goal;
use crate::lower::Library;
use crate::operator_library::StandardOperators;

/// The standard library's operators, in their smallest form.
pub fn operators() -> Library {
    Library::new(StandardOperators::default(), Goal::Area)
}
