//! A BDD manager with garbage collection and dynamic reordering. Between operations it frees the nodes that nothing
//! holds, and sifts the variables when the diagrams have grown. An operation that outgrows its limit on nodes is run
//! again after that.

use std::cell::Cell;
use std::ops::{Not, Range};
use std::rc::{Rc, Weak};

use num_bigint::BigUint;

use super::{Bdd, Implicant, Manager};
use crate::base::budget::OutOfBudget;

/// The limit on nodes. With their tables, they take about 600 MiB.
const MAX_NODES: usize = (1 << 24) - 2;
const FIRST_CAPACITY: usize = 1 << 10;
const FIRST_COLLECTION: usize = 15_000;
const FIRST_SIFTING: usize = 8_000;
/// New nodes that any one operation may make before it is interrupted.
const MIN_ROOM: usize = 100_000;
/// Nodes that collection or sifting visits in the time of one step of an operation.
const VISITS_PER_STEP: u64 = 4;

/// A reference-counted BDD, which survives garbage collection and reordering.
#[derive(Clone, Debug)]
pub struct Held {
    root: Rc<Cell<Bdd>>,
    is_complemented: bool,
}

impl Held {
    pub fn constant(value: bool) -> Held {
        Held { root: Rc::new(Cell::new(Bdd::FALSE)), is_complemented: value }
    }

    /// The plain BDD, which is valid until the space is next changed.
    pub fn get(&self) -> Bdd {
        self.root.get().complement_if(self.is_complemented)
    }

    pub fn is_false(&self) -> bool {
        self.get() == Bdd::FALSE
    }

    pub fn complement_if(&self, condition: bool) -> Held {
        Held { root: self.root.clone(), is_complemented: self.is_complemented != condition }
    }
}

impl Not for &Held {
    type Output = Held;

    fn not(self) -> Held {
        self.complement_if(true)
    }
}

impl PartialEq for Held {
    fn eq(&self, other: &Held) -> bool {
        self.get() == other.get()
    }
}

/// Where the variables of a space stand now. The manager knows only their levels.
pub struct Order {
    pub levels: Vec<usize>,
    pub variables: Vec<usize>,
}

/// A [`Manager`] that collects garbage and reorders its variables by itself. Its functions are [`Held`].
pub struct Space {
    manager: Manager,
    order: Order,
    /// Whether each variable must stay right after the one before it.
    is_tied: Vec<bool>,
    roots: Vec<Weak<Cell<Bdd>>>,
    next_collection: usize,
    next_sifting: usize,
}

impl Space {
    /// Recursion goes as deep as there are variables.
    pub const MAX_VARIABLES: usize = 4000;

    /// The variables start in the order of their numbers, and `is_tied` says which stay right after the one before.
    /// All operations together may take `steps`.
    pub fn new(is_tied: Vec<bool>, steps: u64) -> Result<Space, OutOfBudget> {
        if is_tied.len() > Space::MAX_VARIABLES {
            return Err(OutOfBudget);
        }
        let (mut manager, numbers) = (Manager::new(0), Vec::from_iter(0..is_tied.len()));
        manager.rehash(FIRST_CAPACITY);
        manager.steps_left = steps;
        let order = Order { levels: numbers.clone(), variables: numbers };
        let (next_collection, next_sifting) = (FIRST_COLLECTION, FIRST_SIFTING);
        Ok(Space { manager, order, is_tied, roots: vec![], next_collection, next_sifting })
    }

    pub fn steps_left(&self) -> u64 {
        self.manager.steps_left
    }

    /// Runs a computation on at most `limit` of the steps that are left.
    pub fn within<T>(&mut self, limit: u64, work: impl FnOnce(&mut Space) -> T) -> T {
        let withheld = self.withhold(limit);
        let result = work(self);
        self.grant(withheld);
        result
    }

    /// Takes away all but `limit` of the steps that are left, and says how many that is.
    pub fn withhold(&mut self, limit: u64) -> u64 {
        let withheld = self.manager.steps_left.saturating_sub(limit);
        self.manager.steps_left -= withheld;
        withheld
    }

    pub fn grant(&mut self, steps: u64) {
        self.manager.steps_left += steps;
    }

    /// Runs an operation, perhaps several times. It may use what [`Held::get`] gives it while it runs.
    pub fn apply(
        &mut self,
        mut operation: impl FnMut(&mut Manager, &Order) -> Result<Bdd, OutOfBudget>,
    ) -> Result<Held, OutOfBudget> {
        self.manager.spend(2)?;
        if self.manager.nodes.len().max(self.roots.len()) > self.next_collection {
            self.tidy(self.next_sifting);
        }
        let (mut room, mut was_full) = (MIN_ROOM.max(2 * self.next_collection), false);
        loop {
            self.manager.max_nodes = MAX_NODES.min(self.manager.nodes.len() + room);
            if let Ok(result) = operation(&mut self.manager, &self.order) {
                let root = Rc::new(Cell::new(result));
                self.roots.push(Rc::downgrade(&root));
                return Ok(Held { root, is_complemented: false });
            }
            if self.manager.steps_left == 0 || was_full {
                return Err(OutOfBudget);
            }
            (was_full, room) = (self.manager.max_nodes == MAX_NODES, 4 * room);
            self.tidy(self.next_sifting / 2);
        }
    }

    /// Collects garbage, and then sifts if more than `threshold` nodes are left.
    fn tidy(&mut self, threshold: usize) {
        let held: Vec<Rc<Cell<Bdd>>> = self.roots.iter().filter_map(Weak::upgrade).collect();
        let mut roots: Vec<Bdd> = held.iter().map(|root| root.get()).collect();
        let mut visits = self.manager.nodes.len() as u64;
        self.manager.collect(&mut roots);
        if self.manager.nodes.len() > threshold {
            let max_visits = (self.steps_left() / 4).saturating_mul(VISITS_PER_STEP);
            let (former, sifted) = self.manager.sift(&mut roots, &self.blocks(), max_visits);
            self.order.variables = former.iter().map(|&level| self.order.variables[level as usize]).collect();
            for (level, &variable) in self.order.variables.iter().enumerate() {
                self.order.levels[variable] = level;
            }
            self.next_sifting = FIRST_SIFTING.max(3 * self.manager.nodes.len());
            visits += sifted;
        }
        for (root, moved) in held.iter().zip(roots) {
            root.set(moved);
        }
        self.roots = held.iter().map(Rc::downgrade).collect();
        let live = self.manager.nodes.len().max(held.len());
        self.next_collection = FIRST_COLLECTION.max(2 * live).max(self.manager.buckets.len() / 2);
        self.manager.steps_left = self.steps_left().saturating_sub(visits / VISITS_PER_STEP);
    }

    /// Sifts now, however small the diagrams are.
    #[cfg(test)]
    pub fn reorder(&mut self) {
        self.tidy(0);
    }

    fn blocks(&self) -> Vec<Range<usize>> {
        let runs = self.order.variables.chunk_by(|_, &next| self.is_tied[next]);
        runs.map(|run| self.order.levels[run[0]]..self.order.levels[run[0]] + run.len()).collect()
    }

    pub fn variable(&mut self, variable: usize) -> Result<Held, OutOfBudget> {
        self.cube(&[(variable, true)])
    }

    /// The product of literals on different variables.
    pub fn cube(&mut self, literals: &[(usize, bool)]) -> Result<Held, OutOfBudget> {
        self.apply(|manager, order| manager.cube(literals.iter().map(|&(at, value)| (order.levels[at], value))))
    }

    /// A set of variables, for the quantifiers.
    pub fn set_of(&mut self, variables: impl IntoIterator<Item = usize>) -> Result<Held, OutOfBudget> {
        self.cube(&variables.into_iter().map(|variable| (variable, true)).collect::<Implicant>())
    }

    pub fn and(&mut self, f: &Held, g: &Held) -> Result<Held, OutOfBudget> {
        self.apply(|manager, _| manager.and(f.get(), g.get()))
    }

    pub fn or(&mut self, f: &Held, g: &Held) -> Result<Held, OutOfBudget> {
        self.apply(|manager, _| manager.or(f.get(), g.get()))
    }

    pub fn xor(&mut self, f: &Held, g: &Held) -> Result<Held, OutOfBudget> {
        self.apply(|manager, _| manager.xor(f.get(), g.get()))
    }

    pub fn exists(&mut self, f: &Held, variables: &Held) -> Result<Held, OutOfBudget> {
        self.and_exists(f, f, variables)
    }

    pub fn and_exists(&mut self, f: &Held, g: &Held, variables: &Held) -> Result<Held, OutOfBudget> {
        self.apply(|manager, _| manager.and_exists(f.get(), g.get(), variables.get()))
    }

    /// [`Manager::restrict`], or `f` itself if that is no larger.
    pub fn simplify(&mut self, f: &Held, care: &Held) -> Result<Held, OutOfBudget> {
        let restricted = self.apply(|manager, _| manager.restrict(f.get(), care.get()))?;
        Ok(if restricted != *f && self.size(&restricted) < self.size(f) { restricted } else { f.clone() })
    }

    /// `f` with each variable that has a function replaced by it, all at once.
    pub fn compose(&mut self, f: &Held, functions: &[Option<Held>]) -> Result<Held, OutOfBudget> {
        self.apply(|manager, order| {
            manager.compose(f.get(), &|level| functions[order.variables[level]].as_ref().map(Held::get))
        })
    }

    pub fn intersects(&mut self, f: &Held, g: &Held) -> bool {
        self.manager.intersects(f.get(), g.get())
    }

    pub fn size(&self, f: &Held) -> usize {
        self.manager.size(f.get())
    }

    /// The variables that `f` depends on, from the top down.
    pub fn support(&self, f: &Held) -> Vec<usize> {
        self.manager.support(f.get()).into_iter().map(|level| self.order.variables[level]).collect()
    }

    /// See [`Manager::count`].
    pub fn count(&self, f: &Held, variables: usize) -> BigUint {
        self.manager.count(f.get(), variables)
    }

    pub fn evaluate(&self, f: &Held, point: &[bool]) -> bool {
        self.manager.evaluate(f.get(), |level| point[self.order.variables[level]])
    }

    /// The least point of a set that is not empty: a value for each variable.
    pub fn point_of(&self, set: &Held) -> Vec<bool> {
        let (mut point, mut rest) = (vec![false; self.is_tied.len()], set.get());
        while let Some(branch) = self.manager.branch(rest) {
            let value = branch.low == Bdd::FALSE;
            point[self.order.variables[branch.variable]] = value;
            rest = if value { branch.high } else { branch.low };
        }
        point
    }

    /// The manager and the order, for work that needs no collection. The order then stays as it is.
    pub fn parts(&mut self) -> (&mut Manager, &Order) {
        self.manager.max_nodes = MAX_NODES;
        (&mut self.manager, &self.order)
    }
}
