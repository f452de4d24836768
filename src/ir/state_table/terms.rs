//! A table as rows of products: the form of KISS2, and what two-level minimisation starts from.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use super::StateTable;
use crate::base::budget::{Budget, OutOfBudget};
use crate::logic::bdd::{Bdd, Implicant};

/// What one state does on a product of inputs. Terms may overlap, but never disagree.
#[derive(Clone, Debug)]
pub struct Term {
    pub state: usize,
    pub product: Implicant,
    pub next: Option<usize>,
    /// The outputs that are specified, with their values.
    pub outputs: Vec<(usize, bool)>,
}

impl StateTable {
    /// Like [`StateTable::terms`], but each term says all that its state does on its inputs, as people write tables.
    pub fn rows(&mut self, limit: usize) -> Result<Vec<Term>, OutOfBudget> {
        let (mut rows, mut budget) = (Vec::new(), Budget::new(limit as u64));
        self.manager.allow(8 * limit);
        for state in 0..self.states.len() {
            let first = rows.len();
            for (inputs, term) in self.cases(state, limit)? {
                let products = self.manager.isop(inputs, inputs, &mut budget)?;
                rows.extend(products.into_iter().map(|product| Term { product, ..term.clone() }));
            }
            rows[first..].sort_by(|a, b| a.product.cmp(&b.product));
        }
        Ok(rows)
    }

    /// Splits the inputs by all that the state does on them, and leaves out those on which nothing is specified.
    pub fn cases(&mut self, state: usize, limit: usize) -> Result<Vec<(Bdd, Term)>, OutOfBudget> {
        let (manager, source) = (&mut self.manager, &self.states[state]);
        let moves =
            source.moves.iter().map(|step| (step.guard, Some(step.next))).chain([(!source.domain(manager)?, None)]);
        let mut parts: Vec<(Bdd, Term)> = moves
            .map(|(guard, next)| (guard, Term { state, product: Vec::new(), next, outputs: Vec::new() }))
            .collect();
        for (at, output) in source.outputs.iter().enumerate() {
            for (mut inputs, term) in std::mem::take(&mut parts) {
                for (set, value) in [(output.off, false), (output.on, true)] {
                    let inside = manager.and(inputs, set)?;
                    if inside != Bdd::FALSE {
                        let outputs = term.outputs.iter().copied().chain([(at, value)]).collect();
                        parts.push((inside, Term { outputs, product: Vec::new(), ..term }));
                        inputs = manager.and(inputs, !set)?;
                    }
                }
                if inputs != Bdd::FALSE {
                    parts.push((inputs, term));
                }
            }
            Budget::new(limit as u64).spend(parts.len() as u64)?;
        }
        parts.retain(|(inputs, term)| *inputs != Bdd::FALSE && (term.next.is_some() || !term.outputs.is_empty()));
        Ok(parts)
    }

    /// Terms that say all that the table does, state by state; unless that takes more than `limit`.
    pub fn terms(&mut self, limit: usize) -> Result<Vec<Term>, OutOfBudget> {
        let StateTable { manager, states, .. } = self;
        manager.allow(1000 * limit);
        let (mut terms, mut known) = (Vec::new(), rustc_hash::FxHashMap::<Bdd, Vec<Implicant>>::default());
        for (number, state) in states.iter().enumerate() {
            let moves = state.moves.iter().map(|step| (step.guard, Some(step.next), None));
            let outputs =
                state.outputs.iter().enumerate().flat_map(|(at, output)| {
                    [(output.on, None, Some((at, true))), (output.off, None, Some((at, false)))]
                });
            let mut rows: BTreeMap<Implicant, Term> = BTreeMap::new();
            for (guard, next, output) in moves.chain(outputs) {
                let products = match known.entry(guard) {
                    Entry::Occupied(entry) => entry.into_mut(),
                    Entry::Vacant(entry) => entry.insert(manager.isop(guard, guard, &mut Budget::new(limit as u64))?),
                };
                for product in &*products {
                    let blank = || Term { state: number, product: product.clone(), next, outputs: Vec::new() };
                    rows.entry(product.clone()).or_insert_with(blank).outputs.extend(output);
                }
                if terms.len() + rows.len() > limit {
                    return Err(OutOfBudget);
                }
            }
            terms.extend(rows.into_values());
        }
        Ok(terms)
    }
}
