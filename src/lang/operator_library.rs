//! Elaborates the operators of the standard library.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Sources;
use crate::ir::word::{Module, Operator, OperatorLibrary};
use crate::lang::resolve::{NoFiles, Program};
use crate::lang::sema::{Elaborator, Overrides};
use crate::lang::stdlib;

/// The operators in `stdlib/`. Each file is parsed when it is first needed.
#[derive(Default)]
pub struct StandardOperators {
    programs: FxHashMap<&'static str, Program>,
}

impl OperatorLibrary for StandardOperators {
    fn module(&mut self, Operator { file, name, parameters }: &Operator) -> Result<Arc<Module>, Diagnostic> {
        let missing = || Diagnostic::unplaced(Code::Internal, "the library lacks it");
        let text = stdlib::text(file).ok_or_else(missing)?;
        let program = self.programs.entry(file).or_insert_with(|| {
            let mut sources = Sources::default();
            let file = sources.add(format!("std/{file}.lgc"), text.to_owned());
            Program::load(file, &mut sources, &NoFiles, &[], &mut Vec::new())
        });
        let mut elaborator = Elaborator::new(program, &NoFiles, Overrides::default());
        let module = elaborator.elaborate_function(name, parameters);
        module
            .ok_or_else(|| elaborator.take_diagnostics().into_iter().find(Diagnostic::is_error).unwrap_or_else(missing))
    }
}
