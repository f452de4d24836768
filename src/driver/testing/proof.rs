//! Tries to prove a test for all values of its parameters.

use crate::base::budget::Budget;
use crate::base::value::Bits;
use crate::base::work::SECOND;
use crate::check::model_check::Verdict;
use crate::check::model_check::from_source::model;
use crate::check::model_check::safety::Plan;
use crate::driver::operators;
use crate::driver::verify::{claims, counterexample, decide};
use crate::ir::word::Module;

/// Whether a test holds for all values of its parameters.
pub enum Proof {
    Holds,
    FailsFor(Vec<Bits>),
    Open,
}

/// Tries the proof. `function` has the test's parameters as its inputs, and its assertions and assumptions.
pub fn attempt(function: &Module) -> Proof {
    let Ok(model) = model(function, &mut operators()) else { return Proof::Open };
    let findings = decide(&model, claims(&model), &mut Budget::new(SECOND), Plan::default());
    let failure = findings.iter().find_map(|finding| match &finding.verdict {
        Verdict::Refuted(trace) => counterexample(&model, &finding.claim, trace).ok(),
        _ => None,
    });
    match failure {
        Some(counterexample) => {
            Proof::FailsFor(counterexample.inputs.into_iter().filter_map(|mut cycles| cycles.pop()).collect())
        }
        None if findings.iter().all(|finding| matches!(finding.verdict, Verdict::Proved(_))) => Proof::Holds,
        None => Proof::Open,
    }
}
