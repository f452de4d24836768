//! Circuits as PLAs and as state tables, by way of decision diagrams.

use rustc_hash::FxHashMap;

use super::StateCode;
use crate::aig::{Aig, Lit};
use crate::bdd::{Bdd, Manager};
use crate::budget::{Budget, Effort, OutOfBudget};
use crate::cover::{self, Cover, Function};
use crate::diagnostic::{Code, Diagnostic};
use crate::driver::minimize::checked;
use crate::formats::kiss2::{self, PortNames};
use crate::formats::names::binary;
use crate::formats::pla::{self, Layout, Planes};
use crate::formats::words::MOST_COLUMNS;
use crate::fsm::{self, Move, Output, State, Table};
use crate::netlist::{Circuit, Port, Shell};

const MOST_NODES: usize = 1 << 22;
const MOST_CUBES: u64 = 100_000;
/// Gates times states, and moves.
const TABLE_WORK: u64 = 1 << 27;

fn bit_names(ports: &[Port]) -> Vec<String> {
    ports.iter().flat_map(Port::bit_names).collect()
}

fn unsupported(message: &str) -> Diagnostic {
    Diagnostic::unplaced(Code::Unsupported, message)
}

/// The function of each output, given that of each input.
fn functions(aig: &Aig, inputs: &[Bdd], manager: &mut Manager) -> Result<Vec<Bdd>, OutOfBudget> {
    let mut nodes = vec![Bdd::FALSE; aig.node_count()];
    aig.inputs().iter().zip(inputs).for_each(|(input, &function)| nodes[input.node()] = function);
    let of = |nodes: &[Bdd], lit: Lit| nodes[lit.node()].complement_if(lit.is_negated());
    for (node, [a, b]) in aig.ands() {
        nodes[node] = manager.and(of(&nodes, a), of(&nodes, b))?;
    }
    Ok(aig.outputs().iter().map(|&output| of(&nodes, output)).collect())
}

/// The core as a minimised PLA. Each flip-flop is an input, and its next value an output.
pub fn circuit_as_pla(circuit: &Circuit<Aig>) -> Result<String, Diagnostic> {
    let Circuit { shell, logic } = circuit.on_d_flip_flops();
    if !shell.blocks.is_empty() || logic.outputs().is_empty() {
        return Err(unsupported("a PLA needs outputs, and cannot hold outside modules"));
    }
    let too_large =
        |_| Diagnostic::unplaced(Code::Limit, format!("`{}` is too large as a sum of products", shell.name));
    let function = Function::complete(collapsed(&logic).map_err(too_large)?);
    let states =
        |ending: &'static str| shell.flip_flops.iter().map(move |flip_flop| format!("{}{ending}", flip_flop.name));
    let inputs = bit_names(&shell.inputs).into_iter().chain(states("")).collect();
    let outputs = bit_names(&shell.outputs).into_iter().chain(states(".next")).collect();
    let cover = cover::minimize(&function, Effort::Normal).cover;
    Ok(pla::write(&Layout::binary(inputs, outputs), Planes::on(checked(&cover, &function)?)))
}

/// Inputs are ordered as a depth-first walk meets them, which interleaves the operands of adders and comparators.
fn collapsed(logic: &Aig) -> Result<Cover, OutOfBudget> {
    Budget::new(MOST_COLUMNS as u64).spend(logic.inputs().len().max(logic.outputs().len()) as u64)?;
    let (mut manager, mut order) = (Manager::new(MOST_NODES), Vec::new());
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
    let (mut cover, mut cubes) = (Cover::new(inputs.len(), logic.outputs().len()), Budget::new(MOST_CUBES));
    for (output, function) in functions(logic, &inputs, &mut manager)?.into_iter().enumerate() {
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
    let Shell { name, flip_flops, blocks, .. } = &circuit.shell;
    if !blocks.is_empty() || flip_flops.iter().any(|flip_flop| flip_flop.clock != flip_flops[0].clock) {
        return Err(unsupported("a state table has one clock, and cannot hold outside modules"));
    }
    let initial = flip_flops.iter().map(|flip_flop| flip_flop.init).collect::<Option<Vec<bool>>>();
    let initial = initial.ok_or_else(|| unsupported("a state table needs a known initial value for every register"))?;
    let is_control =
        |input| flip_flops.iter().any(|f| f.clock.input == input || f.reset.is_some_and(|reset| reset.input == input));
    let names = bit_names(&circuit.shell.inputs);
    let data: Vec<usize> = (0..names.len()).filter(|&input| !is_control(input)).collect();
    let too_large = |_| Diagnostic::unplaced(Code::Limit, format!("`{name}` has too many states or moves to list"));
    let table = explored(&circuit, &data, initial, codes).map_err(too_large)?;
    let ports = PortNames {
        inputs: data.iter().map(|&input| names[input].clone()).collect(),
        outputs: bit_names(&circuit.shell.outputs),
    };
    kiss2::write(fsm::reduce(table, Effort::Normal).table, &ports)
}

fn explored(
    Circuit { shell, logic }: &Circuit<Aig>,
    data: &[usize],
    initial: Vec<bool>,
    named: &[StateCode],
) -> Result<Table, OutOfBudget> {
    let (mut manager, mut budget) = (Manager::new(MOST_NODES), Budget::new(TABLE_WORK));
    let mut inputs = vec![Bdd::FALSE; logic.inputs().len()];
    shell
        .flip_flops
        .iter()
        .filter_map(|flip_flop| flip_flop.reset)
        .for_each(|reset| inputs[reset.input] = Bdd::constant(!reset.active));
    for (variable, &input) in data.iter().enumerate() {
        inputs[input] = manager.variable(variable)?;
    }
    let (mut numbers, mut codes, mut states) =
        (FxHashMap::from_iter([(initial.clone(), 0)]), vec![initial], Vec::new());
    while let Some(code) = codes.get(states.len()).cloned() {
        budget.spend((logic.node_count() + 10 * named.len() * code.len()) as u64)?;
        inputs[shell.first_state_input()..].iter_mut().zip(&code).for_each(|(input, &bit)| *input = Bdd::constant(bit));
        let values = functions(logic, &inputs, &mut manager)?;
        let (outputs, next) = values.split_at(shell.first_state_output());
        let mut number = |code: Vec<bool>| {
            *numbers.entry(code).or_insert_with_key(|code| {
                codes.push(code.clone());
                codes.len() - 1
            })
        };
        let moves = successors(next, &mut manager, &mut budget)?
            .into_iter()
            .map(|(guard, code)| Move { guard, next: number(code) })
            .collect();
        let outputs = outputs.iter().map(|&on| Output { on, off: !on }).collect();
        states.push(State { name: state_name(shell, &code, named), code: None, moves, outputs });
    }
    Ok(Table { manager, inputs: data.len(), outputs: shell.first_state_output(), states })
}

/// The source's name for the state of each machine, and then the values of all other flip-flops.
fn state_name(shell: &Shell, values: &[bool], named: &[StateCode]) -> String {
    let bit_of = |register: &str, name: &str| match name.strip_prefix(register)? {
        "" => Some(0),
        index => index.strip_prefix('[')?.strip_suffix(']')?.parse::<usize>().ok(),
    };
    let flip_flops = || shell.flip_flops.iter().map(|flip_flop| flip_flop.name.as_str()).zip(values.iter().copied());
    let is_held = |state: &&StateCode| {
        let mut own = flip_flops().filter_map(|(name, value)| Some((bit_of(&state.register, name)?, value)));
        own.all(|(bit, value)| state.code.bytes().rev().nth(bit) == Some(b'0' + u8::from(value)))
    };
    let machines = || named.chunk_by(|a, b| a.register == b.register);
    let mut parts: Vec<String> =
        machines().filter_map(|states| states.iter().find(is_held)?.names.first().cloned()).collect();
    let others = flip_flops().filter(|(name, _)| machines().all(|states| bit_of(&states[0].register, name).is_none()));
    let others = binary(&others.map(|(_, value)| value).collect::<Vec<_>>());
    parts.extend((parts.is_empty() || !others.is_empty()).then(|| format!("s{others}")));
    parts.join("_")
}

/// Splits the inputs by the values of `next`.
fn successors(next: &[Bdd], manager: &mut Manager, budget: &mut Budget) -> Result<Vec<(Bdd, Vec<bool>)>, OutOfBudget> {
    let mut parts = vec![(Bdd::TRUE, Vec::new())];
    for &bit in next {
        budget.spend(50 * parts.len() as u64)?;
        for (inputs, code) in std::mem::take(&mut parts) {
            for value in [false, true] {
                let guard = manager.and(inputs, bit.complement_if(!value))?;
                parts.extend((guard != Bdd::FALSE).then(|| (guard, [&code[..], &[value]].concat())));
            }
        }
    }
    Ok(parts)
}
