//! Standard error: diagnostics and summaries.

use std::io::{IsTerminal, Write};
use std::path::Path;

use clap::ColorChoice;

use super::source::Disk;
use crate::diagnostic::{Diagnostic, Style, count};
use crate::source::{FileId, Sources};

/// More than this would scroll the first, and most useful, out of sight.
const MOST_SHOWN: usize = 50;

type Reader<T> = fn(FileId, &str, &mut Vec<Diagnostic>) -> Result<T, Diagnostic>;

pub struct Console {
    /// The texts that diagnostics point into.
    pub sources: Sources,
    /// Every file is read through this, so that no result replaces one.
    pub disk: Disk,
    style: Style,
    quiet: bool,
}

impl Console {
    pub fn new(colour: ColorChoice, quiet: bool) -> Console {
        let wanted = || std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|v| v.is_empty());
        let coloured = colour == ColorChoice::Always || colour == ColorChoice::Auto && wanted();
        let style = if coloured { Style::Colour } else { Style::Plain };
        Console { sources: Sources::default(), disk: Disk::default(), style, quiet }
    }

    /// Reads a text file into the sources; `-` is standard input.
    pub fn read_text(&mut self, path: &Path) -> Result<FileId, Diagnostic> {
        self.disk.text(path, &mut self.sources)
    }

    pub fn report<'a>(&self, diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
        let mut diagnostics = diagnostics.into_iter();
        for diagnostic in diagnostics.by_ref().take(MOST_SHOWN) {
            say(&diagnostic.render(&self.sources, self.style));
        }
        match diagnostics.count() {
            0 => {}
            rest => say(&format!("... and {}\n", count(rest, "more message"))),
        }
    }

    /// Runs a reader on a file, and prints its warnings.
    pub fn read<T>(&self, file: FileId, reader: Reader<T>) -> Result<T, Diagnostic> {
        let mut warnings = Vec::new();
        let read = reader(file, self.sources.file(file).text(), &mut warnings);
        self.report(&warnings);
        read
    }

    pub fn is_quiet(&self) -> bool {
        self.quiet
    }

    /// A line of the summary, which `--quiet` drops.
    pub fn summary(&self, line: &str) {
        if !self.quiet {
            say(&format!("{line}\n"));
        }
    }
}

fn say(text: &str) {
    // There is nowhere left to report a failure of standard error.
    let _ = std::io::stderr().write_all(text.as_bytes());
}
