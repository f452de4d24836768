//! What `verify`, `equiv` and `reach` share: the budget, circuits of any format, and the showing of runs.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::input::{Format, Input};
use super::machines::MachineFlags;
use super::reading::Reading;
use super::results::{self, Kind};
use super::source::TopFlags;
use super::{Console, files};
use crate::budget::{Budget, Effort};
use crate::diagnostic::Diagnostic;
use crate::driver::operators;
use crate::formats::vcd;
use crate::lower;
use crate::netlist::Specification;
use crate::sema::Overrides;
use crate::sim::{Waves, show};
use crate::verify::safety::Engine;
use crate::verify::{SECOND, Subject};

/// A longer run is shown from its end.
const MOST_CYCLES_SHOWN: usize = 64;

#[derive(clap::Args)]
pub struct SearchFlags {
    /// The work to do before giving up, in about the seconds that it takes an ordinary machine
    #[arg(long, value_name = "N", default_value = "60", value_parser = seconds)]
    budget: f64,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|seconds| (0.0..=1e9).contains(seconds)).ok_or("a budget is a number from 0 to 1000000000")
}

impl SearchFlags {
    pub fn budget(&self) -> Budget {
        Budget::new((self.budget * SECOND as f64) as u64)
    }

    /// Prints one of the two forms of a result.
    pub fn print(&self, text: &str, json: &Value) -> Result<(), Diagnostic> {
        if self.json { files::print(format!("{json}\n")) } else { files::print(text) }
    }
}

#[derive(clap::Args)]
pub struct ProofFlags {
    /// The method for assertions, invariants and equivalence
    #[arg(long, default_value = "auto")]
    pub engine: Engine,
    /// Write the first failing run as waves
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
}

impl ProofFlags {
    /// Refuses, before the search, a file that the waves may not replace.
    pub fn check_output(&self, console: &Console) -> Result<(), Diagnostic> {
        results::check(self.vcd.as_deref(), Kind::Other, &console.disk)
    }

    pub fn save(&self, waves: &Waves, console: &Console) -> Result<(), Diagnostic> {
        match &self.vcd {
            Some(path) => results::write(Some(path), Kind::Other, vcd::write(waves), &console.disk),
            None => Ok(()),
        }
    }
}

pub fn table(waves: &Waves) -> String {
    let (table, hidden) = (waves.table(), waves.cycles().saturating_sub(MOST_CYCLES_SHOWN));
    let mut lines: Vec<&str> = table.lines().collect();
    if hidden > 0 {
        lines.splice(1..=hidden, ["... (`--vcd FILE` writes every cycle)"]);
    }
    lines.iter().map(|line| format!("    {line}\n")).collect()
}

/// A list of signals, each with its name and its value in each cycle as the source would write it.
pub fn waves_json(waves: &Waves) -> Value {
    let signals = waves.signals.iter().map(|wave| {
        json!({ "name": wave.name, "values": Vec::from_iter(wave.values.iter().map(|value| show(&wave.ty, value))) })
    });
    signals.collect()
}

/// A circuit as it was read or plainly lowered.
pub struct Loaded {
    pub specification: Specification,
    pub has_shared_dont_cares: bool,
    observing: Option<Specification>,
    has_assumptions: bool,
    reset: Option<(String, bool)>,
}

impl Loaded {
    pub fn subject(&self) -> Subject<'_> {
        let Specification { circuit, care } = &self.specification;
        let reset = self.reset.as_ref().map(|(name, idle)| (name.as_str(), *idle));
        Subject {
            circuit,
            care: care.as_ref(),
            observing: self.observing.as_ref(),
            has_assumptions: self.has_assumptions,
            reset,
        }
    }
}

/// `None` means that the front end has reported its errors.
pub fn load(
    input: &mut Input,
    flags: &TopFlags,
    reading: Reading,
    console: &mut Console,
) -> Result<Option<Loaded>, Diagnostic> {
    let style = MachineFlags::default().style(Effort::None);
    let job = match input.format {
        Format::Lgc => {
            let Some(top) = flags.read(input, Overrides::default(), console) else { return Ok(None) };
            let lower::Plain { specification, observing, has_shared_dont_cares, has_assumptions } =
                lower::plainly(&top, &mut operators())?;
            let reset = top.reset_port().map(|(port, active)| (top.inputs[port].name.to_string(), !active));
            return Ok(Some(Loaded { specification, has_shared_dont_cares, observing, has_assumptions, reset }));
        }
        _ => input.job(style, reading, console)?,
    };
    let (specification, is_table) = (job.reference.specification, job.states.is_some());
    // A table's ports begin with its clock and its reset.
    let reset = is_table.then(|| (specification.circuit.shell.inputs[1].name.clone(), false));
    Ok(Some(Loaded { specification, has_shared_dont_cares: false, observing: None, has_assumptions: is_table, reset }))
}
