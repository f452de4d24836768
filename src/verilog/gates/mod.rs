//! Writes gates as Verilog-2005: a wire for each gate, a `reg` for each flip-flop, a module for each kept circuit.

mod cells;
mod expression;
mod flip_flops;
mod objects;
mod pins;
mod protected;

use std::fmt::{Result, Write};

use crate::ir::gate::{
    Attribute, Boundary, CellLibrary, Circuit, FlipFlopKind, Gates, Instance, InstanceKind, Literal, PinPart, Port,
};
use crate::ir::names::{self, Names};
use crate::logic::aig::Lit;
use crate::verilog::identifiers::{self, verilog_attributes, verilog_identifier};
use flip_flops::{FlipFlopModules, initialiser};
pub use objects::objects;
use protected::Primitives;

const FEEDBACK_DELAY: &str = "FEEDBACK_DELAY";

/// `circuits` has the top last. With a library, they must be mapped to it.
pub fn write(circuits: &[Circuit<Gates>], library: Option<&CellLibrary>) -> String {
    let (design, mut text) = (Design::new(circuits, library), identifiers::VERILATOR_PREAMBLE.to_owned());
    let _ = design.primitives.write(&mut text).and_then(|()| design.flip_flop_modules.write(&mut text));
    for (index, circuit) in circuits.iter().enumerate() {
        // Writing to a string cannot fail, and the build has checked that everything has a cell.
        let _ = Writer::new(circuit, &design).module(&mut text, &design.modules[index], index + 1 < circuits.len());
    }
    text
}

/// What the modules of one file share.
struct Design<'a> {
    modules: Vec<Interface>,
    primitives: Primitives,
    flip_flop_modules: FlipFlopModules,
    library: Option<&'a CellLibrary>,
}

impl<'a> Design<'a> {
    fn new(circuits: &[Circuit<Gates>], library: Option<&'a CellLibrary>) -> Design<'a> {
        let mut taken = Names::default();
        let modules = module_names(circuits, library.is_some(), &mut taken);
        let primitives = Primitives::new(circuits, library.is_some(), &mut taken);
        Design { modules, primitives, flip_flop_modules: FlipFlopModules::new(circuits, &mut taken), library }
    }
}

/// The name of a module as Verilog source, and those of its inputs and then its outputs.
struct Interface {
    name: String,
    ports: Vec<String>,
    /// The parameter that delays its state signals in a simulator, if it or a module within it has any.
    delay: Option<String>,
}

fn port_names(names: &mut Names, inputs: &[Port], outputs: &[Port]) -> Vec<String> {
    let name = |port: &Port| match &port.pin {
        Some(pin) if pin.part == PinPart::Level => names.verilog(&pin.name),
        _ => names.verilog(&port.name),
    };
    inputs.iter().chain(outputs).map(name).collect()
}

/// The drive and the enable of a pin are wires inside their module.
fn is_inner(port: &Port) -> bool {
    port.pin.as_ref().is_some_and(|pin| pin.part != PinPart::Level)
}

/// The top and the outside modules keep their names.
fn module_names(circuits: &[Circuit<Gates>], has_cells: bool, names: &mut Names) -> Vec<Interface> {
    for instance in circuits.iter().flat_map(|circuit| &circuit.boundary.instances) {
        if let InstanceKind::BlackBox { name, .. } = &instance.module {
            names.verilog(name);
        }
    }
    let interface = |Circuit { boundary, .. }: &Circuit<Gates>| Interface {
        name: names.verilog(&boundary.name),
        ports: port_names(&mut Names::default(), &boundary.inputs, &boundary.outputs),
        delay: None,
    };
    let mut interfaces: Vec<Interface> = circuits.iter().rev().map(interface).collect();
    interfaces.reverse();
    for (index, Circuit { boundary, .. }) in circuits.iter().enumerate() {
        let has_feedback = boundary.instances.iter().any(|instance| match instance.module {
            InstanceKind::Feedback { .. } => !has_cells,
            InstanceKind::KeepHierarchy(inner) => interfaces[inner].delay.is_some(),
            InstanceKind::BlackBox { .. } => false,
        });
        if has_feedback {
            let mut names = Names::default();
            port_names(&mut names, &boundary.inputs, &boundary.outputs);
            interfaces[index].delay = Some(names.verilog(FEEDBACK_DELAY));
        }
    }
    interfaces
}

fn range(port: &Port) -> String {
    if port.is_vector { format!("[{}:0] ", port.width - 1) } else { String::new() }
}

fn bits<'a>(port: &'a Port, name: &'a str) -> impl Iterator<Item = String> + 'a {
    (0..port.width).map(move |bit| if port.is_vector { format!("{name}[{bit}]") } else { name.to_owned() })
}

struct Writer<'a> {
    circuit: &'a Circuit<Gates>,
    boundary: &'a Boundary,
    logic: &'a Gates,
    design: &'a Design<'a>,
    /// The name of each instance, and the wires of its outputs.
    instances: Vec<(String, Vec<String>)>,
    /// The name of each core input. Gates are numbered after `prefix`.
    inputs: Vec<String>,
    /// The instance name of each flip-flop, for when it is no process.
    cell_names: Vec<String>,
    delay: String,
    prefix: String,
    instance_prefix: String,
}

impl<'a> Writer<'a> {
    fn new(circuit: &'a Circuit<Gates>, design: &'a Design<'a>) -> Writer<'a> {
        let (Circuit { boundary, logic }, mut names) = (circuit, Names::default());
        let ports = port_names(&mut names, &boundary.inputs, &boundary.outputs);
        let delay = names.verilog(FEEDBACK_DELAY);
        // Verilator warns of a signal that hides the module's name.
        names.verilog(&boundary.name);
        let instance_names: Vec<String> =
            boundary.instances.iter().map(|instance| names.verilog(&names::plain(&instance.name))).collect();
        let mut inputs: Vec<String> =
            boundary.inputs.iter().zip(&ports).flat_map(|(port, name)| bits(port, name)).collect();
        inputs.extend(boundary.flip_flops.iter().map(|flip_flop| names.verilog(&names::plain(&flip_flop.name))));
        let mut instances = vec![];
        for (instance, written) in boundary.instances.iter().zip(instance_names) {
            let wire = |port: &Port| names.verilog(&names::plain(&format!("{}_{}", instance.name, port.name)));
            let wires: Vec<String> = instance.outputs.iter().map(wire).collect();
            inputs.extend(instance.outputs.iter().zip(&wires).flat_map(|(port, wire)| bits(port, wire)));
            instances.push((written, wires));
        }
        let states = &inputs[boundary.first_state_input()..boundary.first_instance_input()];
        let cell_names = states.iter().map(|state| names.verilog(&identifiers::flip_flop_cell(state))).collect();
        let [prefix, instance_prefix] = ["n", "g"].map(|stem| names.numbered_prefix(stem));
        Writer { circuit, boundary, logic, design, instances, inputs, cell_names, delay, prefix, instance_prefix }
    }

    fn signal(&self, lit: Lit) -> String {
        let not = if lit.is_negated() { "~" } else { "" };
        match lit.node().checked_sub(1) {
            None => format!("1'b{}", u8::from(lit.is_negated())),
            Some(input) if input < self.inputs.len() => format!("{not}{}", self.inputs[input]),
            Some(gate) => format!("{not}{}{}", self.prefix, gate - self.inputs.len()),
        }
    }

    fn module(&self, text: &mut String, interface: &Interface, is_kept: bool) -> Result {
        self.header(text, interface, is_kept)?;
        self.declarations(text)?;
        match self.design.library {
            Some(library) => self.cells(text, library)?,
            None => self.function(text)?,
        }
        let outputs = self.boundary.outputs.iter().zip(&interface.ports[self.boundary.inputs.len()..]);
        for (bit, &lit) in outputs.flat_map(|(port, name)| bits(port, name)).zip(&self.logic.outputs) {
            writeln!(text, "  assign {bit} = {};", self.signal(lit))?;
        }
        self.pin_drivers(text, &interface.ports)?;
        let mut read = &self.logic.outputs[self.boundary.first_instance_output()..];
        for (instance, (name, wires)) in self.boundary.instances.iter().zip(&self.instances) {
            self.instance(text, instance, name, wires, read)?;
            read = &read[Port::total_width(&instance.inputs)..];
        }
        writeln!(text, "endmodule")
    }

    /// The gates as expressions, and the flip-flops as processes.
    fn function(&self, text: &mut String) -> Result {
        for gate in self.logic.iter() {
            if self.logic.is_protected {
                self.protected_gate(text, gate)?;
                continue;
            }
            let value = expression::of_gate(gate, |lit| self.signal(lit));
            writeln!(text, "  wire {} = {value};", self.signal(Lit::of(gate.node)))?;
        }
        self.flip_flops(text)
    }

    fn header(&self, text: &mut String, interface: &Interface, is_kept: bool) -> Result {
        text.push('\n');
        for comment in &self.boundary.comments {
            // Verilator and Yosys obey comments that start with certain words.
            writeln!(text, "// - {}", names::one_line(comment))?;
        }
        let attributes = with_flag(&self.boundary.attributes, is_kept, "keep_hierarchy");
        write!(text, "{attributes}module {} (", interface.name)?;
        let inputs = self.boundary.inputs.iter().map(|port| (if port.pin.is_some() { "inout" } else { "input" }, port));
        let ports = inputs.chain(self.boundary.outputs.iter().map(|port| ("output", port)));
        let (inner, outer): (Vec<_>, Vec<_>) = ports.zip(&interface.ports).partition(|((_, port), _)| is_inner(port));
        for (index, ((direction, port), name)) in outer.into_iter().enumerate() {
            let (comma, attributes) = (if index == 0 { "" } else { "," }, verilog_attributes(&port.attributes));
            write!(text, "{comma}\n  {attributes}{direction} wire {}{name}", range(port))?;
        }
        writeln!(text, "\n);")?;
        if let Some(delay) = &interface.delay {
            writeln!(text, "  parameter {delay} = 0;")?;
        }
        inner.into_iter().try_for_each(|((_, port), name)| writeln!(text, "  wire {}{name};", range(port)))
    }

    fn declarations(&self, text: &mut String) -> Result {
        for (flip_flop, name) in self.boundary.flip_flops.iter().zip(&self.inputs[self.boundary.first_state_input()..])
        {
            let is_process = self.design.library.is_none() && flip_flop.kind == FlipFlopKind::D;
            let (kind, init) = if is_process { ("reg", initialiser(flip_flop.init)) } else { ("wire", String::new()) };
            writeln!(text, "  {}{kind} {name}{init};", with_flag(&flip_flop.attributes, flip_flop.keep, "keep"))?;
        }
        for (instance, (_, wires)) in self.boundary.instances.iter().zip(&self.instances) {
            for (port, wire) in instance.outputs.iter().zip(wires) {
                writeln!(text, "  wire {}{wire};", range(port))?;
            }
        }
        Ok(())
    }

    fn instance(
        &self,
        text: &mut String,
        instance: &Instance,
        name: &str,
        wires: &[String],
        mut read: &[Lit],
    ) -> Result {
        let (module, ports) = match &instance.module {
            InstanceKind::KeepHierarchy(index) => {
                let Interface { name, ports, delay } = &self.design.modules[*index];
                let parameter = delay.as_ref().map(|delay| format!(" #(.{delay}({}))", self.delay));
                (format!("{name}{}", parameter.unwrap_or_default()), ports.clone())
            }
            InstanceKind::Feedback { initial } => {
                let Some(module) = &self.design.primitives.feedback else {
                    return writeln!(text, "  assign {} = {};", wires[0], self.signal(read[0]));
                };
                (
                    format!("{module} #(.INITIAL(1'b{}), .DELAY({}))", u8::from(*initial), self.delay),
                    port_names(&mut Names::default(), &instance.inputs, &instance.outputs),
                )
            }
            InstanceKind::BlackBox { name, parameters } => {
                let one = |(name, value): &(String, _)| {
                    format!(".{}({})", verilog_identifier(name), identifiers::verilog_literal(value))
                };
                let all: Vec<String> = parameters.iter().map(one).collect();
                let parameters = if all.is_empty() { String::new() } else { format!(" #({})", all.join(", ")) };
                (
                    verilog_identifier(name) + &parameters,
                    port_names(&mut Names::default(), &instance.inputs, &instance.outputs),
                )
            }
        };
        let value = |port: &Port| {
            let bits: Vec<String> = read[..port.width].iter().rev().map(|&lit| self.signal(lit)).collect();
            read = &read[port.width..];
            if let Some(pin) = port.pin.as_ref().and_then(|pin| pin.joins.as_ref()) {
                return verilog_identifier(pin);
            }
            if port.width == 1 { bits.concat() } else { format!("{{{}}}", bits.join(", ")) }
        };
        let values = instance.inputs.iter().map(value).chain(wires.iter().cloned());
        let connections = ports.iter().zip(values).zip(instance.inputs.iter().chain(&instance.outputs));
        let connections: Vec<String> = connections
            .filter(|(_, port)| !is_inner(port))
            .map(|((name, value), _)| format!(".{name}({value})"))
            .collect();
        writeln!(text, "  {}{module} {name} ({});", verilog_attributes(&instance.attributes), connections.join(", "))
    }
}

/// The attributes as source, with `key` among them if `wanted`.
fn with_flag(attributes: &[Attribute], wanted: bool, key: &str) -> String {
    let missing = wanted && attributes.iter().all(|attribute| attribute.key != key);
    let flag = missing.then(|| Attribute { key: key.to_owned(), value: Literal::Text("true".to_owned()) });
    verilog_attributes(&[attributes, flag.as_slice()].concat())
}
