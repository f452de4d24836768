//! Networks of XORs, as in checksums and codes: each is multiplied out, and built again from the commonest pairs.
//!
//! This is Paar's greedy algorithm, which is fast extraction with XOR in the place of AND. Parities are kept short,
//! because regrouping a long one is beyond a SAT solver to prove.

use super::extract::{self, Extracted, Product};
use crate::logic::aig::{Aig, Lit, Node};

const MAX_PARITY_LENGTH: usize = 16;
const MIN_XORS: usize = 8;

/// The XOR of some nodes, in rising order, and of a constant.
#[derive(Clone)]
struct Parity {
    terms: Product,
    negated: bool,
}

/// Rebuilds the XOR networks of a clean graph. `None` if it has few XORs.
pub fn regroup(aig: &Aig) -> Option<Aig> {
    let parities = parities(aig);
    if parities.iter().flatten().filter(|parity| parity.terms.len() > 2).count() < MIN_XORS {
        return None;
    }
    let mut needed = vec![false; aig.node_count()];
    for output in aig.outputs().iter() {
        needed[output.node()] = true;
    }
    let mut sums = vec![];
    for (node, fanins) in aig.ands().rev() {
        if needed[node] {
            let read = parities[node].as_ref().map_or(&fanins[..], |parity| &parity.terms);
            for lit in read.iter() {
                needed[lit.node()] = true;
            }
            sums.extend(parities[node].as_ref().map(|parity| vec![parity.terms.clone()]));
        }
    }
    let Extracted { mut sums, divisors } = extract::extract(sums, aig.node_count());
    let pairs = divisors.iter().map(|divisor| divisor.map(|product| product[2].node())).collect();
    let mut builder = Builder {
        aig: Aig::with_inputs(aig.inputs().len()),
        images: (0..aig.node_count()).map(Lit::of).collect(),
        pairs,
    };
    for (node, [a, b]) in aig.ands().filter(|&(node, _)| needed[node]) {
        builder.images[node] = match &parities[node] {
            Some(parity) => builder.parity(&sums.pop()?.pop()?).negate_if(parity.negated),
            None => builder.aig.and(a.through(&builder.images), b.through(&builder.images)),
        };
    }
    Some(builder.aig.extract(&aig.outputs().iter().map(|output| output.through(&builder.images)).collect::<Vec<Lit>>()))
}

/// For each XOR whose inner ANDs nothing else reads, its parity over nodes that are no such XORs.
fn parities(aig: &Aig) -> Vec<Option<Parity>> {
    let (fanouts, mut parities) = (aig.fanout_counts(), vec![None; aig.node_count()]);
    for (node, fanins) in aig.ands() {
        let inner = fanins.map(|lit| aig.fanins(lit.node()).filter(|_| lit.is_negated() && fanouts[lit.node()] == 1));
        if let [Some([a, b]), Some(other)] = inner
            && other == [!a, !b]
        {
            let opened = |lit: Lit| {
                let parity =
                    parities[lit.node()].clone().unwrap_or(Parity { terms: vec![Lit::of(lit.node())], negated: false });
                Parity { negated: parity.negated != lit.is_negated(), ..parity }
            };
            let (first, second) = (opened(a), opened(b));
            let mut terms: Product = [first.terms, second.terms].concat();
            terms.sort_unstable();
            let terms: Product = terms.chunk_by(|a, b| a == b).filter(|run| run.len() == 1).map(|run| run[0]).collect();
            parities[node] = (terms.len() <= MAX_PARITY_LENGTH)
                .then_some(Parity { terms, negated: first.negated != second.negated });
        }
    }
    parities
}

struct Builder {
    aig: Aig,
    images: Vec<Lit>,
    /// The shared pairs, which are numbered after the graph's nodes.
    pairs: Vec<[Node; 2]>,
}

impl Builder {
    fn term(&mut self, node: Node) -> Lit {
        let Some(pair) = node.checked_sub(self.images.len()) else { return self.images[node] };
        let [a, b] = self.pairs[pair].map(|node| self.term(node));
        self.aig.xor(a, b)
    }

    fn parity(&mut self, terms: &[Lit]) -> Lit {
        terms.iter().fold(Lit::FALSE, |sum, term| {
            let term = self.term(term.node());
            self.aig.xor(sum, term)
        })
    }
}
