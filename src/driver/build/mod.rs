//! The back end: optimises, maps and proves what a front end has read.

mod emit;
mod job;
mod netlists;
mod summary;

pub use emit::{Emit, emit};
pub use job::{Job, StateCounts};
pub use netlists::{read_aiger, read_bench, read_blif};
pub use summary::Summary;

use crate::aig::{self, Goal};
use crate::budget::Effort;
use crate::diagnostic::{Code, Diagnostic};
use crate::netlist::{self, Certificate, Circuit, Gates, Specification};
use crate::prove::{self, Verdict};

/// What the proof of one module may spend, beyond an allowance that grows with its size.
const PROOF_CONFLICTS: u64 = 200_000;

#[derive(Clone, Default)]
pub struct Options {
    pub effort: Effort,
    pub goal: Goal,
    pub skip_proof: bool,
}

pub struct Built {
    /// One for each job, so the top is last.
    pub circuits: Vec<Circuit<Gates>>,
    pub summary: Summary,
}

/// Builds a design. A proof that finds a difference is an internal error.
pub fn build(jobs: Vec<Job>, options: &Options) -> Result<Built, Diagnostic> {
    let (mut circuits, mut summaries) = (vec![], vec![]);
    for job in jobs {
        let (circuit, summary) = build_module(job, options)?;
        summaries.push(summary.with_instances(&circuit.shell, &summaries));
        circuits.push(circuit);
    }
    let summary = summaries.pop().ok_or_else(|| Diagnostic::unplaced(Code::Internal, "there is nothing to build"))?;
    Ok(Built { circuits, summary })
}

fn build_module(job: Job, options: &Options) -> Result<(Circuit<Gates>, Summary), Diagnostic> {
    let Job { reference, start, mut certificate, states, codes } = job;
    let Circuit { shell, logic } = optimize(start, &mut certificate, options).circuit;
    let circuit = Circuit { shell, logic: Gates::from_aig(&logic) };
    let mut summary = Summary::new(&circuit, states, codes);
    if !options.skip_proof {
        let built = Circuit { shell: circuit.shell.clone(), logic: circuit.logic.to_aig() };
        summary.unproved = match prove::prove(&reference, &built, &certificate, PROOF_CONFLICTS) {
            Verdict::Proved => None,
            Verdict::OutOfBudget(claim) => Some(format!("the budget ran out on the claim that {claim}")),
            Verdict::Refuted(claim) => {
                let message = format!("the circuit built for `{}` is wrong, so it is not written", circuit.shell.name);
                return Err(Diagnostic::unplaced(Code::Internal, message)
                    .note(format!("the proof refutes that {claim}"))
                    .note("this is a fault in lgc; `-O0` may avoid it"));
            }
        };
    }
    Ok((circuit, summary))
}

fn optimize(mut start: Specification, certificate: &mut Certificate, options: &Options) -> Specification {
    if options.effort == Effort::None {
        start.circuit.logic = start.circuit.logic.cleanup();
        return start;
    }
    netlist::merge_flip_flops(&mut start, certificate);
    netlist::remove_dead_flip_flops(&mut start, certificate);
    let logic = aig::optimize(&start.circuit.logic, start.care.as_ref(), options.effort, options.goal);
    let mut result = Specification { circuit: Circuit { shell: start.circuit.shell, logic }, care: None };
    netlist::remove_dead_flip_flops(&mut result, certificate);
    result
}
