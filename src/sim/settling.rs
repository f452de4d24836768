//! Whether an asynchronous machine always comes to rest.
//!
//! A search of the stable total states, changing one input at a time. It gives up silently past its budget.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::{Simulator, SourceSimulator};
use crate::diagnostic::{Code, Diagnostic};
use crate::rtl::{CheckKind, Module, PortRole, Type};
use crate::value::Bits;

/// Evaluations of a node.
const BUDGET: usize = 5_000_000;

/// `module` is flat, and its one register is its state.
pub fn find_oscillation(module: Module) -> Option<Diagnostic> {
    let module = Rc::new(module);
    let register = module.registers.first().filter(|register| register.ty.width() > 0)?;
    let Type::Enumeration(states) = &register.ty else { return None };
    let ports: Vec<_> = module.inputs.iter().filter(|port| port.role == PortRole::Data).collect();
    let width: u32 = ports.iter().map(|port| port.ty.width()).sum();
    let split = |inputs: &Bits| -> Vec<Bits> {
        ports
            .iter()
            .scan(0, |low, port| Some(inputs.slice(std::mem::replace(low, *low + port.ty.width()), port.ty.width())))
            .collect()
    };
    let mut simulator = SourceSimulator::new(module.clone());
    let mut next = |state: &Bits, inputs: &Bits| {
        split(inputs).iter().enumerate().for_each(|(index, value)| simulator.set(index, value));
        simulator.set_register(0, state);
        simulator.propagate();
        let is_allowed = module
            .checks
            .iter()
            .all(|check| check.kind == CheckKind::Assert || simulator.value(&check.holds).bit(0) == Some(true));
        Some(simulator.value(&register.next)).filter(|next| is_allowed && next.known().is_some())
    };
    let starts = (0..1u32 << width.min(10)).map(|inputs| (register.initial.clone(), Bits::new(width, inputs)));
    let (mut pending, mut seen): (VecDeque<_>, _) = (starts.collect(), FxHashSet::default());
    let mut work = 0;
    while let Some((state, inputs)) = pending.pop_front().filter(|_| work < BUDGET) {
        let mut walk = vec![state];
        while let Some(following) = next(&walk[walk.len() - 1], &inputs) {
            work += module.graph.len();
            match walk.iter().position(|state| *state == following) {
                None => walk.push(following),
                Some(first) if first + 1 < walk.len() => {
                    let names =
                        walk[first..].iter().chain([&following]).filter_map(|code| states.variant_of(code.ones()));
                    let names: Vec<String> = names.map(|name| format!("`{name}`")).collect();
                    let held: Vec<_> = ports
                        .iter()
                        .zip(split(&inputs))
                        .map(|(port, value)| format!("{} = {}", port.name, port.ty.show(&value)))
                        .collect();
                    let error = Diagnostic::new(
                        Code::Oscillation,
                        register.span,
                        format!("this machine goes round for ever: {}", names.join(" -> ")),
                    );
                    return Some(if held.is_empty() {
                        error
                    } else {
                        error.note(format!("none of those states is stable while {}", held.join(", ")))
                    });
                }
                Some(_) => {
                    if seen.insert((following.clone(), inputs.clone())) {
                        let flipped = |bit| inputs.replace(bit, &inputs.slice(bit, 1).not());
                        pending.extend((0..width).map(|bit| (following.clone(), flipped(bit))));
                    }
                    break;
                }
            }
        }
    }
    None
}
