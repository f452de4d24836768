//! The long annealing of a whole network, as a tournament of runs: successive halving, with steeper cuts.
//!
//! A small network has many separate valleys, which only fresh runs find, and a large one needs long runs to get to the
//! bottom of one. So many short runs come first, and then ever fewer and longer ones from the best of their results.

use rayon::prelude::*;

use super::anneal::{Schedule, anneal};
use super::{GateLibrary, MappedNetwork};
use crate::base::progress::Progress;
use crate::base::random::Random;
use crate::base::work::{MICROSECOND, Work};
use crate::logic::aig::Aig;

/// The percentage of the work that each round gets.
const SHARES: [u64; 4] = [30, 15, 15, 40];
/// A run of the first round is just long enough to find the floor of its valley.
const FIRST_WORK_PER_SQUARED_GATE: Work = 50 * MICROSECOND;
const FIRST_RUNS: (u64, u64) = (8, 512);
/// The first round is also the last if one of so many runs ties with the best, and at least so many in all.
const RUNS_PER_TIE: usize = 6;
const MIN_TIES: usize = 8;
/// Temperatures times the gates, which keeps a walk a few gates above its floor whatever its size. A run starts at
/// that of its round, times a random factor. Of the two runs of the last round, one is cooler and one warmer.
const FIRST_HEATS: [f64; 3] = [20.0, 16.0, 13.0];
const HEAT_FACTORS: [f64; 4] = [0.6, 1.0, 1.5, 2.0];
const FINALISTS_HEATS: [f64; 2] = [9.6, 14.4];
const LAST_HEAT: f64 = 2.0;
const MAX_TEMPERATURES: (f64, f64) = (0.8, 0.1);

/// The smallest network that any run meets. There must be at least one start, and the most promising come first.
pub fn tournament(
    starts: Vec<MappedNetwork>,
    care: Option<&Aig>,
    library: &GateLibrary,
    work: Work,
    progress: Progress,
) -> MappedNetwork {
    let gates = starts.iter().map(|start| start.elements.len()).min().unwrap_or(0).max(1) as u64;
    let runs = work / 100 * SHARES[0] / (FIRST_WORK_PER_SQUARED_GATE * gates * gates);
    let runs = runs.clamp(FIRST_RUNS.0, FIRST_RUNS.1) as usize;
    let sizes = [runs, (runs / 6).max(4), 4, FINALISTS_HEATS.len()].map(|size| size.next_multiple_of(2));
    let mut field: Vec<MappedNetwork> = starts.into_iter().cycle().take(sizes[0]).collect();
    for (round, (size, share)) in sizes.into_iter().zip(SHARES).enumerate() {
        field.truncate(size);
        field.par_iter_mut().with_max_len(1).enumerate().for_each(|(place, network)| {
            let seed = (round * sizes[0] + place) as u64;
            let mut random = Random::new(seed);
            let heat = match FIRST_HEATS.get(round) {
                Some(heat) => heat * HEAT_FACTORS[random.below(HEAT_FACTORS.len())],
                None => FINALISTS_HEATS[place],
            };
            let (work, temperature) = (work / 100 * share / size as u64, temperatures(heat, network));
            let schedule = Schedule { work, temperature, favours_inputs: random.coin(), seed };
            *network = anneal(network, care, library, schedule);
        });
        field.sort_by_cached_key(|network| network.area(library));
        log::debug!("the best of {size} runs of annealing has {} gates", field[0].elements.len());
        if round == 0 && is_floor_common(&field, library) {
            break;
        }
        progress.report(round + 1, sizes.len());
    }
    field.swap_remove(0)
}

/// Whether short runs reach the least area so often that longer ones would only reach it again. The field is sorted.
fn is_floor_common(field: &[MappedNetwork], library: &GateLibrary) -> bool {
    let ties = (field.len() / RUNS_PER_TIE).max(MIN_TIES);
    field.get(ties - 1).is_some_and(|network| network.area(library) == field[0].area(library))
}

/// The temperatures at the start and at the end of a run.
fn temperatures(first_heat: f64, network: &MappedNetwork) -> (f64, f64) {
    let gates = network.elements.len().max(1) as f64;
    ((first_heat / gates).min(MAX_TEMPERATURES.0), (LAST_HEAT / gates).min(MAX_TEMPERATURES.1))
}
