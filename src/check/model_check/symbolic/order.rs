//! The initial variable order of the BDDs, by interleaving (Fujii, Ootomo and Hori 1993).
//!
//! Each function is walked depth first, the deepest first, and a new variable goes right after the last one met. So the
//! bits of words that are compared or added come to lie side by side. Linear in the graph.

use std::cmp::Reverse;

use crate::check::model_check::TransitionSystem;
use crate::logic::aig::{Lit, Node};

struct Walk<'a> {
    system: &'a TransitionSystem,
    levels: Vec<u32>,
    /// For each node that has been walked, the variable that the walk had come to when it was done.
    ends: Vec<Option<Node>>,
    /// The order as a linked list, which starts and ends at node 0.
    successors: Vec<Node>,
    last: Node,
}

/// The nodes of all latches, and of the inputs that are read.
pub fn interleaved(system: &TransitionSystem) -> Vec<Node> {
    let (aig, nodes) = (system.aig(), system.aig().node_count());
    let mut walk = Walk { system, levels: aig.levels(), ends: vec![None; nodes], successors: vec![0; nodes], last: 0 };
    walk.ends[0] = Some(0);
    let mut roots: Vec<(usize, Lit)> = aig.outputs().iter().copied().enumerate().collect();
    roots.sort_by_key(|(_, root)| Reverse(walk.levels[root.node()]));
    for (output, root) in roots {
        walk.visit(root.node());
        system.states().get(output).inspect(|state| walk.visit(state.node()));
    }
    std::iter::successors(Some(walk.successors[0]), |&node| Some(walk.successors[node]))
        .take_while(|&node| node != 0)
        .collect()
}

impl Walk<'_> {
    fn visit(&mut self, root: Node) {
        let mut pending = vec![(root, false)];
        while let Some((node, is_done)) = pending.pop() {
            match (self.ends[node], self.system.aig().fanins(node)) {
                (Some(end), _) => self.last = end,
                (None, Some(_)) if is_done => self.ends[node] = Some(self.last),
                (None, Some(fanins)) => {
                    let mut fanins = fanins.map(Lit::node);
                    fanins.sort_by_key(|&fanin| self.levels[fanin]);
                    pending.extend([(node, true), (fanins[0], false), (fanins[1], false)]);
                }
                (None, None) => {
                    self.successors[node] = std::mem::replace(&mut self.successors[self.last], node);
                    (self.last, self.ends[node]) = (node, Some(node));
                }
            }
        }
    }
}
