//! Writes a SPICE subcircuit of static CMOS. The deck that includes it supplies the models `nmos` and `pmos`.
//!
//! A gate is one stage, whose pull-down network is a sum of products and whose pull-up is the dual, with inverters
//! before or after it as needed. A flip-flop is the classic six NAND gates, and has no power-up value.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::net_names::Nets;
use crate::ir::gate::{Circuit, Edge, FlipFlop, Gate, GateFunction, Gates};
use crate::ir::names::{one_line, plain, spell};
use crate::logic::aig::Lit;
use crate::logic::truth::VARIABLES;

/// Names are spelt with no `$`, so these and the inner nodes are distinct from them.
const SUPPLIES: [&str; 2] = ["vss$", "vdd$"];

/// Writes a circuit, which must be [flat](crate::ir::gate::flatten), without instances. Also returns the number of
/// transistors.
pub fn write(circuit: &Circuit<Gates>) -> (String, usize) {
    // SPICE ignores case, and takes `0` and `gnd` for the ground.
    let legal = |name: &str| match spell(&plain(name).to_lowercase(), |c| c.is_ascii_alphanumeric() || c == '_') {
        name if name == "gnd" || name.starts_with(|c: char| c.is_ascii_digit()) => format!("_{name}"),
        name => name,
    };
    let (Circuit { boundary, logic }, nets) = (circuit, Nets::new(circuit, legal));
    let mut deck = Deck { nets: &nets, text: String::new(), transistors: 0, inner_nodes: 0, inverted: BTreeSet::new() };
    for gate in logic.iter() {
        deck.gate(gate);
    }
    for ((state, flip_flop), &next) in
        (1 + nets.inputs.len()..).zip(&boundary.flip_flops).zip(&logic.outputs[nets.outputs.len()..])
    {
        deck.flip_flop(flip_flop, nets.node(state).into_owned(), next);
    }
    for signal in boundary.state_signals() {
        let next = deck.signal(logic.outputs[signal.next]);
        let _ = writeln!(deck.text, "Rfeedback{} {} {next} 1m", signal.now, nets.node(1 + signal.now));
    }
    let mut ports = nets.inputs.clone();
    for (position, (name, &lit)) in nets.outputs.iter().zip(&logic.outputs).enumerate() {
        let source = deck.signal(lit);
        if source != *name {
            let _ = writeln!(deck.text, "R{position} {name} {source} 1m");
        }
        if source != *name || lit.is_negated() || lit.node() > nets.inputs.len() {
            ports.push(name.clone());
        }
    }
    let (name, [ground, supply]) = (legal(&boundary.name), SUPPLIES);
    let header = format!("* {}: static CMOS, {} transistors", one_line(&boundary.name), deck.transistors);
    let text =
        format!("{header}\n.subckt {name} {} {supply} {ground}\n{}.ends {name}\n", ports.join("\n+ "), deck.text);
    (text, deck.transistors)
}

struct Deck<'a> {
    nets: &'a Nets,
    text: String,
    transistors: usize,
    inner_nodes: usize,
    /// The complemented literals that have their inverter.
    inverted: BTreeSet<Lit>,
}

impl Deck<'_> {
    fn signal(&mut self, lit: Lit) -> String {
        if let Some(value) = lit.as_constant() {
            return SUPPLIES[usize::from(value)].to_owned();
        }
        if lit.is_negated() && self.inverted.insert(lit) {
            self.stage(&self.nets.name(lit), &[vec![self.nets.name(!lit).into_owned()]]);
        }
        self.nets.name(lit).into_owned()
    }

    fn inner_node(&mut self) -> String {
        self.inner_nodes += 1;
        format!("x${}", self.inner_nodes)
    }

    fn transistor(&mut self, drain: &str, gate: &str, source: &str, is_p: bool) {
        self.transistors += 1;
        let (bulk, model) = (SUPPLIES[usize::from(is_p)], if is_p { "pmos" } else { "nmos" });
        let _ = writeln!(self.text, "M{} {drain} {gate} {source} {bulk} {model}", self.transistors);
    }

    /// The nodes along a series of `length` parts, from `output` to a supply.
    fn series(&mut self, output: &str, length: usize, supply: &str) -> Vec<String> {
        [output.to_owned()]
            .into_iter()
            .chain((1..length).map(|_| self.inner_node()))
            .chain([supply.to_owned()])
            .collect()
    }

    /// Drives `output` low where any product holds, and high elsewhere.
    fn stage(&mut self, output: &str, products: &[Vec<String>]) {
        let upwards = self.series(output, products.len(), SUPPLIES[1]);
        for (product, ends) in products.iter().zip(upwards.windows(2)) {
            let downwards = self.series(output, product.len(), SUPPLIES[0]);
            for (input, link) in product.iter().zip(downwards.windows(2)) {
                self.transistor(&link[0], input, &link[1], false);
                self.transistor(&ends[0], input, &ends[1], true);
            }
        }
    }

    fn gate(&mut self, Gate { node, function, inputs }: Gate) {
        let complement = match function {
            GateFunction::And => GateFunction::Nand,
            GateFunction::Nand => GateFunction::And,
            GateFunction::Or => GateFunction::Nor,
            GateFunction::Nor => GateFunction::Or,
            _ => GateFunction::Table(!function.evaluate(&VARIABLES[..inputs.len()])),
        };
        let [direct, inverted] = [complement, function].map(|function| {
            let product =
                |cube: &Vec<(usize, bool)>| cube.iter().map(|&(pin, value)| inputs[pin].negate_if(!value)).collect();
            function.cubes(inputs.len()).iter().map(product).collect::<Vec<Vec<Lit>>>()
        });
        let price = |products: &[Vec<Lit>]| {
            let missing = products
                .iter()
                .flatten()
                .filter(|lit| lit.is_negated() && lit.node() > 0 && !self.inverted.contains(lit));
            products.iter().map(Vec::len).sum::<usize>() + missing.collect::<BTreeSet<_>>().len()
        };
        // A stage makes the complement of its products.
        let (products, made) =
            if price(&direct) <= price(&inverted) + 1 { (direct, Lit::of(node)) } else { (inverted, !Lit::of(node)) };
        let mut products: Vec<Vec<String>> =
            products.iter().map(|lits| lits.iter().map(|&lit| self.signal(lit)).collect()).collect();
        if products.first().is_none_or(Vec::is_empty) {
            products = vec![vec![SUPPLIES[products.len()].to_owned()]];
        }
        self.stage(&self.nets.name(made), &products);
        if made.is_negated() {
            self.inverted.insert(made);
            self.stage(&self.nets.node(node), &[vec![self.nets.name(made).into_owned()]]);
        }
    }

    fn flip_flop(&mut self, flip_flop: &FlipFlop, state: String, next: Lit) {
        let clock = self.signal(Lit::of(1 + flip_flop.clock.input).negate_if(flip_flop.clock.edge == Edge::Falling));
        let (data, [held, not_set, not_reset, not_data, not_state]) =
            (self.signal(next), [(); 5].map(|()| self.inner_node()));
        let mut forcing = [None, None];
        if let Some(reset) = flip_flop.reset {
            forcing[usize::from(reset.value)] = Some(self.signal(Lit::of(1 + reset.input).negate_if(reset.active)));
        }
        let [clear, preset] = &forcing;
        let nands = [
            (&held, vec![&not_data, &not_set], preset),
            (&not_set, vec![&held, &clock], clear),
            (&not_reset, vec![&not_set, &clock, &not_data], &None),
            (&not_data, vec![&not_reset, &data], clear),
            (&state, vec![&not_set, &not_state], preset),
            (&not_state, vec![&state, &not_reset], clear),
        ];
        for (output, inputs, forced) in nands {
            self.stage(output, &[inputs.into_iter().chain(forced).cloned().collect()]);
        }
    }
}
