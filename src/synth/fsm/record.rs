//! What was made of one table, with names for people to read.

use super::{Machine, Options};
use crate::ir::state_table::StateTable;

/// A larger table is not worth keeping, because nobody would read it.
const MAX_STATES: usize = 48;
const MAX_SIGNALS: usize = 64;

/// A state table and the machine that was made of it, as `lgc explain` shows them.
#[derive(Clone)]
pub struct Record {
    pub name: String,
    /// The names of the states, as they are written.
    pub states: Vec<String>,
    /// The table as it came, if it is small. Only then are there labels.
    pub table: Option<StateTable>,
    pub labels: Labels,
    pub options: Options,
    pub machine: Machine,
}

/// The names of a table's inputs and outputs.
#[derive(Clone, Default)]
pub struct Labels {
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    /// The outputs that give the values of ports. The others steer a datapath.
    pub ports: Vec<usize>,
}

impl Record {
    /// Synthesises a table.
    pub fn synthesize(
        name: &str,
        table: StateTable,
        options: Options,
        labels: impl FnOnce() -> Labels,
    ) -> Result<Record, super::Refusal> {
        let states: Vec<String> = table.states.iter().map(|state| state.name.clone()).collect();
        let kept =
            (states.len() <= MAX_STATES && table.inputs.max(table.outputs) <= MAX_SIGNALS).then(|| table.clone());
        let labels = if kept.is_some() { labels() } else { Labels::default() };
        let machine = super::synthesize(table, &options)?;
        Ok(Record { name: name.to_owned(), states, table: kept, labels, options, machine })
    }
}

impl std::fmt::Debug for Record {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "the machine {}", self.name)
    }
}
