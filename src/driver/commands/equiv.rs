//! Equivalence checking of two circuits in any formats.

use crate::base::diagnostic::{Code, Diagnostic};
use crate::check::model_check::SpecifiedCircuit;
use crate::check::model_check::equivalence::{self, Comparison, Options, compare};
use crate::check::model_check::safety::Plan;
use crate::driver::asynchronous::advise_on_missing_clock;
use crate::driver::input::InputFormat;
use crate::driver::options::{Overrides, ReadOptions, SearchOptions, TopOptions};
use crate::driver::verify::{all_waves, differing_waves};
use crate::driver::{Error, Input, Waves, Workspace, operators};
use crate::ir::gate::CircuitWithCare;
use crate::logic::aig::Lit;
use crate::lower;

/// How to compare two circuits, A and B.
pub struct Request {
    /// B need only do what A specifies.
    pub refines: bool,
    /// Ports pair in their order, and not by name.
    pub by_position: bool,
    pub search: SearchOptions,
}

/// A circuit as it was read or plainly lowered.
pub struct Circuit {
    pub(super) specification: CircuitWithCare,
    observing: Option<CircuitWithCare>,
    has_shared_dont_cares: bool,
    has_assumptions: bool,
    reset: Option<ResetPort>,
}

struct ResetPort {
    name: String,
    idle_level: bool,
}

/// Whether the circuits do the same.
pub enum Verdict {
    Equal { method: &'static str },
    Undecided { safe_cycles: usize },
    Different(Box<Difference>),
}

/// A counterexample to equivalence: a run from power-up, in whose last cycle the circuits differ.
pub struct Difference {
    /// The bits of the outputs that differ.
    pub outputs: Vec<String>,
    /// The inputs, and every output of both circuits.
    pub all_waves: Waves,
    /// The inputs, and the first outputs that differ.
    pub differing_waves: Waves,
    /// For A and for B, the flip-flops without an initial value that start at 1.
    pub start_high: [Vec<String>; 2],
    pub is_shortest: bool,
}

impl Workspace<'_> {
    pub fn load_circuit(&mut self, input: Input, top: &TopOptions, read: &ReadOptions) -> Result<Circuit, Error> {
        if input.format == InputFormat::Lgc {
            let top = self.elaborate(input, top, Overrides::default())?;
            let lower::LoweredReference { specification, observing, has_shared_dont_cares, has_assumptions } =
                lower::lower_reference(&top, &mut operators()).map_err(|error| advise_on_missing_clock(error, &top))?;
            let reset = top
                .reset_port()
                .map(|(port, active)| ResetPort { name: top.inputs[port].name.to_string(), idle_level: !active });
            return Ok(Circuit { specification, observing, has_shared_dont_cares, has_assumptions, reset });
        }
        let job = self.read_plainly(input, read)?.job;
        let (specification, is_state_table) = (job.reference.specification, job.states.is_some());
        let ports = &specification.circuit.boundary.inputs;
        let reset = job.reset_port.map(|port| ResetPort { name: ports[port].name.clone(), idle_level: false });
        Ok(Circuit {
            specification,
            observing: None,
            has_shared_dont_cares: false,
            has_assumptions: is_state_table,
            reset,
        })
    }

    pub fn equiv(&self, a: &Circuit, b: &Circuit, request: &Request) -> Result<Verdict, Diagnostic> {
        let Request { refines, by_position, search } = *request;
        let [a_size, b_size] = [a, b].map(|side| side.specification.circuit.logic.and_count());
        log::info!("comparing circuits of {a_size} and {b_size} AND nodes");
        let mut budget = search.budget();
        let comparison = self.with_progress(|progress| {
            let options = Options { refines, by_position, plan: Plan { engine: search.engine, progress } };
            compare([a.specified(), b.specified()], options, &mut budget)
        });
        log::info!("the comparison ended with {} units of work left", budget.left());
        match comparison {
            Ok(Comparison::Equal(method)) => Ok(Verdict::Equal { method: method.name() }),
            Ok(Comparison::Undecided { cycles }) => Ok(Verdict::Undecided { safe_cycles: cycles }),
            Ok(Comparison::Different(difference)) => Ok(Verdict::Different(Box::new(describe(difference)))),
            Err(error) if error.code == Code::Ports && !by_position => {
                Err(error.note("`--by-position` pairs the ports in their order"))
            }
            Err(error) => Err(error),
        }
    }
}

fn describe(difference: equivalence::Difference) -> Difference {
    const PREFIXES: [&str; 2] = ["A.", "B."];
    Difference {
        outputs: difference.differing.iter().map(|&output| difference.outputs[0][output].name.clone()).collect(),
        all_waves: all_waves(&difference, PREFIXES),
        differing_waves: differing_waves(&difference, PREFIXES),
        start_high: difference.start_high,
        is_shortest: difference.is_shortest,
    }
}

impl Circuit {
    /// Whether a flip-flop has no initial value.
    pub fn has_unknown_start(&self) -> bool {
        self.specification.circuit.boundary.flip_flops.iter().any(|flip_flop| flip_flop.init.is_none())
    }

    pub fn has_dont_cares(&self) -> bool {
        self.specification.care.as_ref().is_some_and(|care| care.outputs().iter().any(|&care| care != Lit::TRUE))
    }

    /// Whether a `_` has several fanouts, and no output shows its value.
    pub fn has_shared_dont_cares(&self) -> bool {
        self.has_shared_dont_cares
    }

    pub(super) fn specified(&self) -> SpecifiedCircuit<'_> {
        SpecifiedCircuit {
            circuit: &self.specification.circuit,
            care: self.specification.care.as_ref(),
            observing: self.observing.as_ref(),
            has_assumptions: self.has_assumptions,
            reset: self.reset.as_ref().map(|reset| (reset.name.as_str(), reset.idle_level)),
        }
    }
}
