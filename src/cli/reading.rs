//! The flags that say how to read netlists and truth tables.

use std::path::{Path, PathBuf};

use crate::formats::named::Unknown;
use crate::formats::truth_table::{self, MissingRows};

#[derive(clap::Args)]
#[command(next_help_heading = "Truth tables in CSV")]
pub struct TableFlags {
    /// The last N columns are outputs [default: those after an empty column or `|`, else the last one]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    output_columns: Option<u16>,
    /// The outputs for inputs that have no row [default: such a table is refused]
    #[arg(long, value_name = "VALUE")]
    missing_rows: Option<MissingRows>,
}

impl TableFlags {
    pub fn options(&self) -> truth_table::Options {
        truth_table::Options { outputs: self.output_columns.map(usize::from), missing_rows: self.missing_rows }
    }
}

// For a command that has a `--liberty` of its own.
#[derive(clap::Args)]
pub struct ReadFlags {
    /// The value of a net that nothing drives [default: such a netlist is refused]
    #[arg(long, value_name = "VALUE", help_heading = "Netlists")]
    unknown: Option<Unknown>,
    #[command(flatten)]
    table: TableFlags,
}

impl ReadFlags {
    pub fn with_library<'a>(&self, library: Option<&'a Path>) -> Reading<'a> {
        Reading { unknown: self.unknown, library, table: self.table.options() }
    }
}

#[derive(clap::Args)]
pub struct ReadFlagsWithLibrary {
    /// The Liberty library whose cells a BLIF netlist uses
    #[arg(long, value_name = "FILE", help_heading = "Netlists")]
    liberty: Option<PathBuf>,
    #[command(flatten)]
    flags: ReadFlags,
}

impl ReadFlagsWithLibrary {
    pub fn reading(&self) -> Reading<'_> {
        self.flags.with_library(self.liberty.as_deref())
    }
}

/// How to read a table or a netlist.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub unknown: Option<Unknown>,
    pub library: Option<&'a Path>,
    pub table: truth_table::Options,
}
