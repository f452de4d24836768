//! Functionally dependent flip-flops: those that are functions of the others in every reachable state (Coudert 1991).
//!
//! A bit is such a function if no two reachable states differ in it alone. Removing one can make another necessary, so
//! the set that saves most is found by branch and bound. Past a limit on its nodes, the best so far is taken.

use std::cmp::Reverse;

use crate::base::budget::{Budget, OutOfBudget};
use crate::ir::gate::Circuit;
use crate::logic::aig::{self, Aig};
use crate::logic::bdd::{Bdd, Manager};
use crate::logic::two_level::Cover;
use crate::synth::cost::FLIP_FLOP_COST;
use crate::synth::multi_level;

const MAX_BRANCHES: u64 = 2000;
/// A longer sum never costs less than a flip-flop and its logic.
const MAX_PRODUCTS: u64 = 24;

/// For each member, what would be saved with it: the flip-flop, and the gates that only it needs. That is 0 for one
/// that must stay: a bit of a state code, or one that drives a port or an instance directly, and so cannot glitch.
pub fn worths(Circuit { boundary, logic }: &Circuit<Aig>, members: &[usize], coded: &[String]) -> Vec<usize> {
    let (outputs, mut fanouts) = (logic.outputs(), logic.fanout_counts());
    let mut must_stay = vec![false; logic.node_count()];
    for pin in outputs[..boundary.first_state_output()].iter().chain(&outputs[boundary.first_instance_output()..]) {
        must_stay[pin.node()] = true;
    }
    let worth = |&member: &usize| {
        if must_stay[logic.inputs()[boundary.first_state_input() + member].node()]
            || coded.contains(&boundary.flip_flops[member].name)
        {
            return 0;
        }
        let (mut released, mut done, mut gates) = (vec![outputs[boundary.first_state_output() + member].node()], 0, 0);
        while let Some(&node) = released.get(done) {
            (fanouts[node], done) = (fanouts[node] - 1, done + 1);
            if let Some(fanins) = logic.fanins(node).filter(|_| fanouts[node] == 0) {
                released.extend(fanins.map(aig::Lit::node));
                gates += 1;
            }
        }
        for node in released {
            fanouts[node] += 1;
        }
        FLIP_FLOP_COST + gates
    };
    members.iter().map(worth).collect()
}

/// Where a variable must be 1 and where 0, if the others decide it.
fn decided(manager: &mut Manager, states: Bdd, variable: usize) -> Result<Option<[Bdd; 2]>, OutOfBudget> {
    let (on, off) = (manager.cofactor(states, variable, true)?, manager.cofactor(states, variable, false)?);
    Ok((!manager.intersects(on, off)).then_some([on, off]))
}

/// Few gates that give a variable from the others, which are its inputs by their numbers.
fn function(manager: &mut Manager, states: Bdd, variable: usize) -> Result<Option<Aig>, OutOfBudget> {
    let Some([mut on, mut off]) = decided(manager, states, variable)? else { return Ok(None) };
    let support = manager.support(states);
    let mut graphs = Vec::from_iter(factored(manager, [on, off], &support));
    for &other in &support {
        let fewer = (manager.exists(on, [other])?, manager.exists(off, [other])?);
        if !manager.intersects(fewer.0, fewer.1) {
            (on, off) = fewer;
        }
    }
    graphs.extend(factored(manager, [on, off], &support));
    Ok(graphs.into_iter().min_by_key(Aig::and_count))
}

/// The smaller of the sums of products of a function and of its complement.
fn factored(manager: &mut Manager, [on, off]: [Bdd; 2], support: &[usize]) -> Option<Aig> {
    let graph = |(on, off, is_complement): (Bdd, Bdd, bool)| {
        let mut cover = Cover::new(support.last()? + 1, 1);
        for product in manager.isop(on, !off, &mut Budget::new(MAX_PRODUCTS)).ok()? {
            cover.add(product, [0]);
        }
        let aig = multi_level::factor(&cover);
        Some(aig.extract(&[aig.outputs()[0].negate_if(is_complement)]))
    };
    [(on, off, false), (off, on, true)].into_iter().filter_map(graph).min_by_key(Aig::and_count)
}

#[derive(Clone, Copy)]
struct Candidate {
    latch: usize,
    variable: usize,
    gain: usize,
}

struct RemovalSearch<'a> {
    manager: &'a mut Manager,
    branches: Budget,
    chosen: Vec<Candidate>,
    best: Vec<Candidate>,
}

fn gain(candidates: &[Candidate]) -> usize {
    candidates.iter().map(|candidate| candidate.gain).sum()
}

impl RemovalSearch<'_> {
    /// One node of the branch and bound. `states` is without the chosen variables.
    fn extend(&mut self, states: Bdd, candidates: &[Candidate]) -> Result<(), OutOfBudget> {
        self.branches.spend(1)?;
        if gain(&self.chosen) > gain(&self.best) {
            self.best.clone_from(&self.chosen);
        }
        let mut left = vec![];
        for &candidate in candidates {
            left.extend(decided(self.manager, states, candidate.variable)?.map(|_| candidate));
        }
        for (at, &candidate) in left.iter().enumerate() {
            if gain(&self.chosen) + gain(&left[at..]) > gain(&self.best) {
                self.chosen.push(candidate);
                let without = self.manager.exists(states, [candidate.variable])?;
                self.extend(without, &left[at + 1..])?;
                self.chosen.pop();
            }
        }
        Ok(())
    }
}

/// The latches to remove, each with its function of the variables that stay. `bits` has each latch's variable and
/// worth.
pub fn best_set(manager: &mut Manager, states: Bdd, bits: &[(usize, usize)]) -> Result<Vec<(usize, Aig)>, OutOfBudget> {
    let mut candidates = vec![];
    for (latch, &(variable, worth)) in bits.iter().enumerate().filter(|(_, (_, worth))| *worth > 0) {
        let gain = function(manager, states, variable)?.map_or(0, |gates| worth.saturating_sub(gates.and_count()));
        if gain > 0 {
            candidates.push(Candidate { latch, variable, gain });
        }
    }
    candidates.sort_by_key(|candidate| Reverse(candidate.gain));
    let mut search = RemovalSearch { manager, branches: Budget::new(MAX_BRANCHES), chosen: vec![], best: vec![] };
    let _ = search.extend(states, &candidates);
    let (mut removed, mut best) = (vec![], search.best);
    // With fewer bits to read a function can come to cost more than it saves, and its flip-flop then stays after all.
    while let Some(&candidate) = best.get(removed.len()) {
        let others = best.iter().map(|other| other.variable).filter(|&other| other != candidate.variable);
        let own = manager.exists(states, others)?;
        match function(manager, own, candidate.variable)?.filter(|gates| gates.and_count() < bits[candidate.latch].1) {
            Some(gates) => removed.push((candidate.latch, gates)),
            None => {
                best.remove(removed.len());
            }
        }
    }
    Ok(removed)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Coudert's example: the last three bits can go together, but only two bits can if the first is among them.
    #[test]
    fn the_best_set_is_not_the_greedy_one() {
        let mut manager = Manager::new(1 << 16);
        let states = ["00011", "01001", "11101", "10000"].into_iter().fold(Bdd::FALSE, |sum, state| {
            let cube = manager.cube(state.bytes().map(|digit| digit == b'1').enumerate()).unwrap();
            manager.or(sum, cube).unwrap()
        });
        let bits = Vec::from_iter((0..5).map(|variable| (variable, if variable == 0 { 25 } else { 20 })));
        let removed = best_set(&mut manager, states, &bits).unwrap();
        assert_eq!(removed.len(), 3);
    }
}
