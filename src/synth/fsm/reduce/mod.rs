//! State minimisation: unreachable states are dropped, equivalent ones merge, and then compatible ones do.

mod closed;
mod compatible;
mod equivalence;

use std::collections::BTreeMap;

use crate::base::budget::{Budget, OutOfBudget};
use crate::base::effort::Effort;
use crate::base::random::Random;
use crate::ir::state_table::{Move, Output, State, StateTable, joined};
use crate::logic::bdd::Bdd;
pub use compatible::Compatibility;

/// New nodes that each stage may make.
const NODES: usize = 1 << 21;

/// A table that covers an original one: it does all that the original specifies.
#[derive(Clone)]
pub struct Reduction {
    pub table: StateTable,
    /// The old states that each state can stand for, in rising order. The first state has the old reset state.
    pub members: Vec<Vec<usize>>,
    /// No table that covers the original has fewer states.
    pub lower_bound: usize,
}

/// Minimises a table's states, as far as the effort goes. Each new state is named after its first member. States that
/// have codes are not merged.
pub fn reduce(table: StateTable, effort: Effort) -> Reduction {
    let reachable = Reduction::reachable(table);
    if reachable.table.states[0].code.is_some() { reachable } else { reachable.equivalent().compatible(effort) }
}

impl Reduction {
    /// The reduction that only drops the unreachable states.
    pub fn reachable(mut table: StateTable) -> Reduction {
        let (kept, mut numbers) = (table.reachable(), vec![None; table.states.len()]);
        for (number, &state) in kept.iter().enumerate() {
            numbers[state] = Some(number);
        }
        let mut reached = numbers.iter();
        table.states.retain(|_| reached.next().is_some_and(Option::is_some));
        for state in &mut table.states {
            state.moves =
                state.possible_moves().filter_map(|step| Some(Move { next: numbers[step.next]?, ..step })).collect();
        }
        Reduction { table, members: kept.into_iter().map(|state| vec![state]).collect(), lower_bound: 1 }
    }

    /// The same with all states but the first in another order, in which merging finds another cover.
    pub fn shuffled(&self, seed: u64) -> Reduction {
        let mut order: Vec<usize> = (0..self.members.len()).collect();
        Random::new(seed).shuffle(&mut order[1..]);
        let (mut result, mut places) = (self.clone(), vec![0; order.len()]);
        for (place, &state) in order.iter().enumerate() {
            places[state] = place;
        }
        let mut states: Vec<State> = order.iter().map(|&state| self.table.states[state].clone()).collect();
        for step in states.iter_mut().flat_map(|state| &mut state.moves) {
            step.next = places[step.next];
        }
        result.replace(states, &order.iter().map(|&state| vec![state]).collect::<Vec<_>>());
        result
    }

    /// Merges the states that are specified alike. That is the minimum if all states leave the same entries open.
    pub fn equivalent(mut self) -> Reduction {
        self.table.manager.allow(NODES);
        // If the guards outgrow their nodes, the table stays as it is.
        let _ = self.merge_equivalent();
        self
    }

    fn merge_equivalent(&mut self) -> Result<(), OutOfBudget> {
        let blocks = equivalence::equivalent_states(&mut self.table)?;
        let mut block_of = vec![0; self.table.states.len()];
        for (block, states) in blocks.iter().enumerate() {
            for &state in states.iter() {
                block_of[state] = block;
            }
        }
        let mut states = Vec::new();
        for first in blocks.iter().map(|block| &self.table.states[block[0]]) {
            let moves = first.moves.iter().map(|&step| Move { next: block_of[step.next], ..step });
            states.push(State { moves: joined(&mut self.table.manager, moves)?, ..first.clone() });
        }
        self.replace(states, &blocks);
        if self.is_uniformly_specified()? {
            self.lower_bound = blocks.len();
        }
        Ok(())
    }

    fn is_uniformly_specified(&mut self) -> Result<bool, OutOfBudget> {
        let (StateTable { manager, states, .. }, mut first) = (&mut self.table, None);
        for state in states {
            let mut specified = vec![state.domain(manager)?];
            for output in &state.outputs {
                specified.push(manager.or(output.on, output.off)?);
            }
            if *first.get_or_insert_with(|| specified.clone()) != specified {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Merges states whose specifications do not clash: greedily, and then exactly as far as the budget goes.
    pub fn compatible(mut self, effort: Effort) -> Reduction {
        let (tests, conflicts) = match effort {
            Effort::None => return self,
            Effort::Quick => (1 << 20, 0),
            Effort::Normal => (1 << 25, 60_000),
            Effort::Hard => (1 << 27, 3_000_000),
        };
        self.table.manager.allow(NODES);
        if self.lower_bound < self.table.states.len() {
            // Past a budget, the table stays as it is, and the bound shows that it may not be the smallest.
            let _ = self.merge_compatible(&mut Budget::new(tests), conflicts);
        }
        self
    }

    fn merge_compatible(&mut self, tests: &mut Budget, conflicts: u64) -> Result<(), OutOfBudget> {
        let relation = Compatibility::new(&mut self.table, tests)?;
        let (clique, mut classes) = (relation.clique(), relation.merge_greedily(tests));
        self.lower_bound = clique.len();
        // The bound is often met, so it is tried first; then the gap is halved.
        let (mut size, mut least_untried, mut left) = (clique.len(), clique.len(), conflicts);
        while size < classes.len() && left > 0 {
            let mut share = Budget::new(left / 2);
            match closed::closed_cover(&mut self.table, &relation, &clique, size, &mut share) {
                Ok(Some(cover)) => classes = cover,
                Ok(None) => (self.lower_bound, least_untried) = (size + 1, size + 1),
                Err(OutOfBudget) => least_untried = size + 1,
            }
            left = left / 2 + share.left();
            size = least_untried.midpoint(classes.len());
        }
        self.table.manager.allow(NODES);
        self.merge_classes(classes)
    }

    /// Replaces the states by classes. `classes` must be a closed cover. Each keeps only the members that the machine
    /// can be in with it.
    fn merge_classes(&mut self, mut classes: Vec<Vec<usize>>) -> Result<(), OutOfBudget> {
        for class in classes.iter_mut() {
            class.sort_unstable();
        }
        classes.retain(|class| !class.is_empty());
        loop {
            classes.sort_unstable();
            let states =
                classes.iter().map(|class| merged(&mut self.table, class, &classes)).collect::<Result<Vec<_>, _>>()?;
            let visited = visited_members(&mut self.table, &states);
            if visited == classes {
                self.replace(states, &classes);
                return Ok(());
            }
            classes = visited.into_iter().filter(|class| !class.is_empty()).collect();
        }
    }

    fn replace(&mut self, states: Vec<State>, classes: &[Vec<usize>]) {
        let old_members = |class: &Vec<usize>| {
            let mut members: Vec<usize> = class.iter().flat_map(|&state| &self.members[state]).copied().collect();
            members.sort_unstable();
            members
        };
        self.members = classes.iter().map(old_members).collect();
        self.table.states = states;
    }
}

/// Splits the inputs by the set of next states that the members of a class have on them. No set is empty.
fn branches(table: &mut StateTable, class: &[usize]) -> Result<BTreeMap<Vec<usize>, Bdd>, OutOfBudget> {
    let StateTable { manager, states, .. } = table;
    let mut parts = BTreeMap::from([(Vec::new(), Bdd::TRUE)]);
    for state in class.iter().map(|&member| &states[member]) {
        let open = (None, !state.domain(manager)?);
        for (known, inputs) in std::mem::take(&mut parts) {
            for (next, guard) in state.moves.iter().map(|step| (Some(step.next), step.guard)).chain([open]) {
                let both = manager.and(inputs, guard)?;
                if both != Bdd::FALSE {
                    let mut set = known.clone();
                    if let Some((next, Err(place))) = next.map(|next| (next, set.binary_search(&next))) {
                        set.insert(place, next);
                    }
                    let part = parts.entry(set).or_insert(Bdd::FALSE);
                    *part = manager.or(*part, both)?;
                }
            }
        }
    }
    parts.remove(&Vec::new());
    Ok(parts)
}

/// The first class that has all of `states`. Classes are sorted lists.
fn class_holding(classes: &[Vec<usize>], states: &[usize]) -> Option<usize> {
    classes.iter().position(|class| states.iter().all(|state| class.binary_search(state).is_ok()))
}

/// The state that does all that the members of `class` do.
fn merged(table: &mut StateTable, class: &[usize], classes: &[Vec<usize>]) -> Result<State, OutOfBudget> {
    let to_class = |(next, guard): (Vec<usize>, Bdd)| Move {
        guard,
        next: class_holding(classes, &next).expect("the cover is closed"),
    };
    let moves = branches(table, class)?.into_iter().map(to_class);
    let mut outputs = vec![Output::FREE; table.outputs];
    for &member in class {
        for (sum, output) in outputs.iter_mut().zip(&table.states[member].outputs) {
            *sum = Output { on: table.manager.or(sum.on, output.on)?, off: table.manager.or(sum.off, output.off)? };
        }
    }
    Ok(State {
        name: table.states[class[0]].name.clone(),
        code: None,
        moves: joined(&mut table.manager, moves)?,
        outputs,
    })
}

/// For each of the `new` states, the states that `table` can be in at the same time.
fn visited_members(table: &mut StateTable, new: &[State]) -> Vec<Vec<usize>> {
    let (mut members, mut pending) = (vec![Vec::new(); new.len()], vec![(0, 0)]);
    while let Some((state, class)) = pending.pop() {
        let Err(place) = members[class].binary_search(&state) else { continue };
        members[class].insert(place, state);
        for step in &table.states[state].moves {
            let along = new[class].moves.iter().filter(|other| table.manager.intersects(step.guard, other.guard));
            pending.extend(along.map(|other| (step.next, other.next)));
        }
    }
    members
}
