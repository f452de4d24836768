//! The logic that takes the place of a state register, once its table has been reduced and encoded.

use crate::ir::gate::FlipFlopKind;
use crate::ir::word::{Case, NodeId, Signal};
use crate::logic::aig::Aig;

/// A recoded state machine, and how it is wired to the rest of its flat module.
pub struct StateLogic {
    /// The register that it replaces.
    pub register: usize,
    /// The code of each state from bit 0 up, the reset state first.
    pub codes: Vec<Vec<bool>>,
    pub flip_flops: Vec<FlipFlopKind>,
    /// From the predicates and the bits of the code, to the outputs and the next value of each bit.
    pub logic: Aig,
    /// With the same inputs, where each output of `logic` matters.
    pub care: Aig,
    /// Every unused code leads to the reset state.
    pub is_safe: bool,
    pub predicates: Vec<Predicate>,
    pub outputs: TableOutputs,
}

/// An input of a state table: one bit that the datapath computes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Predicate {
    Bit(Signal, u32),
    Matches(Signal, Case),
}

/// What the outputs of a table stand for.
pub enum TableOutputs {
    /// For each node, its constant bits and then a select for each of the words.
    Nodes(Vec<(NodeId, Vec<Signal>)>),
    /// The code that the source's register would hold, for logic that is left as written.
    Code,
}
