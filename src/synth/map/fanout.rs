//! Bounds the load on every signal with balanced trees of buffers.

use std::collections::VecDeque;

use super::GateLibrary;
use crate::ir::gate::{GateFunction, Gates};
use crate::logic::aig::Lit;

/// Adds buffers so that no signal drives more than `limit` gate inputs and outputs. `limit` is at least 2.
pub fn bound(gates: &Gates, library: &GateLibrary, limit: usize) -> Gates {
    let (loads, mut result) = (gates.loads(), Gates::new(gates.input_count()));
    // For each node, a copy of it for each load.
    let mut taps: Vec<VecDeque<Lit>> = vec![VecDeque::new()];
    let take = |taps: &mut [VecDeque<Lit>], lit: Lit| {
        taps[lit.node()].pop_front().unwrap_or_default().negate_if(lit.is_negated())
    };
    for (node, &load) in loads.iter().enumerate().skip(1) {
        let source = gates.gate(node).map_or(Lit::of(node), |gate| {
            let inputs: Vec<Lit> = gate.inputs.iter().map(|&input| take(&mut taps, input)).collect();
            result.add(gate.function, &inputs)
        });
        let mut free: VecDeque<Lit> = vec![source; limit.min(load as usize)].into();
        while free.len() < load as usize {
            let source = free.pop_front().unwrap_or(source);
            free.extend(std::iter::repeat_n(buffer(&mut result, library, source), limit));
        }
        taps.push(free);
    }
    result.outputs = gates.outputs.iter().map(|&output| take(&mut taps, output)).collect();
    result
}

/// The target's buffer, else two inverters; and a plain buffer where there are no inverters either.
fn buffer(gates: &mut Gates, library: &GateLibrary, source: Lit) -> Lit {
    let mut apply = |kind: usize, source: Lit| library.kinds[kind].add(gates, library.kinds[kind].table, &[source]);
    match (library.buffer(), library.inverter) {
        (Some(kind), _) => apply(kind, source),
        (None, Some(kind)) => {
            let inverted = apply(kind, source);
            apply(kind, inverted)
        }
        (None, None) => gates.add(GateFunction::Buffer, &[source]),
    }
}
