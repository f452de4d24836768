//! A module's gates as a schematic, with signals flowing to the right and state coming back underneath.

mod layout;
mod symbols;

use rustc_hash::FxHashMap;

use super::{Diagram, Picture, quoted};
use crate::ir::gate::{Block, CellLibrary, Circuit, Edge, FlipFlop, Function, Gate, Gates, Module, Port};
use crate::logic::aig::Lit;
use crate::logic::truth::VARIABLES;
use symbols::Shape;

/// Gates, flip-flops and pins in one drawing.
pub const MOST_DRAWN: usize = 1500;

/// Something with any inputs and at most one output.
struct Part {
    shape: Shape,
    /// Each is a part, and whether the pin has a bubble.
    inputs: Vec<(usize, bool)>,
    is_inverted: bool,
}

/// Each part comes after those that it reads.
#[derive(Default)]
struct Parts {
    list: Vec<Part>,
    /// For each node, its part, and whether that gives the complement.
    of_node: FxHashMap<usize, (usize, bool)>,
    inverters: FxHashMap<usize, usize>,
    /// Flip-flops and feedback, each with the part at which its output comes in again.
    returns: Vec<(usize, usize)>,
}

/// `None` if it has more than `most` parts.
pub fn schematic(circuit: &Circuit<Gates>, cells: Option<&CellLibrary>, most: usize) -> Option<Picture> {
    if circuit.logic.node_count() + circuit.logic.outputs.len() > most {
        return None;
    }
    let (parts, title) = (Parts::new(circuit, cells), format!("The gates of {}", circuit.shell.name));
    Some(Picture {
        diagram: Diagram::Schematic,
        svg: layout::draw(&parts).finish(&title),
        dot: Some(parts.dot(&title)),
    })
}

fn pin_names<'a>(block: &'a Block, ports: &'a [Port]) -> impl Iterator<Item = String> + 'a {
    ports.iter().flat_map(Port::bit_names).map(|pin| format!("{}.{pin}", block.name))
}

impl Parts {
    fn new(Circuit { shell, logic }: &Circuit<Gates>, cells: Option<&CellLibrary>) -> Parts {
        let (mut parts, loads) = (Parts::default(), logic.loads());
        let is_feedback = |block: &Block| matches!(block.module, Module::Feedback { .. });
        let mut sources: Vec<Shape> = shell.inputs.iter().flat_map(Port::bit_names).map(Shape::Input).collect();
        sources.extend(shell.flip_flops.iter().map(|flip_flop| Shape::Return(flip_flop.name.clone())));
        for block in &shell.blocks {
            let shape = |name| if is_feedback(block) { Shape::Return(block.name.clone()) } else { Shape::Input(name) };
            sources.extend(pin_names(block, &block.outputs).map(shape));
        }
        let names: Vec<String> = sources.iter().map(Shape::name).collect();
        for (node, shape) in (1..).zip(sources).filter(|&(node, _)| loads[node] > 0) {
            let part = parts.add(shape, Vec::new(), false);
            parts.of_node.insert(node, (part, false));
        }
        // A complement that is free is drawn as a bubble. A gate gives the polarity that most of its readers want.
        let mut votes = vec![0; logic.node_count()];
        let pins = logic.iter().flat_map(|gate| gate.inputs).map(|&lit| (lit, 1));
        for (lit, weight) in pins.chain(logic.outputs.iter().map(|&lit| (lit, 100))) {
            votes[lit.node()] += if lit.is_negated() { weight } else { -weight };
        }
        logic.iter().for_each(|gate| parts.add_gate(gate, votes[gate.node] > 0, cells));
        for (name, &lit) in shell.outputs.iter().flat_map(Port::bit_names).zip(&logic.outputs) {
            parts.add_sink(Shape::Output(name), &[lit], None);
        }
        for ((flip_flop, node), (first, second)) in
            shell.flip_flops.iter().zip(1 + shell.first_state_input()..).zip(shell.pins())
        {
            let pins: Vec<Lit> = std::iter::once(first).chain(second).map(|pin| logic.outputs[pin]).collect();
            parts.add_sink(flip_flop_shape(flip_flop, &names), &pins, Some(node));
        }
        let mut read = logic.outputs[shell.first_block_output()..].iter();
        for block in &shell.blocks {
            for (name, &lit) in pin_names(block, &block.inputs).zip(&mut read).filter(|_| !is_feedback(block)) {
                parts.add_sink(Shape::Output(name), &[lit], None);
            }
        }
        for signal in shell.state_signals() {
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
            Function::Buffer | Function::And | Function::Or if inputs.len() == 1 => (Shape::Buffer, false),
            Function::Not | Function::Nand | Function::Nor if inputs.len() == 1 => (Shape::Buffer, true),
            function @ (Function::And | Function::Nand) => (Shape::And, function == Function::Nand),
            function @ (Function::Or | Function::Nor) => (Shape::Or, function == Function::Nor),
            function @ (Function::Xor | Function::Xnor) => (Shape::Xor, function == Function::Xnor),
            function @ (Function::Inhibit | Function::Imply) => {
                inputs[usize::from(function == Function::Inhibit)].1 ^= true;
                (if function == Function::Inhibit { Shape::And } else { Shape::Or }, false)
            }
            function => (boxed(function, inputs.len(), cells), false),
        };
        if shape == Shape::And && inputs.iter().all(|pin| pin.1) {
            // De Morgan: a' b' = (a + b)'
            inputs.iter_mut().for_each(|pin| pin.1 = false);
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
fn plain_function(gate: Gate) -> Function {
    let Function::Cell { .. } = gate.function else { return gate.function };
    let pins = &VARIABLES[..gate.inputs.len()];
    let parities = [Function::Xor, Function::Xnor].into_iter().filter(|_| pins.len() == 2);
    let mut plain = [Function::And, Function::Nand, Function::Or, Function::Nor].into_iter().chain(parities);
    plain.find(|function| function.evaluate(pins) == gate.function.evaluate(pins)).unwrap_or(gate.function)
}

fn boxed(function: Function, inputs: usize, cells: Option<&CellLibrary>) -> Shape {
    let (title, pins) = match (function, cells) {
        (Function::Cell { cell, .. }, Some(library)) => {
            let cell = &library.cells[cell as usize];
            (cell.name.clone(), cell.inputs.iter().map(|pin| pin.name.clone()).collect())
        }
        (Function::Table(table), _) => {
            let digits = (1usize << inputs).div_ceil(4);
            let pins = (0..inputs).map(|pin| pin.to_string()).collect();
            (format!("lut {:0digits$x}", table & u64::MAX >> (64 - (1 << inputs))), pins)
        }
        (Function::Mux, _) => ("mux".to_owned(), ["s", "1", "0"].map(str::to_owned).into()),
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
