//! Improves a cover without listing all primes, in rounds like Espresso's loop.
//!
//! Each cube is reduced and grown again, several times and in different ways. Where Espresso puts one new prime in the
//! place of the old, here all of them compete in one covering table. A round costs a few microseconds for each cube.

use rustc_hash::FxHashSet;

use super::Minimized;
use super::cube::{Cover, Cube, CubeBuf};
use super::expand::Expander;
use super::function::{OffOrDontCare, TwoLevelFunction};
use super::halves::{LONG_COVER, in_halves};
use super::index::CubeIndex;
use super::reduce::Reducer;
use super::table::table;
use crate::base::bit_slice;
use crate::base::budget::{Budget, OutOfBudget};
use crate::base::random::Random;

/// How long the rounds go on without a gain.
#[derive(Clone, Copy)]
pub struct RoundLimits {
    /// Rounds before the first gain. A cover that the first cannot improve is mostly the best.
    pub first_rounds: usize,
    /// Rounds in a row without a gain, after one.
    pub idle_rounds: usize,
    /// Steps of local search for each row of a table, after its last gain; and the work of all its steps.
    pub patience: usize,
    pub search: u64,
}

/// A cover gets one more round for each time that it fits in this, up to three: there they are cheap, and one cube
/// counts.
const SMALL_COVER: usize = 100;

struct Rounds<'a> {
    function: &'a TwoLevelFunction,
    limits: RoundLimits,
    expander: Expander,
    random: Random,
    budget: &'a mut Budget,
}

/// Improves a cover in rounds. `best` must cover the function, and does so at every moment. `observe` sees the result
/// of each pass.
pub fn improve(
    function: &TwoLevelFunction,
    best: &mut Cover,
    limits: RoundLimits,
    budget: &mut Budget,
    observe: &mut dyn FnMut(&'static str, &Cover),
) -> Result<(), OutOfBudget> {
    let mut rounds = Rounds { function, limits, expander: expander(function, limits), random: Random::new(1), budget };
    *best = rounds.expanded(best)?;
    observe("expand", best);
    *best = rounds.chosen(best, &rounds.restated(best))?;
    observe("irredundant", best);
    let extra = (SMALL_COVER / best.len().max(1)).min(3) * limits.first_rounds.min(1);
    let (mut cover, mut credit, mut in_turn) = (best.clone(), limits.first_rounds + extra, false);
    while credit > 0 {
        let function = rounds.restated(&cover);
        let pool = rounds.renewed(&cover, in_turn, &function)?;
        observe("reduce and expand", &pool);
        if pool.len() > cover.len() {
            cover = rounds.chosen(&pool, &function)?;
            observe("irredundant", &cover);
        } else if in_turn {
            break;
        }
        credit = if cover.len() < best.len() { limits.idle_rounds + extra } else { credit - 1 };
        in_turn ^= true;
        if cover.cost() < best.cost() {
            best.clone_from(&cover);
        }
    }
    Ok(())
}

/// Expansion is several times faster against an OFF set, so that is worked out if it costs less than it saves.
fn expander(function: &TwoLevelFunction, limits: RoundLimits) -> Expander {
    let on = &function.on;
    let saved = on.literal_count() * (500 + 2000 * limits.idle_rounds + on.len() / 2);
    match function.off_set(&mut Budget::new((saved as u64).min(1 << 30))) {
        Ok(off) => Expander::new(&TwoLevelFunction { on: on.empty(), off_or_free: OffOrDontCare::Off(off) }),
        Err(OutOfBudget) => Expander::new(function),
    }
}

impl Rounds<'_> {
    /// The function with `cover` as its ON set, where that means the same. Few large cubes make every sweep short.
    fn restated(&self, cover: &Cover) -> TwoLevelFunction {
        let on = if matches!(self.function.off_or_free, OffOrDontCare::Free(_)) { cover } else { &self.function.on };
        TwoLevelFunction { on: on.clone(), off_or_free: self.function.off_or_free.clone() }
    }

    /// Primes that contain all of `cubes`. The largest grow first, and those that they swallow are skipped.
    fn expanded(&mut self, cubes: &Cover) -> Result<Cover, OutOfBudget> {
        let mut order: Vec<usize> = (0..cubes.len()).collect();
        order.sort_by_cached_key(|&at| cubes.cube(at).literal_count());
        let (mut waiting, mut primes) = (CubeIndex::new(cubes.clone()), cubes.empty());
        let (nothing, mut cube, mut found) = (cubes.blank(), cubes.blank(), Vec::new());
        for at in order {
            cube.assign(waiting.cover().cube(at));
            if bit_slice::is_empty(&cube.outputs) {
                continue;
            }
            self.expander.expand(&mut cube, &waiting, &mut self.random, self.budget)?;
            waiting.inside(&cube.product, &cube.outputs, &mut found);
            for &inside in found.iter().filter(|&&inside| cube.view().contains(cubes.cube(inside as usize))) {
                waiting.replace(inside as usize, nothing.view());
            }
            primes.push(cube.view());
        }
        Ok(primes)
    }

    /// The cubes that shrink, each on its own or `in_turn`, after those before it in its half. Then two pieces of each
    /// cube that several outputs need: what one of them needs of it.
    fn reduced(
        &mut self,
        cover: &Cover,
        in_turn: bool,
        function: &TwoLevelFunction,
    ) -> Result<(Cover, Cover), OutOfBudget> {
        let mut order: Vec<usize> = (0..cover.len()).collect();
        self.random.shuffle(&mut order);
        let reduce = |order: &[usize], budget: &mut Budget| {
            let mut reducer = Reducer::new(function, cover);
            let one = |&at: &usize| {
                let parts = reducer.smallest_parts(at, budget)?;
                let mut smallest = parts.iter().next().map_or_else(|| cover.blank(), Cube::to_buf);
                for part in parts.iter() {
                    smallest.absorb(part);
                }
                let smaller = (smallest.view() != cover.cube(at)).then_some(smallest);
                for smaller in smaller.iter().filter(|_| in_turn) {
                    reducer.replace(at, smaller.view());
                }
                Ok((smaller, parts))
            };
            order.iter().map(one).collect::<Result<Vec<_>, _>>()
        };
        let (mut shrunk, mut pieces) = (cover.empty(), cover.empty());
        for (smaller, parts) in in_halves(&order, cover.len() >= LONG_COVER, self.budget, reduce)?.into_iter().flatten()
        {
            shrunk.extend(smaller.iter().map(CubeBuf::view));
            if parts.len() > 1 {
                pieces.extend([(); 2].map(|()| parts.cube(self.random.below(parts.len()))));
            }
        }
        Ok((shrunk, pieces))
    }

    /// The cover, followed by new primes. Every other piece first sheds literals, and so becomes a wide cube of few
    /// outputs, which growing a whole cube can never give.
    fn renewed(&mut self, cover: &Cover, in_turn: bool, function: &TwoLevelFunction) -> Result<Cover, OutOfBudget> {
        let (shrunk, pieces) = self.reduced(cover, in_turn, function)?;
        let targets = CubeIndex::new(shrunk);
        let wholes = targets.cover().iter().flat_map(|seed| [(seed, false); 2]);
        let mut seeds: Vec<_> = wholes.chain(pieces.iter().zip([true, false].into_iter().cycle())).collect();
        self.random.shuffle(&mut seeds);
        let grow = |seeds: &[(Cube, bool)], budget: &mut Budget| {
            let (mut expander, mut random) = (self.expander.clone(), self.random.clone());
            let (mut primes, mut cube) = (cover.empty(), cover.blank());
            for &(seed, sheds) in seeds {
                cube.assign(seed);
                if sheds {
                    let mut literals: Vec<usize> = bit_slice::members(seed.product).collect();
                    random.shuffle(&mut literals);
                    expander.lose_each(&mut cube, literals, budget)?;
                }
                expander.expand(&mut cube, &targets, &mut random, budget)?;
                primes.push(cube.view());
            }
            Ok(primes)
        };
        let grown = in_halves(&seeds, seeds.len() >= LONG_COVER, self.budget, grow)?;
        let mut known: FxHashSet<&[u64]> = cover.iter().map(|cube| cube.product).collect();
        let mut pool = cover.clone();
        pool.extend(grown.iter().flat_map(Cover::iter).filter(|prime| known.insert(prime.product)));
        Ok(pool)
    }

    fn chosen(&mut self, pool: &Cover, function: &TwoLevelFunction) -> Result<Cover, OutOfBudget> {
        let RoundLimits { patience, search, .. } = self.limits;
        let matrix = table(pool, &function.on, function.listed_free(), self.budget)?.matrix;
        Ok(Minimized::of(pool, &matrix.solve_quickly(patience, &mut self.random, &mut Budget::new(search))).cover)
    }
}
