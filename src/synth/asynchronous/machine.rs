//! A synthesised machine, and its logic as a graph.

use super::routes::Column;
use super::{Logic, Race, Routes, Rows};
use crate::ir::flow_table::{Codes, MAX_INPUTS};
use crate::logic::aig::{Aig, Lit};
use crate::logic::two_level::Cover;
use crate::synth::multi_level;

/// A synthesised asynchronous machine: its merged flow table, its race-free codes and its hazard-free logic.
#[derive(Clone, Debug)]
pub struct Machine {
    pub rows: Rows,
    pub columns: Vec<Column>,
    /// A code for each row. The machine starts in the first.
    pub codes: Codes,
    pub routes: Routes,
    /// The outputs, and then the next state signals.
    pub logic: Vec<Logic>,
}

impl Machine {
    /// The literals of the two-level logic, before factoring.
    pub fn literals(&self) -> usize {
        self.logic.iter().map(Logic::literals).sum()
    }

    /// The critical races that cycles avoid.
    pub fn races(&self) -> impl Iterator<Item = Race> + '_ {
        self.columns.iter().flat_map(|column| column.races(&self.codes.words))
    }

    /// The logic as a graph from the reset if there is one (given by its active level), the inputs and the state
    /// signals, to the outputs and the next state signals. Factoring is algebraic, and so adds no hazard; nor does a
    /// last gate for the reset.
    pub fn graph(&self, inputs: usize, reset: Option<bool>) -> Aig {
        let (width, outputs) = (self.codes.width, self.logic.len() - self.codes.width);
        let mut cover = Cover::new(inputs + width, self.logic.len());
        let position = |variable: usize| variable.checked_sub(MAX_INPUTS).map_or(variable, |bit| inputs + bit);
        for (function, logic) in self.logic.iter().enumerate() {
            let Logic::Sum { sum, .. } = logic else { continue };
            for product in &sum.products {
                cover.add(product.literals().map(|(variable, level)| (position(variable), level)), [function]);
            }
        }
        let mut graph = Aig::new();
        let is_reset = reset.map_or(Lit::FALSE, |active| graph.add_input().negate_if(!active));
        let variables = graph.add_inputs(inputs + width);
        let mut results = graph.embed(&multi_level::factor(&cover), &variables);
        for (function, logic) in self.logic.iter().enumerate().rev() {
            results[function] = match *logic {
                Logic::Sum { inverted, .. } => results[function].negate_if(inverted),
                Logic::Signal { bit, is_early: true, inverted } => results[outputs + bit].negate_if(inverted),
                Logic::Signal { bit, inverted, .. } => variables[inputs + bit].negate_if(inverted),
            };
            if let Some(bit) = function.checked_sub(outputs) {
                let initial = self.codes.words[0] >> bit & 1 == 1;
                results[function] = graph.and(results[function].negate_if(initial), !is_reset).negate_if(initial);
            }
        }
        graph.extract(&results)
    }
}
