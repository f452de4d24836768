//! Simulation of 64 input vectors at once.

use super::{Aig, Lit};
use crate::base::budget::OutOfBudget;
use crate::logic::bdd::{Bdd, Manager};
use crate::logic::truth;

impl Aig {
    /// A word for each node, from a word for each input.
    pub fn simulate_nodes(&self, inputs: &[u64]) -> Vec<u64> {
        let mut values = vec![0; self.node_count()];
        for (input, &word) in self.inputs().iter().zip(inputs) {
            values[input.node()] = word;
        }
        for (node, [a, b]) in self.ands() {
            values[node] = (values[a.node()] ^ a.mask()) & (values[b.node()] ^ b.mask());
        }
        values
    }

    /// A word for each output, from a word for each input.
    pub fn simulate(&self, inputs: &[u64]) -> Vec<u64> {
        let values = self.simulate_nodes(inputs);
        self.outputs().iter().map(|output| values[output.node()] ^ output.mask()).collect()
    }

    /// The function of each output, given that of each input.
    pub fn diagrams(&self, inputs: &[Bdd], manager: &mut Manager) -> Result<Vec<Bdd>, OutOfBudget> {
        let mut nodes = vec![Bdd::FALSE; self.node_count()];
        for (input, &function) in self.inputs().iter().zip(inputs) {
            nodes[input.node()] = function;
        }
        let of = |nodes: &[Bdd], lit: Lit| nodes[lit.node()].complement_if(lit.is_negated());
        for (node, [a, b]) in self.ands() {
            nodes[node] = manager.and(of(&nodes, a), of(&nodes, b))?;
        }
        Ok(self.outputs().iter().map(|&output| of(&nodes, output)).collect())
    }

    /// The whole table of each output. Exponential in the number of inputs.
    pub fn truth_tables(&self) -> Vec<Vec<u64>> {
        let mut tables = vec![vec![]; self.outputs().len()];
        for word in 0..truth::words(self.inputs().len()) {
            let inputs: Vec<u64> = (0..self.inputs().len()).map(|input| truth::variable_word(input, word)).collect();
            for (table, value) in tables.iter_mut().zip(self.simulate(&inputs)) {
                table.push(value);
            }
        }
        tables
    }
}
