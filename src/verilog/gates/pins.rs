//! The drivers of `inout` ports.

use std::fmt::{Result, Write};

use super::{Writer, bits};
use crate::ir::gate::{CellLibrary, PinPart};
use crate::verilog::identifiers::verilog_identifier;

impl Writer<'_> {
    /// `ports` has the names of the inputs, and then of the outputs.
    pub(super) fn pin_drivers(&self, text: &mut String, ports: &[String]) -> Result {
        let all = || self.boundary.inputs.iter().chain(&self.boundary.outputs).zip(ports);
        let [levels, drives, enables] = [PinPart::Level, PinPart::Drive, PinPart::Enable].map(|part| {
            let own = all()
                .filter(move |(port, _)| port.pin.as_ref().is_some_and(|it| it.part == part && it.joins.is_none()));
            own.flat_map(|(port, name)| bits(port, name))
        });
        let is_driven = self.circuit.driven_pins();
        for (number, ((pin, drive), enable)) in levels.zip(drives).zip(enables).enumerate() {
            if !is_driven[number] {
                continue;
            }
            match self.design.library {
                Some(library) => self.driver_cell(text, library, number, [pin, drive, enable])?,
                None => writeln!(text, "  assign {pin} = {enable} ? {drive} : 1'bz;")?,
            }
        }
        Ok(())
    }

    fn driver_cell(&self, text: &mut String, library: &CellLibrary, number: usize, signals: [String; 3]) -> Result {
        let ((cell, _), [pin, drive, enable]) = (library.driver().ok_or(std::fmt::Error)?, signals);
        // Past the numbers of all other cells and wires.
        let mut numbers = 2 * (self.logic.node_count() + self.inputs.len()) + 3 * number..;
        let mut connections = Vec::new();
        for ((name, is_plain), mut signal) in [(&cell.data, drive), (&cell.enable, enable)] {
            if let Some((inverter, number)) = library.inverter().filter(|_| !is_plain).zip(numbers.next()) {
                let [kind, from, to] =
                    [&inverter.name, &inverter.inputs[0].name, &inverter.output].map(|x| verilog_identifier(x));
                let wire = format!("{}{number}", self.prefix);
                writeln!(
                    text,
                    "  wire {wire};\n  {kind} {}{number} (.{from}({signal}), .{to}({wire}));",
                    self.instance_prefix
                )?;
                signal = wire;
            }
            connections.push(format!(".{}({signal})", verilog_identifier(name)));
        }
        let (kind, output) = (verilog_identifier(&cell.name), verilog_identifier(&cell.output));
        writeln!(
            text,
            "  {kind} {}{} ({}, .{output}({pin}));",
            self.instance_prefix,
            numbers.start,
            connections.join(", ")
        )
    }
}
