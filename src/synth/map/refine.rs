//! How much work annealing gets, and whether it goes to the whole network or to windows.

use super::anneal::{Schedule, Windows, anneal, anneal_windows};
use super::{Evolution, GateLibrary, MappedNetwork};
use crate::base::effort::Effort;
use crate::base::progress::Progress;
use crate::base::work::{MICROSECOND, MILLISECOND, SECOND, Work};
use crate::logic::aig::Aig;

/// A network of up to so many inputs is annealed whole.
pub const WHOLE_INPUTS: usize = super::anneal::MAX_INPUTS;

/// At `-O2`, the work for each gate, and for all.
const WORK_PER_GATE: Work = 400 * MICROSECOND;
const MAX_WORK: Work = 600 * MILLISECOND;
/// With less, a round would spend most of its time on cutting the windows.
const MIN_WORK_PER_GATE: Work = 10 * MICROSECOND;
const QUICK_ROUNDS: usize = 12;
/// Below `-O3`, only a network of up to so many inputs is annealed whole, since each further one doubles a move's cost.
const QUICK_WHOLE_INPUTS: usize = 8;
/// At `-O3`, the work grows with the square of the gates, up to a limit. Windows gain less from more of it.
const HARD_WORK_PER_SQUARED_GATE: Work = 20 * MILLISECOND;
const MAX_WHOLE_WORK: Work = 120 * SECOND;
const MAX_WINDOW_WORK: Work = 22 * SECOND;
/// A round with more work than this for each gate can afford larger windows and a hotter start.
const AMPLE_WORK_PER_GATE: Work = 200 * MICROSECOND;
/// The temperatures at the start and at the end of a run; see [`Schedule`].
const WARM: (f64, f64) = (0.1, 0.01);
const COOL: (f64, f64) = (0.03, 0.003);
/// The leaves of a window in successive rounds. They vary so that the windows do not keep the same borders.
const LARGE_WINDOW_LEAVES: [usize; 4] = [8, 10, 12, 9];
const SMALL_WINDOW_LEAVES: [usize; 4] = [8, 6, 8, 10];
const LARGE_WINDOW_GATES: usize = 80;
const SMALL_WINDOW_GATES: usize = 40;

/// How much of the effort of `-O3` a search gets.
#[derive(Clone, Copy)]
pub enum Share {
    All,
    /// For logic that is mapped, where the graph and the gates may each have a search.
    Half,
}

/// How many rounds in windows are worth making, up to `limit`.
pub fn rounds_for(gates: usize, work: u64, limit: usize) -> usize {
    limit.min((work / MIN_WORK_PER_GATE) as usize / gates.max(1))
}

/// The work of a hard search on so many gates with so many inputs. Small networks are soon exhausted.
pub fn work_for(gates: usize, inputs: usize, share: Share) -> Work {
    let limit = if inputs <= WHOLE_INPUTS { MAX_WHOLE_WORK } else { MAX_WINDOW_WORK };
    let work = (gates as u64).saturating_pow(2).saturating_mul(HARD_WORK_PER_SQUARED_GATE).min(limit);
    match share {
        Share::All => work,
        Share::Half => work / 2,
    }
}

/// The work of annealing so many gates at `-O2`.
pub(super) fn quick_work(gates: usize) -> Work {
    (WORK_PER_GATE * gates as u64).min(MAX_WORK)
}

pub(super) fn refine(
    mut network: MappedNetwork,
    care: Option<&Aig>,
    library: &GateLibrary,
    effort: Effort,
    progress: Progress,
) -> MappedNetwork {
    let (gates, inputs) = (network.elements.len(), network.free_complements.len());
    let quick = quick_work(gates);
    let (work, rounds) = match effort {
        Effort::Hard => (work_for(gates, inputs, Share::Half).max(quick), 4 * QUICK_ROUNDS),
        _ => (quick, QUICK_ROUNDS),
    };
    match inputs {
        ..=WHOLE_INPUTS if effort == Effort::Hard => {
            return Evolution { care, library, rebuild: None, work }.run(&[network], progress);
        }
        ..=QUICK_WHOLE_INPUTS => {
            return anneal(
                &network,
                care,
                library,
                Schedule { work, temperature: WARM, favours_inputs: false, seed: 0 },
            );
        }
        _ => {}
    }
    let rounds = rounds_for(gates, work, rounds);
    for round in 0..rounds {
        network = in_windows(network, library, round, work / rounds as u64);
        progress.report(round + 1, rounds);
    }
    network
}

/// One round of annealing in windows, whose shape depends on the round. The result is no larger.
pub fn in_windows(network: MappedNetwork, library: &GateLibrary, round: usize, work: u64) -> MappedNetwork {
    let is_ample = work > AMPLE_WORK_PER_GATE * network.elements.len() as u64;
    let (leaves, gates, temperature) = if is_ample {
        (LARGE_WINDOW_LEAVES, LARGE_WINDOW_GATES, WARM)
    } else {
        (SMALL_WINDOW_LEAVES, SMALL_WINDOW_GATES, COOL)
    };
    let windows = Windows { leaves: leaves[round % leaves.len()], gates };
    let result = anneal_windows(
        &network,
        library,
        windows,
        Schedule { work, temperature, favours_inputs: false, seed: round as u64 },
    );
    if result.area(library) <= network.area(library) { result } else { network }
}
