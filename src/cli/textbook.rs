//! The flags that give a function on the command line. The command has a `file`, and a group `function`.

use std::path::PathBuf;

use crate::driver::options::{FileOrFunction, FunctionText};

const TEXTBOOK: &str = "A function on the command line (repeat a flag for more outputs)";

// A Boolean function as a textbook gives it.
#[derive(clap::Args)]
pub struct FunctionFlags {
    /// The points where it is 1, such as 0,2,5-7; the first variable is the highest bit
    #[arg(short, long, value_name = "LIST", group = "function", help_heading = TEXTBOOK)]
    minterms: Vec<String>,
    /// Its value at each point from 0 up, such as 011-0001
    #[arg(long, value_name = "STRING", group = "function", allow_hyphen_values = true, help_heading = TEXTBOOK)]
    values: Vec<String>,
    /// Such as "a'b + c(d ^ e)"
    #[arg(short, long, value_name = "TEXT", group = "function", help_heading = TEXTBOOK)]
    expression: Vec<String>,
    /// The points where it is free
    #[arg(short, long, value_name = "LIST", conflicts_with = "file", help_heading = TEXTBOOK)]
    dont_cares: Vec<String>,
    /// The names of the variables, or their number [default: as few as fit]
    #[arg(long, value_name = "LIST", conflicts_with = "file", help_heading = TEXTBOOK)]
    variables: Option<String>,
}

impl FunctionFlags {
    /// The command's file if it has one, and else the function of these flags.
    pub fn unless(&self, file: Option<&PathBuf>) -> FileOrFunction {
        match file {
            Some(path) => FileOrFunction::File(path.clone()),
            None => FileOrFunction::Function(FunctionText {
                variables: self.variables.clone(),
                minterms: self.minterms.clone(),
                values: self.values.clone(),
                expressions: self.expression.clone(),
                dont_cares: self.dont_cares.clone(),
            }),
        }
    }
}
