//! Jobs from netlist files. A netlist is its own reference.

use super::Job;
use crate::diagnostic::Diagnostic;
use crate::driver::tables::{MachineStyle, machine_job};
use crate::formats::words::Word;
use crate::formats::{aiger, bench, blif, kiss2};
use crate::source::{FileId, Sources};

/// `name` names the module where the file does not. `style` is for a model that has only a state table.
pub fn read_blif(sources: &Sources, file: FileId, name: &str, style: MachineStyle) -> Result<Job, Diagnostic> {
    match blif::read(file, sources.file(file).text(), name)? {
        blif::Contents::Logic(specification) => Ok(Job::plain(specification.circuit, specification.care)),
        blif::Contents::StateTable { span, inputs, outputs } => {
            let mut kiss = kiss2::read_part(Word { text: sources.text(span), span }, &mut Vec::new())?;
            if (inputs.len(), outputs.len()) == (kiss.inputs, kiss.outputs) {
                kiss.ports = kiss2::PortNames { inputs, outputs };
            }
            machine_job(&kiss, name, style)
        }
    }
}

pub fn read_bench(sources: &Sources, file: FileId, name: &str) -> Result<Job, Diagnostic> {
    Ok(Job::plain(bench::read(file, sources.file(file).text(), name)?, None))
}

/// `path` is for messages.
pub fn read_aiger(bytes: &[u8], path: &str, name: &str) -> Result<Job, Diagnostic> {
    Ok(Job::plain(aiger::read(bytes, path, name)?, None))
}
