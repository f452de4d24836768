//! The size, the support and the number of solutions of a diagram, each in one visit of its nodes.

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Bdd, Manager};

impl Manager {
    /// The nodes of `f` but the constant, each once.
    fn nodes_of(&self, f: Bdd) -> Vec<usize> {
        let (mut seen, mut nodes, mut done) = (FxHashSet::default(), vec![], 0);
        if !f.is_constant() {
            nodes.push(f.node());
        }
        while let Some(node) = nodes.get(done).map(|&node| self.nodes[node]) {
            done += 1;
            let children = [node.low.node(), node.high.node()];
            nodes.extend(children.into_iter().filter(|&child| child != 0 && seen.insert(child as u32)));
        }
        nodes
    }

    pub fn size(&self, f: Bdd) -> usize {
        self.nodes_of(f).len()
    }

    /// The variables that `f` depends on, in rising order.
    pub fn support(&self, f: Bdd) -> Vec<usize> {
        let mut variables: Vec<usize> =
            self.nodes_of(f).into_iter().map(|node| self.nodes[node].variable as usize).collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// At how many points `f` is 1, in a space of so many variables. They must include all that `f` reads.
    pub fn count(&self, f: Bdd, variables: usize) -> BigUint {
        let (all, mut nodes) = (BigUint::from(1u8) << variables, self.nodes_of(f));
        let mut counts = FxHashMap::from_iter([(0, BigUint::ZERO)]);
        let count = |counts: &FxHashMap<usize, BigUint>, f: Bdd| match f.is_complemented() {
            true => &all - &counts[&f.node()],
            false => counts[&f.node()].clone(),
        };
        // A node is younger than its children.
        nodes.sort_unstable();
        for node in nodes {
            let both = count(&counts, self.nodes[node].low) + count(&counts, self.nodes[node].high);
            counts.insert(node, both >> 1u8);
        }
        count(&counts, f)
    }
}
