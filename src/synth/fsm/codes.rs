//! State codes that follow a rule.

use super::Refusal;
use crate::base::value::bits_for;
use crate::ir::state_table::StateTable;
use rustc_hash::FxHashMap;

/// For each state, its bits from 0 up.
pub type Codes = Vec<Vec<bool>>;

/// One-hot and Johnson codes take room in the square of the states.
const MAX_STATES_WITH_WIDE_CODES: usize = 4096;

pub fn from_numbers(numbers: impl IntoIterator<Item = usize>, bits: usize) -> Codes {
    numbers.into_iter().map(|number| (0..bits).map(|bit| number >> bit & 1 == 1).collect()).collect()
}

pub fn binary(states: usize) -> Codes {
    from_numbers(0..states, bits_for(states))
}

pub fn gray(states: usize) -> Codes {
    from_numbers((0..states).map(|state| state ^ state >> 1), bits_for(states))
}

pub fn one_hot(states: usize) -> Result<Codes, Refusal> {
    wide(states, states, |state, bit| state == bit)
}

/// One-hot codes cut down to the bits that are needed: the reset state is the one with none.
pub fn almost_one_hot(states: usize) -> Codes {
    (0..states).map(|state| (1..states).map(|bit| state == bit).collect()).collect()
}

/// Ones shift in from bit 0, and then zeros.
pub fn johnson(states: usize) -> Result<Codes, Refusal> {
    let bits = states.div_ceil(2);
    wide(states, bits, |state, bit| bit < state && state <= bit + bits)
}

fn wide(states: usize, bits: usize, value: impl Fn(usize, usize) -> bool) -> Result<Codes, Refusal> {
    if states > MAX_STATES_WITH_WIDE_CODES {
        return Err(Refusal::TooManyStates { states, limit: MAX_STATES_WITH_WIDE_CODES });
    }
    let bits = if states == 1 { 0 } else { bits };
    Ok((0..states).map(|state| (0..bits).map(|bit| value(state, bit)).collect()).collect())
}

/// The outputs that depend on the state alone. Each is made to hold on all inputs, so that merging keeps it so.
pub fn fix_moore_outputs(table: &mut StateTable) -> Result<Vec<usize>, Refusal> {
    let moore: Vec<usize> = (0..table.outputs).filter(|&output| table.is_moore(output)).collect();
    for &output in moore.iter() {
        table.hold_output(output);
    }
    if moore.is_empty() { Err(Refusal::NoMooreOutput) } else { Ok(moore) }
}

/// The `moore` outputs, then as many bits as tell apart the states on which those agree.
pub fn from_outputs(table: &StateTable, moore: &[usize]) -> Codes {
    let value = |state: usize, output: usize| table.states[state].outputs[output].constant() == Some(true);
    let mut codes: Codes =
        (0..table.states.len()).map(|state| moore.iter().map(|&output| value(state, output)).collect()).collect();
    let mut uses: FxHashMap<Vec<bool>, usize> = FxHashMap::default();
    let ranks: Vec<usize> =
        codes.iter().map(|code| *uses.entry(code.clone()).and_modify(|rank| *rank += 1).or_insert(0)).collect();
    let bits = bits_for(ranks.iter().max().map_or(1, |limit| limit + 1));
    for (code, extra) in codes.iter_mut().zip(from_numbers(ranks, bits)) {
        code.extend(extra);
    }
    codes
}
