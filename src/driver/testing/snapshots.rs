//! Records the circuits of a source, and later says how each has changed.

use std::sync::Arc;

use rayon::prelude::*;

use super::testbench::gates;
use crate::base::budget::Budget;
use crate::base::diagnostic::{Code, Diagnostic, count};
use crate::base::effort::Effort;
use crate::base::work::SECOND;
use crate::check::model_check::SpecifiedCircuit;
use crate::check::model_check::equivalence::{Comparison, Options, compare};
use crate::driver::operators;
use crate::driver::verify::differing_waves;
use crate::formats::snapshot::{self, Figures, Recorded};
use crate::ir::word::{Kind, MemoryStyle, Module, modules_within};
use crate::lower;

const BUDGET: u64 = 30 * SECOND;

/// How a circuit differs from its snapshot.
pub enum Change {
    None,
    /// Other gates do what the recorded ones did, wherever the source says what to do.
    Gates {
        old: Figures,
        new: Figures,
    },
    /// The behaviour or the ports have changed, or the circuit is new or gone.
    Other(Diagnostic),
    Undecided,
}

/// Leaves out what holds an asynchronous machine: its behaviour depends on delays, and a snapshot has none.
pub fn recordable(mut circuits: Vec<Arc<Module>>) -> Vec<Arc<Module>> {
    circuits.retain(|circuit| modules_within(circuit).iter().all(|inner| inner.kind != Kind::Asynchronous));
    circuits
}

fn record_one(module: &Arc<Module>, effort: Effort) -> Result<Recorded, Diagnostic> {
    let (circuit, summary) = gates(module, effort, MemoryStyle::FlipFlops)?;
    let figures = Figures { flip_flops: summary.flip_flops, gates: summary.gates, depth: summary.depth as usize };
    Ok(Recorded { circuit, figures })
}

/// The text of a snapshot.
pub fn record(circuits: &[Arc<Module>], effort: Effort) -> Result<String, Diagnostic> {
    let recorded: Vec<_> = circuits.par_iter().map(|module| record_one(module, effort)).collect();
    Ok(snapshot::write(&recorded.into_iter().collect::<Result<Vec<_>, _>>()?))
}

/// The change of each circuit, by its name.
pub fn changes(circuits: &[Arc<Module>], recorded: &[Recorded], effort: Effort) -> Vec<(String, Change)> {
    let advised = |error: Diagnostic| Change::Other(error.note("if that is meant, run `lgc test --update`"));
    let present = circuits.par_iter().map(|module| {
        let old = recorded.iter().find(|old| old.circuit.boundary.name == *module.name);
        let old = old.ok_or_else(|| {
            Diagnostic::new(Code::Snapshot, module.span, format!("`{}` is not in the snapshot", module.name))
        });
        (module.name.to_string(), old.and_then(|old| change(module, old, effort)).unwrap_or_else(advised))
    });
    let names = recorded.iter().map(|old| &old.circuit.boundary.name);
    let gone = names.filter(|name| circuits.iter().all(|module| *module.name != **name)).map(|name| {
        (
            name.clone(),
            advised(Diagnostic::unplaced(
                Code::Snapshot,
                format!("`{name}` is in the snapshot, but not in the source"),
            )),
        )
    });
    present.collect::<Vec<_>>().into_iter().chain(gone).collect()
}

fn change(module: &Arc<Module>, old: &Recorded, effort: Effort) -> Result<Change, Diagnostic> {
    let new = record_one(module, effort)?;
    if snapshot::write(std::slice::from_ref(&new)) == snapshot::write(std::slice::from_ref(old)) {
        return Ok(Change::None);
    }
    let changed =
        |what: &str| Diagnostic::new(Code::Snapshot, module.span, format!("the {what} of `{}` changed", module.name));
    let [before, now] = [old, &new].map(|recorded| snapshot::port_bits(&recorded.circuit.boundary));
    let lone = |own: &[String], other: &[String]| own.iter().find(|bit| !other.contains(bit)).cloned();
    if let Some(note) = lone(&now, &before)
        .map(|bit| format!("`{bit}` is new"))
        .or(lone(&before, &now).map(|bit| format!("`{bit}` is gone")))
    {
        return Err(changed("ports").note(note));
    }
    // The recorded gates are compared with the source, since a build may choose otherwise where that leaves a choice.
    let lower::LoweredReference { specification, observing, has_assumptions, .. } =
        lower::lower_reference(module, &mut operators(), MemoryStyle::FlipFlops)?;
    let (care, observing) = (specification.care.as_ref(), observing.as_ref());
    let source = SpecifiedCircuit { care, observing, has_assumptions, ..(&specification.circuit).into() };
    let options = Options { refines: true, ..Options::default() };
    match compare([source, (&old.circuit).into()], options, &mut Budget::new(BUDGET))? {
        Comparison::Equal(_) => Ok(Change::Gates { old: old.figures, new: new.figures }),
        Comparison::Undecided { .. } => Ok(Change::Undecided),
        Comparison::Different(difference) => {
            let table = differing_waves(&difference, ["now.", "before."]).table();
            Err(changed("behaviour").note(format!("these inputs tell them apart:\n{}", table.trim_end())))
        }
    }
}

/// A change of size in words, such as `3 gates fewer, 1 flip-flop more`.
pub fn growth(old: Figures, new: Figures) -> String {
    let kinds = [
        (old.gates, new.gates, "gate"),
        (old.flip_flops, new.flip_flops, "flip-flop"),
        (old.depth, new.depth, "level"),
    ];
    let changed = kinds.into_iter().filter(|(old, new, _)| old != new);
    let words = changed.map(|(old, new, noun)| {
        format!("{} {}", count(old.abs_diff(new), noun), if new < old { "fewer" } else { "more" })
    });
    let words: Vec<String> = words.collect();
    if words.is_empty() { "the same size".to_owned() } else { words.join(", ") }
}
