//! One decision diagram, built as gates by Shannon or Davio expansion.
//!
//! A branch reuses any earlier gate that is right where it matters, as in Deschizeaux's method of bounds. That takes
//! time in proportion to the square of the nodes.

use super::bounds::{Bounds, SimulatedGraph};
use crate::base::random::Random;
use crate::logic::aig::Lit;

/// The impurity of a split counts as greater by a random share of up to so many percent.
const NOISE_PERCENT: usize = 20;

/// How a signal splits a function.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Expansion {
    Shannon,
    /// The second branch is built as its difference from the first.
    Davio,
}

/// Which signal a branch asks next.
pub enum Order {
    /// The same on every path.
    Fixed(Vec<Lit>),
    /// The input or gate that best parts the 0s from the 1s, as in the learning of decision trees.
    Greedy(Random),
}

pub struct Diagram {
    pub graph: SimulatedGraph,
    pub expansion: Expansion,
    pub order: Order,
    pub max_nodes: usize,
}

impl Diagram {
    /// A literal within the bounds, unless the graph would grow too large.
    pub fn build(&mut self, bounds: &Bounds) -> Option<Lit> {
        self.expand(bounds, 0)
    }

    fn expand(&mut self, bounds: &Bounds, depth: usize) -> Option<Lit> {
        if let Some(known) = self.graph.within(bounds) {
            return Some(known);
        }
        let select = self.select(bounds, depth).filter(|_| self.graph.aig.node_count() < self.max_nodes)?;
        let low = self.expand(&self.restrict(bounds, !select, Lit::FALSE), depth + 1)?;
        self.graph.simulate();
        if self.expansion == Expansion::Davio {
            let difference = self.expand(&self.restrict(bounds, select, low), depth + 1)?;
            let change = self.graph.aig.and(select, difference);
            return Some(self.graph.aig.xor(low, change));
        }
        let upper = self.restrict(bounds, select, Lit::FALSE);
        let errs = |side: usize| {
            upper.iter().any(|(word, sets)| self.graph.value(low.negate_if(side == 1), *word) & sets[side] != 0)
        };
        let (too_high, too_low) = (errs(0), errs(1));
        if !too_high && !too_low {
            return Some(low);
        }
        let high = self.expand(&upper, depth + 1)?;
        if too_high && too_low {
            return Some(self.graph.aig.mux(select, high, low));
        }
        // The function rises with the signal, or falls with it, so one gate is spared.
        let change = self.graph.aig.and(select, high.negate_if(too_high));
        Some(self.graph.aig.or(low.negate_if(too_high), change).negate_if(too_high))
    }

    /// The signal to branch on. Every gate must have been simulated.
    fn select(&mut self, bounds: &Bounds, depth: usize) -> Option<Lit> {
        match &mut self.order {
            Order::Fixed(signals) => signals.get(depth).copied(),
            Order::Greedy(random) => best_split(&self.graph, bounds, random),
        }
    }

    /// The bounds of the function XOR `offset`, where `condition` holds.
    fn restrict(&self, bounds: &Bounds, condition: Lit, offset: Lit) -> Bounds {
        let word = |&(word, [off, on]): &(usize, [u64; 2])| {
            let (care, value) = ((off | on) & self.graph.value(condition, word), on ^ self.graph.value(offset, word));
            (care != 0).then_some((word, [!value & care, value & care]))
        };
        bounds.iter().filter_map(word).collect()
    }
}

/// The signal that leaves the least impurity, measured as the geometric mean of the 0s and the 1s of each branch. Its
/// polarity is random.
fn best_split(graph: &SimulatedGraph, bounds: &Bounds, random: &mut Random) -> Option<Lit> {
    let counts = |lit: Lit| {
        let (mut zeros, mut ones) = (0, 0);
        for &(word, [off, on]) in bounds {
            zeros += (off & graph.value(lit, word)).count_ones();
            ones += (on & graph.value(lit, word)).count_ones();
        }
        (f64::from(zeros), f64::from(ones))
    };
    let all = counts(Lit::TRUE);
    let splits = (1..graph.aig.node_count()).map(|node| (Lit::of(node), counts(Lit::of(node))));
    let impurities = splits.filter(|&(_, high)| high != all && high != (0.0, 0.0)).map(|(signal, (zeros, ones))| {
        let impurity = (zeros * ones).sqrt() + ((all.0 - zeros) * (all.1 - ones)).sqrt();
        (signal, impurity * (100 + random.below(NOISE_PERCENT)) as f64)
    });
    let (best, _) = impurities.min_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(best.negate_if(random.coin()))
}
