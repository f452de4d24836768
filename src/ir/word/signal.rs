//! The edges of the word-level graph: a signal is a constant, or the result of a node.

use std::sync::Arc;

use num_bigint::BigUint;
use num_traits::Zero;

use crate::base::value::Bits;

/// The position of a node in its graph. A node comes after its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);

impl NodeId {
    pub fn new(index: usize) -> NodeId {
        NodeId(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A vector of bits. The unknown bits of a constant are don't-cares. A signal of no bits is always a constant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Signal {
    Constant(Arc<Bits>),
    Node { id: NodeId, width: u32 },
}

impl From<Bits> for Signal {
    fn from(bits: Bits) -> Signal {
        Signal::Constant(Arc::new(bits))
    }
}

impl From<bool> for Signal {
    fn from(bit: bool) -> Signal {
        Bits::from(Some(bit)).into()
    }
}

impl Signal {
    pub fn number(width: u32, value: impl Into<BigUint>) -> Signal {
        Bits::new(width, value).into()
    }

    pub fn dont_care(width: u32) -> Signal {
        Bits::unknown(width).into()
    }

    pub fn width(&self) -> u32 {
        match self {
            Signal::Constant(bits) => bits.width(),
            Signal::Node { width, .. } => *width,
        }
    }

    pub fn node(&self) -> Option<NodeId> {
        if let Signal::Node { id, .. } = self { Some(*id) } else { None }
    }

    /// The same signal in a copy of its graph, given the copy of each node.
    pub fn through(&self, copies: &[Signal]) -> Signal {
        self.node().map_or(self, |id| &copies[id.index()]).clone()
    }

    pub fn constant(&self) -> Option<&Bits> {
        if let Signal::Constant(bits) = self { Some(bits) } else { None }
    }

    /// The value of a constant without don't-cares.
    pub fn known(&self) -> Option<&BigUint> {
        self.constant()?.known()
    }

    /// The value of a known condition.
    pub fn truth(&self) -> Option<bool> {
        self.known().map(|value| !value.is_zero())
    }

    pub fn is_dont_care(&self) -> bool {
        self.constant().is_some_and(Bits::is_all_unknown)
    }

    pub fn has_unknown_bits(&self) -> bool {
        self.constant().is_some_and(|bits| bits.known().is_none())
    }
}
