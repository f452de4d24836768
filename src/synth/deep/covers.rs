//! Factored sums of products built afresh from truth tables, each with random orders and polarities.
//!
//! This is the recursion of Minato and Morreale, `f = x' f0 + x f1 + f*`, in which a branch reuses any earlier gate that
//! is right where it matters. The results are larger than a good diagram, but they differ more from each other, and so
//! lead annealing into more valleys. A cover takes time in proportion to the square of its nodes.

use rayon::prelude::*;

use super::bounds::{Bounds, SimulatedGraph, Task};
use crate::base::random::Random;
use crate::logic::aig::{Aig, Lit};
use crate::logic::truth::{self, WORD_VARIABLES};

const COVERS: u64 = 16;
/// Each cover is the smallest of so many.
const TRIES: usize = 3;

/// Some covers for a task.
pub fn random_covers(task: &Task) -> Vec<Aig> {
    let smallest = |seed: u64| {
        let mut random = Random::new(seed);
        let covers = (0..TRIES).filter_map(|_| random_cover(SimulatedGraph::new(task.inputs), task, &mut random));
        covers.min_by_key(Aig::and_count)
    };
    (0..COVERS).into_par_iter().filter_map(smallest).collect()
}

/// A cover that may use the gates of `graph`.
pub fn random_cover(mut graph: SimulatedGraph, task: &Task, random: &mut Random) -> Option<Aig> {
    let mut inputs = Vec::from_iter(0..task.inputs);
    random.shuffle(&mut inputs);
    let outputs = task.build_in_random_order(random, |bounds, random| {
        let is_negated = random.coin();
        let sides = |&(word, [off, on]): &(usize, [u64; 2])| (word, if is_negated { [on, off] } else { [off, on] });
        Some(cover(&mut graph, &bounds.iter().map(sides).collect(), &inputs, task.max_nodes)?.negate_if(is_negated))
    })?;
    Some(graph.aig.extract(&outputs))
}

/// The bounds must have all their words, and the 0s may depend only on `inputs`.
fn cover(graph: &mut SimulatedGraph, bounds: &Bounds, inputs: &[usize], max_nodes: usize) -> Option<Lit> {
    if let Some(known) = graph.within(&bounds.iter().copied().filter(|(_, sides)| *sides != [0; 2]).collect()) {
        return Some(known);
    }
    let (&input, rest) = inputs.split_first().filter(|_| graph.aig.node_count() < max_nodes)?;
    let mut sum = Lit::FALSE;
    for value in [false, true] {
        // The 1s that no product can cover without this literal.
        let needing = merge_cofactors(bounds, input, value, |[off, on], [other_off, _]| [off, on & other_off]);
        let quotient = cover(graph, &needing, rest, max_nodes)?;
        let product = graph.aig.and(Lit::of(1 + input).negate_if(!value), quotient);
        sum = graph.aig.or(sum, product);
    }
    graph.simulate();
    let left = bounds.iter().map(|&(word, [off, on])| (word, [off, on & !graph.value(sum, word)])).collect();
    let either = merge_cofactors(&left, input, false, |low, high| [low[0] | high[0], low[1] | high[1]]);
    let remainder = cover(graph, &either, rest, max_nodes)?;
    Some(graph.aig.or(sum, remainder))
}

/// Bounds that do not depend on an input, from those where it has `value` and those where it has the other.
fn merge_cofactors(bounds: &Bounds, input: usize, value: bool, merge: fn([u64; 2], [u64; 2]) -> [u64; 2]) -> Bounds {
    let cofactor = |word: usize, value: bool| match input.checked_sub(WORD_VARIABLES) {
        Some(bit) => bounds[word & !(1 << bit) | usize::from(value) << bit].1,
        None => bounds[word].1.map(|side| truth::cofactor(side, input, value)),
    };
    (0..bounds.len()).map(|word| (word, merge(cofactor(word, value), cofactor(word, !value)))).collect()
}
