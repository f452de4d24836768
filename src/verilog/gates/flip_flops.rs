//! Flip-flops without a library. A D flip-flop is a process, and any other an instance of a small module.

use super::{Writer, keep};
use crate::ir::gate::{Circuit, Edge, FlipFlop, FlipFlopKind, Gates};
use crate::ir::names::Names;
use crate::verilog::printer::Printer;
use crate::verilog::tree::{
    Declaration, Direction, Event, Expression, Header, Identifier, Instance, Item, Kind, Operator, Statement,
    UnaryOperator,
};

/// All that tells one module from another. A reset is its active level and its value.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Variant {
    kind: FlipFlopKind,
    edge: Edge,
    reset: Option<(bool, bool)>,
    init: Option<bool>,
}

fn pin(name: &str) -> Expression {
    Expression::Name(Identifier::new(name))
}

impl Variant {
    fn of(flip_flop: &FlipFlop) -> Variant {
        let reset = flip_flop.reset.map(|reset| (reset.active, reset.value));
        Variant { kind: flip_flop.kind, edge: flip_flop.clock.edge, reset, init: flip_flop.init }
    }

    fn inputs(self) -> impl Iterator<Item = Identifier> {
        let controls = ["clk"].into_iter().chain(self.reset.map(|_| "rst"));
        controls.chain(self.kind.pin_names().iter().copied()).map(|name| Identifier::new(&name.to_lowercase()))
    }

    /// The next value of `q`.
    fn characteristic_equation(self) -> Expression {
        let but_not = |one, zero| pin(one).binary(Operator::And, pin(zero).unary(UnaryOperator::Complement));
        match self.kind {
            FlipFlopKind::D => pin("d"),
            FlipFlopKind::T => pin("q").binary(Operator::Xor, pin("t")),
            // As a choice, it clears an unknown `q` when `j` and `k` differ.
            FlipFlopKind::Jk => pin("q").choose(pin("k").unary(UnaryOperator::Complement), pin("j")),
            FlipFlopKind::Sr => pin("s").binary(Operator::Or, but_not("q", "r")),
        }
    }

    fn process(
        self,
        clock: Expression,
        reset: Option<Expression>,
        state: &Identifier,
        next: Expression,
    ) -> (Vec<Event>, Vec<Statement>) {
        let (clock, step) = (Event(Some(self.edge), clock), vec![Statement::non_blocking(state, next)]);
        let Some(((active, value), reset)) = self.reset.zip(reset) else { return (vec![clock], step) };
        let (edge, is_active) = if active {
            (Edge::Rising, reset.clone())
        } else {
            (Edge::Falling, reset.clone().unary(UnaryOperator::Not))
        };
        let start = vec![Statement::non_blocking(state, Expression::bit(value))];
        (vec![clock, Event(Some(edge), reset)], vec![Statement::either(is_active, start, step)])
    }

    fn module(self, name: &Identifier) -> Item {
        let state = Identifier::new("q");
        let inputs = self.inputs().map(|input| (Direction::Input, Declaration::new(Kind::Wire, &input, 1)));
        let output = Declaration::new(Kind::Reg, &state, 1).with_value(self.init.map(Expression::bit));
        let ports = inputs.chain([(Direction::Output, output)]).collect();
        let (events, body) = self.process(pin("clk"), Some(pin("rst")), &state, self.characteristic_equation());
        Item::Module(Header { attributes: Vec::new(), name: name.clone(), ports }, vec![Item::always(events, body)])
    }
}

/// The modules that a design needs, with their names.
pub struct FlipFlopModules(Vec<(Variant, Identifier)>);

impl FlipFlopModules {
    pub fn new(circuits: &[Circuit<Gates>], top: &str, taken: &mut Names) -> FlipFlopModules {
        let mut modules = Vec::new();
        for variant in circuits.iter().flat_map(|circuit| &circuit.boundary.flip_flops).map(Variant::of) {
            if variant.kind != FlipFlopKind::D && modules.iter().all(|(known, _)| *known != variant) {
                let kind = variant.kind.pin_names().concat().to_lowercase();
                modules.push((variant, taken.inner_module(top, &format!("{kind}_flip_flop"))));
            }
        }
        FlipFlopModules(modules)
    }

    pub fn write(&self, out: &mut Printer) {
        for (variant, name) in &self.0 {
            out.items(&[Item::Blank, variant.module(name)]);
        }
    }
}

impl Writer<'_> {
    pub(super) fn plain_flip_flops(&self, out: &mut Printer) {
        for ((flip_flop, names), (first, second)) in self.flip_flops().zip(self.boundary.pins()) {
            let (variant, clock) = (Variant::of(flip_flop), self.inputs[flip_flop.clock.input].clone());
            let reset = flip_flop.reset.map(|reset| self.inputs[reset.input].clone());
            let data = |pin: usize| self.signal(self.logic.outputs[pin]);
            // Yosys merges equal flip-flops unless the process itself is marked.
            let attributes = keep(flip_flop.keep);
            match self.design.flip_flop_modules.0.iter().find(|(known, _)| *known == variant) {
                None => {
                    let (events, body) = variant.process(clock, reset, &names.state, data(first));
                    out.print(Item::Always { attributes, events, body });
                }
                Some((_, module)) => {
                    let inputs = [clock].into_iter().chain(reset).chain([first].into_iter().chain(second).map(data));
                    let ports = variant.inputs().zip(inputs).chain([(Identifier::new("q"), (&names.state).into())]);
                    out.print(Instance { attributes, ..Instance::new(module, &names.cell, ports.collect()) });
                }
            }
        }
    }
}
