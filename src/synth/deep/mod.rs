//! The long search of `-O3` for a graph with fewer ANDs: new starts from the truth tables, and annealing.

mod bounds;
mod covers;
mod diagrams;
mod expansion;
mod rebuild;
mod symmetry;

use rayon::prelude::*;

use crate::base::effort::{Effort, Goal};
use crate::base::progress::Progress;
use crate::base::random::Random;
use crate::base::work::Work;
use crate::logic::aig::Aig;
use crate::synth::map::{self, Evolution, GateLibrary, GateSet, MappedNetwork, Protection, Request, Share};
use crate::synth::multi_level;
use bounds::Task;
use covers::random_covers;

const ROUNDS: usize = 48;
/// Rounds of annealing in windows for each round of passes over the whole.
const ROUNDS_PER_PASS: usize = 6;
const MAX_REPOLISHED_SIZE: usize = 15_000;
/// A start with more than so many times the ANDs of the smallest is not annealed.
const MAX_START_RATIO: usize = 3;

/// A graph that is no larger, and that agrees with `aig` wherever `care` says that an output matters. `aig` must be
/// clean.
pub fn optimize_deeply(aig: &Aig, care: Option<&Aig>, share: Share, progress: Progress) -> Aig {
    let task = Task::of(aig, care);
    let diagrams = task.as_ref().map_or(vec![], Task::diagrams);
    let polished = diagrams.par_iter().map(|start| polish(start, care)).min_by_key(Aig::and_count);
    let best = polished.filter(|start| start.and_count() < aig.and_count()).unwrap_or_else(|| aig.clone());
    let (library, least) = (GateLibrary::of_gates(&GateSet::aig(), Protection::None), best.and_count());
    let work = map::work_for(least, aig.inputs().len(), share);
    let Some(task) = task.filter(|task| task.inputs <= map::WHOLE_INPUTS) else {
        return in_windows(best, care, &library, work, progress);
    };
    // The others stay as they are, since the greedy passes would lead them all into the same few valleys.
    let mut starts = [vec![best, aig.clone()], diagrams, random_covers(&task)].concat();
    starts.retain(|start| start.and_count() <= MAX_START_RATIO * least);
    starts.sort_by_cached_key(|start| (start.and_count(), start.depth()));
    starts.dedup_by_key(|start| (start.and_count(), start.depth()));
    let starts = Vec::from_iter(starts.iter().map(MappedNetwork::from_aig));
    let rebuild = |network: &MappedNetwork, random: &mut Random| {
        let rebuilt = rebuild::rebuilt(&graph(network, &library), &task, random)?;
        (rebuilt.and_count() <= MAX_START_RATIO * least).then(|| MappedNetwork::from_aig(&rebuilt))
    };
    graph(&Evolution { care, library: &library, rebuild: Some(&rebuild), work }.run(&starts, progress), &library)
}

fn in_windows(mut aig: Aig, care: Option<&Aig>, library: &GateLibrary, work: Work, progress: Progress) -> Aig {
    let (size, rounds) = (aig.and_count(), map::rounds_for(aig.and_count(), work, ROUNDS));
    for round in 0..rounds {
        aig = graph(&map::in_windows(MappedNetwork::from_aig(&aig), library, round, work / rounds as u64), library);
        if (round + 1) % ROUNDS_PER_PASS == 0 && size <= MAX_REPOLISHED_SIZE {
            aig = polish(&aig, care);
        }
        progress.report(round + 1, rounds);
    }
    aig
}

/// Some diagrams for a graph's function, or none if it has too many inputs.
fn diagrams(aig: &Aig, care: Option<&Aig>) -> Vec<Aig> {
    Task::of(aig, care).as_ref().map_or(vec![], Task::diagrams)
}

fn polish(aig: &Aig, care: Option<&Aig>) -> Aig {
    multi_level::optimize(aig, care, Effort::Hard, Goal::Area)
}

fn graph(network: &MappedNetwork, library: &GateLibrary) -> Aig {
    network.gates(library).to_aig().cleanup()
}

/// The smallest of a small graph and fresh starts for its function, each optimised. It takes milliseconds.
pub fn best_start(aig: &Aig) -> Aig {
    let starts = [aig.clone()].into_iter().chain(diagrams(aig, None));
    let polished = starts.map(|start| polish(&start, None).cleanup());
    polished.min_by_key(Aig::and_count).unwrap_or_else(|| aig.cleanup())
}

/// Of a small graph and fresh starts for its function, the one that a quick mapping turns into the fewest gates.
/// With don't-cares, the graph with the fewest ANDs may stand for a function that suits other gates badly.
pub fn best_for_gates(aig: Aig, care: Option<&Aig>, request: &Request) -> Aig {
    if aig.inputs().len() > map::WHOLE_INPUTS || care.is_none() {
        return aig;
    }
    let quick = Request { effort: Effort::Normal, progress: Progress::default(), ..*request };
    let gates = |aig: &Aig| map::map(aig, care, &quick).map_or(usize::MAX, |mapped| mapped.gates.iter().count());
    let starts = diagrams(&aig, care);
    [aig.clone()].into_iter().chain(starts).min_by_key(gates).unwrap_or(aig)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;
    use crate::logic::aig;
    use crate::logic::aig::samples::{assert_same, random_aig};

    #[test]
    fn every_start_keeps_what_matters() {
        let mut random = Random::new(6);
        for inputs in 1..9 {
            let (mut aig, care) = (random_aig(&mut random, inputs, 30, 2), random_aig(&mut random, inputs, 9, 2));
            if inputs % 2 == 0 {
                let all = aig.inputs().to_vec();
                let outputs = [aig.and_all(all.clone()), all.into_iter().fold(aig::Lit::TRUE, |a, b| aig.xor(a, b))];
                aig = aig.extract(&outputs);
            }
            for care in [None, Some(&care)] {
                let task = Task::of(&aig, care).unwrap();
                let rebuilt = (0..20).filter_map(|_| rebuild::rebuilt(&aig.cleanup(), &task, &mut random)).collect();
                let starts = [task.diagrams(), random_covers(&task), rebuilt];
                assert!(starts.iter().all(|kind| !kind.is_empty()));
                for start in starts.iter().flatten() {
                    assert_same(&aig, start, care);
                }
            }
        }
    }

    #[test]
    fn sorted_bits_rise_with_the_count_of_ones() {
        for (inputs, summary) in (1..9).flat_map(|inputs| [symmetry::sort, symmetry::totalize].map(|it| (inputs, it))) {
            let mut aig = Aig::new();
            let bits = aig.add_inputs(inputs);
            let sorted = summary(&mut aig, &bits);
            for (place, table) in aig.extract(&sorted).truth_tables().iter().enumerate() {
                for row in 0..1usize << inputs {
                    assert_eq!(table[row / 64] >> (row % 64) & 1 == 1, row.count_ones() as usize >= inputs - place);
                }
            }
        }
    }
}
