//! From rows to a symbolic table.

use super::{Kiss, Row};
use crate::base::budget::OutOfBudget;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::formats::tokens::names_or_numbers;
use crate::ir::state_table::{Move, Output, State, StateTable};
use crate::logic::bdd::{Bdd, Manager};

const MAX_NODES: usize = 1 << 22;
/// The limit on a table's size: its states, times its outputs and the rows that apply to every state.
const MAX_CELLS: usize = 1 << 24;

impl Kiss {
    /// The rows as a symbolic table. This fails if two rows apply together and disagree.
    pub fn table(&self) -> Result<StateTable, Diagnostic> {
        let too_large = |row: &Row| Diagnostic::new(Code::Limit, row.span, "this table is too large to work with");
        let (general, special): (Vec<&Row>, Vec<&Row>) = self.rows.iter().partition(|row| row.state.is_none());
        if let Some(last) = self.rows.last().filter(|_| self.states.len() * (self.outputs + general.len()) > MAX_CELLS)
        {
            return Err(too_large(last));
        }
        let mut manager = Manager::new(MAX_NODES);
        let mut enter = |state: &mut Growing, row: &Row| match state.add(&mut manager, row) {
            Ok(true) => Ok(()),
            Ok(false) => Err(self.contradiction(row)),
            Err(OutOfBudget) => Err(too_large(row)),
        };
        let mut every = Growing { domain: Bdd::FALSE, moves: Vec::new(), outputs: vec![Output::FREE; self.outputs] };
        for row in general {
            enter(&mut every, row)?;
        }
        let mut states = vec![every; self.states.len()];
        for row in special {
            enter(&mut states[row.state.unwrap_or(0)], row)?;
        }
        let state = |(number, Growing { moves, outputs, .. })| State {
            name: String::clone(&self.states[number]),
            code: self.codes.get(number).cloned(),
            moves,
            outputs,
        };
        Ok(StateTable {
            manager,
            inputs: self.inputs,
            outputs: self.outputs,
            states: states.into_iter().enumerate().map(state).collect(),
        })
    }

    fn contradiction(&self, row: &Row) -> Diagnostic {
        let clash = |a: &[(usize, bool)], b: &[(usize, bool)]| {
            a.iter().copied().find(|&(at, value)| b.binary_search(&(at, !value)).is_ok())
        };
        let together = |other: &&Row| {
            row.state.zip(other.state).is_none_or(|(a, b)| a == b) && clash(&row.product, &other.product).is_none()
        };
        let disagreement = |other: &Row| match (row.next.zip(other.next), clash(&row.outputs, &other.outputs)) {
            (Some((mine, theirs)), _) if mine != theirs => {
                Some((other.span, [mine, theirs].map(|next| format!("this row goes to `{}`", self.states[next]))))
            }
            (_, output) => output.map(|(output, value)| {
                let name = &names_or_numbers(&self.ports.outputs, self.outputs, "y")[output];
                (other.span, [value, !value].map(|value| format!("this row makes `{name}` {}", u8::from(value))))
            }),
        };
        let error = Diagnostic::new(Code::ContradictoryRows, row.span, "two rows apply together and disagree");
        match self.rows.iter().filter(together).find_map(disagreement) {
            Some((other, [mine, theirs])) => error.here(mine).label(other, theirs),
            None => error,
        }
    }
}

#[derive(Clone)]
struct Growing {
    domain: Bdd,
    /// In the order of their next states.
    moves: Vec<Move>,
    outputs: Vec<Output>,
}

impl Growing {
    /// Whether the row agrees with those before it.
    fn add(&mut self, manager: &mut Manager, row: &Row) -> Result<bool, OutOfBudget> {
        let inputs = manager.cube(row.product.iter().copied())?;
        if let Some(next) = row.next {
            let place = self.moves.binary_search_by_key(&next, |step| step.next).unwrap_or_else(|place| {
                self.moves.insert(place, Move { guard: Bdd::FALSE, next });
                place
            });
            let (guard, taken) = (&mut self.moves[place].guard, manager.and(inputs, self.domain)?);
            if !manager.implies(taken, *guard) {
                return Ok(false);
            }
            (*guard, self.domain) = (manager.or(*guard, inputs)?, manager.or(self.domain, inputs)?);
        }
        for &(output, value) in &row.outputs {
            let Output { on, off } = &mut self.outputs[output];
            let (same, opposite) = if value { (on, *off) } else { (off, *on) };
            if manager.intersects(inputs, opposite) {
                return Ok(false);
            }
            *same = manager.or(*same, inputs)?;
        }
        Ok(true)
    }
}
