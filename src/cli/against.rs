//! `lgc verify NETLIST --against SPECIFICATION`: the user's own gates for an asynchronous machine.

use std::path::PathBuf;

use super::searches::SearchFlags;
use super::{Outcome, Status, json};
use crate::driver::commands::against::{Conformance, Request, Verdict, hazard_lines};
use crate::driver::one_line;
use crate::driver::options::{OutputTiming, ReadOptions, TopOptions};

// The specification that `lgc verify` holds an asynchronous netlist against.
#[derive(clap::Args)]
#[command(next_help_heading = "Asynchronous netlists")]
pub struct AgainstFlags {
    /// Check a BLIF netlist for races and hazards, against an `async machine`, a KISS2 flow table or a .bms file
    #[arg(long, value_name = "FILE")]
    against: Option<PathBuf>,
    /// `free` lets the outputs pulse
    #[arg(long, value_name = "WHEN", requires = "against")]
    outputs: Option<OutputTiming>,
}

impl AgainstFlags {
    /// Nothing without `--against`.
    pub fn request(&self, top: &TopOptions, read: &ReadOptions) -> Option<Request> {
        Some(Request {
            specification: self.against.clone()?,
            top: top.clone(),
            outputs: self.outputs,
            unknown: read.unknown,
        })
    }
}

pub fn print(result: &Conformance, flags: &SearchFlags) -> Outcome {
    let (verdict, details, status) = match &result.verdict {
        Verdict::Proved(hazards) => ("proved", hazard_lines(hazards), Status::Success),
        Verdict::Refuted { steps, fault } => {
            ("FAILED", steps.iter().chain([fault]).cloned().collect(), Status::Failure)
        }
        Verdict::Undecided => ("undecided", Vec::new(), Status::Undecided),
    };
    let details: String = details.iter().map(|line| format!("    {}\n", one_line(line))).collect();
    let text = format!("{verdict:9} {}\n{details}", one_line(&result.name));
    flags.print(&text, &json::Results::of_conformance(result))?;
    Ok(status)
}
