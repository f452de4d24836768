//! Builds a design, and collects what the engines did into a page.

use super::build::{self, Job, Options};
use crate::base::diagnostic::{Code, Diagnostic, count};
use crate::explain::{self, Block, Page};
use crate::formats::eqn;
use crate::ir::gate::{Circuit, CircuitWithCare, FlipFlopKind, Gates};

/// The most kept circuits, and machines in one of them, that get chapters.
const MAX_PARTS: usize = 6;
/// The most gates and pins in a schematic that is part of a page.
pub const MAX_ON_A_PAGE: usize = 300;

/// What to show besides the usual.
pub struct Focus<'a> {
    /// Outputs of the top that are to be worked through.
    pub signals: &'a [String],
    /// The most gates and pins in a schematic.
    pub max_drawn: usize,
}

/// The top comes first, and then the circuits that it keeps.
pub fn explain(jobs: Vec<Job>, options: &Options, focus: &Focus) -> Result<Page, Diagnostic> {
    let shown: Vec<Job> = jobs.iter().rev().take(MAX_PARTS).cloned().collect();
    let built = build::build(jobs, options)?;
    let title = built.circuits.last().map(|top| format!("How {} became gates", top.boundary.name)).unwrap_or_default();
    let mut page = Page { title, blocks: Vec::new() };
    page.lines(built.summary.lines());
    if built.circuits.len() > shown.len() {
        page.say(format!("It has {}, of which these are {MAX_PARTS}.", count(built.circuits.len(), "module")));
    }
    for (rank, (job, circuit)) in shown.iter().zip(built.circuits.iter().rev()).enumerate() {
        behaviour_chapters(&mut page, job, if rank == 0 { focus.signals } else { &[] })?;
        gates(&mut page, job, circuit, options, focus.max_drawn);
    }
    Ok(page)
}

fn behaviour_chapters(page: &mut Page, job: &Job, signals: &[String]) -> Result<(), Diagnostic> {
    let CircuitWithCare { circuit, care } = &job.reference.specification;
    if let Some(asynchronous) = &job.asynchronous {
        explain::flow_chapter(page, &circuit.boundary.name, &asynchronous.specification, &asynchronous.machine);
    }
    for record in job.machines.iter().take(MAX_PARTS) {
        explain::machine_chapter(page, record);
    }
    if signals.is_empty() && (job.asynchronous.is_some() || !job.machines.is_empty()) {
        return Ok(());
    }
    let opened = circuit.opened("_next");
    match (opened.boundary.instances.is_empty(), signals) {
        (true, _) => explain::function_chapters(page, &opened, care.as_ref(), signals),
        (false, []) => Ok(()),
        (false, _) => {
            Err(Diagnostic::unplaced(Code::Unsupported, "`--signal` needs a top without kept circuits or black boxes"))
        }
    }
}

fn gates(page: &mut Page, job: &Job, circuit: &Circuit<Gates>, options: &Options, max_drawn: usize) {
    let Circuit { boundary, logic } = circuit;
    page.chapter(format!("The gates of {}", boundary.name));
    let mut stages = Vec::new();
    if job.asynchronous.is_none() {
        stages.push(("as written", job.reference.specification.circuit.logic.cleanup()));
    }
    stages.push((
        if job.asynchronous.is_some() { "factored" } else { "before multi-level optimisation" },
        job.candidate.circuit.logic.cleanup(),
    ));
    stages.dedup_by_key(|stage| (stage.1.and_count(), stage.1.depth()));
    let rows = stages
        .iter()
        .map(|(stage, graph)| [stage.to_string(), count(graph.and_count(), "AND node"), graph.depth().to_string()]);
    let last = ["final".to_owned(), count(logic.iter().count(), "gate"), logic.depth().to_string()];
    page.table(["stage", "size", "depth"], rows.chain([last]));
    let Some(picture) = explain::schematic(circuit, options.cells.as_ref(), max_drawn) else {
        return page.say("They are too many to draw here; `lgc build` writes them.");
    };
    let has_equations = boundary.instances.len() == boundary.state_signals().count()
        && boundary.flip_flops.iter().all(|flip_flop| flip_flop.kind == FlipFlopKind::D);
    let form = if options.gates.is_aig() && options.cells.is_none() { eqn::Form::Factored } else { eqn::Form::Gates };
    let equations =
        has_equations.then(|| Block::Lines(eqn::write(circuit, form).lines().skip(3).map(str::to_owned).collect()));
    page.blocks.push(Block::Figure(picture, equations.into_iter().collect()));
}
