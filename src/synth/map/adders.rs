//! Finds the half and full adders of a graph: pairs of nodes that are the parity and the majority of one cut.
//!
//! The cuts have at most three leaves, and the cost is linear.

use rustc_hash::FxHashMap;

use crate::logic::aig::{Aig, Cut, Cuts, Lit, Node};
use crate::logic::truth::{VARIABLES, fill};

const MAX_CUTS: usize = 8;

/// A full adder. In a half adder, the last input is 0.
#[derive(Clone, Copy)]
pub struct Adder {
    pub inputs: [Lit; 3],
    /// The parity of the inputs, if the graph has it, and their majority.
    pub sum: Option<Lit>,
    pub carry: Lit,
}

impl Adder {
    /// The same adder with every signal complemented.
    #[must_use]
    pub fn dual(self) -> Adder {
        Adder { inputs: self.inputs.map(|input| !input), sum: self.sum.map(|sum| !sum), carry: !self.carry }
    }

    /// The nodes of its carry and of its sum.
    pub fn outputs(&self) -> impl Iterator<Item = Node> + use<> {
        [Some(self.carry), self.sum].into_iter().flatten().map(Lit::node)
    }

    pub fn is_half(&self) -> bool {
        self.inputs.iter().any(|input| input.node() == 0)
    }
}

/// For each node of a clean graph, the adder whose carry it is. An AND is only the carry of a half adder that has a sum.
pub fn find(aig: &Aig) -> Vec<Option<Adder>> {
    let (mut cuts, mut parities) = (Cuts::new(aig, 3, MAX_CUTS), FxHashMap::default());
    for (node, fanins) in aig.ands() {
        cuts.add(fanins, &[], |cut| cut.leaves().iter().sum::<u32>());
        for cut in cuts.of(node) {
            let parity = VARIABLES[..cut.leaves().len()].iter().fold(0, |parity, variable| parity ^ variable);
            if cut.table == parity || cut.table == !parity {
                parities.entry(leaves_of(cut)).or_insert(Lit::of(node).negate_if(cut.table != parity));
            }
        }
    }
    let mut adders = vec![None; aig.node_count()];
    for (node, _) in aig.ands() {
        let found = cuts.of(node).iter().filter_map(|cut| adder(node, cut, parities.get(&leaves_of(cut)).copied()));
        adders[node] = found.min_by_key(|adder| (adder.sum.is_none(), adder.is_half()));
    }
    adders
}

fn leaves_of(cut: &Cut) -> [u32; 3] {
    std::array::from_fn(|at| cut.leaves().get(at).copied().unwrap_or(0))
}

/// `parity` is that of the leaves as they are.
fn adder(node: Node, cut: &Cut, parity: Option<Lit>) -> Option<Adder> {
    let (leaves, is_full) = (leaves_of(cut), cut.leaves().len() == 3);
    let with_flips = |flips: u32| {
        let is_flipped = |at: usize| flips >> at & 1 == 1;
        let [a, b, c] = [0, 1, 2].map(|at| if leaves[at] == 0 { 0 } else { VARIABLES[at] } ^ fill(is_flipped(at)));
        let inputs = [0, 1, 2].map(|at| Lit::of(leaves[at] as Node).negate_if(is_flipped(at)));
        let sum = parity.map(|parity| parity.negate_if(flips.count_ones() % 2 == 1));
        (a & b | c & (a | b) == cut.table).then_some(Adder { inputs, sum, carry: Lit::of(node) })
    };
    (0..8).filter(|_| is_full || parity.is_some()).find_map(with_flips)
}
