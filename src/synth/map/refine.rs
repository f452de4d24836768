//! How the work of annealing is spent: on how many runs, how hot, and on the whole or on windows.

use rayon::prelude::*;

use super::anneal::{Schedule, Windows, anneal, anneal_windows};
use super::{GateLibrary, MappedNetwork};
use crate::base::effort::Effort;
use crate::base::progress::Progress;
use crate::base::work::{MICROSECOND, MILLISECOND, Work};
use crate::logic::aig::Aig;

/// A network of up to so many inputs is annealed whole.
pub const WHOLE_INPUTS: usize = 12;

/// At `-O2`, the work for each gate, and for all.
const WORK_PER_GATE: Work = 400 * MICROSECOND;
const MAX_WORK: Work = 600 * MILLISECOND;
/// With less, a round would spend most of its time on cutting the windows.
const MIN_WORK_PER_GATE: Work = 10 * MICROSECOND;
const QUICK_ROUNDS: usize = 12;

/// How many rounds in windows are worth making, up to `limit`.
pub fn rounds_for(gates: usize, work: u64, limit: usize) -> usize {
    limit.min((work / MIN_WORK_PER_GATE) as usize / gates.max(1))
}

/// The work of a hard search on so many gates, up to `limit`. Small networks are soon exhausted.
pub fn work_for(gates: usize, limit: u64) -> u64 {
    ((gates as u64).saturating_pow(3)).saturating_mul(500_000).min(limit)
}

pub(super) fn refine(
    mut net: MappedNetwork,
    care: Option<&Aig>,
    library: &GateLibrary,
    effort: Effort,
    progress: Progress,
) -> MappedNetwork {
    let quick = (WORK_PER_GATE * net.elements.len() as u64).min(MAX_WORK);
    let (work, rounds) = match effort {
        Effort::Hard => (work_for(net.elements.len(), 10_000_000_000).max(quick), 4 * QUICK_ROUNDS),
        _ => (quick, QUICK_ROUNDS),
    };
    match net.free_complements.len() {
        ..=WHOLE_INPUTS if effort == Effort::Hard => return tournament(vec![net], care, library, work, progress),
        ..=8 => return anneal(&net, care, library, Schedule { work, heat: (0.05, 0.005), seed: 0 }),
        _ => {}
    }
    let rounds = rounds_for(net.elements.len(), work, rounds);
    for round in 0..rounds {
        net = in_windows(net, library, round, work / rounds as u64);
        progress.report(round + 1, rounds);
    }
    net
}

/// One round of annealing in windows, whose shape depends on the round. The result is no larger.
pub fn in_windows(net: MappedNetwork, library: &GateLibrary, round: usize, work: u64) -> MappedNetwork {
    let is_ample = work > 200_000 * net.elements.len() as u64;
    let leaves = if is_ample { [8, 10, 12, 9][round % 4] } else { [8, 6, 8, 10][round % 4] };
    let heat = if is_ample { (0.05, 0.005) } else { (0.03, 0.003) };
    let windows = Windows { leaves, gates: if is_ample { 80 } else { 40 } };
    let result = anneal_windows(&net, library, windows, Schedule { work, heat, seed: round as u64 });
    if result.area(library) <= net.area(library) { result } else { net }
}

/// Anneals many runs, and again and again drops the worse half. There must be a start.
pub fn tournament(
    starts: Vec<MappedNetwork>,
    care: Option<&Aig>,
    library: &GateLibrary,
    work: u64,
    progress: Progress,
) -> MappedNetwork {
    const FIELDS: [usize; 8] = [32, 16, 8, 8, 4, 4, 2, 2];
    const HEATS: [(f64, f64); 4] = [(0.1, 0.01), (0.3, 0.02), (0.05, 0.005), (0.2, 0.05)];
    let mut field: Vec<MappedNetwork> = starts.into_iter().cycle().take(FIELDS[0]).collect();
    for (stage, size) in FIELDS.into_iter().enumerate() {
        field.truncate(size);
        field.par_iter_mut().with_max_len(1).enumerate().for_each(|(place, net)| {
            let (work, seed) = (work / (FIELDS.len() * size) as u64, (stage * FIELDS[0] + place) as u64);
            *net = anneal(net, care, library, Schedule { work, heat: HEATS[(place + stage) % HEATS.len()], seed });
        });
        field.sort_by_cached_key(|net| net.area(library));
        progress.report(stage + 1, FIELDS.len());
    }
    field.swap_remove(0)
}
