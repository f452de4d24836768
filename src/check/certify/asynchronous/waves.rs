//! What each signal of a network may do while some of its inputs change, for all delays of gates and wires.
//!
//! This is the eight-valued algebra of hazards: a level before, a level after, and whether more than the one necessary
//! change may come between. A gate is taken as its sum of products. One pass is linear in the gates.

use crate::ir::gate::Gates;

/// A value of the hazard algebra: a signal's levels before and after a change, and whether it may glitch between.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wave {
    pub before: bool,
    pub after: bool,
    pub glitches: bool,
}

impl Wave {
    /// Stands for any behaviour: only a steady controlling level hides it.
    pub const ANY: Wave = Wave { before: false, after: false, glitches: true };

    pub fn clean(before: bool, after: bool) -> Wave {
        Wave { before, after, glitches: false }
    }

    pub fn steady(level: bool) -> Wave {
        Wave::clean(level, level)
    }

    fn negate_if(self, negate: bool) -> Wave {
        Wave { before: self.before != negate, after: self.after != negate, ..self }
    }

    fn and(self, other: Wave) -> Wave {
        if self == Wave::steady(false) || other == Wave::steady(false) {
            return Wave::steady(false);
        }
        let cross = self.before != self.after && other.before != other.after && self.before != other.before;
        let glitches = self.glitches || other.glitches || cross;
        Wave { before: self.before && other.before, after: self.after && other.after, glitches }
    }
}

/// Gates as sums of products, ready for evaluation in the hazard algebra.
pub struct HazardNetwork<'a> {
    gates: &'a Gates,
    /// For each gate its products, and for each literal a node and whether it is negated.
    sums: Vec<Vec<Vec<(usize, bool)>>>,
    /// The number of literals in all gates.
    pub size: u64,
}

impl<'a> HazardNetwork<'a> {
    pub fn new(gates: &'a Gates) -> HazardNetwork<'a> {
        let sum = |gate: crate::ir::gate::Gate| -> Vec<Vec<(usize, bool)>> {
            let literal =
                |&(pin, level): &(usize, bool)| (gate.inputs[pin].node(), gate.inputs[pin].is_negated() == level);
            gate.function.cubes(gate.inputs.len()).iter().map(|cube| cube.iter().map(literal).collect()).collect()
        };
        let sums: Vec<_> = gates.iter().map(sum).collect();
        HazardNetwork { gates, size: (gates.node_count() + sums.iter().flatten().flatten().count()) as u64, sums }
    }

    /// The waves of the outputs, from those of the inputs.
    pub fn sweep(&self, inputs: &[Wave]) -> Vec<Wave> {
        let mut waves = [&[Wave::steady(false)], inputs].concat();
        for sum in &self.sums {
            let product = |literals: &Vec<(usize, bool)>| {
                literals
                    .iter()
                    .fold(Wave::steady(true), |all, &(node, negated)| all.and(waves[node].negate_if(negated)))
            };
            let none = sum.iter().fold(Wave::steady(true), |none, term| none.and(product(term).negate_if(true)));
            waves.push(none.negate_if(true));
        }
        self.gates.outputs.iter().map(|output| waves[output.node()].negate_if(output.is_negated())).collect()
    }

    /// The most gates on a path from one input to any output.
    pub fn longest_path(&self, input: usize) -> u32 {
        let mut levels = vec![None; self.gates.node_count()];
        levels[self.gates.input(input).node()] = Some(0);
        for gate in self.gates.iter() {
            levels[gate.node] =
                gate.inputs.iter().filter_map(|input| levels[input.node()]).max().map(|level| level + 1);
        }
        self.gates.outputs.iter().filter_map(|output| levels[output.node()]).max().unwrap_or(0)
    }
}
