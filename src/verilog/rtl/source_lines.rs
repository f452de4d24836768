//! Where the parts of a design stand in its source.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::source::{Sources, Span};
use crate::ir::word::{Module, modules_within};

/// `counter.lgc:12` for each module, register, instance and check. A file goes by its name without its folder, so
/// that the Verilog is the same wherever it is built.
#[derive(Default)]
pub struct SourceLines(FxHashMap<Span, String>);

impl SourceLines {
    /// `top` must not yet call the operators of the library, whose places are not in `sources`.
    pub fn of(top: &Arc<Module>, sources: &Sources) -> SourceLines {
        let mut lines = FxHashMap::default();
        for module in modules_within(top).iter().filter(|module| !module.is_black_box()) {
            let registers = module.registers.iter().map(|register| register.span);
            let instances = module.instances.iter().map(|instance| instance.span);
            let checks = module.checks.iter().map(|check| check.span);
            for span in registers.chain(instances).chain(checks).chain([module.span]) {
                let file = sources.file(span.file);
                let name = file.path().file_name().unwrap_or_default().display();
                lines.entry(span).or_insert_with(|| format!("{name}:{}", file.line_of(span.start as usize) + 1));
            }
        }
        SourceLines(lines)
    }

    pub fn get(&self, span: Span) -> Option<&str> {
        self.0.get(&span).map(String::as_str)
    }
}
