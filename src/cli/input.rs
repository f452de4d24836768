//! An input file of any format.

use std::path::{Path, PathBuf};

use super::{Console, files};
use crate::diagnostic::{Code, Diagnostic};
use crate::driver::build::{self, Job};
use crate::driver::tables::{self, MachineStyle};
use crate::formats::{kiss2, pla};
use crate::source::{self, FileId, Sources};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Lgc,
    Pla,
    Kiss2,
    Blif,
    Aiger,
    Bench,
    Bms,
}

pub struct Input {
    pub format: Format,
    /// As messages show it.
    pub path: PathBuf,
    /// The file's name without its extension: the name of a module that the file leaves unnamed.
    pub stem: String,
    pub bytes: Vec<u8>,
}

impl Input {
    /// The extension decides the format; without a known one, as on standard input, the contents do.
    pub fn read(path: &Path) -> Result<Input, Diagnostic> {
        let bytes = files::read(path)?;
        let format = by_extension(path).unwrap_or_else(|| by_contents(&bytes));
        let (path, stem) = match path.file_stem().filter(|_| path != Path::new("-")) {
            Some(stem) => (path.to_owned(), stem.to_string_lossy().into_owned()),
            None => ("<stdin>".into(), "top".to_owned()),
        };
        Ok(Input { format, path, stem, bytes })
    }

    /// Moves the text into `sources`.
    pub fn text(&mut self, sources: &mut Sources) -> FileId {
        sources.add(&self.path, source::decode(std::mem::take(&mut self.bytes)))
    }

    /// Reads a table or a netlist, and prints its warnings.
    pub fn job(&mut self, style: MachineStyle, console: &mut Console) -> Result<Job, Diagnostic> {
        if self.format == Format::Aiger {
            return build::read_aiger(&self.aiger(), &self.path.to_string_lossy(), &self.stem);
        }
        let file = self.text(&mut console.sources);
        match self.format {
            Format::Blif => build::read_blif(&console.sources, file, &self.stem, style),
            Format::Bench => build::read_bench(&console.sources, file, &self.stem),
            Format::Pla => Ok(tables::pla_job(&console.read(file, pla::read)?, &self.stem, style.options.effort)),
            Format::Kiss2 => tables::machine_job(&console.read(file, kiss2::read)?, &self.stem, style),
            Format::Bms => Err(Diagnostic::unplaced(Code::Unsupported, "this command needs a circuit with a clock")
                .note("`lgc verify NETLIST --against FILE` checks gates against a burst-mode file")),
            _ => Err(Diagnostic::unplaced(Code::Unsupported, "a table or a netlist is needed here")),
        }
    }

    /// The bytes of an AIGER file. Its ASCII form is text, and may be saved like any other.
    pub fn aiger(&mut self) -> Vec<u8> {
        let bytes = std::mem::take(&mut self.bytes);
        if bytes.starts_with(b"aig") { bytes } else { source::decode(bytes).into_bytes() }
    }
}

fn by_extension(path: &Path) -> Option<Format> {
    Some(match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
        "lgc" => Format::Lgc,
        "pla" => Format::Pla,
        "kiss2" | "kiss" => Format::Kiss2,
        "blif" | "eblif" => Format::Blif,
        "aig" | "aag" => Format::Aiger,
        "bench" => Format::Bench,
        "bms" => Format::Bms,
        _ => return None,
    })
}

fn by_contents(bytes: &[u8]) -> Format {
    let start = source::decode(bytes[..bytes.len().min(1 << 16)].to_vec()).to_ascii_lowercase();
    let lines =
        start.lines().map(|line| line.split(['#', ';']).next().unwrap_or(line).trim()).filter(|line| !line.is_empty());
    let mut is_table = false;
    for line in lines {
        match line.split(|c: char| c.is_whitespace() || c == '(').next().unwrap_or(line) {
            "aig" | "aag" => return Format::Aiger,
            ".model" | ".inputs" | ".outputs" => return Format::Blif,
            "name" | "input" | "output" if !line.contains('(') => return Format::Bms,
            "input" | "output" => return Format::Bench,
            ".s" | ".r" => return Format::Kiss2,
            word if word.starts_with('.') => is_table = true,
            _ if !is_table => return Format::Lgc,
            _ if line.bytes().all(|byte| b"01234-~| \t".contains(&byte)) => return Format::Pla,
            _ => return Format::Kiss2,
        }
    }
    if is_table { Format::Pla } else { Format::Lgc }
}
