//! Proves covers minimum without listing all primes, by generating rows and columns as they are needed.
//!
//! The table of a pool of primes has a witness point for each row. Covering those points alone needs no more cubes than
//! covering the function. If every set of witnesses that one implicant can hold (a coverable set, in Lapscher's words)
//! lies in a prime of the pool, the table is exact for them, and its minimum is the function's. Otherwise the sets that
//! are missing grow into new primes, which give a new table. The number of coverable sets can be exponential.

use super::Minimized;
use super::cube::CubeBuf;
use super::expand::Expander;
use super::function::TwoLevelFunction;
use super::index::CubeIndex;
use super::table::table;
use crate::base::budget::{Budget, OutOfBudget};
use crate::base::random::Random;

/// New primes for each witness in a round. The table changes under them, so more are mostly wasted.
const NEW_FOR_EACH: usize = 8;
const MAX_POOL_SIZE: usize = 300_000;

/// Improves the cover and raises its lower bound, until they meet or the budget ends.
pub fn tighten(function: &TwoLevelFunction, best: &mut Minimized, budget: &mut Budget) {
    let mut generator = Generator {
        expander: Expander::new(function),
        pool: CubeIndex::new(best.cover.clone()),
        points: CubeIndex::new(best.cover.empty()),
        random: Random::new(1),
        found: Vec::new(),
        wanted: 0,
        budget,
    };
    while !best.has_fewest_cubes()
        && generator.pool.len() < MAX_POOL_SIZE
        && generator.round(function, best) == Ok(true)
    {}
}

struct Generator<'a> {
    expander: Expander,
    pool: CubeIndex,
    points: CubeIndex,
    random: Random,
    found: Vec<u32>,
    /// How many more primes the present witness may add.
    wanted: usize,
    budget: &'a mut Budget,
}

impl Generator<'_> {
    /// Whether the pool has grown.
    fn round(&mut self, function: &TwoLevelFunction, best: &mut Minimized) -> Result<bool, OutOfBudget> {
        let pool = self.pool.cover().clone();
        let table = table(&pool, &function.on, function.listed_free(), self.budget)?;
        self.budget.spend(100 * table.matrix.entries() as u64)?;
        let mut points = pool.empty();
        for row in table.matrix.minimal_rows() {
            let point = self.some_point(table.witnesses.cube(row as usize).to_buf())?;
            points.push(point.view());
        }
        self.points = CubeIndex::new(points);
        best.lower_bound = best.lower_bound.max(self.independent_points()?);
        if best.has_fewest_cubes() {
            return Ok(false);
        }
        for first in 0..self.points.len() {
            let mut cube = self.points.cover().cube(first).to_buf();
            let mut others = self.companions(&mut cube)?;
            others.retain(|&other| other as usize > first);
            self.wanted = NEW_FOR_EACH;
            self.find_missing(&cube, others)?;
        }
        let is_closed = self.pool.len() == pool.len();
        let solution = if is_closed {
            table.matrix.solve(self.budget, &mut Budget::new(1 << 28))
        } else {
            table.matrix.solve_quickly(3, &mut self.random, self.budget)
        };
        let lower_bound = if is_closed { solution.lower_bound } else { 0 };
        best.improve(Minimized { lower_bound, fewest_literals: false, ..Minimized::of(&pool, &solution) });
        Ok(!is_closed)
    }

    /// A random point of the cube. Fewer implicants hold a point than meet the cube, which makes the bound better.
    fn some_point(&mut self, mut point: CubeBuf) -> Result<CubeBuf, OutOfBudget> {
        for input in 0..self.pool.cover().inputs() {
            if point.view().value_of(input).is_none() {
                point.set_input(input, Some(self.random.coin()));
            }
        }
        self.budget.spend(5 * self.pool.cover().inputs() as u64)?;
        Ok(point)
    }

    /// The other points that one implicant can hold together with `cube`.
    fn companions(&mut self, cube: &mut CubeBuf) -> Result<Vec<u32>, OutOfBudget> {
        let expansions = self.expander.expansions(cube, self.budget)?;
        let near = Expander::feasibly_covered(cube.view(), &expansions, &self.points);
        self.joinable(cube, &near)
    }

    /// Those of `points` that are outside `cube`, and fit in one implicant with it.
    fn joinable(&mut self, cube: &CubeBuf, points: &[u32]) -> Result<Vec<u32>, OutOfBudget> {
        let (mut joined, mut fitting) = (cube.clone(), Vec::new());
        for &at in points {
            joined.assign(cube.view());
            joined.absorb(self.points.cover().cube(at as usize));
            if joined != *cube && self.expander.is_implicant(joined.view(), self.budget)? {
                fitting.push(at);
            }
        }
        Ok(fitting)
    }

    /// The size of a set of points of which no implicant holds two.
    fn independent_points(&mut self) -> Result<usize, OutOfBudget> {
        let mut companions = Vec::new();
        for at in 0..self.points.len() {
            companions.push((at, self.companions(&mut self.points.cover().cube(at).to_buf())?));
        }
        companions.sort_by_key(|(_, others)| others.len());
        let mut taken = vec![false; companions.len()];
        for (at, others) in &companions {
            taken[*at] = others.iter().all(|&other| !taken[other as usize]);
        }
        Ok(taken.iter().filter(|&&taken| taken).count())
    }

    /// Adds primes for the implicants made of `cube` and some of `others` that the pool does not hold.
    fn find_missing(&mut self, cube: &CubeBuf, mut others: Vec<u32>) -> Result<(), OutOfBudget> {
        while self.wanted > 0 {
            self.budget.spend(2 * self.pool.query_cost() + 10 * others.len() as u64)?;
            let mut hull = cube.clone();
            for &other in others.iter() {
                hull.absorb(self.points.cover().cube(other as usize));
            }
            if self.pool.holds(hull.view(), &mut self.found) {
                break;
            }
            if !self.pool.holds(cube.view(), &mut self.found) {
                let mut prime = cube.clone();
                self.expander.expand(&mut prime, &self.points, &mut self.random, self.budget)?;
                self.pool.push(prime.view());
                self.wanted -= 1;
                continue;
            }
            let Some(next) = self.take_outsider(cube, &mut others) else { break };
            let mut joined = cube.clone();
            joined.absorb(self.points.cover().cube(next as usize));
            let rest = self.joinable(&joined, &others)?;
            self.find_missing(&joined, rest)?;
        }
        Ok(())
    }

    /// A set that the pool lacks has a point outside any given prime, as with the pivot of Bron and Kerbosch. So this
    /// takes a point outside the prime around `cube` that leaves out the fewest. `found` lists primes that meet `cube`.
    fn take_outsider(&self, cube: &CubeBuf, others: &mut Vec<u32>) -> Option<u32> {
        let (pool, points) = (self.pool.cover(), self.points.cover());
        let around = self.found.iter().map(|&at| pool.cube(at as usize)).filter(|prime| prime.contains(cube.view()));
        let pivot = around
            .take(64)
            .max_by_key(|prime| others.iter().filter(|&&at| prime.contains(points.cube(at as usize))).count())?;
        let place = others.iter().position(|&at| !pivot.contains(points.cube(at as usize)))?;
        Some(others.swap_remove(place))
    }
}
