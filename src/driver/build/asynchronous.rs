//! What the build does differently for an asynchronous machine: it leaves the logic as it is, and proves the gates
//! against the specification.

use std::borrow::Cow;

use crate::base::diagnostic::{Code, Diagnostic, count};
use crate::check::certify::asynchronous::{self, EssentialHazard, Finding, Pairing};
use crate::ir::flow_table::FlowSpecification;
use crate::ir::gate::{Circuit, Gates};
use crate::synth::asynchronous::Machine;
use crate::synth::map::FeedbackDelay;

/// The most essential hazards that the summary lists.
const MAX_LISTED: usize = 6;

/// An asynchronous machine, with the specification that its gates are proved against.
#[derive(Clone, Debug)]
pub struct Asynchronous {
    pub specification: FlowSpecification,
    pub pairing: Pairing,
    pub machine: Machine,
    /// Neither a reset nor power-up gives the state signals the code from which the proof starts.
    pub starts_unknown: bool,
}

impl Asynchronous {
    /// The essential hazards, or `None` if the budget runs out.
    pub(super) fn prove(&self, circuit: &Circuit<Gates>) -> Result<Option<Vec<EssentialHazard>>, Diagnostic> {
        match asynchronous::check(&self.specification, circuit, &self.pairing) {
            Finding::Proved(hazards) => Ok(Some(hazards)),
            Finding::OutOfBudget => Ok(None),
            Finding::Refuted(trace) => {
                let message =
                    format!("the circuit built for `{}` is wrong, so it is not written", circuit.boundary.name);
                let steps = trace.steps.into_iter().chain([trace.fault, "this is a fault in lgc".to_owned()]);
                Err(steps.fold(Diagnostic::unplaced(Code::Internal, message), Diagnostic::note))
            }
        }
    }
}

/// The circuit with its delay before each state signal, if it has one.
pub fn delayed<'a>(circuit: &'a Circuit<Gates>, delay: Option<&FeedbackDelay>) -> Cow<'a, Circuit<Gates>> {
    let mut circuit = Cow::Borrowed(circuit);
    if let Some(delay) = delay {
        delay.insert(circuit.to_mut());
    }
    circuit
}

/// The figures of the delay before each state signal of one module.
#[derive(Clone, Debug, PartialEq)]
pub struct DelayFigures {
    pub module: String,
    pub gates: usize,
    pub nanoseconds: Option<f64>,
    pub ratio: f64,
}

impl std::fmt::Display for DelayFigures {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let DelayFigures { module, gates, nanoseconds, ratio } = self;
        write!(out, "feedback delay in {module}: ")?;
        match nanoseconds {
            Some(time) => {
                write!(
                    out,
                    "{} of {time:.3} ns in all, for a ratio of {ratio} to the slowest path",
                    count(*gates, "cell")
                )
            }
            None => write!(out, "{}, for a ratio of {ratio} of the slowest gate to the fastest", count(*gates, "gate")),
        }
    }
}

/// An essential hazard, and the module that has it.
#[derive(Clone, Debug, PartialEq)]
pub struct Hazard {
    pub module: String,
    pub essential: EssentialHazard,
}

impl Hazard {
    pub fn all_in(module: &str, hazards: Vec<EssentialHazard>) -> Vec<Hazard> {
        hazards.into_iter().map(|essential| Hazard { module: module.to_owned(), essential }).collect()
    }
}

/// A line for each hazard.
pub fn hazard_lines(hazards: &[Hazard]) -> Vec<String> {
    let line = |Hazard { module, essential }: &Hazard| {
        let EssentialHazard { state, change, signals, gates } = essential;
        let (signals, gates) = (signals.join(", "), count(*gates as usize, "gate"));
        format!(
            "essential hazard in {module}, on {change} from `{state}`: the feedback of {signals} must be slower than {gates}"
        )
    };
    let rest = hazards.iter().skip(MAX_LISTED).map(|hazard| hazard.essential.gates).max().map(|gates| {
        let others = count(hazards.len() - MAX_LISTED, "more essential hazard");
        format!("{others}, which need at most {}; `--json` lists them", count(gates as usize, "gate"))
    });
    hazards.iter().take(MAX_LISTED).map(line).chain(rest).collect()
}
