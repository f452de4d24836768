//! Shrinks each cube of a cover to what no other cube does (Espresso's REDUCE).

use super::cube::{Cover, Cube, CubeBuf, disjoint};
use super::function::{OffOrDontCare, TwoLevelFunction};
use super::index::CubeIndex;
use super::uncovered::Sweep;
use crate::base::bit_slice;
use crate::base::budget::{Budget, OutOfBudget};

/// A cover of a function, whose cubes can be shrunk and replaced one by one.
#[derive(Clone)]
pub struct Reducer {
    /// The cover, then the listed don't-cares.
    cubes: CubeIndex,
    count: usize,
    /// The ON set, where the don't-cares are not listed.
    on: Option<CubeIndex>,
    sweep: Sweep,
    others: Vec<u32>,
}

impl Reducer {
    pub fn new(function: &TwoLevelFunction, cover: &Cover) -> Reducer {
        let mut cubes = cover.clone();
        cubes.extend(function.listed_free().iter());
        let on = matches!(function.off_or_free, OffOrDontCare::Off(_)).then(|| CubeIndex::new(function.on.clone()));
        Reducer { cubes: CubeIndex::new(cubes), count: cover.len(), on, sweep: Sweep::new(cover), others: Vec::new() }
    }

    pub fn cube(&self, position: usize) -> Cube<'_> {
        self.cubes.cover().cube(position)
    }

    /// A cube that feeds no output leaves the cover.
    pub fn replace(&mut self, position: usize, cube: Cube) {
        self.cubes.replace(position, cube);
    }

    pub fn cover(&self) -> Cover {
        self.cubes.cover().with_cubes(self.cubes.cover().iter().take(self.count))
    }

    /// For each output that needs the cube at `position`, the smallest cube that can stand in for it there.
    pub fn smallest_parts(&mut self, position: usize, budget: &mut Budget) -> Result<Cover, OutOfBudget> {
        let (mut parts, mut hull) = (self.cubes.cover().empty(), self.cubes.cover().blank());
        self.visit_own_points(position, budget, &mut |output, gap, learned| {
            if !hull.view().feeds(output) {
                parts.push(hull.view());
                hull.product.fill(!0);
                hull.clear_outputs();
                hull.feed(output);
            }
            bit_slice::intersect(&mut hull.product, gap);
            learned.copy_from_slice(&hull.product);
            true
        })?;
        parts.push(hull.view());
        Ok(parts)
    }

    /// The cube at `position` without the outputs that other cubes serve as well.
    pub fn fewest_outputs(&mut self, position: usize, budget: &mut Budget) -> Result<CubeBuf, OutOfBudget> {
        let outputs = self.visit_own_points(position, budget, &mut |_, _, _| false)?;
        Ok(CubeBuf { product: self.cube(position).product.to_vec(), outputs })
    }

    /// Sweeps, for each output, the ON points that only this cube covers. Returns the outputs that have some.
    fn visit_own_points(
        &mut self,
        position: usize,
        budget: &mut Budget,
        on_gap: &mut impl FnMut(usize, &[u64], &mut [u64]) -> bool,
    ) -> Result<Vec<u64>, OutOfBudget> {
        let cover = self.cubes.cover();
        let cube = cover.cube(position);
        let (mut needed, mut region, mut demands) = (vec![0; cube.outputs.len()], cube.product.to_vec(), Vec::new());
        for output in cube.outputs() {
            budget.spend(self.cubes.query_cost())?;
            self.cubes.meeting_at(cube.product, output, &mut self.others);
            self.others.retain(|&other| other as usize != position);
            let mut sweep_region = |region: &[u64]| {
                self.sweep.start(region);
                let meeting =
                    self.others.iter().filter(|&&other| !disjoint(cover.cube(other as usize).product, region));
                self.sweep.block_all(cover, meeting.copied());
                self.sweep.run(budget, &mut |gap, learned| {
                    bit_slice::insert(&mut needed, output);
                    on_gap(output, gap, learned)
                })
            };
            let Some(on) = &self.on else {
                sweep_region(cube.product)?;
                continue;
            };
            on.meeting_at(cube.product, output, &mut demands);
            for &demand in &demands {
                region.copy_from_slice(cube.product);
                bit_slice::unite(&mut region, on.cover().cube(demand as usize).product);
                if !sweep_region(&region)? {
                    break;
                }
            }
        }
        Ok(needed)
    }
}
