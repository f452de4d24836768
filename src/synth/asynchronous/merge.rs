//! Merges the rows of a primitive flow table.
//!
//! If two rows specify the same column, merging them implies merging the rows that they lead to there. So a merger is
//! followed through all that it implies, and undone if any pair is incompatible. Rows go first-fit into classes, in
//! many orders. The result is a closed partition, and need not be the smallest.

use rustc_hash::FxHashMap;

use super::primitive::{PrimitiveFlowTable, equivalents};
use crate::base::budget::Budget;
use crate::base::random::Random;
use crate::ir::flow_table::FlowSpecification;

/// Cells that one order may look at. The rows that are left then stay apart.
const MAX_WORK: u64 = 10_000_000;

/// The merged row of each primitive row. The reset is in row 0, and the others are numbered as they first appear.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rows {
    pub count: usize,
    pub of: Vec<usize>,
}

impl Rows {
    /// Numbers the classes of a partition. `labels` has a label for each primitive row, and the reset's last.
    pub fn numbered(labels: &[usize]) -> Rows {
        let mut numbers: FxHashMap<usize, usize> = labels.last().map(|&reset| (reset, 0)).into_iter().collect();
        let mut number = |&label: &usize| {
            let fresh = numbers.len();
            *numbers.entry(label).or_insert(fresh)
        };
        Rows { of: labels.iter().map(&mut number).collect(), count: numbers.len() }
    }

    /// The names of the states that are stable in a row, and for row 0 that of the first state.
    pub fn members<'a>(&self, specification: &'a FlowSpecification, row: usize) -> Vec<&'a str> {
        let stable_states = specification.stable_states.iter().zip(&self.of).filter(|stable| *stable.1 == row);
        let mut states: Vec<usize> =
            stable_states.map(|(stable, _)| stable.state).chain((row == 0).then_some(0)).collect();
        states.sort_unstable();
        states.dedup();
        states.into_iter().map(|state| specification.states[state].as_str()).collect()
    }
}

/// Whether rows are merged only where hazard-free logic is sure to exist.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum HazardPolicy {
    /// Hazard-free logic exists for all race-free codes.
    Guaranteed,
    /// Hazard-free logic may not exist.
    Speculative,
}

/// Different partitions from up to `tries` orders, the smallest first. There is at least one.
pub fn partitions(
    specification: &FlowSpecification,
    table: &PrimitiveFlowTable,
    policy: HazardPolicy,
    tries: usize,
    budget: &mut Budget,
) -> Vec<Rows> {
    let mut start = Classes::new(table, policy);
    for &stable in specification.starts.iter().filter(|&&stable| specification.stable_states[stable].state == 0) {
        start.unite(table.reset(), stable);
    }
    for (stable, first) in equivalents(specification).into_iter().enumerate() {
        start.unite(first, stable);
    }
    let (mut found, mut random) = (Vec::new(), Random::new(0));
    let mut order: Vec<usize> = (0..table.cells.len()).collect();
    for attempt in 0..tries.max(1) {
        let mut classes = start.clone();
        if attempt == 1 {
            // The user's own states are often a good start.
            let mut first = FxHashMap::default();
            for (index, stable) in specification.stable_states.iter().enumerate() {
                classes.unite(*first.entry(stable.state).or_insert(index), index);
            }
        } else if attempt > 1 {
            random.shuffle(&mut order);
        }
        classes.fit(&order);
        let rows = Rows::numbered(&classes.class);
        if !found.contains(&rows) {
            found.push(rows);
        }
        if budget.spend(20 * classes.work).is_err() && attempt > 0 {
            break;
        }
    }
    found.sort_by_key(|rows| rows.count);
    found
}

/// The edges of the merger graph: each pair of compatible stable states.
pub fn mergeable(specification: &FlowSpecification) -> Vec<(usize, usize)> {
    let table = PrimitiveFlowTable::new(specification);
    let (apart, count) = (Classes::new(&table, HazardPolicy::Speculative), specification.stable_states.len());
    (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b))).filter(|&(a, b)| apart.clone().unite(a, b)).collect()
}

#[derive(Clone)]
struct Classes<'a> {
    table: &'a PrimitiveFlowTable,
    policy: HazardPolicy,
    class: Vec<usize>,
    members: Vec<Vec<usize>>,
    /// By class and column: a stable state that the cell leads to.
    cells: FxHashMap<(usize, usize), usize>,
    work: u64,
}

/// A change, with what undoing it takes.
enum Change {
    Cell((usize, usize)),
    Moved { from: usize, to: usize, count: usize },
}

impl<'a> Classes<'a> {
    fn new(table: &'a PrimitiveFlowTable, policy: HazardPolicy) -> Classes<'a> {
        let rows = table.cells.iter().enumerate();
        let cells = rows.flat_map(|(row, cells)| cells.iter().map(move |&(column, next)| ((row, column), next)));
        let class: Vec<usize> = (0..table.cells.len()).collect();
        let members = class.iter().map(|&row| vec![row]).collect();
        Classes { table, policy, class, members, cells: cells.collect(), work: 0 }
    }

    fn fit(&mut self, order: &[usize]) {
        let mut representatives: Vec<usize> = Vec::new();
        for &row in order {
            if self.work > MAX_WORK {
                break;
            }
            let is_placed = representatives.iter().any(|&representative| self.class[representative] == self.class[row]);
            if !is_placed && !representatives.iter().any(|&representative| self.unite(representative, row)) {
                representatives.push(row);
            }
        }
    }

    /// Merges two rows and all that this implies, or else changes nothing.
    fn unite(&mut self, a: usize, b: usize) -> bool {
        let (mut pending, mut changes) = (std::collections::VecDeque::from([(a, b)]), Vec::new());
        while let Some((a, b)) = pending.pop_front() {
            let mut pair = [self.class[a], self.class[b]];
            pair.sort_by_key(|&class| self.members[class].len());
            let [from, to] = pair;
            if from == to {
                continue;
            }
            if self.conflict(from, to) {
                for change in changes.into_iter().rev() {
                    self.undo(change);
                }
                return false;
            }
            let moved = std::mem::take(&mut self.members[from]);
            for &(column, next) in moved.iter().flat_map(|&row| &self.table.cells[row]) {
                self.work += 1;
                match self.cells.get(&(to, column)) {
                    Some(&other) => pending.push_back((other, next)),
                    None => {
                        self.cells.insert((to, column), next);
                        changes.push(Change::Cell((to, column)));
                    }
                }
            }
            for &row in moved.iter() {
                self.class[row] = to;
            }
            changes.push(Change::Moved { from, to, count: moved.len() });
            self.members[to].extend(moved);
        }
        true
    }

    fn conflict(&mut self, from: usize, to: usize) -> bool {
        self.members[from].iter().any(|&row| {
            let risks = if self.policy == HazardPolicy::Guaranteed { &self.table.risks[row][..] } else { &[] };
            self.work += 1 + (risks.len() + self.table.clashes[row].len()) as u64 / 16;
            self.table.clashes[row].iter().chain(risks).any(|&other| self.class[other] == to)
        })
    }

    fn undo(&mut self, change: Change) {
        match change {
            Change::Cell(cell) => {
                self.cells.remove(&cell);
            }
            Change::Moved { from, to, count } => {
                let stay = self.members[to].len() - count;
                self.members[from] = self.members[to].split_off(stay);
                for &row in self.members[from].iter() {
                    self.class[row] = from;
                }
            }
        }
    }
}
