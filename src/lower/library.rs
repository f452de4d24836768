//! The standard library's functions as gates, each made once for its parameters.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::bitblast::BitBlaster;
use super::flat::{Flat, Storage};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::effort::Goal;
use crate::base::source::Span;
use crate::ir::gate::Resets;
use crate::ir::word::{MemoryStyle, Module, Op, Operator, OperatorLibrary};
use crate::logic::aig::Aig;

/// The operators that a design has used so far, as modules and as gates, and the word-level passes that come before gates.
pub struct OperatorCache {
    goal: Goal,
    /// The flip-flops have pins for an enable and a synchronous reset, so those are left where they can be found.
    pub(super) has_control_pins: bool,
    source: Box<dyn OperatorLibrary>,
    passes: Box<dyn Fn(Module) -> Module>,
    modules: FxHashMap<Operator, Arc<Module>>,
    gates: FxHashMap<Operator, Rc<Aig>>,
}

/// A carry ripples through fewer places as fast as through any tree.
const MIN_FAST_WIDTH: u32 = 5;

impl OperatorCache {
    /// `passes` must give a flat module that computes the same, or refines its don't-cares.
    pub fn new(
        source: impl OperatorLibrary + 'static,
        passes: impl Fn(Module) -> Module + 'static,
        goal: Goal,
    ) -> OperatorCache {
        let (modules, gates) = Default::default();
        OperatorCache {
            goal,
            has_control_pins: false,
            source: Box::new(source),
            passes: Box::new(passes),
            modules,
            gates,
        }
    }

    #[must_use]
    pub fn with_control_pins(self) -> OperatorCache {
        OperatorCache { has_control_pins: true, ..self }
    }

    pub(super) fn optimize(&self, module: Module) -> Module {
        (self.passes)(module)
    }

    /// Whether an adder or a multiplier of this width is to be fast rather than small.
    pub(super) fn wants_speed(&self, width: u32) -> bool {
        self.goal == Goal::Delay && width >= MIN_FAST_WIDTH
    }

    /// From all the bits of the function's inputs to all those of its outputs. Errors are placed at `user`.
    pub(super) fn gates(&mut self, function: &Operator, user: Span) -> Result<Rc<Aig>, Diagnostic> {
        if let Some(gates) = self.gates.get(function) {
            return Ok(gates.clone());
        }
        let module = self.module(function, user)?;
        let gates = Rc::new(self.lower(&module).map_err(|error| placed(&error, function, user))?);
        self.gates.insert(function.clone(), gates.clone());
        Ok(gates)
    }

    fn lower(&mut self, module: &Module) -> Result<Aig, Diagnostic> {
        let (flat, _) = Flat::new(
            module,
            Storage {
                memories: MemoryStyle::FlipFlops,
                resets: Resets::Stay,
                keeps_products: false,
                has_block_ram: false,
            },
            self,
        )?;
        let mut blaster = BitBlaster::new(&flat, self);
        for (index, port) in module.inputs.iter().enumerate() {
            blaster.add_leaf(Op::Input(index), port.ty.width());
        }
        let outputs =
            flat.module.outputs.iter().map(|(_, signal)| blaster.lits(signal)).collect::<Result<Vec<_>, _>>()?;
        Ok(blaster.aig.extract(&outputs.concat()))
    }

    pub(super) fn module(&mut self, function: &Operator, user: Span) -> Result<Arc<Module>, Diagnostic> {
        if !self.modules.contains_key(function) {
            let module = self.source.module(function).map_err(|error| placed(&error, function, user))?;
            self.modules.insert(function.clone(), module);
        }
        Ok(self.modules[function].clone())
    }
}

/// An error inside the library, whose places mean nothing to the user, as one about the design.
fn placed(error: &Diagnostic, Operator { name, parameters, .. }: &Operator, user: Span) -> Diagnostic {
    let code = if error.code == Code::Limit { Code::Limit } else { Code::Internal };
    Diagnostic::new(code, user, format!("cannot build the operator `{name}{parameters:?}`: {}", error.message))
}
