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
    static ALL: std::sync::LazyLock<Vec<(String, u64)>> = std::sync::LazyLock::new(|| {
        std::env::var("K")
            .unwrap_or_default()
            .split(',')
            .filter_map(|x| x.split_once('='))
            .map(|(a, b)| (a.to_owned(), b.parse().unwrap()))
            .collect()
    });
    ALL.iter().find(|x| x.0 == name).map_or(default, |x| x.1)
}

pub fn tick(what: std::fmt::Arguments) {
    static LAST: std::sync::Mutex<Option<std::time::Instant>> = std::sync::Mutex::new(None);
    if knob("TICK", 0) == 1 {
        let now = std::time::Instant::now();
        let before = LAST.lock().unwrap().unwrap_or(now);
        eprint!("{what} {:.1}| ", (now - before).as_secs_f64() * 1e3);
        *LAST.lock().unwrap() = Some(std::time::Instant::now());
    }
}

/// What an effort buys. Work is counted in units of about a nanosecond.
struct Plan {
    /// For listing all primes of a function of few inputs. Wider ones seldom succeed, and get less.
    primes: u64,
    always_primes: bool,
    /// Steps of local search for each row, after its last gain.
    patience: usize,
    search: u64,
    /// Rounds in a row that may gain nothing.
    idle_rounds: usize,
    /// The same before the first gain. Covers that the first round cannot improve are mostly the best.
    first_rounds: usize,
    total: u64,
}

impl Plan {
    fn of(effort: Effort) -> Plan {
        match effort {
            Effort::None | Effort::Quick => Plan {
                primes: 0,
                always_primes: false,
                patience: 0,
                search: 0,
                idle_rounds: 0,
                first_rounds: 0,
                total: 1 << 32,
            },
            Effort::Normal => Plan {
                always_primes: false,
                primes: knob("PRIMES", 20) << 20,
                patience: knob("PATIENCE", 3) as usize,
                search: knob("SEARCH", 8) << 20,
                first_rounds: 1,
                idle_rounds: knob("IDLE", 2) as usize,
                total: 1 << 33,
            },
            Effort::Hard => Plan {
                primes: super::exact::LISTING,
                always_primes: true,
                patience: 200,
                search: 1 << 30,
                idle_rounds: 12,
                first_rounds: 12,
                total: 1 << 34,
            },
        }
    }
}

const FEW_INPUTS: usize = 10;
const MIDDLING_INPUTS: usize = 16;
const MANY_GAINS: usize = 4;
/// Tables of up to so many entries are solved exactly.
const SMALL_TABLE: usize = 400;

/// An irredundant cover, in which no cube can lose a literal or an output. If the function is so hard that the
/// budget runs out, it is the best cover reached until then.
pub fn minimize(function: &Function, effort: Effort) -> Minimized {
    tick(format_args!(""));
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
        } else if self.cover_with_all_primes(self.first_allowance()).is_err() {
            // Where rounds go on gaining, the core is cyclic, and a choice among all primes gains more.
            if self.improve_in_rounds()? >= MANY_GAINS && self.function.on.inputs() <= MIDDLING_INPUTS {
                let _ = self.cover_with_all_primes(self.plan.primes);
            }
        }
        self.best.cover = trimmed(self.function, &self.best.cover, &mut self.budget)?;
        tick(format_args!("trim"));
        Ok(())
    }

    /// Listing primes is worth about what the rounds would cost, which grows with the square of the cubes.
    fn first_allowance(&self) -> u64 {
        let (inputs, cubes) = (self.function.on.inputs(), self.function.on.len() as u64);
        self.plan.primes.min(match inputs {
            _ if inputs <= FEW_INPUTS || self.plan.always_primes => u64::MAX,
            ..=MIDDLING_INPUTS => (knob("MID", 300) << 10) + 2 * cubes * cubes,
            _ => knob("WIDE", 50) << 10,
        })
    }

    fn cover_with_all_primes(&mut self, allowance: u64) -> Result<(), OutOfBudget> {
        let function = self.function;
        let mut b = Budget::new(allowance);
        let primes = all_primes(function, &mut b);
        tick(format_args!("P{} w{}", primes.as_ref().map_or(0, |p| p.len()), (allowance - b.left()) >> 20));
        let primes = primes?;
        let matrix =
            table(&primes, &function.on, function.listed_free(), &mut Budget::new(4 * self.plan.primes))?.matrix;
        tick(format_args!("T{}x{}", matrix.rows().len(), matrix.entries()));
        let mut budget = Budget::new(self.plan.search);
        let solution = if matrix.entries() <= SMALL_TABLE || function.on.inputs() <= 6 && function.on.outputs() == 1 {
            matrix.solve(&mut budget.clone(), &mut budget)
        } else {
            matrix.solve_quickly(self.plan.patience, &mut self.random, &mut budget)
        };
        tick(format_args!("S{}", solution.columns.len()));
        self.best.improve(Minimized::of(&primes, &solution));
        Ok(())
    }

    /// Returns how many rounds saved a cube.
    fn improve_in_rounds(&mut self) -> Result<usize, OutOfBudget> {
        self.best.cover = self.expanded(&self.function.on, &mut Expander::new(self.function))?;
        tick(format_args!("X"));
        self.best.cover = self.choose_from(&self.best.cover.clone(), &self.restated(&self.best.cover))?;
        let (mut cover, mut credit, mut gains) = (self.best.cover.clone(), self.plan.first_rounds, 0);
        for round in 0.. {
            if credit == 0 {
                break;
            }
            let function = self.restated(&cover);
            let pool = self.renewed(&cover, round % 2 == 1, &function)?;
            tick(format_args!("R"));
            cover = if pool.len() > cover.len() { self.choose_from(&pool, &function)? } else { pool };
            gains += usize::from(cover.len() < self.best.cover.len());
            credit = if cover.len() < self.best.cover.len() { self.plan.idle_rounds } else { credit - 1 };
            if cover.cost() < self.best.cover.cost() {
                self.best.cover = cover.clone();
            }
        }
        Ok(gains)
    }

    /// The function with `cover` as its ON set, where that means the same. Few large cubes make every sweep short.
    fn restated(&self, cover: &Cover) -> Function {
        let on = if matches!(self.function.rest, Rest::Free(_)) { cover } else { &self.function.on };
        Function { on: on.clone(), rest: self.function.rest.clone() }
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
    fn renewed(&mut self, cover: &Cover, in_turn: bool, function: &Function) -> Result<Cover, OutOfBudget> {
        let mut order: Vec<usize> = (0..cover.len()).collect();
        self.random.shuffle(&mut order);
        let (mut reducer, mut shrunk) = (Reducer::new(function, cover), cover.empty());
        for at in order {
            let smallest = reducer.smallest(at, &mut self.budget)?;
            if smallest.view() != cover.cube(at) {
                shrunk.push(smallest.view());
                if in_turn {
                    reducer.replace(at, smallest.view());
                }
            }
        }
        let (targets, mut expander, mut pool) = (Index::new(shrunk), Expander::new(function), cover.clone());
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

    fn choose_from(&mut self, pool: &Cover, function: &Function) -> Result<Cover, OutOfBudget> {
        let matrix = table(pool, &function.on, function.listed_free(), &mut self.budget)?.matrix;
        let solution = matrix.solve_quickly(self.plan.patience, &mut self.random, &mut Budget::new(self.plan.search));
        tick(format_args!("C{}", solution.columns.len()));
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
