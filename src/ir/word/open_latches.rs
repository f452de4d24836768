//! Replaces the latches that never close by wires.
//!
//! A `case` often leaves out the codes that its selector is never given. Such a latch is closed only while that
//! register is still unknown after power-up, and then the latch is unknown too. Each enable is evaluated for all values
//! of the registers before it, if those are few. Where that leaves it unknown, the search splits on other bits that it
//! reads, as for `if (a == 0) ... else if (a != 0) ...`. The work for a latch is bounded.

use std::ops::Range;

use super::enumerated::{Valuation, Values, chosen_arm, next_values};
use super::{Graph, Module, NodeId, Op, Register, Signal, Trigger, Wire, resolve_wires};
use crate::base::value::Bits;

const MAX_COMBINATIONS: usize = 256;
const MAX_ENABLE_NODES: usize = 256;
const MAX_EVALUATIONS: usize = 1024;
const MAX_SPLIT_WIDTH: u32 = 256;

/// For a flat module. It is unchanged if the wires would make a loop.
pub fn without_open_latches(module: Module) -> Module {
    let is_open = |register: &Register| register.trigger == Trigger::Level && never_closes(&module, register);
    let is_open = Vec::from_iter(module.registers.iter().map(is_open));
    if !is_open.contains(&true) {
        return module;
    }
    let (mut wired, mut leaves) = (Module { registers: Vec::new(), ..module.clone() }, Vec::new());
    for (register, is_open) in module.registers.iter().cloned().zip(is_open) {
        if is_open {
            leaves.push(Op::Wire(wired.wires.len()));
            wired.wires.push(Wire { name: register.name, span: register.span, ty: register.ty, driver: register.next });
        } else {
            leaves.push(Op::Register(wired.registers.len()));
            wired.registers.push(register);
        }
    }
    let wired = wired.rewrite(|graph, _, node, arguments| match node.op {
        Op::Register(index) => graph.leaf(leaves[index].clone(), node.width),
        _ => graph.add(node.op.clone(), arguments, node.width),
    });
    resolve_wires(wired).map_or(module, |(resolved, _)| resolved)
}

/// All that a flip-flop can hold, apart from an unknown value at power-up.
fn values_of(module: &Module, index: usize) -> Option<Values> {
    let register = Some(&module.registers[index]).filter(|it| it.preset.is_none() && it.write_ports.is_empty())?;
    let mut values = next_values(module, index, &Valuation::default()).filter(|_| register.clock().is_some())?;
    values.extend(register.has_reset().then(|| register.reset_value.clone()));
    values.extend((!register.initial.is_all_unknown()).then(|| register.initial.clone()));
    (!values.is_empty()).then_some(values)
}

fn never_closes(module: &Module, latch: &Register) -> bool {
    let (mut cone, mut pending) = (Vec::new(), Vec::from_iter(latch.enable.node()));
    while let Some(id) = pending.pop().filter(|_| cone.len() < MAX_ENABLE_NODES) {
        if !cone.contains(&id) {
            cone.push(id);
            pending.extend(module.graph[id].arguments.iter().filter_map(|argument| argument.node()));
        }
    }
    cone.sort();
    let mut combinations: Vec<Vec<(NodeId, Bits)>> = vec![Vec::new()];
    for &id in &cone {
        let Op::Register(index) = module.graph[id].op else { continue };
        let starts_right = latch.initial.is_all_unknown() || module.registers[index].initial.known().is_some();
        if let Some(values) =
            values_of(module, index).filter(|it| starts_right && it.len() * combinations.len() <= MAX_COMBINATIONS)
        {
            let with = |others: &Vec<_>| {
                Vec::from_iter(values.iter().map(|value| [others.clone(), vec![(id, value.clone())]].concat()))
            };
            combinations = combinations.iter().flat_map(with).collect();
        }
    }
    is_always_1(&module.graph, &cone, &latch.enable, combinations)
}

/// Whether a signal is found to be 1 in each of some cases, which give values to leaves of its cone.
fn is_always_1(graph: &Graph, cone: &[NodeId], signal: &Signal, mut cases: Vec<Vec<(NodeId, Bits)>>) -> bool {
    for _ in 0..MAX_EVALUATIONS {
        let Some(case) = cases.pop() else { break };
        let valuation = Valuation::new(graph, cone, case.clone());
        if valuation.of(signal).bit(0) == Some(true) {
            continue;
        }
        let Some((leaf, place)) = unknown_source(graph, cone, &valuation, signal) else { return false };
        let old = valuation.of(&Signal::Node { id: leaf, width: graph[leaf].width });
        for level in [true, false] {
            let new = Bits::from_bits(old.iter().zip(0..).map(|(bit, at)| if at == place { Some(level) } else { bit }));
            cases.push(case.iter().filter(|other| other.0 != leaf).cloned().chain([(leaf, new)]).collect());
        }
    }
    cases.is_empty()
}

/// An unknown bit of a leaf from which an unknown signal follows.
fn unknown_source(graph: &Graph, cone: &[NodeId], valuation: &Valuation, signal: &Signal) -> Option<(NodeId, u32)> {
    let (mut signal, mut places): (_, Range<u32>) = (signal, 0..signal.width());
    loop {
        let id = signal.node().filter(|id| cone.binary_search(id).is_ok() && signal.width() <= MAX_SPLIT_WIDTH)?;
        let (node, value) = (&graph[id], valuation.of(signal));
        let place = places.clone().find(|&place| value.bit(place).is_none())?;
        let Some(first) = node.arguments.first() else { return Some((id, place)) };
        let arm = node.is_choice().then(|| chosen_arm(&node.op, &valuation.of(first))).flatten();
        (signal, places) = match (&node.op, arm) {
            (Op::Slice(low), _) => (first, low + place..low + place + 1),
            (_, Some(arm)) => (&node.arguments[1 + arm], places),
            _ => node.arguments.iter().find(|it| valuation.of(it).known().is_none()).map(|it| (it, 0..it.width()))?,
        };
    }
}
