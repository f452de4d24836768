//! Safety checking by a portfolio: decides whether a target can ever be 1, by giving each engine in turn an allowance
//! that doubles.
//!
//! No engine is best on every system, and there is no telling beforehand which will be. Taking turns costs a small
//! factor over the best engine, and unlike a race between threads it gives the same answer on every machine.

use std::ops::ControlFlow::{self, Break, Continue};

use super::bounded::{Bounded, Origin};
use super::correspondence::{equal_latches, equal_signals};
use super::pdr::Pdr;
use super::retime::retimed;
use super::run::{Run, fails_anywhere, random_simulation};
use super::transition_system::{Trace, TransitionSystem};
use super::{ProofMethod, Verdict, symbolic};
use crate::base::budget::{Budget, OutOfBudget};
use crate::base::progress::Progress;
use crate::base::work::{MILLISECOND, SECOND};
use crate::logic::aig::Lit;
use crate::logic::cec::{self, Answer};

const FIRST_CYCLES: u64 = 16;
const FIRST_ALLOWANCE: u64 = 2 * MILLISECOND;
const FIRST_ALLOWANCE_OF_LOGIC: u64 = SECOND / 2;
/// The work for asking whether a claim holds in every state, once the equal latches have merged.
const QUICK_WORK: u64 = SECOND;
/// In a system of more nodes, register correspondence runs before signal correspondence.
const LARGE: usize = 4000;
const CORRESPONDENCE_PER_NODE: u64 = 100_000;
const MAX_CORRESPONDENCE_DEPTH: usize = 16;
/// The work that may go into making a counterexample the shortest.
const SHORTENING: u64 = 3 * SECOND;

/// The model-checking engine that is to decide safety properties.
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

/// Which engine to use, and where to report progress.
#[derive(Clone, Copy, Default)]
pub struct Plan<'a> {
    pub engine: Engine,
    pub progress: Progress<'a>,
}

/// Decides whether any run has a target at 1. A counterexample is the shortest if that can be afforded.
pub fn check(system: &TransitionSystem, budget: &mut Budget, plan: Plan) -> Verdict {
    let mut search = Portfolio::new(system.cone());
    match search.run(budget, plan) {
        Verdict::Refuted(trace) if !trace.is_shortest => Verdict::Refuted(search.shorten(trace, budget)),
        verdict => verdict,
    }
}

/// The same, for callers that need no counterexample.
pub fn is_safe(system: &TransitionSystem, budget: &mut Budget) -> Result<bool, OutOfBudget> {
    match Portfolio::new(system.cone()).run(budget, Plan::default()) {
        Verdict::Undecided { .. } => Err(OutOfBudget),
        verdict => Ok(matches!(verdict, Verdict::Proved(_))),
    }
}

/// Whether register correspondence alone proves that the targets are 0.
pub fn is_plainly_safe(system: &TransitionSystem, budget: &mut Budget) -> bool {
    random_simulation(system, FIRST_CYCLES, 0).is_none()
        && Portfolio::new(system.cone()).by_register_correspondence(budget).is_break()
}

struct Portfolio {
    system: TransitionSystem,
    /// The engines that resume where they stopped, once they have begun.
    bounded: Option<Bounded>,
    induction: Option<Bounded>,
    pdr: Option<Pdr>,
    /// The cycles that the next try of signal correspondence assumes, and what the last one cost.
    depth: usize,
    correspondence_cost: u64,
}

/// What an engine makes of its allowance: a verdict, which ends the search, or nothing yet.
type Turn = ControlFlow<Verdict>;

fn conclude(outcome: Result<Option<Trace>, OutOfBudget>, method: ProofMethod) -> Turn {
    match outcome {
        Ok(None) => Break(Verdict::Proved(method)),
        Ok(Some(trace)) => Break(Verdict::Refuted(trace)),
        Err(OutOfBudget) => Continue(()),
    }
}

/// The turn of an engine that can only refute.
fn refute(counterexample: Option<Trace>) -> Turn {
    match counterexample {
        Some(trace) => Break(Verdict::Refuted(trace)),
        None => Continue(()),
    }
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
                Engine::Auto if self.system.states().is_empty() => self.combinational_turns(round, budget),
                Engine::Auto => self.turns(round, allowance, budget),
                Engine::Bounded => self.by_bounded_search(allowance, budget),
                Engine::Induction => self.by_bounded_search_and_induction(allowance, budget),
                Engine::Pdr => self.by_pdr(allowance, budget),
                Engine::Bdd => self.by_bdds(total, budget),
            };
            if let Break(verdict) = turn {
                return verdict;
            }
            round = if engine == Engine::Bdd { u64::BITS } else { round + 1 };
        }
        Verdict::Undecided { cycles: self.safe_cycles() }
    }

    fn safe_cycles(&self) -> usize {
        let by_unrolling = self.bounded.as_ref().map_or(0, |bounded| bounded.cycles);
        let by_pdr = self.pdr.as_ref().map_or(0, Pdr::safe_cycles);
        by_unrolling.max(by_pdr)
    }

    fn settled(&self, method: ProofMethod) -> Turn {
        let is_settled = self.system.targets().iter().all(|&target| target == Lit::FALSE);
        if is_settled { Break(Verdict::Proved(method)) } else { Continue(()) }
    }

    /// One round for a combinational system, which has no latches.
    fn combinational_turns(&mut self, round: u32, budget: &mut Budget) -> Turn {
        let method = if self.depth == 1 { ProofMethod::Logic } else { ProofMethod::Correspondence };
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
        self.by_bdds(allowance / 2, budget)
    }

    fn turns(&mut self, round: u32, allowance: u64, budget: &mut Budget) -> Turn {
        self.settled(ProofMethod::Logic)?;
        if round == 0 && self.system.aig().node_count() > LARGE {
            self.by_register_correspondence(budget)?;
        }
        if self.depth <= MAX_CORRESPONDENCE_DEPTH && allowance >= self.correspondence_cost {
            self.by_signal_correspondence(allowance, budget)?;
            if self.system.states().is_empty() {
                return Continue(());
            }
        }
        self.by_bounded_search(allowance / 2, budget)?;
        self.by_induction(allowance / 4, budget)?;
        // Reachability by BDDs cannot resume, so it gets twice the allowance in every other round.
        if round.is_multiple_of(2) {
            self.by_bdds(allowance.saturating_mul(2), budget)?;
        }
        self.by_pdr(allowance, budget)?;
        let cycles = (allowance / 4).min(budget.left()) / Run::cost_of_cycle(&self.system);
        let _ = budget.spend(allowance / 4);
        refute(random_simulation(&self.system, cycles, round.into()))
    }

    fn by_bounded_search(&mut self, allowance: u64, budget: &mut Budget) -> Turn {
        let bounded = self.bounded.get_or_insert_with(|| Bounded::new(&self.system, Origin::Start));
        let trace = budget.within(allowance, |share| bounded.search(&self.system, usize::MAX, share));
        refute(trace.ok().flatten())
    }

    fn by_induction(&mut self, allowance: u64, budget: &mut Budget) -> Turn {
        let safe_cycles = self.safe_cycles();
        let induction = self.induction.get_or_insert_with(|| Bounded::new(&self.system, Origin::Anywhere));
        let is_proved = budget.within(allowance, |share| induction.is_inductive(&self.system, safe_cycles, share));
        if is_proved == Ok(true) { Break(Verdict::Proved(ProofMethod::Induction)) } else { Continue(()) }
    }

    fn by_bounded_search_and_induction(&mut self, allowance: u64, budget: &mut Budget) -> Turn {
        self.by_bounded_search(allowance, budget)?;
        self.by_induction(allowance, budget)
    }

    fn by_pdr(&mut self, allowance: u64, budget: &mut Budget) -> Turn {
        let pdr = self.pdr.get_or_insert_with(|| Pdr::new(&self.system));
        conclude(budget.within(allowance, |share| pdr.decide(share)), ProofMethod::Pdr)
    }

    fn by_bdds(&self, allowance: u64, budget: &mut Budget) -> Turn {
        conclude(budget.within(allowance, |share| symbolic::find_failure(&self.system, share)), ProofMethod::Diagrams)
    }

    /// Merges equal latches, and asks whether the targets are then 0 in any state at all.
    fn by_register_correspondence(&mut self, budget: &mut Budget) -> Turn {
        let Ok(representatives) = budget.within(budget.left() / 4, |share| equal_latches(&self.system, share)) else {
            return Continue(());
        };
        *self = Portfolio::new(self.system.merged(&representatives));
        let work = QUICK_WORK.min(budget.left());
        let is_proved = !fails_anywhere(&self.system) && matches!(self.in_one_cycle(work), Answer::AllFalse);
        if is_proved { Break(Verdict::Proved(ProofMethod::Correspondence)) } else { Continue(()) }
    }

    /// Merges equal signals, as the latches stand and once they are retimed. If that ends, the next try goes twice as
    /// deep.
    fn by_signal_correspondence(&mut self, allowance: u64, budget: &mut Budget) -> Turn {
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
                self.settled(ProofMethod::Correspondence)?;
            }
        }
        (self.depth, self.correspondence_cost) = (if has_ended { 2 * depth } else { depth }, before - budget.left());
        Continue(())
    }

    /// Whether a target can be 1 in any state, reachable or not. The check gets half of `work`, for its sweeping comes
    /// on top.
    fn in_one_cycle(&self, work: u64) -> Answer {
        let (system, mut aig) = (&self.system, self.system.aig().clone());
        let failures = system.targets().iter().map(|&target| aig.and(target, system.constraint())).collect();
        aig.set_outputs(failures);
        cec::all_false(&aig, cec::Strategy::Sweeping(0), work / 2)
    }

    /// Looks for the shortest counterexample by bounded model checking, which also gives plainer inputs than random
    /// simulation.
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
