//! Small structures for each of the 222 NPN classes of four-input functions.
//!
//! Each line of `structures.txt` is the representative of a class, which is its least truth table, and then the gates
//! of all its structures, each as two literals, all in hexadecimal. Nodes 1 to 4 are the inputs. A test makes the file
//! again.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{LazyLock, OnceLock};

use crate::logic::aig::Lit;
use crate::logic::truth::{self, VARIABLES};

/// The constant and the inputs come before the gates.
pub const FIRST_GATE: usize = 5;

/// All stored structures of one NPN class, with their common gates shared.
pub struct Forest {
    pub gates: Vec<[Lit; 2]>,
    /// The literals that compute the class's function, each with the set of gates that it needs.
    pub roots: Vec<(Lit, u128)>,
}

impl Forest {
    fn parse(function: u16, gates: &str) -> Forest {
        let byte = |at: usize| usize::from_str_radix(&gates[at..at + 2], 16).map_or(Lit::FALSE, Lit::from_index);
        let gates: Vec<[Lit; 2]> = (0..gates.len()).step_by(5).map(|at| [byte(at + 1), byte(at + 3)]).collect();
        let mut nodes: Vec<(u64, u128)> = [0].iter().chain(&VARIABLES[..4]).map(|&table| (table, 0)).collect();
        for (index, &[a, b]) in gates.iter().enumerate() {
            let [(x, x_cone), (y, y_cone)] = [nodes[a.node()], nodes[b.node()]];
            nodes.push(((x ^ a.mask()) & (y ^ b.mask()), x_cone | y_cone | 1 << index));
        }
        let lits = (0..2 * nodes.len()).map(Lit::from_index);
        let roots = lits.filter(|lit| (nodes[lit.node()].0 ^ lit.mask()) as u16 == function);
        Forest { gates, roots: roots.map(|root| (root, nodes[root.node()].1)).collect() }
    }

    /// The gates of one root alone, numbered afresh, and that root.
    pub fn extract(&self, root: Lit, gates: &mut Vec<[Lit; 2]>) -> Lit {
        let cone = self.roots.iter().find(|(lit, _)| lit.node() == root.node()).map_or(0, |&(_, cone)| cone);
        let moved = |lit: Lit| match lit.node().checked_sub(FIRST_GATE) {
            Some(gate) => {
                Lit::of(FIRST_GATE + (cone & ((1 << gate) - 1)).count_ones() as usize).negate_if(lit.is_negated())
            }
            None => lit,
        };
        gates.clear();
        gates
            .extend((0..self.gates.len()).filter(|gate| cone >> gate & 1 == 1).map(|gate| self.gates[gate].map(moved)));
        moved(root)
    }
}

/// How a function comes from the representative of its NPN class: input `k` of that is `inputs[k]`, where node `v` is
/// variable `v`.
#[derive(Clone, Copy)]
pub struct NpnTransform {
    pub class: u16,
    pub inputs: [Lit; 4],
    pub negated: bool,
}

impl NpnTransform {
    /// NPN canonisation: the first transform that gives the least truth table. It is cached for the whole run.
    pub fn of(function: u16) -> NpnTransform {
        static KNOWN: [AtomicU32; 1 << 16] = [const { AtomicU32::new(0) }; 1 << 16];
        let mut packed = KNOWN[usize::from(function)].load(Ordering::Relaxed);
        if packed == 0 {
            let mut least = NpnTransform { class: u16::MAX, inputs: [Lit::FALSE; 4], negated: false };
            NpnTransform::each(function, |transform| {
                if transform.class < least.class {
                    least = transform;
                }
            });
            packed = least.pack();
            KNOWN[usize::from(function)].store(packed, Ordering::Relaxed);
        }
        let inputs = std::array::from_fn(|input| Lit::from_index(packed as usize >> (1 + 3 * input) & 7));
        NpnTransform { class: (packed >> 16) as u16, inputs, negated: packed & 1 == 1 }
    }

    /// The transform as one word, which is never zero since the inputs differ.
    fn pack(self) -> u32 {
        let inputs = self.inputs.iter().rev().fold(0, |packed, input| packed << 3 | input.index() as u32);
        u32::from(self.class) << 16 | inputs << 1 | u32::from(self.negated)
    }

    /// Visits all 384 arrangements of the inputs, each with the lesser of its two tables as the class.
    pub fn each(function: u16, mut visit: impl FnMut(NpnTransform)) {
        const SWAPS: [usize; 24] = [2, 1, 0, 2, 0, 1, 2, 0, 2, 1, 0, 2, 0, 1, 2, 0, 2, 1, 0, 2, 0, 1, 2, 0];
        let (mut table, mut inputs) = (u64::from(function), [0, 1, 2, 3].map(Lit::of));
        for at in SWAPS {
            for step in 1..=16u32 {
                let negated = table >> 15 & 1 == 1;
                visit(NpnTransform { class: (table ^ truth::fill(negated)) as u16, inputs, negated });
                let flipped = step.trailing_zeros().min(3) as usize;
                (table, inputs[flipped]) = (truth::flip(table, flipped), !inputs[flipped]);
            }
            table = truth::swap(table, at, at + 1);
            inputs.swap(at, at + 1);
        }
    }

    pub fn forest(self) -> &'static Forest {
        static CLASSES: LazyLock<Vec<(u16, &str, OnceLock<Forest>)>> = LazyLock::new(|| {
            let class =
                |line: &'static str| Some((u16::from_str_radix(&line[..4], 16).ok()?, &line[4..], OnceLock::new()));
            include_str!("structures.txt").lines().filter_map(class).collect()
        });
        let (class, gates, forest) = &CLASSES[CLASSES.partition_point(|entry| entry.0 < self.class)];
        forest.get_or_init(|| Forest::parse(*class, gates))
    }
}
