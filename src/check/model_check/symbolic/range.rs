//! Images without a transition relation, as the range of a vector of functions (Coudert 1991).
//!
//! The next-state functions are constrained to the set. Constant and repeated ones then give their part of the range at
//! once, the rest fall into blocks that share no variable, and a block's range is the union of those for the two values
//! of its top variable. It is quick where few states are new or the logic is a datapath, and exponential at worst.

use rustc_hash::FxHashMap;

use super::Symbolic;
use crate::base::budget::OutOfBudget;
use crate::logic::bdd::{Bdd, Held, Manager};

/// Steps of an operation on diagrams that take as long as handling one function of a vector.
const STEPS_PER_FUNCTION: u64 = 3;
/// Functions and words of supports that are remembered, which take at most about 300 MiB.
const MAX_REMEMBERED: usize = 1 << 24;

/// The level of a state bit, and its function.
type Component = (usize, Bdd);

pub fn image(symbolic: &mut Symbolic, states: &Held) -> Result<Held, OutOfBudget> {
    let Symbolic { space, states: variables, nexts, constraint, variable_count, .. } = symbolic;
    space.apply(|manager, order| {
        let domain = manager.and(states.get(), constraint.get())?;
        if domain == Bdd::FALSE {
            return Ok(domain);
        }
        let component =
            |(&state, next): (&usize, &Held)| Ok((order.levels[state], manager.constrain(next.get(), domain)?));
        let mut vector = variables.iter().zip(nexts.iter()).map(component).collect::<Result<Vec<_>, _>>()?;
        vector.sort_unstable();
        let words = variable_count.div_ceil(64);
        let (supports, places) = (vec![0; words], FxHashMap::from_iter([(Bdd::FALSE, 0)]));
        Range { manager, words, supports, places, ranges: FxHashMap::default(), remembered: 0 }.of_vector(vector)
    })
}

struct Range<'a> {
    manager: &'a mut Manager,
    /// Sets of variables, each of so many words, and where that of a function starts.
    words: usize,
    supports: Vec<u64>,
    places: FxHashMap<Bdd, usize>,
    ranges: FxHashMap<Vec<Component>, Bdd>,
    remembered: usize,
}

impl Range<'_> {
    fn of_vector(&mut self, vector: Vec<Component>) -> Result<Bdd, OutOfBudget> {
        self.manager.spend(STEPS_PER_FUNCTION * (1 + vector.len() as u64))?;
        let (mut firsts, mut rest, mut factors) = (FxHashMap::default(), vec![], vec![]);
        for (level, function) in vector {
            if function.is_constant() {
                factors.push(self.manager.variable(level)?.complement_if(function == Bdd::FALSE));
                continue;
            }
            let (first_level, first) = *firsts.entry(function.regular()).or_insert((level, function));
            if first_level == level {
                rest.push((level, function));
            } else {
                let (bit, other) = (self.manager.variable(level)?, self.manager.variable(first_level)?);
                factors.push(self.manager.xor(bit, other)?.complement_if(function == first));
            }
        }
        for block in self.blocks(rest)?.into_iter().filter(|block| block.len() > 1) {
            factors.push(self.of_block(block)?);
        }
        factors.into_iter().rev().try_fold(Bdd::TRUE, |product, factor| self.manager.and(product, factor))
    }

    fn of_block(&mut self, block: Vec<Component>) -> Result<Bdd, OutOfBudget> {
        if let Some(&range) = self.ranges.get(&block) {
            return Ok(range);
        }
        let tops = block.iter().filter_map(|&(_, function)| Some(self.manager.branch(function)?.variable));
        let (top, mut range) = (tops.min().unwrap_or(0), Bdd::FALSE);
        for value in [false, true] {
            if range != Bdd::TRUE {
                let cofactor =
                    |&(level, function): &Component| Ok((level, self.manager.cofactor(function, top, value)?));
                let half = block.iter().map(cofactor).collect::<Result<_, _>>()?;
                let half = self.of_vector(half)?;
                range = self.manager.or(range, half)?;
            }
        }
        self.remembered += block.len() + 4;
        if self.remembered + self.supports.len() > MAX_REMEMBERED {
            self.manager.spend(u64::MAX)?;
        }
        self.ranges.insert(block, range);
        Ok(range)
    }

    /// The finest partition in which no two blocks share a variable.
    fn blocks(&mut self, vector: Vec<Component>) -> Result<Vec<Vec<Component>>, OutOfBudget> {
        let mut blocks: Vec<(Vec<u64>, Vec<Component>)> = vec![];
        for component in vector {
            let place = self.support(component.1.regular())?;
            let own = &self.supports[place..][..self.words];
            let mut meeting = blocks.extract_if(.., |(support, _)| support.iter().zip(own).any(|(a, b)| a & b != 0));
            let (mut support, mut block) = meeting.next().unwrap_or_else(|| (vec![0; self.words], vec![]));
            let mut include = |other: &[u64]| {
                for (word, other) in support.iter_mut().zip(other) {
                    *word |= other;
                }
            };
            include(own);
            for (other, components) in meeting {
                include(&other);
                block.extend(components);
                block.sort_unstable();
            }
            block.push(component);
            blocks.push((support, block));
        }
        Ok(blocks.into_iter().map(|(_, block)| block).collect())
    }

    fn support(&mut self, function: Bdd) -> Result<usize, OutOfBudget> {
        let Some(branch) = self.manager.branch(function).filter(|_| !self.places.contains_key(&function)) else {
            return Ok(self.places[&function]);
        };
        self.manager.spend(1)?;
        let (low, high) = (self.support(branch.low.regular())?, self.support(branch.high.regular())?);
        let place = self.supports.len();
        for word in 0..self.words {
            self.supports.push(self.supports[low + word] | self.supports[high + word]);
        }
        self.supports[place + branch.variable / 64] |= 1 << (branch.variable % 64);
        self.places.insert(function, place);
        Ok(place)
    }
}
