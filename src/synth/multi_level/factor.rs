//! From sums of products to a graph: for covers, and for the two-level regions of a graph itself.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::balance;
use super::extract::{self, Divisor, Extracted, Product};
use crate::logic::aig::{Aig, Lit, Node};
use crate::logic::two_level::Cover;

/// Bounds on one region: its depth, and the literals that one multiplying out may add.
const MAX_REGION_DEPTH: usize = 24;
const MAX_COPIES: usize = 8;

/// A cover as a graph, factored and with common divisors shared between its outputs.
pub fn factor(cover: &Cover) -> Aig {
    let mut sums = vec![vec![]; cover.outputs()];
    for cube in cover.iter() {
        let product: Product = cube.literals().map(|(input, value)| Lit::of(1 + input).negate_if(!value)).collect();
        for output in cube.outputs() {
            sums[output].push(product.clone());
        }
    }
    let Extracted { sums, divisors } = extract::extract(sums, 1 + cover.inputs());
    let mut builder = Builder::new(cover.inputs(), 1 + cover.inputs(), divisors);
    let outputs: Vec<Lit> = sums.into_iter().map(|sum| builder.sum(sum)).collect();
    builder.graph.aig.extract(&outputs)
}

/// How far [`refactor`] opens up a region.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// Only regroups ANDs and ORs, which never adds a gate.
    Regroup,
    /// Also multiplies out, in the hope of a better factoring.
    MultiplyOut,
}

/// Collapses each tree of a clean graph into a sum of products, and factors all of those together.
pub fn refactor(aig: &Aig, reach: Reach) -> Aig {
    let regions = Regions { aig, fanouts: aig.fanout_counts(), reach };
    let mut needed = vec![false; aig.node_count()];
    for output in aig.outputs().iter() {
        needed[output.node()] = true;
    }
    let (mut roots, mut sums) = (vec![], vec![]);
    for (node, _) in aig.ands().rev() {
        if needed[node] {
            let (root, sum) = regions.of(node);
            for lit in sum.iter().flatten() {
                needed[lit.node()] = true;
            }
            roots.push(root);
            sums.push(sum);
        }
    }
    let Extracted { sums, divisors } = extract::extract(sums, aig.node_count());
    let mut builder = Builder::new(aig.inputs().len(), aig.node_count(), divisors);
    for (root, sum) in roots.into_iter().zip(sums).rev() {
        builder.images[root.node()] = builder.sum(sum).negate_if(root.is_negated());
    }
    let outputs: Vec<Lit> = aig.outputs().iter().map(|output| output.through(&builder.images)).collect();
    builder.graph.aig.extract(&outputs)
}

struct Regions<'a> {
    aig: &'a Aig,
    fanouts: Vec<u32>,
    reach: Reach,
}

impl Regions<'_> {
    /// The polarity of a node whose sum takes in more of the tree below it, and that sum.
    fn of(&self, node: Node) -> (Lit, Vec<Product>) {
        let [plain, negated] = [Lit::of(node), !Lit::of(node)].map(|root| (root, self.open(root, 0)));
        let merit = |sum: &[Product]| {
            let left_out = sum.iter().flatten().filter(|lit| self.is_inner(lit.node())).count();
            // Extraction undoes a multiplying out that brings nothing, so the longer form has the better chances.
            let literals = sum.iter().map(Vec::len).sum::<usize>() as isize;
            (Reverse(left_out), if self.reach == Reach::MultiplyOut { literals } else { -literals })
        };
        if merit(&negated.1) > merit(&plain.1) { negated } else { plain }
    }

    fn is_inner(&self, node: Node) -> bool {
        self.fanouts[node] == 1 && self.aig.fanins(node).is_some()
    }

    fn sum(&self, lit: Lit, depth: usize) -> Vec<Product> {
        if self.is_inner(lit.node()) && depth < MAX_REGION_DEPTH { self.open(lit, depth) } else { vec![vec![lit]] }
    }

    fn open(&self, lit: Lit, depth: usize) -> Vec<Product> {
        let Some([a, b]) = self.aig.fanins(lit.node()) else { return vec![vec![lit]] };
        if lit.is_negated() {
            [self.sum(!a, depth + 1), self.sum(!b, depth + 1)].into_iter().flatten().collect()
        } else if let Some([select, high, low]) = self.multiplexer(a, b) {
            [self.product(select, !high, depth + 2), self.product(!select, !low, depth + 2)]
                .into_iter()
                .flatten()
                .collect()
        } else {
            self.product(a, b, depth + 1)
        }
    }

    /// The operands, if `a & b` is `!(select & high) & !(!select & low)`.
    fn multiplexer(&self, a: Lit, b: Lit) -> Option<[Lit; 3]> {
        let opened = |lit: Lit| self.aig.fanins(lit.node()).filter(|_| lit.is_negated() && self.is_inner(lit.node()));
        let (x, y) = opened(a).zip(opened(b)).filter(|_| self.reach == Reach::MultiplyOut)?;
        let (i, j) = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find(|&(i, j)| x[i] == !y[j])?;
        Some([x[i], x[1 - i], y[1 - j]])
    }

    fn product(&self, a: Lit, b: Lit, depth: usize) -> Vec<Product> {
        let [mut x, mut y] = [a, b].map(|lit| self.sum(lit, depth));
        let copies =
            |one: &[Product], many: &[Product]| if one.len() == 1 { one[0].len() * many.len() } else { usize::MAX };
        if self.reach == Reach::Regroup || copies(&x, &y).min(copies(&y, &x)) > MAX_COPIES {
            for (sum, lit) in [(&mut x, a), (&mut y, b)].into_iter().filter(|(sum, _)| sum.len() > 1) {
                *sum = vec![vec![lit]];
            }
        }
        let join = |(first, second): (&Product, &Product)| {
            let mut product = [&first[..], second].concat();
            product.sort_unstable();
            product.dedup();
            product.windows(2).all(|pair| pair[0] != !pair[1]).then_some(product)
        };
        x.iter().flat_map(|first| y.iter().map(move |second| (first, second))).filter_map(join).collect()
    }
}

/// Builds sums, and the divisors that they read.
struct Builder {
    graph: balance::Builder,
    /// The literal of each variable and divisor, or [`Lit::NONE`] while it is not built.
    images: Vec<Lit>,
    divisors: Vec<Divisor>,
}

impl Builder {
    /// The inputs are the variables from 1.
    fn new(inputs: usize, variables: usize, divisors: Vec<Divisor>) -> Builder {
        let mut images: Vec<Lit> = (0..=inputs).map(Lit::of).collect();
        images.resize(variables + divisors.len(), Lit::NONE);
        Builder { graph: balance::Builder::new(inputs), images, divisors }
    }

    fn image(&mut self, lit: Lit) -> Lit {
        if self.images[lit.node()] == Lit::NONE {
            let divisor = self.divisors[lit.node() + self.divisors.len() - self.images.len()];
            let terms = divisor.map(|product| !self.product(extract::literals(&product)));
            self.images[lit.node()] = !self.graph.and(terms.to_vec());
        }
        lit.through(&self.images)
    }

    fn product(&mut self, product: &[Lit]) -> Lit {
        let operands = product.iter().map(|&lit| self.image(lit)).collect();
        self.graph.and(operands)
    }

    /// What extraction has left is factored by its most frequent literals.
    fn sum(&mut self, mut products: Vec<Product>) -> Lit {
        let mut terms = vec![];
        while let Some(common) = most_frequent(&products) {
            let (mut with, without): (Vec<Product>, _) =
                products.into_iter().partition(|product| product.contains(&common));
            let shared: Product =
                with[0].iter().copied().filter(|lit| with.iter().all(|other| other.contains(lit))).collect();
            for product in with.iter_mut() {
                product.retain(|lit| !shared.contains(lit));
            }
            let mut operands: Vec<Lit> = shared.iter().map(|&lit| self.image(lit)).collect();
            operands.push(self.sum(with));
            terms.push(!self.graph.and(operands));
            products = without;
        }
        terms.extend(products.iter().map(|product| !self.product(product)));
        !self.graph.and(terms)
    }
}

/// The literal that most products have, if two do.
fn most_frequent(products: &[Product]) -> Option<Lit> {
    let mut counts = BTreeMap::new();
    for &lit in products.iter().flatten().filter(|_| products.len() > 1) {
        *counts.entry(lit).or_insert(0) += 1;
    }
    counts.into_iter().filter(|&(_, count)| count > 1).max_by_key(|&(_, count)| count).map(|(lit, _)| lit)
}
