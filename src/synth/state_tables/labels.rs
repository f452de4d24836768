//! Names for the inputs and outputs of a state table, in the words of the source.

use crate::base::value::Comparison;
use crate::ir::word::{Bitwise, Module, Op, Register, Signal, Type};
use crate::lower::{Predicate, TableOutputs};
use crate::synth::fsm::Labels;

/// Levels of operators that are spelt out.
const MAX_DEPTH: usize = 3;

pub fn labels(module: &Module, register: &Register, predicates: &[Predicate], outputs: &TableOutputs) -> Labels {
    let predicate = |(number, predicate): (usize, &Predicate)| {
        let text = match predicate {
            Predicate::Bit(signal, bit) => {
                describe(module, signal, MAX_DEPTH).map(|word| indexed(&word, signal.width(), *bit))
            }
            Predicate::Matches(signal, case) => describe(module, signal, MAX_DEPTH).and_then(|word| {
                let values =
                    case.iter().map(|value| value.known().map(ToString::to_string)).collect::<Option<Vec<_>>>()?;
                Some(format!("({word} is {})", values.join("|")))
            }),
        };
        text.unwrap_or_else(|| format!("condition_{number}"))
    };
    let mut labels = Labels { inputs: predicates.iter().enumerate().map(predicate).collect(), ..Labels::default() };
    let bits = |name: &str, width: u32| Vec::from_iter((0..width).map(|bit| indexed(name, width, bit)));
    let TableOutputs::Nodes(nodes) = outputs else {
        return Labels { outputs: bits(&register.name, register.ty.width()), ..labels };
    };
    for (number, (id, words)) in nodes.iter().enumerate() {
        let node = Signal::Node { id: *id, width: module.graph[*id].width };
        let port = module.outputs.iter().find(|(_, driver)| *driver == node).map(|(port, _)| port.name.to_string());
        let (first, is_port) = (labels.outputs.len(), port.is_some());
        let name = port.or_else(|| purpose(module, &node)).unwrap_or_else(|| format!("signal_{number}"));
        let select = |word| format!("{name}={}", describe(module, word, 1).unwrap_or_else(|| "...".to_owned()));
        labels.outputs.extend(bits(&name, node.width()).into_iter().chain(words.iter().map(select)));
        labels.ports.extend((first..labels.outputs.len()).filter(|_| is_port));
    }
    labels
}

fn indexed(name: &str, width: u32, bit: u32) -> String {
    if width > 1 { format!("{name}[{bit}]") } else { name.to_owned() }
}

/// What an inner signal that reads the state is for.
fn purpose(module: &Module, signal: &Signal) -> Option<String> {
    let register = module.registers.iter().find(|register| register.next == *signal);
    register.map(|register| format!("next_{}", register.name)).or_else(|| describe(module, signal, 1))
}

/// An operator comes with its parentheses.
fn describe(module: &Module, signal: &Signal, depth: usize) -> Option<String> {
    let Some(node) = module.graph.driver(signal) else { return Some(signal.known()?.to_string()) };
    let argument = |at: usize| describe(module, &node.arguments[at], depth.checked_sub(1)?);
    let binary = |symbol: &str| Some(format!("({}{symbol}{})", argument(0)?, argument(1)?));
    match &node.op {
        &Op::Input(port) => Some(module.inputs[port].name.to_string()),
        &Op::Register(register) => Some(module.registers[register].name.to_string()),
        &Op::InstanceOutput { instance, port } => {
            let placed = &module.instances[instance];
            Some(format!("{}.{}", placed.name.as_ref()?, placed.module.outputs[port].0.name))
        }
        Op::Slice(low) if node.width == 1 => Some(format!("{}[{low}]", argument(0)?)),
        Op::Slice(low) => Some(format!("{}[{}:{low}]", argument(0)?, low + node.width - 1)),
        Op::Index => Some(format!("{}[{}]", argument(0)?, argument(1)?)),
        Op::Not => Some(format!("~{}", argument(0)?)),
        Op::Reduce(Bitwise::And) => Some(format!("all({})", argument(0)?)),
        Op::Reduce(Bitwise::Or) => Some(format!("any({})", argument(0)?)),
        Op::Reduce(Bitwise::Xor) => Some(format!("parity({})", argument(0)?)),
        Op::Bitwise(kind) => binary(kind.symbol()),
        Op::Arithmetic(kind, _) => binary(kind.symbol()),
        Op::Compare(kind, _) => {
            state_test(module, &node.arguments).filter(|_| *kind == Comparison::Equal).or_else(|| binary(kind.symbol()))
        }
        Op::Convert { .. } => describe(module, &node.arguments[0], depth),
        _ => None,
    }
}

fn state_test(module: &Module, arguments: &[Signal]) -> Option<String> {
    let Op::Register(register) = module.graph.driver(&arguments[0])?.op else { return None };
    let Register { ty: Type::Enumeration(states), states: Some(_), .. } = &module.registers[register] else {
        return None;
    };
    Some(format!("at({})", states.variant_of(arguments[1].known()?)?))
}
