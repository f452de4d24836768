//! Simulated annealing of a network in its library's own terms.
//!
//! A move picks a gate, finds where its value matters by simulating every input vector, and expresses it anew from
//! the other signals: by one of them, by one gate, or by a few. This is Muroga's transduction with random choices, and
//! with moves uphill. Every move keeps each output wherever it matters, and costs the gates times the vectors.

mod moves;
mod state;
mod support;
mod windows;

pub use windows::{Windows, anneal_windows};

use super::library::GateLibrary;
use super::network::MappedNetwork;
use crate::base::random::Random;
use crate::logic::aig::Aig;
use crate::logic::truth;
use state::AnnealingState;

/// The cooling schedule of one run of annealing.
#[derive(Clone, Copy)]
pub struct Schedule {
    /// The work of the run, in units of about a nanosecond.
    pub work: u64,
    /// The chance to accept a move that adds one small gate: at the start, and at the end.
    pub temperature: (f64, f64),
    /// Whether a move counts as a little cheaper for each pin that reads an input. That draws the walk towards trees,
    /// which have more don't-cares, and it helps some functions as much as it hinders others.
    pub favours_inputs: bool,
    pub seed: u64,
}

/// The smallest network that annealing meets; the given one if it has more than twelve inputs. `care` has the same
/// inputs, and an output for each output.
pub fn anneal(network: &MappedNetwork, care: Option<&Aig>, library: &GateLibrary, schedule: Schedule) -> MappedNetwork {
    match truth::words(network.free_complements.len().min(13)) {
        1 => run::<1>(network, care, library, schedule),
        2..=4 => run::<4>(network, care, library, schedule),
        5..=16 => run::<16>(network, care, library, schedule),
        17..=64 => run::<64>(network, care, library, schedule),
        _ => network.clone(),
    }
}

fn run<const WORDS: usize>(
    network: &MappedNetwork,
    care: Option<&Aig>,
    library: &GateLibrary,
    schedule: Schedule,
) -> MappedNetwork {
    const STAGES: u64 = 16;
    let mut state = AnnealingState::<WORDS>::new(network, care, library, Random::new(schedule.seed));
    if schedule.favours_inputs {
        state.favour_inputs();
    }
    for stage in 1..=STAGES {
        let (first, last) = schedule.temperature;
        // Even steps in the square root of the chance spend more time where it is cold.
        let root = first.sqrt() + (last.sqrt() - first.sqrt()) * stage as f64 / STAGES as f64;
        state.set_temperature(root * root);
        while state.work < schedule.work / STAGES * stage && state.step() {}
    }
    state.finish(network)
}
