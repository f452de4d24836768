//! The front end's stages in order: reading a source, checking it, and handing its circuits on.

mod crossings;
mod pins;

use std::path::PathBuf;
use std::sync::Arc;

use super::asynchronous::{Specification, unsettled};
use super::build::{Job, StateCounts};
use super::tables::{StateCode, state_codes};
use super::verify::check_crossings;
use crate::aig::Goal;
use crate::budget::Effort;
use crate::diagnostic::{Code, Diagnostic};
use crate::flow;
use crate::formats::names::Names;
use crate::formats::sdc::Objects;
use crate::lower::{self, Library, Lowered};
use crate::operator_library::StandardOperators;
use crate::rtl::{Kind, Module, Origin, domains, has_domains, modules_within, scope_assumptions_for_synthesis};
use crate::sema::{Elaborator, Facts, Files, ItemId, Overrides, Program};
use crate::sequential::Freedom;
use crate::source::{FileId, Sources};
use crate::syntax::{self, tree::Tree};

/// A source file with its imports, and all that has been said about it so far.
pub struct Design<'a> {
    program: Program,
    files: &'a dyn Files,
    pub diagnostics: Vec<Diagnostic>,
}

/// Which circuit to build, and how.
#[derive(Default)]
pub struct Top<'a> {
    pub name: Option<&'a str>,
    /// Each is `NAME=VALUE`.
    pub parameters: &'a [String],
    pub overrides: Overrides,
}

impl<'a> Design<'a> {
    pub fn read(file: FileId, sources: &mut Sources, files: &'a dyn Files, folders: &[PathBuf]) -> Design<'a> {
        let mut diagnostics = Vec::new();
        Design { program: Program::load(file, sources, files, folders, &mut diagnostics), files, diagnostics }
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Checks every item.
    pub fn check(&mut self) {
        let mut elaborator = Elaborator::new(&self.program, self.files, Overrides::default());
        elaborator.check_all();
        conclude(&mut elaborator, &mut self.diagnostics);
    }

    /// Checks every item, and gives all that an editor may ask about.
    pub fn study(mut self) -> (Program, Facts, Vec<Diagnostic>) {
        let mut elaborator = Elaborator::new(&self.program, self.files, Overrides::default());
        let facts = elaborator.gather_facts();
        conclude(&mut elaborator, &mut self.diagnostics);
        drop(elaborator);
        (self.program, facts, self.diagnostics)
    }

    /// The circuits that have no error and need no parameter.
    pub fn circuits(&self) -> Vec<Arc<Module>> {
        self.elaborator().elaborate_circuits()
    }

    /// The tests, with their names.
    pub fn tests(&self) -> impl Iterator<Item = (ItemId, &str)> {
        self.program.tests()
    }

    pub fn elaborator(&self) -> Elaborator<'_> {
        Elaborator::new(&self.program, self.files, Overrides::default())
    }

    /// Checks every item, and gives the top unless there is an error.
    pub fn top(&mut self, top: &Top, sources: &mut Sources) -> Option<Arc<Module>> {
        let brackets = (!top.parameters.is_empty()).then(|| self.bracket_arguments(top.parameters, sources));
        let mut elaborator = Elaborator::new(&self.program, self.files, top.overrides);
        elaborator.check_all();
        conclude(&mut elaborator, &mut self.diagnostics);
        let item = (!self.has_errors())
            .then(|| self.program.top(top.name))?
            .map_err(|error| self.diagnostics.push(error))
            .ok()?;
        let module = elaborator.elaborate_top(item, brackets.as_ref());
        conclude(&mut elaborator, &mut self.diagnostics);
        module.filter(|_| !self.has_errors())
    }

    /// Reads `-P` flags as they would be written in a source.
    fn bracket_arguments(&mut self, parameters: &[String], sources: &mut Sources) -> Tree {
        let file = sources.add("<command line>", format!("const P = top[\n{}\n];", parameters.join(",\n")));
        syntax::parse(file, sources.file(file).text(), &mut self.diagnostics)
    }
}

/// Adds what the elaborator has found, and what only a simulation can, in the order of the source.
fn conclude(elaborator: &mut Elaborator, diagnostics: &mut Vec<Diagnostic>) {
    diagnostics.extend(elaborator.take_diagnostics());
    let asynchronous = elaborator.modules().filter(|module| module.kind == Kind::Asynchronous);
    diagnostics.extend(asynchronous.filter_map(unsettled));
    diagnostics.sort_by_key(|diagnostic| {
        (diagnostic.primary.as_ref().map(|label| label.span), diagnostic.code.as_str(), diagnostic.message.clone())
    });
    diagnostics.dedup();
}

/// The design as word-level Verilog.
pub fn rtl(top: &Arc<Module>, warnings: &mut Vec<Diagnostic>) -> Result<String, Diagnostic> {
    check_crossings(top, warnings)?;
    crate::formats::rtl::write(&as_written(top)?)
}

/// What that Verilog calls the ports, registers and blocks.
pub fn rtl_objects(top: &Arc<Module>) -> Result<Objects, Diagnostic> {
    crate::formats::rtl::objects(&as_written(top)?)
}

fn as_written(top: &Arc<Module>) -> Result<Arc<Module>, Diagnostic> {
    lower::with_library_calls(&pins::without_idle_drivers(top)?, &mut super::operators())
}

/// The jobs that build a design, if a brief search finds no fault in its clock-domain crossings.
pub fn jobs(
    top: &Arc<Module>,
    effort: Effort,
    goal: Goal,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<Job>, Diagnostic> {
    check_crossings(top, warnings)?;
    unchecked_jobs(top, effort, goal, warnings)
}

/// The jobs that build a circuit: its kept circuits, each before its users, and last itself.
pub fn unchecked_jobs(
    top: &Arc<Module>,
    effort: Effort,
    goal: Goal,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<Job>, Diagnostic> {
    if top.is_outside() {
        return Err(Diagnostic::new(
            Code::NoTop,
            top.span,
            format!("`{}` is built outside lgc, so it cannot be the top", top.name),
        ));
    }
    let top = &scope_assumptions_for_synthesis(&pins::without_idle_drivers(top)?);
    let (outside, mut modules): (Vec<_>, Vec<_>) =
        modules_within(top).into_iter().partition(|module| module.is_outside());
    modules.retain(|module| module.origin == Origin::Kept || Arc::ptr_eq(module, top));
    let (mut library, mut names) = (Library::new(StandardOperators::default(), goal), Names::default());
    outside.iter().chain([top]).for_each(|module| drop(names.unique(&module.name)));
    let job = |module: &Arc<Module>| {
        if module.kind == Kind::Asynchronous {
            let mut specification = Specification::of_module(module)?;
            if !Arc::ptr_eq(module, top) {
                specification.shell.name = names.unique(&module.name);
            }
            return specification.job(flow::Options { effort, goal }, warnings);
        }
        let mut lowered = lower::lower(module, &modules, &mut library, effort)?;
        if lowered.is_vacuous {
            let message = format!("no input meets the assumptions of `{}`, so any circuit would do", module.name);
            warnings.push(Diagnostic::new(Code::Vacuous, module.span, message));
        }
        if !Arc::ptr_eq(module, top) {
            lowered.start.circuit.shell.name = names.unique(&module.name);
            lowered.reference.specification.circuit.shell.name.clone_from(&lowered.start.circuit.shell.name);
        }
        Ok(job_of(lowered))
    };
    let mut jobs = modules.iter().map(job).collect::<Result<Vec<Job>, _>>()?;
    if has_domains(top) {
        crossings::keep_senders(&mut jobs, &domains(top));
    }
    Ok(jobs)
}

fn job_of(Lowered { reference, mut start, certificate, machines, plain_states, .. }: Lowered) -> Job {
    let codes = machines
        .iter()
        .flat_map(|recoded| state_codes(&recoded.machine, &recoded.name, |state| recoded.names[state].to_string()));
    let codes: Vec<StateCode> = codes.collect();
    start.circuit.shell.comments = codes.iter().map(StateCode::comment).collect();
    let before = plain_states + machines.iter().map(|recoded| recoded.names.len()).sum::<usize>();
    let after = plain_states + machines.iter().map(|recoded| recoded.machine.states.len()).sum::<usize>();
    let states = (before > 0).then_some(StateCounts { before, after });
    // A machine that was left as written may be a safe one too.
    let needs_every_state = plain_states > 0 || machines.iter().any(|recoded| recoded.machine.safe);
    let freedom = if needs_every_state { Freedom::None } else { Freedom::Remove };
    let machines = machines.into_iter().map(|recoded| recoded.record).collect();
    Job { reference, start, certificate, freedom, states, codes, machines, asynchronous: None }
}
