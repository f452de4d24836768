//! Word-level Verilog for people to read: one module for each circuit, with the source's names and states.
//!
//! Every vector is unsigned and every operator has operands of its own width, so Verilog's rules for sizing and signs
//! never apply. Logic is written as continuous assignments, which unlike `always @*` are sure to run at time 0.

mod expression;
mod objects;
mod register;
mod testbench;
mod writer;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use objects::objects;
pub use testbench::{Device, RESET_CYCLES, write_bench};

use crate::base::diagnostic::Diagnostic;
use crate::ir::names::Names;
use crate::ir::word::{Module, Op, modules_within};
use crate::verilog::identifiers::VERILATOR_PREAMBLE;
use writer::{Scope, Writer};

/// The Verilog name of each module, by its address.
type ModuleNames = FxHashMap<*const Module, String>;

/// Modules as text, with the names that they were given.
struct Written {
    text: String,
    names: ModuleNames,
    /// Outside modules have none.
    scopes: FxHashMap<*const Module, Scope>,
}

pub fn write(top: &Arc<Module>) -> Result<String, Diagnostic> {
    write_modules(&[top]).map(|written| written.text)
}

fn write_modules(tops: &[&Arc<Module>]) -> Result<Written, Diagnostic> {
    let (mut modules, mut seen) = (Vec::new(), FxHashSet::default());
    for top in tops.iter().rev() {
        modules.extend(modules_within(top).into_iter().filter(|module| seen.insert(Arc::as_ptr(module))));
    }
    let (mut taken, mut names) = (Names::default(), ModuleNames::default());
    let mut outside: FxHashMap<&str, String> = FxHashMap::default();
    for module in modules.iter().filter(|module| module.is_black_box()) {
        names.insert(
            Arc::as_ptr(module),
            outside.entry(&module.name).or_insert_with(|| taken.verilog(&module.name)).clone(),
        );
    }
    let own = || modules.iter().filter(|module| !module.is_black_box());
    for module in tops.iter().copied().chain(own().rev()) {
        names.entry(Arc::as_ptr(module)).or_insert_with(|| taken.verilog(&module.name));
    }
    let mut text = VERILATOR_PREAMBLE.to_owned();
    let is_ordering = |op: &Op| matches!(op, Op::Compare(comparison, _) if !comparison.is_equality());
    if own().any(|module| module.graph.iter().any(|(_, node)| is_ordering(&node.op))) {
        // A comparison may be constant for some parameters.
        text += "/* verilator lint_off UNSIGNED */\n/* verilator lint_off CMPCONST */\n";
    }
    if own().any(|module| module.registers.iter().any(register::has_partial_async_reset)) {
        text += "/* verilator lint_off MULTIDRIVEN */\n";
    }
    if own().any(|module| module.has_word_loops) {
        text += "/* verilator lint_off UNOPTFLAT */\n";
    }
    let mut scopes = FxHashMap::default();
    for module in own() {
        let (written, scope) = Writer::new(module, &names).module()?;
        text = text + "\n" + &written;
        scopes.insert(Arc::as_ptr(module), scope);
    }
    Ok(Written { text, names, scopes })
}
