//! Small covers by local search with row weights (after Gao, Yao, Weise and Li's RWLS, 2015).
//!
//! The search holds one column fewer than the best cover known. A step drops the column that is missed least and adds
//! the best one for some open row; rows that stay open gain weight, which pushes the search out of local minima.
//! A step costs the entries of the rows that it opens or closes, and a pass over the chosen columns.

use super::matrix::{Matrix, is_sublist};
use crate::base::budget::Budget;
use crate::base::random::Random;

#[derive(Clone, Copy)]
struct Row {
    weight: i32,
    covered_by: u32,
    /// The exclusive or of the chosen columns, which names the column when there is one.
    sole: u32,
    /// Its place in the list of open rows, while it is there.
    place: u32,
}

struct RowWeightingSearch<'a> {
    matrix: &'a Matrix,
    rows: Vec<Row>,
    open: Vec<u32>,
    chosen: Vec<u32>,
    /// The weight that a column would close if added, or open if dropped.
    scores: Vec<i32>,
    /// The step at which each column last came or went.
    moved: Vec<u32>,
    step: u32,
    work: u64,
}

/// Positions of columns that cover the matrix. The search ends at `enough` columns, or when it has gone `patience`
/// steps for each row without a gain, or with the budget.
pub fn search(matrix: &Matrix, enough: usize, patience: usize, random: &mut Random, budget: &mut Budget) -> Vec<u32> {
    let mut search = RowWeightingSearch::new(matrix);
    search.cover_greedily();
    let (mut best, mut last_gain, mut newest) = (search.chosen.clone(), 0, u32::MAX);
    loop {
        while search.open.is_empty() {
            best.clone_from(&search.chosen);
            last_gain = search.step;
            search.drop_least_missed(u32::MAX);
        }
        let tired = (search.step - last_gain) as usize >= patience * matrix.rows.len() || search.step >= 1 << 24;
        if best.len() <= enough.max(2) || tired || budget.spend(std::mem::take(&mut search.work)).is_err() {
            return best;
        }
        search.step += 1;
        let dropped = search.drop_least_missed(newest);
        newest = search.best_for(search.open[random.below(search.open.len())], dropped);
        search.add(newest);
        search.weigh_open_rows();
    }
}

impl RowWeightingSearch<'_> {
    fn new(matrix: &Matrix) -> RowWeightingSearch<'_> {
        let count = matrix.rows.len() as u32;
        RowWeightingSearch {
            matrix,
            rows: (0..count).map(|place| Row { weight: 1, covered_by: 0, sole: 0, place }).collect(),
            open: (0..count).collect(),
            chosen: Vec::new(),
            scores: matrix.columns.iter().map(|rows| rows.len() as i32).collect(),
            moved: vec![0; matrix.costs.len()],
            step: 0,
            work: 0,
        }
    }

    /// Serves the rows with least choice first.
    fn cover_greedily(&mut self) {
        let mut order = self.open.clone();
        order.sort_by_key(|&row| self.matrix.rows.get(row).len());
        for row in order {
            if self.rows[row as usize].covered_by == 0 {
                self.add(self.best_for(row, u32::MAX));
            }
        }
    }

    /// The column with the highest score, and of those the one that has not moved for longest.
    fn best_for(&self, row: u32, barred: u32) -> u32 {
        let merit =
            |column: u32| i64::from(self.scores[column as usize]) << 32 | i64::from(!self.moved[column as usize]);
        let allowed = self.matrix.rows.get(row).iter().copied().filter(|&column| column != barred);
        allowed.max_by_key(|&column| merit(column)).unwrap_or(barred)
    }

    fn add(&mut self, column: u32) {
        let gain = self.scores[column as usize];
        for &number in self.matrix.columns.get(column) {
            let row = self.rows[number as usize];
            if row.covered_by == 0 {
                self.open.swap_remove(row.place as usize);
                if let Some(&moved) = self.open.get(row.place as usize) {
                    self.rows[moved as usize].place = row.place;
                }
                self.credit(number, -row.weight);
            } else if row.covered_by == 1 {
                self.scores[row.sole as usize] -= row.weight;
            }
            self.rows[number as usize] = Row { covered_by: row.covered_by + 1, sole: row.sole ^ column, ..row };
        }
        (self.scores[column as usize], self.moved[column as usize]) = (gain, self.step);
        self.chosen.push(column);
    }

    fn drop_least_missed(&mut self, spared: u32) -> u32 {
        // The list is in order of age, so the first of equals is the oldest.
        let mut least = (i32::MAX, 0);
        for (place, &column) in self.chosen.iter().enumerate() {
            if self.scores[column as usize] < least.0 && column != spared {
                least = (self.scores[column as usize], place);
            }
        }
        let column = self.chosen.remove(least.1);
        let loss = self.scores[column as usize];
        for &number in self.matrix.columns.get(column) {
            let row = &mut self.rows[number as usize];
            (row.covered_by, row.sole) = (row.covered_by - 1, row.sole ^ column);
            let weight = row.weight;
            if row.covered_by == 0 {
                row.place = self.open.len() as u32;
                self.open.push(number);
                self.credit(number, weight);
            } else if row.covered_by == 1 {
                self.scores[row.sole as usize] += weight;
            }
        }
        (self.scores[column as usize], self.moved[column as usize]) = (loss, self.step);
        self.work += 100 + self.chosen.len() as u64;
        column
    }

    fn weigh_open_rows(&mut self) {
        for place in 0..self.open.len() {
            self.rows[self.open[place] as usize].weight += 1;
            self.credit(self.open[place], 1);
        }
    }

    fn credit(&mut self, row: u32, weight: i32) {
        let columns = self.matrix.rows.get(row);
        for &column in columns.iter() {
            self.scores[column as usize] += weight;
        }
        self.work += columns.len() as u64;
    }
}

/// Replaces each chosen column by the cheapest that covers the rows which only it covers, until none changes.
pub fn cheapen(matrix: &Matrix, chosen: &mut Vec<u32>) {
    let mut covered_by = vec![0; matrix.rows.len()];
    let count = |covered_by: &mut [i32], column: u32, change: i32| {
        for &row in matrix.columns.get(column).iter() {
            covered_by[row as usize] += change;
        }
    };
    for &column in chosen.iter() {
        count(&mut covered_by, column, 1);
    }
    let (mut own, mut changed) = (Vec::new(), true);
    while std::mem::take(&mut changed) {
        chosen.retain_mut(|column| {
            count(&mut covered_by, *column, -1);
            own.clear();
            own.extend(matrix.columns.get(*column).iter().filter(|&&row| covered_by[row as usize] == 0));
            let Some(rivals) = own.iter().map(|&row| matrix.rows.get(row)).min_by_key(|columns| columns.len()) else {
                return false;
            };
            for &rival in rivals {
                if matrix.costs[rival as usize] < matrix.costs[*column as usize]
                    && is_sublist(&own, matrix.columns.get(rival))
                {
                    (*column, changed) = (rival, true);
                }
            }
            count(&mut covered_by, *column, 1);
            true
        });
    }
}
