//! Shrinks the logic of a table by rewiring it: Muroga's transduction, as a random walk.
//!
//! The rows of the table are the simulation patterns, in three values: an input that a row leaves open is unknown. A
//! network whose outputs are surely right on every row is right, so no solver is needed however many inputs there are,
//! and all that no row mentions is free. Each pass hands down from the outputs the rows on which a gate must be 1 and
//! 0, and lets the gate read any earlier signals that do that. Now and then a few gates get needless fanins, whose
//! common pairs become new gates. A pass is quadratic in the gates, with a small constant.

mod network;
mod pass;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::base::bit_set::BitSet;
use crate::base::random::Random;
use crate::logic::aig::Aig;
use crate::logic::bdd::Implicant;
use network::WideAndNetwork;
use pass::TransductionPass;

const KICKED_GATES: usize = 10;

/// Where the inputs have these values, the outputs must have those.
#[derive(Clone)]
pub struct Row {
    pub inputs: Implicant,
    pub outputs: Vec<(usize, bool)>,
}

struct Patterns<const W: usize> {
    /// For each literal of the constant and the inputs, the rows on which it is 1.
    inputs: Vec<BitSet<W>>,
    /// For each output, the rows on which it must be 0, and 1.
    outputs: Vec<[BitSet<W>; 2]>,
}

/// A graph that meets all rows and is no larger than `aig`, after about `work` nanoseconds. It is `aig` itself if the
/// rows are too many, or if three-valued simulation cannot show that `aig` meets them.
pub fn rewire(aig: &Aig, rows: Vec<Row>, work: u64, seed: u64) -> Aig {
    let rows = &refined(rows, aig.inputs().len());
    match rows.len() {
        0..=64 => walk::<1>(aig, rows, work, seed),
        65..=128 => walk::<2>(aig, rows, work, seed),
        129..=256 => walk::<4>(aig, rows, work, seed),
        257..=512 => walk::<8>(aig, rows, work, seed),
        513..=1024 => walk::<16>(aig, rows, work, seed),
        1025..=2048 => walk::<32>(aig, rows, work, seed),
        _ => aig.clone(),
    }
}

impl<const W: usize> Patterns<W> {
    fn new(aig: &Aig, rows: &[Row]) -> Patterns<W> {
        let (mut inputs, mut outputs) =
            (vec![BitSet::EMPTY; 2 + 2 * aig.inputs().len()], vec![[BitSet::EMPTY; 2]; aig.outputs().len()]);
        for (at, row) in rows.iter().enumerate() {
            inputs[1].insert(at);
            for &(input, value) in row.inputs.iter() {
                inputs[aig.inputs()[input].negate_if(!value).index()].insert(at);
            }
            for &(output, value) in row.outputs.iter() {
                outputs[output][usize::from(value)].insert(at);
            }
        }
        Patterns { inputs, outputs }
    }
}

fn walk<const W: usize>(aig: &Aig, rows: &[Row], work: u64, seed: u64) -> Aig {
    let aig = aig.cleanup();
    let (patterns, mut random) = (Patterns::<W>::new(&aig, rows), Random::new(seed));
    let mut pass = TransductionPass::new(&patterns, Random::new(random.word()));
    let mut current = WideAndNetwork::from_aig(&aig).tidied(None, &mut random);
    if !pass.simulate(&current) {
        return aig;
    }
    let mut best = current.clone();
    while pass.work < work && best.size() > 1 {
        let trial = shaken(&current, &mut pass, &mut random);
        // Each further gate is accepted with a chance that falls from 30% to none.
        let chance = 30 * work.saturating_sub(pass.work) / work;
        if (current.size()..trial.size()).all(|_| (random.below(100) as u64) < chance) {
            current = trial;
        }
        if current.size() < best.size() {
            best.clone_from(&current);
        }
    }
    best.to_aig()
}

/// The network after a pass that kicks some gates, and one or two that shrink it again.
fn shaken<const W: usize>(
    network: &WideAndNetwork,
    pass: &mut TransductionPass<W>,
    random: &mut Random,
) -> WideAndNetwork {
    let odds = (network.gates().len() / KICKED_GATES).max(2);
    let mut trial = network.tidied(Some(odds), random);
    for step in 0..3 {
        pass.run(&mut trial, (step == 0).then_some(odds));
        trial.share(random);
        trial = trial.tidied(None, random);
        if step > 0 && trial.size() <= network.size() {
            break;
        }
    }
    trial
}

/// Fills the spare bits of the patterns by splitting the widest rows on the busiest inputs that they leave open. The
/// fewer values are unknown, the more networks are seen to be right.
fn refined(mut rows: Vec<Row>, inputs: usize) -> Vec<Row> {
    let limit = rows.len().next_power_of_two().max(64);
    let mut uses = vec![0; inputs];
    for &(input, _) in rows.iter().flat_map(|row| &row.inputs) {
        uses[input] += 1;
    }
    let mut busiest: Vec<usize> = (0..inputs).filter(|&input| uses[input] > 0).collect();
    busiest.sort_by_key(|&input| Reverse(uses[input]));
    let mut widest: BinaryHeap<_> = rows.iter().enumerate().map(|(at, row)| (Reverse(row.inputs.len()), at)).collect();
    while let Some((_, at)) = widest.pop().filter(|_| rows.len() < limit) {
        if let Some(&open) = busiest.iter().find(|&&open| rows[at].inputs.iter().all(|&(input, _)| input != open)) {
            let mut other = rows[at].clone();
            rows[at].inputs.push((open, false));
            other.inputs.push((open, true));
            widest.extend([at, rows.len()].map(|at| (Reverse(other.inputs.len()), at)));
            rows.push(other);
        }
    }
    rows
}
