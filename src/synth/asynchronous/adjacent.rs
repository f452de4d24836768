//! Codes that put linked rows close together, so that every move has a route of single-bit steps.
//!
//! A threshold search from a Gray code along the links. Each trial routes all columns again.

use super::routes::{Column, Router};
use crate::base::budget::Budget;
use crate::base::random::Random;
use crate::ir::flow_table::Codes;

/// What a move without a route costs, in steps.
const UNROUTED: usize = 8;
/// Trials in one cooling, for each row.
const TRIALS: usize = 150;

/// For each row, those that it leads to or is reached from.
pub struct Links(Vec<Vec<usize>>);

impl Links {
    pub fn new(columns: &[Column], rows: usize) -> Links {
        let mut links = vec![Vec::new(); rows];
        for (from, to) in columns.iter().flat_map(Column::moves) {
            links[from].push(to);
        }
        for (from, to) in columns.iter().flat_map(Column::moves) {
            links[to].push(from);
        }
        Links(links)
    }

    fn gray_codes(&self, width: usize) -> Codes {
        let (mut words, mut count) = (vec![None; self.0.len()], 0u64);
        let mut pending: Vec<usize> = (0..self.0.len()).rev().collect();
        while let Some(row) = pending.pop() {
            if words[row].is_none() {
                words[row] = Some(count ^ count >> 1);
                count += 1;
                pending.extend(self.0[row].iter().rev());
            }
        }
        Codes { width, words: words.into_iter().flatten().collect() }
    }

    /// Moves one row next to a row that it is linked with, or next to its own code. A row that had the new code gets
    /// the old one.
    pub fn mutated(&self, codes: &Codes, random: &mut Random) -> Codes {
        let (mut result, row) = (codes.clone(), random.below(self.0.len()));
        let near = self.0[row].get(random.below(self.0[row].len() + 2)).copied().unwrap_or(row);
        let code = codes.words[near] ^ 1 << random.below(codes.width);
        match codes.words.iter().position(|&word| word == code) {
            Some(other) => result.words.swap(row, other),
            None => result.words[row] = code,
        }
        result
    }

    /// Codes of this width for which every move has a route, if any are found.
    pub fn search(&self, columns: &[Column], width: usize, budget: &mut Budget) -> Option<Codes> {
        let (mut router, mut random) = (Router::default(), Random::new(0));
        let mut judge = |codes: &Codes| {
            let (mut failed, mut hops) = (0, 0);
            for column in columns {
                router.route(column, codes, None);
                (failed, hops) = (failed + router.failed.len(), hops + router.hops.len());
            }
            (failed, UNROUTED * failed + hops, 10 * std::mem::take(&mut router.work))
        };
        let mut codes = self.gray_codes(width);
        let (mut failed, mut cost, _) = judge(&codes);
        let cooling = TRIALS * self.0.len();
        for trial in 0..cooling * self.0.len() {
            if failed == 0 {
                break;
            }
            let other = self.mutated(&codes, &mut random);
            let (other_failed, other_cost, work) = judge(&other);
            budget.spend(work).ok()?;
            let threshold = 1 + UNROUTED * (cooling - trial % cooling) / cooling;
            if other_failed == 0 || other_cost <= cost + random.below(threshold + 1) {
                (codes, failed, cost) = (other, other_failed, other_cost);
            }
        }
        (failed == 0).then_some(codes)
    }
}
