//! All primes of a function of several outputs, by the recursion of Coudert and Madre (1992).
//!
//! The function is a decision diagram whose leaves are sets of outputs. With `f0` and `f1` its cofactors by the top
//! input `x`, the primes of `f` are those of `f0 f1`, and `x'` or `x` times each other prime of `f0` or `f1`. Lists are
//! sorted and remembered for each node, so the work is their total length: some tens of steps for each prime.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::cube::{Cover, Cube};
use super::function::{OffOrDontCare, TwoLevelFunction};
use crate::base::bit_slice;
use crate::base::budget::{Budget, OutOfBudget};

/// Every prime, also those that hold only don't-cares. Functions of more than 512 inputs are out of any budget.
pub fn all_primes(function: &TwoLevelFunction, budget: &mut Budget) -> Result<Cover, OutOfBudget> {
    let on = &function.on;
    let (cubes, operation): (Vec<Cube>, _) = match &function.off_or_free {
        OffOrDontCare::Free(free) => (on.iter().chain(free.iter()).collect(), Operation::Union),
        OffOrDontCare::Off(off) => (off.iter().collect(), Operation::Meet),
    };
    let mut diagram = Diagram::new(on, busiest_first(on.inputs(), &cubes), budget);
    let mut leaves = Vec::with_capacity(cubes.len());
    for cube in cubes {
        let mut outputs = cube.outputs.to_vec();
        if operation == Operation::Meet {
            for (word, all) in outputs.iter_mut().zip(&diagram.leaves[ALL as usize]) {
                *word ^= all;
            }
        }
        leaves.push((cube, diagram.leaf(&outputs)));
    }
    match diagram.order.len() {
        0..=32 => diagram.primes::<1>(on, &mut leaves, operation),
        33..=64 => diagram.primes::<2>(on, &mut leaves, operation),
        65..=128 => diagram.primes::<4>(on, &mut leaves, operation),
        129..=512 => diagram.primes::<16>(on, &mut leaves, operation),
        _ => Err(OutOfBudget),
    }
}

/// The inputs that some cube has, those in most cubes first.
fn busiest_first(inputs: usize, cubes: &[Cube]) -> Vec<usize> {
    let mut uses = vec![0; inputs];
    for (input, _) in cubes.iter().flat_map(|cube| cube.literals()) {
        uses[input] += 1;
    }
    let mut order: Vec<usize> = (0..inputs).filter(|&input| uses[input] > 0).collect();
    order.sort_by_key(|&input| std::cmp::Reverse(uses[input]));
    order
}

type Id = u32;
const NONE: Id = 0;
const ALL: Id = 1;
const LEAF: u32 = u32::MAX;
/// The work of a look-up in a hash table, against 4 for a step along a list.
const LOOK_UP_WORK: u64 = 60;

/// A leaf keeps the position of its set of outputs in `low`.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Node {
    level: u32,
    low: Id,
    high: Id,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Operation {
    Union,
    Meet,
}

impl Operation {
    fn identity(self) -> Id {
        if self == Operation::Union { NONE } else { ALL }
    }
}

struct Diagram<'a> {
    /// The input at each level.
    order: Vec<usize>,
    nodes: Vec<Node>,
    /// The inner nodes, by open addressing. [`NONE`] is an empty slot.
    unique: Vec<Id>,
    leaves: Vec<Vec<u64>>,
    leaf_ids: FxHashMap<Vec<u64>, Id>,
    scratch: Vec<u64>,
    /// Operands and result, which overwrites whichever was in its place. The order of the operands tells the operation.
    results: Vec<[Id; 3]>,
    budget: &'a mut Budget,
}

/// Two bits for each level, the top level highest, so that prefixing keeps a list sorted; and the leaf.
type Prime<const W: usize> = ([u64; W], Id);

struct PrimeLists<const W: usize> {
    primes: Vec<Prime<W>>,
    of_node: Vec<Option<Range<u32>>>,
}

impl<'a> Diagram<'a> {
    fn new(like: &Cover, order: Vec<usize>, budget: &'a mut Budget) -> Diagram<'a> {
        let (unique, leaf_ids, results) = (vec![NONE; 1024], FxHashMap::default(), vec![[NONE; 3]; 512]);
        let mut diagram =
            Diagram { order, nodes: vec![], unique, leaves: vec![], leaf_ids, scratch: vec![], results, budget };
        let mut all = like.blank();
        diagram.leaf(&all.outputs);
        for output in 0..like.outputs() {
            all.feed(output);
        }
        diagram.leaf(&all.outputs);
        diagram
    }

    fn leaf(&mut self, outputs: &[u64]) -> Id {
        if let Some(&known) = self.leaf_ids.get(outputs) {
            return known;
        }
        let id = self.nodes.len() as Id;
        self.nodes.push(Node { level: LEAF, low: self.leaves.len() as Id, high: 0 });
        self.leaves.push(outputs.to_vec());
        self.leaf_ids.insert(outputs.to_vec(), id);
        id
    }

    fn node(&mut self, node: Node) -> Id {
        if node.low == node.high {
            return node.low;
        }
        if 2 * self.nodes.len() > self.unique.len() {
            self.unique = vec![NONE; 4 * self.nodes.len().next_power_of_two()];
            for (id, node) in (0..).zip(&self.nodes).filter(|(_, node)| node.level != LEAF) {
                let slot = self.slot(*node);
                self.unique[slot] = id;
            }
            self.results.extend_from_within(..);
            self.results.extend_from_within(..);
        }
        let slot = self.slot(node);
        if self.unique[slot] == NONE {
            self.unique[slot] = self.nodes.len() as Id;
            self.nodes.push(node);
        }
        self.unique[slot]
    }

    fn slot(&self, node: Node) -> usize {
        let mask = self.unique.len() - 1;
        let mut slot = (hash(node.low, node.high) + node.level as usize) & mask;
        while self.unique[slot] != NONE && self.nodes[self.unique[slot] as usize] != node {
            slot = (slot + 1) & mask;
        }
        slot
    }

    fn apply(&mut self, operation: Operation, f: Id, g: Id) -> Result<Id, OutOfBudget> {
        let (f, g) = (f.min(g), f.max(g));
        if f == g || f <= ALL {
            return Ok(if f == operation.identity() { g } else { f });
        }
        let (f, g) = if operation == Operation::Union { (g, f) } else { (f, g) };
        let [first, second, result] = self.results[hash(f, g) & (self.results.len() - 1)];
        if (first, second) == (f, g) {
            return Ok(result);
        }
        self.budget.spend(LOOK_UP_WORK)?;
        let (a, b) = (self.nodes[f as usize], self.nodes[g as usize]);
        let level = a.level.min(b.level);
        let result = if level == LEAF {
            let mut outputs = std::mem::take(&mut self.scratch);
            outputs.clone_from(&self.leaves[a.low as usize]);
            let combine = if operation == Operation::Union { bit_slice::unite } else { bit_slice::intersect };
            combine(&mut outputs, &self.leaves[b.low as usize]);
            let leaf = self.leaf(&outputs);
            self.scratch = outputs;
            leaf
        } else {
            let split = |id, node: Node| if node.level == level { (node.low, node.high) } else { (id, id) };
            let ((f0, f1), (g0, g1)) = (split(f, a), split(g, b));
            let (low, high) = (self.apply(operation, f0, g0)?, self.apply(operation, f1, g1)?);
            self.node(Node { level, low, high })
        };
        let slot = hash(f, g) & (self.results.len() - 1);
        self.results[slot] = [f, g, result];
        Ok(result)
    }

    /// Joins cubes, each with its leaf, looking only at the inputs from `level` down.
    fn join(&mut self, operation: Operation, cubes: &mut [(Cube, Id)], level: usize) -> Result<Id, OutOfBudget> {
        let Some(&input) = self.order.get(level).filter(|_| !cubes.is_empty()) else {
            return cubes.iter().try_fold(operation.identity(), |sum, &(_, leaf)| self.apply(operation, sum, leaf));
        };
        let (zeros, others) = partition(cubes, |(cube, _)| bit_slice::has(cube.product, 2 * input));
        let (ones, others) = partition(others, |(cube, _)| bit_slice::has(cube.product, 2 * input + 1));
        let (low, high) = (self.join(operation, zeros, level + 1)?, self.join(operation, ones, level + 1)?);
        let either = self.join(operation, others, level + 1)?;
        let (low, high) = (self.apply(operation, low, either)?, self.apply(operation, high, either)?);
        Ok(self.node(Node { level: level as u32, low, high }))
    }

    fn primes<const W: usize>(
        &mut self,
        like: &Cover,
        cubes: &mut [(Cube, Id)],
        operation: Operation,
    ) -> Result<Cover, OutOfBudget> {
        let root = self.join(operation, cubes, 0)?;
        let mut lists = PrimeLists::<W> { primes: Vec::new(), of_node: Vec::new() };
        let range = self.list(root, &mut lists)?;
        self.budget.spend(100 * range.len() as u64)?;
        let (mut cover, mut product) = (like.empty(), like.blank().product);
        for (key, leaf) in &lists.primes[range] {
            product.fill(0);
            for bit in bit_slice::members(key) {
                let level = bit / 64 * 32 + 31 - bit % 64 / 2;
                bit_slice::insert(&mut product, 2 * self.order[level] + bit % 2);
            }
            cover.push(Cube { product: &product, outputs: &self.leaves[self.nodes[*leaf as usize].low as usize] });
        }
        Ok(cover)
    }

    fn list<const W: usize>(&mut self, f: Id, lists: &mut PrimeLists<W>) -> Result<Range<usize>, OutOfBudget> {
        if let Some(Some(range)) = lists.of_node.get(f as usize) {
            return Ok(range.start as usize..range.end as usize);
        }
        let Node { level, low, high } = self.nodes[f as usize];
        let start = if level == LEAF {
            let start = lists.primes.len();
            lists.primes.extend((f != NONE).then_some(([0; W], f)));
            start
        } else {
            let both = self.apply(Operation::Meet, low, high)?;
            let (shared, low, high) = (self.list(both, lists)?, self.list(low, lists)?, self.list(high, lists)?);
            self.budget.spend(LOOK_UP_WORK + (2 + 2 * W as u64) * (shared.len() + low.len() + high.len()) as u64)?;
            let start = lists.primes.len();
            lists.primes.extend_from_within(shared.clone());
            for (list, value) in [(low, false), (high, true)].into_iter().filter(|(list, _)| *list != shared) {
                lists.add_others(list, shared.clone(), level as usize, value);
            }
            start
        };
        lists.of_node.resize(self.nodes.len(), None);
        lists.of_node[f as usize] = Some(start as u32..lists.primes.len() as u32);
        Ok(start..lists.primes.len())
    }
}

impl<const W: usize> PrimeLists<W> {
    /// Appends the primes of `list` that are not in `shared`, each with one more literal.
    fn add_others(&mut self, list: Range<usize>, shared: Range<usize>, level: usize, value: bool) {
        let end = self.primes.len();
        self.primes.extend_from_within(list);
        let (old, new) = self.primes.split_at_mut(end);
        let (shared, mut passed, mut at, mut kept) = (&old[shared], 0, 0, 0);
        // The merge has no branch that depends on the data, which the processor could not predict.
        while let (Some(&mine), Some(&theirs)) = (new.get(at), shared.get(passed)) {
            new[kept] = mine;
            kept += usize::from((mine.0 < theirs.0) | (mine.0 == theirs.0) & (mine.1 != theirs.1));
            at += usize::from(mine.0 <= theirs.0);
            passed += usize::from(mine.0 >= theirs.0);
        }
        self.primes.drain(end + kept..end + at);
        for (key, _) in self.primes[end..].iter_mut() {
            key[level / 32] |= 1 << (62 - level % 32 * 2 + usize::from(value));
        }
    }
}

fn hash(a: Id, b: Id) -> usize {
    ((u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 36) as usize
}

/// Moves to the front the items that pass the test, and splits there.
fn partition<T>(items: &mut [T], test: impl Fn(&T) -> bool) -> (&mut [T], &mut [T]) {
    let mut passed = 0;
    for at in 0..items.len() {
        if test(&items[at]) {
            items.swap(passed, at);
            passed += 1;
        }
    }
    items.split_at_mut(passed)
}
