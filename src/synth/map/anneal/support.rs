//! The move for look-up tables: a node becomes any function of another set of signals that tells its 0s from its 1s.

use super::state::AnnealingState;
use crate::logic::aig::{Lit, Node, TruthTable};
use crate::logic::truth::{self, WORD_VARIABLES};

/// Patterns on which the signals so far agree: those where the node must be 0, and those where it must be 1.
pub type Class<const WORDS: usize> = [TruthTable<WORDS>; 2];

/// The signals that are compared for each one that is added but the last.
const SAMPLES: usize = 12;

impl<const WORDS: usize> AnnealingState<'_, WORDS> {
    /// A table on some of the node's pins and on other signals.
    pub fn change_support(&mut self, node: Node, bounds: &Class<WORDS>) -> Option<Lit> {
        let mut support = Vec::from_iter(self.slots[node].element.pins().iter().map(|pin| pin.node()));
        self.random.shuffle(&mut support);
        // A table that only this one reads is the one that it pays most to do without.
        if let Some(at) = support.iter().position(|&it| self.is_private(it)).filter(|_| self.random.coin()) {
            support.swap(at, 0);
        }
        let dropped = Vec::from_iter(support.drain(..(1 + usize::from(self.random.below(3) == 0)).min(support.len())));
        let mut classes = vec![*bounds];
        support.iter().for_each(|&signal| self.refine(&mut classes, signal));
        while !classes.is_empty() {
            let room = self.library.max_pins.checked_sub(support.len()).filter(|&room| room > 0)?;
            let next = match self.separator(&classes, dropped[0]) {
                Some(last) => last,
                None if room > 1 => self.best_splitter(&classes, dropped[0])?,
                None => return None,
            };
            support.push(next);
            self.refine(&mut classes, next);
        }
        Some(self.table_on(support, bounds))
    }

    /// Whether a gate has gone out of use with the visited one.
    fn is_private(&self, node: Node) -> bool {
        node >= self.first_element && self.slots[node].references == [0; 2]
    }

    /// Splits the classes by a signal, and keeps those that still have both values.
    fn refine(&mut self, classes: &mut Vec<Class<WORDS>>, signal: Node) {
        self.work += (classes.len() * (10 + 3 * WORDS)) as u64;
        for at in 0..classes.len() {
            let ([zeros, ones], table) = (classes[at], self.tables[signal]);
            classes[at] = [zeros & table, ones & table];
            classes.push([zeros & !table, ones & !table]);
        }
        classes.retain(|[zeros, ones]| !zeros.is_zero() && !ones.is_zero());
    }

    /// A random signal that tells the two values apart in every class.
    fn separator(&mut self, classes: &[Class<WORDS>], excluded: Node) -> Option<Node> {
        // One pattern of each value in each class rules most signals out.
        let first =
            |set: &TruthTable<WORDS>| (set.first_nonzero_word(), set.0[set.first_nonzero_word()].trailing_zeros());
        let witnesses = Vec::from_iter(classes.iter().map(|[zeros, ones]| [first(zeros), first(ones)]));
        let (mut chosen, mut found) = (None, 0);
        self.work += (self.divisors.len() * 6 + classes.len() * WORDS) as u64;
        for &signal in self.divisors.iter().filter(|&&signal| signal != excluded) {
            let table = &self.tables[signal];
            let at = |(word, bit): (usize, u32)| table.0[word] >> bit & 1 == 1;
            let separates = |(class, pair): (&Class<WORDS>, &[(usize, u32); 2])| {
                let lit = Lit::of(signal).negate_if(at(pair[0]));
                table.covers(lit, &class[1]) && table.covers(!lit, &class[0])
            };
            if witnesses.iter().all(|pair| at(pair[0]) != at(pair[1])) && classes.iter().zip(&witnesses).all(separates)
            {
                found += 1;
                chosen = if self.random.below(found) == 0 { Some(signal) } else { chosen };
            }
        }
        chosen
    }

    /// Of a few signals, the one that leaves the fewest pairs of a 0 and a 1 together. Some are the pins of `dropped`.
    fn best_splitter(&mut self, classes: &[Class<WORDS>], dropped: Node) -> Option<Node> {
        let mut best = None;
        for sample in 0..SAMPLES {
            let near =
                self.slots[dropped].element.pins().get(sample).filter(|_| self.random.coin()).map(|pin| pin.node());
            let signal = near.unwrap_or_else(|| self.divisors[self.random.below(self.divisors.len())]);
            let mut pairs = 0;
            for class in classes {
                let mut counts = [[0u64; 2]; 2];
                for word in 0..WORDS.min(16) {
                    for value in [0, 1] {
                        counts[value][0] +=
                            u64::from((class[value].0[word] & self.tables[signal].0[word]).count_ones());
                        counts[value][1] +=
                            u64::from((class[value].0[word] & !self.tables[signal].0[word]).count_ones());
                    }
                }
                pairs += counts[0][0] * counts[1][0] + counts[0][1] * counts[1][1];
            }
            if signal != dropped && best.is_none_or(|(least, _)| pairs < least) {
                best = Some((pairs, signal));
            }
        }
        self.work += (SAMPLES * classes.len() * (4 + 8 * WORDS.min(16))) as u64;
        best.map(|(_, signal)| signal)
    }

    /// The rows of a table over some signals that a set of patterns has.
    fn rows(&self, support: &[Node], set: TruthTable<WORDS>) -> u64 {
        match support.split_last() {
            _ if set.is_zero() => 0,
            None => 1,
            Some((&last, rest)) => {
                self.rows(rest, set & !self.tables[last])
                    | self.rows(rest, set & self.tables[last]) << (1 << rest.len())
            }
        }
    }

    /// A table within the bounds, without the signals that it does not need.
    fn table_on(&mut self, mut support: Vec<Node>, bounds: &Class<WORDS>) -> Lit {
        let [mut zeros, mut ones] = bounds.map(|set| truth::repeat(self.rows(&support, set), support.len()));
        self.work += ((1 << support.len()) * (6 + 2 * WORDS)) as u64;
        for at in (0..support.len()).rev() {
            let [wider_zeros, wider_ones] = [zeros, ones].map(|rows| rows | truth::flip(rows, at));
            if wider_zeros & wider_ones == 0 {
                [zeros, ones] = [wider_zeros, wider_ones].map(|rows| truth::swap(rows, at, support.len() - 1));
                support.swap_remove(at);
            }
        }
        let free = [0, u64::MAX, truth::repeat(self.random.word(), support.len())][self.random.below(3)];
        let (table, mut leaves) = (ones | free & !zeros, [0; WORD_VARIABLES]);
        support.iter().enumerate().for_each(|(at, &signal)| leaves[at] = signal as u32);
        let element = self.library.elements(table, &leaves[..support.len()]).last();
        match (&support[..], element) {
            ([only], _) => Lit::of(*only).negate_if(table & 1 == 1),
            (_, Some(element)) => self.place(element),
            (_, None) => Lit::constant(table & 1 == 1),
        }
    }
}
