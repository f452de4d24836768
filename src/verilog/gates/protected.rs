//! Gates that other tools must leave alone, and the feedback of asynchronous machines.
//!
//! Yosys keeps a wire that is marked `keep`, but still computes the next gate without it. So each such gate is an
//! instance of a small module that keeps its hierarchy.

use std::collections::BTreeMap;
use std::fmt::{Result, Write};

use super::{Writer, expression};
use crate::ir::gate::{Circuit, Gate, GateFunction, Gates};
use crate::ir::names::Names;
use crate::logic::aig::Lit;

const KEPT: &str = "(* keep_hierarchy = \"true\" *)";

/// The end of a feedback path, after its chain of gates. A simulator must let gates without delay settle before a
/// state signal changes, and must not store the `x` of time 0.
const FEEDBACK: &str = "#(parameter [0:0] INITIAL = 1'b0, parameter DELAY = 0) (input wire next, output wire now);
`ifdef SYNTHESIS
  assign now = next;
`else
  /* verilator lint_off COMBDLY */ /* verilator lint_off LATCH */ /* verilator timing_off */
  reg held = INITIAL;
  always @(next) if (next === 1'b0 || next === 1'b1) held <= #DELAY next;
  /* verilator timing_on */
  assign now = held;
`endif
endmodule";

/// The small modules of a design, which are named after its top.
pub(super) struct Primitives {
    gates: BTreeMap<(GateFunction, usize), String>,
    /// A netlist of cells has none: it must be structural, and its cells have delays of their own.
    pub feedback: Option<String>,
}

impl Primitives {
    pub fn new(circuits: &[Circuit<Gates>], has_cells: bool, names: &mut Names) -> Primitives {
        let top = circuits.last().map_or("", |circuit| &circuit.boundary.name);
        let mut gates = BTreeMap::new();
        for circuit in circuits.iter().filter(|circuit| circuit.logic.is_protected && !has_cells) {
            for Gate { function, inputs, .. } in circuit.logic.iter() {
                let name = || names.verilog(&format!("{top}_{}{}", function.name(), inputs.len()));
                gates.entry((function, inputs.len())).or_insert_with(name);
            }
        }
        let has_feedback =
            !has_cells && circuits.iter().any(|circuit| circuit.boundary.state_signals().next().is_some());
        Primitives { gates, feedback: has_feedback.then(|| names.verilog(&format!("{top}_feedback"))) }
    }

    pub fn write(&self, text: &mut String) -> Result {
        if let Some(name) = &self.feedback {
            writeln!(text, "/* verilator lint_off UNOPTFLAT */\n\n{KEPT} module {name} {FEEDBACK}")?;
        }
        for (&(function, pins), name) in &self.gates {
            let signal = |lit: Lit| match lit.as_constant() {
                Some(level) => format!("1'b{}", u8::from(level)),
                None => format!("{}i{}", if lit.is_negated() { "~" } else { "" }, lit.node() - 1),
            };
            let inputs: Vec<Lit> = (1..=pins).map(Lit::of).collect();
            let ports: String = inputs.iter().map(|&input| format!(", input wire {}", signal(input))).collect();
            let value = expression::of_gate(Gate { node: 0, function, inputs: &inputs }, signal);
            writeln!(text, "\n{KEPT} module {name} (output wire o{ports});\n  assign o = {value};\nendmodule")?;
        }
        Ok(())
    }
}

impl Writer<'_> {
    pub(super) fn protected_gate(&self, text: &mut String, gate: Gate) -> Result {
        let (module, output) =
            (&self.design.primitives.gates[&(gate.function, gate.inputs.len())], self.signal(Lit::of(gate.node)));
        let inputs: String = gate.inputs.iter().map(|&input| format!(", {}", self.signal(input))).collect();
        let number = gate.node - 1 - self.inputs.len();
        writeln!(
            text,
            "  wire {output}; (* keep = \"true\" *) {module} {}{number} ({output}{inputs});",
            self.instance_prefix
        )
    }
}
