//! From the word-level design to gates: flattening and bit-blasting. The proof trusts this code, for it makes the
//! reference. It shares operators, merges sums and restructures multiplexers on the way.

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
mod state_logic;
mod sums;
mod table;
mod words;

use std::sync::Arc;

pub use calls::with_library_calls;
pub use flat::{flat_module, flat_with_assumptions};
pub use library::Library;
pub use machines::{Lowered, lower};
pub use ports::shell_of;

use crate::diagnostic::Diagnostic;
use crate::netlist::Specification;
use crate::rtl::{self, Boundary, Module};
use flat::Flat;

/// The plain lowering of a design with its kept circuits copied in.
pub struct Plain {
    pub specification: Specification,
    /// The same for [`crate::verify::Subject::observing`], if the design has a `_` that several outputs can show.
    pub observing: Option<Specification>,
    pub has_shared_dont_cares: bool,
    pub has_assumptions: bool,
}

pub fn plainly(top: &Arc<Module>, library: &mut Library) -> Result<Plain, Diagnostic> {
    let module = flat::flat_with_assumptions(&rtl::scope_assumptions_for_synthesis(top), Boundary::Outside)?;
    let mut lower = |module: Module| {
        shell::Core::new(&Flat::of_fixed(module), None, library).finish(&[]).map(|plain| plain.specification)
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
