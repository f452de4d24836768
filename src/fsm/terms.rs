//! A table as rows of products: the form of KISS2, and what two-level minimisation starts from.

use std::collections::BTreeMap;

use super::table::Table;
use crate::bdd::{Bdd, Product};
use crate::budget::{Budget, OutOfBudget};

/// What one state does on a product of inputs. Terms may overlap, but never disagree.
#[derive(Clone, Debug)]
pub struct Term {
    pub state: usize,
    pub product: Product,
    pub next: Option<usize>,
    /// The outputs that are specified, with their values.
    pub outputs: Vec<(usize, bool)>,
}

impl Table {
    /// Terms that say all that the table does, state by state; unless that takes more than `most`.
    pub fn terms(&mut self, most: usize) -> Result<Vec<Term>, OutOfBudget> {
        let Table { manager, states, .. } = self;
        manager.allow(1000 * most);
        let (mut terms, mut known) = (Vec::new(), rustc_hash::FxHashMap::<Bdd, Vec<Product>>::default());
        for (number, state) in states.iter().enumerate() {
            let moves = state.moves.iter().map(|step| (step.guard, Some(step.next), None));
            let outputs =
                state.outputs.iter().enumerate().flat_map(|(at, output)| {
                    [(output.on, None, Some((at, true))), (output.off, None, Some((at, false)))]
                });
            let mut rows: BTreeMap<Product, Term> = BTreeMap::new();
            for (guard, next, output) in moves.chain(outputs) {
                if !known.contains_key(&guard) {
                    known.insert(guard, manager.isop(guard, guard, &mut Budget::new(most as u64))?);
                }
                for product in &known[&guard] {
                    let blank = || Term { state: number, product: product.clone(), next, outputs: Vec::new() };
                    rows.entry(product.clone()).or_insert_with(blank).outputs.extend(output);
                }
                if terms.len() + rows.len() > most {
                    return Err(OutOfBudget);
                }
            }
            terms.extend(rows.into_values());
        }
        Ok(terms)
    }
}
