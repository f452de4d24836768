//! The leaves of a cut.

use super::Node;
use crate::logic::truth::WORD_VARIABLES;

/// A set of at most six nodes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Leaves {
    /// The leaves in rising order, and then zeros.
    nodes: [u32; WORD_VARIABLES],
    size: u8,
    /// A bit for each leaf, by its number modulo 32.
    signature: u32,
}

impl Leaves {
    const NONE: Leaves = Leaves { nodes: [0; WORD_VARIABLES], size: 0, signature: 0 };

    /// The nodes must be in rising order.
    pub fn of(nodes: impl IntoIterator<Item = u32>) -> Leaves {
        let mut leaves = Leaves::NONE;
        for node in nodes {
            leaves.push(node);
        }
        leaves
    }

    fn push(&mut self, node: u32) {
        self.nodes[usize::from(self.size)] = node;
        self.size += 1;
        self.signature |= 1 << (node % 32);
    }

    /// The leaves, in rising order.
    pub fn nodes(&self) -> &[u32] {
        &self.nodes[..usize::from(self.size)]
    }

    pub fn contains(&self, node: Node) -> bool {
        self.signature >> (node % 32) & 1 == 1 && self.nodes().contains(&(node as u32))
    }

    pub fn is_subset(&self, other: &Leaves) -> bool {
        self.signature & !other.signature == 0 && self.nodes().iter().all(|leaf| other.nodes().contains(leaf))
    }

    pub fn without(&self, node: u32) -> Leaves {
        Leaves::of(self.nodes().iter().copied().filter(|&leaf| leaf != node))
    }

    /// The leaves of both, if there are at most `limit`.
    #[inline]
    pub fn union(&self, other: &Leaves, limit: usize) -> Option<Leaves> {
        if (self.signature | other.signature).count_ones() as usize > limit {
            return None;
        }
        let (mut union, mut rests) = (Leaves::NONE, [self.nodes(), other.nodes()]);
        while let Some(&leaf) = rests.iter().filter_map(|rest| rest.first()).min() {
            if usize::from(union.size) == limit {
                return None;
            }
            union.push(leaf);
            rests = rests.map(|rest| rest.strip_prefix(&[leaf]).unwrap_or(rest));
        }
        Some(union)
    }
}
