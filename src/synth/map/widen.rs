//! Gates of more inputs than a cut has leaves: an AND or an OR takes in those of its own kind that only it reads.

use super::GateSet;
use crate::ir::gate::{GateFunction, Gates};
use crate::logic::aig::Lit;
use crate::logic::truth::WORD_VARIABLES;

/// For the AND and OR families: the level of one input that decides the output, and that output.
fn deciding(function: GateFunction) -> Option<(bool, bool)> {
    match function {
        GateFunction::And => Some((false, false)),
        GateFunction::Nand => Some((false, true)),
        GateFunction::Or => Some((true, true)),
        GateFunction::Nor => Some((true, false)),
        _ => None,
    }
}

pub fn widen(gates: Gates, set: &GateSet) -> Gates {
    if set.gates.iter().all(|&(_, limit)| limit <= WORD_VARIABLES) {
        return gates;
    }
    let (loads, mut result) = (gates.loads(), Gates::new(gates.input_count()));
    for gate in gates.iter() {
        let (mut inputs, mut room) = (vec![], set.widest(gate.function).saturating_sub(gate.inputs.len()));
        for &input in gate.inputs {
            let inner = deciding(gate.function).and_then(|(level, _)| operands(&result, &loads, input, level));
            match inner.filter(|inner| inner.len() <= room + 1) {
                Some(inner) => {
                    room = room + 1 - inner.len();
                    inputs.extend_from_slice(inner);
                }
                None => inputs.push(input),
            }
        }
        result.add(gate.function, &inputs);
    }
    result.outputs = gates.outputs;
    result.cleanup()
}

/// The signals of which any one at `level` puts `lit` at that level, if nothing else reads the gates between.
fn operands<'a>(gates: &'a Gates, loads: &[u32], lit: Lit, level: bool) -> Option<&'a [Lit]> {
    let private = |lit: Lit| gates.gate(lit.node()).filter(|_| loads[lit.node()] == 1);
    let gate = private(lit)?;
    let (gate, output) = match gate.inputs {
        &[inverted] => (private(inverted)?, !level),
        _ => (gate, level),
    };
    (deciding(gate.function)? == (level, output)).then_some(gate.inputs)
}
