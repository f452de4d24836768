//! Gates of more inputs than a cut has leaves: an AND or an OR takes in those of its own kind that only it reads.

use super::GateSet;
use crate::ir::gate::{GateFunction, Gates};
use crate::logic::aig::Lit;
use crate::logic::truth::WORD_VARIABLES;

/// The controlling value of a gate's inputs, and the output that it forces.
#[derive(PartialEq)]
struct Controlling {
    input: bool,
    output: bool,
}

/// Only the AND and OR families have a controlling value.
fn controlling(function: GateFunction) -> Option<Controlling> {
    match function {
        GateFunction::And => Some(Controlling { input: false, output: false }),
        GateFunction::Nand => Some(Controlling { input: false, output: true }),
        GateFunction::Or => Some(Controlling { input: true, output: true }),
        GateFunction::Nor => Some(Controlling { input: true, output: false }),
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
            let inner = controlling(gate.function).and_then(|value| operands(&result, &loads, input, value.input));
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
    (controlling(gate.function)? == Controlling { input: level, output }).then_some(gate.inputs)
}
