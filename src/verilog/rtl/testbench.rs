//! Writes what tests did as a Verilog bench that checks itself: the same inputs, and each output that was read.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::writer::{port_names, range};
use super::{ModuleNames, Written, write_modules};
use crate::base::diagnostic::Diagnostic;
use crate::base::value::Bits;
use crate::ir::names::{Names, one_line, verilog_string};
use crate::ir::trace::{Event, Script};
use crate::ir::word::{Module, PortRole, Type};

/// Cycles of reset before a test. A cell may miss the first edge, which leaves an unknown level.
pub const RESET_CYCLES: usize = 2;

/// A module of a script as it is to be written, and how to start it.
pub struct Device {
    pub module: Arc<Module>,
    /// The clock inputs whose falling edge is used.
    pub falling_clocks: Vec<usize>,
    /// The inputs that are active from the start, with their active levels.
    pub resets: FxHashMap<usize, bool>,
    /// Whether clock cycles under those resets leave the state of power-up. A netlist of cells needs them to get there.
    pub starts_by_reset: bool,
}

struct Placed<'a> {
    name: String,
    device: &'a Device,
}

impl Placed<'_> {
    fn input(&self, index: usize) -> String {
        format!("{}_in{index}", self.name)
    }

    /// A reset is active until the inputs are set, since an asynchronous machine needs that to start. A clock
    /// whose falling edge is used stays unknown until it rises, for a simulator takes `x` to 0 for such an edge.
    fn start(&self, input: usize) -> &'static str {
        match self.device.resets.get(&input) {
            Some(true) => " = 1",
            None if self.device.falling_clocks.contains(&input) => "",
            _ => " = 0",
        }
    }

    fn declaration(&self, modules: &ModuleNames) -> String {
        let (module, name, mut text) = (&self.device.module, &self.name, String::new());
        let ([inputs, outputs], mut connections) = (port_names(module, &mut Names::default()), Vec::new());
        for (index, port, port_name) in inputs {
            let (mut signal, width) = (self.input(index), range(port.ty.width()));
            text += &format!("    reg {width}{signal}{};\n", self.start(index));
            if port.role == PortRole::Pin {
                text += &format!("    wire {width}{signal}_pin;\n    assign (weak1, weak0) {signal}_pin = {signal};\n");
                signal += "_pin";
            }
            connections.push(format!(".{port_name}({signal})"));
        }
        for (index, port, port_name) in outputs {
            text += &format!("    wire {}{name}_out{index};\n", range(port.ty.width()));
            connections.push(format!(".{port_name}({name}_out{index})"));
        }
        text + &format!("    {} {name} ({});\n", modules[&Arc::as_ptr(module)], connections.join(", "))
    }

    /// A rising edge and then a falling one, of one clock or of all.
    fn step(&self, clock: Option<usize>) -> String {
        let inputs = self.device.module.inputs.iter().enumerate();
        let clocks = inputs.filter(|(index, port)| port.ty == Type::Clock && clock.is_none_or(|only| only == *index));
        let set =
            |level: u8| clocks.clone().map(|(at, _)| format!(" {} = {level};", self.input(at))).collect::<String>();
        format!("#1;{} #1;{} #1;", set(1), set(0))
    }

    /// Nothing for what Verilog has no port for, and for a value that is all unknown.
    fn check(&self, output: usize, value: &Bits, test: &str) -> Option<String> {
        let port = Some(&self.device.module.outputs[output].0)
            .filter(|port| port.role != PortRole::Pin && !value.is_all_unknown())?;
        let (signal, wanted) = (format!("{}_out{output}", self.name), literal(value));
        let known = value
            .known()
            .map_or_else(|| format!("({signal} & {})", literal(&value.xor(value).not())), |_| signal.clone());
        let report = format!(
            "$display(\"FAILED %s: %s is %h, not %h\", {}, {}, {signal}, {wanted});",
            verilog_string(test),
            verilog_string(&port.name)
        );
        Some(format!("#1 if ({known} !== {wanted}) begin failures = failures + 1; {report} end"))
    }

    fn release(&self) -> Option<String> {
        self.device
            .module
            .reset_port()
            .map(|(input, active)| format!("#1 {} = {};", self.input(input), u8::from(!active)))
    }
}

/// An unknown bit is written as 0.
fn literal(value: &Bits) -> String {
    format!("{}'h{:x}", value.width(), value.ones())
}

fn statements(script: &Script, placed: &[Placed], test: &str) -> Vec<String> {
    let (mut lines, mut started, mut held) = (Vec::new(), placed.iter(), Vec::new());
    for event in script {
        if matches!(event, Event::Read { .. } | Event::Step { .. }) {
            lines.append(&mut held);
        }
        match *event {
            Event::Start(_) => {
                let Some(placed) = started.next() else { continue };
                if placed.device.starts_by_reset {
                    lines.extend(vec![placed.step(None); RESET_CYCLES]);
                }
                held.extend(placed.release());
            }
            Event::Set { instance, input, ref value } => {
                let is_data = value.width() > 0 && placed[instance].device.module.inputs[input].ty != Type::Clock;
                lines.extend(is_data.then(|| format!("{} = {};", placed[instance].input(input), literal(value))));
            }
            Event::Read { instance, output, ref value } => lines.extend(placed[instance].check(output, value, test)),
            Event::Step { instance, clock } => lines.push(placed[instance].step(clock)),
        }
    }
    let repeated = |run: &[String]| {
        if run.len() > 1 { format!("repeat ({}) begin {} end", run.len(), run[0]) } else { run[0].clone() }
    };
    lines.chunk_by(|a, b| a == b).map(repeated).collect()
}

/// Each run has the name of its test. `device` gives what to write for each module that a script starts.
pub fn write_bench<'a>(
    runs: &[(&str, &Script)],
    device: impl Fn(&Arc<Module>) -> &'a Device,
) -> Result<String, Diagnostic> {
    let (mut numbers, mut placed) = (0.., Vec::new());
    for (_, script) in runs {
        let starts =
            script.iter().filter_map(|event| if let Event::Start(module) = event { Some(module) } else { None });
        let named = starts
            .zip(&mut numbers)
            .map(|(module, number)| Placed { name: format!("u{number}"), device: device(module) });
        placed.push(named.collect::<Vec<_>>());
    }
    let tops: Vec<&Arc<Module>> = placed.iter().flatten().map(|placed| &placed.device.module).collect();
    let Written { text: circuits, names: modules, .. } = write_modules(&tops)?;
    let mut text =
        format!("`ifndef LGC_OWN_CIRCUITS\n{circuits}`endif\n\nmodule lgc_tests;\n    integer failures = 0;\n");
    text.extend(placed.iter().flatten().map(|placed| placed.declaration(&modules)));
    text += "\n    initial begin\n        #1;\n";
    for ((test, script), placed) in runs.iter().zip(&placed) {
        text += &format!("        // - {}\n", one_line(test));
        text.extend(statements(script, placed, test).iter().map(|line| format!("        {line}\n")));
    }
    text += "        if (failures != 0) $fatal(1, \"%0d checks failed\", failures);\n";
    Ok(text + "        $display(\"all checks passed\");\n        $finish;\n    end\nendmodule\n")
}
