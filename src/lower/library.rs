//! The standard library's functions as gates, each made once for its parameters.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::flat::Flat;
use super::words::Blaster;
use crate::aig::{Aig, Goal};
use crate::diagnostic::{Code, Diagnostic};
use crate::rtl::{Module, Op};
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
    pub(super) goal: Goal,
    programs: FxHashMap<&'static str, Program>,
    modules: FxHashMap<Function, Arc<Module>>,
    gates: FxHashMap<Function, Rc<Aig>>,
}

/// The functions of `operators` that `fast_operators` has too.
const FAST: [&str; 5] = ["add", "subtract", "multiply", "borrow", "uint_less"];
/// A carry ripples through fewer places as fast as through any tree.
const NARROWEST_FAST: u32 = 5;

impl Library {
    pub fn new(goal: Goal) -> Library {
        Library { goal, ..Library::default() }
    }

    /// From all the bits of the function's inputs to all those of its outputs. Errors are placed at `user`.
    pub(super) fn gates(&mut self, function: &Function, user: Span) -> Result<Rc<Aig>, Diagnostic> {
        if let Some(gates) = self.gates.get(function) {
            return Ok(gates.clone());
        }
        let module = self.module(function, user)?;
        let gates = Rc::new(self.lower(&module).map_err(|error| placed(&error, function, user))?);
        self.gates.insert(function.clone(), gates.clone());
        Ok(gates)
    }

    fn lower(&mut self, module: &Module) -> Result<Aig, Diagnostic> {
        let flat = Flat::new(module)?;
        let mut blaster = Blaster::new(&flat, self);
        module.inputs.iter().enumerate().for_each(|(index, port)| blaster.add_leaf(Op::Input(index), port.ty.width()));
        let outputs =
            flat.module.outputs.iter().map(|(_, signal)| blaster.lits(signal)).collect::<Result<Vec<_>, _>>()?;
        Ok(blaster.aig.extract(&outputs.concat()))
    }

    pub(super) fn module(&mut self, function: &Function, user: Span) -> Result<Arc<Module>, Diagnostic> {
        if !self.modules.contains_key(function) {
            let module = self.elaborate(function).map_err(|error| placed(&error, function, user))?;
            self.modules.insert(function.clone(), module);
        }
        Ok(self.modules[function].clone())
    }

    fn elaborate(&mut self, function: &Function) -> Result<Arc<Module>, Diagnostic> {
        let missing = || Diagnostic::unplaced(Code::Internal, "the library lacks it");
        let is_fast =
            self.goal == Goal::Delay && FAST.contains(&&*function.name) && function.parameters[0] >= NARROWEST_FAST;
        let name = if is_fast { "fast_operators" } else { function.file };
        let text = stdlib::text(name).ok_or_else(missing)?;
        let program = self.programs.entry(name).or_insert_with(|| {
            let mut sources = Sources::default();
            let file = sources.add(format!("std/{name}.lgc"), text.to_owned());
            Program::load(file, &mut sources, &NoFiles, &[], &mut Vec::new())
        });
        let mut elaborator = Elaborator::new(program, &NoFiles, Overrides::default());
        let module = elaborator.elaborate_function(&function.name, &function.parameters);
        module
            .ok_or_else(|| elaborator.take_diagnostics().into_iter().find(Diagnostic::is_error).unwrap_or_else(missing))
    }
}

/// An error inside the library, whose places mean nothing to the user, as one about the design.
fn placed(error: &Diagnostic, Function { name, parameters, .. }: &Function, user: Span) -> Diagnostic {
    let code = if error.code == Code::Limit { Code::Limit } else { Code::Internal };
    Diagnostic::new(code, user, format!("cannot build the operator `{name}{parameters:?}`: {}", error.message))
}
