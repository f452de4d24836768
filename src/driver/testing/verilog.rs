//! Tests as a Verilog bench.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::TestReport;
use crate::diagnostic::Diagnostic;
use crate::formats::rtl::{Device, write_bench};
use crate::lower::{flat_module, with_library_calls};
use crate::rtl::{Boundary, Edge, Module};
use crate::sim::Event;

fn device(module: &Arc<Module>) -> Result<Device, Diagnostic> {
    let flat = flat_module(module, Boundary::Outside)?;
    let clocks = flat.registers.iter().filter_map(|register| register.clock.as_ref());
    let falling = clocks.filter(|(_, edge)| *edge == Edge::Falling).filter_map(|(clock, _)| flat.input_behind(clock));
    Ok(Device { module: with_library_calls(module)?, falling_clocks: falling.collect() })
}

/// The reports must have their scripts.
pub fn verilog_bench(reports: &[TestReport]) -> Result<String, Diagnostic> {
    let runs = reports.iter().flat_map(|report| report.scripts.iter().map(|script| (report.name.as_str(), script)));
    let (runs, mut devices): (Vec<_>, _) = (runs.collect(), FxHashMap::default());
    for event in runs.iter().flat_map(|(_, script)| *script) {
        if let Event::Start(module) = event
            && !devices.contains_key(&Arc::as_ptr(module))
        {
            devices.insert(Arc::as_ptr(module), device(module)?);
        }
    }
    write_bench(&runs, |module| &devices[&Arc::as_ptr(module)])
}
