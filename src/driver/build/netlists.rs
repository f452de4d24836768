//! Jobs from netlist files. A netlist is its own reference.

use super::Job;
use crate::diagnostic::{Code, Diagnostic};
use crate::formats::{aiger, bench, blif};
use crate::source::{FileId, Sources};

/// `name` names the module where the file does not.
pub fn read_blif(sources: &Sources, file: FileId, name: &str) -> Result<Job, Diagnostic> {
    match blif::read(file, sources.file(file).text(), name)? {
        blif::Contents::Logic(specification) => Ok(Job::plain(specification.circuit, specification.care)),
        blif::Contents::StateTable { span, .. } => {
            Err(Diagnostic::new(Code::Unsupported, span, "this model has only a state table"))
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
