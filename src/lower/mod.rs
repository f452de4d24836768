//! From the word-level design to gates: once plainly, as the proof's reference, and once with its state machines
//! reduced and recoded, as the start of optimisation.

mod calls;
mod choices;
mod describe;
mod flat;
mod library;
mod machines;
pub mod model;
mod operators;
mod ports;
mod recoding;
mod resets;
mod sharing;
mod shell;
mod sums;
mod table;
mod words;

use std::sync::Arc;

pub use calls::with_library_calls;
pub use flat::{flat_module, flat_with_assumptions};
pub use library::Library;
pub use machines::Recoded;
pub use ports::shell_of;

use crate::budget::Effort;
use crate::diagnostic::Diagnostic;
use crate::netlist::{Certificate, Reference, Specification};
use crate::rtl::{self, Boundary, Module};
use flat::Flat;

pub struct Lowered {
    pub reference: Reference,
    pub start: Specification,
    pub certificate: Certificate,
    pub machines: Vec<Recoded>,
    /// The states of the machines that are built as they were written.
    pub plain_states: usize,
    /// Whether no input outside the reset meets the assumptions.
    pub is_vacuous: bool,
}

/// `kept` lists the circuits that are modules of their own; a block refers to its position there.
pub fn lower(
    module: &Module,
    kept: &[Arc<Module>],
    library: &mut Library,
    effort: Effort,
) -> Result<Lowered, Diagnostic> {
    let flat = Flat::new(module)?;
    let plain = shell::Core::new(&flat, None, library).finish(kept)?;
    let is_vacuous = plain.is_vacuous();
    let reference = plain.reference();
    let (machines, recoded) = machines::recode(&flat, kept, library, effort)?;
    let start = recoded.as_ref().unwrap_or(&plain);
    let states =
        |register: &crate::rtl::Register| machines::states_of(register).map_or(0, |states| states.variants.len());
    let all_states: usize = flat.module.registers.iter().map(states).sum();
    Ok(Lowered {
        reference,
        start: start.specification.excite(&start.kinds),
        certificate: machines::certificate(&flat, &machines),
        plain_states: all_states - machines.iter().map(|machine| machine.names.len()).sum::<usize>(),
        machines,
        is_vacuous,
    })
}

/// The plain lowering of a design with its kept circuits copied in.
pub struct Plain {
    pub specification: Specification,
    /// The same for [`crate::verify::Subject::observing`], if the design has a `_` that several outputs can show.
    pub observing: Option<Specification>,
    pub has_shared_dont_cares: bool,
    pub has_assumptions: bool,
}

pub fn plainly(top: &Arc<Module>) -> Result<Plain, Diagnostic> {
    let module = flat::flat_with_assumptions(&rtl::scope_assumptions_for_synthesis(top), Boundary::Outside)?;
    let mut library = Library::default();
    let mut lower = |module: Module| {
        shell::Core::new(&Flat::of_fixed(module), None, &mut library).finish(&[]).map(|plain| plain.specification)
    };
    let (has_assumptions, has_shared_dont_cares) = (!module.checks.is_empty(), rtl::has_shared_dont_cares(&module));
    let observing = rtl::observe_shared_dont_cares(&module).map(&mut lower).transpose()?;
    Ok(Plain {
        specification: lower(rtl::fix_shared_dont_cares(module))?,
        observing,
        has_shared_dont_cares,
        has_assumptions,
    })
}
