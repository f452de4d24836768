//! Berkeley PLA files, as Espresso reads and writes them.

mod groups;
mod header;
mod read;
mod write;

pub use read::read;
pub use write::{Planes, write};

use super::tokens::names_or_numbers;
use crate::logic::two_level::{Domain, TwoLevelFunction};

/// A PLA file: a two-level function with the names of its columns.
pub struct Pla {
    pub layout: Layout,
    pub function: TwoLevelFunction,
}

/// The columns of a PLA. A list of names is empty if the file gave none.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub domain: Domain,
    pub outputs: usize,
    /// The names of the binary inputs.
    pub input_names: Vec<String>,
    /// The names of the values of each multi-valued input.
    pub value_names: Vec<Vec<String>>,
    pub output_names: Vec<String>,
    /// The outputs that `.phase` wants complemented; empty without that line.
    pub flipped: Vec<bool>,
}

impl Layout {
    pub fn binary(input_names: Vec<String>, output_names: Vec<String>) -> Layout {
        let domain = Domain { binary: input_names.len(), sizes: Vec::new() };
        Layout { domain, outputs: output_names.len(), input_names, output_names, ..Layout::default() }
    }

    /// A name for each input of the function, in which every value of a multi-valued input counts as one.
    pub fn all_input_names(&self) -> Vec<String> {
        let mut names = names_or_numbers(&self.input_names, self.domain.binary, "x");
        for (variable, (&size, values)) in (self.domain.binary..).zip(self.domain.sizes.iter().zip(&self.value_names)) {
            names.extend(names_or_numbers(values, size, &format!("x{variable}_")));
        }
        names
    }

    pub fn all_output_names(&self) -> Vec<String> {
        names_or_numbers(&self.output_names, self.outputs, "y")
    }
}
