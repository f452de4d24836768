//! The primitive flow table, with a row for each stable state, and the pairs of its rows that cannot merge.
//!
//! The rule against hazards follows Nowick's: a burst on which a function falls must not be touched by a product that
//! misses its start. Finding the pairs is quadratic in the stable states.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::ir::flow_table::{Cube, FlowSpecification, Point, StableState};

/// A primitive flow table, which has one row for each stable state and one for the reset.
pub struct PrimitiveFlowTable {
    /// The input vectors under which the machine has a stable state.
    pub columns: IndexSet<Point>,
    /// For each stable state, and last for the reset: the columns that it specifies, each with the stable state that it
    /// leads to. Inside a burst that is the stable state itself.
    pub cells: Vec<Vec<(usize, usize)>>,
    /// For each row, those that show other outputs under the same inputs.
    pub clashes: Vec<Vec<usize>>,
    /// For each row, the others with which hazard-free logic might not exist.
    pub risks: Vec<Vec<usize>>,
}

impl PrimitiveFlowTable {
    pub fn new(specification: &FlowSpecification) -> PrimitiveFlowTable {
        let stable_states = &specification.stable_states;
        let columns: IndexSet<Point> = stable_states.iter().map(|stable| stable.inputs).collect();
        let column_of: Vec<usize> =
            stable_states.iter().filter_map(|stable| columns.get_index_of(&stable.inputs)).collect();
        let regions: Vec<Region> = stable_states.iter().map(|stable| Region::new(stable, stable_states)).collect();
        let row = |(index, stable): (usize, &StableState)| {
            let mut cells = vec![(column_of[index], index)];
            if !regions[index].bursts.is_empty() {
                let is_passed = |inputs: Point| regions[index].waiting.iter().any(|cube| cube.has(inputs));
                cells = (0..columns.len()).filter(|&at| is_passed(columns[at])).map(|at| (at, index)).collect();
            }
            cells.extend(stable.moves.iter().map(|&next| (column_of[next], next)));
            cells
        };
        let reset = specification.starts.iter().map(|&stable| (column_of[stable], stable)).collect();
        let cells: Vec<_> = stable_states.iter().enumerate().map(row).chain([reset]).collect();
        let (mut clashes, mut risks) = (vec![Vec::new(); cells.len()], vec![Vec::new(); cells.len()]);
        for (a, b) in (0..stable_states.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let (first, second) = (&regions[a], &regions[b]);
            if first.bursts.is_empty() && second.bursts.is_empty() && column_of[a] != column_of[b] {
                continue;
            }
            let list = match first.reach.meets(second.reach) {
                true if disagree(&stable_states[a], &stable_states[b]) && first.overlaps(second) => &mut clashes,
                true if first.is_endangered_by(second) || second.is_endangered_by(first) => &mut risks,
                _ => continue,
            };
            list[a].push(b);
            list[b].push(a);
        }
        PrimitiveFlowTable { columns, cells, clashes, risks }
    }

    /// The row that stands for the reset.
    pub fn reset(&self) -> usize {
        self.cells.len() - 1
    }
}

fn disagree(a: &StableState, b: &StableState) -> bool {
    a.outputs.iter().zip(&b.outputs).any(|pair| matches!(pair, (Some(a), Some(b)) if a != b))
}

/// The input vectors on which one row is specified.
struct Region {
    inputs: Point,
    /// Where it keeps its state and its outputs.
    waiting: Vec<Cube>,
    /// Each move as a whole.
    moves: Vec<Cube>,
    /// The ends of the moves in which several inputs change.
    bursts: Vec<Point>,
    /// The smallest cube that contains all of these.
    reach: Cube,
}

impl Region {
    fn new(stable: &StableState, stable_states: &[StableState]) -> Region {
        let (inputs, ends) = (stable.inputs, stable.moves.iter().map(|&next| stable_states[next].inputs));
        let bursts: Vec<Point> = ends.clone().filter(|&end| (inputs ^ end).len() > 1).collect();
        let waiting = bursts.iter().flat_map(|&end| Cube::short_of(inputs, end)).chain([inputs.into()]).collect();
        let moves: Vec<Cube> = ends.map(|end| Cube::between(inputs, end)).collect();
        let reach = moves.iter().fold(Cube::from(inputs), |reach, &cube| reach.joined(cube));
        Region { inputs, waiting, moves, bursts, reach }
    }

    fn overlaps(&self, other: &Region) -> bool {
        self.waiting.iter().any(|mine| other.waiting.iter().any(|&theirs| mine.meets(theirs)))
    }

    /// Whether a cube that `other` may require enters a burst elsewhere than at its ends.
    fn is_endangered_by(&self, other: &Region) -> bool {
        self.bursts.iter().any(|&end| {
            let burst = Cube::between(self.inputs, end);
            let intrudes =
                |cube: &Cube| cube.meets(burst) && !cube.has(self.inputs) && cube.within(burst) != end.into();
            other.waiting.iter().chain(&other.moves).any(intrudes)
        })
    }
}

/// For each stable state, the first that is equivalent to it (Moore's partition refinement).
pub fn equivalents(specification: &FlowSpecification) -> Vec<usize> {
    fn firsts<K: std::hash::Hash + Eq>(keys: impl Iterator<Item = K>) -> Vec<usize> {
        let mut first = FxHashMap::default();
        keys.enumerate().map(|(index, key)| *first.entry(key).or_insert(index)).collect()
    }
    let mut classes = firsts(specification.stable_states.iter().map(|stable| (stable.inputs, &stable.outputs)));
    loop {
        let finer = firsts(specification.stable_states.iter().zip(&classes).map(|(stable, &class)| {
            let mut following: Vec<usize> = stable.moves.iter().map(|&next| classes[next]).collect();
            following.sort_unstable();
            (class, following)
        }));
        if finer == classes {
            return classes;
        }
        classes = finer;
    }
}
