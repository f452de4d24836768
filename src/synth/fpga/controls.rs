//! Finds the enables and the synchronous resets that several flip-flops share, in a graph that still has its
//! multiplexers as they were lowered.
//!
//! A flip-flop holds its value where some path from its output to its input is open, and the other terms of each OR on
//! the way are 0. The condition of a path is built from the input back, so the bits of one register get one literal for
//! it. A reset is a factor that the inputs of several flip-flops have in common. The work for a flip-flop is bounded.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::budget::Budget;
use crate::base::random::Random;
use crate::logic::aig::{Aig, CircuitSat, Lit, Node, pattern};

/// A signal with so many readers is taken for a select, and any other for data.
const MIN_SHARED: usize = 4;
/// The limits on the logic that is searched for the paths of one flip-flop.
const MAX_PATH_FANOUT: usize = 3;
const MAX_PATH_NODES: usize = 400;
const MAX_DEPTH: usize = 8;
const SOLVER_STEPS: u64 = 1000;
/// The words of random patterns that refute most implications before the solver is asked.
const WORDS: usize = 8;

/// A flip-flop as it is given.
#[derive(Clone, Copy)]
pub struct Given {
    pub state: Lit,
    pub next: Lit,
    /// Only flip-flops of one group can share controls.
    pub group: usize,
    /// Whether it may have a synchronous reset to 0, and one to 1.
    pub may_reset_to: [bool; 2],
}

/// The pins of a flip-flop. Its reset acts only while it is enabled.
#[derive(Clone, Copy)]
pub struct Controls {
    pub enable: Lit,
    pub reset: Option<(Lit, bool)>,
    pub data: Lit,
}

struct Finder<'a> {
    aig: &'a mut Aig,
    readers: Vec<Vec<Node>>,
    /// The nodes after the state of the present flip-flop, which paths may go through.
    region: FxHashSet<Node>,
    state: Lit,
    steps: usize,
    solver: CircuitSat,
    values: Vec<[u64; WORDS]>,
    implications: FxHashMap<(Lit, Lit), bool>,
}

/// Adds the logic of the controls to a clean graph. Each control has at least `min_users` flip-flops.
pub fn extract(aig: &mut Aig, flip_flops: &[Given], min_users: usize) -> Vec<Controls> {
    let mut readers = vec![vec![]; aig.node_count()];
    for (node, fanins) in aig.ands() {
        fanins.iter().for_each(|fanin| readers[fanin.node()].push(node));
    }
    let ((region, solver, implications), mut random) = (Default::default(), Random::new(0));
    let mut values =
        Vec::from_iter((0..=aig.inputs().len()).map(|_| std::array::from_fn(|round| pattern(&mut random, round))));
    values[0] = [0; WORDS];
    let mut finder = Finder { aig, readers, region, state: Lit::FALSE, steps: 0, solver, values, implications };
    let (are_dual, paths): (Vec<_>, Vec<_>) = flip_flops.iter().map(|given| finder.paths_either_way(given)).unzip();
    let shared = counts(
        paths
            .iter()
            .zip(flip_flops)
            .flat_map(|(paths, it)| FxHashSet::from_iter(paths).into_iter().map(|&path| (it.group, path))),
    );
    let mut enable_of = |(paths, given): (&Vec<Lit>, &Given)| {
        !finder.aig.or_all(paths.iter().copied().filter(|&path| shared[&(given.group, path)] >= min_users))
    };
    let enables = Vec::from_iter(paths.iter().zip(flip_flops).map(&mut enable_of));
    let users = counts(flip_flops.iter().map(|given| given.group).zip(enables.iter().copied()));
    let mut controls = vec![];
    for (((given, enable), paths), is_dual) in flip_flops.iter().zip(enables).zip(paths).zip(are_dual) {
        controls.push(if enable == Lit::TRUE || users[&(given.group, enable)] < min_users {
            Controls { enable: Lit::TRUE, reset: None, data: given.next }
        } else {
            let mut are_cut = paths.iter().map(|&path| shared[&(given.group, path)] >= min_users);
            finder.start(given.state.negate_if(is_dual));
            let data = finder.data(given.next.negate_if(is_dual), enable, &mut are_cut);
            Controls { enable, reset: None, data: data.negate_if(is_dual) }
        });
    }
    extract_resets(aig, flip_flops, min_users, &mut controls);
    controls
}

fn counts<T: std::hash::Hash + Eq>(items: impl Iterator<Item = T>) -> FxHashMap<T, usize> {
    let mut counts = FxHashMap::default();
    items.for_each(|item| *counts.entry(item).or_default() += 1);
    counts
}

impl Finder<'_> {
    fn start(&mut self, state: Lit) {
        (self.state, self.steps) = (state, 0);
        self.region.clear();
        let mut queue = std::collections::VecDeque::from([state.node()]);
        while let Some(node) = queue.pop_front().filter(|_| self.region.len() < MAX_PATH_NODES) {
            if self.region.insert(node) && (node == state.node() || self.readers[node].len() <= MAX_PATH_FANOUT) {
                queue.extend(&self.readers[node]);
            }
        }
    }

    /// The operands of a signal on the way to the state, and whether it is their OR. Both walks must ask in one order.
    fn open(&mut self, lit: Lit) -> Option<([Lit; 2], bool)> {
        let fanins =
            self.aig.fanins(lit.node()).filter(|_| self.region.contains(&lit.node()) && self.steps < MAX_PATH_NODES)?;
        self.steps += 1;
        Some((fanins.map(|fanin| fanin.negate_if(lit.is_negated())), lit.is_negated()))
    }

    /// An AND whose other operand few gates read is data, and opens no path that several flip-flops have.
    fn may_pass(&self, side: Lit, is_or: bool) -> bool {
        is_or || self.is_shared(side)
    }

    /// Whether the paths are those between the complements, as in a choice that is a product of sums, and the paths.
    fn paths_either_way(&mut self, given: &Given) -> (bool, Vec<Lit>) {
        let plain = self.paths(given.state, given.next);
        if plain.is_empty() { (true, self.paths(!given.state, !given.next)) } else { (false, plain) }
    }

    /// The condition of each path.
    fn paths(&mut self, state: Lit, next: Lit) -> Vec<Lit> {
        let mut found = vec![];
        self.start(state);
        self.walk(next, &mut vec![], &mut found);
        found
    }

    /// `sides` has the other operand of each gate above, and whether that gate is an OR.
    fn walk(&mut self, lit: Lit, sides: &mut Vec<(Lit, bool)>, found: &mut Vec<Lit>) {
        if lit == self.state {
            let is_open = sides.iter().filter(|side| !side.1).fold(Lit::TRUE, |all, side| self.aig.and(all, side.0));
            let others = Vec::from_iter(sides.iter().filter(|side| side.1 && !self.is_false(side.0, is_open, 0)));
            found.push(others.into_iter().fold(is_open, |all, side| self.aig.and(all, !side.0)));
        } else if let Some(([a, b], is_or)) = self.open(lit) {
            for (on_the_way, side) in [(a, b), (b, a)] {
                if self.may_pass(side, is_or) {
                    sides.push((side, is_or));
                    self.walk(on_the_way, sides, found);
                    sides.pop();
                }
            }
        }
    }

    /// Whether a term is 0 while a condition holds and the state is 0, as far as its shared signals show.
    fn is_false(&mut self, lit: Lit, condition: Lit, depth: usize) -> bool {
        if lit == self.state || self.is_shared(lit) {
            return lit == self.state || self.implies(condition, !lit);
        }
        let Some(mut operands) = self.aig.fanins(lit.node()).filter(|_| depth < MAX_DEPTH) else { return false };
        operands.sort_by_key(|operand| std::cmp::Reverse(self.readers[operand.node()].len()));
        let mut are_false =
            operands.into_iter().map(|it| self.is_false(it.negate_if(lit.is_negated()), condition, depth + 1));
        if lit.is_negated() { are_false.all(|is_false| is_false) } else { are_false.any(|is_false| is_false) }
    }

    fn is_shared(&self, lit: Lit) -> bool {
        self.readers.get(lit.node()).is_some_and(|readers| readers.len() >= MIN_SHARED)
    }

    fn implies(&mut self, condition: Lit, lit: Lit) -> bool {
        let (aig, solver, values) = (&*self.aig, &mut self.solver, &mut self.values);
        let both = |values: &[[u64; WORDS]], [a, b]: [Lit; 2]| {
            std::array::from_fn(|at| (values[a.node()][at] ^ a.mask()) & (values[b.node()][at] ^ b.mask()))
        };
        for node in values.len()..aig.node_count() {
            values.push(both(values, aig.fanins(node).unwrap_or_default()));
        }
        if both(values, [condition, !lit]) != [0; WORDS] {
            return false;
        }
        let decide = || {
            condition != Lit::TRUE
                && solver.solve(aig, &[condition, !lit], &mut Budget::new(SOLVER_STEPS)).is_ok_and(|can| !can)
        };
        condition == lit || *self.implications.entry((condition, lit)).or_insert_with(decide)
    }

    /// A signal as it is while `context` holds, with the state cut off on the paths that the enable stands for.
    fn data(&mut self, lit: Lit, context: Lit, are_cut: &mut dyn Iterator<Item = bool>) -> Lit {
        if lit == self.state {
            return if are_cut.next() == Some(true) { Lit::FALSE } else { lit };
        }
        let Some((operands, is_or)) = self.open(lit) else { return lit };
        let mut new = operands;
        for at in [0, 1] {
            let side = operands[1 - at];
            if self.may_pass(side, is_or) {
                let context =
                    if is_or || self.region.contains(&side.node()) { context } else { self.aig.and(context, side) };
                new[at] = self.data(operands[at], context, are_cut);
            }
        }
        match (is_or, new) {
            _ if new == operands => lit,
            (true, [Lit::FALSE, rest] | [rest, Lit::FALSE]) => self.without_select(rest, context),
            (true, [a, b]) => self.aig.or(a, b),
            (false, [a, b]) => self.aig.and(a, b),
        }
    }

    /// The last arm of a multiplexer no longer needs its select.
    fn without_select(&mut self, arm: Lit, context: Lit) -> Lit {
        match self.aig.fanins(arm.node()).filter(|_| !arm.is_negated()) {
            Some([a, b]) if self.is_shared(a) && self.implies(context, a) => b,
            Some([a, b]) if self.is_shared(b) && self.implies(context, b) => a,
            _ => arm,
        }
    }
}

/// The operands of the tree of ANDs at a literal, down to those that other logic reads too.
fn factors(aig: &Aig, fanouts: &[u32], root: Lit) -> Vec<Lit> {
    let (mut found, mut pending) = (vec![], vec![root]);
    while let Some(lit) = pending.pop() {
        let is_inner = !lit.is_negated() && (lit == root || fanouts[lit.node()] == 1);
        match aig.fanins(lit.node()).filter(|_| is_inner) {
            Some(fanins) => pending.extend(fanins),
            None => found.push(lit),
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

fn extract_resets(aig: &mut Aig, flip_flops: &[Given], min_users: usize, controls: &mut [Controls]) {
    let live = aig.cone(&Vec::from_iter(controls.iter().map(|it| it.data)));
    let mut fanouts = vec![0; aig.node_count()];
    aig.ands()
        .filter(|&(node, _)| live[node])
        .flat_map(|(_, fanins)| fanins)
        .for_each(|fanin| fanouts[fanin.node()] += 1);
    // An OR is the complement of an AND of factors, so it is set where one of those is 0.
    let of_one = |(given, it): (&Given, &Controls)| {
        let value = it.data.is_negated();
        let found = Some(factors(aig, &fanouts, it.data.negate_if(value)))
            .filter(|found| found.len() > 1 && given.may_reset_to[usize::from(value)]);
        ((given.group, it.enable), found.unwrap_or_default())
    };
    let all = Vec::from_iter(flip_flops.iter().zip(&*controls).map(of_one));
    let shared = counts(all.iter().flat_map(|(set, factors)| factors.iter().map(move |&factor| (*set, factor))));
    let common = |(set, factors): &(_, Vec<Lit>)| {
        Vec::from_iter(factors.iter().copied().filter(|&it| shared[&(*set, it)] >= min_users))
    };
    let exact = counts(all.iter().map(|one| (one.0, common(one))));
    let choose = |one: &(_, Vec<Lit>)| match common(one) {
        factors if exact[&(one.0, factors.clone())] >= min_users => factors,
        factors => Vec::from_iter(factors.into_iter().max_by_key(|&factor| shared[&(one.0, factor)])),
    };
    let chosen = Vec::from_iter(all.iter().map(|one| (one.0, choose(one))));
    let users = counts(chosen.iter());
    for ((one, (_, factors)), controls) in chosen.iter().zip(&all).zip(controls) {
        if !one.1.is_empty() && users[one] >= min_users {
            let value = controls.data.is_negated();
            controls.reset = Some((!aig.and_all(one.1.iter().copied()), value));
            controls.data =
                aig.and_all(factors.iter().copied().filter(|factor| !one.1.contains(factor))).negate_if(value);
        }
    }
}
