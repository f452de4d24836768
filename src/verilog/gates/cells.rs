//! Gates and flip-flops as instances of a library's cells.

use std::collections::BTreeSet;
use std::fmt::{Result, Write};

use super::{Writer, with_flag};
use crate::ir::gate::{Cell, CellLibrary, Connection, GateFunction};
use crate::logic::aig::Lit;
use crate::verilog::identifiers::verilog_identifier;

impl Writer<'_> {
    /// Every flip-flop must be of kind D, and have a cell.
    pub(super) fn cells(&self, text: &mut String, library: &CellLibrary) -> Result {
        let mut numbers = 0..;
        let mut numbered = || format!("{}{}", self.instance_prefix, numbers.next().unwrap_or(0));
        let place = |text: &mut String, cell: &Cell, name: &str, inputs: Vec<String>, output: &str, keep: bool| {
            let pins = cell.inputs.iter().map(|pin| &pin.name).zip(inputs).chain([(&cell.output, output.to_owned())]);
            let pins: Vec<String> = pins.map(|(pin, net)| format!(".{}({net})", verilog_identifier(pin))).collect();
            let (attributes, kind) = (with_flag(&[], keep, "keep"), verilog_identifier(&cell.name));
            writeln!(text, "  {attributes}{kind} {name} ({});", pins.join(", "))
        };
        for gate in self.logic.iter() {
            let (output, inputs) =
                (self.signal(Lit::of(gate.node)), gate.inputs.iter().map(|&input| self.signal(input)));
            let GateFunction::Cell { cell, .. } = gate.function else { return Err(std::fmt::Error) };
            writeln!(text, "  wire {output};")?;
            place(
                text,
                &library.cells[cell as usize],
                &numbered(),
                inputs.collect(),
                &output,
                self.logic.is_protected,
            )?;
        }
        let states = self.inputs[self.boundary.first_state_input()..].iter().zip(&self.cell_names);
        let mut inverted = BTreeSet::new();
        let complement = |input: usize| self.signal(Lit::of(self.logic.node_count() + input));
        for ((flip_flop, (state, name)), (data, _)) in
            self.boundary.flip_flops.iter().zip(states).zip(self.boundary.pins())
        {
            let (cell, connections) = library.bind(flip_flop).ok_or(std::fmt::Error)?;
            let mut inputs = vec![];
            for connection in connections {
                inputs.push(match connection {
                    Connection::Data => self.signal(self.logic.outputs[data]),
                    Connection::Constant(value) => self.signal(Lit::constant(value)),
                    Connection::Control { input, inverted: false } => self.inputs[input].clone(),
                    Connection::Control { input, inverted: true } => {
                        if let Some(inverter) = library.inverter().filter(|_| inverted.insert(input)) {
                            writeln!(text, "  wire {};", complement(input))?;
                            place(
                                text,
                                inverter,
                                &numbered(),
                                vec![self.inputs[input].clone()],
                                &complement(input),
                                false,
                            )?;
                        }
                        complement(input)
                    }
                });
            }
            place(text, cell, name, inputs, state, flip_flop.keep)?;
        }
        Ok(())
    }
}
