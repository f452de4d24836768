//! The state table of a circuit, by visiting the states that it reaches. Each costs one pass over the gates.

use rustc_hash::FxHashMap;

use crate::base::budget::{Budget, OutOfBudget};
use crate::ir::gate::Circuit;
use crate::ir::state_table::{Move, Output, State, StateTable};
use crate::logic::aig::Aig;
use crate::logic::bdd::{Bdd, Manager};

const MAX_NODES: usize = 1 << 22;

/// The state table that was extracted from a circuit, and how it relates to that circuit.
pub struct Explored {
    /// The table, whose states have no names.
    pub table: StateTable,
    /// The core input that each of the table's is. Clocks and asynchronous resets are left out.
    pub inputs: Vec<usize>,
    /// The values of the flip-flops in each state.
    pub codes: Vec<Vec<bool>>,
}

/// Extracts the state table of a circuit. The circuit must be on D flip-flops and without instances. The budget counts
/// gates times states, and moves.
pub fn explore(
    Circuit { boundary, logic }: &Circuit<Aig>,
    initial: Vec<bool>,
    budget: &mut Budget,
) -> Result<Explored, OutOfBudget> {
    let (mut manager, mut values) = (Manager::new(MAX_NODES), vec![Bdd::FALSE; logic.inputs().len()]);
    let mut is_data = vec![true; logic.inputs().len()];
    for flip_flop in &boundary.flip_flops {
        is_data[flip_flop.clock.input] = false;
        flip_flop
            .reset
            .inspect(|reset| (is_data[reset.input], values[reset.input]) = (false, Bdd::constant(!reset.active)));
    }
    let inputs: Vec<usize> = (0..boundary.first_state_input()).filter(|&input| is_data[input]).collect();
    for (variable, &input) in inputs.iter().enumerate() {
        values[input] = manager.variable(variable)?;
    }
    let (mut numbers, mut codes, mut states) =
        (FxHashMap::from_iter([(initial.clone(), 0)]), vec![initial], Vec::new());
    while let Some(code) = codes.get(states.len()) {
        budget.spend(logic.node_count() as u64)?;
        for (value, &bit) in values[boundary.first_state_input()..].iter_mut().zip(code) {
            *value = Bdd::constant(bit);
        }
        let functions = logic.diagrams(&values, &mut manager)?;
        let (outputs, next) = functions.split_at(boundary.first_state_output());
        let mut number = |code: Vec<bool>| {
            *numbers.entry(code).or_insert_with_key(|code| {
                codes.push(code.clone());
                codes.len() - 1
            })
        };
        let moves = successors(next, &mut manager, budget)?
            .into_iter()
            .map(|(guard, code)| Move { guard, next: number(code) })
            .collect();
        let outputs = outputs.iter().map(|&on| Output { on, off: !on }).collect();
        states.push(State { name: String::new(), code: None, moves, outputs });
    }
    Ok(Explored {
        table: StateTable { manager, inputs: inputs.len(), outputs: boundary.first_state_output(), states },
        inputs,
        codes,
    })
}

/// Splits the inputs by the values of `next`.
fn successors(next: &[Bdd], manager: &mut Manager, budget: &mut Budget) -> Result<Vec<(Bdd, Vec<bool>)>, OutOfBudget> {
    let mut parts = vec![(Bdd::TRUE, Vec::new())];
    for &bit in next {
        budget.spend(50 * parts.len() as u64)?;
        for (inputs, code) in std::mem::take(&mut parts) {
            for value in [false, true] {
                let guard = manager.and(inputs, bit.complement_if(!value))?;
                if guard != Bdd::FALSE {
                    parts.push((guard, [&code[..], &[value]].concat()));
                }
            }
        }
    }
    Ok(parts)
}
