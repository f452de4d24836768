//! Proves two nodes equal from the gates just below them alone, with the signals further down left free.
//!
//! On the whole graph a solver can get lost in justifying those signals, as it does in a multiplier. The gates that
//! sweeping has merged away count too, since one of the two may have been cut from them. A difference proves nothing,
//! and the cost is bounded.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Aig, Lit, Node};
use crate::base::budget::Budget;
use crate::logic::sat::{Literal, Solver};

/// The gates below each of the two nodes, in successive tries.
const GATES: [usize; 2] = [100, 500];
const CONFLICTS_PER_TRY: u64 = 2000;

/// `members` has for each node the literals of the ANDs that are known to equal it.
pub fn are_equal_by_near_gates(aig: &Aig, members: &[Vec<Lit>], pair: [Lit; 2]) -> bool {
    GATES.iter().any(|&limit| {
        let (mut solver, mut variables) = (Solver::new(), FxHashMap::from_iter([(0, Literal::FALSE)]));
        let mut literal = |solver: &mut Solver, lit: Lit| {
            variables.entry(lit.node()).or_insert_with(|| solver.fresh()).negate_if(lit.is_negated())
        };
        for gate in pair.iter().flat_map(|root| gates_below(aig, members, root.node(), limit)) {
            let [output, a, b] = gate.map(|lit| literal(&mut solver, lit));
            solver.add_clause([!output, a]);
            solver.add_clause([!output, b]);
            solver.add_clause([output, !a, !b]);
        }
        let ([a, b], mut budget) = (pair.map(|lit| literal(&mut solver, lit)), Budget::new(CONFLICTS_PER_TRY));
        [[a, !b], [!a, b]].iter().all(|differ| solver.solve(differ, &mut budget) == Ok(false))
    })
}

/// About so many ANDs that are nearest below a node, each as its output and its two fanins.
fn gates_below(aig: &Aig, members: &[Vec<Lit>], root: Node, limit: usize) -> Vec<[Lit; 3]> {
    let (mut queue, mut seen, mut gates, mut done) = (vec![root], FxHashSet::default(), vec![], 0);
    while let Some(&node) = queue.get(done).filter(|_| gates.len() < limit) {
        done += 1;
        for member in [Lit::of(node)].iter().chain(members.get(node).into_iter().flatten()) {
            if let Some([a, b]) = aig.fanins(member.node()) {
                gates.push([Lit::of(node).negate_if(member.is_negated()), a, b]);
                queue.extend([a.node(), b.node()].into_iter().filter(|&fanin| seen.insert(fanin)));
            }
        }
    }
    gates
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;
    use crate::logic::aig::samples::random_aig;

    #[test]
    fn in_a_small_graph_exactly_the_equal_nodes_are_said_to_be() {
        let mut random = Random::new(4);
        for _ in 0..6 {
            let mut aig = random_aig(&mut random, 4, 30, 8);
            aig.set_outputs((0..2 * aig.node_count()).map(Lit::from_index).collect());
            let tables = aig.truth_tables();
            let later_equals = |node: Node| {
                (2 * node + 2..tables.len()).filter(|&it| tables[it] == tables[2 * node]).map(Lit::from_index).collect()
            };
            let members: Vec<Vec<Lit>> = (0..aig.node_count()).map(later_equals).collect();
            for (a, b) in (0..tables.len()).flat_map(|a| (0..a).step_by(2).map(move |b| (a, b))) {
                assert_eq!(
                    are_equal_by_near_gates(&aig, &members, [a, b].map(Lit::from_index)),
                    tables[a] == tables[b]
                );
            }
        }
    }
}
