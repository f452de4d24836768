//! Checks of the final gates for what equivalence does not show: freedom from hazards, and the masking of faults.

use super::{Claims, Verdict};
use crate::base::random::Random;
use crate::ir::gate::Gates;
use crate::logic::aig::{Aig, Lit};
use crate::logic::cec::{self, Answer, Strategy};
use crate::logic::truth;

/// Faults are injected under every input vector up to this many inputs, and under random ones beyond.
const MAX_ENUMERATED: usize = 12;
const RANDOM_WORDS: usize = 4;

/// Eichelberger's ternary test, for all input vectors at once: with one input unknown, every output that is the same
/// for both of its values must be known. A gate counts as its sum of products, as the writers give it.
pub fn no_static_hazard(gates: &Gates, work: u64) -> Verdict {
    let logic = gates.to_aig();
    for changing in 0..gates.input_count() {
        let mut claims = Claims::default();
        let mut inputs = claims.aig.add_inputs(gates.input_count());
        let known = known_outputs(&mut claims.aig, gates, changing);
        let [low, high] = [Lit::FALSE, Lit::TRUE].map(|level| {
            inputs[changing] = level;
            claims.aig.embed(&logic, &inputs)
        });
        for (output, known) in known.into_iter().enumerate() {
            claims.equal(super::Claim::Output(output), !known, low[output], !high[output]);
        }
        let claim = format!("no output glitches when input {changing} changes");
        match cec::all_false(&claims.aig, Strategy::Direct, work) {
            Answer::AllFalse => {}
            Answer::CanBeTrue(..) => return Verdict::Refuted(claim),
            Answer::Unknown(_) => return Verdict::OutOfBudget(claim),
        }
    }
    Verdict::Proved
}

/// Where each output has a known value although one input has none.
fn known_outputs(aig: &mut Aig, gates: &Gates, unknown: usize) -> Vec<Lit> {
    // For each literal, where it is surely 1.
    let mut sure = vec![Lit::FALSE, Lit::TRUE];
    for (position, &input) in aig.inputs().iter().enumerate() {
        sure.extend(if position == unknown { [Lit::FALSE; 2] } else { [input, !input] });
    }
    for gate in gates.iter() {
        let (mut one, mut zero) = (Lit::FALSE, Lit::TRUE);
        for cube in gate.function.cubes(gate.inputs.len()) {
            let lits = cube.iter().map(|&(pin, value)| gate.inputs[pin].negate_if(!value));
            let holds = aig.and_all(lits.clone().map(|lit| sure[lit.index()]));
            let fails = aig.or_all(lits.map(|lit| sure[(!lit).index()]));
            (one, zero) = (aig.or(one, holds), aig.and(zero, fails));
        }
        sure.extend([one, zero]);
    }
    gates.outputs.iter().map(|&output| aig.or(sure[output.index()], sure[(!output).index()])).collect()
}

/// The result of injecting single stuck-at faults into a circuit's gates.
pub struct Injection {
    /// The number of gates that change an output when stuck at 0 or at 1.
    pub unmasked: usize,
    pub vectors: usize,
    pub is_exhaustive: bool,
}

/// Inverts each gate's output in turn. Under any one input vector, that is the stuck-at fault which could show. The
/// cost is quadratic in the gates.
pub fn inject_faults(gates: &Gates) -> Injection {
    let (is_exhaustive, mut random) = (gates.input_count() <= MAX_ENUMERATED, Random::new(0));
    let words = if is_exhaustive { truth::words(gates.input_count()) } else { RANDOM_WORDS };
    let mut fanouts = vec![vec![]; gates.node_count()];
    for gate in gates.iter() {
        for input in gate.inputs.iter() {
            fanouts[input.node()].push(gate.node);
        }
    }
    let (mut is_output, mut unmasked) = (vec![false; gates.node_count()], vec![false; gates.node_count()]);
    for output in gates.outputs.iter() {
        is_output[output.node()] = true;
    }
    for word in 0..words {
        let input = |input| if is_exhaustive { truth::variable_word(input, word) } else { random.word() };
        let mut values: Vec<u64> = [0].into_iter().chain((0..gates.input_count()).map(input)).collect();
        for gate in gates.iter() {
            values.push(gate.evaluate(&values));
        }
        for faulty in gates.iter().map(|gate| gate.node) {
            let (mut waiting, mut changed) = (std::collections::BTreeSet::from([faulty]), vec![]);
            while let Some(gate) = waiting.pop_first().and_then(|node| gates.gate(node)) {
                let value = gate.evaluate(&values) ^ truth::fill(gate.node == faulty);
                if value != values[gate.node] {
                    changed.push((gate.node, std::mem::replace(&mut values[gate.node], value)));
                    waiting.extend(&fanouts[gate.node]);
                }
            }
            unmasked[faulty] |= changed.iter().any(|&(node, _)| is_output[node]);
            for (node, value) in changed {
                values[node] = value;
            }
        }
    }
    let vectors = if is_exhaustive { 1 << gates.input_count() } else { 64 * words };
    Injection { unmasked: unmasked.into_iter().filter(|&shows| shows).count(), vectors, is_exhaustive }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::gate::GateFunction;

    /// `s ? a : b` as a sum of products, with or without the product `a & b`.
    fn multiplexer(bridged: bool) -> Gates {
        let mut gates = Gates::new(3);
        let [s, a, b] = [0, 1, 2].map(|input| gates.input(input));
        let products = [[s, a], [!s, b], [a, b]].into_iter().take(2 + usize::from(bridged));
        let products: Vec<Lit> = products.map(|product| gates.add(GateFunction::And, &product)).collect();
        gates.outputs = vec![gates.add(GateFunction::Or, &products)];
        gates
    }

    #[test]
    fn a_missing_consensus_is_a_hazard() {
        let claim = "no output glitches when input 0 changes".to_owned();
        assert_eq!(no_static_hazard(&multiplexer(false), 100), Verdict::Refuted(claim));
        assert_eq!(no_static_hazard(&multiplexer(true), 100), Verdict::Proved);
    }

    #[test]
    fn only_independent_copies_mask_a_fault() {
        let unmasked = |copies: [usize; 3]| {
            let mut gates = Gates::new(2);
            let ands = [(); 3].map(|()| gates.add(GateFunction::And, &[Lit::of(1), Lit::of(2)]));
            gates.outputs = vec![gates.add(GateFunction::Majority, &copies.map(|copy| ands[copy]))];
            inject_faults(&gates).unmasked
        };
        assert_eq!((unmasked([0, 1, 2]), unmasked([0, 1, 1])), (1, 2));
    }
}
