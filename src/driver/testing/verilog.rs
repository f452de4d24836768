//! Tests as a Verilog bench.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::TestReport;
use crate::diagnostic::Diagnostic;
use crate::formats::rtl::{Device, write_bench};
use crate::sim::Event;

/// The reports must have their scripts.
pub fn verilog_bench(reports: &[TestReport]) -> Result<String, Diagnostic> {
    let runs = reports.iter().flat_map(|report| report.scripts.iter().map(|script| (report.name.as_str(), script)));
    let (runs, mut devices): (Vec<_>, _) = (runs.collect(), FxHashMap::default());
    for event in runs.iter().flat_map(|(_, script)| *script) {
        if let Event::Start(module) = event
            && !devices.contains_key(&Arc::as_ptr(module))
        {
            devices.insert(Arc::as_ptr(module), Device::new(module)?);
        }
    }
    write_bench(&runs, |module| &devices[&Arc::as_ptr(module)])
}
