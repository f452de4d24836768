//! One module: its ports, its names, and its instances.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::ModuleNames;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::ir::names::{Names, one_line, plain};
use crate::ir::word::{
    self, Enumeration, Graph, Instance, Kind, Module, NodeId, Op, Origin, Port, PortRole, Signal, Type,
};
use crate::verilog::identifiers::{verilog_attributes, verilog_identifier, verilog_literal};

/// The state of writing one module as RTL.
pub struct Writer<'a> {
    pub module: &'a Module,
    modules: &'a ModuleNames,
    /// The module's graph, and nodes that only the text needs.
    pub graph: Graph,
    pub names: Names,
    /// The nodes that have a Verilog name so far.
    pub named: FxHashMap<NodeId, String>,
    /// The nodes that get the name of an output or of the source when they are first needed.
    pub wanted: FxHashMap<NodeId, Wanted>,
    pub types: FxHashMap<NodeId, &'a Type>,
    fanouts: Vec<u32>,
    /// The Verilog arrays that stand for a signal, by the width of their elements.
    pub arrays: FxHashMap<(Signal, u32), String>,
    /// The `localparam` of each variant, with its declaration, in the order of the source.
    variants: BTreeMap<(crate::base::source::Span, BigUint), (String, String)>,
    pub declarations: String,
    pub logic: String,
    pub problem: Option<Diagnostic>,
}

/// The Verilog names of a module's registers that have bits, and of its instances.
pub struct Scope {
    pub registers: Vec<String>,
    pub instances: Vec<String>,
}

/// The name that a node should get when it is written.
pub enum Wanted {
    Output(String),
    Wire(String),
}

/// `[7:0] `, or nothing for one bit.
pub fn range(width: u32) -> String {
    if width > 1 { format!("[{}:0] ", width - 1) } else { String::new() }
}

pub fn attributes(attributes: &word::VerilogAttributes) -> String {
    verilog_attributes(&word::netlist_attributes(attributes))
}

/// The ports that have wires, each with its Verilog name and its index among the inputs or the outputs. A pin is one
/// port, among the inputs.
pub fn port_names<'a>(module: &'a Module, names: &mut Names) -> [Vec<(usize, &'a Port, String)>; 2] {
    let mut name = |(index, port): (usize, &'a Port)| {
        let pin = port.name.strip_suffix("_level").filter(|_| port.role == PortRole::Pin);
        (port.ty.width() > 0).then(|| (index, port, names.verilog(pin.unwrap_or(&port.name))))
    };
    let inputs = module.ordered_inputs().filter_map(&mut name).collect();
    let outputs =
        module.outputs.iter().map(|(port, _)| port).enumerate().filter(|(_, port)| port.role != PortRole::Pin);
    [inputs, outputs.filter_map(name).collect()]
}

impl<'a> Writer<'a> {
    pub fn new(module: &'a Module, modules: &'a ModuleNames) -> Writer<'a> {
        let unchecked = Module { checks: Vec::new(), graph: Graph::default(), ..module.clone() };
        let mut fanouts = vec![0; module.graph.len()];
        for id in unchecked.roots().filter_map(Signal::node) {
            fanouts[id.index()] += 1;
        }
        for (id, node) in module.graph.iter().rev() {
            let weight = fanouts[id.index()].min(1);
            for argument in node.arguments.iter().filter_map(Signal::node) {
                fanouts[argument.index()] += weight;
            }
        }
        let (names, named, wanted, types, arrays, variants, declarations, logic) = Default::default();
        Writer {
            module,
            modules,
            graph: module.graph.clone(),
            names,
            named,
            wanted,
            types,
            fanouts,
            arrays,
            variants,
            declarations,
            logic,
            problem: None,
        }
    }

    pub fn is_shared(&self, id: NodeId) -> bool {
        self.fanouts.get(id.index()).is_some_and(|&fanouts| fanouts > 1)
    }

    /// Names a leaf of the graph.
    pub fn name_leaf(&mut self, leaf: Op, ty: &'a Type, name: &str) {
        if let Some(id) = self.graph.leaf(leaf, ty.width()).node() {
            self.named.insert(id, name.to_owned());
            self.types.insert(id, ty);
        }
    }

    pub fn variant(&mut self, enumeration: &Enumeration, code: &BigUint) -> Option<String> {
        let variant = enumeration.variant_of(code)?;
        let (name, _) = self.variants.entry((enumeration.span, code.clone())).or_insert_with(|| {
            let (name, width) = (self.names.verilog(variant), enumeration.width);
            let declaration = format!("    localparam {}{name} = {width}'d{code};\n", range(width));
            (name, declaration)
        });
        Some(name.clone())
    }

    pub fn module(mut self) -> Result<(String, Scope), Diagnostic> {
        let module = self.module;
        if module.kind == Kind::Asynchronous {
            return Err(Diagnostic::new(
                Code::Unsupported,
                module.span,
                "asynchronous machines cannot be written as RTL",
            ));
        }
        let [inputs, outputs] = port_names(module, &mut self.names);
        self.names.unique(&module.name);
        for (index, port, name) in inputs.iter() {
            self.name_leaf(Op::Input(*index), &port.ty, name);
        }
        let registers = self.declare_registers();
        let results: Vec<Vec<String>> = module
            .instances
            .iter()
            .enumerate()
            .map(|(index, instance)| self.declare_results(index, instance))
            .collect();
        self.want_names(&outputs);
        let (instance_names, instances): (Vec<String>, String) =
            module.instances.iter().zip(results).map(|(instance, results)| self.instance(instance, results)).unzip();
        let clocked: String = registers.iter().map(|declared| self.always(declared)).collect();
        for (index, port, name) in &outputs {
            let value = self.typed(&module.outputs[*index].1, Some(&port.ty)).text;
            if value != *name {
                self.assign(&format!("assign {name}"), &value);
            }
        }
        for (index, _, name) in inputs.iter() {
            self.drive_pin(*index, name);
        }
        let variants: String = self.variants.values().map(|(_, declaration)| declaration.as_str()).collect();
        let sections = [
            variants.as_str(),
            &self.declarations,
            &self.logic,
            instances.trim_start_matches('\n'),
            clocked.trim_start_matches('\n'),
        ];
        let body = sections.into_iter().filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n");
        let text = format!("{}{body}endmodule\n", self.header(&inputs, &outputs));
        let registers = registers.into_iter().map(|declared| declared.name).collect();
        self.problem.map_or(Ok((text, Scope { registers, instances: instance_names })), Err)
    }

    /// Does nothing for another kind of input, or for a pin that an instance drives.
    fn drive_pin(&mut self, input: usize, name: &str) {
        let module = self.module;
        let Some(pin) = module.pins().into_iter().find(|pin| pin.level == input && !module.hands_on(pin)) else {
            return;
        };
        let width = module.inputs[input].ty.width();
        for bit in 0..width {
            let [drive, enable] =
                [pin.drive, pin.enable].map(|output| self.graph.slice(&module.outputs[output].1, bit, 1));
            if enable.constant().is_some_and(|level| level.bit(0) != Some(true)) {
                // With a driver that is never enabled, Yosys would take the pin for a constant.
                continue;
            }
            let (drive, enable) = (self.simple(&drive), self.simple(&enable));
            let index = if width > 1 { format!("[{bit}]") } else { String::new() };
            self.assign(&format!("assign {name}{index}"), &format!("{enable} ? {drive} : 1'bz"));
        }
    }

    fn header(&self, inputs: &[(usize, &Port, String)], outputs: &[(usize, &Port, String)]) -> String {
        let module = self.module;
        let title = (!module.parameters.is_empty()).then(|| module.title());
        // The bar keeps the text from being read as a directive to a tool.
        let comments: String = module
            .documentation
            .iter()
            .chain(&title)
            .map(|line| format!("//| {}", one_line(line)).trim_end().to_owned() + "\n")
            .collect();
        let port = |direction: &str, (_, port, name): &(usize, &Port, String)| {
            format!("\n    {}{direction} {}{name}", attributes(&port.attributes), range(port.ty.width()))
        };
        let ports: Vec<String> = inputs
            .iter()
            .map(|input| port(if input.1.role == PortRole::Pin { "inout" } else { "input" }, input))
            .chain(outputs.iter().map(|output| port("output", output)))
            .collect();
        let keep = if module.origin == Origin::KeepHierarchy { "(* keep_hierarchy = \"yes\" *) " } else { "" };
        format!(
            "{comments}{keep}{}module {} ({}\n);\n",
            attributes(&module.attributes),
            self.modules[&std::ptr::from_ref(module)],
            ports.join(",")
        )
    }

    fn want_names(&mut self, outputs: &[(usize, &'a Port, String)]) {
        let module = self.module;
        let outputs = outputs
            .iter()
            .map(|(index, port, name)| (&module.outputs[*index].1, &port.ty, Wanted::Output(name.clone())));
        let wires = module.names.iter().map(|(name, ty, signal)| (signal, ty, Wanted::Wire(name.to_string())));
        let pins = module.instances.iter().filter_map(|instance| Some((instance.name.as_ref()?, instance))).flat_map(
            |(name, instance)| {
                let ports =
                    instance.module.inputs.iter().zip(&instance.inputs).filter(|(port, _)| port.role == PortRole::Data);
                ports.map(move |(port, signal)| {
                    (signal, &port.ty, Wanted::Wire(format!("{}_{}", plain(name), port.name)))
                })
            },
        );
        for (signal, ty, wanted) in outputs.chain(wires).chain(pins) {
            if let Some(id) = signal.node().filter(|id| !self.named.contains_key(id)) {
                self.wanted.entry(id).or_insert(wanted);
                self.types.entry(id).or_insert(ty);
            }
        }
    }

    /// The wires for the outputs of an instance.
    fn declare_results(&mut self, index: usize, instance: &'a Instance) -> Vec<String> {
        let stem = plain(&instance.title());
        let has_wire = |port: &Port| port.ty.width() > 0 && port.role != PortRole::Pin;
        let ports = instance.module.outputs.iter().enumerate().filter(|(_, (port, _))| has_wire(port));
        let results = ports.map(|(position, (port, _))| {
            let leaf = Op::InstanceOutput { instance: index, port: position };
            let signal = self.graph.leaf(leaf.clone(), port.ty.width());
            let given =
                self.module.names.iter().find(|(.., named)| *named == signal).map(|(name, ..)| name.to_string());
            let name = self.names.verilog(&given.unwrap_or_else(|| format!("{stem}_{}", port.name)));
            self.declarations += &format!("    wire {}{name};\n", range(port.ty.width()));
            self.name_leaf(leaf, &port.ty, &name);
            name
        });
        results.collect()
    }

    /// Its name, and its text.
    fn instance(&mut self, instance: &Instance, results: Vec<String>) -> (String, String) {
        let (inner, mut taken) = (&instance.module, Names::default());
        let [inputs, outputs] = port_names(inner, &mut taken);
        let mut pins: Vec<(String, String)> = Vec::new();
        for (index, port, name) in inputs {
            let mut value = self.operand(&instance.inputs[index], Some(&port.ty));
            if value.contains("$signed") {
                // Yosys aborts on a connection that makes a signed result unsigned.
                value = self.simple(&instance.inputs[index]);
            }
            pins.push((name, value));
        }
        pins.extend(outputs.into_iter().map(|(.., name)| name).zip(results));
        let parameters = match &inner.origin {
            Origin::BlackBox { parameters, .. } if !parameters.is_empty() => {
                let each = parameters
                    .iter()
                    .map(|(name, value)| format!(".{}({})", verilog_identifier(name), verilog_literal(value)));
                format!("#({}) ", each.collect::<Vec<_>>().join(", "))
            }
            _ => String::new(),
        };
        let wanted = instance.name.as_deref().map_or_else(|| format!("{}_call", inner.name), plain);
        // Verilator warns of an instance that is named like a signal inside it.
        let name = self.names.verilog(&if taken.unique(&wanted) == wanted { wanted } else { wanted + "_instance" });
        let pins: Vec<String> = pins.iter().map(|(port, value)| format!("\n        .{port}({value})")).collect();
        let text = format!(
            "\n    {}{} {parameters}{name} ({}\n    );\n",
            attributes(&instance.attributes),
            self.modules[&Arc::as_ptr(inner)],
            pins.join(",")
        );
        (name, text)
    }

    /// `target = value;`, where a value of several lines starts on a new one.
    pub fn assign(&mut self, target: &str, value: &str) {
        let gap = if value.contains('\n') { "\n        " } else { " " };
        self.logic += &format!("    {target} ={gap}{};\n", value.replace('\n', "\n        "));
    }
}
