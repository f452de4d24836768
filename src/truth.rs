//! Truth tables as machine words. Bit `k` is the function's value where variable `i` is bit `i` of `k`.
//!
//! A function of up to six variables is one `u64`, repeated to fill it; a wider one is a slice of words.

/// The variables that fit in one word.
pub const WORD_VARIABLES: usize = 6;

/// The table of each variable within a word.
pub const VARIABLES: [u64; WORD_VARIABLES] = [
    0xAAAA_AAAA_AAAA_AAAA,
    0xCCCC_CCCC_CCCC_CCCC,
    0xF0F0_F0F0_F0F0_F0F0,
    0xFF00_FF00_FF00_FF00,
    0xFFFF_0000_FFFF_0000,
    0xFFFF_FFFF_0000_0000,
];

/// All ones or all zeros.
pub fn fill(value: bool) -> u64 {
    u64::from(value).wrapping_neg()
}

/// How many words a table of so many variables takes.
pub fn words(variables: usize) -> usize {
    1 << variables.saturating_sub(WORD_VARIABLES)
}

/// One word of a variable's table.
pub fn variable_word(variable: usize, word: usize) -> u64 {
    VARIABLES.get(variable).copied().unwrap_or_else(|| fill(word >> (variable - WORD_VARIABLES) & 1 == 1))
}

/// The function with a variable fixed.
pub fn cofactor(table: u64, variable: usize, value: bool) -> u64 {
    let (mask, shift) = (VARIABLES[variable], 1 << variable);
    if value { table & mask | (table & mask) >> shift } else { table & !mask | (table & !mask) << shift }
}

pub fn depends_on(table: u64, variable: usize) -> bool {
    (table ^ table >> (1 << variable)) & !VARIABLES[variable] != 0
}

/// The function with a variable complemented.
pub fn flip(table: u64, variable: usize) -> u64 {
    let (mask, shift) = (VARIABLES[variable], 1 << variable);
    (table & mask) >> shift | (table & !mask) << shift
}

/// The function with two variables exchanged.
pub fn swap(table: u64, a: usize, b: usize) -> u64 {
    let (low, high) = (a.min(b), a.max(b));
    let shift = (1 << high) - (1 << low);
    let moved = (table ^ table >> shift) & VARIABLES[low] & !VARIABLES[high];
    table ^ moved ^ moved << shift
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn operations_agree_with_their_definitions() {
        let mut random = Random::new(1);
        for _ in 0..200 {
            let (table, a, b) = (random.word(), random.below(6), random.below(6));
            let read = |at: &dyn Fn(usize) -> usize| (0..64).map(|k| (table >> at(k) & 1) << k).sum::<u64>();
            assert_eq!(cofactor(table, a, true), read(&|k| k | 1 << a));
            assert_eq!(cofactor(table, a, false), read(&|k| k & !(1 << a)));
            assert_eq!(flip(table, a), read(&|k| k ^ 1 << a));
            assert_eq!(swap(table, a, b), read(&|k| if (k >> a ^ k >> b) & 1 == 1 { k ^ 1 << a ^ 1 << b } else { k }));
            assert!(depends_on(table, a) && !depends_on(cofactor(table, a, true), a));
        }
    }
}
