//! Writes gates as Verilog-2005: a wire for each gate, a `reg` for each flip-flop, a module for each kept circuit.

mod cells;
mod elements;
mod expression;
mod flip_flops;
mod instances;
mod memories;
mod objects;
mod pins;
mod protected;

use rustc_hash::FxHashMap;

use super::FEEDBACK_DELAY;
use super::printer::{Layout, Printer};
use super::tree::{Attribute, Declaration, Direction, Expression, Header, Identifier, Item, Kind};
use crate::ir::gate::{
    Binding, Boundary, CellLibrary, CellMapping, Circuit, FlipFlop, FlipFlopKind, Gates, InstanceKind, PinPart, Port,
};
use crate::ir::names::{Names, plain};
use crate::logic::aig::Lit;
use flip_flops::FlipFlopModules;
use memories::MemoryNames;
pub use objects::{objects, written_names};
use protected::Primitives;

/// `circuits` has the top last. With a mapping, they must be made of its cells.
pub fn write(circuits: &[Circuit<Gates>], mapping: Option<CellMapping>) -> String {
    let mut out = Printer::new(Layout::Dense);
    out.print(super::ALLOW_CPP_WORDS);
    if mapping.is_none() && circuits.iter().any(|circuit| circuit.boundary.elements().next().is_some()) {
        out.items(&super::ALLOW_LATCHES);
    }
    if circuits.iter().any(memories::is_written_on_several_clocks) {
        out.print(Item::Verilator("lint_off MULTIDRIVEN"));
    }
    Design::new(circuits, mapping).write(&mut out);
    out.finish()
}

/// What the modules of one file share.
struct Design<'a> {
    circuits: &'a [Circuit<Gates>],
    modules: Vec<Interface>,
    primitives: Primitives,
    flip_flop_modules: FlipFlopModules,
    library: Option<&'a CellLibrary>,
    /// Those of each circuit, if there is a library.
    bindings: &'a [Vec<Binding>],
}

impl<'a> Design<'a> {
    /// Only the top and the black boxes keep their plain names.
    fn new(circuits: &'a [Circuit<Gates>], mapping: Option<CellMapping<'a>>) -> Design<'a> {
        let mut taken = Names::default();
        for instance in circuits.iter().flat_map(|circuit| &circuit.boundary.instances) {
            if let InstanceKind::BlackBox { name, .. } = &instance.module {
                taken.verilog(name);
            }
        }
        let top = taken.verilog(circuits.last().map_or("", |top| &top.boundary.name));
        Design::named(circuits, mapping, &top, &mut taken)
    }

    /// The modules within the top get names that are not yet `taken`.
    fn named(
        circuits: &'a [Circuit<Gates>],
        mapping: Option<CellMapping<'a>>,
        top: &Identifier,
        taken: &mut Names,
    ) -> Design<'a> {
        let (library, bindings) = (mapping.map(|it| it.library), mapping.map_or(&[][..], |it| it.bindings));
        let (mut modules, prefix) = (Vec::new(), &top.text());
        for Circuit { boundary, .. } in circuits {
            let is_top = modules.len() + 1 == circuits.len();
            let name = if is_top { top.clone() } else { taken.inner_module(prefix, &boundary.name) };
            modules.push(Interface::new(name, boundary, &modules, library.is_some()));
        }
        let primitives = Primitives::new(circuits, library.is_some(), prefix, taken);
        let flip_flop_modules = FlipFlopModules::new(circuits, prefix, taken);
        Design { circuits, modules, primitives, flip_flop_modules, library, bindings }
    }

    fn write(&self, out: &mut Printer) {
        self.primitives.write(out);
        self.flip_flop_modules.write(out);
        for index in 0..self.circuits.len() {
            let written = Writer::new(self, index).module(out, index + 1 < self.circuits.len());
            debug_assert!(written.is_some(), "the build has checked that everything has a cell");
        }
    }
}

/// The name of a module, and those of its inputs and then its outputs.
struct Interface {
    name: Identifier,
    ports: Vec<Identifier>,
    /// The parameter that delays its state signals in a simulator, if it or a module within it has any.
    delay: Option<Identifier>,
}

impl Interface {
    /// `earlier` has the modules that this one uses.
    fn new(name: Identifier, boundary: &Boundary, earlier: &[Interface], has_cells: bool) -> Interface {
        let has_feedback = boundary.instances.iter().any(|instance| match instance.module {
            InstanceKind::Feedback { .. } => !has_cells,
            InstanceKind::KeepHierarchy(inner) => earlier[inner].delay.is_some(),
            InstanceKind::BlackBox { .. }
            | InstanceKind::Memory(_)
            | InstanceKind::Element(_)
            | InstanceKind::Operator(_) => false,
        });
        let mut names = Names::default();
        let ports = port_names(&mut names, Some(&name), &boundary.inputs, &boundary.outputs);
        Interface { name, ports, delay: has_feedback.then(|| names.verilog(FEEDBACK_DELAY)) }
    }
}

/// The level of a pin goes by the name of the pin.
fn source_name(port: &Port) -> &str {
    port.pin.as_ref().filter(|pin| pin.part == PinPart::Level).map_or(&port.name, |pin| &pin.name)
}

fn port_names(names: &mut Names, module: Option<&Identifier>, inputs: &[Port], outputs: &[Port]) -> Vec<Identifier> {
    names.ports(module, inputs.iter().chain(outputs).map(source_name))
}

/// The drive and the enable of a pin are wires inside their module.
fn is_inner(port: &Port) -> bool {
    port.pin.as_ref().is_some_and(|pin| pin.part != PinPart::Level)
}

fn wire_for(port: &Port, name: &Identifier) -> Declaration {
    Declaration { width: port.is_vector.then_some(port.width as u32), ..Declaration::new(Kind::Wire, name, 1) }
}

fn bits<'a>(port: &'a Port, name: &'a Identifier) -> impl Iterator<Item = Expression> + 'a {
    (0..port.width as u32).map(move |bit| if port.is_vector { Expression::from(name).at(bit) } else { name.into() })
}

fn keep(is_wanted: bool) -> Vec<Attribute> {
    Attribute::with_flag(&[], is_wanted, "keep")
}

/// The names that belong to a flip-flop.
struct FlipFlopNames {
    state: Identifier,
    /// Its instance, for when it is no process.
    cell: Identifier,
}

/// The names within one module.
struct Writer<'a> {
    circuit: &'a Circuit<Gates>,
    boundary: &'a Boundary,
    logic: &'a Gates,
    bindings: &'a [Binding],
    design: &'a Design<'a>,
    interface: &'a Interface,
    /// The name of each instance, and the wires of its outputs.
    instances: Vec<(Identifier, Vec<Identifier>)>,
    /// The signal of each core input. Gates are numbered after `prefix`.
    inputs: Vec<Expression>,
    flip_flop_names: Vec<FlipFlopNames>,
    /// By the position of the instance.
    memory_names: FxHashMap<usize, MemoryNames>,
    delay: Identifier,
    prefix: Identifier,
    instance_prefix: Identifier,
}

impl<'a> Writer<'a> {
    fn new(design: &'a Design<'a>, index: usize) -> Writer<'a> {
        let (circuit, interface) = (&design.circuits[index], &design.modules[index]);
        let (Circuit { boundary, logic }, mut names) = (circuit, Names::default());
        let ports = port_names(&mut names, Some(&interface.name), &boundary.inputs, &boundary.outputs);
        let delay = names.verilog(FEEDBACK_DELAY);
        let instance_names: Vec<Identifier> =
            boundary.instances.iter().map(|instance| names.verilog(&plain(&instance.name))).collect();
        let states: Vec<Identifier> =
            boundary.flip_flops.iter().map(|flip_flop| names.verilog(&plain(&flip_flop.name))).collect();
        let port_bits = boundary.inputs.iter().zip(&ports).flat_map(|(port, name)| bits(port, name));
        let mut inputs: Vec<Expression> = port_bits.chain(states.iter().map(Expression::from)).collect();
        let (mut instances, mut memory_names) = (vec![], FxHashMap::default());
        for (instance, written) in boundary.instances.iter().zip(instance_names) {
            if let InstanceKind::Memory(memory) = &instance.module {
                memory_names.insert(instances.len(), MemoryNames::new(&instance.name, memory, &mut names));
            }
            let wire = |port: &Port| names.verilog(&plain(&format!("{}_{}", instance.name, port.name)));
            let wires: Vec<Identifier> = instance.outputs.iter().map(wire).collect();
            inputs.extend(instance.outputs.iter().zip(&wires).flat_map(|(port, wire)| bits(port, wire)));
            instances.push((written, wires));
        }
        let with_cell = |state: Identifier| FlipFlopNames { cell: names.verilog(&state.flip_flop_cell()), state };
        let flip_flop_names = states.into_iter().map(with_cell).collect();
        let [prefix, instance_prefix] = ["n", "g"].map(|stem| Identifier::new(&names.numbered_prefix(stem)));
        Writer {
            circuit,
            boundary,
            logic,
            bindings: design.bindings.get(index).map_or(&[], Vec::as_slice),
            design,
            interface,
            instances,
            inputs,
            flip_flop_names,
            memory_names,
            delay,
            prefix,
            instance_prefix,
        }
    }

    /// The output of a gate.
    fn wire(&self, node: usize) -> Identifier {
        self.prefix.numbered(node - 1 - self.inputs.len())
    }

    fn signal(&self, lit: Lit) -> Expression {
        if self.design.library.is_some() && lit.is_negated() && lit.as_constant().is_none() {
            return Expression::Name(self.complement(lit.node()));
        }
        expression::of_lit(lit, |node| {
            self.inputs.get(node - 1).cloned().unwrap_or_else(|| Expression::Name(self.wire(node)))
        })
    }

    fn flip_flops(&self) -> impl Iterator<Item = (&FlipFlop, &FlipFlopNames)> {
        self.boundary.flip_flops.iter().zip(&self.flip_flop_names)
    }

    /// `None` if the library lacks a cell.
    fn module(&self, out: &mut Printer, is_kept: bool) -> Option<()> {
        out.print(Item::Blank);
        self.boundary.comments.iter().for_each(|comment| out.print(Item::Comment(comment.clone())));
        out.module(&self.header(is_kept), |out| {
            self.declarations(out);
            match self.design.library {
                Some(library) => self.cells(out, library)?,
                None => self.function(out),
            }
            let outputs = self.boundary.outputs.iter().zip(&self.interface.ports[self.boundary.inputs.len()..]);
            for (bit, &lit) in outputs.flat_map(|(port, name)| bits(port, name)).zip(&self.logic.outputs) {
                out.print(Item::assign(bit, self.signal(lit)));
            }
            self.pin_drivers(out)?;
            self.write_instances(out)
        })
    }

    /// The gates as expressions, and the flip-flops as processes.
    fn function(&self, out: &mut Printer) {
        for gate in self.logic.iter() {
            if self.logic.is_protected {
                self.protected_gate(out, gate);
            } else {
                let value = expression::of_gate(gate, |lit| self.signal(lit));
                out.print(Declaration::new(Kind::Wire, &self.wire(gate.node), 1).with_value(value));
            }
        }
        self.plain_flip_flops(out);
    }

    fn header(&self, is_kept: bool) -> Header {
        let direction = |port: &Port| if port.pin.is_some() { Direction::Inout } else { Direction::Input };
        let inputs = self.boundary.inputs.iter().map(|port| (direction(port), port));
        let ports = inputs.chain(self.boundary.outputs.iter().map(|port| (Direction::Output, port)));
        let ports = ports.zip(&self.interface.ports).filter(|((_, port), _)| !is_inner(port));
        let ports = ports.map(|((direction, port), name)| {
            (direction, wire_for(port, name).with_attributes(Attribute::all(&port.attributes)))
        });
        let attributes = Attribute::with_flag(&self.boundary.attributes, is_kept, "keep_hierarchy");
        Header { attributes, name: self.interface.name.clone(), ports: ports.collect() }
    }

    fn declarations(&self, out: &mut Printer) {
        if let Some(delay) = &self.interface.delay {
            out.print(Declaration::new(Kind::Parameter, delay, 1).with_value(Expression::Integer(0)));
        }
        let ports = self.boundary.inputs.iter().chain(&self.boundary.outputs).zip(&self.interface.ports);
        for (port, name) in ports.filter(|(port, _)| is_inner(port)) {
            out.print(wire_for(port, name));
        }
        for (flip_flop, FlipFlopNames { state, .. }) in self.flip_flops() {
            let declaration = if self.design.library.is_none() && flip_flop.kind == FlipFlopKind::D {
                Declaration::new(Kind::Reg, state, 1).with_value(flip_flop.init.map(Expression::bit))
            } else {
                Declaration::new(Kind::Wire, state, 1)
            };
            out.print(declaration.with_attributes(Attribute::with_flag(&flip_flop.attributes, flip_flop.keep, "keep")));
        }
        for ((instance, pins), (_, wires)) in self.boundary.instance_inputs().zip(&self.instances) {
            match instance.module {
                InstanceKind::Element(element) => {
                    let attributes = Attribute::all(&instance.attributes);
                    out.print(
                        self.declare_element(element, self.logic.outputs[pins.start], &wires[0])
                            .with_attributes(attributes),
                    );
                }
                _ => instance.outputs.iter().zip(wires).for_each(|(port, wire)| out.print(wire_for(port, wire))),
            }
        }
    }
}
