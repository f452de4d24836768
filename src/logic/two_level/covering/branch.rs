//! Cheapest covers by branch and bound, with bounds from Lagrangian relaxation (Beasley, 1990).
//!
//! Each row has a price (its Lagrange multiplier), and a column's reduced cost is its cost less the prices of its rows.
//! The prices, plus the most negative reduced costs that the limit on columns allows, bound every cover from below, and
//! subgradient steps raise that towards the bound of linear programming. A column whose reduced cost exceeds the gap is
//! in no better cover. Only the four basic operations are used on floats, so results are the same everywhere.

use super::matrix::{Dominance, Matrix};
use crate::base::budget::{Budget, OutOfBudget};

/// Far above the rounding errors of a bound, and far below the cost of a column.
const SLACK: f64 = 1e-6;

/// The state of a branch-and-bound search for the cheapest cover.
pub struct BranchAndBound<'a> {
    /// The cost of every column, by its number in the original matrix.
    costs: Vec<u32>,
    max_columns: usize,
    /// The Lagrange multiplier of every row, by its number in the original matrix. They carry over from node to node.
    prices: Vec<f64>,
    path: Vec<u32>,
    pub best: Vec<u32>,
    best_cost: u64,
    /// No cover costs less.
    pub lower_bound: u64,
    budget: &'a mut Budget,
}

struct Relaxation {
    bound: f64,
    reduced: Vec<f64>,
    /// What adding a column to the relaxed solution saves, by pushing another out.
    displaced: f64,
}

impl<'a> BranchAndBound<'a> {
    /// Looks for covers that cost less than `best` and have no more columns. The matrix must be an original one, whose
    /// names are its positions.
    pub fn new(matrix: &Matrix, best: Vec<u32>, budget: &'a mut Budget) -> BranchAndBound<'a> {
        let share = |&column: &u32| f64::from(matrix.costs[column as usize]) / matrix.columns.get(column).len() as f64;
        BranchAndBound {
            prices: matrix.rows.iter().map(|row| row.iter().map(share).fold(f64::MAX, f64::min)).collect(),
            costs: matrix.costs.clone(),
            max_columns: best.len(),
            path: Vec::new(),
            best_cost: best.iter().map(|&column| u64::from(matrix.costs[column as usize])).sum(),
            best,
            lower_bound: 0,
            budget,
        }
    }

    pub fn run(&mut self, matrix: &Matrix) -> Result<(), OutOfBudget> {
        self.explore(matrix.clone(), true)?;
        self.lower_bound = self.best_cost;
        Ok(())
    }

    /// Tries every way to finish `path` with a cover of `matrix`.
    fn explore(&mut self, mut matrix: Matrix, mut is_root: bool) -> Result<(), OutOfBudget> {
        let depth = self.path.len();
        while matrix.rows.iter().all(|row| !row.is_empty()) {
            self.budget.spend(1000 + 40 * matrix.entries() as u64)?;
            matrix = matrix.core(Dominance::Cost, &mut self.path);
            let spent: u64 = self.path.iter().map(|&name| u64::from(self.costs[name as usize])).sum();
            if spent >= self.best_cost || self.path.len() + matrix.independent_rows().len() > self.max_columns {
                break;
            }
            if matrix.rows.len() == 0 {
                (self.best, self.best_cost) = (self.path.clone(), spent);
                break;
            }
            let allowed = (self.best_cost - spent - 1) as f64 + SLACK;
            let relaxed = self.relax(&matrix, allowed, if is_root { 40 } else { 6 })?;
            if is_root {
                let bound = spent + (relaxed.bound - SLACK).ceil() as u64;
                self.lower_bound = self.lower_bound.max(bound.min(self.best_cost));
            }
            if relaxed.bound > allowed {
                break;
            }
            let hopeful = |column: u32| relaxed.bound + relaxed.reduced[column as usize] - relaxed.displaced <= allowed;
            if !(0..matrix.costs.len() as u32).all(hopeful) {
                matrix = matrix.after(&[], hopeful);
                continue;
            }
            let column = self.branching_column(&matrix, &relaxed);
            self.path.push(matrix.names[column as usize]);
            self.explore(matrix.after(&[column], |_| true), false)?;
            self.path.pop();
            (matrix, is_root) = (matrix.after(&[], |other| other != column), false);
        }
        self.path.truncate(depth);
        Ok(())
    }

    /// A column that the relaxation likes, and that serves many rows which have little choice.
    fn branching_column(&self, matrix: &Matrix, relaxed: &Relaxation) -> u32 {
        let merit = |column: u32| {
            let urgency = |&row: &u32| {
                (0.1 + self.prices[matrix.row_names[row as usize] as usize]) / (matrix.rows.get(row).len() - 1) as f64
            };
            matrix.columns.get(column).iter().map(urgency).sum::<f64>() - relaxed.reduced[column as usize].max(0.0)
        };
        (0..matrix.costs.len() as u32)
            .map(|c| (merit(c), c))
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0, |best| best.1)
    }

    /// Raises the bound until it passes `allowed` or stalls. The step is halved after `patience` steps without a gain.
    fn relax(&mut self, matrix: &Matrix, allowed: f64, patience: usize) -> Result<Relaxation, OutOfBudget> {
        let room = self.max_columns - self.path.len();
        let mut prices: Vec<f64> = matrix.row_names.iter().map(|&name| self.prices[name as usize]).collect();
        let mut direction = vec![0.0; prices.len()];
        let (mut best, _) = evaluate(matrix, &prices, room);
        let (mut scale, mut stalled) = (1.0, 0);
        while scale > 0.3 / (patience * patience) as f64 && best.bound <= allowed {
            self.budget.spend(200 + 2 * matrix.entries() as u64)?;
            let (relaxed, taken) = evaluate(matrix, &prices, room);
            let gap = allowed + 1.0 - relaxed.bound;
            stalled = if relaxed.bound > best.bound + 1e-3 { 0 } else { stalled + 1 };
            if relaxed.bound > best.bound {
                best = relaxed;
                for (&name, &price) in matrix.row_names.iter().zip(&prices) {
                    self.prices[name as usize] = price;
                }
            }
            if stalled >= patience {
                (scale, stalled) = (scale / 2.0, 0);
            }
            // Keeping some of the last direction damps the zigzag of plain subgradients.
            for slope in direction.iter_mut() {
                *slope = 0.7 * *slope + 1.0;
            }
            for &row in taken.iter().flat_map(|&column| matrix.columns.get(column)) {
                direction[row as usize] -= 1.0;
            }
            let moving = direction.iter().zip(&prices).filter(|&(&slope, &price)| slope > 0.0 || price > 0.0);
            let step = scale * gap / moving.map(|(slope, _)| slope * slope).sum::<f64>().max(1.0);
            for (price, slope) in prices.iter_mut().zip(&direction) {
                *price = (*price + step * slope).max(0.0);
            }
        }
        Ok(best)
    }
}

/// The bound at these prices, and the columns, at most `room`, that give it.
fn evaluate(matrix: &Matrix, prices: &[f64], room: usize) -> (Relaxation, Vec<u32>) {
    let reduce =
        |(rows, &cost): (&[u32], &u32)| rows.iter().fold(f64::from(cost), |left, &row| left - prices[row as usize]);
    let reduced: Vec<f64> = matrix.columns.iter().zip(&matrix.costs).map(reduce).collect();
    let mut taken: Vec<u32> = (0..reduced.len() as u32).filter(|&column| reduced[column as usize] < 0.0).collect();
    let mut displaced = 0.0;
    if taken.len() >= room {
        let order = |a: &u32, b: &u32| reduced[*a as usize].total_cmp(&reduced[*b as usize]).then(a.cmp(b));
        displaced = reduced[*taken.select_nth_unstable_by(room - 1, order).1 as usize];
        taken.truncate(room);
        taken.sort_unstable();
    }
    let bound = prices.iter().sum::<f64>() + taken.iter().map(|&column| reduced[column as usize]).sum::<f64>();
    (Relaxation { bound, reduced, displaced }, taken)
}
