//! SAT sweeping: merges nodes that compute the same function, or complementary ones.
//!
//! After Mishchenko, Chatterjee, Jiang and Brayton, "FRAIGs". Simulation proposes, the solver decides, and each
//! counterexample joins the patterns. Only proved pairs merge, so running out of budget just leaves nodes apart.

use rustc_hash::FxHashMap;

use super::{Aig, Justifier, Lit, Node};
use crate::budget::{Budget, OutOfBudget};
use crate::random::Random;
use crate::truth;

const FIRST_WORDS: usize = 12;

/// An equal graph with the proved pairs merged. One question takes at most `steps` of the budget.
pub fn sweep(aig: &Aig, steps: u64, budget: &mut Budget) -> Aig {
    let mut sweeper = Sweeper::new(aig);
    for (node, [a, b]) in aig.ands() {
        let known = sweeper.result.node_count();
        let built = sweeper.result.and(a.through(&sweeper.images), b.through(&sweeper.images));
        if built.node() >= known {
            sweeper.images[node] = built;
            let merged = sweeper.find_equal(node, steps, budget).unwrap_or(built);
            sweeper.merged.push(merged);
        }
        sweeper.images[node] = built.through(&sweeper.merged);
    }
    let outputs: Vec<Lit> = aig.outputs().iter().map(|output| output.through(&sweeper.images)).collect();
    sweeper.result.extract(&outputs)
}

/// The word of patterns for `round`. Some rounds are mostly zeros or mostly ones, which wakes wide ANDs and ORs.
pub fn pattern(random: &mut Random, round: usize) -> u64 {
    match round % 4 {
        2 => (random.word() & random.word() & random.word()) ^ truth::VARIABLES[0],
        _ => random.word(),
    }
}

struct Sweeper<'a> {
    aig: &'a Aig,
    result: Aig,
    /// For each node of `aig` that is done, its literal in `result`.
    images: Vec<Lit>,
    /// For each node of `result`, itself or what it was proved equal to.
    merged: Vec<Lit>,
    /// A node's value in the first pattern. Its signature is of the function that is 0 there.
    phases: Vec<bool>,
    signatures: Vec<u64>,
    /// The nodes that are done and equal no earlier one; the last with each signature; and the one before each.
    distinct: Vec<Node>,
    last_of_class: FxHashMap<u64, u32>,
    earlier_in_class: Vec<Option<u32>>,
    recent: Counterexamples,
    solver: Justifier,
    random: Random,
}

impl Sweeper<'_> {
    fn new(aig: &Aig) -> Sweeper<'_> {
        let nodes = aig.node_count();
        let mut sweeper = Sweeper {
            aig,
            result: Aig::with_inputs(aig.inputs().len()),
            images: vec![Lit::FALSE; nodes],
            merged: (0..=aig.inputs().len()).map(Lit::of).collect(),
            phases: vec![],
            signatures: vec![0; nodes],
            distinct: vec![0],
            last_of_class: FxHashMap::with_capacity_and_hasher(nodes, Default::default()),
            earlier_in_class: vec![None; nodes],
            recent: Counterexamples::new(nodes),
            solver: Justifier::default(),
            random: Random::new(0),
        };
        sweeper.result.reserve(aig.and_count());
        for (input, &image) in aig.inputs().iter().zip(sweeper.result.inputs()) {
            sweeper.images[input.node()] = image;
            sweeper.distinct.push(input.node());
        }
        for round in 0..FIRST_WORDS {
            sweeper.recent.inputs = aig.inputs().iter().map(|_| pattern(&mut sweeper.random, round)).collect();
            sweeper.sign();
        }
        sweeper.regroup();
        sweeper
    }

    /// Folds the recent patterns into the signatures.
    fn sign(&mut self) {
        let values = self.aig.simulate_nodes(&self.recent.inputs);
        if self.phases.is_empty() {
            self.phases = values.iter().map(|value| value & 1 == 1).collect();
        }
        for ((signature, value), &phase) in self.signatures.iter_mut().zip(values).zip(&self.phases) {
            *signature = (*signature ^ value ^ truth::fill(phase)).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29);
        }
    }

    /// Sorts the distinct nodes by signature, and starts a new word of counterexamples.
    fn regroup(&mut self) {
        self.last_of_class.clear();
        for &node in &self.distinct {
            self.earlier_in_class[node] = self.last_of_class.insert(self.signatures[node], node as u32);
        }
        self.recent.inputs.fill_with(|| self.random.word());
        self.recent.count = 0;
    }

    /// An earlier literal of the result that is proved equal to the image of `node`.
    fn find_equal(&mut self, node: Node, steps: u64, budget: &mut Budget) -> Option<Lit> {
        let mut next = self.last_of_class.get(&self.signatures[node]).copied();
        while let Some(other) = next.map(|other| other as Node) {
            next = self.earlier_in_class[other];
            let negate = self.phases[node] != self.phases[other];
            if self.recent.tell_apart(self.aig, node, Lit::of(other).negate_if(negate)) {
                continue;
            }
            let candidate = self.images[other].negate_if(negate);
            if !budget.within(steps, |share| self.can_differ(self.images[node], candidate, share)).ok()? {
                return Some(candidate);
            }
            let input = |lit: &Lit| Some((self.result.input_position(lit.node())?, !lit.is_negated()));
            self.recent.add(self.solver.solution().iter().filter_map(input));
            if self.recent.count == u64::BITS {
                self.sign();
                self.regroup();
                next = self.last_of_class.get(&self.signatures[node]).copied();
            }
        }
        self.earlier_in_class[node] = self.last_of_class.insert(self.signatures[node], node as u32);
        self.distinct.push(node);
        None
    }

    fn can_differ(&mut self, a: Lit, b: Lit, budget: &mut Budget) -> Result<bool, OutOfBudget> {
        Ok(self.solver.solve(&self.result, &[a, !b], budget)? || self.solver.solve(&self.result, &[!a, b], budget)?)
    }
}

/// The counterexamples that are not in the signatures yet. They are simulated only through the cones asked about.
struct Counterexamples {
    inputs: Vec<u64>,
    count: u32,
    version: u32,
    /// Each node's word, and the version that it is of.
    values: Vec<(u64, u32)>,
    stack: Vec<Node>,
}

impl Counterexamples {
    fn new(nodes: usize) -> Counterexamples {
        Counterexamples { inputs: vec![], count: 0, version: 0, values: vec![(0, 0); nodes], stack: vec![] }
    }

    fn add(&mut self, values: impl Iterator<Item = (usize, bool)>) {
        for (input, value) in values {
            self.inputs[input] = self.inputs[input] & !(1 << self.count) | u64::from(value) << self.count;
        }
        self.count += 1;
        self.version += 1;
    }

    fn tell_apart(&mut self, aig: &Aig, node: Node, other: Lit) -> bool {
        self.count > 0 && self.value(aig, node) != self.value(aig, other.node()) ^ other.mask()
    }

    fn value(&mut self, aig: &Aig, root: Node) -> u64 {
        self.stack.push(root);
        while let Some(&node) = self.stack.last() {
            let fanins = aig.fanins(node);
            if let Some(stale) = fanins.iter().flatten().find(|fanin| self.values[fanin.node()].1 != self.version) {
                self.stack.push(stale.node());
                continue;
            }
            let value = match fanins {
                Some([a, b]) => (self.values[a.node()].0 ^ a.mask()) & (self.values[b.node()].0 ^ b.mask()),
                None => aig.input_position(node).map_or(0, |input| self.inputs[input]),
            };
            self.values[node] = (value, self.version);
            self.stack.pop();
        }
        self.values[root].0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::aig::samples::{assert_same, random_aig};

    #[test]
    fn no_two_nodes_stay_equal() {
        let mut random = Random::new(3);
        for _ in 0..60 {
            let aig = random_aig(&mut random, 13, 300, 20);
            let mut swept = sweep(&aig, 1 << 20, &mut Budget::new(1 << 40));
            assert_same(&aig, &swept, None);
            swept.set_outputs((0..2 * swept.node_count()).map(Lit::from_index).collect());
            let distinct: std::collections::BTreeSet<_> = swept.truth_tables().into_iter().collect();
            assert_eq!(distinct.len(), swept.outputs().len());
        }
    }
}
