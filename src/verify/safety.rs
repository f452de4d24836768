//! Decides whether a target can ever be 1, by giving each engine in turn an allowance that doubles.
//!
//! No engine is best on every system, and none can tell beforehand. Taking turns costs a small factor over the best
//! one, and unlike a race it gives the same answer on every machine.

use super::bounded::{Bounded, Origin};
use super::correspondence::equal_signals;
use super::pdr::Pdr;
use super::run::{Run, stumble};
use super::system::{System, Trace};
use super::{MILLISECOND, Method, SECOND, Verdict, symbolic};
use crate::aig::Lit;
use crate::budget::{Budget, OutOfBudget};
use crate::progress::Progress;
use crate::prove::decide::{self, Answer};

const FIRST_CYCLES: u64 = 16;
const FIRST_ALLOWANCE: u64 = 2 * MILLISECOND;
const FIRST_ALLOWANCE_OF_LOGIC: u64 = SECOND / 2;
const CONFLICT_COST: u64 = 50_000;
const DEEPEST_CORRESPONDENCE: usize = 16;
/// What may go into making a trace the shortest.
const SHORTENING: u64 = 3 * SECOND;

/// Whether no run ever has a target at 1. A trace is the shortest if that can be afforded.
pub fn check(system: &System, budget: &mut Budget, progress: Progress) -> Verdict {
    let mut search = Search::new(system.cone());
    match search.run(budget, progress) {
        Verdict::Refuted(trace) if !trace.is_shortest => Verdict::Refuted(search.shorten(trace, budget)),
        verdict => verdict,
    }
}

/// The same, for those who need no trace.
pub fn is_safe(system: &System, budget: &mut Budget) -> Result<bool, OutOfBudget> {
    match Search::new(system.cone()).run(budget, Progress::default()) {
        Verdict::Undecided { .. } => Err(OutOfBudget),
        verdict => Ok(matches!(verdict, Verdict::Proved(_))),
    }
}

struct Search {
    system: System,
    /// The engines that go on from where they stopped, once they have begun.
    bounded: Option<Bounded>,
    induction: Option<Bounded>,
    pdr: Option<Pdr>,
    /// The cycles that the next try of signal correspondence assumes, and what the last one cost.
    depth: usize,
    correspondence_cost: u64,
}

/// The error is the end of the search.
type Turn = Result<(), Verdict>;

fn conclude(outcome: Result<Option<Trace>, OutOfBudget>, method: Method) -> Turn {
    outcome.map_or(Ok(()), |trace| Err(trace.map_or(Verdict::Proved(method), Verdict::Refuted)))
}

impl Search {
    fn new(system: System) -> Search {
        Search { system, bounded: None, induction: None, pdr: None, depth: 1, correspondence_cost: 0 }
    }

    fn run(&mut self, budget: &mut Budget, progress: Progress) -> Verdict {
        if let Some(trace) = stumble(&self.system, FIRST_CYCLES, 0) {
            return Verdict::Refuted(trace);
        }
        let (total, mut round) = (budget.left(), 0);
        while budget.left() > 0 {
            progress.report((total - budget.left()) as usize, total as usize);
            let turns = if self.system.states().is_empty() { Search::turns_of_logic } else { Search::turns };
            if let Err(verdict) = turns(self, round, budget) {
                return verdict;
            }
            round += 1;
        }
        Verdict::Undecided { cycles: self.safe_cycles() }
    }

    fn safe_cycles(&self) -> usize {
        self.bounded.as_ref().map_or(0, |bounded| bounded.cycles).max(self.pdr.as_ref().map_or(0, Pdr::safe_cycles))
    }

    fn settled(&self, method: Method) -> Turn {
        let is_settled = self.system.targets().iter().all(|&target| target == Lit::FALSE);
        if is_settled { Err(Verdict::Proved(method)) } else { Ok(()) }
    }

    /// For a system without latches.
    fn turns_of_logic(&mut self, round: u32, budget: &mut Budget) -> Turn {
        let method = if self.depth == 1 { Method::Logic } else { Method::Correspondence };
        let allowance = FIRST_ALLOWANCE_OF_LOGIC.saturating_mul(8u64.saturating_pow(round)).min(budget.left());
        let (system, mut aig) = (&self.system, self.system.aig().clone());
        let failures = system.targets().iter().map(|&target| aig.and(target, system.constraint())).collect();
        aig.set_outputs(failures);
        match decide::all_false(&aig, decide::Method::Sweeping(0), allowance / CONFLICT_COST) {
            Answer::AllFalse => return Err(Verdict::Proved(method)),
            Answer::CanBeTrue(_, inputs) => {
                return Err(Verdict::Refuted(Trace { is_shortest: true, ..system.trace([], vec![inputs]) }));
            }
            Answer::Unknown(_) => drop(budget.spend(allowance)),
        }
        conclude(budget.within(allowance / 2, |share| symbolic::find_failure(system, share)), Method::Diagrams)
    }

    fn turns(&mut self, round: u32, budget: &mut Budget) -> Turn {
        self.settled(Method::Logic)?;
        let allowance = FIRST_ALLOWANCE.saturating_mul(2u64.saturating_pow(round));
        if self.correspond(allowance, budget) {
            return self.settled(Method::Correspondence);
        }
        let system = &self.system;
        let bounded = self.bounded.get_or_insert_with(|| Bounded::new(system, Origin::Start));
        if let Ok(Some(trace)) = budget.within(allowance / 2, |share| bounded.search(system, usize::MAX, share)) {
            return Err(Verdict::Refuted(trace));
        }
        let induction = self.induction.get_or_insert_with(|| Bounded::new(system, Origin::Anywhere));
        if budget.within(allowance / 4, |share| induction.is_inductive(system, bounded.cycles, share)) == Ok(true) {
            return Err(Verdict::Proved(Method::Induction));
        }
        if round.is_multiple_of(2) {
            conclude(
                budget.within(allowance.saturating_mul(2), |share| symbolic::find_failure(system, share)),
                Method::Diagrams,
            )?;
        }
        let pdr = self.pdr.get_or_insert_with(|| Pdr::new(system));
        conclude(budget.within(allowance, |share| pdr.decide(share)), Method::Pdr)?;
        let simulated = (allowance / 4).min(budget.left());
        let _ = budget.spend(simulated);
        stumble(system, simulated / Run::cost_of_cycle(system), round.into())
            .map_or(Ok(()), |trace| Err(Verdict::Refuted(trace)))
    }

    /// Merges equal signals, if it is time for a deeper try. Says whether the system has become smaller.
    fn correspond(&mut self, allowance: u64, budget: &mut Budget) -> bool {
        if self.depth > DEEPEST_CORRESPONDENCE || allowance < self.correspondence_cost {
            return false;
        }
        let before = budget.left();
        let leaders = budget.within(before / 4, |share| equal_signals(&self.system, self.depth, share));
        (self.depth, self.correspondence_cost) = (2 * self.depth, before - budget.left());
        let Ok(merged) = leaders.map(|leaders| self.system.merged(&leaders)) else { return false };
        let is_smaller = merged.aig().node_count() < self.system.aig().node_count();
        if is_smaller {
            *self = Search { system: merged, bounded: None, induction: None, pdr: None, ..*self };
        }
        is_smaller
    }

    /// Looks for the shortest trace, which the solver also makes plainer than a random one.
    fn shorten(self, trace: Trace, budget: &mut Budget) -> Trace {
        let (system, cycles) = (&self.system, trace.inputs.len());
        let mut bounded = self.bounded.unwrap_or_else(|| Bounded::new(system, Origin::Start));
        let mut shorter = None;
        for allowance in [SHORTENING / 64, SHORTENING / 2] {
            let mut within = |search: &mut dyn FnMut(&mut Budget) -> Result<Option<Trace>, OutOfBudget>| {
                budget.within(allowance, search).ok().flatten()
            };
            shorter = shorter.or_else(|| within(&mut |share| bounded.search(system, cycles, share)));
            shorter = shorter.or_else(|| within(&mut |share| symbolic::find_failure(system, share)));
        }
        shorter.unwrap_or(Trace { is_shortest: bounded.cycles + 1 >= cycles, ..trace })
    }
}
