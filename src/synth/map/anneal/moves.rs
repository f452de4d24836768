//! The moves of annealing: random resubstitutions of one node.

use super::state::{AnnealingState, evaluate};
use crate::logic::aig::{Lit, Node, TruthTable};
use crate::logic::truth::{self, VARIABLES, WORD_VARIABLES};
use crate::synth::map::network::Element;

/// The patterns where a signal must be 0, and those where it must be 1.
type Bounds<const WORDS: usize> = [TruthTable<WORDS>; 2];

/// A formula's ANDs are numbered from here, above all slots.
const FIRST_AND: Node = 1 << 28;
const MAX_DEPTH: usize = 6;
const MAX_PAIRED: usize = 24;
/// Among look-up tables, all but one of so many moves change a table's inputs.
const TABLE_MOVES: usize = 8;

/// ANDs over the network's signals, before the library's gates are chosen for them.
#[derive(Default)]
pub struct Formula {
    ands: Vec<[Lit; 2]>,
    /// Room for the literals that pass the test on one word.
    passed: Vec<Lit>,
    /// For each depth of the search and each side of its bounds, the literals that are 1 on all of that side.
    covering: [[Vec<Lit>; 2]; MAX_DEPTH + 1],
}

impl Formula {
    #[inline]
    fn and(&mut self, a: Lit, b: Lit) -> Lit {
        self.ands.push([a, b]);
        Lit::of(FIRST_AND + self.ands.len() - 1)
    }

    #[inline]
    fn fanins(&self, lit: Lit) -> Option<[Lit; 2]> {
        Some(self.ands[lit.node().checked_sub(FIRST_AND)?])
    }

    /// The function of `lit` over the signals that it reads, which join `leaves` if there is room.
    fn function(&self, lit: Lit, leaves: &mut Leaves) -> Option<u64> {
        let table = match self.fanins(lit) {
            Some([a, b]) => self.function(a, leaves)? & self.function(b, leaves)?,
            None => leaves.variable(lit.node())?,
        };
        Some(table ^ lit.mask())
    }
}

struct Leaves {
    nodes: [u32; WORD_VARIABLES],
    count: usize,
    limit: usize,
}

impl Leaves {
    #[inline]
    fn new(limit: usize) -> Leaves {
        Leaves { nodes: [0; WORD_VARIABLES], count: 0, limit }
    }

    #[inline]
    fn variable(&mut self, node: Node) -> Option<u64> {
        let at = self.nodes[..self.count].iter().position(|&leaf| leaf as Node == node).unwrap_or(self.count);
        *self.nodes[..self.limit].get_mut(at)? = node as u32;
        self.count = self.count.max(at + 1);
        Some(VARIABLES[at])
    }
}

impl<const WORDS: usize> AnnealingState<'_, WORDS> {
    /// Lists the literals that cover each side, and returns a random signal that is within the bounds, if any is.
    pub fn sort_divisors(&mut self, bounds: &Bounds<WORDS>, depth: usize) -> Option<Lit> {
        if let Some(side) = bounds.iter().position(TruthTable::is_zero) {
            self.formula.covering[depth].iter_mut().for_each(Vec::clear);
            return Some(Lit::constant(side == 0));
        }
        self.list_covering(&bounds[0], depth, 0);
        self.list_covering(&bounds[1], depth, 1);
        self.excluding(&bounds[0], depth)
    }

    /// Lists the literals that are 1 on all of a set. One word rules most out, in a loop without branches.
    fn list_covering(&mut self, set: &TruthTable<WORDS>, depth: usize, side: usize) {
        let (word, list, mut length) = (fullest_word(set), &mut self.formula.passed, 0);
        if list.len() < self.divisors.len() {
            list.resize(self.divisors.len(), Lit::FALSE);
        }
        for &node in &self.divisors {
            let met = self.tables[node].0[word] & set.0[word];
            list[length] = Lit::of(node).negate_if(met == 0);
            length += usize::from((met == 0) | (met == set.0[word]));
        }
        let covering = &mut self.formula.covering[depth][side];
        covering.clear();
        for &lit in &list[..length] {
            if WORDS == 1 || self.tables[lit.node()].covers(lit, set) {
                covering.push(lit);
            }
        }
        self.work += (20 + 2 * self.divisors.len() + WORDS + length * (6 + WORDS / 2)) as u64;
    }

    /// Of the literals that cover the side of the 1s, a random one that is 0 on all of `zeros`.
    fn excluding(&mut self, zeros: &TruthTable<WORDS>, depth: usize) -> Option<Lit> {
        let (list, word) = (&self.formula.covering[depth][1], zeros.first_nonzero_word());
        let (mut chosen, mut found) = (None, 0);
        for &lit in list {
            let table = &self.tables[lit.node()];
            if (table.0[word] ^ lit.mask()) & zeros.0[word] == 0 && table.covers(!lit, zeros) {
                found += 1;
                chosen = if self.random.below(found) == 0 { Some(lit) } else { chosen };
            }
        }
        chosen
    }

    /// A new signal within the bounds, for which [`AnnealingState::sort_divisors`] has run at depth 0. A formula has
    /// at most so many ANDs.
    pub fn propose(&mut self, node: Node, bounds: &Bounds<WORDS>, ands: usize) -> Option<Lit> {
        if self.library.is_of_tables() && self.random.below(TABLE_MOVES) > 0 {
            return self.change_support(node, bounds);
        }
        self.formula.ands.clear();
        let has_large_gates = self.library.max_pins > 2 || self.library.inversion_area > 0;
        let root = match self.random.below(if has_large_gates { 16 } else { 10 }) {
            10..13 => return self.rewire_pin(node, bounds),
            13.. => return self.remap(node),
            2..8 if ands > 1 => self.literal_first(bounds, 0, ands)?,
            8..10 if ands > 1 => self.pair_first(node, bounds, ands)?,
            _ => self.one_and(bounds, 0, self.slots[node].element.pins)?,
        };
        self.realize(root)
    }

    /// The AND of `first`, which covers `side` at `depth`, and of a formula of at most so many ANDs. `bounds` are those
    /// of that formula: what `first` leaves of the other side, and the same side again.
    fn complete(
        &mut self,
        first: Lit,
        bounds: &Bounds<WORDS>,
        (depth, side): (usize, usize),
        ands: usize,
    ) -> Option<Lit> {
        if bounds[0].is_zero() {
            return Some(first.negate_if(side == 0));
        }
        let (outer, inner) = self.formula.covering.split_at_mut(depth + 1);
        inner[0][1].clone_from(&outer[depth][side]);
        let mut second = self.excluding(&bounds[0], depth + 1);
        if second.is_none() && ands > 0 {
            self.list_covering(&bounds[0], depth + 1, 0);
            second = self.one_and(bounds, depth + 1, [Lit::FALSE; WORD_VARIABLES]);
        }
        if second.is_none() && ands > 1 && depth + 1 < MAX_DEPTH {
            second = self.literal_first(bounds, depth + 1, ands);
        }
        Some(self.formula.and(first, second?).negate_if(side == 0))
    }

    /// A random AND of two signals, or its complement, other than of the first two of `present`.
    fn one_and(&mut self, bounds: &Bounds<WORDS>, depth: usize, present: [Lit; WORD_VARIABLES]) -> Option<Lit> {
        let first_side = self.random.below(2);
        for side in [first_side, 1 - first_side] {
            if let Some([a, b]) = self.excluding_pair(&bounds[1 - side], depth, side, [present[0], present[1]]) {
                return Some(self.formula.and(a, b).negate_if(side == 0));
            }
        }
        None
    }

    /// Two random literals that cover a side, whose AND is 0 on all of `zeros`.
    fn excluding_pair(
        &mut self,
        zeros: &TruthTable<WORDS>,
        depth: usize,
        side: usize,
        present: [Lit; 2],
    ) -> Option<[Lit; 2]> {
        let (list, word) = (&mut self.formula.covering[depth][side], fullest_word(zeros));
        let (length, mut escaping) = (list.len().min(MAX_PAIRED), [0; MAX_PAIRED]);
        for at in 0..length {
            let chosen = at + self.random.below(list.len() - at);
            list.swap(at, chosen);
            let (a, first) = (list[at], &self.tables[list[at].node()]);
            escaping[at] = (first.0[word] ^ a.mask()) & zeros.0[word];
            self.work += 8 + at as u64;
            for other in 0..at {
                if escaping[other] & escaping[at] != 0 {
                    continue;
                }
                let (b, second) = (list[other], &self.tables[list[other].node()]);
                let escapes = |word: usize| (first.0[word] ^ a.mask()) & (second.0[word] ^ b.mask()) & zeros.0[word];
                self.work += 10;
                if [a, b] != present && [b, a] != present && TruthTable::<WORDS>::all_zero(escapes) {
                    return Some([a, b]);
                }
            }
        }
        None
    }

    /// A formula that starts with a random literal that covers one side. Within a formula, the better of two is taken.
    fn literal_first(&mut self, bounds: &Bounds<WORDS>, depth: usize, ands: usize) -> Option<Lit> {
        let [low, high] = &self.formula.covering[depth];
        let mut draw = || {
            let at = self.random.below(low.len() + high.len());
            if at < low.len() { Some((0, low[at])) } else { Some((1, *high.get(at - low.len())?)) }
        };
        let share_left = |&(side, lit): &(usize, Lit)| {
            let word = bounds[1 - side].first_nonzero_word();
            let other = bounds[1 - side].0[word];
            64 * ((self.tables[lit.node()].0[word] ^ lit.mask()) & other).count_ones() / other.count_ones()
        };
        let (side, first) = if depth == 0 { draw()? } else { std::cmp::min_by_key(draw()?, draw()?, share_left) };
        let rest = bounds[1 - side] & self.table(first);
        self.work += 40 + WORDS as u64;
        if rest == bounds[1 - side] {
            return None;
        }
        self.complete(first, &[rest, bounds[side]], (depth, side), ands - 1)
    }

    /// A formula that starts with the OR of two literals, of which one is near the node.
    fn pair_first(&mut self, node: Node, bounds: &Bounds<WORDS>, ands: usize) -> Option<Lit> {
        let (side, mut near) = (self.random.below(2), Lit::of(node));
        for _ in 0..2 + self.random.below(2) {
            let pins = self.slots[near.node()].element.pins();
            near = pins.get(self.random.below(pins.len())).map_or(near, |pin| pin.negate_if(self.random.coin()));
        }
        let uncovered = bounds[side] & !self.table(near);
        self.work += 50 + 2 * WORDS as u64;
        if uncovered.is_zero() || near.node() == 0 {
            return None;
        }
        self.list_covering(&uncovered, 1, 1);
        let partners = &self.formula.covering[1][1];
        let partner =
            *partners.get(self.random.below(partners.len())).filter(|partner| partner.node() != near.node())?;
        let rest = bounds[1 - side] & (self.table(near) | self.table(partner));
        if rest == bounds[1 - side] {
            return None;
        }
        let first = !self.formula.and(!near, !partner);
        self.complete(first, &[rest, bounds[side]], (0, side), ands - 2)
    }

    /// The same gate with another signal on one pin.
    fn rewire_pin(&mut self, node: Node, bounds: &Bounds<WORDS>) -> Option<Lit> {
        let mut element = self.slots[node].element;
        let at = self.random.below(element.size.into());
        let flipped = Element { table: truth::flip(element.table, at), ..element };
        let matters =
            (evaluate(&flipped, |pin| &self.tables[pin.node()]) ^ self.tables[node]) & (bounds[0] | bounds[1]);
        let (old, value) = (element.pins[at], self.table(element.pins[at]));
        let bounds = [matters & !value, matters & value];
        let equal = self.sort_divisors(&bounds, 1).filter(|&equal| equal != old);
        let root = equal.or_else(|| self.one_and(&bounds, 1, [Lit::FALSE; WORD_VARIABLES]))?;
        element.pins[at] = self.realize(root)?;
        if root.node() == 0 { self.over_cut(&element, 0) } else { Some(self.place(element)) }
    }

    /// One gate for the node and a random choice of the gates just below it.
    fn remap(&mut self, node: Node) -> Option<Lit> {
        let (element, opened) = (self.slots[node].element, self.random.word());
        self.over_cut(&element, opened)
    }

    fn over_cut(&mut self, element: &Element, opened: u64) -> Option<Lit> {
        let mut leaves = Leaves::new(WORD_VARIABLES);
        let mut table = self.cut_function(element, opened, 2, &mut leaves)?;
        for at in (0..leaves.count).rev() {
            if !truth::depends_on(table, at) {
                leaves.count -= 1;
                (table, leaves.nodes[at]) = (truth::swap(table, at, leaves.count), leaves.nodes[leaves.count]);
            }
        }
        self.work += 100;
        self.gate(table, &leaves)
    }

    /// A gate is opened if its bit of `opened` is set, by its number modulo 64.
    fn cut_function(&self, element: &Element, opened: u64, depth: usize, leaves: &mut Leaves) -> Option<u64> {
        let mut inputs = [0; WORD_VARIABLES];
        for (input, pin) in inputs.iter_mut().zip(element.pins()) {
            let table = match pin.node() {
                0 => 0,
                node if node >= self.first_element && depth > 0 && opened >> (node % 64) & 1 == 1 => {
                    self.cut_function(&self.slots[node].element, opened, depth - 1, leaves)?
                }
                node => leaves.variable(node)?,
            };
            *input = table ^ pin.mask();
        }
        Some(truth::compose(element.table, &inputs[..element.size.into()]))
    }

    /// Gates for a formula: one for the whole if the library has it, else one for each part.
    fn realize(&mut self, root: Lit) -> Option<Lit> {
        let Some([a, b]) = self.formula.fanins(root) else { return Some(root) };
        if self.library.is_aig {
            let and = Element::and(self.realize(a)?, self.realize(b)?);
            return Some(self.place(and).negate_if(root.is_negated()));
        }
        let mut leaves = Leaves::new(self.library.max_pins);
        if leaves.limit > 2
            && self.random.below(8) > 0
            && let Some(whole) = self.formula.function(root, &mut leaves).and_then(|table| self.gate(table, &leaves))
        {
            return Some(whole);
        }
        let (a, b, mut leaves) = (self.realize(a)?, self.realize(b)?, Leaves::new(2));
        let table = (leaves.variable(a.node())? ^ a.mask()) & (leaves.variable(b.node())? ^ b.mask());
        self.gate(table ^ root.mask(), &leaves)
    }

    /// A gate for a function or for its complement, the cheaper the likelier.
    fn gate(&mut self, table: u64, leaves: &Leaves) -> Option<Lit> {
        let (library, mut best) = (self.library, None);
        for negated in [false, true] {
            for element in library.elements(table ^ truth::fill(negated), &leaves.nodes[..leaves.count]) {
                let mut inverters = 0;
                for pin in element.pins() {
                    let slot = &self.slots[pin.node()];
                    inverters += if pin.is_negated() && slot.references[1] == 0 { slot.complement_area } else { 0 };
                }
                let area = library.kind(&element).area;
                let price = area + inverters + self.random.below(2 * area as usize) as i64;
                if best.is_none_or(|(least, _, _)| price < least) {
                    best = Some((price, element, negated));
                }
            }
        }
        self.work += 60;
        best.map(|(_, element, negated)| self.place(element).negate_if(negated))
    }
}

/// A word that is not zero, if there is one, and the best of the first few for ruling candidates out.
#[inline]
fn fullest_word<const WORDS: usize>(table: &TruthTable<WORDS>) -> usize {
    let first = table.first_nonzero_word();
    let second = (first + 1..WORDS).find(|&word| table.0[word] != 0).unwrap_or(first);
    if table.0[second].count_ones() >= table.0[first].count_ones() { second } else { first }
}
