//! Garbage collection by marking and compacting, linear in the size of the tables.

use super::{Bdd, Manager, NO_MEMO};

impl Manager {
    /// Keeps only the nodes that `roots` need, and renumbers these. Every other [`Bdd`] becomes meaningless.
    pub(super) fn collect(&mut self, roots: &mut [Bdd]) {
        const LIVE: u32 = 1;
        let mut places = vec![0; self.nodes.len()];
        for root in roots.iter() {
            places[root.node()] = LIVE;
        }
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if places[index] == LIVE {
                (places[node.low.node()], places[node.high.node()]) = (LIVE, LIVE);
            }
        }
        places[0] = 0;
        let moved = |places: &[u32], f: Bdd| Bdd(places[f.node()] << 1).complement_if(f.is_complemented());
        let mut kept = 1;
        for index in 1..self.nodes.len() {
            if places[index] == LIVE {
                let mut node = self.nodes[index];
                (node.low, node.high) = (moved(&places, node.low), moved(&places, node.high));
                (self.nodes[kept], places[index]) = (node, kept as u32);
                kept += 1;
            }
        }
        self.nodes.truncate(kept);
        for root in roots.iter_mut() {
            *root = moved(&places, *root);
        }
        self.memos.fill(NO_MEMO);
        self.rehash(self.buckets.len());
    }
}
