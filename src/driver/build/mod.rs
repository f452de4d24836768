//! The back end: optimises, maps and proves what a front end has read.

mod asynchronous;
mod emit;
mod finish;
mod job;
mod netlists;
mod summary;
#[cfg(test)]
mod tests;

pub use asynchronous::{Asynchronous, hazard_json, hazard_lines};
pub use emit::{Emit, emit};
pub use job::{Job, StateCounts};
pub use netlists::{read_aiger, read_bench, read_blif};
pub use summary::Summary;

use crate::aig::{self, Goal};
use crate::budget::Effort;
use crate::diagnostic::{Code, Diagnostic};
use crate::map::{self, GateSet, Protection, Request, Target};
use crate::netlist::{self, CellLibrary, Certificate, Circuit, FlipFlopKind, Gates, Specification};
use crate::progress::Progress;
use crate::search;

#[derive(Default)]
pub struct Options<'a> {
    pub effort: Effort,
    pub goal: Goal,
    pub gates: GateSet,
    /// If given, these are used in place of the gates.
    pub cells: Option<CellLibrary>,
    pub both_polarities: bool,
    pub max_fanout: Option<usize>,
    pub protection: Protection,
    pub skip_proof: bool,
    pub progress: Progress<'a>,
}

pub struct Built {
    /// One for each job, so the top is last.
    pub circuits: Vec<Circuit<Gates>>,
    pub summary: Summary,
}

/// Builds a design. A proof that finds a difference is an internal error.
pub fn build(jobs: Vec<Job>, options: &Options) -> Result<Built, Diagnostic> {
    let (mut circuits, mut summaries) = (vec![], vec![]);
    let count = jobs.len();
    for job in jobs {
        let (circuit, summary) = build_module(job, circuits.len() + 1 == count, options)?;
        summaries.push(summary.with_instances(&circuit.shell, &summaries));
        circuits.push(circuit);
    }
    let mut summary =
        summaries.pop().ok_or_else(|| Diagnostic::unplaced(Code::Internal, "there is nothing to build"))?;
    summary.remarks.extend(options.cells.iter().flat_map(|library| finish::timing(&circuits, library)));
    Ok(Built { circuits, summary })
}

fn build_module(job: Job, is_top: bool, options: &Options) -> Result<(Circuit<Gates>, Summary), Diagnostic> {
    let Job { reference, start, mut certificate, states, codes, asynchronous } = job;
    if asynchronous.is_some() && options.protection == Protection::MaskFaults {
        return Err(Diagnostic::unplaced(Code::Unsupported, "`--mask-faults` does not take asynchronous machines"));
    }
    let Specification { circuit: Circuit { shell, logic }, care } =
        if asynchronous.is_some() { start } else { optimize(start, &mut certificate, options) };
    let request = Request {
        target: options.cells.as_ref().map_or(Target::Gates(&options.gates), Target::Cells),
        effort: options.effort,
        goal: options.goal,
        free_complements: if options.both_polarities && is_top { shell.first_state_input() } else { 0 },
        max_fanout: options.max_fanout,
        protection: if asynchronous.is_some() { Protection::Asynchronous } else { options.protection },
        progress: options.progress,
    };
    let is_searched =
        (options.effort, options.goal, options.protection) == (Effort::Hard, Goal::Area, Protection::None);
    let has_own_gates = options.cells.is_none() && !options.gates.is_aig();
    let logic =
        if is_searched && has_own_gates { search::best_for_gates(logic, care.as_ref(), &request) } else { logic };
    let mapped = map::map(&logic, care.as_ref(), &request)?;
    let remarks = finish::remarks(&shell.name, &mapped, !shell.flip_flops.is_empty(), options)?;
    let circuit = Circuit { shell, logic: mapped.gates };
    let mut summary = Summary::new(&circuit, states, codes);
    summary.remarks.extend(remarks);
    summary.area = options.cells.as_ref().map(|library| finish::area(&circuit, library)).transpose()?;
    if let Some(asynchronous) = asynchronous {
        summary.literals = Some(asynchronous.machine.literals());
        if !options.skip_proof {
            summary.note_hazards(asynchronous.prove(&circuit)?);
        }
    } else if !options.skip_proof {
        summary.unproved = finish::prove(&reference, &circuit, &certificate, options)?;
    }
    Ok((circuit, summary))
}

fn optimize(mut start: Specification, certificate: &mut Certificate, options: &Options) -> Specification {
    if options.cells.is_some() && start.circuit.shell.flip_flops.iter().any(|bit| bit.kind != FlipFlopKind::D) {
        start = Specification { circuit: start.circuit.on_d_flip_flops(), care: None };
    }
    if options.effort == Effort::None {
        start.circuit.logic = start.circuit.logic.cleanup();
        return start;
    }
    netlist::merge_flip_flops(&mut start, certificate);
    netlist::remove_dead_flip_flops(&mut start, certificate);
    let Specification { circuit: Circuit { shell, logic }, care } = start;
    let mut logic = aig::optimize(&logic, care.as_ref(), options.effort, options.goal);
    if (options.effort, options.goal) == (Effort::Hard, Goal::Area) && options.protection != Protection::HazardFree {
        let share =
            if options.cells.is_none() && options.gates.is_aig() { search::Share::All } else { search::Share::Half };
        logic = search::search(&logic, care.as_ref(), share, options.progress);
    }
    let mut result = Specification { circuit: Circuit { shell, logic }, care: None };
    netlist::remove_dead_flip_flops(&mut result, certificate);
    // The care set is of no more use if it speaks of flip-flops that are gone.
    result.care = care.filter(|care| care.inputs().len() == result.circuit.logic.inputs().len());
    result
}
