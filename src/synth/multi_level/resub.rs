//! The resubstitution kernel: a few gates over given divisors that are 1 on one set of patterns and 0 on another.
//!
//! After Lee and De Micheli's heuristic resynthesis, and Deschizeaux's splitting of bounds: take a divisor, or a pair,
//! that lies within one side, and recurse on what it leaves uncovered. It is linear in the divisors for up to two
//! gates, and quadratic in a bounded number of them beyond. It may miss a solution.

use crate::logic::aig::{Lit, TruthTable};

/// The most unate literals that are tried in pairs.
const MAX_UNATE: usize = 24;
/// The most binate divisors that are tried in pairs.
const MAX_BINATE: usize = 16;
/// Literals that are each tried as the first operand of the top gate.
const FIRST_CHOICES: usize = 2;

/// The patterns where the result must be 0, and those where it must be 1.
pub type Bounds<const WORDS: usize> = [TruthTable<WORDS>; 2];

/// A literal, or the AND of two, that is 1 only on patterns of one side and covers so many of them.
#[derive(Clone, Copy)]
struct Piece {
    lits: [Lit; 2],
    side: usize,
    covered: usize,
}

/// The resubstitution kernel's last result, and scratch space that is kept between calls.
#[derive(Default)]
pub struct Resub {
    /// The gates of the last result. Node `k` is divisor `k`, and the gates follow the divisors.
    pub gates: Vec<[Lit; 2]>,
    /// Stacks with a section for each level of the recursion.
    pieces: Vec<Piece>,
    binate: Vec<Lit>,
}

fn table<const WORDS: usize>(divisors: &[TruthTable<WORDS>], lit: Lit) -> TruthTable<WORDS> {
    divisors[lit.node()].as_lit(lit)
}

impl Resub {
    /// A result of at most `limit` gates. Divisor 0 must be the constant 0; earlier divisors are preferred.
    pub fn find<const WORDS: usize>(
        &mut self,
        divisors: &[TruthTable<WORDS>],
        bounds: &Bounds<WORDS>,
        limit: usize,
    ) -> Option<Lit> {
        self.gates.clear();
        self.search(divisors, bounds, limit, FIRST_CHOICES)
    }

    fn search<const WORDS: usize>(
        &mut self,
        divisors: &[TruthTable<WORDS>],
        bounds: &Bounds<WORDS>,
        limit: usize,
        choices: usize,
    ) -> Option<Lit> {
        if let Some(side) = bounds.iter().position(TruthTable::is_zero) {
            return Some(Lit::constant(side == 0));
        }
        let marks = (self.pieces.len(), self.binate.len());
        let mut found = self.classify(divisors, bounds, limit);
        if found.is_none() && limit >= 1 {
            self.pieces[marks.0..].sort_by_key(|piece| std::cmp::Reverse(piece.covered));
            found = self.one_gate(divisors, bounds, marks.0);
        }
        if found.is_none() && limit >= 2 {
            found = self.literal_first(divisors, bounds, limit, marks.0..self.pieces.len().min(marks.0 + choices));
        }
        if found.is_none() && limit >= 3 {
            found = self.exclusive_or(divisors, bounds, marks.1);
        }
        if found.is_none() && limit >= 3 && choices > 1 {
            found = self.best_pair(divisors, bounds, marks.1).and_then(|pair| self.with(divisors, bounds, limit, pair));
        }
        self.pieces.truncate(marks.0);
        self.binate.truncate(marks.1);
        found
    }

    /// Sorts the divisors into pieces and binate ones, unless one is the answer.
    fn classify<const WORDS: usize>(
        &mut self,
        divisors: &[TruthTable<WORDS>],
        bounds: &Bounds<WORDS>,
        limit: usize,
    ) -> Option<Lit> {
        let max_binate = if limit >= 3 { self.binate.len() + MAX_BINATE } else { 0 };
        let words = [bounds[0].first_nonzero_word(), bounds[1].first_nonzero_word()];
        let samples = [bounds[0].0[words[0]], bounds[1].0[words[1]]];
        for (node, divisor) in divisors.iter().enumerate().skip(1) {
            // For each side, the literal that is 0 on all of it, if there is one. One word rules most divisors out.
            let avoiding = |side: usize| {
                let met = divisor.0[words[side]] & samples[side];
                let lit = Lit::of(node).negate_if(met != 0);
                (((met == 0) | (met == samples[side])) && divisor.covers(!lit, &bounds[side])).then_some(lit)
            };
            let avoiding = [avoiding(0), avoiding(1)];
            match avoiding {
                [None, None] if self.binate.len() < max_binate => self.binate.push(Lit::of(node)),
                [Some(lit), Some(other)] if lit != other => return Some(lit),
                [Some(lit), None] | [None, Some(lit)] if limit >= 1 => {
                    let side = usize::from(avoiding[0].is_some());
                    let covered = (divisor.as_lit(lit) & bounds[side]).len();
                    self.pieces.push(Piece { lits: [lit, Lit::TRUE], side, covered });
                }
                _ => {}
            }
        }
        None
    }

    fn gate(&mut self, divisors: usize, a: Lit, b: Lit) -> Lit {
        if b == Lit::TRUE {
            return a;
        }
        self.gates.push([a, b]);
        Lit::of(divisors + self.gates.len() - 1)
    }

    fn one_gate<const WORDS: usize>(
        &mut self,
        divisors: &[TruthTable<WORDS>],
        bounds: &Bounds<WORDS>,
        start: usize,
    ) -> Option<Lit> {
        let pieces = &self.pieces[start..];
        if pieces.len() < 2 {
            return None;
        }
        let totals = [bounds[0].len(), bounds[1].len()];
        let (first, second) = pieces.iter().enumerate().take(MAX_UNATE).find_map(|(at, first)| {
            let rest = bounds[first.side] & !table(divisors, first.lits[0]);
            let large =
                pieces[at + 1..].iter().take_while(|second| first.covered + second.covered >= totals[first.side]);
            let completes = |second: &&Piece| (rest & !table(divisors, second.lits[0])).is_zero();
            large.filter(|second| second.side == first.side).find(completes).map(|second| (*first, *second))
        })?;
        Some(self.gate(divisors.len(), !first.lits[0], !second.lits[0]).negate_if(first.side == 1))
    }

    /// The smallest result that starts with one of these pieces.
    fn literal_first<const WORDS: usize>(
        &mut self,
        divisors: &[TruthTable<WORDS>],
        bounds: &Bounds<WORDS>,
        mut limit: usize,
        pieces: std::ops::Range<usize>,
    ) -> Option<Lit> {
        let (start, mut best) = (self.gates.len(), None);
        for at in pieces {
            let earlier = self.gates.split_off(start);
            match self.with(divisors, bounds, limit, self.pieces[at]) {
                Some(root) => (best, limit) = (Some(root), self.gates.len() - start - 1),
                None => self.gates.extend(earlier),
            }
            if limit < 2 {
                break;
            }
        }
        best
    }

    /// The OR of a piece and of something that covers the rest of its side.
    fn with<const WORDS: usize>(
        &mut self,
        divisors: &[TruthTable<WORDS>],
        bounds: &Bounds<WORDS>,
        limit: usize,
        piece: Piece,
    ) -> Option<Lit> {
        let [a, b] = piece.lits;
        let rest = [bounds[1 - piece.side], bounds[piece.side] & !(table(divisors, a) & table(divisors, b))];
        let rest = self.search(divisors, &rest, limit - if b == Lit::TRUE { 1 } else { 2 }, 1)?;
        let first = self.gate(divisors.len(), a, b);
        Some(self.gate(divisors.len(), !first, !rest).negate_if(piece.side == 1))
    }

    fn exclusive_or<const WORDS: usize>(
        &mut self,
        divisors: &[TruthTable<WORDS>],
        bounds: &Bounds<WORDS>,
        start: usize,
    ) -> Option<Lit> {
        let (binate, care) = (&self.binate[start..], bounds[0] | bounds[1]);
        let word = care.0.iter().position(|&word| word != 0)?;
        let (a, b) = binate.iter().enumerate().find_map(|(at, &a)| {
            let wanted = divisors[a.node()] ^ bounds[1];
            binate[..at].iter().find_map(|&b| {
                let b = b.negate_if((divisors[b.node()].0[word] ^ wanted.0[word]) & care.0[word] != 0);
                let differs = |at: usize| (divisors[b.node()].0[at] ^ b.mask() ^ wanted.0[at]) & care.0[at];
                (differs(word) == 0 && TruthTable::<WORDS>::all_zero(differs)).then_some((a, b))
            })
        })?;
        let (both, neither) = (self.gate(divisors.len(), a, b), self.gate(divisors.len(), !a, !b));
        Some(self.gate(divisors.len(), !both, !neither))
    }

    /// The AND of two binate literals that covers the greatest share of one side, and none of the other.
    fn best_pair<const WORDS: usize>(
        &self,
        divisors: &[TruthTable<WORDS>],
        bounds: &Bounds<WORDS>,
        start: usize,
    ) -> Option<Piece> {
        let (binate, totals) = (&self.binate[start..], [bounds[0].len(), bounds[1].len()]);
        let mut best: Option<Piece> = None;
        for (at, a) in binate.iter().enumerate().flat_map(|(at, &a)| [(at, a), (at, !a)]) {
            let within = [table(divisors, a) & bounds[0], table(divisors, a) & bounds[1]];
            for (side, avoided) in [(0, &within[1]), (1, &within[0])] {
                // One word that is not zero settles the polarity of the partner, and rules most partners out.
                let Some(word) = avoided.0.iter().position(|&word| word != 0) else { continue };
                for &b in &binate[..at] {
                    let met = divisors[b.node()].0[word] & avoided.0[word];
                    let b = b.negate_if(met != 0);
                    if (met == 0 || met == avoided.0[word]) && (table(divisors, b) & *avoided).is_zero() {
                        let covered = (table(divisors, b) & within[side]).len();
                        if best.is_none_or(|best| covered * totals[best.side] > best.covered * totals[side]) {
                            best = Some(Piece { lits: [a, b], side, covered });
                        }
                    }
                }
            }
        }
        best
    }
}
