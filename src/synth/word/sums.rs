//! Merges a tree of sums and products in binary into one tree of adders.
//!
//! A tree of `+`, `-` and `*` is a sum of bits, each with a whole coefficient. Collecting those finds what is special
//! without looking for it: the repeated terms of a square, the copies of a sign bit, the rows that a constant factor
//! leaves out. The cost is linear in the number of partial products.

use num_bigint::BigInt;
use num_traits::One;
use rustc_hash::FxHashSet;

use super::compressor::Sum;
use super::logic::and;
use super::recoding;
use crate::base::effort::Goal;
use crate::base::value::Arithmetic;
use crate::check::certify::word::{self, Rewrite, Statistics};
use crate::ir::word::{Bit, Graph, Module, Node, NodeId, Op, Signal};

/// A tree of more is left to the library, which knows the limit on the size of a design.
const MAX_PARTIAL_PRODUCTS: usize = 1 << 17;
/// The bits from which a word is worth a carry chain of its own.
const MIN_CHAIN_LENGTH: usize = 8;

/// The length of a word without the zeros or the copies of its sign at the top.
pub fn significant_length(word: &[Bit]) -> usize {
    let last = word[word.len() - 1];
    word.iter().rposition(|&bit| bit != last).map_or(0, |other| other + 1) + usize::from(last != Bit::FALSE)
}

/// The bits of a word with their weights modulo its width. Copies of the sign are one bit of negative weight.
pub fn weighted(word: &[Bit]) -> Vec<(Bit, BigInt)> {
    let sign = word.iter().rposition(|bit| Some(bit) != word.last()).map_or(0, |last_other| last_other + 1);
    let weight = |place: usize| if place == sign { -(BigInt::one() << place) } else { BigInt::one() << place };
    let bits = word[..=sign].iter().enumerate().filter(|(_, bit)| **bit != Bit::FALSE);
    bits.map(|(place, &bit)| (bit, weight(place))).collect()
}

fn is_product(node: &Node) -> bool {
    matches!(node.op, Op::Arithmetic(Arithmetic::Multiply, _))
}

pub fn merge_sums(module: Module, goal: Goal) -> (Module, Statistics) {
    merge_trees(module, goal, |_, _| true)
}

/// Leaves a sum of three or more long words as it is. A full adder takes one table in a carry chain, and two elsewhere.
pub fn merge_narrow_sums(module: Module, goal: Goal) -> (Module, Statistics) {
    merge_trees(module, goal, |graph, terms| {
        let long_words = terms.iter().filter(|term| varying_bits(graph, &term.factors[0]) >= MIN_CHAIN_LENGTH);
        terms.iter().any(|term| term.factors.len() > 1) || long_words.count() < 3
    })
}

/// How many bits of a word are no constants. A choice among small numbers, such as a carry, has only their bits.
fn varying_bits(graph: &Graph, Factor { signal, bits }: &Factor) -> usize {
    let arms = graph.driver(signal).filter(|node| node.is_choice()).map(|node| node.arguments[1..].iter());
    let longest = arms.and_then(|mut arms| arms.try_fold(0, |longest, arm| Some(arm.known()?.bits().max(longest))));
    longest.map_or_else(|| bits.iter().filter(|bit| bit.source.is_some()).count(), |longest| longest as usize)
}

fn merge_trees(module: Module, goal: Goal, is_wanted: fn(&Graph, &[Term]) -> bool) -> (Module, Statistics) {
    let (graph, fanouts) = (&module.graph, module.fanouts());
    let (mut is_inner, mut is_root) = (vec![false; graph.len()], vec![false; graph.len()]);
    for (id, node) in graph.iter().rev().filter(|(id, node)| node.is_ring_operation() && fanouts[id.index()] > 0) {
        let mut is_special = is_product(node);
        for operand in node.arguments.iter().filter_map(Signal::node).filter(|_| !is_product(node)) {
            is_inner[operand.index()] = fanouts[operand.index()] == 1 && graph[operand].is_ring_operation();
            is_special |= is_inner[operand.index()];
        }
        is_root[id.index()] = is_special && !is_inner[id.index()];
    }
    if !is_root.contains(&true) {
        return (module, Statistics::default());
    }
    let mut inner = FxHashSet::default();
    word::rewrite(module, &mut |graph, id, copy| {
        let copy = copy.node().filter(|&copy| graph[copy].is_ring_operation())?;
        if is_inner[id.index()] {
            inner.insert(copy);
        }
        let terms = is_root[id.index()].then(|| terms(graph, copy, &inner))?.filter(|terms| is_wanted(graph, terms))?;
        merge(graph, &terms, graph[copy].width, goal)
    })
}

/// A word or a product of two, which is added or subtracted.
struct Term {
    is_subtracted: bool,
    factors: Vec<Factor>,
}

/// An operand, with its bits.
pub struct Factor {
    pub signal: Signal,
    pub bits: Vec<Bit>,
}

/// The terms of a tree, from left to right, unless one has an unknown bit.
fn terms(graph: &Graph, root: NodeId, inner: &FxHashSet<NodeId>) -> Option<Vec<Term>> {
    let factor = |signal: &Signal| Some(Factor { signal: signal.clone(), bits: graph.bits(signal)? });
    let (mut terms, mut pending) = (Vec::new(), vec![(Signal::Node { id: root, width: graph[root].width }, false)]);
    while let Some((signal, is_subtracted)) = pending.pop() {
        match signal.node().filter(|id| *id == root || inner.contains(id)).map(|id| &graph[id]) {
            None => terms.push(Term { is_subtracted, factors: vec![factor(&signal)?] }),
            Some(node) if is_product(node) => {
                terms.push(Term { is_subtracted, factors: node.arguments.iter().map(factor).collect::<Option<_>>()? });
            }
            Some(Node { op, arguments, .. }) => {
                let subtracts = matches!(op, Op::Arithmetic(Arithmetic::Subtract, _));
                pending.extend([
                    (arguments[1].clone(), is_subtracted != subtracts),
                    (arguments[0].clone(), is_subtracted),
                ]);
            }
        }
    }
    Some(terms)
}

fn merge(graph: &mut Graph, terms: &[Term], width: u32, goal: Goal) -> Option<Rewrite> {
    let size = |term: &Term| term.factors.iter().map(|factor| significant_length(&factor.bits)).product::<usize>();
    if terms.iter().map(size).sum::<usize>() > MAX_PARTIAL_PRODUCTS || is_plain_product(graph, terms, goal) {
        return None;
    }
    let mut sum = Sum::default();
    for Term { is_subtracted, factors } in terms {
        let addends = match &factors[..] {
            [a, b] => partial_products(graph, a, b, goal),
            _ => weighted(&factors[0].bits),
        };
        for (bit, weight) in addends {
            sum.add(bit, if *is_subtracted { -weight } else { weight });
        }
    }
    let cut = terms.iter().flat_map(|term| &term.factors).map(|factor| factor.signal.clone()).collect();
    Some(Rewrite { signal: sum.build(graph, width as usize), cut })
}

/// Whether the terms are one product with nothing special about it, which the library has.
fn is_plain_product(graph: &Graph, terms: &[Term], goal: Goal) -> bool {
    let [Term { factors, .. }] = terms else { return false };
    let [a, b] = &factors[..] else { return false };
    let is_full = |word: &[Bit]| weighted(word).iter().filter(|(bit, _)| *bit != Bit::TRUE).count() == word.len();
    a.bits != b.bits && is_full(&a.bits) && is_full(&b.bits) && recoding::order(graph, a, b, goal).is_none()
}

fn partial_products(graph: &mut Graph, a: &Factor, b: &Factor, goal: Goal) -> Vec<(Bit, BigInt)> {
    if let Some([plain, recoded]) = recoding::order(graph, a, b, goal) {
        return recoding::rows(graph, plain, &recoded.bits);
    }
    let (left, right, mut products) = (weighted(&a.bits), weighted(&b.bits), Vec::new());
    for (x, x_weight) in &left {
        for (y, y_weight) in right.iter().filter(|(_, it)| x_weight.bits() + it.bits() <= a.bits.len() as u64 + 1) {
            products.push((and(graph, *x, *y), x_weight * y_weight));
        }
    }
    products
}
