//! The public face of the library: a source in, and Verilog or BLIF out.

use std::path::{Path, PathBuf};

use crate::cli::Disk;
use crate::diagnostic::{Code, Diagnostic, Style};
use crate::driver::build::{self, Emit, Options};
use crate::driver::design::{self, Design, Top};
use crate::resolve::Files;
use crate::source::Sources;

/// What to write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Minimised and proved gates, as Verilog-2005.
    #[default]
    Verilog,
    /// The same gates, as one flat BLIF model.
    Blif,
    /// Word-level Verilog as the source has it, for people and for FPGA tools.
    Rtl,
}

/// One build of an `.lgc` source. It gives what `lgc build` does with the same settings.
#[derive(Clone, Debug)]
#[must_use]
pub struct Compiler {
    path: PathBuf,
    text: Option<String>,
    top: Option<String>,
    parameters: Vec<String>,
    folders: Vec<PathBuf>,
    format: Format,
}

/// The result of a build.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Output {
    /// The circuit, in the format that was asked for.
    pub text: String,
    /// Its figures, for people to read.
    pub summary: String,
    /// Whether the gates are proved to do what the source says.
    pub is_proved: bool,
    /// As a terminal would show them, without colour. Empty if there are none.
    pub warnings: String,
    /// Each file that was read.
    pub dependencies: Vec<PathBuf>,
}

/// The diagnostics of a build that failed. Both `Display` and `Debug` show them as a terminal would.
#[derive(Clone)]
pub struct Error(String);

impl std::fmt::Display for Error {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::fmt::Debug for Error {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "\n{self}")
    }
}

impl std::error::Error for Error {}

impl Compiler {
    /// For the source in a file.
    pub fn from_file(path: impl AsRef<Path>) -> Compiler {
        let (text, top, parameters, folders, format) = Default::default();
        Compiler { path: path.as_ref().to_owned(), text, top, parameters, folders, format }
    }

    /// For a source in memory, which is taken to be at `path` in messages and by `use`.
    pub fn from_text(path: impl AsRef<Path>, text: impl Into<String>) -> Compiler {
        Compiler { text: Some(text.into()), ..Compiler::from_file(path) }
    }

    /// Names the circuit to build. By default it is the one named like the file, else the only one that nothing uses.
    pub fn top(self, name: &str) -> Compiler {
        Compiler { top: Some(name.to_owned()), ..self }
    }

    /// Sets a parameter of the top, to a value as a source would write it.
    pub fn parameter(mut self, name: &str, value: impl std::fmt::Display) -> Compiler {
        self.parameters.push(format!("{name}={value}"));
        self
    }

    /// Adds a folder in which `use` looks for files.
    pub fn include(mut self, folder: impl AsRef<Path>) -> Compiler {
        self.folders.push(folder.as_ref().to_owned());
        self
    }

    /// Chooses what to write. By default it is [`Format::Verilog`].
    pub fn format(self, format: Format) -> Compiler {
        Compiler { format, ..self }
    }

    /// Builds the circuit. It reads files, and writes none.
    pub fn compile(&self) -> Result<Output, Error> {
        let (disk, mut sources, mut said) = (Disk::default(), Sources::default(), Vec::new());
        let built = self.build(&disk, &mut sources, &mut said).unwrap_or_else(|error| {
            said.push(error);
            None
        });
        let shown = said.iter().map(|diagnostic| diagnostic.render(&sources, Style::Plain)).collect();
        match built {
            Some((text, summary, is_proved)) => {
                Ok(Output { text, summary, is_proved, warnings: shown, dependencies: disk.files_read() })
            }
            None => Err(Error(shown)),
        }
    }

    /// The text, the summary, and whether it is proved. Nothing if the source has errors.
    fn build(
        &self,
        disk: &Disk,
        sources: &mut Sources,
        said: &mut Vec<Diagnostic>,
    ) -> Result<Option<(String, String, bool)>, Diagnostic> {
        let missing = || Diagnostic::unplaced(Code::File, format!("there is no file `{}`", self.path.display()));
        let text = self.text.clone().map_or_else(|| disk.read(&self.path)?.ok_or_else(missing), Ok)?;
        let mut design = Design::read(sources.add(&self.path, text), sources, disk, &self.folders);
        let top =
            design.top(&Top { name: self.top.as_deref(), parameters: &self.parameters, ..Top::default() }, sources);
        said.append(&mut design.diagnostics);
        let (Some(top), options) = (top, Options::default()) else { return Ok(None) };
        let format = match self.format {
            Format::Rtl => {
                return Ok(Some((design::rtl(&top, said)?, format!("{}: word-level Verilog", top.name), false)));
            }
            Format::Verilog => Emit::Verilog,
            Format::Blif => Emit::Blif,
        };
        let mut built = build::build(design::jobs(&top, options.effort, options.goal, said)?, &options)?;
        let text = String::from_utf8_lossy(&build::emit(&mut built, format, &options)?).into_owned();
        Ok(Some((text, built.summary.lines().join("\n"), built.summary.unproved.is_none())))
    }
}
