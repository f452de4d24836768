//! Symmetric inputs, and the circuits that sum them up: a function of them depends only on how many are 1.

use crate::base::bit_slice;
use crate::logic::aig::{Aig, Lit};

/// The sets of inputs within which any two can be exchanged.
pub fn symmetry_classes(inputs: usize, tables: &[Vec<u64>]) -> Vec<Vec<usize>> {
    let mut classes: Vec<Vec<usize>> = vec![];
    for input in 0..inputs {
        let is_symmetric = |class: &&mut Vec<usize>| {
            let (one, both) = (1 << input, 1 << input | 1 << class[0]);
            let mut rows = (0..1 << inputs).filter(|row| row & both == one);
            rows.all(|row| tables.iter().all(|table| bit_slice::has(table, row) == bit_slice::has(table, row ^ both)))
        };
        match classes.iter_mut().find(is_symmetric) {
            Some(class) => class.push(input),
            None => classes.push(vec![input]),
        }
    }
    classes
}

/// The number of ones, from its highest bit down, by full and half adders.
pub fn count(aig: &mut Aig, bits: &[Lit]) -> Vec<Lit> {
    let (mut column, mut result) = (bits.to_vec(), vec![]);
    while let Some((&first, rest)) = column.split_first() {
        let (mut sum, mut carries) = (first, vec![]);
        for pair in rest.chunks(2) {
            let (a, b) = (pair[0], pair.get(1).copied().unwrap_or(Lit::FALSE));
            let half = aig.xor(a, b);
            let (generated, passed) = (aig.and(a, b), aig.and(half, sum));
            carries.push(aig.or(generated, passed));
            sum = aig.xor(half, sum);
        }
        result.insert(0, sum);
        column = carries;
    }
    result
}

/// The bits in order, by Batcher's merge exchange.
pub fn sort(aig: &mut Aig, bits: &[Lit]) -> Vec<Lit> {
    let (mut bits, top) = (bits.to_vec(), bits.len().next_power_of_two() / 2);
    for stride in std::iter::successors(Some(top), |stride| Some(stride / 2)).take_while(|&stride| stride > 0) {
        let merges = std::iter::successors(Some(top), |span| Some(span / 2)).take_while(|&span| span > stride);
        for (distance, wanted) in [(stride, 0)].into_iter().chain(merges.map(|span| (span - stride, stride))) {
            for low in (0..bits.len() - distance).filter(|low| low & stride == wanted) {
                let (a, b) = (bits[low], bits[low + distance]);
                (bits[low], bits[low + distance]) = (aig.and(a, b), aig.or(a, b));
            }
        }
    }
    bits
}

/// The bits in order, by a totalizer: each merges two sorted runs, of which the first has a power of two as its length.
pub fn totalize(aig: &mut Aig, bits: &[Lit]) -> Vec<Lit> {
    if bits.len() < 2 {
        return bits.to_vec();
    }
    let (left, right) = bits.split_at(bits.len().next_power_of_two() / 2);
    // At position k, whether at least k of the run's bits are 1.
    let [left, right] =
        [left, right].map(|run| Vec::from_iter(totalize(aig, run).into_iter().chain([Lit::TRUE]).rev()));
    let at_least = |total: usize| {
        let ways = (0..left.len()).filter_map(|some| Some((left[some], *right.get(total.checked_sub(some)?)?)));
        ways.fold(Lit::FALSE, |any, (a, b)| {
            let both = aig.and(a, b);
            aig.or(any, both)
        })
    };
    (1..=bits.len()).rev().map(at_least).collect()
}
