//! The optimisers, in their order.

use super::{Job, Options, PowerUp, finish, log_stage};
use crate::base::diagnostic::Diagnostic;
use crate::base::effort::{Effort, Goal};
use crate::check::certify::{self, Resets};
use crate::ir::gate::{Certificate, CircuitWithCare, FlipFlopKind};
use crate::logic::aig::Aig;
use crate::synth::map::{Protection, Share};
use crate::synth::sequential::retime;
use crate::synth::{deep, multi_level, sequential};

/// How the optimised logic is proved.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Proof {
    /// After all the optimisers, which is the quickest and leaves them the most freedom.
    Whole,
    /// A part at a time, as it is optimised. That gives up the care set, and what spans the parts.
    InParts,
}

/// What the optimisers have to say, if they have changed the job's reference.
#[derive(Default)]
pub struct Outcome {
    pub remarks: Vec<String>,
    /// Why the new reference is not proved against the first.
    pub unproved: Option<String>,
}

/// Optimises the job's candidate, and keeps its certificate true.
pub fn optimize(job: &mut Job, options: &Options, proof: Proof) -> Result<Outcome, Diagnostic> {
    let mut first = if options.retimes { retime(job, options)? } else { Outcome::default() };
    let Outcome { remarks, unproved } = optimize_in_place(job, options, proof)?;
    first.remarks.extend(remarks);
    Ok(Outcome { remarks: first.remarks, unproved: first.unproved.or(unproved) })
}

/// Retiming comes first, while each synchronous reset is still a gate of its own before its flip-flops. The reset then
/// works from any state of the moved ones too. The job is proved up to here, and goes on from the result.
fn retime(job: &mut Job, options: &Options) -> Result<Outcome, Diagnostic> {
    let said = |remark: String| Outcome { remarks: vec![remark], unproved: None };
    if !retime::applies(&job.candidate.circuit.boundary) || job.freedom == sequential::Freedom::None {
        return Ok(said(
            "not retimed: that needs one clock edge, resets that are ports, and no safe machine".to_owned(),
        ));
    }
    sequential::merge_flip_flops(&mut job.candidate, &mut job.certificate);
    drop_unread_flip_flops(&mut job.candidate, &mut job.certificate);
    let mut circuit = job.candidate.circuit.on_d_flip_flops();
    circuit.logic = circuit.logic.cleanup();
    let (before, steps) = (circuit.logic.depth(), retime::retime(&circuit));
    if steps.is_empty() {
        return Ok(said("retiming found no shorter paths".to_owned()));
    }
    let mut unproved =
        if options.skip_proof { None } else { finish::prove_graph(&job.reference, &circuit, &job.certificate)? };
    for step in steps {
        unproved = unproved.or(finish::prove_move(&circuit, &step)?);
        circuit = step.result;
    }
    let remark = format!("retimed from {before} to {} levels, before optimisation", circuit.logic.depth());
    circuit.boundary.comments.clear();
    job.codes.clear();
    job.go_on_from(circuit);
    Ok(Outcome { unproved, ..said(remark) })
}

fn optimize_in_place(job: &mut Job, options: &Options, proof: Proof) -> Result<Outcome, Diagnostic> {
    let Job { candidate, certificate, .. } = job;
    let has_only_d = options.cells.is_some() || options.family.is_some();
    if has_only_d && candidate.circuit.boundary.flip_flops.iter().any(|bit| bit.kind != FlipFlopKind::D) {
        *candidate = CircuitWithCare { circuit: candidate.circuit.on_d_flip_flops(), care: None };
    }
    if options.effort == Effort::None {
        candidate.circuit.logic = candidate.circuit.logic.cleanup();
        return Ok(Outcome::default());
    }
    if proof == Proof::InParts && options.family.is_none() {
        return optimize_in_parts(job, options);
    }
    shrink(candidate, certificate, options);
    log_stage("combinational optimisation of", candidate);
    if options.protection == Protection::HazardFree {
        return Ok(Outcome::default());
    }
    let outcome = optimize_sequentially(job, options)?;
    log_stage("sequential optimisation of", &job.candidate);
    // The function of a pipeline has had its long search, and another would unbalance the stages.
    if (options.effort, options.goal) == (Effort::Hard, Goal::Area)
        && !job.has_placed_stages()
        && options.family.is_none()
    {
        let share = if options.cells.is_none() && options.gates.is_aig() { Share::All } else { Share::Half };
        improve_logic(&mut job.candidate, |logic, care| deep::optimize_deeply(logic, care, share, options.progress));
        drop_unread_flip_flops(&mut job.candidate, &mut job.certificate);
        log_stage("long search on", &job.candidate);
    }
    Ok(outcome)
}

/// Proves the candidate as it was lowered, and then each part's optimisation. The job goes on from the result.
fn optimize_in_parts(job: &mut Job, options: &Options) -> Result<Outcome, Diagnostic> {
    let Job { reference, candidate, certificate, .. } = job;
    drop_unread_flip_flops(candidate, certificate);
    let unproved = finish::prove_graph(reference, &candidate.circuit, certificate)?;
    let (effort, goal) = (options.effort, options.goal);
    improve_logic(candidate, |logic, _| match goal {
        Goal::Area => certify::improve_in_parts(&logic.cleanup(), &|it| multi_level::optimize(it, None, effort, goal)),
        Goal::Delay => balance_in_steps(logic.cleanup(), effort),
    });
    log_stage("optimisation in parts of", candidate);
    job.go_on_from(job.candidate.circuit.clone());
    Ok(Outcome {
        remarks: vec!["optimised and proved in parts, because the whole was too hard to prove".to_owned()],
        unproved,
    })
}

/// A part cannot tell which of its paths are critical, so the whole is balanced, and proved a round at a time.
fn balance_in_steps(logic: Aig, effort: Effort) -> Aig {
    const ROUNDS: usize = 4;
    let small = certify::improve_in_parts(&logic, &|part| multi_level::shrink_within_depth(part, None, effort));
    let start = if small.depth() <= logic.depth() { small } else { logic };
    let mut steps = multi_level::ever_shallower(&start, &[], ROUNDS);
    let least = steps.iter().map(Aig::depth).min().unwrap_or(0);
    steps.truncate([&start].into_iter().chain(&steps).take_while(|aig| aig.depth() > least).count());
    certify::improve_in_steps(start, steps)
}

fn shrink(candidate: &mut CircuitWithCare, certificate: &mut Certificate, options: &Options) {
    sequential::merge_flip_flops(candidate, certificate);
    sequential::remove_dead_flip_flops(candidate, certificate);
    // The mappers for cells and for FPGAs restructure the logic themselves, and the latter needs its adders as they are.
    improve_logic(candidate, |logic, care| {
        if options.family.is_some() {
            multi_level::merge_equal_nodes(&logic.cleanup())
        } else if options.keeps_depth || options.cells.is_some() && options.goal == Goal::Delay {
            multi_level::shrink_within_depth(logic, care, options.effort)
        } else {
            multi_level::optimize(logic, care, options.effort, options.goal)
        }
    });
    drop_unread_flip_flops(candidate, certificate);
}

/// Takes what a pass makes of the logic, unless that closes a loop through a memory.
fn improve_logic(candidate: &mut CircuitWithCare, pass: impl FnOnce(&Aig, Option<&Aig>) -> Aig) {
    let improved = pass(&candidate.circuit.logic, candidate.care.as_ref());
    let before = std::mem::replace(&mut candidate.circuit.logic, improved);
    if candidate.circuit.loops_through_memory() {
        candidate.circuit.logic = before.cleanup();
    }
}

/// Drops the flip-flops that the logic does not read, even those that the care set reads. A care set that speaks of a
/// removed flip-flop is of no more use.
fn drop_unread_flip_flops(candidate: &mut CircuitWithCare, certificate: &mut Certificate) {
    let care = candidate.care.take();
    sequential::remove_dead_flip_flops(candidate, certificate);
    candidate.care = care.filter(|care| care.inputs().len() == candidate.circuit.logic.inputs().len());
}

/// The sequential optimiser proves its own steps. So the job is proved up to them, and goes on from their result.
fn optimize_sequentially(job: &mut Job, options: &Options) -> Result<Outcome, Diagnostic> {
    let (circuit, freedom) = (&job.candidate.circuit, job.freedom);
    let mut is_coded = vec![false; circuit.boundary.flip_flops.len()];
    for &bit in job.certificate.recodings.iter().flat_map(|recoding| &recoding.new) {
        is_coded[bit] = true;
    }
    if !is_coded.contains(&false) {
        return Ok(Outcome::default());
    }
    let Some(resets) = Resets::of(&job.reference) else {
        return Ok(Outcome::default());
    };
    let resets = resets.after(&job.certificate, is_coded.len());
    let shrink = &|mut candidate: CircuitWithCare, certificate: &mut Certificate| {
        shrink(&mut candidate, certificate, options);
        candidate.circuit
    };
    let (effort, goal, has_power_up) = (options.effort, options.goal, options.power_up == PowerUp::Initial);
    let improved = sequential::improve(
        circuit,
        resets,
        &sequential::Options { freedom, effort, goal, has_power_up, is_coded, shrink },
    );
    let Some(improved) = improved.map_err(|claim| finish::fault(&circuit.boundary.name, &claim))? else {
        return Ok(Outcome::default());
    };
    let unproved =
        if options.skip_proof { None } else { finish::prove_graph(&job.reference, circuit, &job.certificate)? };
    job.go_on_from(improved.circuit);
    Ok(Outcome { remarks: improved.remarks, unproved })
}
