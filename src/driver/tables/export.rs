//! Circuits as PLAs and as state tables, by way of decision diagrams.

use super::StateCode;
use crate::base::budget::{Budget, OutOfBudget};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::effort::Effort;
use crate::driver::minimize::checked;
use crate::formats::kiss2::{self, PortNames};
use crate::formats::pla::{self, Layout, Planes};
use crate::formats::tokens::MAX_COLUMNS;
use crate::ir::gate::{Boundary, Circuit, Port};
use crate::ir::names::binary;
use crate::logic::aig::{Aig, Lit};
use crate::logic::bdd::{Bdd, Manager};
use crate::logic::two_level::{self, Cover, TwoLevelFunction};
use crate::synth::fsm::{self, Explored};

const MAX_NODES: usize = 1 << 22;
const MAX_CUBES: u64 = 100_000;
/// The budget for extracting a state table, counted as gates times states, and moves.
const TABLE_WORK: u64 = 1 << 27;

fn bit_names(ports: &[Port]) -> Vec<String> {
    ports.iter().flat_map(Port::bit_names).collect()
}

fn unsupported(message: &str) -> Diagnostic {
    Diagnostic::unplaced(Code::Unsupported, message)
}

/// The core as a minimised PLA. Each flip-flop is an input, and its next value an output.
pub fn circuit_as_pla(circuit: &Circuit<Aig>) -> Result<String, Diagnostic> {
    let Circuit { boundary, logic } = circuit.on_d_flip_flops();
    if !boundary.instances.is_empty() || logic.outputs().is_empty() {
        return Err(unsupported("a PLA needs outputs, and cannot hold outside modules"));
    }
    let too_large =
        |_| Diagnostic::unplaced(Code::Limit, format!("`{}` is too large as a sum of products", boundary.name));
    let function = TwoLevelFunction::complete(collapsed(&logic).map_err(too_large)?);
    let states =
        |ending: &'static str| boundary.flip_flops.iter().map(move |flip_flop| format!("{}{ending}", flip_flop.name));
    let inputs = bit_names(&boundary.inputs).into_iter().chain(states("")).collect();
    let outputs = bit_names(&boundary.outputs).into_iter().chain(states(".next")).collect();
    let cover = two_level::minimize(&function, Effort::Normal).cover;
    Ok(pla::write(&Layout::binary(inputs, outputs), Planes::on(checked(&cover, &function)?)))
}

/// Inputs are ordered as a depth-first walk meets them, which interleaves the operands of adders and comparators.
fn collapsed(logic: &Aig) -> Result<Cover, OutOfBudget> {
    Budget::new(MAX_COLUMNS as u64).spend(logic.inputs().len().max(logic.outputs().len()) as u64)?;
    let (mut manager, mut order) = (Manager::new(MAX_NODES), Vec::new());
    let (mut inputs, mut seen) = (vec![Bdd::FALSE; logic.inputs().len()], vec![false; logic.node_count()]);
    let mut pending: Vec<Lit> = logic.outputs().iter().rev().copied().collect();
    while let Some(node) = pending.pop().map(Lit::node) {
        if !std::mem::replace(&mut seen[node], true) {
            pending.extend(logic.fanins(node).into_iter().flatten());
            if let Some(input) = logic.input_position(node) {
                inputs[input] = manager.variable(order.len())?;
                order.push(input);
            }
        }
    }
    let (mut cover, mut cubes) = (Cover::new(inputs.len(), logic.outputs().len()), Budget::new(MAX_CUBES));
    for (output, function) in logic.diagrams(&inputs, &mut manager)?.into_iter().enumerate() {
        for product in manager.isop(function, function, &mut cubes)? {
            cover.add(product.into_iter().map(|(variable, value)| (order[variable], value)), [output]);
        }
    }
    Ok(cover)
}

/// The reduced table of the states that the circuit reaches from power-up, named after `codes` or their values.
/// The clock and asynchronous resets are no inputs of it.
pub fn circuit_as_kiss2(circuit: &Circuit<Aig>, codes: &[StateCode]) -> Result<String, Diagnostic> {
    let circuit = circuit.on_d_flip_flops();
    let Boundary { name, flip_flops, instances, .. } = &circuit.boundary;
    if !instances.is_empty() || flip_flops.iter().any(|flip_flop| flip_flop.clock != flip_flops[0].clock) {
        return Err(unsupported("a state table has one clock, and cannot hold outside modules"));
    }
    let initial = flip_flops.iter().map(|flip_flop| flip_flop.init).collect::<Option<Vec<bool>>>();
    let initial = initial.ok_or_else(|| unsupported("a state table needs a known initial value for every register"))?;
    let names = bit_names(&circuit.boundary.inputs);
    let too_large = |_| Diagnostic::unplaced(Code::Limit, format!("`{name}` has too many states or moves to list"));
    let mut budget = Budget::new(TABLE_WORK);
    let Explored { mut table, inputs: data, codes: values } =
        fsm::explore(&circuit, initial, &mut budget).map_err(too_large)?;
    for (state, values) in table.states.iter_mut().zip(&values) {
        budget.spend((10 * codes.len() * values.len()) as u64).map_err(too_large)?;
        state.name = state_name(&circuit.boundary, values, codes);
    }
    let ports = PortNames {
        inputs: data.iter().map(|&input| names[input].clone()).collect(),
        outputs: bit_names(&circuit.boundary.outputs),
    };
    kiss2::write(fsm::reduce(table, Effort::Normal).table, &ports)
}

/// The source's name for the state of each machine, and then the values of all other flip-flops.
fn state_name(boundary: &Boundary, values: &[bool], named: &[StateCode]) -> String {
    let bit_of = |register: &str, name: &str| match name.strip_prefix(register)? {
        "" => Some(0),
        index => index.strip_prefix('[')?.strip_suffix(']')?.parse::<usize>().ok(),
    };
    let flip_flops = || boundary.flip_flops.iter().map(|flip_flop| flip_flop.name.as_str()).zip(values.iter().copied());
    let is_held = |state: &&StateCode| {
        let mut own = flip_flops().filter_map(|(name, value)| Some((bit_of(&state.register, name)?, value)));
        own.all(|(bit, value)| state.code.bytes().rev().nth(bit) == Some(b'0' + u8::from(value)))
    };
    let machines = || named.chunk_by(|a, b| a.register == b.register);
    let mut parts: Vec<String> =
        machines().filter_map(|states| states.iter().find(is_held)?.names.first().cloned()).collect();
    let others = flip_flops().filter(|(name, _)| machines().all(|states| bit_of(&states[0].register, name).is_none()));
    let others = binary(&others.map(|(_, value)| value).collect::<Vec<_>>());
    if parts.is_empty() || !others.is_empty() {
        parts.push(format!("s{others}"));
    }
    parts.join("_")
}
