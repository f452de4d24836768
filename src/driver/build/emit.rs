//! The formats that a build can write.

use std::path::Path;

use super::{Built, Options};
use crate::diagnostic::{Code, Diagnostic, count};
use crate::driver::tables;
use crate::explain::{MOST_DRAWN, Picture, schematic};
use crate::formats::{aiger, blif, eqn, json, spice, verilog};
use crate::map::Protection;
use crate::netlist::{Circuit, Resets, flatten};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Emit {
    /// Gates as Verilog-2005 (.v)
    Verilog,
    /// Word-level Verilog for people to read, from a source
    Rtl,
    /// One flat BLIF model (.blif)
    Blif,
    /// Binary AIGER (.aig)
    Aiger,
    /// ASCII AIGER (.aag)
    Aag,
    /// Equations: factored, or with --gates one for each gate (.eqn)
    Eqn,
    /// Yosys's JSON netlist (.json)
    Json,
    /// A subcircuit of static CMOS (.sp, .cir)
    Spice,
    /// The logic as a minimised sum of products (.pla)
    Pla,
    /// The reduced state table (.kiss2)
    Kiss2,
    /// The schematic of the top module (.svg)
    Svg,
    /// The same for Graphviz (.dot)
    Dot,
}

impl Emit {
    /// The format that a file's extension stands for.
    pub fn of_path(path: &Path) -> Option<Emit> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "v" | "sv" => Some(Emit::Verilog),
            "sp" | "cir" => Some(Emit::Spice),
            "aig" => Some(Emit::Aiger),
            other => clap::ValueEnum::from_str(other, false).ok(),
        }
    }
}

/// The format may add a remark to the summary.
pub fn emit(built: &mut Built, format: Emit, options: &Options) -> Result<Vec<u8>, Diagnostic> {
    let refusal = |reason: &str| Diagnostic::unplaced(Code::Unsupported, format!("this format cannot hold {reason}"));
    let keeps_gates = !matches!(format, Emit::Aiger | Emit::Aag | Emit::Pla | Emit::Kiss2);
    if options.protection != Protection::None && !keeps_gates {
        return Err(refusal("the redundant gates of `--hazard-free` and `--mask-faults`"));
    }
    if built.circuits.iter().any(|circuit| circuit.logic.is_protected) && !keeps_gates {
        return Err(refusal("the hazard-free gates of an asynchronous machine"));
    }
    let flat = || flatten(&built.circuits, Resets::BecomeGates);
    let closed = |resets| match flatten(&built.circuits, resets) {
        Ok(flat) if flat.shell.blocks.len() > flat.shell.state_signals().count() => Err(refusal("outside blocks")),
        flat => flat,
    };
    let graph = || flat().map(|flat| Circuit { shell: flat.shell.clone(), logic: flat.logic.to_aig() });
    Ok(match format {
        Emit::Verilog => verilog::write(&built.circuits, options.cells.as_ref()).into_bytes(),
        Emit::Rtl => return Err(refusal("gates: `--emit rtl` needs an .lgc source")),
        Emit::Blif => blif::write(&*flat()?).into_bytes(),
        Emit::Aiger => aiger::write(&*flat()?, aiger::Form::Binary)?,
        Emit::Aag => aiger::write(&*flat()?, aiger::Form::Ascii)?,
        Emit::Eqn => {
            let is_graph = options.gates.is_aig() && options.cells.is_none();
            eqn::write(&*closed(Resets::BecomeGates)?, if is_graph { eqn::Form::Factored } else { eqn::Form::Gates })
                .into_bytes()
        }
        Emit::Json => json::write(&*flatten(&built.circuits, Resets::Stay)?).into_bytes(),
        Emit::Spice => {
            let (text, transistors) = spice::write(&*closed(Resets::Stay)?);
            built.summary.remarks.push(count(transistors, "transistor"));
            text.into_bytes()
        }
        Emit::Svg | Emit::Dot => {
            let picture = built.circuits.last().and_then(|top| schematic(top, options.cells.as_ref(), MOST_DRAWN));
            let too_large =
                || Diagnostic::unplaced(Code::Limit, format!("a schematic holds at most {MOST_DRAWN} gates and pins"));
            let Picture { svg, dot, .. } = picture.ok_or_else(too_large)?;
            dot.filter(|_| format == Emit::Dot).unwrap_or(svg).into_bytes()
        }
        Emit::Pla => tables::circuit_as_pla(&graph()?)?.into_bytes(),
        Emit::Kiss2 => tables::circuit_as_kiss2(&graph()?, &built.summary.codes)?.into_bytes(),
    })
}
