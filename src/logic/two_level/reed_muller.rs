//! Reed-Muller forms: the exclusive or of products in which each input has one polarity. For given polarities the form
//! is unique. Functions are lists of values, with the first input as the highest bit of a point's number.

use super::Cover;

/// The search for polarities takes 4^n steps.
pub const MAX_INPUTS_SEARCHED: usize = 16;

/// The form without complemented inputs, in n 2^n steps.
pub fn positive(values: &[bool]) -> Cover {
    terms(&coefficients(values), 0)
}

/// The form of fewest terms among all polarities, which are visited in Gray order.
pub fn smallest(values: &[bool]) -> Cover {
    let (mut coefficients, mut negated) = (coefficients(values), 0);
    let count = |coefficients: &[bool]| coefficients.iter().map(|&term| u32::from(term)).sum::<u32>();
    let (mut least, mut best) = (count(&coefficients), (coefficients.clone(), 0));
    for step in 1..values.len() {
        let weight = 1 << step.trailing_zeros();
        // x g = g ^ x' g
        for_halves(&mut coefficients, weight, |without, with| *without ^= *with);
        negated ^= weight;
        if count(&coefficients) < least {
            (least, best) = (count(&coefficients), (coefficients.clone(), negated));
        }
    }
    terms(&best.0, best.1)
}

/// The Reed-Muller coefficients, by Davio's expansion f = f0 ^ x (f0 ^ f1) on each input.
fn coefficients(values: &[bool]) -> Vec<bool> {
    let mut coefficients = values.to_vec();
    for bit in 0..values.len().ilog2() {
        for_halves(&mut coefficients, 1 << bit, |low, high| *high ^= *low);
    }
    coefficients
}

fn for_halves(values: &mut [bool], weight: usize, combine: impl Fn(&mut bool, &mut bool)) {
    for block in values.chunks_exact_mut(2 * weight) {
        let (low, high) = block.split_at_mut(weight);
        for (low, high) in low.iter_mut().zip(high) {
            combine(low, high);
        }
    }
}

fn terms(coefficients: &[bool], negated: usize) -> Cover {
    let inputs = coefficients.len().ilog2() as usize;
    let mut terms = Cover::new(inputs, 1);
    for term in (0..coefficients.len()).filter(|&term| coefficients[term]) {
        let has = |set: usize, input: usize| set >> (inputs - 1 - input) & 1 == 1;
        terms.add((0..inputs).filter(|&input| has(term, input)).map(|input| (input, !has(negated, input))), [0]);
    }
    terms
}
