//! The long annealing of a whole network, as a memetic algorithm: a population in which every child is annealed.
//!
//! A small network has many separate valleys, and a large one needs long runs to get to the bottom of one. So the
//! population starts large, with short runs, and the worst drop out as the runs grow longer. A child replaces only its
//! own parent, which keeps the members in different valleys.

use rayon::prelude::*;

use super::anneal::{Schedule, anneal_sampled};
use super::{GateLibrary, MappedNetwork};
use crate::base::progress::Progress;
use crate::base::random::Random;
use crate::base::work::{MICROSECOND, Work};
use crate::logic::aig::Aig;

/// The work of a run for each squared gate, at first and at last. The first is just enough to find a valley's floor.
const WORK_PER_SQUARED_GATE: (Work, Work) = (30 * MICROSECOND, 120 * MICROSECOND);
/// From so many gates on, longer runs gain more than further children do, and are so many times as long.
const LARGE_GATES: u64 = 100;
const LARGE_RUN_FACTOR: u64 = 4;
/// Runs are shorter where there would otherwise be fewer than so many in all.
const MIN_RUNS: u64 = 32;
/// One part in so many of the work is for the runs from the starts, of which there are at least so many.
const FOUNDING_DIVISOR: u64 = 10;
const MIN_FOUNDERS: usize = 6;
/// The population is as large as the work that is left could keep for so many generations, within these bounds.
const GENERATIONS: u64 = 30;
const POPULATION: (usize, usize) = (2, 48);
/// The search ends with the runs from the starts if so many percent of them tie with the best, and so many in all.
const TIES_PERCENT: usize = 60;
const MIN_TIES: usize = 8;
/// The percentages of the children that are crossed with a mate, and that are rebuilt. The rest are copies.
const CROSSED_PERCENT: usize = 15;
const REBUILT_PERCENT: usize = 65;
/// Temperatures times the gates, which keeps a walk a few gates above its floor whatever its size. A run starts at that
/// of its kind, times a random factor. A copy needs more heat than a changed child to get anywhere new.
const FOUNDER_HEAT: f64 = 20.0;
const CHANGED_HEAT: f64 = 10.0;
const COPY_HEAT: f64 = 16.0;
const HEAT_FACTORS: [f64; 4] = [0.6, 1.0, 1.5, 2.0];
const LAST_HEAT: f64 = 2.0;
const MAX_TEMPERATURES: (f64, f64) = (0.8, 0.1);

/// Makes a network of another structure from a given one, or fails.
pub type Rebuild<'a> = &'a (dyn Fn(&MappedNetwork, &mut Random) -> Option<MappedNetwork> + Sync);

/// A search for the smallest network of a function.
#[derive(Clone, Copy)]
pub struct Evolution<'a> {
    pub care: Option<&'a Aig>,
    pub library: &'a GateLibrary,
    pub rebuild: Option<Rebuild<'a>>,
    pub work: Work,
}

/// What the runs of one generation have in common.
#[derive(Clone, Copy)]
struct Run {
    /// The gates of the best network so far.
    gates: u64,
    work: Work,
}

impl Evolution<'_> {
    /// The smallest network that any run meets. There must be at least one start, and the most promising come first.
    pub fn run(self, starts: &[MappedNetwork], progress: Progress) -> MappedNetwork {
        let (mut random, run) = (Random::new(0), self.next_run(starts, 0));
        let founders = ((self.work / FOUNDING_DIVISOR / run.work) as usize).max(MIN_FOUNDERS).next_multiple_of(2);
        let mut population = self.generation(founders, &mut random, |at, random| {
            self.annealed(&starts[at % starts.len()], FOUNDER_HEAT, run, random)
        });
        log::debug!("the best of {founders} runs of annealing has {} gates", population[0].elements.len());
        let mut spent = if self.is_floor_common(&population) { self.work } else { founders as u64 * run.work };
        while spent < self.work {
            let run = self.next_run(&population, spent);
            let size = ((self.work - spent) / (GENERATIONS * run.work)) as usize;
            population.truncate(size.clamp(POPULATION.0, POPULATION.1).next_multiple_of(2));
            population = self
                .generation(population.len(), &mut random, |at, random| self.successor(&population, at, run, random));
            spent += population.len() as u64 * run.work;
            progress.report(spent.min(self.work) as usize, self.work as usize);
        }
        population.swap_remove(0)
    }

    fn next_run(self, networks: &[MappedNetwork], spent: Work) -> Run {
        let gates = networks.iter().map(|network| network.elements.len()).min().unwrap_or(0).max(1) as u64;
        let (first, last) = WORK_PER_SQUARED_GATE;
        let factor = if gates < LARGE_GATES { 1 } else { LARGE_RUN_FACTOR };
        let work = (first + (last - first) * spent / self.work.max(1)) * gates * gates * factor;
        Run { gates, work: work.min(self.work / MIN_RUNS).max(1) }
    }

    /// So many networks, made side by side, with the smallest first. Even numbers keep two cores busy.
    fn generation(
        self,
        size: usize,
        random: &mut Random,
        member: impl Fn(usize, &mut Random) -> MappedNetwork + Sync,
    ) -> Vec<MappedNetwork> {
        let seeds = Vec::from_iter((0..size).map(|_| random.word()));
        let members = seeds.into_par_iter().with_max_len(1).enumerate();
        let mut members: Vec<MappedNetwork> = members.map(|(at, seed)| member(at, &mut Random::new(seed))).collect();
        members.sort_by_cached_key(|network| network.area(self.library));
        members
    }

    /// Whether short runs reach the least area so often that a longer search would only reach it again.
    fn is_floor_common(self, population: &[MappedNetwork]) -> bool {
        let ties = (population.len() * TIES_PERCENT / 100).max(MIN_TIES);
        population.get(ties - 1).is_some_and(|network| network.area(self.library) == population[0].area(self.library))
    }

    /// A child of a member, or that member if the child is worse.
    fn successor(self, population: &[MappedNetwork], at: usize, run: Run, random: &mut Random) -> MappedNetwork {
        let (parent, draw) = (&population[at], random.below(100));
        let mut most_area = parent.area(self.library);
        let changed = if draw < CROSSED_PERCENT && parent.outputs.len() > 1 {
            let mate = &population[(at + 1 + random.below(population.len() - 1)) % population.len()];
            // A child that only ties with the mate is likely a copy of it, and copies would soon take over.
            most_area = most_area.min(mate.area(self.library) - 1);
            Some(crossed(parent, mate, random))
        } else {
            let rebuild = self.rebuild.filter(|_| draw < CROSSED_PERCENT + REBUILT_PERCENT);
            rebuild.and_then(|rebuild| rebuild(parent, random))
        };
        let child = match &changed {
            Some(changed) => self.annealed(changed, CHANGED_HEAT, run, random),
            None => self.annealed(parent, COPY_HEAT, run, random),
        };
        if child.area(self.library) <= most_area { child } else { parent.clone() }
    }

    fn annealed(self, network: &MappedNetwork, heat: f64, run: Run, random: &mut Random) -> MappedNetwork {
        let (heat, gates) = (heat * HEAT_FACTORS[random.below(HEAT_FACTORS.len())], run.gates as f64);
        let temperature = ((heat / gates).min(MAX_TEMPERATURES.0), (LAST_HEAT / gates).min(MAX_TEMPERATURES.1));
        let schedule = Schedule { work: run.work, temperature, favours_inputs: random.coin(), seed: random.word() };
        anneal_sampled(network, self.care, self.library, schedule)
    }
}

/// The parent, with a random stretch of up to half of the outputs made as the mate makes them.
fn crossed(parent: &MappedNetwork, mate: &MappedNetwork, random: &mut Random) -> MappedNetwork {
    let outputs = parent.outputs.len();
    let (offset, count) = (random.below(outputs), 1 + random.below(outputs / 2));
    parent.spliced(mate, |output| (output + offset) % outputs < count)
}
