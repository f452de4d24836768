//! The classical results of two-level minimisation: primes, essential primes, and every minimum cover.

use std::collections::BTreeMap;

use super::cube::{Cover, Cube, CubeBuf, flip, opposite};
use super::exact::LISTING;
use super::function::{OffOrDontCare, TwoLevelFunction, complement};
use super::index::CubeIndex;
use super::primes::all_primes;
use super::table::prime_table;
use crate::base::bit_slice;
use crate::base::budget::{Budget, OutOfBudget};

/// A method of listing the prime implicants. All give the same primes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PrimeMethod {
    /// Recursion on a decision diagram: by far the fastest
    Diagram,
    /// Quine and McCluskey's merging of minterms
    Tabular,
    /// Tison's consensus, a variable at a time
    Consensus,
}

/// The primes that hold some ON point.
pub fn primes(function: &TwoLevelFunction, method: PrimeMethod, budget: &mut Budget) -> Result<Cover, OutOfBudget> {
    let primes = match method {
        PrimeMethod::Diagram => all_primes(function, &mut Budget::new(LISTING))?,
        PrimeMethod::Tabular => quine_mccluskey(&allowed(function, budget)?, budget, None)?,
        PrimeMethod::Consensus => by_consensus(&allowed(function, budget)?, budget)?,
    };
    let ones = CubeIndex::new(function.ones(budget)?);
    Ok(primes.with_cubes(primes.iter().filter(|&prime| ones.meets(prime))))
}

/// For one output: the products of each tabular round, or the cover after the consensus on each input.
pub fn steps(function: &TwoLevelFunction, method: PrimeMethod, budget: &mut Budget) -> Result<Vec<Cover>, OutOfBudget> {
    let (allowed, mut steps) = (allowed(function, budget)?, Vec::new());
    match method {
        PrimeMethod::Diagram => steps.push(primes(function, method, budget)?),
        PrimeMethod::Tabular => {
            quine_mccluskey(&allowed, budget, Some(&mut steps))?;
        }
        PrimeMethod::Consensus => {
            tison(allowed, budget, Some(&mut steps))?;
        }
    }
    Ok(steps)
}

/// The ones and the don't-cares.
fn allowed(function: &TwoLevelFunction, budget: &mut Budget) -> Result<Cover, OutOfBudget> {
    match &function.off_or_free {
        OffOrDontCare::Free(free) => Ok(free.with_cubes(function.on.iter().chain(free.iter()))),
        OffOrDontCare::Off(off) => complement(off, budget),
    }
}

/// The primes that are alone in holding some ON point.
pub fn essential_primes(function: &TwoLevelFunction, budget: &mut Budget) -> Result<Cover, OutOfBudget> {
    let primes = all_primes(function, &mut Budget::new(LISTING))?;
    let matrix = prime_table(&primes, function, budget)?;
    let alone = matrix.minimal_rows().map(|row| matrix.rows().get(row)).filter(|row| row.len() == 1);
    Ok(primes.with_cubes(alone.map(|row| primes.cube(row[0] as usize))))
}

/// Every cover of primes that has the fewest cubes, and then the fewest literals.
pub fn minimum_covers(function: &TwoLevelFunction, budget: &mut Budget) -> Result<Vec<Cover>, OutOfBudget> {
    let primes = all_primes(function, &mut Budget::new(LISTING))?;
    let matrix = prime_table(&primes, function, budget)?;
    let best = Some(matrix.solve(&mut budget.clone(), &mut budget.clone()))
        .filter(|best| best.is_cheapest)
        .ok_or(OutOfBudget)?;
    let covers = matrix.all_like(&best.columns, budget)?;
    Ok(covers
        .iter()
        .map(|columns| primes.with_cubes(columns.iter().map(|&column| primes.cube(column as usize))))
        .collect())
}

/// The method of Quine and McCluskey. Each round merges the products that differ in the value of one input, and tags
/// the result with the outputs that both have. A product is prime if no merge keeps its whole tag. The work is in
/// proportion to all implicants.
fn quine_mccluskey(
    allowed: &Cover,
    budget: &mut Budget,
    mut log: Option<&mut Vec<Cover>>,
) -> Result<Cover, OutOfBudget> {
    let (inputs, mut primes) = (allowed.inputs(), allowed.empty());
    let mut round: BTreeMap<Vec<u64>, Vec<u64>> = BTreeMap::new();
    for cube in allowed.iter() {
        budget.spend(if inputs < 40 { 1000 << (inputs - cube.literal_count()) } else { u64::MAX })?;
        for point in cube.points(inputs) {
            let mut minterm = allowed.blank();
            for input in 0..inputs {
                minterm.set_input(input, Some(point >> (inputs - 1 - input) & 1 == 1));
            }
            bit_slice::unite(round.entry(minterm.product).or_insert(minterm.outputs), cube.outputs);
        }
    }
    while !round.is_empty() {
        if let Some(log) = &mut log {
            log.push(allowed.with_cubes(round.iter().map(|(product, outputs)| Cube { product, outputs })));
        }
        let mut merged = BTreeMap::new();
        for (product, tag) in &round {
            budget.spend(1000 + 200 * inputs as u64)?;
            let mut is_prime = true;
            for literal in bit_slice::members(product) {
                let mut partner = product.clone();
                flip(&mut partner, literal / 2);
                if let Some(mut shared) = round.get(&partner).filter(|other| bit_slice::meets(tag, other)).cloned() {
                    bit_slice::intersect(&mut shared, tag);
                    bit_slice::intersect(&mut partner, product);
                    is_prime &= shared != *tag;
                    merged.insert(partner, shared);
                }
            }
            if is_prime {
                primes.push(Cube { product, outputs: tag });
            }
        }
        round = merged;
    }
    Ok(primes)
}

/// The primes of several outputs together are the largest intersections of the primes of each.
fn by_consensus(allowed: &Cover, budget: &mut Budget) -> Result<Cover, OutOfBudget> {
    let mut primes = allowed.empty();
    for output in 0..allowed.outputs() {
        let mut own = allowed.empty();
        for prime in tison(allowed.of_output(output), budget, None)?.iter() {
            own.add(prime.literals(), [output]);
        }
        let shared = products(&primes, &own, None, budget)?;
        primes = largest(primes.with_cubes(primes.iter().chain(own.iter()).chain(shared.iter())), budget)?;
    }
    Ok(primes)
}

/// Adds the consensus of each pair of cubes on each input in turn, once.
fn tison(mut cover: Cover, budget: &mut Budget, mut log: Option<&mut Vec<Cover>>) -> Result<Cover, OutOfBudget> {
    for input in 0..cover.inputs() {
        let side = |value| cover.with_cubes(cover.iter().filter(|cube| cube.value_of(input) == Some(value)));
        cover.extend(products(&side(false), &side(true), Some(input), budget)?.iter());
        cover = largest(cover, budget)?;
        for log in log.iter_mut() {
            log.push(cover.clone());
        }
    }
    largest(cover, budget)
}

fn largest(cover: Cover, budget: &mut Budget) -> Result<Cover, OutOfBudget> {
    budget.spend((cover.len() * (200 + cover.len() / 16)) as u64)?;
    Ok(CubeIndex::maximal(&cover))
}

/// The products of a cube of each cover, without the input `dropped`, for the outputs of both; unless they are empty.
fn products(cover: &Cover, other: &Cover, dropped: Option<usize>, budget: &mut Budget) -> Result<Cover, OutOfBudget> {
    budget.spend((30 * cover.len() * other.len() * bit_slice::words(2 * cover.inputs())) as u64)?;
    let (mut products, mut both): (Cover, CubeBuf) = (cover.empty(), cover.blank());
    for (a, b) in cover.iter().flat_map(|a| other.iter().map(move |b| (a, b))) {
        both.assign(a);
        bit_slice::unite(&mut both.product, b.product);
        bit_slice::unite(&mut both.outputs, b.outputs);
        if let Some(input) = dropped {
            both.set_input(input, None);
        }
        if both.product.iter().all(|&word| word & opposite(word) == 0) {
            products.push(both.view());
        }
    }
    Ok(products)
}
