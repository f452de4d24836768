//! Classes of states that are specified alike, by partition refinement (Hopcroft, 1971) on symbolic guards.
//!
//! When a block splits, its largest part keeps the block's number, and only states that lead into the other parts are
//! looked at again. So a state changes its number at most log n times.

use rustc_hash::FxHashMap;

use crate::base::budget::OutOfBudget;
use crate::ir::state_table::{Move, StateTable, joined};

struct Partition {
    block_of: Vec<usize>,
    blocks: Vec<Vec<usize>>,
    /// Each state's position in its block.
    place: Vec<usize>,
}

/// The blocks, each in rising order, in the order of their first states.
pub fn equivalent_states(table: &mut StateTable) -> Result<Vec<Vec<usize>>, OutOfBudget> {
    let mut sources = vec![Vec::new(); table.states.len()];
    for (number, state) in table.states.iter().enumerate() {
        for step in state.possible_moves() {
            sources[step.next].push(number);
        }
    }
    let mut partition = Partition::by_outputs(table);
    let mut doubtful: Vec<usize> = (0..table.states.len()).collect();
    while !doubtful.is_empty() {
        let mut signatures = Vec::new();
        for &state in doubtful.iter().filter(|&&state| partition.blocks[partition.block_of[state]].len() > 1) {
            let to_blocks =
                table.states[state].possible_moves().map(|step| Move { next: partition.block_of[step.next], ..step });
            signatures.push((partition.block_of[state], joined(&mut table.manager, to_blocks)?, state));
        }
        signatures.sort_unstable();
        let first_new = partition.blocks.len();
        for in_block in signatures.chunk_by(|a, b| a.0 == b.0) {
            let parts =
                in_block.chunk_by(|a, b| a.1 == b.1).map(|part| part.iter().map(|signature| signature.2).collect());
            partition.split(in_block[0].0, parts.collect());
        }
        doubtful = partition.blocks[first_new..].iter().flatten().flat_map(|&state| &sources[state]).copied().collect();
        doubtful.sort_unstable();
        doubtful.dedup();
    }
    for block in partition.blocks.iter_mut() {
        block.sort_unstable();
    }
    partition.blocks.sort_unstable();
    Ok(partition.blocks)
}

impl Partition {
    fn by_outputs(table: &StateTable) -> Partition {
        let mut partition = Partition { block_of: Vec::new(), blocks: Vec::new(), place: Vec::new() };
        let mut numbers = FxHashMap::default();
        for (number, state) in table.states.iter().enumerate() {
            let block = *numbers.entry(&state.outputs).or_insert(partition.blocks.len());
            partition.blocks.resize(numbers.len(), Vec::new());
            partition.block_of.push(block);
            partition.place.push(partition.blocks[block].len());
            partition.blocks[block].push(number);
        }
        partition
    }

    /// Separates `parts` from each other and from the rest of their block.
    fn split(&mut self, block: usize, mut parts: Vec<Vec<usize>>) {
        for &state in parts.iter().flatten() {
            self.blocks[block].swap_remove(self.place[state]);
            if let Some(&moved) = self.blocks[block].get(self.place[state]) {
                self.place[moved] = self.place[state];
            }
        }
        if let Some(largest) =
            parts.iter_mut().max_by_key(|part| part.len()).filter(|part| part.len() > self.blocks[block].len())
        {
            std::mem::swap(largest, &mut self.blocks[block]);
            self.enter(block);
        }
        for part in parts.into_iter().filter(|part| !part.is_empty()) {
            self.blocks.push(part);
            self.enter(self.blocks.len() - 1);
        }
    }

    fn enter(&mut self, block: usize) {
        for (place, &state) in self.blocks[block].iter().enumerate() {
            (self.block_of[state], self.place[state]) = (block, place);
        }
    }
}
