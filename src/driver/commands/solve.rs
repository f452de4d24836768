//! Solving Boolean equations.

use crate::base::budget::OutOfBudget;
use crate::base::diagnostic::Diagnostic;
pub use crate::driver::verify::{Listing, Solved};
use crate::driver::{Workspace, verify};
use crate::formats::textbook::read_equations;

/// The equations, as a textbook writes them.
pub struct Request {
    pub equations: Vec<String>,
    /// The names of the unknowns, with commas between them.
    pub unknowns: String,
    /// The other variables, if their names are more than a letter and digits.
    pub variables: Option<String>,
    pub listing: Listing,
}

impl Workspace<'_> {
    pub fn solve(&mut self, request: &Request) -> Result<Result<Solved, OutOfBudget>, Diagnostic> {
        let equations = self.words("<equation>", &request.equations);
        let unknowns = self.word("--for", &request.unknowns);
        let variables = request.variables.as_ref().map(|text| self.word("--variables", text));
        Ok(verify::solve(read_equations(&equations, unknowns, variables)?, request.listing))
    }
}
