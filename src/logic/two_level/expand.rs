//! Grows implicants into primes that swallow as many other cubes as they can (Espresso's EXPAND).
//!
//! The OFF set can be exponentially larger than the function, so this also works without one: each step is
//! then a tautology test on the few ON and free cubes that meet the new half of the cube.

use super::cube::{Cube, CubeBuf, flip, opposite};
use super::function::{OffOrDontCare, TwoLevelFunction};
use super::index::CubeIndex;
use super::uncovered::Sweep;
use crate::base::bit_slice;
use crate::base::budget::{Budget, OutOfBudget};
use crate::base::random::Random;

#[derive(Clone)]
enum Bound {
    Apart(CubeIndex),
    Within(CubeIndex),
}

/// Tests whether cubes are implicants of a function, and expands them into primes.
#[derive(Clone)]
pub struct Expander {
    bound: Bound,
    outputs: usize,
    sweep: Sweep,
    found: Vec<u32>,
    /// Whole points, whose values complete a product to one of its points.
    samples: Vec<Vec<u64>>,
}

/// The feasible expansions of an implicant: the literals that it could lose and the outputs that it could gain, each
/// taken alone.
pub struct Expansions {
    literals: Vec<u64>,
    outputs: Vec<u64>,
}

impl Expansions {
    fn is_empty(&self) -> bool {
        bit_slice::is_empty(&self.literals) && bit_slice::is_empty(&self.outputs)
    }

    /// Whether `cube` must grow to contain `target`, and every step to there is among these expansions.
    fn reaches(&self, cube: Cube, target: Cube) -> bool {
        let fits = |more: &[u64], less: &[u64], expansions: &[u64]| {
            (0..expansions.len()).all(|at| more[at] & !less[at] & !expansions[at] == 0)
        };
        fits(cube.product, target.product, &self.literals)
            && fits(target.outputs, cube.outputs, &self.outputs)
            && !cube.contains(target)
    }
}

impl Expander {
    pub fn new(function: &TwoLevelFunction) -> Expander {
        let on = &function.on;
        let bound = match &function.off_or_free {
            OffOrDontCare::Off(off) => Bound::Apart(CubeIndex::new(off.clone())),
            OffOrDontCare::Free(free) => Bound::Within(CubeIndex::new(on.with_cubes(on.iter().chain(free.iter())))),
        };
        let mut random = Random::new(0);
        let mut sample = |number| {
            let mut point = on.blank();
            for input in 0..on.inputs() {
                point.set_input(input, Some(number == 1 || number > 1 && random.coin()));
            }
            point.product
        };
        let samples = (0..5).map(&mut sample).collect();
        Expander { samples, bound, outputs: on.outputs(), sweep: Sweep::new(on), found: Vec::new() }
    }

    pub fn is_implicant(&mut self, cube: Cube, budget: &mut Budget) -> Result<bool, OutOfBudget> {
        let (Bound::Apart(index) | Bound::Within(index)) = &self.bound;
        if let Bound::Apart(off) = &self.bound {
            budget.spend(index.query_cost())?;
            return Ok(!off.meets(cube));
        }
        for output in cube.outputs() {
            if !self.fits_output(cube.product, output, budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Only for a bound that the cubes must stay within.
    fn fits_output(&mut self, product: &[u64], output: usize, budget: &mut Budget) -> Result<bool, OutOfBudget> {
        let (Bound::Apart(index) | Bound::Within(index)) = &self.bound;
        budget.spend(index.query_cost())?;
        index.meeting_at(product, output, &mut self.found);
        if self.found.is_empty() {
            return Ok(false);
        }
        self.sweep.start(product);
        self.sweep.block_all(index.cover(), self.found.iter().copied());
        self.sweep.is_covered(budget)
    }

    fn can_lose(&mut self, cube: &mut CubeBuf, literal: usize, budget: &mut Budget) -> Result<bool, OutOfBudget> {
        flip(&mut cube.product, literal / 2);
        let fits = self.is_implicant(cube.view(), budget);
        flip(&mut cube.product, literal / 2);
        fits
    }

    pub fn expansions(&mut self, cube: &mut CubeBuf, budget: &mut Budget) -> Result<Expansions, OutOfBudget> {
        let mut expansions = Expansions { literals: cube.product.clone(), outputs: vec![0; cube.outputs.len()] };
        for output in 0..self.outputs {
            bit_slice::insert(&mut expansions.outputs, output);
        }
        self.narrow(cube, &mut expansions, budget)?;
        Ok(expansions)
    }

    /// The feasible expansions only get fewer as a cube grows, so only the former ones are tested again.
    fn narrow(
        &mut self,
        cube: &mut CubeBuf,
        expansions: &mut Expansions,
        budget: &mut Budget,
    ) -> Result<(), OutOfBudget> {
        bit_slice::intersect(&mut expansions.literals, &cube.product);
        bit_slice::subtract(&mut expansions.outputs, &cube.outputs);
        if let Bound::Apart(off) = &self.bound {
            budget.spend(3 * off.query_cost())?;
            off.drop_sole_separators(cube.view(), &mut expansions.literals);
        } else {
            for literal in bit_slice::members(&expansions.literals.clone()) {
                if !self.can_lose(cube, literal, budget)? {
                    bit_slice::remove(&mut expansions.literals, literal);
                }
            }
        }
        self.narrow_outputs(&cube.product, &mut expansions.outputs, budget)
    }

    fn narrow_outputs(&mut self, product: &[u64], outputs: &mut [u64], budget: &mut Budget) -> Result<(), OutOfBudget> {
        match &self.bound {
            _ if bit_slice::is_empty(outputs) => {}
            Bound::Apart(off) => off.drop_outputs_met(product, outputs),
            Bound::Within(allowed) => {
                allowed.keep_outputs_met(product, outputs);
                // Each point of the product rules out many outputs at once.
                for sample in &self.samples {
                    if bit_slice::count(outputs) > 3 {
                        let point: Vec<u64> =
                            product.iter().zip(sample).map(|(&own, other)| own | other & !opposite(own)).collect();
                        allowed.keep_outputs_met(&point, outputs);
                    }
                }
                for output in bit_slice::members(&Vec::from(&*outputs)) {
                    if !self.fits_output(product, output, budget)? {
                        bit_slice::remove(outputs, output);
                    }
                }
            }
        }
        Ok(())
    }

    /// The targets that `cube` does not contain but might.
    pub fn feasibly_covered(cube: Cube, expansions: &Expansions, targets: &CubeIndex) -> Vec<u32> {
        let (mut widest, mut found) = (cube.to_buf(), Vec::new());
        bit_slice::subtract(&mut widest.product, &expansions.literals);
        bit_slice::unite(&mut widest.outputs, &expansions.outputs);
        targets.inside(&widest.product, &widest.outputs, &mut found);
        found.retain(|&at| expansions.reaches(cube, targets.cover().cube(at as usize)));
        found
    }

    /// Makes an implicant prime. On the way it takes in `targets`, in random order.
    pub fn expand(
        &mut self,
        cube: &mut CubeBuf,
        targets: &CubeIndex,
        random: &mut Random,
        budget: &mut Budget,
    ) -> Result<(), OutOfBudget> {
        let mut expansions = self.expansions(cube, budget)?;
        if expansions.is_empty() {
            return Ok(());
        }
        let mut near = Expander::feasibly_covered(cube.view(), &expansions, targets);
        random.shuffle(&mut near);
        let mut trial = cube.clone();
        for at in near {
            let target = targets.cover().cube(at as usize);
            if expansions.reaches(cube.view(), target) {
                trial.assign(cube.view());
                trial.absorb(target);
                if self.is_implicant(trial.view(), budget)? {
                    cube.assign(trial.view());
                    self.narrow(cube, &mut expansions, budget)?;
                }
            }
        }
        // What is left of the expansion goes to outputs first or to inputs first, for neither is always better.
        if random.coin() {
            bit_slice::unite(&mut cube.outputs, &expansions.outputs);
            expansions.outputs.fill(0);
        }
        let mut literals: Vec<usize> = bit_slice::members(&expansions.literals).collect();
        random.shuffle(&mut literals);
        self.lose_each(cube, literals, budget)?;
        self.narrow_outputs(&cube.product, &mut expansions.outputs, budget)?;
        bit_slice::unite(&mut cube.outputs, &expansions.outputs);
        Ok(())
    }

    /// Drops each of `literals` in turn, if the cube stays an implicant.
    pub fn lose_each(
        &mut self,
        cube: &mut CubeBuf,
        literals: impl IntoIterator<Item = usize>,
        budget: &mut Budget,
    ) -> Result<(), OutOfBudget> {
        for literal in literals {
            if self.can_lose(cube, literal, budget)? {
                bit_slice::remove(&mut cube.product, literal);
            }
        }
        Ok(())
    }

    /// Grows `cube` as far as it can inside `region` without meeting `avoided`.
    /// `met` is scratch space.
    pub fn grow_apart(cube: &mut CubeBuf, region: Cube, avoided: &CubeIndex, met: &mut Vec<u32>) {
        let mut loose = cube.product.clone();
        bit_slice::subtract(&mut loose, region.product);
        avoided.drop_sole_separators(cube.view(), &mut loose);
        bit_slice::subtract(&mut cube.product, &loose);
        // Mostly the literals that are needed each for itself are enough, or nearly: take back others while they are
        // not.
        avoided.meeting(cube.view(), met);
        let mut taken = Vec::new();
        while let Some(&first) = met.first() {
            let separates =
                |literal: usize, at: u32| bit_slice::has(avoided.cover().cube(at as usize).product, literal ^ 1);
            let useful = bit_slice::members(&loose).filter(|&literal| separates(literal, first));
            let best = useful.max_by_key(|&literal| met.iter().take(16).filter(|&&at| separates(literal, at)).count());
            let literal = best.expect("the cube met nothing before");
            bit_slice::insert(&mut cube.product, literal);
            taken.push(literal);
            met.retain(|&at| !separates(literal, at));
        }
        // The last literal is needed, but may have made earlier ones needless.
        for &literal in taken.iter().rev().skip(1) {
            bit_slice::remove(&mut cube.product, literal);
            if avoided.meets(cube.view()) {
                bit_slice::insert(&mut cube.product, literal);
            }
        }
        cube.outputs.copy_from_slice(region.outputs);
        avoided.drop_outputs_met(&cube.product, &mut cube.outputs);
    }
}
