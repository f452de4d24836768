//! How the work of annealing is spent: on how many runs, how hot, and on the whole or on windows.

use rayon::prelude::*;

use super::anneal::{Schedule, Windows, anneal, anneal_windows};
use super::{GateLibrary, MappedNetwork};
use crate::base::effort::Effort;
use crate::base::progress::Progress;
use crate::base::work::{MICROSECOND, MILLISECOND, SECOND, Work};
use crate::logic::aig::Aig;

/// A network of up to so many inputs is annealed whole.
pub const WHOLE_INPUTS: usize = 12;

/// At `-O2`, the work for each gate, and for all.
const WORK_PER_GATE: Work = 400 * MICROSECOND;
const MAX_WORK: Work = 600 * MILLISECOND;
/// With less, a round would spend most of its time on cutting the windows.
const MIN_WORK_PER_GATE: Work = 10 * MICROSECOND;
const QUICK_ROUNDS: usize = 12;
/// Below `-O3`, only a network of up to so many inputs is annealed whole, since each further one doubles a move's cost.
const QUICK_WHOLE_INPUTS: usize = 8;
/// At `-O3`, the work grows with the cube of the gates, up to a limit.
const HARD_WORK_PER_CUBED_GATE: Work = 500 * MICROSECOND;
const MAX_HARD_WORK: Work = 10 * SECOND;
/// A round with more work than this for each gate can afford larger windows and a hotter start.
const AMPLE_WORK_PER_GATE: Work = 200 * MICROSECOND;
/// The temperatures at the start and at the end of a run; see [`Schedule`].
const WARM: (f64, f64) = (0.05, 0.005);
const COOL: (f64, f64) = (0.03, 0.003);
/// The leaves of a window in successive rounds. They vary so that the windows do not keep the same borders.
const LARGE_WINDOW_LEAVES: [usize; 4] = [8, 10, 12, 9];
const SMALL_WINDOW_LEAVES: [usize; 4] = [8, 6, 8, 10];
const LARGE_WINDOW_GATES: usize = 80;
const SMALL_WINDOW_GATES: usize = 40;

/// How many rounds in windows are worth making, up to `limit`.
pub fn rounds_for(gates: usize, work: u64, limit: usize) -> usize {
    limit.min((work / MIN_WORK_PER_GATE) as usize / gates.max(1))
}

/// The work of a hard search on so many gates, up to `limit`. Small networks are soon exhausted.
pub fn work_for(gates: usize, limit: u64) -> u64 {
    ((gates as u64).saturating_pow(3)).saturating_mul(HARD_WORK_PER_CUBED_GATE).min(limit)
}

pub(super) fn refine(
    mut network: MappedNetwork,
    care: Option<&Aig>,
    library: &GateLibrary,
    effort: Effort,
    progress: Progress,
) -> MappedNetwork {
    let quick = (WORK_PER_GATE * network.elements.len() as u64).min(MAX_WORK);
    let (work, rounds) = match effort {
        Effort::Hard => (work_for(network.elements.len(), MAX_HARD_WORK).max(quick), 4 * QUICK_ROUNDS),
        _ => (quick, QUICK_ROUNDS),
    };
    match network.free_complements.len() {
        ..=WHOLE_INPUTS if effort == Effort::Hard => return tournament(vec![network], care, library, work, progress),
        ..=QUICK_WHOLE_INPUTS => return anneal(&network, care, library, Schedule { work, temperature: WARM, seed: 0 }),
        _ => {}
    }
    let rounds = rounds_for(network.elements.len(), work, rounds);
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
    let result = anneal_windows(&network, library, windows, Schedule { work, temperature, seed: round as u64 });
    if result.area(library) <= network.area(library) { result } else { network }
}

/// Anneals many runs in rounds, and drops the worse half after each. There must be at least one start.
pub fn tournament(
    starts: Vec<MappedNetwork>,
    care: Option<&Aig>,
    library: &GateLibrary,
    work: u64,
    progress: Progress,
) -> MappedNetwork {
    const FIELDS: [usize; 8] = [32, 16, 8, 8, 4, 4, 2, 2];
    const TEMPERATURES: [(f64, f64); 4] = [(0.1, 0.01), (0.3, 0.02), (0.05, 0.005), (0.2, 0.05)];
    let mut field: Vec<MappedNetwork> = starts.into_iter().cycle().take(FIELDS[0]).collect();
    for (stage, size) in FIELDS.into_iter().enumerate() {
        field.truncate(size);
        field.par_iter_mut().with_max_len(1).enumerate().for_each(|(place, network)| {
            let (work, seed) = (work / (FIELDS.len() * size) as u64, (stage * FIELDS[0] + place) as u64);
            *network = anneal(
                network,
                care,
                library,
                Schedule { work, temperature: TEMPERATURES[(place + stage) % TEMPERATURES.len()], seed },
            );
        });
        field.sort_by_cached_key(|network| network.area(library));
        progress.report(stage + 1, FIELDS.len());
    }
    field.swap_remove(0)
}
