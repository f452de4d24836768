//! `lgc check`.

use std::path::{Path, PathBuf};

use super::input::{Format, Input};
use super::source::{self, Disk, Folders};
use super::{Console, Outcome, Status, files};
use crate::diagnostic::{Diagnostic, count};
use crate::driver::build;
use crate::driver::design::Design;
use crate::formats::{bms, kiss2, pla};
use crate::source::Sources;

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
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum MessageFormat {
    Human,
    Json,
}

pub fn run(arguments: &Arguments, console: &mut Console) -> Outcome {
    let (mut errors, mut warnings) = (0, 0);
    for path in source::expand(&arguments.files)? {
        let diagnostics = check(&path, arguments, &mut console.sources).unwrap_or_else(|error| vec![error]);
        let found = diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
        (errors, warnings) = (errors + found, warnings + diagnostics.len() - found);
        if arguments.message_format == MessageFormat::Json {
            let lines: String =
                diagnostics.iter().map(|diagnostic| format!("{}\n", diagnostic.to_json(&console.sources))).collect();
            files::write(None, lines.as_bytes())?;
        } else {
            console.report(&diagnostics);
        }
    }
    console.summary(&format!("{}, {}", count(errors, "error"), count(warnings, "warning")));
    Ok(if errors == 0 { Status::Success } else { Status::Failure })
}

fn check(path: &Path, arguments: &Arguments, sources: &mut Sources) -> Result<Vec<Diagnostic>, Diagnostic> {
    let mut input = Input::read(path)?;
    if input.format == Format::Aiger {
        return build::read_aiger(&input.aiger(), &input.path.to_string_lossy(), &input.stem).map(|_| Vec::new());
    }
    let (file, mut said) = (input.text(sources), Vec::new());
    let read = match input.format {
        Format::Pla => pla::read(file, sources.file(file).text(), &mut said).map(drop),
        Format::Kiss2 if arguments.is_asynchronous => {
            kiss2::read(file, sources.file(file).text(), &mut said).and_then(|kiss| kiss.behaviour()).map(drop)
        }
        Format::Bms => bms::read(file, sources.file(file).text(), &mut said).map(drop),
        Format::Kiss2 => kiss2::read(file, sources.file(file).text(), &mut said).map(drop),
        Format::Blif => build::read_blif(
            sources,
            file,
            &input.stem,
            super::machines::MachineFlags::default().style(crate::budget::Effort::None),
        )
        .map(drop),
        Format::Bench => build::read_bench(sources, file, &input.stem).map(drop),
        Format::Lgc | Format::Aiger => {
            let disk = Disk::default();
            let mut design = Design::read(file, sources, &disk, &arguments.folders.include);
            design.check();
            return Ok(design.diagnostics);
        }
    };
    said.extend(read.err());
    Ok(said)
}
