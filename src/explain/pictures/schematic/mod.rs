//! A module's gates as a schematic, with signals flowing to the right and state coming back underneath.

mod layout;
mod symbols;

use rustc_hash::FxHashMap;

use super::{Diagram, Picture, quoted};
use crate::ir::gate::{CellLibrary, Circuit, Edge, FlipFlop, Gate, GateFunction, Gates, Instance, InstanceKind, Port};
use crate::logic::aig::Lit;
use crate::logic::truth::VARIABLES;
use symbols::Shape;

/// Gates, flip-flops and pins in one drawing.
pub const MAX_DRAWN: usize = 1500;

/// Something with any inputs and at most one output.
struct Part {
    shape: Shape,
    /// Each is a part, and whether the pin has a bubble.
    inputs: Vec<(usize, bool)>,
    is_inverted: bool,
}

/// The parts of a schematic, in topological order.
#[derive(Default)]
struct Parts {
    list: Vec<Part>,
    /// For each node, its part, and whether that gives the complement.
    of_node: FxHashMap<usize, (usize, bool)>,
    inverters: FxHashMap<usize, usize>,
    /// Flip-flops and feedback, each with the part at which its output comes in again.
    returns: Vec<(usize, usize)>,
}

/// `None` if it has more than `limit` parts.
pub fn schematic(circuit: &Circuit<Gates>, cells: Option<&CellLibrary>, limit: usize) -> Option<Picture> {
    if circuit.logic.node_count() + circuit.logic.outputs.len() > limit {
        return None;
    }
    let (parts, title) = (Parts::new(circuit, cells), format!("The gates of {}", circuit.boundary.name));
    Some(Picture {
        diagram: Diagram::Schematic,
        svg: layout::draw(&parts).finish(&title),
        dot: Some(parts.dot(&title)),
    })
}

fn pin_names<'a>(instance: &'a Instance, ports: &'a [Port]) -> impl Iterator<Item = String> + 'a {
    ports.iter().flat_map(Port::bit_names).map(|pin| format!("{}.{pin}", instance.name))
}

impl Parts {
    fn new(Circuit { boundary, logic }: &Circuit<Gates>, cells: Option<&CellLibrary>) -> Parts {
        let (mut parts, loads) = (Parts::default(), logic.loads());
        let is_feedback = |instance: &Instance| matches!(instance.module, InstanceKind::Feedback { .. });
        let mut sources: Vec<Shape> = boundary.inputs.iter().flat_map(Port::bit_names).map(Shape::Input).collect();
        sources.extend(boundary.flip_flops.iter().map(|flip_flop| Shape::Return(flip_flop.name.clone())));
        for instance in &boundary.instances {
            let shape =
                |name| if is_feedback(instance) { Shape::Return(instance.name.clone()) } else { Shape::Input(name) };
            sources.extend(pin_names(instance, &instance.outputs).map(shape));
        }
        let names: Vec<String> = sources.iter().map(Shape::name).collect();
        for (node, shape) in (1..).zip(sources).filter(|&(node, _)| loads[node] > 0) {
            let part = parts.add(shape, Vec::new(), false);
            parts.of_node.insert(node, (part, false));
        }
        // A complement that is free is drawn as a bubble. A gate gives the polarity that most of its fanouts want.
        let mut votes = vec![0; logic.node_count()];
        let pins = logic.iter().flat_map(|gate| gate.inputs).map(|&lit| (lit, 1));
        for (lit, weight) in pins.chain(logic.outputs.iter().map(|&lit| (lit, 100))) {
            votes[lit.node()] += if lit.is_negated() { weight } else { -weight };
        }
        for gate in logic.iter() {
            parts.add_gate(gate, votes[gate.node] > 0, cells);
        }
        for (name, &lit) in boundary.outputs.iter().flat_map(Port::bit_names).zip(&logic.outputs) {
            parts.add_sink(Shape::Output(name), &[lit], None);
        }
        for ((flip_flop, node), (first, second)) in
            boundary.flip_flops.iter().zip(1 + boundary.first_state_input()..).zip(boundary.pins())
        {
            let pins: Vec<Lit> = std::iter::once(first).chain(second).map(|pin| logic.outputs[pin]).collect();
            parts.add_sink(flip_flop_shape(flip_flop, &names), &pins, Some(node));
        }
        let mut read = logic.outputs[boundary.first_instance_output()..].iter();
        for instance in &boundary.instances {
            for (name, &lit) in pin_names(instance, &instance.inputs).zip(&mut read).filter(|_| !is_feedback(instance))
            {
                parts.add_sink(Shape::Output(name), &[lit], None);
            }
        }
        for signal in boundary.state_signals() {
            parts.add_sink(Shape::Delay(signal.name.to_owned()), &[logic.outputs[signal.next]], Some(1 + signal.now));
        }
        parts
    }

    fn add(&mut self, shape: Shape, inputs: Vec<(usize, bool)>, is_inverted: bool) -> usize {
        self.list.push(Part { shape, inputs, is_inverted });
        self.list.len() - 1
    }

    fn pin(&mut self, lit: Lit) -> (usize, bool) {
        match (lit.as_constant(), self.of_node.get(&lit.node())) {
            (None, Some(&(part, is_complement))) => (part, is_complement != lit.is_negated()),
            _ => (self.add(Shape::Input(u8::from(lit == Lit::TRUE).to_string()), Vec::new(), false), false),
        }
    }

    fn add_gate(&mut self, gate: Gate, is_complement: bool, cells: Option<&CellLibrary>) {
        let mut inputs: Vec<(usize, bool)> = gate.inputs.iter().map(|&lit| self.pin(lit)).collect();
        let (mut shape, mut is_inverted) = match plain_function(gate) {
            GateFunction::Buffer | GateFunction::And | GateFunction::Or if inputs.len() == 1 => (Shape::Buffer, false),
            GateFunction::Not | GateFunction::Nand | GateFunction::Nor if inputs.len() == 1 => (Shape::Buffer, true),
            function @ (GateFunction::And | GateFunction::Nand) => (Shape::And, function == GateFunction::Nand),
            function @ (GateFunction::Or | GateFunction::Nor) => (Shape::Or, function == GateFunction::Nor),
            function @ (GateFunction::Xor | GateFunction::Xnor) => (Shape::Xor, function == GateFunction::Xnor),
            function @ (GateFunction::Inhibit | GateFunction::Imply) => {
                inputs[usize::from(function == GateFunction::Inhibit)].1 ^= true;
                (if function == GateFunction::Inhibit { Shape::And } else { Shape::Or }, false)
            }
            function => (boxed(function, inputs.len(), cells), false),
        };
        if shape == Shape::And && inputs.iter().all(|pin| pin.1) {
            // De Morgan: a' b' = (a + b)'
            for pin in inputs.iter_mut() {
                pin.1 = false;
            }
            (shape, is_inverted) = (Shape::Or, !is_inverted);
        }
        let part = self.add(shape, inputs, is_inverted != is_complement);
        self.of_node.insert(gate.node, (part, is_complement));
    }

    /// `drives` is the node that it stores, if it stores one.
    fn add_sink(&mut self, shape: Shape, lits: &[Lit], drives: Option<usize>) {
        let mut inputs = Vec::new();
        for &lit in lits {
            let (mut source, needs_inverter) = self.pin(lit);
            if needs_inverter {
                let known = self.inverters.get(&source).copied();
                let inverter = known.unwrap_or_else(|| self.add(Shape::Buffer, vec![(source, false)], true));
                self.inverters.insert(std::mem::replace(&mut source, inverter), inverter);
            }
            inputs.push((source, false));
        }
        let part = self.add(shape, inputs, false);
        self.returns.extend(drives.and_then(|node| self.of_node.get(&node)).map(|&(source, _)| (part, source)));
    }

    fn dot(&self, title: &str) -> String {
        let mut text = format!("digraph {} {{\n  rankdir=LR;\n", quoted(&[title]));
        let stored = |source: usize| self.returns.iter().find(|pair| pair.1 == source).map(|pair| pair.0);
        for (number, part) in self.list.iter().enumerate().filter(|&(number, _)| stored(number).is_none()) {
            let (label, shape) = part.shape.in_dot(part.is_inverted);
            text += &format!("  n{number} [label={}, shape={shape}];\n", quoted(&[label]));
            for (pin, &(source, has_bubble)) in part.inputs.iter().enumerate() {
                let (source, head) = (stored(source).unwrap_or(source), if has_bubble { "odot" } else { "normal" });
                text += &format!(
                    "  n{source} -> n{number} [arrowhead={head}, headlabel={}];\n",
                    quoted(&[part.shape.pin_name(pin)])
                );
            }
        }
        text + "}\n"
    }
}

/// A cell that is a plain gate is drawn as one.
fn plain_function(gate: Gate) -> GateFunction {
    let GateFunction::Cell { .. } = gate.function else { return gate.function };
    let pins = &VARIABLES[..gate.inputs.len()];
    let parities = [GateFunction::Xor, GateFunction::Xnor].into_iter().filter(|_| pins.len() == 2);
    let mut plain =
        [GateFunction::And, GateFunction::Nand, GateFunction::Or, GateFunction::Nor].into_iter().chain(parities);
    plain.find(|function| function.evaluate(pins) == gate.function.evaluate(pins)).unwrap_or(gate.function)
}

fn boxed(function: GateFunction, inputs: usize, cells: Option<&CellLibrary>) -> Shape {
    let (title, pins) = match (function, cells) {
        (GateFunction::Cell { cell, .. }, Some(library)) => {
            let cell = &library.cells[cell as usize];
            (cell.name.clone(), cell.inputs.iter().map(|pin| pin.name.clone()).collect())
        }
        (GateFunction::Table(table), _) => {
            let digits = (1usize << inputs).div_ceil(4);
            let pins = (0..inputs).map(|pin| pin.to_string()).collect();
            (format!("lut {:0digits$x}", table & u64::MAX >> (64 - (1 << inputs))), pins)
        }
        (GateFunction::Mux, _) => ("mux".to_owned(), ["s", "1", "0"].map(str::to_owned).into()),
        _ => (function.name().to_owned(), Vec::new()),
    };
    Shape::Box { title, pins }
}

/// `names` has those of the core's inputs.
fn flip_flop_shape(flip_flop: &FlipFlop, names: &[String]) -> Shape {
    let control = |input: usize, is_high: bool| format!("{}{}", names[input], if is_high { "" } else { "'" });
    Shape::FlipFlop {
        name: flip_flop.name.clone(),
        pins: flip_flop.kind.pin_names(),
        clock: control(flip_flop.clock.input, flip_flop.clock.edge == Edge::Rising),
        reset: flip_flop
            .reset
            .map(|reset| format!("{} if {}", u8::from(reset.value), control(reset.input, reset.active))),
    }
}
