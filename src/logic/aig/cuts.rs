//! Priority cuts: for each node, the few best cuts of up to six leaves, with their functions.
//!
//! After Mishchenko, Cho, Chatterjee and Brayton, "Combinational and Sequential Mapping with Priority Cuts".

use super::{Aig, Lit, Node};
use crate::logic::truth::{self, VARIABLES, WORD_VARIABLES};

#[derive(Clone, Copy)]
pub struct Cut {
    /// In rising order. Leaf `k` is variable `k` of the table.
    leaves: [u32; WORD_VARIABLES],
    size: u8,
    /// A bit for each leaf, by its number modulo 32.
    signature: u32,
    pub table: u64,
}

impl Cut {
    fn trivial(node: Node) -> Cut {
        Cut { leaves: [node as u32; WORD_VARIABLES], size: 1, signature: 1 << (node % 32), table: VARIABLES[0] }
    }

    pub fn leaves(&self) -> &[u32] {
        &self.leaves[..usize::from(self.size)]
    }

    /// The leaves of both, if there are at most `limit`. The table is left unset.
    fn union(&self, other: &Cut, limit: usize) -> Option<Cut> {
        let mut cut = Cut { size: 0, signature: self.signature | other.signature, ..*self };
        if cut.signature.count_ones() as usize > limit {
            return None;
        }
        let mut stable_states = [self.leaves(), other.leaves()];
        while let Some(&leaf) = stable_states.iter().filter_map(|rest| rest.first()).min() {
            *cut.leaves[..limit].get_mut(usize::from(cut.size))? = leaf;
            cut.size += 1;
            stable_states = stable_states.map(|rest| rest.strip_prefix(&[leaf]).unwrap_or(rest));
        }
        Some(cut)
    }

    fn is_within(&self, other: &Cut) -> bool {
        self.signature & !other.signature == 0 && self.leaves().iter().all(|leaf| other.leaves().contains(leaf))
    }

    /// The same function over the leaves of a wider cut.
    fn table_over(&self, wider: &Cut) -> u64 {
        let place = |leaf: &u32| wider.leaves().iter().position(|other| other == leaf).unwrap_or(0);
        self.leaves().iter().enumerate().rev().fold(self.table, |table, (at, leaf)| truth::swap(table, at, place(leaf)))
    }
}

pub struct Cuts {
    cuts: Vec<Cut>,
    /// Node `n` has `cuts[starts[n]..starts[n + 1]]`, of which the first is the node alone.
    starts: Vec<u32>,
    max_leaves: usize,
    max_cuts: usize,
    fresh: Vec<Cut>,
}

impl Cuts {
    /// The graph must be clean. Its ANDs are then added in order.
    pub fn new(aig: &Aig, max_leaves: usize, max_cuts: usize) -> Cuts {
        let sources = 1 + aig.inputs().len();
        let (cuts, starts) = ((0..sources).map(Cut::trivial).collect(), (0..=sources as u32).collect());
        Cuts { cuts, starts, max_leaves, max_cuts, fresh: vec![] }
    }

    fn all(&self, node: Node) -> &[Cut] {
        &self.cuts[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// First the two fanins, then the others, best first.
    pub fn of(&self, node: Node) -> &[Cut] {
        &self.all(node)[1..]
    }

    /// Adds the next node, with its cuts of the lowest rank.
    pub fn add<R: Ord>(&mut self, [a, b]: [Lit; 2], rank: impl FnMut(&Cut) -> R) {
        let mut fresh = std::mem::take(&mut self.fresh);
        for first in self.all(a.node()) {
            for second in self.all(b.node()) {
                let Some(mut cut) = first.union(second, self.max_leaves) else { continue };
                if !fresh.iter().any(|known| known.is_within(&cut)) {
                    cut.table = (first.table_over(&cut) ^ a.mask()) & (second.table_over(&cut) ^ b.mask());
                    fresh.push(cut);
                }
            }
        }
        fresh[1..].sort_by_cached_key(rank);
        self.cuts.push(Cut::trivial(self.starts.len() - 1));
        self.cuts.extend(fresh.drain(..).take(self.max_cuts));
        self.starts.push(self.cuts.len() as u32);
        self.fresh = fresh;
    }
}
