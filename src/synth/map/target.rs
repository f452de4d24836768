//! What may be built with: a list of gates, as `--gates` gives it, or the cells of a library.

use std::str::FromStr;

use crate::ir::gate::Function;
use crate::logic::truth::WORD_VARIABLES;

const WIDEST: usize = 64;

/// Kinds of gate, each with its greatest number of inputs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GateSet {
    pub(super) gates: Vec<(Function, usize)>,
    /// Whether any wire may be complemented for nothing, as in an AIG.
    pub(super) free_inversion: bool,
}

impl Default for GateSet {
    fn default() -> GateSet {
        GateSet::aig()
    }
}

impl GateSet {
    pub fn aig() -> GateSet {
        GateSet { gates: vec![(Function::And, 2)], free_inversion: true }
    }

    /// The gates that static CMOS makes in one stage.
    pub fn inverting() -> GateSet {
        GateSet { gates: vec![(Function::Nand, 3), (Function::Nor, 3)], free_inversion: false }
    }

    pub fn is_aig(&self) -> bool {
        self.free_inversion
    }

    /// Whether exact synthesis can take every gate.
    pub(super) fn is_small(&self) -> bool {
        self.gates.iter().all(|&(function, most)| most <= 4 && !matches!(function, Function::Table(_)))
    }

    /// The most inputs that a gate with this function may have; 0 if there is none.
    pub(super) fn widest(&self, function: Function) -> usize {
        self.gates.iter().filter(|gate| gate.0 == function).map(|gate| gate.1).max().unwrap_or(0)
    }
}

impl FromStr for GateSet {
    type Err = String;

    fn from_str(list: &str) -> Result<GateSet, String> {
        let list = list.to_ascii_lowercase();
        if list.trim() == "aig" {
            return Ok(GateSet::aig());
        }
        let gates = list.split(',').map(|name| gate(name.trim())).collect::<Result<_, _>>()?;
        Ok(GateSet { gates, free_inversion: false })
    }
}

fn gate(name: &str) -> Result<(Function, usize), String> {
    let kind = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let (function, sizes) = match kind {
        "not" => (Function::Not, 1..=1),
        "and" => (Function::And, 2..=WIDEST),
        "or" => (Function::Or, 2..=WIDEST),
        "nand" => (Function::Nand, 2..=WIDEST),
        "nor" => (Function::Nor, 2..=WIDEST),
        "xor" => (Function::Xor, 2..=2),
        "xnor" => (Function::Xnor, 2..=2),
        "maj" => (Function::Majority, 3..=3),
        "mux" => (Function::Mux, 2..=2),
        "inh" => (Function::Inhibit, 2..=2),
        "imp" => (Function::Imply, 2..=2),
        "lut" => (Function::Table(0), 2..=WORD_VARIABLES),
        _ => {
            return Err(format!(
                "there is no gate `{name}`; give `aig` alone, or a list of not, andK, orK, nandK, norK, xor2, xnor2, \
                 maj3, mux2, inh2, imp2 and lutK"
            ));
        }
    };
    let (least, most) = (*sizes.start(), *sizes.end());
    match name[kind.len()..].parse().ok().or((kind == name && least == most).then_some(least)) {
        // A multiplexer is named for its two data inputs.
        Some(size) if sizes.contains(&size) => Ok((function, size + usize::from(function == Function::Mux))),
        _ if least == most => Err(format!("`{name}` must be `{kind}{least}`")),
        _ => Err(format!("`{kind}` needs its greatest number of inputs, from {least} to {most}, as in `{kind}3`")),
    }
}
