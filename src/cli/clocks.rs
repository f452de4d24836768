//! What a build says of a design's clocks.

use std::path::PathBuf;
use std::sync::Arc;

use super::results::{Kind, Results};
use crate::diagnostic::{Code, Diagnostic};
use crate::formats::sdc::{self, Objects};
use crate::netlist::CellLibrary;
use crate::rtl::{self, Crossing, Domains, Module};

#[derive(clap::Args)]
#[command(next_help_heading = "Clocks")]
pub struct ClockFlags {
    /// Write the clocks and the crossings of a source as timing constraints
    #[arg(long, value_name = "FILE")]
    sdc: Option<PathBuf>,
    /// The period of a clock in nanoseconds, for --sdc [default: 10]
    #[arg(long, value_name = "CLOCK=NS", requires = "sdc", value_parser = period)]
    period: Vec<(String, f64)>,
}

fn period(text: &str) -> Result<(String, f64), &'static str> {
    let given = text.split_once('=').and_then(|(name, time)| Some((name.to_owned(), time.parse::<f64>().ok()?)));
    given.filter(|(_, time)| time.is_finite() && *time > 0.0).ok_or("a period is given as in `--period clk=12.5`")
}

impl ClockFlags {
    pub fn are_given(&self) -> bool {
        self.sdc.is_some()
    }

    /// Empty for a design with one clock, unless constraints are wanted.
    pub fn domains(&self, top: &Arc<Module>) -> Result<Domains, Diagnostic> {
        let domains = if self.are_given() || rtl::has_domains(top) { rtl::domains(top) } else { Domains::default() };
        let clocks: Vec<String> = domains.clocks.iter().map(ToString::to_string).collect();
        match self.period.iter().find(|(name, _)| !clocks.contains(name)) {
            Some((name, _)) => {
                Err(Diagnostic::unplaced(Code::Clocking, format!("`{}` uses no clock `{name}`", top.name))
                    .note(format!("it uses: {}", clocks.join(", "))))
            }
            None => Ok(domains),
        }
    }

    /// `objects` gives the names in the Verilog of the same build.
    pub fn add_constraints(
        &self,
        domains: &Domains,
        objects: impl FnOnce() -> Result<Objects, Diagnostic>,
        library: Option<&CellLibrary>,
        results: &mut Results,
    ) -> Result<(), Diagnostic> {
        if let Some(path) = &self.sdc {
            let time_unit = library.map_or(1.0, |library| library.time_unit);
            results.add(Some(path), Kind::Constraints, sdc::write(domains, &self.period, &objects()?, time_unit));
        }
        Ok(())
    }
}

/// A line of the summary for each crossing.
pub fn remarks(domains: &Domains) -> impl Iterator<Item = String> {
    domains.crossings.iter().map(|Crossing { is_held, source, from, to }| {
        let from = from.as_ref().map_or("async".to_owned(), ToString::to_string);
        format!("{} of `{source}`: {from} -> {to}", if *is_held { "cross_held" } else { "cross" })
    })
}
