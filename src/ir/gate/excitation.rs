//! T, JK and SR flip-flops: from next values to excitations, and back.

use super::{Circuit, CircuitWithCare, FlipFlopKind};
use crate::logic::aig::{Aig, Lit};

impl FlipFlopKind {
    /// The characteristic equation. An SR flip-flop with both pins high is set.
    pub fn next(self, aig: &mut Aig, state: Lit, first: Lit, second: Lit) -> Lit {
        match self {
            FlipFlopKind::D => first,
            FlipFlopKind::T => aig.xor(state, first),
            FlipFlopKind::Jk => aig.mux(state, !second, first),
            FlipFlopKind::Sr => {
                let held = aig.and(state, !second);
                aig.or(first, held)
            }
        }
    }

    /// The excitation table: for each pin, a value that takes `state` to `next`, and where that value matters.
    pub fn excitations(self, aig: &mut Aig, state: Lit, next: Lit) -> Vec<(Lit, Lit)> {
        match self {
            FlipFlopKind::D => vec![(next, Lit::TRUE)],
            FlipFlopKind::T => vec![(aig.xor(state, next), Lit::TRUE)],
            FlipFlopKind::Jk => {
                let [low, high] =
                    [false, true].map(|value| peeled(aig, next, &[state, !state], state.negate_if(!value), PEELED));
                vec![(low, !state), (!high, state)]
            }
            FlipFlopKind::Sr => {
                // `next` only rises with the uses that are replaced, so `low` and `!high` are never 1 together.
                let [low, high] =
                    [false, true].map(|value| peeled(aig, next, &[state], state.negate_if(!value), PEELED));
                vec![(low, !aig.and(state, next)), (!high, aig.or(state, next))]
            }
        }
    }
}

/// Deep enough for a characteristic equation under a reset and a guard against unused codes.
const PEELED: usize = 4;

/// `lit` with its `uses` in the top `depth` levels replaced by the constants that they are where `holds` is 1. A use
/// has the polarity with which it reaches `lit`. This finds the pins again in logic that was made for them.
fn peeled(aig: &mut Aig, lit: Lit, uses: &[Lit], holds: Lit, depth: usize) -> Lit {
    if uses.contains(&lit) {
        return Lit::constant(lit == holds);
    }
    let Some(fanins) = aig.fanins(lit.node()).filter(|_| depth > 0) else { return lit };
    let flip = lit.is_negated();
    let [a, b] = fanins.map(|fanin| peeled(aig, fanin.negate_if(flip), uses, holds, depth - 1).negate_if(flip));
    aig.and(a, b).negate_if(flip)
}

impl Circuit<Aig> {
    /// The same circuit on D flip-flops, with the characteristic equations in its core.
    pub fn on_d_flip_flops(&self) -> Circuit<Aig> {
        let mut result = self.clone();
        let mut outputs = self.logic.outputs()[..self.boundary.first_second_pin()].to_vec();
        let states = &self.logic.inputs()[self.boundary.first_state_input()..];
        for ((flip_flop, &state), (first, second)) in
            result.boundary.flip_flops.iter_mut().zip(states).zip(self.boundary.pins())
        {
            let second = second.map_or(Lit::FALSE, |pin| self.logic.outputs()[pin]);
            outputs[first] = flip_flop.kind.next(&mut result.logic, state, outputs[first], second);
            flip_flop.kind = FlipFlopKind::D;
        }
        result.logic.set_outputs(outputs);
        result
    }
}

impl CircuitWithCare {
    /// The core and its care set in one graph, whose outputs are the core's; and the care literal of each.
    pub fn merged(&self) -> (Aig, Vec<Lit>) {
        let mut aig = self.circuit.logic.clone();
        let cares = match &self.care {
            Some(care) => aig.embed(care, self.circuit.logic.inputs()),
            None => vec![Lit::TRUE; aig.outputs().len()],
        };
        (aig, cares)
    }

    /// Turns D flip-flops, which all must be, into the given kinds. The freedom of their pins joins the care set.
    pub fn excite(&self, kinds: &[FlipFlopKind]) -> CircuitWithCare {
        let (mut aig, mut cares) = self.merged();
        let (mut boundary, mut outputs) = (self.circuit.boundary.clone(), aig.outputs().to_vec());
        let (first_input, first_output) = (boundary.first_state_input(), boundary.first_state_output());
        for (index, (flip_flop, &kind)) in boundary.flip_flops.iter_mut().zip(kinds).enumerate() {
            flip_flop.kind = kind;
            let (state, first) = (aig.inputs()[first_input + index], first_output + index);
            let next_matters = cares[first];
            for (pin, (value, matters)) in kind.excitations(&mut aig, state, outputs[first]).into_iter().enumerate() {
                let care = aig.and(next_matters, matters);
                if pin == 0 {
                    (outputs[first], cares[first]) = (value, care);
                } else {
                    outputs.push(value);
                    cares.push(care);
                }
            }
        }
        let care = cares.iter().any(|&care| care != Lit::TRUE).then(|| aig.extract(&cares));
        CircuitWithCare { circuit: Circuit { boundary, logic: aig.extract(&outputs) }, care }
    }
}
