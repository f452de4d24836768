//! Makes a synchronous reset clear `x` in an ordinary simulator.
//!
//! Optimised logic may reach a reset value by way of the state, as in `q & !q`. That is 0 on a chip, and stays `x` in
//! Verilog. Three-valued simulation finds such D flip-flops. If SAT shows that the reset does give one its initial
//! value, it gets a gate that says so directly. The function is unchanged, and the cost is linear but for those calls.

use super::{Protection, Request, fanout};
use crate::base::budget::Budget;
use crate::base::effort::Effort;
use crate::base::random::Random;
use crate::base::work::{CIRCUIT_SAT_STEP, SECOND};
use crate::ir::gate::{Circuit, FlipFlopKind, Gate, GateFunction, Gates, Reference};
use crate::logic::aig::{Aig, CircuitSat, Lit};
use crate::logic::factored::Factored;

/// What each pin adds to the budget of the solver.
const STEPS_PER_PIN: u64 = 1000;

/// An input port's bit, and the level at which it resets.
pub type ResetInput = (usize, bool);

/// A data pin among the outputs of the core, and the initial value of its flip-flop.
type Pin = (usize, bool);

/// The synchronous resets that are ports.
pub fn reset_inputs(Reference { specification, resets, .. }: &Reference) -> Vec<ResetInput> {
    let Some(resets) = resets else { return Vec::new() };
    let ports = &resets.inputs()[..specification.circuit.boundary.first_state_input()];
    let distinct: indexmap::IndexSet<Lit> = resets.outputs().iter().copied().collect();
    let as_port = |reset: Lit| Some((ports.iter().position(|port| port.node() == reset.node())?, !reset.is_negated()));
    distinct.into_iter().filter_map(as_port).collect()
}

/// Protected logic is left alone, since it must keep its shape.
pub fn clear_unknowns(circuit: &mut Circuit<Gates>, resets: &[ResetInput], request: &Request) {
    for &reset in resets.iter().filter(|_| request.protection == Protection::None) {
        let pins = confirmed(&circuit.logic, reset, unknown_pins(circuit, reset));
        if !pins.is_empty() {
            force(&mut circuit.logic, reset, &pins, request);
        }
    }
}

/// The pins that are `x` during the reset, although random patterns give them only their initial value.
fn unknown_pins(Circuit { boundary, logic }: &Circuit<Gates>, (input, active): ResetInput) -> Vec<Pin> {
    let (mut random, mut levels) = (Random::new(0), vec![None; 1 + logic.input_count()]);
    let mut words: Vec<u64> = levels.iter().map(|_| random.word()).collect();
    for (node, level) in [(0, false), (logic.input(input).node(), active)] {
        (levels[node], words[node]) = (Some(level), Lit::constant(level).mask());
    }
    for gate in logic.iter() {
        levels.push(three_valued(gate, &levels));
        words.push(gate.evaluate(&words));
    }
    let pins = boundary.flip_flops.iter().zip(boundary.pins()).filter(|(it, _)| it.kind == FlipFlopKind::D);
    let pins = pins.filter_map(|(flip_flop, (pin, _))| Some((pin, flip_flop.init?)));
    let is_suspect = |&(pin, initial): &Pin| {
        let differs = logic.outputs[pin].negate_if(initial);
        levels[differs.node()].is_none() && words[differs.node()] == differs.mask()
    };
    pins.filter(is_suspect).collect()
}

/// The gate is taken as Verilog has it: a look-up table in factored form, and any other as a sum of products.
fn three_valued(gate: Gate, levels: &[Option<bool>]) -> Option<bool> {
    let level = |pin: usize| Some(levels[gate.inputs[pin].node()]? != gate.inputs[pin].is_negated());
    if !gate.inputs.is_empty() && (0..gate.inputs.len()).all(|pin| level(pin).is_none()) {
        return None;
    }
    if let GateFunction::Table(table) = gate.function {
        return Factored::of(table, gate.inputs.len()).three_valued(&level);
    }
    let cubes = gate.function.cubes(gate.inputs.len());
    if cubes.iter().any(|cube| cube.iter().all(|&(pin, value)| level(pin) == Some(value))) {
        return Some(true);
    }
    cubes.iter().all(|cube| cube.iter().any(|&(pin, value)| level(pin) == Some(!value))).then_some(false)
}

/// The pins that surely have their initial value during the reset.
fn confirmed(logic: &Gates, (input, active): ResetInput, mut pins: Vec<Pin>) -> Vec<Pin> {
    if pins.is_empty() {
        return pins;
    }
    let (aig, mut solver) = (logic.to_aig(), CircuitSat::default());
    let mut budget = Budget::new(SECOND / CIRCUIT_SAT_STEP + STEPS_PER_PIN * pins.len() as u64);
    let reset = aig.inputs()[input].negate_if(!active);
    pins.retain(|&(pin, initial)| {
        matches!(solver.solve(&aig, &[reset, aig.outputs()[pin].negate_if(initial)], &mut budget), Ok(false))
    });
    pins
}

/// Puts a gate of the target before each pin, if the target has one that will do.
fn force(logic: &mut Gates, (input, active): ResetInput, pins: &[Pin], request: &Request) {
    let mut aig = Aig::with_inputs(1 + pins.len());
    let (is_idle, data) = (aig.inputs()[0].negate_if(active), aig.inputs()[1..].to_vec());
    let forced = pins.iter().zip(data).map(|(&(_, one), data)| aig.and(is_idle, data.negate_if(one)).negate_if(one));
    let forced = forced.collect();
    aig.set_outputs(forced);
    let plain =
        Request { effort: Effort::None, free_complements: &[], other_structures: &[], max_fanout: None, ..*request };
    let Ok(mapped) = super::map(&aig, None, &plain) else { return };
    let inputs: Vec<Lit> =
        [logic.input(input)].into_iter().chain(pins.iter().map(|pin| logic.outputs[pin.0])).collect();
    for (&(pin, _), forced) in pins.iter().zip(logic.embed(&mapped.gates, &inputs)) {
        logic.outputs[pin] = forced;
    }
    if let Some(limit) = request.max_fanout {
        *logic = fanout::bound(logic, &super::library_for(request), limit);
    }
}
