//! Signal correspondence (van Eijk 1998), over several cycles and with speculative reduction (Mishchenko, Case, Brayton
//! and Jang 2008).
//!
//! Simulation proposes classes of signals that are always equal. They are split until they hold in the first k cycles,
//! and in any cycle that follows k in which they hold. Each round copies the logic once for each cycle, with every
//! signal replaced by the first of its class, so that most of its questions answer themselves.

use rustc_hash::FxHashMap;

use super::aig_solver::AigSolver;
use super::bounded::{Origin, Unrolling};
use super::run::{Run, Stimulus};
use super::transition_system::TransitionSystem;
use crate::base::budget::{Budget, OutOfBudget};
use crate::base::random::Random;
use crate::base::work;
use crate::base::work::MILLISECOND;
use crate::logic::aig::{CircuitSat, Limits, Lit, Node, pattern, sweep};
use crate::logic::truth::fill;

/// Simulation ends after so many cycles without a split: from the start, and from a counterexample.
const PATIENCE_AT_FIRST: usize = 24;
const PATIENCE: usize = 3;
/// Steps of the small solver, which knows nothing of the assumptions, before CaDiCaL is asked.
const QUICK_STEPS: u64 = 2000;
const SWEEPING_LIMITS: Limits = Limits { steps: &[600, 6000, 100_000], first_thorough: 0 };
const SWEEPING_STEPS_PER_NODE: u64 = 2000;
/// A pair that takes more is taken to differ.
const HARDEST_PAIR: u64 = 60 * MILLISECOND;

/// For each node, an earlier literal that it equals in every reachable state and for all inputs, or else itself.
/// `depth` is the number of cycles that the induction assumes.
pub fn equal_signals(system: &TransitionSystem, depth: usize, budget: &mut Budget) -> Result<Vec<Lit>, OutOfBudget> {
    search(system, depth, false, budget)
}

/// The same for the latches alone. The logic is left to SAT sweeping, which is much quicker on a large system.
pub fn equal_latches(system: &TransitionSystem, budget: &mut Budget) -> Result<Vec<Lit>, OutOfBudget> {
    search(system, 1, true, budget)
}

fn search(
    system: &TransitionSystem,
    depth: usize,
    is_of_latches: bool,
    budget: &mut Budget,
) -> Result<Vec<Lit>, OutOfBudget> {
    let mut stimulus = Stimulus::new(system, 0);
    let mut run = stimulus.start(system);
    run.apply(stimulus.inputs());
    let mut classes = Classes::new(&run.values);
    if is_of_latches {
        classes.keep_latches(system);
    }
    let mut search = ClassRefiner { system, classes, is_of_latches, run, stimulus, random: Random::new(0), budget };
    search.wander(PATIENCE_AT_FIRST)?;
    if is_of_latches {
        search.scatter()?;
    }
    for (origin, assumed) in (0..depth).map(|cycle| (Origin::Start, cycle)).chain([(Origin::Anywhere, depth)]) {
        while search.round(origin, assumed)? {}
    }
    Ok(search.classes.representatives)
}

struct Classes {
    representatives: Vec<Lit>,
    /// The nodes that are not their own representatives, in order.
    members: Vec<Node>,
    /// During a split: for a former representative and the runs that differ from it, the new representative's literal that had equalled it.
    seceded: FxHashMap<(Node, u64), Lit>,
}

impl Classes {
    /// Every node is taken to keep the value that it has in the first run.
    fn new(values: &[u64]) -> Classes {
        let representatives = values.iter().map(|value| Lit::constant(value & 1 == 1)).collect();
        Classes { representatives, members: (1..values.len()).collect(), seceded: FxHashMap::default() }
    }

    fn keep_latches(&mut self, system: &TransitionSystem) {
        let others = self.members.extract_if(.., |node| system.latch_at(*node).is_none());
        for node in others {
            self.representatives[node] = Lit::of(node);
        }
    }

    /// Says whether any class was split.
    fn split(&mut self, values: &[u64]) -> bool {
        self.seceded.clear();
        self.members.retain(|&node| {
            let representative = self.representatives[node];
            let differences = values[node] ^ values[representative.node()] ^ representative.mask();
            if differences != 0 {
                let own = Lit::of(node).negate_if(representative.is_negated());
                let first = self.seceded.entry((representative.node(), differences)).or_insert(own);
                self.representatives[node] = first.negate_if(representative.is_negated());
            }
            self.representatives[node].node() != node
        });
        !self.seceded.is_empty()
    }

    fn expel(&mut self, node: Node) {
        self.representatives[node] = Lit::of(node);
        self.members.retain(|&member| member != node);
    }
}

/// In one cycle of an unrolling, a node's own value and that of its representative.
struct Pair {
    node: Node,
    representative: Lit,
    values: [Lit; 2],
}

struct ClassRefiner<'a> {
    system: &'a TransitionSystem,
    classes: Classes,
    is_of_latches: bool,
    run: Run<'a>,
    stimulus: Stimulus,
    random: Random,
    budget: &'a mut Budget,
}

impl ClassRefiner<'_> {
    /// Splits by the cycle that the run is in, and by random ones after it.
    fn wander(&mut self, patience: usize) -> Result<(), OutOfBudget> {
        let mut quiet = 0;
        while quiet < patience {
            self.budget.spend(2 * Run::cost_of_cycle(self.system))?;
            quiet = if self.classes.split(&self.run.values) { 0 } else { quiet + 1 };
            self.run.advance();
            self.run.apply(self.stimulus.inputs());
        }
        Ok(())
    }

    /// Splits classes of latches by the successors of random states in which they hold.
    fn scatter(&mut self) -> Result<(), OutOfBudget> {
        let mut quiet = 0;
        while quiet < PATIENCE_AT_FIRST {
            self.budget.spend(2 * Run::cost_of_cycle(self.system))?;
            for node in self.system.states().iter().map(|state| state.node()) {
                let representative = self.classes.representatives[node];
                self.run.values[node] = if representative.node() == node {
                    pattern(&mut self.random, quiet)
                } else {
                    self.run.word(representative)
                };
            }
            self.run.apply(self.stimulus.inputs());
            self.run.advance();
            quiet = if self.classes.split(&self.run.values) { 0 } else { quiet + 1 };
        }
        Ok(())
    }

    /// Adds a cycle in which each node reads only representatives. Gives its constraint, and the pairs that are not plainly equal.
    fn unroll(&mut self, unrolling: &mut Unrolling) -> Result<(Lit, Vec<Pair>), OutOfBudget> {
        let logic = self.system.aig();
        self.budget.spend(work::COPIED_NODE * logic.node_count() as u64)?;
        let (mut images, mut pairs) = ([vec![Lit::FALSE], unrolling.open_cycle(self.system)].concat(), vec![]);
        for (node, &representative) in self.classes.representatives.iter().enumerate() {
            if let Some([a, b]) = logic.fanins(node) {
                images.push(unrolling.aig.and(a.through(&images), b.through(&images)));
            }
            let values = [images[node], representative.through(&images)];
            pairs.extend((values[0] != values[1]).then_some(Pair { node, representative, values }));
            images[node] = values[1];
        }
        unrolling.state = self.system.nexts().iter().map(|next| next.through(&images)).collect();
        Ok((self.system.constraint().through(&images), pairs))
    }

    /// Asks whether the classes hold after `assumed` cycles in which they do. Says whether any was split.
    fn round(&mut self, origin: Origin, assumed: usize) -> Result<bool, OutOfBudget> {
        let (mut unrolling, mut clauses) = (Unrolling::new(self.system, origin), vec![]);
        unrolling.aig.reserve(self.system.aig().and_count());
        for _ in 0..assumed {
            let (constraint, pairs) = self.unroll(&mut unrolling)?;
            clauses.push([constraint, Lit::FALSE]);
            clauses.extend(pairs.iter().flat_map(|&Pair { values: [a, b], .. }| [[a, !b], [!a, b]]));
        }
        let (_, mut pairs) = self.unroll(&mut unrolling)?;
        if self.is_of_latches {
            self.sweep(
                &mut unrolling,
                clauses.iter_mut().chain(pairs.iter_mut().map(|pair| &mut pair.values)).flatten(),
            )?;
        }
        let (aig, mut quick, mut solver, mut has_split) = (&unrolling.aig, CircuitSat::default(), None, false);
        for Pair { node, representative, values: [a, b] } in pairs {
            for difference in [[a, !b], [!a, b]] {
                if self.classes.representatives[node] != representative {
                    break;
                }
                let mut steps = Budget::new(QUICK_STEPS);
                let answer = quick.solve(aig, &difference, &mut steps);
                self.budget.spend(work::CIRCUIT_SAT_STEP * (QUICK_STEPS - steps.left()))?;
                if answer == Ok(false) {
                    continue;
                }
                let solver = solver.get_or_insert_with(|| {
                    let mut solver = AigSolver::new();
                    for &clause in clauses.iter() {
                        solver.require(aig, clause);
                    }
                    solver
                });
                let answer = self.budget.within(HARDEST_PAIR, |share| solver.solve(aig, &difference, share));
                has_split |= answer != Ok(false);
                match answer {
                    Ok(false) => solver.require(aig, difference.map(|lit| !lit)),
                    Ok(true) => self.follow(&unrolling, solver)?,
                    Err(OutOfBudget) => self.budget.spend(1).map(|()| self.classes.expel(node))?,
                }
            }
        }
        Ok(has_split)
    }

    /// Merges the equal nodes of an unrolling, and keeps `lits` up to date.
    fn sweep<'l>(
        &mut self,
        unrolling: &'l mut Unrolling,
        lits: impl Iterator<Item = &'l mut Lit>,
    ) -> Result<(), OutOfBudget> {
        let Unrolling { aig, first_state, inputs, .. } = unrolling;
        let lits: Vec<&mut Lit> = lits.chain(first_state).chain(inputs.iter_mut().flatten()).collect();
        let used = aig.extract(&Vec::from_iter(lits.iter().map(|lit| **lit)));
        let granted =
            (SWEEPING_STEPS_PER_NODE * used.and_count() as u64).min(self.budget.left() / work::CIRCUIT_SAT_STEP);
        let mut steps = Budget::new(granted);
        *aig = sweep(&used, SWEEPING_LIMITS, &mut steps);
        for (lit, &swept) in lits.into_iter().zip(aig.outputs()) {
            *lit = swept;
        }
        self.budget.spend(
            work::CIRCUIT_SAT_STEP * (granted - steps.left()) + 10 * work::COPIED_NODE * used.node_count() as u64,
        )
    }

    /// Splits by a counterexample. Whatever induction can prove holds from its last cycle on, so the run goes on at random.
    fn follow(&mut self, unrolling: &Unrolling, solver: &mut AigSolver) -> Result<(), OutOfBudget> {
        self.run.set_state(unrolling.first_state.iter().map(|&lit| fill(solver.value(lit))));
        for (cycle, inputs) in (1..).zip(&unrolling.inputs) {
            if cycle < unrolling.inputs.len() {
                self.run.apply(inputs.iter().map(|&lit| fill(solver.value(lit))));
                self.run.advance();
            } else {
                let mut noise = || self.random.word() & self.random.word() & !1;
                self.run.apply(inputs.iter().map(|&lit| fill(solver.value(lit)) ^ noise()));
            }
        }
        self.wander(PATIENCE)
    }
}
