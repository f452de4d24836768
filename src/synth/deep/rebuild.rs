//! Ruin and recreate: a random part of a graph is thrown away, and the outputs are built again from what is left.
//!
//! The result is usually larger. But it keeps what annealing has found for the rest, and the new part lies in a valley
//! that small moves would not reach.

use super::bounds::{SimulatedGraph, Task};
use super::covers::random_cover;
use super::expansion::{Diagram, Expansion, Order};
use crate::base::random::Random;
use crate::logic::aig::{Aig, Lit};

/// Each result is the smallest of so many.
const TRIES: usize = 2;

/// Another graph for the task, which `aig` must do. `None` if it would be too large.
pub fn rebuilt(aig: &Aig, task: &Task, random: &mut Random) -> Option<Aig> {
    let kept = match random.below(10) {
        0 => vec![],
        1..5 => without_some_outputs(aig, random),
        _ => without_fanout_cones(aig, random),
    };
    let (rest, build) = (aig.extract(&kept), [random_cover, random_trees, random_trees][random.below(3)]);
    (0..TRIES).filter_map(|_| build(SimulatedGraph::of(rest.clone()), task, random)).min_by_key(Aig::and_count)
}

/// All outputs but some, which are at most half of them or just one.
fn without_some_outputs(aig: &Aig, random: &mut Random) -> Vec<Lit> {
    let mut outputs = aig.outputs().to_vec();
    random.shuffle(&mut outputs);
    outputs.truncate(outputs.len().saturating_sub(1 + random.below(outputs.len() / 2)));
    outputs
}

/// The gates that do not depend on one or two random ones.
fn without_fanout_cones(aig: &Aig, random: &mut Random) -> Vec<Lit> {
    let mut is_lost = vec![false; aig.node_count()];
    for _ in 0..1 + random.below(2) {
        if let Some((node, _)) = aig.ands().nth(random.below(aig.and_count())) {
            is_lost[node] = true;
        }
    }
    for (node, [a, b]) in aig.ands() {
        is_lost[node] |= is_lost[a.node()] || is_lost[b.node()];
    }
    aig.ands().filter(|&(node, _)| !is_lost[node]).map(|(node, _)| Lit::of(node)).collect()
}

/// A greedy decision tree for each output, in a random order.
fn random_trees(graph: SimulatedGraph, task: &Task, random: &mut Random) -> Option<Aig> {
    let order = Order::Greedy(Random::new(random.word()));
    let mut diagram = Diagram { graph, expansion: Expansion::Shannon, order, max_nodes: task.max_nodes };
    let outputs = task.build_in_random_order(random, |bounds, _| diagram.build(bounds))?;
    Some(diagram.graph.aig.extract(&outputs))
}
