//! The standard library's functions as gates, each made once for its parameters.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::flat::Flat;
use super::words::Blaster;
use crate::aig::Aig;
use crate::diagnostic::{Code, Diagnostic};
use crate::rtl::Op;
use crate::sema::{Elaborator, NoFiles, Overrides, Program};
use crate::source::{Sources, Span};
use crate::stdlib;

/// A function of the library.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Function {
    pub file: &'static str,
    pub name: String,
    pub parameters: Vec<u32>,
}

/// Files are parsed when they are first needed.
#[derive(Default)]
pub struct Library {
    programs: FxHashMap<&'static str, Rc<Program>>,
    gates: FxHashMap<Function, Rc<Aig>>,
}

impl Library {
    /// From all the bits of the function's inputs to all those of its outputs. Errors are placed at `user`.
    pub(super) fn gates(&mut self, function: &Function, user: Span) -> Result<Rc<Aig>, Diagnostic> {
        if let Some(gates) = self.gates.get(function) {
            return Ok(gates.clone());
        }
        let gates = Rc::new(self.make(function).map_err(|error| {
            let Function { name, parameters, .. } = function;
            let code = if matches!(error.code, Code::Limit | Code::Unsupported) { error.code } else { Code::Internal };
            Diagnostic::new(code, user, format!("cannot build the operator `{name}{parameters:?}`: {}", error.message))
        })?);
        self.gates.insert(function.clone(), gates.clone());
        Ok(gates)
    }

    fn make(&mut self, function: &Function) -> Result<Aig, Diagnostic> {
        let missing = || Diagnostic::unplaced(Code::Unsupported, "the library has no gates for it");
        let text = stdlib::text(function.file).ok_or_else(missing)?;
        let program = self.programs.entry(function.file).or_insert_with(|| {
            let mut sources = Sources::default();
            let file = sources.add(format!("std/{}.lgc", function.file), text.to_owned());
            Rc::new(Program::load(file, &mut sources, &NoFiles, &[], &mut Vec::new()))
        });
        let program = program.clone();
        let mut elaborator = Elaborator::new(&program, &NoFiles, Overrides::default());
        let module = elaborator.elaborate_function(&function.name, &function.parameters);
        let module = module.ok_or_else(|| {
            elaborator.take_diagnostics().into_iter().find(Diagnostic::is_error).unwrap_or_else(missing)
        })?;
        let flat = Flat::new(&module)?;
        let mut blaster = Blaster::new(&flat, self);
        module.inputs.iter().enumerate().for_each(|(index, port)| blaster.add_leaf(Op::Input(index), port.ty.width()));
        let outputs =
            flat.module.outputs.iter().map(|(_, signal)| blaster.lits(signal)).collect::<Result<Vec<_>, _>>()?;
        Ok(blaster.aig.extract(&outputs.concat()))
    }
}
