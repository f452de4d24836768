//! Annealing on a sample of the input vectors, which is refined by counterexamples.
//!
//! For most functions, a few hundred vectors that have each refuted some move are enough to refute nearly every wrong
//! one. So moves are made on the sample alone, and now and then the network is checked on all vectors. If it is wrong,
//! the walk goes back to the last network that passed, and the counterexample takes the place of the oldest vector of
//! the sample. Only a network that passed is ever the result.

use super::Schedule;
use super::patterns::{Patterns, Specification};
use super::state::AnnealingState;
use crate::base::random::Random;
use crate::base::work::Work;
use crate::logic::aig::Aig;
use crate::synth::map::library::GateLibrary;
use crate::synth::map::network::MappedNetwork;

/// The steps between two checks halve with each check that fails, and grow by this fraction with each that passes.
const GROWTH_DIVISOR: usize = 12;
const MAX_STEPS_PER_CHECK: usize = 256;
/// A sample that is all counterexamples, and still lets a wrong move through once in so many steps, is too small.
const MIN_STEPS_PER_FAILURE: usize = 32;
/// To copy a gate out of the state, and into it.
const WORK_PER_COPIED_GATE: Work = 30;

/// How a run ends, with the smallest network that has passed.
pub enum Sampled {
    Done(MappedNetwork),
    TooFewVectors { best: MappedNetwork, work: Work },
}

pub fn run<const WORDS: usize>(
    start: &MappedNetwork,
    care: Option<&Aig>,
    library: &GateLibrary,
    schedule: Schedule,
) -> Sampled {
    let mut random = Random::new(schedule.seed);
    let (mut specification, mut pace) = (Specification::of(start, care), Pace::new(64 * WORDS));
    let mut sample = Patterns::<WORDS>::random(start, care, &mut random);
    let mut state = AnnealingState::new(start, &sample, library, schedule.favours_inputs, Random::new(random.word()));
    let (mut passed, mut best, mut least_area) = (start.clone(), start.clone(), start.area(library));
    for (temperature, work) in schedule.stages() {
        state.set_temperature(temperature);
        while state.work < work && !passed.elements.is_empty() {
            state.walk_until_smaller(pace.steps);
            let reached = state.network();
            state.work += specification.work(&reached) + WORK_PER_COPIED_GATE * reached.elements.len() as Work;
            if let Some(counterexample) = specification.counterexample(&reached, &mut random) {
                let Some(oldest) = pace.fail() else { return Sampled::TooFewVectors { best, work: state.work } };
                sample.replace(oldest, counterexample);
                state.restart(&passed, &sample);
                continue;
            }
            pace.pass();
            let area = reached.area(library);
            if area <= least_area {
                (best, least_area) = (reached.clone(), area);
            }
            passed = reached;
        }
    }
    Sampled::Done(best)
}

/// How often to check, by how often the checks fail.
struct Pace {
    vectors: usize,
    /// The steps up to the next check.
    steps: usize,
    failures: usize,
    /// The steps that have passed since the first vector of the sample was last replaced.
    steps_passed: usize,
}

impl Pace {
    fn new(vectors: usize) -> Pace {
        Pace { vectors, steps: 1, failures: 0, steps_passed: 0 }
    }

    fn pass(&mut self) {
        self.steps_passed += self.steps;
        self.steps = (self.steps + self.steps.div_ceil(GROWTH_DIVISOR)).min(MAX_STEPS_PER_CHECK);
    }

    /// The place of the oldest vector, unless the sample is too small.
    fn fail(&mut self) -> Option<usize> {
        let oldest = self.failures % self.vectors;
        if oldest == 0 {
            if self.failures > self.vectors && self.steps_passed < MIN_STEPS_PER_FAILURE * self.vectors {
                return None;
            }
            self.steps_passed = 0;
        }
        (self.steps, self.failures) = (self.steps.div_ceil(2), self.failures + 1);
        Some(oldest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::work::{MILLISECOND, SECOND};
    use crate::logic::aig::Lit;
    use crate::logic::aig::samples::assert_same;
    use crate::synth::map::{GateSet, Protection};

    /// A function of twelve inputs that is 1 on so many random vectors, which a random sample mostly misses.
    fn sparse(ones: usize, random: &mut Random) -> Aig {
        let (mut aig, mut sum) = (Aig::with_inputs(12), Lit::FALSE);
        for _ in 0..ones {
            let product = aig.and_all((1..=12).map(|input| Lit::of(input).negate_if(random.coin())));
            sum = aig.or(sum, product);
        }
        aig.extract(&[sum])
    }

    fn sampled(aig: &Aig, work: Work, seed: u64) -> (Aig, bool) {
        let library = GateLibrary::of_gates(&GateSet::aig(), Protection::None);
        let schedule = Schedule { work, temperature: (0.2, 0.02), favours_inputs: false, seed };
        let (best, is_done) = match run::<1>(&MappedNetwork::from_aig(aig), None, &library, schedule) {
            Sampled::Done(best) => (best, true),
            Sampled::TooFewVectors { best, .. } => (best, false),
        };
        (best.gates(&library).to_aig(), is_done)
    }

    #[test]
    fn vectors_outside_the_sample_keep_their_values() {
        for seed in 0..8 {
            let aig = sparse(3, &mut Random::new(seed));
            let (best, _) = sampled(&aig, 10 * MILLISECOND, seed);
            assert_same(&aig, &best, None);
            assert!(best.and_count() < aig.and_count());
        }
    }

    #[test]
    fn a_sample_that_is_too_small_is_given_up() {
        let aig = sparse(40, &mut Random::new(1));
        let (best, is_done) = sampled(&aig, SECOND, 0);
        assert_same(&aig, &best, None);
        assert!(!is_done);
    }
}
