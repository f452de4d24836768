//! An input file of any format.

use std::path::{Path, PathBuf};

use super::reading::Reading;
use super::source::Disk;
use super::{Console, files};
use crate::diagnostic::{Code, Diagnostic};
use crate::driver::build::Job;
use crate::driver::netlists::{self, Netlist, Reader};
use crate::driver::tables::{self, MachineStyle};
use crate::formats::{kiss2, pla, truth_table};
use crate::source::{self, FileId, Sources};

/// How much of a file without a known extension is looked at to tell its format.
const MAX_SNIFFED_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Lgc,
    Pla,
    TruthTable,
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
    pub fn read(path: &Path, disk: &Disk) -> Result<Input, Diagnostic> {
        let bytes = disk.bytes(path)?;
        let format = by_extension(path)?.unwrap_or_else(|| by_contents(&bytes));
        let (path, stem) = match files::unpacked_name(path).file_stem().filter(|_| path != Path::new("-")) {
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
    pub fn job(&mut self, style: MachineStyle, reading: Reading, console: &mut Console) -> Result<Job, Diagnostic> {
        self.netlist(style, reading, console).map(|netlist| netlist.job)
    }

    /// The same, with what the file claims.
    pub fn netlist(
        &mut self,
        style: MachineStyle,
        reading: Reading,
        console: &mut Console,
    ) -> Result<Netlist, Diagnostic> {
        let mut warnings = Vec::new();
        let netlist = self.read_netlist(style, reading, console, &mut warnings);
        console.report(&warnings);
        netlist
    }

    /// The same, but the warnings are left to the caller.
    pub fn read_netlist(
        &mut self,
        style: MachineStyle,
        reading: Reading,
        console: &mut Console,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Netlist, Diagnostic> {
        if self.format == Format::Aiger {
            return netlists::read_aiger(&self.aiger(), &self.path.to_string_lossy(), &self.stem);
        }
        let (file, name) = (self.text(&mut console.sources), &self.stem);
        let library = reading.library.filter(|_| self.format == Format::Blif);
        let library = library.map(|path| console.read_text(path)).transpose()?;
        let mut reader =
            Reader { sources: &mut console.sources, files: &console.disk, unknown: reading.unknown, warnings };
        let text = reader.sources.file(file).text();
        let job = match self.format {
            Format::Blif => reader.blif(file, library, name, style)?,
            Format::Bench => reader.bench(file, name)?,
            Format::Pla => tables::pla_job(&pla::read(file, text, reader.warnings)?, name, style.options.effort),
            Format::TruthTable => {
                tables::pla_job(&truth_table::read(file, text, reading.table)?, name, style.options.effort)
            }
            Format::Kiss2 => tables::machine_job(&kiss2::read(file, text, reader.warnings)?, name, style)?,
            Format::Bms => {
                return Err(Diagnostic::unplaced(Code::Unsupported, "this command needs a circuit with a clock")
                    .note("`lgc verify NETLIST --against FILE` checks gates against a burst-mode file"));
            }
            Format::Lgc | Format::Aiger => {
                return Err(Diagnostic::unplaced(Code::Unsupported, "a table or a netlist is needed here"));
            }
        };
        Ok(Netlist { job, bad_states: Vec::new() })
    }

    /// The bytes of an AIGER file. Its ASCII form is text, and may be saved like any other.
    pub fn aiger(&mut self) -> Vec<u8> {
        let bytes = std::mem::take(&mut self.bytes);
        if bytes.starts_with(b"aig") { bytes } else { source::decode(bytes).into_bytes() }
    }
}

/// Fails for a format that is known and not read.
fn by_extension(path: &Path) -> Result<Option<Format>, Diagnostic> {
    let not_read = |format: &str, advice: &str| {
        let message = format!("`{}` is {format}, a format that lgc does not read as a design", path.display());
        Err(Diagnostic::unplaced(Code::Unsupported, message).note(advice))
    };
    Ok(Some(match files::extension(path).as_str() {
        "lgc" => Format::Lgc,
        "pla" => Format::Pla,
        "csv" | "tsv" => Format::TruthTable,
        "kiss2" | "kiss" => Format::Kiss2,
        "blif" | "eblif" => Format::Blif,
        "aig" | "aag" => Format::Aiger,
        "bench" => Format::Bench,
        "bms" => Format::Bms,
        "eqn" => return not_read("a file of equations", "ABC converts it with `read_eqn` and `write_blif`"),
        "v" | "sv" => return not_read("Verilog", "Yosys converts it with `synth -flatten` and `write_blif`"),
        "vhd" | "vhdl" => return not_read("VHDL", "convert it to BLIF or AIGER"),
        "json" => return not_read("JSON", "Yosys converts its netlists with `read_json` and `write_blif`"),
        "sp" | "cir" => return not_read("SPICE", "give the source that it was built from"),
        "lib" => return not_read("a cell library", "give it with `--liberty`"),
        "xls" | "xlsx" | "ods" => return not_read("a spreadsheet", "save a truth table as CSV"),
        _ => return Ok(None),
    }))
}

fn by_contents(bytes: &[u8]) -> Format {
    let start = source::decode(bytes[..bytes.len().min(MAX_SNIFFED_BYTES)].to_vec()).to_ascii_lowercase();
    let lines =
        start.lines().map(|line| line.split(['#', ';']).next().unwrap_or(line).trim()).filter(|line| !line.is_empty());
    let mut is_table = false;
    for line in lines {
        match line.split(|c: char| c.is_whitespace() || c == '(').next().unwrap_or(line) {
            "aig" | "aag" => return Format::Aiger,
            ".model" | ".search" | ".inputs" | ".outputs" => return Format::Blif,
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
