//! `lgc verify NETLIST --against SPECIFICATION`: the user's own gates for an asynchronous machine.

use std::path::PathBuf;

use serde_json::json;

use super::input::{Format, Input};
use super::machines::MachineFlags;
use super::reading::Reading;
use super::source::TopFlags;
use super::{Console, Outcome, Status, files};
use crate::diagnostic::{Code, Diagnostic};
use crate::driver::asynchronous::Specification;
use crate::driver::build::{hazard_json, hazard_lines};
use crate::driver::netlists::Reader;
use crate::flow::Outputs;
use crate::formats::names::one_line;
use crate::prove::asynchronous::Finding;

#[derive(clap::Args)]
#[command(next_help_heading = "Asynchronous netlists")]
pub struct AgainstFlags {
    /// Check a BLIF netlist for races and hazards, against an `async machine`, a KISS2 flow table or a .bms file
    #[arg(long, value_name = "FILE")]
    against: Option<PathBuf>,
    /// `free` lets the outputs pulse
    #[arg(long, value_name = "WHEN", requires = "against")]
    outputs: Option<Outputs>,
}

impl AgainstFlags {
    pub fn are_given(&self) -> bool {
        self.against.is_some()
    }

    pub fn verify(
        &self,
        mut input: Input,
        source: &TopFlags,
        reading: Reading,
        as_json: bool,
        console: &mut Console,
    ) -> Outcome {
        if input.format != Format::Blif {
            console.report([&Diagnostic::unplaced(Code::Unsupported, "`--against` checks a BLIF netlist")]);
            return Ok(Status::Usage);
        }
        let file = input.text(&mut console.sources);
        let (sources, mut warnings) = (&mut console.sources, Vec::new());
        let netlist = Reader { sources, files: &console.disk, unknown: reading.unknown, warnings: &mut warnings }
            .asynchronous_blif(file, &input.stem);
        console.report(&warnings);
        let netlist = netlist?;
        let Some(specification) = self.specification(source, console)? else { return Ok(Status::Failure) };
        let name = format!("{} against {}", netlist.shell.name, specification.shell.name);
        let mut result = json!({ "name": name, "holds": null });
        let (verdict, details, status) = match specification.check(&netlist)? {
            Finding::Proved(hazards) => {
                let hazards: Vec<_> = hazards.into_iter().map(|hazard| (netlist.shell.name.clone(), hazard)).collect();
                (result["holds"], result["essential_hazards"]) =
                    (true.into(), hazards.iter().map(hazard_json).collect());
                ("proved", hazard_lines(&hazards), Status::Success)
            }
            Finding::Refuted(trace) => {
                (result["holds"], result["steps"], result["message"]) =
                    (false.into(), json!(trace.steps), json!(trace.fault));
                ("FAILED", [trace.steps, vec![trace.fault]].concat(), Status::Failure)
            }
            Finding::OutOfBudget => ("undecided", Vec::new(), Status::Undecided),
        };
        let text = if as_json {
            format!("{}\n", json!({ "results": [result] }))
        } else {
            let details: String = details.iter().map(|line| format!("    {}\n", one_line(line))).collect();
            format!("{verdict:9} {}\n{details}", one_line(&name))
        };
        files::print(text).map(|()| status)
    }

    /// `None` means that the front end has reported its errors.
    fn specification(&self, source: &TopFlags, console: &mut Console) -> Result<Option<Specification>, Diagnostic> {
        let Some(path) = &self.against else { return Ok(None) };
        let (mut input, flags) =
            (Input::read(path, &console.disk)?, MachineFlags { outputs: self.outputs, ..Default::default() });
        match input.format {
            Format::Lgc => source
                .read(&mut input, flags.overrides(), console)
                .map(|top| Specification::of_module(&top))
                .transpose(),
            Format::Kiss2 | Format::Bms => flags.read_asynchronous(&mut input, console).map(Some),
            _ => Err(Diagnostic::unplaced(Code::Unsupported, "a specification is an .lgc, .kiss2 or .bms file")),
        }
    }
}
