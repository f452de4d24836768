//! The fewest inputs on which a function can be made to depend (Deschizeaux, 1967).
//!
//! Each ON cube and each OFF cube of one output must keep an input on which they disagree. That is a covering problem
//! with a row for each such pair, so the work is at least the product of the two sets' sizes.

use rustc_hash::FxHashSet;

use super::covering::{Lists, Matrix};
use super::cube::{Cover, opposite};
use super::function::{OffOrDontCare, TwoLevelFunction};
use crate::base::bit_slice;
use crate::base::budget::{Budget, OutOfBudget};

/// Larger tables are only searched locally.
const MAX_ROWS_PROVED: usize = 3000;

/// A small set of inputs that suffices for a function.
pub struct Support {
    pub inputs: Vec<usize>,
    pub is_minimum: bool,
    /// The function as far as it can be met with those inputs alone. It keeps the others, unused.
    pub function: TwoLevelFunction,
}

pub fn fewest_inputs(function: &TwoLevelFunction, budget: &mut Budget) -> Result<Support, OutOfBudget> {
    let (on, off) = (function.ones(budget)?, function.off_set(budget)?);
    let matrix = Matrix::new(separators(&on, &off, budget)?, vec![1; on.inputs()]);
    let (columns, bound) = match matrix.rows().len() {
        ..=MAX_ROWS_PROVED => matrix.fewest(&mut Budget::new(budget.left() / 4)),
        _ => (matrix.search(&mut Budget::new(budget.left() / 8)), 0),
    };
    let mut inputs: Vec<usize> = columns.iter().map(|&input| input as usize).collect();
    inputs.sort_unstable();
    let project = |cover: &Cover| {
        let mut projected = cover.empty();
        for cube in cover.iter() {
            projected.add(cube.literals().filter(|(input, _)| inputs.contains(input)), cube.outputs())
        }
        projected.merged()
    };
    let function = TwoLevelFunction { on: project(&on), off_or_free: OffOrDontCare::Off(project(&off)) };
    Ok(Support { is_minimum: inputs.len() == bound, inputs, function })
}

/// For each pair, the inputs that separate it. A pair that one input alone separates settles all others that it does.
fn separators(on: &Cover, off: &Cover, budget: &mut Budget) -> Result<Lists, OutOfBudget> {
    let (mut forced, mut apart) = (on.blank().product, on.blank().product);
    budget.spend((4 * on.len() * off.len() * apart.len()) as u64)?;
    let (mut seen, mut sets) = (FxHashSet::default(), Vec::new());
    for (one, zero) in on.iter().flat_map(|one| off.iter().map(move |zero| (one, zero))) {
        for ((apart, &one), &zero) in apart.iter_mut().zip(one.product).zip(zero.product) {
            *apart = one & opposite(zero) | opposite(one) & zero;
        }
        if bit_slice::meets(one.outputs, zero.outputs)
            && !bit_slice::meets(&apart, &forced)
            && seen.insert(apart.clone())
        {
            budget.spend(500 + 50 * bit_slice::count(&apart) as u64)?;
            if bit_slice::count(&apart) == 2 {
                bit_slice::unite(&mut forced, &apart);
            }
            sets.push(apart.clone());
        }
    }
    let mut rows = Lists::new();
    for set in sets.iter().filter(|set| bit_slice::count(set) == 2 || !bit_slice::meets(set, &forced)) {
        rows.push(bit_slice::members(set).step_by(2).map(|literal| literal as u32 / 2));
    }
    Ok(rows)
}
