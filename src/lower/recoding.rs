//! A product with half the rows: one factor is rewritten in base 4, with the digits -1, 0, 1 and 2.
//!
//! This is Booth's idea with one digit fewer, at the price of a carry between digits. A bit of a row then takes five
//! gates, so with its full adder it costs 12, where two plain bits cost 16. The carry makes it deeper.

use super::bitblast::BitBlaster;
use super::operators::common;
use crate::base::diagnostic::Diagnostic;
use crate::logic::aig::Lit;

/// Gates, each with the full adder that takes the bit in.
const PLAIN_BIT: usize = 8;
const RECODED_BIT: usize = 12;
/// For recoding, and for the bits that complete a negative row.
const DIGIT: usize = 20;

/// `bits`, as a number in two's complement, and one more if `is_short`; all shifted left by `place`.
pub struct Row {
    pub bits: Vec<Lit>,
    pub is_short: Lit,
    pub place: usize,
}

/// The bits of a word, without the zeros or the copies of its sign at the top.
fn length(word: &[Lit]) -> usize {
    let last = word[word.len() - 1];
    word.iter().rposition(|&lit| lit != last).map_or(0, |other| other + 1) + usize::from(last != Lit::FALSE)
}

/// The gates that recoding `b` saves, if any. The product is as wide as the two words.
pub fn saving(a: &[Lit], b: &[Lit]) -> Option<usize> {
    let (width, rows) = (a.len(), length(b));
    let is_dense = |word: &[Lit]| word[..length(word)].iter().all(|lit| lit.as_constant().is_none());
    let row = |length: usize, place: usize| length.min(width.saturating_sub(place));
    let plain: usize = (0..rows).map(|place| PLAIN_BIT * row(length(a), place)).sum();
    let recoded: usize = (0..rows).step_by(2).map(|place| DIGIT + RECODED_BIT * row(length(a) + 1, place)).sum();
    let is_signed = b[width - 1] != Lit::FALSE;
    let last_carry =
        if rows.is_multiple_of(2) { row(length(a), rows) * if is_signed { RECODED_BIT } else { PLAIN_BIT } } else { 0 };
    plain.checked_sub(recoded + last_carry).filter(|_| a != b && is_dense(a) && is_dense(b))
}

impl BitBlaster<'_> {
    /// Rows that add up to `a * b`, modulo the width of the two words.
    pub fn recoded_rows(&mut self, a: &[Lit], b: &[Lit]) -> Result<Vec<Row>, Diagnostic> {
        let (mut rows, mut carry) = (Vec::new(), Lit::FALSE);
        // One digit past the last that has a bit of its own takes the carry. All after that are 0.
        for place in (0..b.len().min(length(b) + 1)).step_by(2) {
            let high = b.get(place + 1).copied().unwrap_or(Lit::FALSE);
            let digit = self.call(&common("recode", &[]), &[high, b[place], carry])?;
            let ([once, twice, negated], aig) = ([digit[0], digit[1], digit[2]], &mut self.aig);
            let bit = |at: usize| {
                let below = at.checked_sub(1).map_or(Lit::FALSE, |below| a[below]);
                let choices =
                    [(a[at], once), (!a[at], negated), (below, twice)].map(|(bit, digit)| aig.and(bit, digit));
                aig.or_all(choices)
            };
            rows.push(Row { bits: (0..a.len() - place).map(bit).collect(), is_short: negated, place });
            carry = digit[3];
        }
        Ok(rows)
    }
}
