//! The size of each circuit of a source, for an editor to show.

use std::path::PathBuf;
use std::sync::Arc;

use crate::base::source::Span;
use crate::driver::design::{Design, Lowering, unproved_gates};
use crate::driver::verify::check_crossings;
use crate::driver::{Input, Workspace};
use crate::ir::word::Module;

/// The limit on gates before optimisation. A larger circuit would take more than a few seconds.
const MAX_GATES: usize = 100_000;

/// A circuit of a source that has no error and needs no parameter.
pub struct Circuit(Arc<Module>);

impl Workspace<'_> {
    /// The circuits of a source whose figures can be shown. `folders` are those in which `use` looks.
    pub fn circuits(&mut self, mut source: Input, folders: &[PathBuf]) -> Vec<Circuit> {
        let file = source.text(&mut self.sources);
        Design::read(file, &mut self.sources, self.files, folders).circuits().into_iter().map(Circuit).collect()
    }
}

impl Circuit {
    pub fn span(&self) -> Span {
        self.0.span
    }

    /// Builds the circuit, and gives its states, flip-flops, gates and depth; or in one line why it cannot.
    pub fn figures(&self) -> String {
        let checked = check_crossings(&self.0, &mut Vec::new());
        match checked.and_then(|()| unproved_gates(&self.0, Lowering::default(), MAX_GATES)) {
            Ok(built) => built.summary.figures(),
            Err(error) => error.message.clone(),
        }
    }
}
