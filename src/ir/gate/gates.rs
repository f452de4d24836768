//! A combinational core of real gates.

use crate::logic::aig::{Aig, Lit, Node};
use crate::logic::factored::Factored;
use crate::logic::truth;

/// What a gate computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum GateFunction {
    Buffer,
    Not,
    And,
    Or,
    Nand,
    Nor,
    Xor,
    Xnor,
    Majority,
    /// The second input if the first is 1, else the third.
    Mux,
    /// The first input and not the second.
    Inhibit,
    /// The second input or not the first.
    Imply,
    /// A look-up table of up to six inputs.
    Table(u64),
    /// A library's cell, by its position, and its table.
    Cell {
        cell: u32,
        table: u64,
    },
}

impl GateFunction {
    /// The function's name, as `--gates` spells it.
    pub fn name(self) -> &'static str {
        match self {
            GateFunction::Buffer => "buf",
            GateFunction::Not => "not",
            GateFunction::And => "and",
            GateFunction::Or => "or",
            GateFunction::Nand => "nand",
            GateFunction::Nor => "nor",
            GateFunction::Xor => "xor",
            GateFunction::Xnor => "xnor",
            GateFunction::Majority => "maj",
            GateFunction::Mux => "mux",
            GateFunction::Inhibit => "inh",
            GateFunction::Imply => "imp",
            GateFunction::Table(_) => "lut",
            GateFunction::Cell { .. } => "cell",
        }
    }

    /// The function of up to six words of simulation values, or of more for the AND and OR families.
    pub fn evaluate(self, inputs: &[u64]) -> u64 {
        let (all, any) = (|| inputs.iter().fold(u64::MAX, |a, b| a & b), || inputs.iter().fold(0, |a, b| a | b));
        match self {
            GateFunction::Buffer | GateFunction::And => all(),
            GateFunction::Not | GateFunction::Nand => !all(),
            GateFunction::Or => any(),
            GateFunction::Nor => !any(),
            GateFunction::Xor => inputs[0] ^ inputs[1],
            GateFunction::Xnor => !inputs[0] ^ inputs[1],
            GateFunction::Majority => inputs[0] & inputs[1] | inputs[2] & (inputs[0] | inputs[1]),
            GateFunction::Mux => inputs[0] & inputs[1] | !inputs[0] & inputs[2],
            GateFunction::Inhibit => inputs[0] & !inputs[1],
            GateFunction::Imply => !inputs[0] | inputs[1],
            GateFunction::Table(table) | GateFunction::Cell { table, .. } => truth::compose(table, inputs),
        }
    }

    /// A sum of products. A literal is a pin and its value.
    pub fn cubes(self, pins: usize) -> Vec<Vec<(usize, bool)>> {
        match self {
            GateFunction::And | GateFunction::Nor => {
                vec![(0..pins).map(|pin| (pin, self == GateFunction::And)).collect()]
            }
            GateFunction::Or | GateFunction::Nand => {
                (0..pins).map(|pin| vec![(pin, self == GateFunction::Or)]).collect()
            }
            _ => {
                let cubes = truth::sum_of_products(self.evaluate(&truth::VARIABLES[..pins]));
                cubes.iter().map(|cube| cube.literals().collect()).collect()
            }
        }
    }

    /// Adds the function of `inputs` to a graph.
    pub fn build(self, aig: &mut Aig, inputs: &[Lit]) -> Lit {
        let all = inputs.iter().copied();
        match self {
            GateFunction::Buffer | GateFunction::And => aig.and_all(all),
            GateFunction::Not | GateFunction::Nand => !aig.and_all(all),
            GateFunction::Or => aig.or_all(all),
            GateFunction::Nor => !aig.or_all(all),
            GateFunction::Xor => aig.xor(inputs[0], inputs[1]),
            GateFunction::Xnor => !aig.xor(inputs[0], inputs[1]),
            GateFunction::Majority => {
                let (both, either) = (aig.and(inputs[0], inputs[1]), aig.or(inputs[0], inputs[1]));
                let carried = aig.and(either, inputs[2]);
                aig.or(both, carried)
            }
            GateFunction::Mux => aig.mux(inputs[0], inputs[1], inputs[2]),
            GateFunction::Inhibit => aig.and(inputs[0], !inputs[1]),
            GateFunction::Imply => aig.or(!inputs[0], inputs[1]),
            GateFunction::Table(table) => Factored::of(table, inputs.len()).build(aig, inputs),
            GateFunction::Cell { table, .. } => {
                truth::expand(table, inputs.len(), &Lit::constant, &mut |pin, high, low| {
                    aig.mux(inputs[pin], high, low)
                })
            }
        }
    }
}

/// A view of one gate of [`Gates`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gate<'a> {
    pub node: Node,
    pub function: GateFunction,
    pub inputs: &'a [Lit],
}

impl Gate<'_> {
    /// Its simulation word, from that of each node.
    pub fn evaluate(self, values: &[u64]) -> u64 {
        self.function.evaluate(&self.inputs.iter().map(|input| values[input.node()] ^ input.mask()).collect::<Vec<_>>())
    }
}

/// Gates in topological order. Node 0 is the constant, then come the core's inputs, then the gates.
///
/// A literal is complemented only where the target makes that free: in an AIG, or on an input of both polarities.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gates {
    input_count: usize,
    functions: Vec<GateFunction>,
    /// Gate `k` reads `pins[starts[k]..starts[k + 1]]`.
    starts: Vec<u32>,
    pins: Vec<Lit>,
    pub outputs: Vec<Lit>,
    /// Whether the gates hold redundancy that other tools must not remove.
    pub is_protected: bool,
}

impl Gates {
    pub fn new(input_count: usize) -> Gates {
        Gates { input_count, functions: vec![], starts: vec![0], pins: vec![], outputs: vec![], is_protected: false }
    }

    /// One AND gate for each node.
    pub fn from_aig(aig: &Aig) -> Gates {
        let mut gates = Gates::new(aig.inputs().len());
        let mut images = vec![Lit::FALSE; aig.node_count()];
        for (position, input) in aig.inputs().iter().enumerate() {
            images[input.node()] = gates.input(position);
        }
        for (node, fanins) in aig.ands() {
            images[node] = gates.add(GateFunction::And, &fanins.map(|fanin| fanin.through(&images)));
        }
        gates.outputs = aig.outputs().iter().map(|output| output.through(&images)).collect();
        gates
    }

    pub fn to_aig(&self) -> Aig {
        let mut aig = Aig::with_inputs(self.input_count);
        let nets = self.build(&mut aig, &Vec::from_iter((1..=self.input_count).map(Lit::of)));
        aig.set_outputs(self.outputs.iter().map(|output| output.through(&nets)).collect());
        aig
    }

    /// Adds the gates to a graph, and returns the literal of each node.
    pub fn build(&self, aig: &mut Aig, inputs: &[Lit]) -> Vec<Lit> {
        let (mut nets, mut pins) = ([&[Lit::FALSE], inputs].concat(), vec![]);
        for gate in self.iter() {
            pins.clear();
            pins.extend(gate.inputs.iter().map(|input| input.through(&nets)));
            nets.push(gate.function.build(aig, &pins));
        }
        nets
    }

    pub fn input_count(&self) -> usize {
        self.input_count
    }

    pub fn input(&self, position: usize) -> Lit {
        Lit::of(1 + position)
    }

    pub fn node_count(&self) -> usize {
        1 + self.input_count + self.functions.len()
    }

    pub fn add(&mut self, function: GateFunction, inputs: &[Lit]) -> Lit {
        self.functions.push(function);
        self.pins.extend_from_slice(inputs);
        self.starts.push(self.pins.len() as u32);
        Lit::of(self.node_count() - 1)
    }

    /// The gate that drives a node, unless that is an input or the constant.
    pub fn gate(&self, node: Node) -> Option<Gate<'_>> {
        let index = node.checked_sub(1 + self.input_count)?;
        let inputs = &self.pins[self.starts[index] as usize..self.starts[index + 1] as usize];
        Some(Gate { node, function: self.functions[index], inputs })
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Gate<'_>> {
        (1 + self.input_count..self.node_count()).filter_map(|node| self.gate(node))
    }

    /// Copies the gates that the outputs of `other` need, driven by `inputs`, and returns those outputs.
    pub fn embed(&mut self, other: &Gates, inputs: &[Lit]) -> Vec<Lit> {
        let mut needed = vec![false; other.node_count()];
        for output in other.outputs.iter() {
            needed[output.node()] = true;
        }
        for gate in other.iter().rev() {
            let is_needed = needed[gate.node];
            for input in gate.inputs.iter() {
                needed[input.node()] |= is_needed;
            }
        }
        let mut images = [&[Lit::FALSE], inputs].concat();
        for gate in other.iter() {
            let inputs: Vec<Lit> = gate.inputs.iter().map(|input| input.through(&images)).collect();
            images.push(if needed[gate.node] { self.add(gate.function, &inputs) } else { Lit::FALSE });
        }
        other.outputs.iter().map(|output| output.through(&images)).collect()
    }

    /// The same without unused gates.
    pub fn cleanup(&self) -> Gates {
        let mut result = Gates::new(self.input_count);
        result.outputs = result.embed(self, &(1..=self.input_count).map(Lit::of).collect::<Vec<Lit>>());
        result
    }

    /// How many gate inputs and outputs read each node.
    pub fn loads(&self) -> Vec<u32> {
        let mut loads = vec![0; self.node_count()];
        for lit in self.pins.iter().chain(&self.outputs) {
            loads[lit.node()] += 1;
        }
        loads
    }

    /// The most gates on a path.
    pub fn depth(&self) -> u32 {
        let mut levels = vec![0; self.node_count()];
        for gate in self.iter() {
            levels[gate.node] = 1 + gate.inputs.iter().map(|input| levels[input.node()]).max().unwrap_or(0);
        }
        self.outputs.iter().map(|output| levels[output.node()]).max().unwrap_or(0)
    }
}
