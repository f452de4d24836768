//! Writes Yosys's JSON netlist. A gate is one of Yosys's own where that exists, and otherwise a `$lut` or a reduction.

use std::collections::BTreeMap;

use serde_json::{Map, Value, json};

use super::names::{Names, binary};
use crate::aig::Lit;
use crate::netlist::{Attribute, Circuit, Edge, FlipFlop, Function, Gate, Gates, Literal, Module, Port, Shell};
use crate::truth::{VARIABLES, WORD_VARIABLES};

/// The circuit must be [flat](crate::netlist::flatten), though it may have asynchronous resets.
pub fn write(circuit: &Circuit<Gates>) -> String {
    let kept_gates = kept_gates(circuit);
    let mut modules = vec![module_entry(circuit, &kept_gates)];
    for (&(function, pins), name) in &kept_gates {
        modules.push(module_entry(&one_gate(name, function, pins), &KeptGates::new()));
    }
    format!("{{\"creator\": \"lgc\", \"modules\": {{{}}}}}\n", modules.join(", "))
}

/// The name of a module for each function and number of inputs.
type KeptGates = BTreeMap<(Function, usize), String>;

/// Yosys optimises its own cells even if they are marked `keep`. So each protected gate is an instance of a small
/// module that keeps its hierarchy.
fn kept_gates(Circuit { shell, logic }: &Circuit<Gates>) -> KeptGates {
    let (mut names, mut modules) = (Names::default(), KeptGates::new());
    names.unique(&shell.name);
    for block in &shell.blocks {
        if let Module::Outside { name, .. } = &block.module {
            names.unique(name);
        }
    }
    for Gate { function, inputs, .. } in logic.iter().filter(|_| logic.is_protected) {
        let name = || names.unique(&format!("{}_{}{}", shell.name, function.name(), inputs.len()));
        modules.entry((function, inputs.len())).or_insert_with(name);
    }
    modules
}

fn one_gate(name: &str, function: Function, pins: usize) -> Circuit<Gates> {
    let mut logic = Gates::new(pins);
    logic.outputs = vec![logic.add(function, &Vec::from_iter((1..=pins).map(Lit::of)))];
    let attributes = vec![Attribute { key: "keep_hierarchy".to_owned(), value: Literal::Integer(1.into()) }];
    let (inputs, outputs) = (vec![Port::vector("A", pins)], vec![Port::scalar("Y")]);
    Circuit { shell: Shell { name: name.to_owned(), attributes, inputs, outputs, ..Shell::default() }, logic }
}

/// A module's name and its object.
fn module_entry(Circuit { shell, logic }: &Circuit<Gates>, kept_gates: &KeptGates) -> String {
    let mut module = Writer { cells: Map::new(), inverted: BTreeMap::new(), next_bit: logic.node_count() + 1 };
    for gate in logic.iter() {
        match kept_gates.get(&(gate.function, gate.inputs.len())) {
            Some(kind) => module.kept_gate(kind, gate),
            None => module.gate(gate),
        }
    }
    let (mut names, mut ports, mut nets) = (Names::default(), vec![], Map::new());
    let (mut driven, mut read) = ((1..).map(Lit::of), logic.outputs.iter().copied());
    for (direction, list, lits) in
        [("input", &shell.inputs, &mut driven as &mut dyn Iterator<Item = Lit>), ("output", &shell.outputs, &mut read)]
    {
        for port in list {
            let (name, bits) = (names.unique(&port.name), module.bits(lits.take(port.width)));
            ports.push(format!("{}: {}", json!(name), json!({"direction": direction, "bits": bits})));
            nets.insert(name, json!({"hide_name": 0, "bits": bits, "attributes": attributes(&port.attributes)}));
        }
    }
    for (flip_flop, (state, next)) in shell.flip_flops.iter().zip(driven.by_ref().zip(read.by_ref())) {
        nets.insert(names.unique(&flip_flop.name), module.flip_flop(flip_flop, state, next));
    }
    for block in &shell.blocks {
        let Module::Outside { name, parameters } = &block.module else {
            let (next, now) = (module.bits(read.next()), module.bits(driven.next()));
            let mut feedback = cell("$_BUF_", vec![("A".to_owned(), next)], vec![("Y".to_owned(), now)]);
            feedback["attributes"]["keep"] = json!(1);
            module.cells.insert(names.unique(&block.name), feedback);
            continue;
        };
        let mut connect = |ports: &[Port], lits: &mut dyn Iterator<Item = Lit>| -> Vec<(String, Value)> {
            ports.iter().map(|port| (port.name.clone(), module.bits(lits.take(port.width)))).collect()
        };
        let mut cell = cell(name, connect(&block.inputs, &mut read), connect(&block.outputs, &mut driven));
        cell["parameters"] = parameters.iter().map(|(name, value)| (name.clone(), literal(value))).collect();
        (cell["hide_name"], cell["attributes"]) = (json!(0), attributes(&block.attributes));
        module.cells.insert(names.unique(&block.name), cell);
    }
    let entries = |map: &Map<String, Value>| {
        map.iter().map(|(name, value)| format!("{}: {value}", json!(name))).collect::<Vec<_>>()
    };
    // The ports are written by hand, because their order matters.
    let section =
        |(key, entries): (&str, Vec<String>)| format!("  \"{key}\": {{\n    {}\n  }}", entries.join(",\n    "));
    let sections =
        [("ports", ports), ("cells", entries(&module.cells)), ("netnames", entries(&nets))].map(section).join(",\n");
    let (name, attributes) = (json!(shell.name), attributes(&shell.attributes));
    format!("{name}: {{\n  \"attributes\": {attributes},\n{sections}\n}}")
}

/// Yosys takes a string of binary digits for a number, unless a space follows.
fn text(value: &str) -> Value {
    let looks_binary = value.trim_end_matches(' ').bytes().all(|c| b"01xz".contains(&c));
    json!(if looks_binary { format!("{value} ") } else { value.to_owned() })
}

/// Yosys reads only a negative JSON number as signed.
fn literal(value: &Literal) -> Value {
    if let Literal::Integer(number) | Literal::Signed(number, _) = value
        && let Ok(negative @ ..0) = i32::try_from(number)
    {
        return json!(negative);
    }
    match value.bits() {
        Some(bits) => json!(binary(&bits)),
        None => text(&value.text().unwrap_or_default()),
    }
}

fn attributes(list: &[Attribute]) -> Value {
    Value::Object(list.iter().map(|attribute| (attribute.key.clone(), literal(&attribute.value))).collect())
}

fn cell(kind: &str, inputs: Vec<(String, Value)>, outputs: Vec<(String, Value)>) -> Value {
    let directions =
        inputs.iter().map(|pin| (pin.0.clone(), "input")).chain(outputs.iter().map(|pin| (pin.0.clone(), "output")));
    let (directions, connections): (Value, Value) = (directions.collect(), inputs.into_iter().chain(outputs).collect());
    json!({"hide_name": 1, "type": kind, "parameters": {}, "attributes": {}, "port_directions": directions, "connections": connections})
}

struct Writer {
    cells: Map<String, Value>,
    /// The bit of each complemented literal that has its inverter.
    inverted: BTreeMap<Lit, usize>,
    next_bit: usize,
}

impl Writer {
    fn bit(&mut self, lit: Lit) -> Value {
        match (lit.as_constant(), self.inverted.get(&lit)) {
            (Some(value), _) => json!(if value { "1" } else { "0" }),
            (None, Some(bit)) => json!(bit),
            (None, None) if lit.is_negated() => {
                let (source, bit) = (self.bits([!lit]), self.fresh_bit());
                self.add("$_NOT_", vec![("A", source)], ("Y", bit));
                json!(self.inverted.entry(lit).or_insert(bit))
            }
            (None, None) => json!(lit.node() + 1),
        }
    }

    fn fresh_bit(&mut self) -> usize {
        self.next_bit += 1;
        self.next_bit - 1
    }

    fn bits(&mut self, lits: impl IntoIterator<Item = Lit>) -> Value {
        lits.into_iter().map(|lit| self.bit(lit)).collect()
    }

    fn add(&mut self, kind: &str, inputs: Vec<(&str, Value)>, (output, bit): (&str, usize)) -> &mut Value {
        let inputs = inputs.into_iter().map(|(pin, bits)| (pin.to_owned(), bits)).collect();
        self.cells.entry(format!("${bit}")).or_insert(cell(kind, inputs, vec![(output.to_owned(), json!([bit]))]))
    }

    fn kept_gate(&mut self, kind: &str, gate: Gate) {
        let inputs = vec![("A", self.bits(gate.inputs.iter().copied()))];
        self.add(kind, inputs, ("Y", gate.node + 1))["attributes"]["keep"] = json!(1);
    }

    fn gate(&mut self, Gate { node, function, inputs }: Gate) {
        let (kind, pins) = match (function, inputs.len()) {
            (Function::Not | Function::Nand | Function::Nor, 1) => ("$_NOT_", "A"),
            (Function::Buffer, 1) => ("$_BUF_", "A"),
            (Function::And, 2) => ("$_AND_", "AB"),
            (Function::Or, 2) => ("$_OR_", "AB"),
            (Function::Nand, 2) => ("$_NAND_", "AB"),
            (Function::Nor, 2) => ("$_NOR_", "AB"),
            (Function::Xor, 2) => ("$_XOR_", "AB"),
            (Function::Xnor, 2) => ("$_XNOR_", "AB"),
            (Function::Inhibit, 2) => ("$_ANDNOT_", "AB"),
            (Function::Imply, 2) => ("$_ORNOT_", "BA"),
            (Function::Mux, 3) => ("$_MUX_", "SBA"),
            _ => return self.other_gate(node + 1, function, inputs),
        };
        let inputs = inputs.iter().enumerate().map(|(at, &input)| (&pins[at..=at], self.bits([input]))).collect();
        self.add(kind, inputs, ("Y", node + 1));
    }

    fn other_gate(&mut self, bit: usize, function: Function, inputs: &[Lit]) {
        let (width, bits) = (inputs.len(), self.bits(inputs.iter().copied()));
        if width <= WORD_VARIABLES {
            let table = function.evaluate(&VARIABLES[..width]);
            let rows: Vec<bool> = (0..1 << width).map(|row| table >> row & 1 == 1).collect();
            self.add("$lut", vec![("A", bits)], ("Y", bit))["parameters"] =
                json!({"WIDTH": width, "LUT": binary(&rows)});
            return;
        }
        let kind = if matches!(function, Function::And | Function::Nand) { "$reduce_and" } else { "$reduce_or" };
        let reduced = if matches!(function, Function::Nand | Function::Nor) { self.fresh_bit() } else { bit };
        self.add(kind, vec![("A", bits)], ("Y", reduced))["parameters"] =
            json!({"A_SIGNED": 0, "A_WIDTH": width, "Y_WIDTH": 1});
        if reduced != bit {
            self.add("$_NOT_", vec![("A", json!([reduced]))], ("Y", bit));
        }
    }

    /// Adds the cell, and returns its net, which bears the initial value.
    fn flip_flop(&mut self, flip_flop: &FlipFlop, state: Lit, next: Lit) -> Value {
        let polarity = |positive: bool| if positive { 'P' } else { 'N' };
        let mut pins = vec![("C", self.bits([Lit::of(1 + flip_flop.clock.input)])), ("D", self.bits([next]))];
        pins.extend(flip_flop.reset.map(|reset| ("R", self.bits([Lit::of(1 + reset.input)]))));
        let reset = flip_flop.reset.map(|reset| format!("{}{}", polarity(reset.active), u8::from(reset.value)));
        let kind = format!("$_DFF_{}{}_", polarity(flip_flop.clock.edge == Edge::Rising), reset.unwrap_or_default());
        let cell = self.add(&kind, pins, ("Q", state.node() + 1));
        if flip_flop.keep {
            cell["attributes"]["keep"] = json!(1);
        }
        let mut attributes = attributes(&flip_flop.attributes);
        if let Some(init) = flip_flop.init {
            attributes["init"] = json!(binary(&[init]));
        }
        json!({"hide_name": 0, "bits": [state.node() + 1], "attributes": attributes})
    }
}
