//! The flags that give a function on the command line. The command has a `file`, and a group `function`.

use super::Console;
use crate::diagnostic::Diagnostic;
use crate::formats::pla::Pla;
use crate::formats::textbook::{self, Given};
use crate::formats::words::Word;
use crate::source::FileId;

const TEXTBOOK: &str = "A function on the command line (repeat a flag for more outputs)";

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
    /// The text of each flag becomes a source of its own, for messages to point into.
    pub fn read(&self, console: &mut Console) -> Result<Pla, Diagnostic> {
        let mut words = |flag: &str, texts: &[String]| -> Vec<FileId> {
            texts.iter().map(|text| console.sources.add(flag, text.clone())).collect()
        };
        let files = [
            words("--variables", self.variables.as_slice()),
            words("--minterms", &self.minterms),
            words("--values", &self.values),
            words("--expression", &self.expression),
            words("--dont-cares", &self.dont_cares),
        ];
        let word = |file| Word::whole(file, console.sources.file(file).text());
        let [mut variables, minterms, values, expressions, dont_cares] =
            files.map(|files| Vec::from_iter(files.into_iter().map(word)));
        textbook::read(&Given { variables: variables.pop(), minterms, values, expressions, dont_cares })
    }
}
