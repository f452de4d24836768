//! Property-directed reachability, or IC3 (Bradley 2011), as Een, Mishchenko and Brayton (2011) arrange it.
//!
//! Frame k is a set of clauses that hold in every state within k steps of the initial ones. A state that leads to a
//! failure is either traced back to an initial state, or blocked by a clause that inductive generalisation makes as
//! short as it can. Two equal frames are an inductive invariant. Given enough budget it decides every system, and it
//! never unrolls the logic.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::aig_solver::AigSolver;
use super::transition_system::{Start, Trace, TransitionSystem};
use crate::base::budget::{Budget, OutOfBudget};
use crate::logic::aig::Lit;

/// The counterexamples to generalisation (CTGs) that are blocked before one shorter clause is given up (Hassan, Bradley
/// and Somenzi 2013).
const MAX_CTGS: usize = 2;
/// Each frame has a solver of its own. With so many variables in all, they take about 600 MiB.
const MAX_VARIABLES: usize = 1_200_000;
/// What an empty solver takes, in variables.
const SOLVER_SIZE: usize = 300;

/// A set of states, as a sorted conjunction of literals of latches.
type Cube = Vec<Lit>;

struct Frame {
    solver: AigSolver,
    /// The cubes that are known to be outside this frame, and not yet outside the next.
    blocked: Vec<Cube>,
}

/// A proof obligation: a cube of states that all lead to a failure.
struct Obligation {
    cube: Cube,
    inputs: Vec<bool>,
    /// The obligation that those inputs lead to, or `None` if they fail at once.
    successor: Option<usize>,
}

/// The state of a PDR search. It can resume after its budget has run out.
pub struct Pdr {
    /// The system, with its targets joined into one.
    system: TransitionSystem,
    frames: Vec<Frame>,
    /// For each node, the number of clauses that it has been in.
    activity: Vec<u32>,
    /// For each node, how many latches it takes at least to hold it at 0 and at 1, as if the graph were a tree.
    weights: Vec<[u32; 2]>,
    /// The nodes whose stamp is the latest are justified.
    stamps: Vec<u32>,
    stamp: u32,
}

fn is_subset(small: &[Lit], large: &[Lit]) -> bool {
    let mut rest = large.iter();
    small.len() <= large.len() && small.iter().all(|lit| rest.find(|other| *other >= lit) == Some(lit))
}

fn weights(system: &TransitionSystem) -> Vec<[u32; 2]> {
    let mut weights = vec![[0u32; 2]; system.aig().node_count()];
    for state in system.states().iter() {
        weights[state.node()] = [1, 1];
    }
    for (node, fanins) in system.aig().ands() {
        let [a, b] =
            fanins.map(|fanin| [0, 1].map(|value| weights[fanin.node()][value ^ usize::from(fanin.is_negated())]));
        weights[node] = [a[0].min(b[0]), a[1].saturating_add(b[1])];
    }
    weights
}

impl Pdr {
    pub fn new(system: &TransitionSystem) -> Pdr {
        let system = system.with_roots(|aig| (system.constraint(), vec![aig.or_all(system.targets().iter().copied())]));
        let zeros = vec![0; system.aig().node_count()];
        let mut pdr =
            Pdr { weights: weights(&system), system, frames: vec![], activity: zeros.clone(), stamps: zeros, stamp: 0 };
        pdr.add_frame();
        for (&state, start) in pdr.system.states().iter().zip(pdr.system.starts()) {
            if let Start::Known(value) = *start {
                pdr.frames[0].solver.require(pdr.system.aig(), [state.negate_if(!value)]);
            }
        }
        pdr
    }

    /// No run of up to so many cycles fails.
    pub fn safe_cycles(&self) -> usize {
        self.frames.len() - 1
    }

    /// A counterexample, or `None` if the system is safe.
    pub fn decide(&mut self, budget: &mut Budget) -> Result<Option<Trace>, OutOfBudget> {
        let fails = self.system.targets()[0];
        while self.frames.iter().map(|frame| SOLVER_SIZE + frame.solver.variable_count()).sum::<usize>() < MAX_VARIABLES
        {
            let last = self.frames.len() - 1;
            while self.frames[last].solver.solve(self.system.aig(), &[fails], budget)? {
                let obligation = self.lift(last, vec![fails]);
                if let Some(trace) = self.block(obligation, budget)? {
                    return Ok(Some(trace));
                }
            }
            self.add_frame();
            if self.propagate(budget)? {
                return Ok(None);
            }
        }
        Err(OutOfBudget)
    }

    fn add_frame(&mut self) {
        let mut solver = AigSolver::new();
        solver.require(self.system.aig(), [self.system.constraint()]);
        self.frames.push(Frame { solver, blocked: vec![] });
    }

    fn next(&self, lit: Lit) -> Lit {
        self.system.nexts()[lit.node() - 1 - self.system.inputs().len()].negate_if(lit.is_negated())
    }

    fn excludes_initial_states(&self, lit: Lit) -> bool {
        self.system.starts()[lit.node() - 1 - self.system.inputs().len()] == Start::Known(lit.is_negated())
    }

    fn has_initial_state(&self, cube: &[Lit]) -> bool {
        !cube.iter().any(|&lit| self.excludes_initial_states(lit))
    }

    /// Lifts a frame's satisfying assignment to a cube: keeps its inputs, and only those latches that with them make
    /// `goals` and the constraint 1.
    fn lift(&mut self, frame: usize, mut goals: Vec<Lit>) -> Obligation {
        let (solver, mut cube) = (&mut self.frames[frame].solver, vec![]);
        self.stamp += 1;
        goals.push(self.system.constraint());
        // The ANDs at 0 are justified last, since the other assignments may justify them at no cost.
        let mut choices = vec![];
        while let Some(lit) = goals.pop().or_else(|| {
            let zeros =
                choices.pop().map(|fanins: [Lit; 2]| fanins.into_iter().filter(|&fanin| !solver.value(fanin)))?;
            let cost = |fanin: &Lit| {
                (self.stamps[fanin.node()] != self.stamp, self.weights[fanin.node()][usize::from(fanin.is_negated())])
            };
            zeros.min_by_key(cost).map(|fanin| !fanin)
        }) {
            if std::mem::replace(&mut self.stamps[lit.node()], self.stamp) != self.stamp {
                match self.system.aig().fanins(lit.node()) {
                    Some(fanins) if lit.is_negated() => choices.push(fanins),
                    Some(fanins) => goals.extend(fanins),
                    None => cube.extend(self.system.latch_at(lit.node()).map(|_| lit)),
                }
            }
        }
        cube.sort_unstable();
        Obligation { cube, inputs: solver.values(self.system.inputs()), successor: None }
    }

    /// Asks whether the negation of `cube` is inductive relative to the frame before `level`. If so, returns a part of
    /// the cube, from the unsat core, of which the same is true.
    fn relative_induction(
        &mut self,
        cube: &[Lit],
        level: usize,
        budget: &mut Budget,
    ) -> Result<Option<Cube>, OutOfBudget> {
        let (nexts, outside): (Vec<Lit>, Vec<Lit>) = cube.iter().map(|&lit| (self.next(lit), !lit)).unzip();
        let solver = &mut self.frames[level - 1].solver;
        if solver.solve_with(self.system.aig(), &nexts, &outside, budget)? {
            return Ok(None);
        }
        let mut core: Cube =
            cube.iter().zip(nexts).filter(|&(_, next)| solver.in_unsat_core(next)).map(|(&lit, _)| lit).collect();
        if self.has_initial_state(&core) {
            core.extend(
                cube.iter()
                    .filter(|&&lit| self.excludes_initial_states(lit))
                    .max_by_key(|lit| self.activity[lit.node()]),
            );
            core.sort_unstable();
        }
        Ok(Some(core))
    }

    /// A cube of states that step into `cube`. It must follow a failed [`Pdr::relative_induction`].
    fn predecessor(&mut self, cube: &[Lit], level: usize) -> Obligation {
        self.lift(level - 1, cube.iter().map(|&lit| self.next(lit)).collect())
    }

    /// Blocks a cube of failing states in the last frame, and first the predecessors that lead to it. Returns the
    /// counterexample if one of them is an initial state.
    fn block(&mut self, failing: Obligation, budget: &mut Budget) -> Result<Option<Trace>, OutOfBudget> {
        let last = self.frames.len() - 1;
        let (mut obligations, mut queue) = (vec![failing], BinaryHeap::from([(Reverse(last), 0)]));
        while let Some((Reverse(level), index)) = queue.pop() {
            let cube = obligations[index].cube.clone();
            if self.has_initial_state(&cube) {
                return Ok(Some(self.trace(&obligations, index)));
            }
            let is_blocked = |frame: &Frame| frame.blocked.iter().any(|blocked| is_subset(blocked, &cube));
            let reached = match self.frames[level..].iter().rposition(is_blocked) {
                Some(above) => level + above,
                None => match self.relative_induction(&cube, level, budget)? {
                    Some(core) => self.generalize(core, level, MAX_CTGS, budget)?,
                    None => {
                        obligations.push(Obligation { successor: Some(index), ..self.predecessor(&cube, level) });
                        queue.extend([(Reverse(level), index), (Reverse(level - 1), obligations.len() - 1)]);
                        continue;
                    }
                },
            };
            if reached < last {
                queue.push((Reverse(reached + 1), index));
            }
        }
        Ok(None)
    }

    /// Inductive generalisation: drops literals from a cube whose negation is relatively inductive, and blocks it in as
    /// late a frame as it can. Returns that frame.
    fn generalize(
        &mut self,
        mut cube: Cube,
        mut level: usize,
        ctgs: usize,
        budget: &mut Budget,
    ) -> Result<usize, OutOfBudget> {
        let mut order = cube.clone();
        order.sort_by_key(|lit| self.activity[lit.node()]);
        for dropped in order {
            let shorter: Cube = cube.iter().copied().filter(|&lit| lit != dropped).collect();
            if shorter.len() < cube.len() && !self.has_initial_state(&shorter) {
                cube = self.relative_induction_with_ctgs(&shorter, level, ctgs, budget)?.unwrap_or(cube);
            }
        }
        while level + 1 < self.frames.len() {
            let Some(core) = self.relative_induction(&cube, level + 1, budget)? else { break };
            (cube, level) = (core, level + 1);
        }
        for lit in cube.iter() {
            self.activity[lit.node()] += 1;
        }
        self.add(cube, 1..=level);
        Ok(level)
    }

    /// Like [`Pdr::relative_induction`], but after a failure it blocks the CTG one frame earlier and tries again, up to
    /// `ctgs` times.
    fn relative_induction_with_ctgs(
        &mut self,
        cube: &[Lit],
        level: usize,
        ctgs: usize,
        budget: &mut Budget,
    ) -> Result<Option<Cube>, OutOfBudget> {
        let mut core = self.relative_induction(cube, level, budget)?;
        for _ in 0..ctgs {
            if core.is_some() || level == 1 {
                break;
            }
            let ctg = self.predecessor(cube, level).cube;
            if self.has_initial_state(&ctg) {
                break;
            }
            let Some(ctg) = self.relative_induction(&ctg, level - 1, budget)? else { break };
            self.generalize(ctg, level - 1, 0, budget)?;
            core = self.relative_induction(cube, level, budget)?;
        }
        Ok(core)
    }

    fn add(&mut self, cube: Cube, levels: std::ops::RangeInclusive<usize>) {
        for frame in &mut self.frames[levels.clone()] {
            frame.blocked.retain(|other| !is_subset(&cube, other));
            frame.solver.require(self.system.aig(), cube.iter().map(|&lit| !lit));
        }
        self.frames[*levels.end()].blocked.push(cube);
    }

    /// Moves each clause to the next frame if it holds there. Returns whether two frames have become equal.
    fn propagate(&mut self, budget: &mut Budget) -> Result<bool, OutOfBudget> {
        for level in 1..self.frames.len() - 1 {
            for cube in self.frames[level].blocked.clone() {
                if !self.frames[level].blocked.contains(&cube) {
                    continue;
                }
                if let Some(core) = self.relative_induction(&cube, level + 1, budget)? {
                    let first = if core.len() < cube.len() { 1 } else { level + 1 };
                    self.frames[level].blocked.retain(|other| *other != cube);
                    self.add(core, first..=level + 1);
                }
            }
            if self.frames[level].blocked.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn trace(&self, obligations: &[Obligation], first: usize) -> Trace {
        let path = std::iter::successors(Some(&obligations[first]), |step| Some(&obligations[step.successor?]));
        let state = self.system.states().iter().map(|state| obligations[first].cube.binary_search(state).is_ok());
        self.system.trace(state, path.map(|step| step.inputs.clone()).collect())
    }
}
