//! Flip-flops without a library. A D flip-flop is a process, and any other an instance of a small module.

use std::fmt::{Result, Write};

use super::{Writer, with_flag};
use crate::ir::gate::{Circuit, Edge, FlipFlop, FlipFlopKind, Gates};
use crate::ir::names::Names;

/// All that tells one module from another. A reset is its active level and its value.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Variant {
    kind: FlipFlopKind,
    edge: Edge,
    reset: Option<(bool, bool)>,
    init: Option<bool>,
}

impl Variant {
    fn of(flip_flop: &FlipFlop) -> Variant {
        let reset = flip_flop.reset.map(|reset| (reset.active, reset.value));
        Variant { kind: flip_flop.kind, edge: flip_flop.clock.edge, reset, init: flip_flop.init }
    }

    /// The data pins, and the next value of `q`.
    fn logic(self) -> (&'static [&'static str], &'static str) {
        match self.kind {
            FlipFlopKind::D => (&["d"], "d"),
            FlipFlopKind::T => (&["t"], "q ^ t"),
            FlipFlopKind::Jk => (&["j", "k"], "~q & j | q & ~k"),
            FlipFlopKind::Sr => (&["s", "r"], "s | q & ~r"),
        }
    }

    fn process(self, [clock, reset, state, next]: [&str; 4]) -> String {
        let event = |signal: &str, rising: bool| format!("{}edge {signal}", if rising { "pos" } else { "neg" });
        let clock = event(clock, self.edge == Edge::Rising);
        let Some((active, value)) = self.reset else { return format!("always @({clock}) {state} <= {next};") };
        let (event, not, value) = (event(reset, active), if active { "" } else { "!" }, u8::from(value));
        format!("always @({clock} or {event}) if ({not}{reset}) {state} <= 1'b{value}; else {state} <= {next};")
    }
}

/// ` = 1'b0`, or nothing.
pub fn initialiser(init: Option<bool>) -> String {
    init.map(|init| format!(" = 1'b{}", u8::from(init))).unwrap_or_default()
}

/// The modules that a design needs, with their names.
pub struct FlipFlopModules(Vec<(Variant, String)>);

impl FlipFlopModules {
    /// The names start with that of the top, so that two designs can be read together.
    pub fn new(circuits: &[Circuit<Gates>], taken: &mut Names) -> FlipFlopModules {
        let (top, mut modules) = (circuits.last().map_or("", |top| &top.boundary.name), Vec::new());
        for variant in circuits.iter().flat_map(|circuit| &circuit.boundary.flip_flops).map(Variant::of) {
            if variant.kind != FlipFlopKind::D && modules.iter().all(|(known, _)| *known != variant) {
                modules.push((variant, taken.verilog(&format!("{top}_{}_flip_flop", variant.logic().0.concat()))));
            }
        }
        FlipFlopModules(modules)
    }

    pub fn write(&self, text: &mut String) -> Result {
        for (variant, name) in &self.0 {
            let (pins, next) = variant.logic();
            let inputs = ["clk"].iter().chain(variant.reset.map(|_| &"rst")).chain(pins);
            let inputs: String = inputs.map(|input| format!("input wire {input}, ")).collect();
            writeln!(text, "\nmodule {name} ({inputs}output reg q{});", initialiser(variant.init))?;
            writeln!(text, "  {}\nendmodule", variant.process(["clk", "rst", "q", next]))?;
        }
        Ok(())
    }
}

impl Writer<'_> {
    pub(super) fn flip_flops(&self, text: &mut String) -> Result {
        let states = self.inputs[self.boundary.first_state_input()..].iter().zip(&self.cell_names);
        for ((flip_flop, (state, name)), (first, second)) in
            self.boundary.flip_flops.iter().zip(states).zip(self.boundary.pins())
        {
            let (variant, clock) = (Variant::of(flip_flop), &self.inputs[flip_flop.clock.input]);
            let reset = flip_flop.reset.map(|reset| self.inputs[reset.input].clone());
            let data: Vec<String> =
                [first].into_iter().chain(second).map(|pin| self.signal(self.logic.outputs[pin])).collect();
            // Yosys merges equal flip-flops unless the process itself is marked.
            let keep = with_flag(&[], flip_flop.keep, "keep");
            match self.design.flip_flop_modules.0.iter().find(|(known, _)| *known == variant) {
                None => {
                    writeln!(text, "  {keep}{}", variant.process([clock, &reset.unwrap_or_default(), state, &data[0]]))?
                }
                Some((_, module)) => {
                    let pins =
                        reset.iter().map(|reset| ("rst", reset)).chain(variant.logic().0.iter().copied().zip(&data));
                    let pins: String = pins.map(|(pin, signal)| format!(".{pin}({signal}), ")).collect();
                    writeln!(text, "  {keep}{module} {name} (.clk({clock}), {pins}.q({state}));")?;
                }
            }
        }
        Ok(())
    }
}
