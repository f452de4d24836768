//! Small covers, quickly: gather a pool of primes, then cover the function with few of them.
//!
//! Where all primes are cheap to list, they are the pool. Elsewhere the pool is renewed in rounds, as in Espresso's
//! loop: each cube is reduced and grown again towards its neighbours, and old and new primes compete in one table.

use super::bits;
use super::cube::Cover;
use super::expand::Expander;
use super::function::{Function, Rest};
use super::index::Index;
use super::primes::all_primes;
use super::reduce::Reducer;
use super::table::table;
use super::{Minimized, sparse};
use crate::budget::{Budget, Effort, OutOfBudget};
use crate::random::Random;

pub fn knob(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

/// What an effort buys. Work is counted in units of about a nanosecond.
struct Plan {
    /// For listing all primes of a function of few inputs. Wider ones seldom succeed, and get a part of it.
    primes: u64,
    /// Steps of local search for each row, after its last gain.
    patience: usize,
    search: u64,
    /// Rounds in a row that may gain nothing.
    idle_rounds: usize,
    total: u64,
}

impl Plan {
    fn of(effort: Effort) -> Plan {
        match effort {
            Effort::None | Effort::Quick => Plan { primes: 0, patience: 0, search: 0, idle_rounds: 0, total: 1 << 32 },
            Effort::Normal => Plan {
                primes: knob("PRIMES", 20) << 20,
                patience: knob("PATIENCE", 3) as usize,
                search: knob("SEARCH", 8) << 20,
                idle_rounds: knob("IDLE", 2) as usize,
                total: 1 << 33,
            },
            Effort::Hard => Plan { primes: 1 << 29, patience: 200, search: 1 << 30, idle_rounds: 12, total: 1 << 34 },
        }
    }
}

const FEW_INPUTS: usize = 16;
/// Tables of up to so many entries are solved exactly.
const SMALL_TABLE: usize = 400;

/// An irredundant cover, in which no cube can lose a literal or an output. If the function is so hard that the
/// budget runs out, it is the best cover reached until then.
pub fn minimize(function: &Function, effort: Effort) -> Minimized {
    let plan = Plan::of(effort);
    let merged = Function { on: function.on.merged(), rest: function.rest.clone() };
    let mut search = Search {
        best: Minimized { cover: merged.on.clone(), lower_bound: 0, fewest_literals: false },
        function: &merged,
        budget: Budget::new(plan.total),
        plan,
        random: Random::new(1),
    };
    if merged.on.is_empty() {
        search.best.fewest_literals = true;
    } else {
        // `best` is a right cover at every moment.
        let _ = search.run(effort);
    }
    search.best
}

struct Search<'a> {
    function: &'a Function,
    plan: Plan,
    best: Minimized,
    random: Random,
    budget: Budget,
}

impl Search<'_> {
    fn run(&mut self, effort: Effort) -> Result<(), OutOfBudget> {
        if let Some(cover) = sparse::minimize(self.function, effort) {
            self.best.cover = cover;
        } else if self.cover_with_all_primes().is_err() {
            self.improve_in_rounds()?;
        }
        self.best.cover = trimmed(self.function, &self.best.cover, &mut self.budget)?;
        Ok(())
    }

    fn cover_with_all_primes(&mut self) -> Result<(), OutOfBudget> {
        let function = self.function;
        let share = if function.on.inputs() <= FEW_INPUTS { 1 } else { knob("SHARE", 40) };
        if self.plan.primes == 0 {
            return Err(OutOfBudget);
        }
        let primes = all_primes(function, &mut Budget::new(self.plan.primes / share))?;
        let matrix =
            table(&primes, &function.on, function.listed_free(), &mut Budget::new(4 * self.plan.primes))?.matrix;
        let mut budget = Budget::new(self.plan.search);
        let solution = if matrix.entries() <= SMALL_TABLE || function.on.inputs() <= 6 && function.on.outputs() == 1 {
            matrix.solve(&mut budget.clone(), &mut budget)
        } else {
            matrix.solve_quickly(self.plan.patience, &mut self.random, &mut budget)
        };
        self.best = Minimized::of(&primes, &solution);
        Ok(())
    }

    fn improve_in_rounds(&mut self) -> Result<(), OutOfBudget> {
        let mut expander = Expander::new(self.function);
        self.best.cover = self.expanded(&self.best.cover.clone(), &mut expander)?;
        self.best.cover = self.choose_from(&self.best.cover.clone())?;
        let (mut cover, mut idle) = (self.best.cover.clone(), 0);
        for round in 0.. {
            if idle >= self.plan.idle_rounds {
                break;
            }
            let pool = self.renewed(&cover, round % 2 == 1, &mut expander)?;
            if pool.len() == cover.len() {
                break;
            }
            cover = self.choose_from(&pool)?;
            idle = if cover.len() < self.best.cover.len() { 0 } else { idle + 1 };
            if cover.cost() < self.best.cover.cost() {
                self.best.cover = cover.clone();
            }
        }
        Ok(())
    }

    /// Primes that contain all of `cubes`. The largest grow first, and those that they swallow are skipped.
    fn expanded(&mut self, cubes: &Cover, expander: &mut Expander) -> Result<Cover, OutOfBudget> {
        let mut order: Vec<usize> = (0..cubes.len()).collect();
        order.sort_by_cached_key(|&at| cubes.cube(at).literal_count());
        let (mut waiting, mut primes) = (Index::new(cubes.clone()), cubes.empty());
        let (nothing, mut cube, mut found) = (cubes.blank(), cubes.blank(), Vec::new());
        for at in order {
            cube.assign(waiting.cover().cube(at));
            if bits::is_empty(&cube.outputs) {
                continue;
            }
            expander.expand(&mut cube, &waiting, &mut self.random, &mut self.budget)?;
            waiting.inside(&cube.product, &cube.outputs, &mut found);
            for &inside in found.iter().filter(|&&inside| cube.view().contains(cubes.cube(inside as usize))) {
                waiting.replace(inside as usize, nothing.view());
            }
            primes.push(cube.view());
        }
        Ok(primes)
    }

    /// The cover, followed by new primes. Cubes are reduced each on its own, or `in_turn`, each after those before.
    fn renewed(&mut self, cover: &Cover, in_turn: bool, expander: &mut Expander) -> Result<Cover, OutOfBudget> {
        let mut order: Vec<usize> = (0..cover.len()).collect();
        self.random.shuffle(&mut order);
        let (mut reducer, mut shrunk) = (Reducer::new(self.function, cover), cover.empty());
        for at in order {
            let smallest = reducer.smallest(at, &mut self.budget)?;
            if smallest.view() != cover.cube(at) {
                shrunk.push(smallest.view());
                if in_turn {
                    reducer.replace(at, smallest.view());
                }
            }
        }
        let (targets, mut pool) = (Index::new(shrunk), cover.clone());
        let mut known: rustc_hash::FxHashSet<Vec<u64>> = cover.iter().map(|cube| cube.product.to_vec()).collect();
        for seed in targets.cover().iter() {
            let mut cube = seed.to_buf();
            expander.expand(&mut cube, &targets, &mut self.random, &mut self.budget)?;
            if known.insert(cube.product.clone()) {
                pool.push(cube.view());
            }
        }
        Ok(pool)
    }

    fn choose_from(&mut self, pool: &Cover) -> Result<Cover, OutOfBudget> {
        let required = if matches!(self.function.rest, Rest::Free(_)) { &self.best.cover } else { &self.function.on };
        let matrix = table(pool, required, self.function.listed_free(), &mut self.budget)?.matrix;
        let solution = matrix.solve_quickly(self.plan.patience, &mut self.random, &mut Budget::new(self.plan.search));
        Ok(Minimized::of(pool, &solution).cover)
    }
}

/// Cuts each cube off from the outputs that do not need it, which may free it of literals too.
pub fn trimmed(function: &Function, cover: &Cover, budget: &mut Budget) -> Result<Cover, OutOfBudget> {
    let (mut reducer, mut expander) = (Reducer::new(function, cover), None);
    let mut grown = cover.outputs() > 1;
    while std::mem::take(&mut grown) {
        for at in 0..cover.len() {
            let mut cube = reducer.fewest_outputs(at, budget)?;
            if cube.view() == reducer.cube(at) {
                continue;
            }
            if !bits::is_empty(&cube.outputs) {
                let (expander, before) =
                    (expander.get_or_insert_with(|| Expander::new(function)), cube.product.clone());
                expander.lose_each(&mut cube, bits::members(&before), budget)?;
                grown |= cube.product != before;
            }
            reducer.replace(at, cube.view());
        }
    }
    Ok(reducer.cover())
}
