//! Opens a circuit at the pins of its flip-flops and carry chains, so that only the logic for tables is left.

use super::chains::{self, Run};
use super::controls::{self, Given};
use crate::device::{Architecture, Device, Start};
use crate::ir::gate::{Boundary, CircuitWithCare, InstanceKind, Port, drive_inputs};
use crate::logic::aig::{Aig, Lit};
use crate::lower::blocks::PRODUCT_PREFIX;
use crate::synth::map::tables::{Arrival, Demand, Link, TABLE_TIME};

/// How much sooner than its data a flip-flop needs its enable and its reset, which reach many over slower wires.
const CONTROL_MARGIN: u32 = 60;
/// Flip-flops with different controls cannot share a tile, so a control needs at least so many: in a netlist of
/// primitives, and where another tool has the last word.
const MIN_USERS: (usize, usize) = (4, 3);
const PRODUCT_TIME: u32 = 5 * TABLE_TIME;

/// A flip-flop of an [`Opened`] circuit. Its pins are outputs of the logic, by position.
pub struct Pins {
    /// It holds the complement of the state.
    pub is_inverted: bool,
    pub enable: usize,
    /// Its synchronous or asynchronous reset, and the value that it then holds.
    pub reset: Option<(usize, bool)>,
}

/// A carry chain of an [`Opened`] circuit.
pub struct OpenChain {
    /// The outputs of the logic: the carry in, and then two operands for each stage.
    pub first_output: usize,
    /// The inputs of the logic: a sum and a carry for each stage. Only the last carry is read.
    pub first_input: usize,
    pub stages: usize,
}

/// The logic for tables. It has the core's inputs and outputs as the flip-flops have them, and then further ones.
pub struct Opened {
    pub logic: Aig,
    pub care: Option<Aig>,
    pub flip_flops: Vec<Pins>,
    pub chains: Vec<OpenChain>,
    pub arrivals: Vec<Arrival>,
    pub demands: Vec<Demand>,
}

/// The graph must be clean. Without `has_chains`, adders stay in the logic.
pub fn open(CircuitWithCare { circuit, care }: &CircuitWithCare, device: &dyn Device, has_chains: bool) -> Opened {
    let (boundary, mut aig, architecture) = (&circuit.boundary, circuit.logic.clone(), device.architecture());
    let (flip_flops, mut demands) = open_flip_flops(&mut aig, boundary, architecture);
    let mut inputs = aig.inputs().to_vec();
    for (state, pins) in inputs[boundary.first_state_input()..].iter_mut().zip(&flip_flops) {
        *state = state.negate_if(pins.is_inverted);
    }
    let as_stored = |aig: &Aig| {
        let mut result = Aig::with_inputs(inputs.len());
        let outputs = result.embed(aig, &inputs);
        result.set_outputs(outputs);
        result
    };
    let aig = as_stored(&aig);
    let runs = if has_chains { chains::find(&aig, architecture) } else { vec![] };
    let (logic, chains) = open_chains(&aig, &runs);
    demands.resize(logic.outputs().len(), Demand::default());
    let care = care.as_ref().map(|care| {
        let mut care = as_stored(care);
        care.add_inputs(logic.inputs().len() - inputs.len());
        let mut outputs = care.outputs().to_vec();
        outputs.resize(logic.outputs().len(), Lit::TRUE);
        care.extract(&outputs)
    });
    Opened { arrivals: arrivals(boundary, &chains, device), logic, care, flip_flops, chains, demands }
}

/// Puts each flip-flop's data in the place of its next value, and adds outputs for its controls.
fn open_flip_flops(aig: &mut Aig, boundary: &Boundary, architecture: &Architecture) -> (Vec<Pins>, Vec<Demand>) {
    let (inputs, mut outputs, mut groups) = (aig.inputs().to_vec(), aig.outputs().to_vec(), indexmap::IndexSet::new());
    let given = boundary.flip_flops.iter().enumerate().map(|(at, flip_flop)| {
        let may_reset_to = |value: bool| {
            flip_flop.reset.is_none() && (architecture.start != Start::ResetValue || flip_flop.init != Some(!value))
        };
        Given {
            state: inputs[boundary.first_state_input() + at],
            next: outputs[boundary.first_state_output() + at],
            group: groups.insert_full((flip_flop.clock, flip_flop.reset.map(|reset| (reset.input, reset.active)))).0,
            may_reset_to: [false, true].map(may_reset_to),
        }
    });
    let min_users = if architecture.is_mapped_again { MIN_USERS.1 } else { MIN_USERS.0 };
    let found = controls::extract(aig, &Vec::from_iter(given), min_users);
    let (mut demands, mut added, mut all) = (vec![Demand::default(); outputs.len()], indexmap::IndexSet::new(), vec![]);
    for ((flip_flop, controls), (data, _)) in boundary.flip_flops.iter().zip(found).zip(boundary.pins()) {
        let is_inverted = architecture.start == Start::Zero && flip_flop.init == Some(true);
        (outputs[data], demands[data].has_table) =
            (controls.data.negate_if(is_inverted), architecture.pairs_tables_with_registers);
        let gate = if architecture.reset_needs_enable { Lit::TRUE } else { controls.enable };
        let synchronous = controls.reset.map(|(signal, value)| (aig.and(signal, gate), value));
        let asynchronous = flip_flop.reset.map(|reset| (inputs[reset.input].negate_if(!reset.active), reset.value));
        let mut output = |lit: Lit| outputs.len() + added.insert_full(lit).0;
        let reset = asynchronous.or(synchronous).map(|(signal, value)| (output(signal), value != is_inverted));
        all.push(Pins { is_inverted, enable: output(controls.enable), reset });
    }
    outputs.extend(added);
    demands.resize(outputs.len(), Demand { margin: CONTROL_MARGIN, has_table: false });
    aig.set_outputs(outputs);
    (all, demands)
}

fn open_chains(aig: &Aig, runs: &[Run]) -> (Aig, Vec<OpenChain>) {
    let mut result = Aig::with_inputs(aig.inputs().len());
    let (mut images, mut chains) = (Vec::from_iter((0..aig.node_count()).map(Lit::of)), vec![]);
    let (mut is_cut, mut readers) = (vec![false; aig.node_count()], vec![None; aig.node_count()]);
    let mut outputs = aig.outputs().to_vec();
    for Run(adders) in runs {
        chains.push(OpenChain {
            first_output: outputs.len(),
            first_input: result.inputs().len(),
            stages: adders.len(),
        });
        outputs.push(adders[0].inputs[2]);
        for (at, adder) in adders.iter().enumerate() {
            let [sum, carry] = [(); 2].map(|()| result.add_input());
            outputs.extend(&adder.inputs[..2]);
            let carry = (at + 1 == adders.len()).then_some((adder.carry, carry));
            for (old, new) in adder.sum.map(|old| (old, sum)).into_iter().chain(carry) {
                (images[old.node()], is_cut[old.node()]) = (new.negate_if(old.is_negated()), true);
            }
            if at > 0 {
                readers[adder.inputs[2].node()] = Some((*adder, sum));
            }
        }
    }
    // A carry within a chain is no net. Logic that reads one gets it from the sum and the operands of the next stage.
    let mut driven = vec![];
    for (node, [a, b]) in aig.ands().filter(|&(node, _)| !is_cut[node]) {
        images[node] = if readers[node].is_some() {
            result.add_input()
        } else {
            result.and(a.through(&images), b.through(&images))
        };
    }
    for (adder, sum) in readers.into_iter().flatten() {
        let [a, b, carry] = adder.inputs.map(|input| input.through(&images));
        let differ = result.xor(a, b);
        driven.push((carry, result.xor(differ, sum)));
    }
    let inputs =
        result.inputs()[..chains.last().map_or(aig.inputs().len(), |it| it.first_input + 2 * it.stages)].to_vec();
    let outputs = Vec::from_iter(outputs.iter().map(|output| output.through(&images)));
    match drive_inputs(&result, &inputs, &driven, &outputs) {
        Some(logic) => (logic, chains),
        None => (aig.clone(), vec![]),
    }
}

fn arrivals(boundary: &Boundary, chains: &[OpenChain], device: &dyn Device) -> Vec<Arrival> {
    let (mut arrivals, architecture) =
        (vec![Arrival::default(); boundary.first_instance_input()], device.architecture());
    let follows = |pins: std::ops::Range<usize>, delay: u32| Vec::from_iter(pins.map(|pin| (Link::Output(pin), delay)));
    for (instance, pins) in boundary.instance_inputs() {
        let is_product = match &instance.module {
            InstanceKind::BlackBox { name, .. } => {
                name == architecture.multiplier && instance.name.starts_with(PRODUCT_PREFIX)
            }
            module => matches!(module, InstanceKind::Operator(_)),
        };
        let arrival = Arrival {
            time: architecture.block_time,
            after: if is_product { follows(pins, PRODUCT_TIME) } else { vec![] },
        };
        arrivals.resize(arrivals.len() + Port::total_width(&instance.outputs), arrival);
    }
    for placed in boundary.memories() {
        for (at, port) in placed.memory.reads.iter().enumerate().filter(|(_, port)| port.register.is_none()) {
            arrivals[placed.data(at)]
                .fill(Arrival { time: 0, after: follows(placed.pin(port.address), architecture.block_time) });
        }
    }
    let [to_carry, onwards, to_sum] = architecture.chain_times;
    for chain in chains {
        let (mut carry, mut entry) = (Link::Output(chain.first_output), to_carry);
        for stage in 0..chain.stages {
            let operands = [1, 2].map(|at| Link::Output(chain.first_output + 2 * stage + at));
            for (of_operand, of_carry) in [(TABLE_TIME, entry + to_sum), (to_carry, entry + onwards)] {
                let after = operands.into_iter().map(|operand| (operand, of_operand)).chain([(carry, of_carry)]);
                arrivals.push(Arrival { time: 0, after: after.collect() });
            }
            (carry, entry) = (Link::Input(arrivals.len() - 1), 0);
        }
    }
    arrivals
}
