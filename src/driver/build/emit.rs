//! The formats that a build can write.

use std::path::Path;

use super::Built;
use crate::diagnostic::Diagnostic;
use crate::driver::tables;
use crate::formats::{aiger, blif, verilog};
use crate::netlist::{Circuit, flatten};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Emit {
    /// Gates as Verilog-2005 (.v)
    Verilog,
    /// One flat BLIF model (.blif)
    Blif,
    /// Binary AIGER (.aig)
    Aiger,
    /// ASCII AIGER (.aag)
    Aag,
    /// The logic as a minimised sum of products (.pla)
    Pla,
    /// The reduced state table (.kiss2)
    Kiss2,
}

impl Emit {
    /// The format that a file's extension stands for.
    pub fn of_path(path: &Path) -> Option<Emit> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "v" | "sv" => Some(Emit::Verilog),
            "aig" => Some(Emit::Aiger),
            other => clap::ValueEnum::from_str(other, false).ok(),
        }
    }
}

pub fn emit(built: &Built, format: Emit) -> Result<Vec<u8>, Diagnostic> {
    let flat = || flatten(&built.circuits);
    let graph = || flat().map(|flat| Circuit { shell: flat.shell.clone(), logic: flat.logic.to_aig() });
    Ok(match format {
        Emit::Verilog => verilog::write(&built.circuits).into_bytes(),
        Emit::Blif => blif::write(&*flat()?).into_bytes(),
        Emit::Aiger => aiger::write(&*flat()?, aiger::Form::Binary)?,
        Emit::Aag => aiger::write(&*flat()?, aiger::Form::Ascii)?,
        Emit::Pla => tables::circuit_as_pla(&graph()?)?.into_bytes(),
        Emit::Kiss2 => tables::circuit_as_kiss2(&graph()?)?.into_bytes(),
    })
}
