//! `lgc check`.

use std::path::{Path, PathBuf};

use super::input::{Format, Input};
use super::machines::MachineFlags;
use super::reading::ReadFlagsWithLibrary;
use super::source::{self, Folders};
use super::{Console, Outcome, Status, files};
use crate::budget::Effort;
use crate::diagnostic::{Diagnostic, count};
use crate::driver::design::Design;
use crate::formats::{bms, kiss2, pla};

#[derive(clap::Args)]
pub struct Arguments {
    /// Sources, tables, netlists, or folders of sources; `-` is standard input
    #[arg(required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    folders: Folders,
    /// Read KISS2 files as flow tables in fundamental mode
    #[arg(long = "async")]
    is_asynchronous: bool,
    /// `json` prints one object a line on standard output
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    message_format: MessageFormat,
    #[command(flatten)]
    read: ReadFlagsWithLibrary,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum MessageFormat {
    Human,
    Json,
}

pub fn run(arguments: &Arguments, console: &mut Console) -> Outcome {
    let (mut errors, mut warnings) = (0, 0);
    for path in source::expand(&arguments.files)? {
        let diagnostics = check(&path, arguments, console).unwrap_or_else(|error| vec![error]);
        let found = diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
        (errors, warnings) = (errors + found, warnings + diagnostics.len() - found);
        if arguments.message_format == MessageFormat::Json {
            let lines: String =
                diagnostics.iter().map(|diagnostic| format!("{}\n", diagnostic.to_json(&console.sources))).collect();
            files::print(lines)?;
        } else {
            console.report(&diagnostics);
        }
    }
    console.summary(&format!("{}, {}", count(errors, "error"), count(warnings, "warning")));
    Ok(if errors == 0 { Status::Success } else { Status::Failure })
}

fn check(path: &Path, arguments: &Arguments, console: &mut Console) -> Result<Vec<Diagnostic>, Diagnostic> {
    let (mut input, mut said) = (Input::read(path, &console.disk)?, Vec::new());
    if matches!(input.format, Format::Aiger | Format::Bench | Format::Blif | Format::TruthTable) {
        let style = MachineFlags::default().style(Effort::None);
        let read = input.read_netlist(style, arguments.read.reading(), console, &mut said);
        said.extend(read.err());
        return Ok(said);
    }
    let file = input.text(&mut console.sources);
    let text = console.sources.file(file).text();
    let read = match input.format {
        Format::Pla => pla::read(file, text, &mut said).map(drop),
        Format::Kiss2 if arguments.is_asynchronous => {
            kiss2::read(file, text, &mut said).and_then(|kiss| kiss.behaviour()).map(drop)
        }
        Format::Kiss2 => kiss2::read(file, text, &mut said).map(drop),
        Format::Bms => bms::read(file, text, &mut said).map(drop),
        _ => {
            let mut design = Design::read(file, &mut console.sources, &console.disk, &arguments.folders.include);
            design.check();
            return Ok(design.diagnostics);
        }
    };
    said.extend(read.err());
    Ok(said)
}
