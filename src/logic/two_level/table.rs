//! The covering table of a pool of implicants: a row for each ON point, listing the cubes that hold it.
//!
//! Few points need a row. The intersection of a row's cubes is its signature cube (McGeer, Sanghavi, Brayton and
//! Sangiovanni-Vincentelli, 1993), and whatever covers the row covers all of that. So the ON set is swept for points
//! outside the signature cubes found so far, and in each gap a point is taken that few cubes hold.

use super::covering::{Lists, Matrix};
use super::cube::{Cover, Cube, CubeBuf};
use super::function::TwoLevelFunction;
use super::halves::in_halves;
use super::index::CubeIndex;
use super::uncovered::Sweep;
use crate::base::bit_slice;
use crate::base::budget::{Budget, OutOfBudget};

/// From so many cubes in the pool, a second thread pays.
const LARGE_POOL: usize = 150;

/// The covering problem of a pool of implicants, with a witness for each row.
pub struct CoveringTable {
    /// Column `k` is cube `k` of the pool, and costs its literals.
    pub matrix: Matrix,
    /// For each row, a cube of one output whose every point is ON and has exactly that row.
    pub witnesses: Cover,
}

/// The table of a function over all its `primes`.
pub fn prime_table(primes: &Cover, function: &TwoLevelFunction, budget: &mut Budget) -> Result<Matrix, OutOfBudget> {
    // Small cubes lie where few primes reach, and their rows settle much of the rest.
    let mut regions: Vec<_> = function.on.iter().collect();
    regions.sort_by_cached_key(|cube| !cube.literal_count());
    Ok(table(primes, &primes.with_cubes(regions), function.listed_free(), budget)?.matrix)
}

/// The table for the points of `required` that are not in `free`. The pool must cover them.
pub fn table(pool: &Cover, required: &Cover, free: Cover, budget: &mut Budget) -> Result<CoveringTable, OutOfBudget> {
    let (index, free, regions) = (CubeIndex::new(pool.clone()), CubeIndex::new(free), Vec::from_iter(required.iter()));
    let sweep = |regions: &[Cube], budget: &mut Budget| rows_of(&index, regions, free.clone(), budget);
    let mut halves = in_halves(&regions, pool.len() >= LARGE_POOL, budget, sweep)?;
    let (mut rows, mut witnesses) = halves.remove(0);
    for (more_rows, more_witnesses) in halves {
        for row in more_rows.iter() {
            rows.push(row.iter().copied());
        }
        witnesses.extend(more_witnesses.iter());
    }
    let costs = pool.iter().map(|cube| cube.literal_count() as u32).collect();
    Ok(CoveringTable { matrix: Matrix::new(rows, costs), witnesses })
}

/// The rows of the points in `regions` that are not yet settled, with their witnesses.
fn rows_of(
    index: &CubeIndex,
    regions: &[Cube],
    mut settled: CubeIndex,
    budget: &mut Budget,
) -> Result<(Lists, Cover), OutOfBudget> {
    let pool = index.cover();
    let (mut rows, mut witnesses) = (Lists::new(), pool.empty());
    let (mut sweep, mut found, mut row) = (Sweep::new(pool), Vec::new(), Vec::new());
    let (mut point, mut signature) = (pool.blank(), pool.blank());
    for (region, output) in regions.iter().flat_map(|&cube| cube.outputs().map(move |output| (cube, output))) {
        budget.spend(settled.query_cost())?;
        settled.meeting_at(region.product, output, &mut found);
        sweep.start(region.product);
        sweep.block_all(settled.cover(), found.iter().copied());
        let (mut work, allowed) = (0, budget.left());
        sweep.run(budget, &mut |gap, learned| {
            index.meeting_at(gap, output, &mut row);
            work += 200 + index.query_cost() + 20 * row.len() as u64;
            point.product.copy_from_slice(gap);
            point.clear_outputs();
            point.feed(output);
            thin_out(pool, &mut point, &mut row);
            intersection(pool, &row, &mut signature);
            learned.copy_from_slice(&signature.product);
            settled.push(signature.view());
            rows.push(row.iter().copied());
            witnesses.push(point.view());
            work <= allowed
        })?;
        budget.spend(work)?;
    }
    Ok((rows, witnesses))
}

/// Narrows `point` until all of `row` contains it, always to the side that fewer of the cubes reach.
fn thin_out(pool: &Cover, point: &mut CubeBuf, row: &mut Vec<u32>) {
    for (word, known) in point.product.iter_mut().enumerate() {
        let literals = |column: u32| pool.cube(column as usize).product[word];
        let mut open = row.iter().fold(0, |union, &column| union | literals(column)) & !*known;
        while open != 0 {
            let negative = open.trailing_zeros() & !1;
            let pair = |&column: &u32| literals(column) >> negative;
            let lead: i64 = row.iter().map(pair).map(|pair| (pair & 1) as i64 - (pair >> 1 & 1) as i64).sum();
            let shunned = negative + u32::from(lead < 0);
            *known |= 1 << (shunned ^ 1);
            let (mut kept, mut union) = (0, 0);
            for at in 0..row.len() {
                let literals = literals(row[at]);
                let stays = !literals >> shunned & 1;
                row[kept] = row[at];
                kept += stays as usize;
                union |= literals & stays.wrapping_neg();
            }
            row.truncate(kept);
            open = union & !*known;
        }
    }
}

fn intersection(pool: &Cover, row: &[u32], common: &mut CubeBuf) {
    common.assign(pool.cube(row[0] as usize));
    for cube in row[1..].iter().map(|&column| pool.cube(column as usize)) {
        bit_slice::unite(&mut common.product, cube.product);
        bit_slice::intersect(&mut common.outputs, cube.outputs);
    }
}
