//! A brief search, in every build, for a word that changes in several bits at once at a clock-domain crossing.

use std::rc::Rc;
use std::sync::Arc;

use super::claims::{Claim, claims};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::value::Bits;
use crate::base::work::SECOND;
use crate::check::model_check::from_source::{Model, Source, model_of_checks};
use crate::check::model_check::safety::{self, Plan};
use crate::check::model_check::{Trace, Verdict};
use crate::driver::asynchronous::advise_on_missing_clock;
use crate::driver::operators;
use crate::ir::word::{Check, CheckKind, Module, Op, modules_within};
use crate::logic::aig::Lit;
use crate::sim::{Simulator, SourceSimulator};

/// The work for each `cross`.
const BUDGET: u64 = SECOND / 4;

/// Looks for a counterexample at each crossing. A run that the design brings about by itself is an error. One that
/// needs certain values of a word from outside, or of a register without an initial value, may never happen, and is a
/// warning.
pub fn check_crossings(top: &Arc<Module>, warnings: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
    let has_wide_cross = |module: &Arc<Module>| {
        module.graph.iter().any(|(_, node)| matches!(node.op, Op::Cross(cross) if !cross.is_held && node.width > 1))
    };
    if !modules_within(top).iter().any(has_wide_cross) {
        return Ok(());
    }
    let model = model_of_checks(top, |check| matches!(check.kind, CheckKind::Crossing { .. }), &mut operators())
        .map_err(|error| advise_on_missing_clock(error, top))?;
    for claim in claims(&model) {
        let Claim::Checks(checks) = claim else { continue };
        for check in checks {
            let Some(trace) = counterexample(&model, check, &[]) else { continue };
            let wide_inputs = Vec::from_iter(model.inputs.iter().filter(|bits| bits.len() > 1).flatten().copied());
            let is_certain = |trace: &Trace| fails_regardless(&model, check, trace) == Some(true);
            let certain = Some(trace.clone()).filter(is_certain);
            match certain.or_else(|| counterexample(&model, check, &wide_inputs).filter(is_certain)) {
                Some(trace) => return Err(error(&model, &model.module.checks[check], &trace)),
                None => warnings.push(warning(&model, &model.module.checks[check], &trace)),
            }
        }
    }
    Ok(())
}

/// A counterexample to the check, in which the signals `low` stay 0.
fn counterexample(model: &Model, check: usize, low: &[Lit]) -> Option<Trace> {
    let system = model.system.with_roots(|aig| {
        let constraint = aig.and_all(low.iter().map(|&lit| !lit).chain([model.system.constraint()]));
        (constraint, vec![!model.checks[check][0]])
    });
    match safety::check(&system, &mut Budget::new(BUDGET), Plan::default()) {
        Verdict::Refuted(trace) => Some(trace),
        Verdict::Proved(_) | Verdict::Undecided { .. } => None,
    }
}

/// Whether the run still breaks the check with its wide inputs and its open start values unknown.
fn fails_regardless(model: &Model, check: usize, trace: &Trace) -> Option<bool> {
    let is_set = |&input: &usize| model.inputs[input].len() == 1 && model.sources[input] != Source::Idle;
    let inputs: Vec<usize> = (0..model.inputs.len()).filter(is_set).collect();
    let cycles = model.system.replay(trace, &Vec::from_iter(inputs.iter().map(|&input| model.inputs[input][0])))?;
    let mut simulator = SourceSimulator::new(Rc::new(Module { checks: Vec::new(), ..model.module.clone() }));
    for (cycle, values) in cycles.iter().enumerate() {
        if cycle > 0 {
            simulator.step(None).ok()?;
        }
        for (&input, &value) in inputs.iter().zip(values) {
            simulator.set(input, &Bits::from(Some(value)));
        }
    }
    simulator.settle().ok()?;
    Some(simulator.value(&model.module.checks[check].holds).bit(0) == Some(false))
}

fn diagnostic(code: Code, verb: &str, model: &Model, check: &Check, trace: &Trace) -> Diagnostic {
    let CheckKind::Crossing { register } = check.kind else { unreachable!("the model has no other claims") };
    let register = &model.module.registers[register];
    let message = format!("`{}` crosses to another clock, and {verb} in several bits at once", register.name);
    Diagnostic::new(code, register.span, message)
        .here(format!("at the end of cycle {}", trace.inputs.len() - 1))
        .label(check.span, "the other clock can see a mix of its old and new bits here")
}

fn error(model: &Model, check: &Check, trace: &Trace) -> Diagnostic {
    diagnostic(Code::Crossing, "changes", model, check, trace)
        .note("count in a Gray code, or carry the word through `std::crossings::handshake`; `lgc verify` shows the run")
}

fn warning(model: &Model, check: &Check, trace: &Trace) -> Diagnostic {
    diagnostic(Code::DoubtfulCrossing, "can change", model, check, trace)
        .note(
            "that needs certain values of an input, or of a register without an initial value; `lgc verify` shows them",
        )
        .note("if those never occur, say so with an `assume` in the top")
}
