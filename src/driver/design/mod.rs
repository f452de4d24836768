//! Takes a source from the front end to the jobs that build it, or to word-level Verilog.

mod crossings;
mod pins;
mod rtl;
mod stages;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::asynchronous::{AsynchronousDesign, unsettled};
use super::build::{self, Built, Job, Options, StateCounts};
use super::tables::{StateCode, state_codes};
use super::verify::check_crossings;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::effort::{Effort, Goal};
use crate::ide::Analysis;
use crate::ir::gate::Resets;
use crate::ir::names::Names;
use crate::ir::word::{
    Kind, MemoryStyle, Module, Origin, domains, has_domains, modules_within, scope_assumptions_for_synthesis,
};
use crate::lang::resolve::Files;
pub use crate::lang::sema::Top;
use crate::lang::sema::{self, ModuleCheck};
use crate::lower::Storage;
use crate::synth::asynchronous;
use crate::synth::sequential::Freedom;
use crate::synth::state_tables::{self, Lowered};
pub use rtl::{rtl, rtl_objects};
pub use stages::{cut_between_gates, cut_between_operators};

/// A source that is checked by the front end and by [`Settling`].
pub type Design<'a> = sema::Design<'a, Settling>;

/// The check that needs a simulation: an asynchronous machine must not oscillate.
pub struct Settling;

impl ModuleCheck for Settling {
    const READ_PART: sema::ReadPart = super::verilog::read_part;

    fn check(module: &Module) -> Option<Diagnostic> {
        if module.kind == Kind::Asynchronous { unsettled(module) } else { None }
    }
}

/// Checks a source for an editor, with the diagnostics that `lgc check` gives.
pub fn analyse(path: &Path, text: String, files: &dyn Files, folders: &[PathBuf]) -> Analysis {
    Analysis::new::<Settling>(path, text, files, folders)
}

/// What a source is lowered for.
#[derive(Clone, Copy, Default)]
pub struct Lowering {
    pub effort: Effort,
    pub goal: Goal,
    pub memories: MemoryStyle,
    pub resets: Resets,
    /// Products stay words.
    pub keeps_products: bool,
    pub is_for_fpga: bool,
    /// The signals of state tables get names.
    pub is_explained: bool,
}

/// The jobs that build a design, if a brief search finds no fault in its clock-domain crossings.
pub fn jobs(top: &Arc<Module>, lowering: Lowering, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Job>, Diagnostic> {
    check_crossings(top, warnings)?;
    unchecked_jobs(top, lowering, warnings)
}

/// A circuit's gates without a proof, for tests and editors. One with more than `max_gates` as written is refused.
pub fn unproved_gates(module: &Arc<Module>, lowering: Lowering, max_gates: usize) -> Result<Built, Diagnostic> {
    let options = Options { effort: lowering.effort, goal: lowering.goal, skip_proof: true, ..Options::default() };
    let jobs = unchecked_jobs(&cut_between_gates(module, lowering)?, lowering, &mut Vec::new())?;
    let size: usize = jobs.iter().map(|job| job.candidate.circuit.logic.node_count()).sum();
    if size > max_gates {
        return Err(Diagnostic::unplaced(Code::Limit, format!("about {size} gates before optimisation")));
    }
    build::build(jobs, &options)
}

/// The jobs that build a circuit: its kept circuits, each before its users, and last itself.
fn unchecked_jobs(
    top: &Arc<Module>,
    Lowering { effort, goal, memories, resets, keeps_products, is_for_fpga, is_explained }: Lowering,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<Job>, Diagnostic> {
    if top.is_black_box() {
        return Err(Diagnostic::new(
            Code::NoTop,
            top.span,
            format!("`{}` is built outside lgc, so it cannot be the top", top.name),
        ));
    }
    let top = &scope_assumptions_for_synthesis(&pins::without_idle_drivers(top)?);
    let (outside, mut modules): (Vec<_>, Vec<_>) =
        modules_within(top).into_iter().partition(|module| module.is_black_box());
    modules.retain(|module| module.origin == Origin::KeepHierarchy || Arc::ptr_eq(module, top));
    let operators = if is_for_fpga { super::operators_for_fpga } else { super::operators_for };
    let (mut library, mut names) = (operators(effort, goal), Names::default());
    for module in outside.iter().chain([top]) {
        names.unique(&module.name);
    }
    // Whether a design with kept circuits has one clock shows only when it is flattened.
    let resets = if modules.len() == 1 { resets } else { Resets::Stay };
    let storage =
        Storage { memories, resets, keeps_products, has_block_ram: is_for_fpga && memories == MemoryStyle::Arrays };
    let job = |module: &Arc<Module>| {
        if module.kind == Kind::Asynchronous {
            let mut specification = AsynchronousDesign::of_module(module)?;
            if !Arc::ptr_eq(module, top) {
                specification.boundary.name = names.unique(&module.name);
            }
            return specification.job(asynchronous::Options { effort, goal }, warnings);
        }
        let mut lowered = state_tables::lower(module, &modules, &mut library, effort, storage, is_explained)?;
        if lowered.is_vacuous {
            let message = format!("no input meets the assumptions of `{}`, so any circuit would do", module.name);
            warnings.push(Diagnostic::new(Code::Vacuous, module.span, message));
        }
        if !Arc::ptr_eq(module, top) {
            lowered.candidate.circuit.boundary.name = names.unique(&module.name);
            lowered.reference.specification.circuit.boundary.name.clone_from(&lowered.candidate.circuit.boundary.name);
        }
        for circuit in [&mut lowered.candidate.circuit, &mut lowered.reference.specification.circuit] {
            circuit.boundary.has_free_starts = module.is_from_verilog;
        }
        Ok(job_of(lowered))
    };
    let mut jobs = modules.iter().map(job).collect::<Result<Vec<Job>, _>>()?;
    for (job, module) in jobs.iter_mut().zip(&modules) {
        job.source = Some(module.clone());
    }
    if has_domains(top) {
        crossings::keep_senders(&mut jobs, &domains(top));
    }
    Ok(jobs)
}

fn job_of(Lowered { reference, mut candidate, certificate, machines, memories, plain_states, .. }: Lowered) -> Job {
    let codes = machines
        .iter()
        .flat_map(|recoded| state_codes(&recoded.machine, &recoded.name, |state| recoded.names[state].to_string()));
    let codes: Vec<StateCode> = codes.collect();
    candidate.circuit.boundary.comments = codes.iter().map(StateCode::comment).collect();
    let before = plain_states + machines.iter().map(|recoded| recoded.names.len()).sum::<usize>();
    let after = plain_states + machines.iter().map(|recoded| recoded.machine.states.len()).sum::<usize>();
    let states = (before > 0).then_some(StateCounts { before, after });
    // A machine that was left as written may be a safe one too.
    let needs_every_state = plain_states > 0 || machines.iter().any(|recoded| recoded.machine.safe);
    let freedom = if needs_every_state { Freedom::None } else { Freedom::Remove };
    let machines = machines.into_iter().map(|recoded| recoded.record).collect();
    Job {
        reference,
        candidate,
        certificate,
        freedom,
        states,
        codes,
        machines,
        memories,
        asynchronous: None,
        reset_port: None,
        source: None,
    }
}
