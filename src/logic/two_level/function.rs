//! Incompletely specified functions of several outputs.

use super::cube::{Cover, CubeBuf};
use super::expand::Expander;
use super::halves::{LONG_COVER, in_halves};
use super::index::CubeIndex;
use super::uncovered::Sweep;
use crate::base::bit_slice;
use crate::base::budget::{Budget, OutOfBudget};

/// An incompletely specified function of several outputs: its ON set, and its OFF set or its don't-cares. Both covers
/// have the same inputs and outputs.
#[derive(Clone, Debug)]
pub struct TwoLevelFunction {
    pub on: Cover,
    pub off_or_free: OffOrDontCare,
}

/// The OFF set or the don't-care set of a function. The other of the two is all that is left, and is never listed.
#[derive(Clone, Debug)]
pub enum OffOrDontCare {
    /// The don't-cares. A point that is in the ON cover too is free.
    Free(Cover),
    /// The zeros, none of which is in the ON cover.
    Off(Cover),
}

/// A point at which a cover gives the wrong value for one output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    pub inputs: Vec<bool>,
    pub output: usize,
    pub wanted: bool,
}

impl TwoLevelFunction {
    /// The function that is 1 on the cover and 0 elsewhere.
    pub fn complete(on: Cover) -> TwoLevelFunction {
        TwoLevelFunction { off_or_free: OffOrDontCare::Free(on.empty()), on }
    }

    /// The listed don't-cares.
    pub(super) fn listed_free(&self) -> Cover {
        match &self.off_or_free {
            OffOrDontCare::Free(free) => free.clone(),
            OffOrDontCare::Off(_) => self.on.empty(),
        }
    }

    pub fn off_set(&self, budget: &mut Budget) -> Result<Cover, OutOfBudget> {
        match &self.off_or_free {
            OffOrDontCare::Off(off) => Ok(off.clone()),
            OffOrDontCare::Free(free) => complement(&self.on.with_cubes(self.on.iter().chain(free.iter())), budget),
        }
    }

    pub fn free_set(&self, budget: &mut Budget) -> Result<Cover, OutOfBudget> {
        match &self.off_or_free {
            OffOrDontCare::Free(free) => Ok(free.clone()),
            OffOrDontCare::Off(off) => complement(&self.on.with_cubes(self.on.iter().chain(off.iter())), budget),
        }
    }

    /// The ON cover without the don't-cares that it overlaps.
    pub fn ones(&self, budget: &mut Budget) -> Result<Cover, OutOfBudget> {
        match &self.off_or_free {
            OffOrDontCare::Free(free) if overlap(&self.on, free).is_some() => difference(&self.on, free, budget),
            _ => Ok(self.on.clone()),
        }
    }

    /// The same function, given by its ones and its zeros.
    pub fn with_off_set(&self, budget: &mut Budget) -> Result<TwoLevelFunction, OutOfBudget> {
        Ok(TwoLevelFunction { on: self.ones(budget)?, off_or_free: OffOrDontCare::Off(self.off_set(budget)?) })
    }

    /// The value of one output at every point, with the first input as the highest bit of the point's number.
    pub fn values(&self, output: usize) -> Vec<Option<bool>> {
        let inputs = self.on.inputs();
        let (unlisted, off_or_free, listed) = match &self.off_or_free {
            OffOrDontCare::Free(free) => (Some(false), free, None),
            OffOrDontCare::Off(off) => (None, off, Some(false)),
        };
        let mut values = vec![unlisted; 1 << inputs];
        for (cover, value) in [(&self.on, Some(true)), (off_or_free, listed)] {
            for cube in cover.iter().filter(|cube| cube.feeds(output)) {
                for point in cube.points(inputs) {
                    values[point] = value;
                }
            }
        }
        values
    }

    /// The same function with ones and zeros exchanged on each output for which `flipped` holds.
    pub fn with_phases(&self, flipped: &[bool], budget: &mut Budget) -> Result<TwoLevelFunction, OutOfBudget> {
        if !flipped.contains(&true) {
            return Ok(self.clone());
        }
        let off = self.off_set(budget)?;
        let mix = |plain: &Cover, other: &Cover| {
            let mut mixed = plain.empty();
            for cube in plain.iter() {
                mixed.add(cube.literals(), cube.outputs().filter(|&k| !flipped[k]));
            }
            for cube in other.iter() {
                mixed.add(cube.literals(), cube.outputs().filter(|&k| flipped[k]));
            }
            mixed
        };
        let off_or_free = match &self.off_or_free {
            OffOrDontCare::Free(free) => OffOrDontCare::Free(free.clone()),
            OffOrDontCare::Off(_) => OffOrDontCare::Off(mix(&off, &self.on)),
        };
        Ok(TwoLevelFunction { on: mix(&self.on, &off), off_or_free })
    }

    pub fn of_output(&self, output: usize) -> TwoLevelFunction {
        let off_or_free = match &self.off_or_free {
            OffOrDontCare::Free(free) => OffOrDontCare::Free(free.of_output(output)),
            OffOrDontCare::Off(off) => OffOrDontCare::Off(off.of_output(output)),
        };
        TwoLevelFunction { on: self.on.of_output(output), off_or_free }
    }

    /// A point at which `cover` is wrong, if there is one.
    pub fn mismatch(&self, cover: &Cover, budget: &mut Budget) -> Result<Option<Mismatch>, OutOfBudget> {
        let free = self.listed_free();
        let with_free = |cover: &Cover| cover.with_cubes(cover.iter().chain(free.iter()));
        let (point, wanted) = match (uncovered(&self.on, with_free(cover), budget)?, &self.off_or_free) {
            (Some(missed), _) => (Some(missed), true),
            (None, OffOrDontCare::Free(_)) => (uncovered(cover, with_free(&self.on), budget)?, false),
            (None, OffOrDontCare::Off(off)) => (overlap(cover, off).map(|(_, _, common)| common), false),
        };
        Ok(point.map(|point| Mismatch {
            inputs: (0..cover.inputs()).map(|input| point.view().value_of(input) == Some(true)).collect(),
            output: point.view().outputs().next().unwrap_or(0),
            wanted,
        }))
    }
}

/// The positions of a cube in each cover that intersect, and their intersection.
pub fn overlap(cover: &Cover, other: &Cover) -> Option<(usize, usize, CubeBuf)> {
    let (index, mut found) = (CubeIndex::new(other.clone()), Vec::new());
    let position = cover.iter().position(|cube| index.meets(cube))?;
    index.meeting(cover.cube(position), &mut found);
    let (mut common, theirs) = (cover.cube(position).to_buf(), other.cube(found[0] as usize));
    bit_slice::unite(&mut common.product, theirs.product);
    bit_slice::intersect(&mut common.outputs, theirs.outputs);
    Some((position, found[0] as usize, common))
}

/// A cube of `cover` that lies wholly outside `by`.
fn uncovered(cover: &Cover, by: Cover, budget: &mut Budget) -> Result<Option<CubeBuf>, OutOfBudget> {
    let (by, mut sweep, mut found, mut outside) = (CubeIndex::new(by), Sweep::new(cover), Vec::new(), cover.blank());
    for (cube, output) in cover.iter().flat_map(|cube| cube.outputs().map(move |output| (cube, output))) {
        by.meeting_at(cube.product, output, &mut found);
        sweep.start(cube.product);
        sweep.block_all(by.cover(), found.iter().copied());
        let covered = sweep.run(budget, &mut |gap, _| {
            outside.product.copy_from_slice(gap);
            false
        })?;
        if !covered {
            outside.feed(output);
            return Ok(Some(outside));
        }
    }
    Ok(None)
}

/// A cover of all that `cover` leaves out. Its size can be exponential in that of `cover`.
pub fn complement(cover: &Cover, budget: &mut Budget) -> Result<Cover, OutOfBudget> {
    let of_outputs = |outputs: &[usize], budget: &mut Budget| {
        let mut everything = cover.empty();
        everything.add([], outputs.iter().copied());
        difference(&everything, cover, budget)
    };
    let halves = in_halves(&Vec::from_iter(0..cover.outputs()), cover.len() >= LONG_COVER, budget, of_outputs)?;
    Ok(cover.with_cubes(halves.iter().flat_map(Cover::iter)))
}

/// A cover of the points of `cover` that are not in `removed`. Each gap grows into a prime of its cube's remainder.
pub fn difference(cover: &Cover, removed: &Cover, budget: &mut Budget) -> Result<Cover, OutOfBudget> {
    let avoided = CubeIndex::new(removed.clone());
    let mut known = avoided.clone();
    let (mut sweep, mut found, mut cube) = (Sweep::new(cover), Vec::new(), cover.blank());
    for (region, output) in cover.iter().flat_map(|cube| cube.outputs().map(move |output| (cube, output))) {
        budget.spend(known.query_cost())?;
        known.meeting_at(region.product, output, &mut found);
        sweep.start(region.product);
        sweep.block_all(known.cover(), found.iter().copied());
        let mut gaps = Budget::new(budget.left());
        let finished = sweep.run(budget, &mut |gap, learned| {
            cube.product.copy_from_slice(gap);
            cube.clear_outputs();
            cube.feed(output);
            Expander::grow_apart(&mut cube, region, &avoided, &mut found);
            learned.copy_from_slice(&cube.product);
            known.push(cube.view());
            gaps.spend(1000 + avoided.query_cost() * bit_slice::count(gap) as u64).is_ok()
        })?;
        if !finished {
            return Err(OutOfBudget);
        }
    }
    Ok(cover.with_cubes(known.cover().iter().skip(removed.len())))
}
