//! Between Moore and Mealy machines. Either way the outputs move by one cycle.

use rustc_hash::FxHashMap;

use crate::base::budget::OutOfBudget;
use crate::ir::state_table::{Move, Output, State, StateTable, joined};
use crate::logic::bdd::Bdd;

const MAX_STATES: usize = 1 << 16;
const NODES: usize = 1 << 22;

impl StateTable {
    /// Moves each state's outputs onto the moves into it, so that they come a cycle sooner. All must be Moore outputs.
    pub fn into_mealy(mut self) -> Result<StateTable, OutOfBudget> {
        self.manager.allow(NODES);
        let levels: Vec<Vec<Output>> = self.states.iter().map(|state| state.outputs.clone()).collect();
        for state in &mut self.states {
            state.outputs.fill(Output::FREE);
            for step in &state.moves {
                for (output, level) in state.outputs.iter_mut().zip(&levels[step.next]) {
                    for (set, _) in [(&mut output.on, level.on), (&mut output.off, level.off)]
                        .into_iter()
                        .filter(|side| side.1 != Bdd::FALSE)
                    {
                        *set = self.manager.or(*set, step.guard)?;
                    }
                }
            }
        }
        Ok(self)
    }

    /// Splits each state by the outputs with which it is entered, so that they come a cycle later. In the first cycle
    /// they are unspecified.
    pub fn into_moore(mut self) -> Result<StateTable, OutOfBudget> {
        self.manager.allow(NODES);
        let mut entries = vec![(Some(0), Vec::new())];
        let mut numbers = FxHashMap::from_iter([(entries[0].clone(), 0)]);
        let mut states = Vec::new();
        while let Some((old, values)) = entries.get(states.len()).cloned() {
            let mut moves = Vec::new();
            for (guard, term) in old.map(|old| self.cases(old, MAX_STATES)).transpose()?.unwrap_or_default() {
                let next = *numbers.entry((term.next, term.outputs)).or_insert_with_key(|entry| {
                    entries.push(entry.clone());
                    entries.len() - 1
                });
                moves.push(Move { guard, next });
            }
            if entries.len() > MAX_STATES {
                return Err(OutOfBudget);
            }
            let mut outputs = vec![Output::FREE; self.outputs];
            for &(at, value) in values.iter() {
                outputs[at] = Output { on: Bdd::constant(value), off: Bdd::constant(!value) };
            }
            let name = old.map_or("end", |old| &self.states[old].name).to_owned();
            states.push(State { name, code: None, moves: joined(&mut self.manager, moves)?, outputs });
        }
        Ok(StateTable { states, ..self })
    }
}
