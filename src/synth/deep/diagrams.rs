//! Decision diagrams built afresh from truth tables, whose structure local moves would not reach.
//!
//! Each is over a list of signals, in which a branch reuses any earlier gate that is right where it
//! matters, as in Deschizeaux's method of bounds. The signals are the inputs in some order; or, by functional
//! decomposition, the count of ones or the sorted bits of each set of symmetric inputs.

use rayon::prelude::*;

use super::bounds::{Bounds, SimulatedGraph, Task};
use super::symmetry::{count, sort, symmetry_classes, totalize};
use crate::base::random::Random;
use crate::logic::aig::{Aig, Lit};

const ORDERS: u64 = 6;
/// The work of improving one order, in squared nodes.
const ORDER_WORK: usize = 20_000_000;
const MAX_REORDERINGS: usize = 150;

/// How a signal splits a function.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Expansion {
    Shannon,
    /// The second branch is built as its difference from the first.
    Davio,
}

/// Makes signals that stand for some symmetric inputs, the most significant first.
type Summary = fn(&mut Aig, &[Lit]) -> Vec<Lit>;

/// A few diagrams for a graph's function, or none if it has too many inputs.
pub fn diagrams(aig: &Aig, care: Option<&Aig>) -> Vec<Aig> {
    let Some(task) = Task::of(aig, care) else { return vec![] };
    let singles: Vec<Vec<usize>> = (0..task.inputs).map(|input| vec![input]).collect();
    let mut plans: Vec<(Vec<Vec<usize>>, Summary, u64)> =
        (0..ORDERS).map(|seed| (singles.clone(), count as Summary, seed)).collect();
    let classes = symmetry_classes(aig);
    if classes.iter().any(|class| class.len() > 2) {
        let summaries: [Summary; 4] = [count, sort, totalize, |aig, bits| count(aig, bits).into_iter().rev().collect()];
        plans.extend(summaries.map(|summary| (classes.clone(), summary, 0)));
    }
    plans.into_par_iter().filter_map(|(classes, summary, seed)| task.best_order(classes, summary, seed)).collect()
}

impl Task {
    /// Moves one class at a time to a random place in the order, and keeps the move unless the graph grows.
    fn best_order(&self, mut classes: Vec<Vec<usize>>, summary: Summary, seed: u64) -> Option<Aig> {
        let mut random = Random::new(seed);
        let expansion = if seed % 3 == 2 { Expansion::Davio } else { Expansion::Shannon };
        if seed > 0 {
            random.shuffle(&mut classes);
        }
        let size = |aig: &Option<Aig>| aig.as_ref().map_or(self.max_nodes, Aig::and_count);
        let (mut best, mut work) = (self.diagram(&classes, summary, expansion), 0);
        for _ in 0..if classes.len() > 1 { MAX_REORDERINGS } else { 0 } {
            let mut order = classes.clone();
            let moved = order.remove(random.below(classes.len()));
            order.insert(random.below(classes.len()), moved);
            let tried = self.diagram(&order, summary, expansion);
            work += size(&tried).pow(2);
            if size(&tried) <= size(&best) {
                (best, classes) = (tried, order);
            }
            if work > ORDER_WORK {
                break;
            }
        }
        best
    }

    fn diagram(&self, classes: &[Vec<usize>], summary: Summary, expansion: Expansion) -> Option<Aig> {
        let mut graph = SimulatedGraph::new(self.inputs);
        let bits = |class: &Vec<usize>| class.iter().map(|input| Lit::of(1 + input)).collect::<Vec<Lit>>();
        let signals: Vec<Lit> = classes.iter().flat_map(|class| summary(&mut graph.aig, &bits(class))).collect();
        let mut diagram = Diagram { graph, expansion, max_nodes: self.max_nodes };
        let outputs =
            self.outputs.iter().map(|bounds| diagram.build(bounds, &signals)).collect::<Option<Vec<Lit>>>()?;
        Some(diagram.graph.aig.extract(&outputs))
    }
}

struct Diagram {
    graph: SimulatedGraph,
    expansion: Expansion,
    max_nodes: usize,
}

impl Diagram {
    fn build(&mut self, bounds: &Bounds, signals: &[Lit]) -> Option<Lit> {
        if let Some(known) = self.graph.within(bounds) {
            return Some(known);
        }
        let (&select, rest) = signals.split_first().filter(|_| self.graph.aig.node_count() < self.max_nodes)?;
        let low = self.build(&self.restrict(bounds, !select, Lit::FALSE), rest)?;
        self.graph.simulate();
        if self.expansion == Expansion::Davio {
            let difference = self.build(&self.restrict(bounds, select, low), rest)?;
            let change = self.graph.aig.and(select, difference);
            return Some(self.graph.aig.xor(low, change));
        }
        let upper = self.restrict(bounds, select, Lit::FALSE);
        let errs = |side: usize| {
            upper.iter().any(|(word, sets)| self.graph.value(low.negate_if(side == 1), *word) & sets[side] != 0)
        };
        let (too_high, too_low) = (errs(0), errs(1));
        if !too_high && !too_low {
            return Some(low);
        }
        let high = self.build(&upper, rest)?;
        if too_high && too_low {
            return Some(self.graph.aig.mux(select, high, low));
        }
        // The function rises with the signal, or falls with it, so one gate is spared.
        let change = self.graph.aig.and(select, high.negate_if(too_high));
        Some(self.graph.aig.or(low.negate_if(too_high), change).negate_if(too_high))
    }

    /// The bounds of the function XOR `offset`, where `condition` holds.
    fn restrict(&self, bounds: &Bounds, condition: Lit, offset: Lit) -> Bounds {
        let word = |&(word, [off, on]): &(usize, [u64; 2])| {
            let (care, value) = ((off | on) & self.graph.value(condition, word), on ^ self.graph.value(offset, word));
            (care != 0).then_some((word, [!value & care, value & care]))
        };
        bounds.iter().filter_map(word).collect()
    }
}
