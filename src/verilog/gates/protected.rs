//! Gates that other tools must leave alone, and the feedback of asynchronous machines.
//!
//! Yosys keeps a wire that is marked `keep`, but still computes the next gate without it. So each such gate is an
//! instance of a small module that keeps its hierarchy.

use std::collections::BTreeMap;

use super::{Writer, expression, keep};
use crate::ir::gate::{Circuit, Gate, GateFunction, Gates};
use crate::ir::names::Names;
use crate::logic::aig::Lit;
use crate::verilog::printer::Printer;
use crate::verilog::tree::{
    Attribute, Connection, Declaration, Direction, Event, Expression, Header, Identifier, Instance, Item, Kind,
    Operator, Statement, Timing,
};

/// The small modules of a design.
pub(super) struct Primitives {
    gates: BTreeMap<(GateFunction, usize), Identifier>,
    /// A netlist of cells has none: it must be structural, and its cells have delays of their own.
    pub feedback: Option<Identifier>,
}

impl Primitives {
    pub fn new(circuits: &[Circuit<Gates>], has_cells: bool, top: &str, names: &mut Names) -> Primitives {
        let mut gates = BTreeMap::new();
        for circuit in circuits.iter().filter(|circuit| circuit.logic.is_protected && !has_cells) {
            for Gate { function, inputs, .. } in circuit.logic.iter() {
                let name = || names.inner_module(top, &format!("{}{}", function.name(), inputs.len()));
                gates.entry((function, inputs.len())).or_insert_with(name);
            }
        }
        let has_feedback =
            !has_cells && circuits.iter().any(|circuit| circuit.boundary.state_signals().next().is_some());
        Primitives { gates, feedback: has_feedback.then(|| names.inner_module(top, "feedback")) }
    }

    pub fn write(&self, out: &mut Printer) {
        if let Some(name) = &self.feedback {
            out.items(&[Item::Verilator("lint_off UNOPTFLAT"), Item::Blank, feedback_module(name)]);
        }
        for (&(function, pins), name) in &self.gates {
            out.items(&[Item::Blank, gate_module(name, function, pins)]);
        }
    }
}

fn kept_module(name: &Identifier, inputs: &[Identifier], output: &Identifier, items: Vec<Item>) -> Item {
    let ports = inputs.iter().map(|input| (Direction::Input, input)).chain([(Direction::Output, output)]);
    let ports = ports.map(|(direction, name)| (direction, Declaration::new(Kind::Wire, name, 1))).collect();
    let attributes = Attribute::with_flag(&[], true, "keep_hierarchy");
    Item::Module(Header { attributes, name: name.clone(), ports }, items)
}

/// The names of a gate module's inputs, and of its output.
fn gate_ports(pins: usize) -> (Vec<Identifier>, Identifier) {
    let stem = Identifier::new("i");
    ((0..pins).map(|pin| stem.numbered(pin)).collect(), Identifier::new("o"))
}

fn gate_module(name: &Identifier, function: GateFunction, pins: usize) -> Item {
    let (inputs, output) = gate_ports(pins);
    let gate = Gate { node: 0, function, inputs: &Vec::from_iter((1..=pins).map(Lit::of)) };
    let value = expression::of_gate(gate, |lit| expression::of_lit(lit, |node| (&inputs[node - 1]).into()));
    kept_module(name, &inputs, &output, vec![Item::assign(&output, value)])
}

/// The parameters of an instance of the feedback module.
pub(super) fn feedback_parameters(initial: bool, delay: &Identifier) -> Vec<Connection> {
    vec![(Identifier::new("INITIAL"), Expression::bit(initial)), (Identifier::new("DELAY"), delay.into())]
}

/// The end of a feedback path, after its chain of gates. A simulator must let gates without delay settle before a
/// state signal changes, and must not store the `x` of time 0.
fn feedback_module(name: &Identifier) -> Item {
    let [initial, delay, next, now, held] = &["INITIAL", "DELAY", "next", "now", "held"].map(Identifier::new);
    let is = |level| Expression::from(next).binary(Operator::Identical, Expression::bit(level));
    let store = Statement::Assign { target: held.into(), timing: Timing::After(delay.clone()), value: next.into() };
    let simulated = vec![
        Item::Verilator("lint_off COMBDLY"),
        Item::Verilator("lint_off LATCH"),
        Item::Verilator("timing_off"),
        Declaration::new(Kind::Reg, held, 1).with_value(Expression::from(initial)).into(),
        Item::always(
            vec![Event(None, next.into())],
            vec![Statement::when(is(false).binary(Operator::LogicalOr, is(true)), vec![store])],
        ),
        Item::Verilator("timing_on"),
        Item::assign(now, held.into()),
    ];
    let initial = Declaration { width: Some(1), ..Declaration::new(Kind::Parameter, initial, 1) };
    let items = vec![
        initial.with_value(Expression::bit(false)).into(),
        Declaration::new(Kind::Parameter, delay, 1).with_value(Expression::Integer(0)).into(),
        Item::IfDefined { name: "SYNTHESIS", defined: vec![Item::assign(now, next.into())], undefined: simulated },
    ];
    kept_module(name, std::slice::from_ref(next), now, items)
}

impl Writer<'_> {
    pub(super) fn protected_gate(&self, out: &mut Printer, gate: Gate) {
        let module = &self.design.primitives.gates[&(gate.function, gate.inputs.len())];
        let ((inputs, output), wire) = (gate_ports(gate.inputs.len()), self.wire(gate.node));
        let inputs = inputs.into_iter().zip(gate.inputs.iter().map(|&input| self.signal(input)));
        let ports = inputs.chain([(output, (&wire).into())]).collect();
        let name = self.instance_prefix.numbered(gate.node - 1 - self.inputs.len());
        out.print(Declaration::new(Kind::Wire, &wire, 1));
        out.print(Instance { attributes: keep(true), ..Instance::new(module, &name, ports) });
    }
}
