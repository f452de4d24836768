//! What the build does differently for an asynchronous machine: it leaves the logic as it is, and proves the gates
//! against the behaviour.

use crate::diagnostic::{Code, Diagnostic, count};
use crate::flow::{Behaviour, Machine};
use crate::netlist::{Circuit, Gates};
use crate::prove::asynchronous::{self, EssentialHazard, Finding, Pairing};

/// Essential hazards that the summary lists.
const MOST_LISTED: usize = 6;

#[derive(Clone, Debug)]
pub struct Asynchronous {
    pub behaviour: Behaviour,
    pub pairing: Pairing,
    pub machine: Machine,
}

impl Asynchronous {
    /// The essential hazards, or `None` if the budget runs out.
    pub(super) fn prove(&self, circuit: &Circuit<Gates>) -> Result<Option<Vec<EssentialHazard>>, Diagnostic> {
        match asynchronous::check(&self.behaviour, circuit, &self.pairing) {
            Finding::Proved(hazards) => Ok(Some(hazards)),
            Finding::OutOfBudget => Ok(None),
            Finding::Refuted(trace) => {
                let message = format!("the circuit built for `{}` is wrong, so it is not written", circuit.shell.name);
                let steps = trace.steps.into_iter().chain([trace.fault, "this is a fault in lgc".to_owned()]);
                Err(steps.fold(Diagnostic::unplaced(Code::Internal, message), Diagnostic::note))
            }
        }
    }
}

/// A line for each hazard, which comes with the name of its module.
pub fn hazard_lines(hazards: &[(String, EssentialHazard)]) -> Vec<String> {
    let line = |(module, hazard): &(String, EssentialHazard)| {
        let EssentialHazard { state, change, signals, gates } = hazard;
        let (signals, gates) = (signals.join(", "), count(*gates as usize, "gate"));
        format!(
            "essential hazard in {module}, on {change} from `{state}`: the feedback of {signals} must be slower than {gates}"
        )
    };
    let rest = hazards.iter().skip(MOST_LISTED).map(|(_, hazard)| hazard.gates).max().map(|gates| {
        let others = count(hazards.len() - MOST_LISTED, "more essential hazard");
        format!("{others}, which need at most {}; `--json` lists them", count(gates as usize, "gate"))
    });
    hazards.iter().take(MOST_LISTED).map(line).chain(rest).collect()
}

pub fn hazard_json((module, hazard): &(String, EssentialHazard)) -> serde_json::Value {
    serde_json::json!({
        "module": module,
        "state": hazard.state,
        "change": hazard.change,
        "signals": hazard.signals,
        "feedback_gates": hazard.gates,
    })
}
