//! Work on a long list, as two halves on two threads. Where it is cut does not depend on the threads.

use crate::base::budget::{Budget, OutOfBudget};

/// From so many cubes, a second thread pays.
pub const LONG_COVER: usize = 80;

/// The result for each part, in order. The list stays whole unless it `is_long`. Both halves may use all of the budget.
pub fn in_halves<T: Sync, R: Send>(
    items: &[T],
    is_long: bool,
    budget: &mut Budget,
    work: impl Fn(&[T], &mut Budget) -> Result<R, OutOfBudget> + Sync,
) -> Result<Vec<R>, OutOfBudget> {
    if !is_long || items.len() < 2 {
        return Ok(vec![work(items, budget)?]);
    }
    let (low, high) = items.split_at(items.len() / 2);
    let (allowed, mut other) = (budget.left(), budget.clone());
    let (first, second) = rayon::join(|| work(low, budget), || work(high, &mut other));
    budget.spend(allowed - other.left())?;
    Ok(vec![first?, second?])
}
