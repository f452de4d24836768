//! Gates and flip-flops as instances of a library's cells.

use std::collections::BTreeSet;

use super::{Writer, keep};
use crate::ir::gate::{Cell, CellLibrary, Connection, GateFunction};
use crate::logic::aig::Lit;
use crate::verilog::printer::Printer;
use crate::verilog::tree::{Declaration, Expression, Identifier, Instance, Kind};

/// An instance of a cell that drives a wire.
pub(super) fn place(cell: &Cell, name: &Identifier, inputs: Vec<Expression>, output: &Identifier) -> Instance {
    let pins = cell.inputs.iter().map(|pin| &pin.name).zip(inputs).chain([(&cell.output, output.into())]);
    Instance::new(&Identifier::new(&cell.name), name, pins.map(|(pin, net)| (Identifier::new(pin), net)).collect())
}

impl Writer<'_> {
    /// `None` if a gate or a flip-flop has no cell.
    pub(super) fn cells(&self, out: &mut Printer, library: &CellLibrary) -> Option<()> {
        let mut names = (0..).map(|number| self.instance_prefix.numbered(number));
        for (gate, name) in self.logic.iter().zip(&mut names) {
            let GateFunction::Cell { cell, .. } = gate.function else { return None };
            let (output, inputs) = (self.wire(gate.node), gate.inputs.iter().map(|&input| self.signal(input)));
            let instance = place(&library.cells[cell as usize], &name, inputs.collect(), &output);
            out.print(Declaration::new(Kind::Wire, &output, 1));
            out.print(Instance { attributes: keep(self.logic.is_protected), ..instance });
        }
        let mut inverted = BTreeSet::new();
        for ((flip_flop, own), (data, _)) in self.flip_flops().zip(self.boundary.pins()) {
            let (cell, connections) = library.bind(flip_flop)?;
            let mut inputs = vec![];
            for connection in connections {
                inputs.push(match connection {
                    Connection::Data => self.signal(self.logic.outputs[data]),
                    Connection::Constant(value) => self.signal(Lit::constant(value)),
                    Connection::Control { input, inverted: false } => self.inputs[input].clone(),
                    Connection::Control { input, inverted: true } => {
                        let complement = self.wire(self.logic.node_count() + input);
                        if inverted.insert(input) {
                            let inputs = vec![self.inputs[input].clone()];
                            out.print(Declaration::new(Kind::Wire, &complement, 1));
                            out.print(place(library.inverter()?, &names.next()?, inputs, &complement));
                        }
                        Expression::Name(complement)
                    }
                });
            }
            let instance = place(cell, &own.cell, inputs, &own.state);
            out.print(Instance { attributes: keep(flip_flop.keep), ..instance });
        }
        Some(())
    }
}
