//! The transition function of one cycle of a circuit, for sources and netlists alike.
//!
//! First the asynchronous resets and the feedback of asynchronous machines settle. Then comes the rising edge of each
//! clock that ticks, and after it the falling edge, and the circuit settles again after each. The inputs hold
//! throughout.

use crate::ir::gate::Edge;
use crate::logic::aig::{Aig, Lit};

/// A three-valued signal in dual-rail form. The value means nothing where it is unknown.
#[derive(Clone, Copy)]
pub struct Rails {
    pub value: Lit,
    pub unknown: Lit,
}

impl From<Lit> for Rails {
    fn from(value: Lit) -> Rails {
        Rails { value, unknown: Lit::FALSE }
    }
}

impl Rails {
    fn mux(aig: &mut Aig, select: Lit, one: Rails, zero: Rails) -> Rails {
        Rails { value: aig.mux(select, one.value, zero.value), unknown: aig.mux(select, one.unknown, zero.unknown) }
    }
}

/// How one bit of state changes.
pub struct StateBit {
    /// `None` for the feedback of an asynchronous machine.
    pub edge: Option<Edge>,
    /// 1 if its clock ticks in this cycle.
    pub tick: Lit,
    /// What its asynchronous reset gives it, if it has one.
    pub reset_value: Option<bool>,
}

/// The combinational logic between the bits of state. Each call copies what it needs into `aig`.
pub trait CycleLogic {
    /// For each bit, 1 while its asynchronous reset is active.
    fn resets(&mut self, aig: &mut Aig, state: &[Rails]) -> Vec<Lit>;
    /// The next value of each bit, while the circuit is still settling. Only feedback takes it.
    fn feedback(&mut self, aig: &mut Aig, state: &[Rails]) -> Vec<Rails>;
    /// The next value of each bit in a settled state. It is called once before each edge of the cycle.
    fn settled(&mut self, aig: &mut Aig, state: &[Rails]) -> Vec<Rails>;
}

/// The order of events within a cycle.
pub struct Cycle {
    pub bits: Vec<StateBit>,
    /// Whether the rising and the falling edge must be told apart.
    pub has_both_edges: bool,
    /// The most moves without a clock that can follow a change of the inputs.
    pub moves_after_inputs: usize,
    /// The same after a clock edge.
    pub moves_after_edge: usize,
}

impl Cycle {
    /// The state at the start of the next cycle.
    pub fn next_state(&self, aig: &mut Aig, state: Vec<Rails>, logic: &mut impl CycleLogic) -> Vec<Rails> {
        let mut state = self.settle(aig, state, self.moves_after_inputs, logic);
        let phases = if self.has_both_edges { &[Some(Edge::Rising), Some(Edge::Falling)][..] } else { &[None] };
        for phase in phases {
            let (resets, next) = (logic.resets(aig, &state), logic.settled(aig, &state));
            for (index, bit) in self.bits.iter().enumerate() {
                if bit.edge.is_some() && (phase.is_none() || bit.edge == *phase) {
                    let is_clocked = aig.and(bit.tick, !resets[index]);
                    state[index] = Rails::mux(aig, is_clocked, next[index], state[index]);
                }
            }
            state = self.settle(aig, state, self.moves_after_edge, logic);
        }
        state
    }

    fn settle(&self, aig: &mut Aig, mut state: Vec<Rails>, moves: usize, logic: &mut impl CycleLogic) -> Vec<Rails> {
        let has_feedback = self.bits.iter().any(|bit| bit.edge.is_none());
        for _ in 0..moves {
            let resets = logic.resets(aig, &state);
            let next = if has_feedback { logic.feedback(aig, &state) } else { Vec::new() };
            for (index, bit) in self.bits.iter().enumerate() {
                if bit.edge.is_none() {
                    state[index] = next[index];
                }
                if let Some(value) = bit.reset_value {
                    state[index] = Rails::mux(aig, resets[index], Lit::constant(value).into(), state[index]);
                }
            }
        }
        state
    }
}
