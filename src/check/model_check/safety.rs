//! Decides whether a target can ever be 1, by giving each engine in turn an allowance that doubles.
//!
//! No engine is best on every system, and none can tell beforehand. Taking turns costs a small factor over the best
//! one, and unlike a race it gives the same answer on every machine.

use std::ops::ControlFlow::{self, Break, Continue};

use super::bounded::{Bounded, Origin};
use super::correspondence::{equal_latches, equal_signals};
use super::pdr::Pdr;
use super::retime::retimed;
use super::run::{Run, fails_anywhere, random_simulation};
use super::transition_system::{Trace, TransitionSystem};
use super::{Method, Verdict, symbolic};
use crate::base::budget::{Budget, OutOfBudget};
use crate::base::progress::Progress;
use crate::base::work::{MILLISECOND, SECOND};
use crate::logic::aig::Lit;
use crate::logic::cec::{self, Answer};

const FIRST_CYCLES: u64 = 16;
const FIRST_ALLOWANCE: u64 = 2 * MILLISECOND;
const FIRST_ALLOWANCE_OF_LOGIC: u64 = SECOND / 2;
/// For the question whether a claim holds in every state, once the equal latches have merged.
const QUICK_WORK: u64 = SECOND;
/// In a system of more nodes, latches are paired before all signals are.
const LARGE: usize = 4000;
const CORRESPONDENCE_PER_NODE: u64 = 100_000;
const MAX_CORRESPONDENCE_DEPTH: usize = 16;
/// What may go into making a trace the shortest.
const SHORTENING: u64 = 3 * SECOND;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// All of them in turn
    #[default]
    Auto,
    /// Bounded search, which finds failures and proves nothing
    Bounded,
    /// Bounded search and k-induction
    Induction,
    /// Property-directed reachability, or IC3
    Pdr,
    /// Reachability by decision diagrams
    Bdd,
}

/// How to search, and whom to tell how far it has come.
#[derive(Clone, Copy, Default)]
pub struct Plan<'a> {
    pub engine: Engine,
    pub progress: Progress<'a>,
}

/// Whether no run ever has a target at 1. A trace is the shortest if that can be afforded.
pub fn check(system: &TransitionSystem, budget: &mut Budget, plan: Plan) -> Verdict {
    let mut search = Portfolio::new(system.cone());
    match search.run(budget, plan) {
        Verdict::Refuted(trace) if !trace.is_shortest => Verdict::Refuted(search.shorten(trace, budget)),
        verdict => verdict,
    }
}

/// The same, for those who need no trace.
pub fn is_safe(system: &TransitionSystem, budget: &mut Budget) -> Result<bool, OutOfBudget> {
    match Portfolio::new(system.cone()).run(budget, Plan::default()) {
        Verdict::Undecided { .. } => Err(OutOfBudget),
        verdict => Ok(matches!(verdict, Verdict::Proved(_))),
    }
}

/// Whether the targets are 0 in any state in which the latches that are always equal are so.
pub fn is_plainly_safe(system: &TransitionSystem, budget: &mut Budget) -> bool {
    random_simulation(system, FIRST_CYCLES, 0).is_none() && Portfolio::new(system.cone()).by_latches(budget).is_break()
}

struct Portfolio {
    system: TransitionSystem,
    /// The engines that go on from where they stopped, once they have begun.
    bounded: Option<Bounded>,
    induction: Option<Bounded>,
    pdr: Option<Pdr>,
    /// The cycles that the next try of signal correspondence assumes, and what the last one cost.
    depth: usize,
    correspondence_cost: u64,
}

/// What an engine makes of its allowance: a verdict, which ends the search, or nothing yet.
type Turn = ControlFlow<Verdict>;

fn conclude(outcome: Result<Option<Trace>, OutOfBudget>, method: Method) -> Turn {
    outcome.map_or(Continue(()), |trace| Break(trace.map_or(Verdict::Proved(method), Verdict::Refuted)))
}

impl Portfolio {
    fn new(system: TransitionSystem) -> Portfolio {
        Portfolio { system, bounded: None, induction: None, pdr: None, depth: 1, correspondence_cost: 0 }
    }

    fn run(&mut self, budget: &mut Budget, Plan { engine, progress }: Plan) -> Verdict {
        if let Some(trace) = random_simulation(&self.system, if engine == Engine::Auto { FIRST_CYCLES } else { 0 }, 0) {
            return Verdict::Refuted(trace);
        }
        let (total, mut round) = (budget.left(), 0);
        // An engine that has met one of its other limits spends no more.
        while budget.left() > 0 && round < u64::BITS {
            progress.report((total - budget.left()) as usize, total as usize);
            let allowance = FIRST_ALLOWANCE.saturating_mul(1 << round);
            log::debug!(
                "model checking, round {round}: {} latches, {} ANDs, safe for {} cycles",
                self.system.states().len(),
                self.system.aig().and_count(),
                self.safe_cycles()
            );
            let turn = match engine {
                Engine::Auto if self.system.states().is_empty() => self.turns_of_logic(round, budget),
                Engine::Auto => self.turns(round, allowance, budget),
                Engine::Bounded => self.by_bounded_search(allowance, budget),
                Engine::Induction => self.by_bounded_search_and_induction(allowance, budget),
                Engine::Pdr => self.by_pdr(allowance, budget),
                Engine::Bdd => self.by_diagrams(total, budget),
            };
            if let Break(verdict) = turn {
                return verdict;
            }
            round = if engine == Engine::Bdd { u64::BITS } else { round + 1 };
        }
        Verdict::Undecided { cycles: self.safe_cycles() }
    }

    fn safe_cycles(&self) -> usize {
        self.bounded.as_ref().map_or(0, |bounded| bounded.cycles).max(self.pdr.as_ref().map_or(0, Pdr::safe_cycles))
    }

    fn settled(&self, method: Method) -> Turn {
        let is_settled = self.system.targets().iter().all(|&target| target == Lit::FALSE);
        if is_settled { Break(Verdict::Proved(method)) } else { Continue(()) }
    }

    /// For a system without latches.
    fn turns_of_logic(&mut self, round: u32, budget: &mut Budget) -> Turn {
        let method = if self.depth == 1 { Method::Logic } else { Method::Correspondence };
        let allowance = FIRST_ALLOWANCE_OF_LOGIC.saturating_mul(8u64.saturating_pow(round)).min(budget.left());
        match self.in_one_cycle(allowance) {
            Answer::AllFalse => return Break(Verdict::Proved(method)),
            Answer::CanBeTrue(_, inputs) => {
                return Break(Verdict::Refuted(Trace { is_shortest: true, ..self.system.trace([], vec![inputs]) }));
            }
            Answer::Unknown(_) => {
                let _ = budget.spend(allowance);
            }
        }
        self.by_diagrams(allowance / 2, budget)
    }

    fn turns(&mut self, round: u32, allowance: u64, budget: &mut Budget) -> Turn {
        self.settled(Method::Logic)?;
        if round == 0 && self.system.aig().node_count() > LARGE {
            self.by_latches(budget)?;
        }
        if self.depth <= MAX_CORRESPONDENCE_DEPTH && allowance >= self.correspondence_cost {
            self.by_correspondence(allowance, budget)?;
            if self.system.states().is_empty() {
                return Continue(());
            }
        }
        self.by_bounded_search(allowance / 2, budget)?;
        self.by_induction(allowance / 4, budget)?;
        // This starts afresh each time, so it gets twice as much half as often.
        if round.is_multiple_of(2) {
            self.by_diagrams(allowance.saturating_mul(2), budget)?;
        }
        self.by_pdr(allowance, budget)?;
        let cycles = (allowance / 4).min(budget.left()) / Run::cost_of_cycle(&self.system);
        let _ = budget.spend(allowance / 4);
        random_simulation(&self.system, cycles, round.into())
            .map_or(Continue(()), |trace| Break(Verdict::Refuted(trace)))
    }

    fn by_bounded_search(&mut self, allowance: u64, budget: &mut Budget) -> Turn {
        let bounded = self.bounded.get_or_insert_with(|| Bounded::new(&self.system, Origin::Start));
        let trace = budget.within(allowance, |share| bounded.search(&self.system, usize::MAX, share));
        trace.ok().flatten().map_or(Continue(()), |trace| Break(Verdict::Refuted(trace)))
    }

    fn by_induction(&mut self, allowance: u64, budget: &mut Budget) -> Turn {
        let safe_cycles = self.safe_cycles();
        let induction = self.induction.get_or_insert_with(|| Bounded::new(&self.system, Origin::Anywhere));
        let is_proved = budget.within(allowance, |share| induction.is_inductive(&self.system, safe_cycles, share));
        if is_proved == Ok(true) { Break(Verdict::Proved(Method::Induction)) } else { Continue(()) }
    }

    fn by_bounded_search_and_induction(&mut self, allowance: u64, budget: &mut Budget) -> Turn {
        self.by_bounded_search(allowance, budget)?;
        self.by_induction(allowance, budget)
    }

    fn by_pdr(&mut self, allowance: u64, budget: &mut Budget) -> Turn {
        let pdr = self.pdr.get_or_insert_with(|| Pdr::new(&self.system));
        conclude(budget.within(allowance, |share| pdr.decide(share)), Method::Pdr)
    }

    fn by_diagrams(&self, allowance: u64, budget: &mut Budget) -> Turn {
        conclude(budget.within(allowance, |share| symbolic::find_failure(&self.system, share)), Method::Diagrams)
    }

    /// Merges equal latches, and asks whether the targets are then 0 in any state at all.
    fn by_latches(&mut self, budget: &mut Budget) -> Turn {
        let Ok(representatives) = budget.within(budget.left() / 4, |share| equal_latches(&self.system, share)) else {
            return Continue(());
        };
        *self = Portfolio::new(self.system.merged(&representatives));
        let work = QUICK_WORK.min(budget.left());
        let is_proved = !fails_anywhere(&self.system) && matches!(self.in_one_cycle(work), Answer::AllFalse);
        if is_proved { Break(Verdict::Proved(Method::Correspondence)) } else { Continue(()) }
    }

    /// Merges equal signals, as the latches stand and once they are retimed. If that ends, the next try goes twice as deep.
    fn by_correspondence(&mut self, allowance: u64, budget: &mut Budget) -> Turn {
        let (before, depth, mut has_ended) = (budget.left(), self.depth, true);
        let allowance =
            allowance.saturating_mul(2).max(CORRESPONDENCE_PER_NODE * self.system.aig().node_count() as u64);
        for is_retimed in [false, true] {
            let system = if is_retimed { retimed(&self.system) } else { Some(self.system.clone()) };
            let Some(system) = system.filter(|_| has_ended) else { break };
            let representatives =
                budget.within(allowance.min(budget.left() / 2), |share| equal_signals(&system, depth, share));
            has_ended &= is_retimed || representatives.is_ok();
            let Ok(merged) = representatives.map(|representatives| system.merged(&representatives)) else { break };
            if merged.aig().node_count() < self.system.aig().node_count()
                && merged.states().len() <= self.system.states().len()
            {
                *self = Portfolio::new(merged);
                self.settled(Method::Correspondence)?;
            }
        }
        (self.depth, self.correspondence_cost) = (if has_ended { 2 * depth } else { depth }, before - budget.left());
        Continue(())
    }

    /// Whether a target can be 1, from any state. The check gets half of `work`, for its sweeping comes on top.
    fn in_one_cycle(&self, work: u64) -> Answer {
        let (system, mut aig) = (&self.system, self.system.aig().clone());
        let failures = system.targets().iter().map(|&target| aig.and(target, system.constraint())).collect();
        aig.set_outputs(failures);
        cec::all_false(&aig, cec::Method::Sweeping(0), work / 2)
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
