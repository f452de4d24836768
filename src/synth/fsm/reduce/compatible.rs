//! Which states can share a class (Paull and Unger, 1959), with a bound from each side on the number of classes.
//! The work is quadratic in the states, and in the moves of each.

use rustc_hash::FxHashMap;

use crate::base::budget::{Budget, OutOfBudget};
use crate::ir::state_table::StateTable;

type Pair = (usize, usize);

/// The compatibility relation on the states of an incompletely specified table, with the implied pairs.
pub struct Compatibility {
    count: usize,
    compatible: Vec<bool>,
    /// The pairs of next states that must share a class if these two do. The lower state is first.
    implied: FxHashMap<Pair, Vec<Pair>>,
}

fn pair(a: usize, b: usize) -> Pair {
    (a.min(b), a.max(b))
}

impl Compatibility {
    /// A unit of the budget is one test of two guards.
    pub fn new(table: &mut StateTable, budget: &mut Budget) -> Result<Compatibility, OutOfBudget> {
        let (count, StateTable { manager, states, .. }) = (table.states.len(), table);
        budget.spend((count * count) as u64)?;
        let mut result = Compatibility { count, compatible: vec![true; count * count], implied: FxHashMap::default() };
        let (mut clashing, mut implied_by) = (Vec::new(), FxHashMap::<Pair, Vec<Pair>>::default());
        for (a, b) in (0..count).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let mut outputs = states[a].outputs.iter().zip(&states[b].outputs);
            if outputs.any(|(x, y)| manager.intersects(x.on, y.off) || manager.intersects(x.off, y.on)) {
                clashing.push((a, b));
                continue;
            }
            budget.spend((20 + states[a].outputs.len() + 2 * states[a].moves.len() * states[b].moves.len()) as u64)?;
            let moves = states[a].moves.iter().flat_map(|x| states[b].moves.iter().map(move |y| (x, y)));
            let together = moves.filter(|(x, y)| x.next != y.next && manager.intersects(x.guard, y.guard));
            let implied: Vec<Pair> = together.map(|(x, y)| pair(x.next, y.next)).collect();
            for &next in implied.iter() {
                implied_by.entry(next).or_default().push((a, b));
            }
            result.implied.insert((a, b), implied);
        }
        while let Some((a, b)) = clashing.pop() {
            (result.compatible[a * count + b], result.compatible[b * count + a]) = (false, false);
            clashing.extend(implied_by.remove(&(a, b)).unwrap_or_default());
        }
        Ok(result)
    }

    /// The pairs of next states that must merge if these do. There are none where their outputs clash.
    pub fn implied(&self, a: usize, b: usize) -> &[Pair] {
        self.implied.get(&pair(a, b)).map_or(&[], Vec::as_slice)
    }

    pub fn allows(&self, a: usize, b: usize) -> bool {
        self.compatible[a * self.count + b]
    }

    /// Many states of which no two are compatible, found greedily from several starts. Each needs its own class.
    pub fn clique(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.count).collect();
        order.sort_by_cached_key(|&state| (0..self.count).filter(|&other| self.allows(state, other)).count());
        let from = |&first: &usize| {
            let mut clique = vec![first];
            for &state in &order {
                if clique.iter().all(|&member| !self.allows(state, member)) {
                    clique.push(state);
                }
            }
            clique
        };
        order.iter().step_by(self.count.div_ceil(32)).map(from).max_by_key(Vec::len).unwrap_or_default()
    }

    /// A closed partition: merges each pair of classes that can be merged with all that this implies. When the budget
    /// ends, it gives the merges made so far.
    pub fn merge_greedily(&self, budget: &mut Budget) -> Vec<Vec<usize>> {
        let mut classes =
            Classes { of: (0..self.count).collect(), members: (0..self.count).map(|state| vec![state]).collect() };
        for (a, b) in (0..self.count).flat_map(|b| (0..b).map(move |a| (a, b))) {
            if self.allows(a, b)
                && classes.of[a] == a
                && classes.of[b] == b
                && classes.merge(self, (a, b), budget).is_err()
            {
                break;
            }
        }
        classes.members.retain(|members| !members.is_empty());
        classes.members
    }
}

/// A partition of the states. A class has the number of its lowest state.
struct Classes {
    of: Vec<usize>,
    members: Vec<Vec<usize>>,
}

impl Classes {
    /// Merges the two classes and all that must follow, or else changes nothing.
    fn merge(&mut self, relation: &Compatibility, first: Pair, budget: &mut Budget) -> Result<(), OutOfBudget> {
        let (mut pending, mut done) = (vec![first], Vec::new());
        while let Some((a, b)) = pending.pop() {
            let (kept, gone) = pair(self.of[a], self.of[b]);
            if kept == gone {
                continue;
            }
            let mut across =
                self.members[kept].iter().flat_map(|&x| self.members[gone].iter().map(move |&y| pair(x, y)));
            let paid = budget.spend(4 * (self.members[kept].len() * self.members[gone].len()) as u64);
            if paid.is_err() || across.clone().any(|(x, y)| !relation.allows(x, y)) {
                for (kept, size, gone) in done.into_iter().rev() {
                    self.shift(kept, size, gone);
                }
                return paid;
            }
            pending.extend(across.by_ref().flat_map(|both| &relation.implied[&both]));
            done.push((kept, self.members[kept].len(), gone));
            self.shift(gone, 0, kept);
        }
        Ok(())
    }

    /// Moves the members of `from` to `to`, all but the first `staying`.
    fn shift(&mut self, from: usize, staying: usize, to: usize) {
        let moved = self.members[from].split_off(staying);
        for &state in moved.iter() {
            self.of[state] = to;
        }
        self.members[to].extend(moved);
    }
}
