//! Takes Verilog files to a word-level design.

mod crossings;
mod hierarchy;
mod parts;

use std::path::Path;
use std::sync::Arc;

pub use parts::read_part;

use super::options::{DesignOptions, Overrides, ReadOptions, TopOptions};
use super::{Error, Input, Workspace};
use crate::base::diagnostic::Diagnostic;
use crate::base::effort::Effort;
use crate::base::source::FileId;
use crate::ir::word::{
    FlipFlopKind, Module, StateOptions, Trigger, find_state_machines, map_modules, with_unknowns_zero,
    without_open_latches,
};
use crate::verilog::read::{Design, Options};
use hierarchy::{Hierarchy, has_same_ports};

/// What a design is read for. That decides how much of it is kept that makes no gates.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Gates,
    Rtl,
    Simulation,
    Proof,
    Lint,
}

fn options(top: &TopOptions, read: &ReadOptions, purpose: Purpose) -> Options {
    Options {
        include_folders: top.folders.clone(),
        library_folders: top.library_folders.clone(),
        defines: top.defines.clone(),
        parameters: top.parameters.clone(),
        unknown_is_zero: read.unknown.is_some(),
        keeps_names: purpose != Purpose::Gates,
        keeps_checks: !matches!(purpose, Purpose::Gates | Purpose::Rtl),
        needs_all_checks: purpose == Purpose::Proof,
        lints: purpose == Purpose::Lint,
        ..Options::default()
    }
}

/// The design without the latches of its Verilog that never close.
pub fn with_real_latches(top: &Arc<Module>) -> Arc<Module> {
    map_modules(top, |module| {
        let has_latches = module.registers.iter().any(|register| register.trigger == Trigger::Level);
        (module.is_from_verilog && has_latches).then(|| without_open_latches(Module::clone(module)))
    })
}

/// The same, with the state machines of its Verilog found.
pub fn prepared_for_gates(top: &Arc<Module>, overrides: Overrides, effort: Effort) -> Arc<Module> {
    let options = StateOptions {
        encoding: overrides.encoding.unwrap_or_default(),
        safe: overrides.safe,
        ..StateOptions::default()
    };
    let flip_flop = overrides.flip_flop.map_or(Some(FlipFlopKind::D), |choice| choice.0);
    let is_wanted = effort != Effort::None || overrides.encoding.is_some();
    map_modules(&with_real_latches(top), |module| {
        let module = (is_wanted && module.is_from_verilog && !module.is_black_box()).then(|| Module::clone(module))?;
        Some(find_state_machines(module, options, flip_flop))
    })
}

impl Workspace<'_> {
    fn verilog_files(&mut self, input: &mut Input) -> Result<Vec<FileId>, Diagnostic> {
        let mut files = vec![input.text(&mut self.sources)];
        for path in &input.others {
            files.push(self.read_text(path)?);
        }
        Ok(files)
    }

    pub(super) fn elaborate_verilog(
        &mut self,
        mut input: Input,
        top: &TopOptions,
        read: &ReadOptions,
        purpose: Purpose,
    ) -> Result<Arc<Module>, Error> {
        let (files, options, system) = (self.verilog_files(&mut input)?, options(top, read, purpose), self.files);
        let read_file = |path: &Path| system.read(path);
        let design = Design::read(&files, &mut self.sources, &read_file, options)?;
        log::info!("parsed {} files", files.len());
        let name = top.name.as_deref().map_or_else(|| design.default_top(&input.stem), Ok)?;
        let mut diagnostics = Vec::new();
        let module = design.elaborate(name, &[], &read_file, &mut diagnostics);
        diagnostics.extend(module.iter().flat_map(crossings::warnings));
        self.report(diagnostics);
        module.map(Arc::new).ok_or(Error::Reported)
    }

    /// The design `flat` again, with its names, and with its instances if each module can be read by itself.
    pub(super) fn verilog_as_written(
        &mut self,
        mut input: Input,
        DesignOptions { top, read, .. }: &DesignOptions,
        flat: &Module,
    ) -> Option<Arc<Module>> {
        let (files, system) = (self.verilog_files(&mut input).ok()?, self.files);
        let read_file = |path: &Path| system.read(path);
        [true, false].into_iter().find_map(|stops_at_instances| {
            let options = Options { stops_at_instances, ..options(top, read, Purpose::Rtl) };
            let design = Design::read(&files, &mut self.sources, &read_file, options).ok()?;
            let module = Hierarchy::new(&design, &read_file).module(&flat.name, &[]);
            let module = module.filter(|module| has_same_ports(module, flat))?;
            Some(if read.unknown.is_some() { with_unknowns_zero(&module) } else { module })
        })
    }

    /// Checks the top, or without one each module that no other instantiates, and the syntax of all.
    pub(super) fn check_verilog(
        &mut self,
        mut input: Input,
        top: &TopOptions,
        read: &ReadOptions,
        found: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let (files, options, system) = (self.verilog_files(&mut input)?, options(top, read, Purpose::Lint), self.files);
        let read_file = |path: &Path| system.read(path);
        let design = Design::read(&files, &mut self.sources, &read_file, options)?;
        if top.name.is_none() {
            found.extend(design.syntax_errors());
        }
        for name in top.name.as_deref().map_or_else(|| design.roots(), |name| vec![name]) {
            let module = design.elaborate(name, &[], &read_file, found);
            found.extend(module.iter().flat_map(crossings::warnings));
        }
        let key =
            |diagnostic: &Diagnostic| (diagnostic.primary.as_ref().map(|label| label.span), diagnostic.code.as_str());
        found.sort_by_key(key);
        found.dedup_by_key(|diagnostic| key(diagnostic));
        Ok(())
    }
}
