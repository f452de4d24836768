//! Arithmetic is written in the language itself. The bit-blaster asks for it here, and so need not know the front end.

use std::sync::Arc;

use super::Module;
use crate::base::diagnostic::Diagnostic;

/// A function of the standard library that implements an operator, such as `float_add[8, 23]`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Operator {
    pub file: &'static str,
    pub name: String,
    pub parameters: Vec<u32>,
}

/// Gives the circuits of operators.
pub trait OperatorLibrary {
    fn module(&mut self, operator: &Operator) -> Result<Arc<Module>, Diagnostic>;
}
