//! Graphs for tests.

use super::{Aig, Lit};
use crate::base::random::Random;

/// A mix of ANDs, XORs and multiplexers, with much reconvergence.
pub fn random_aig(random: &mut Random, inputs: usize, gates: usize, outputs: usize) -> Aig {
    let mut aig = Aig::with_inputs(inputs);
    let mut signals = aig.inputs().to_vec();
    let pick = |random: &mut Random, signals: &[Lit]| {
        let recent = if random.coin() { signals.len().min(8) } else { signals.len() };
        signals[signals.len() - 1 - random.below(recent)].negate_if(random.coin())
    };
    for _ in 0..gates {
        let [a, b, c] = [(); 3].map(|()| pick(random, &signals));
        signals.push(match random.below(4) {
            0 => aig.xor(a, b),
            1 => aig.mux(a, b, c),
            _ => aig.and(a, b),
        });
    }
    aig.set_outputs((0..outputs).map(|_| pick(random, &signals)).collect());
    aig.cleanup()
}

/// The wrapping product of two words, by rows of ripple adders.
pub fn multiply(aig: &mut Aig, a: &[Lit], b: &[Lit]) -> Vec<Lit> {
    let mut sum = vec![Lit::FALSE; a.len()];
    for (row, &factor) in b.iter().enumerate() {
        let mut carry = Lit::FALSE;
        for (total, &bit) in sum[row..].iter_mut().zip(a) {
            let term = aig.and(bit, factor);
            let differ = aig.xor(*total, term);
            (*total, carry) = (aig.xor(differ, carry), aig.mux(differ, carry, term));
        }
    }
    sum
}

/// Asserts that two graphs agree wherever `care` says that it matters.
#[track_caller]
pub fn assert_same(before: &Aig, after: &Aig, care: Option<&Aig>) {
    assert_eq!((before.inputs().len(), before.outputs().len()), (after.inputs().len(), after.outputs().len()));
    let cares = care.map(Aig::truth_tables);
    for (output, (old, new)) in before.truth_tables().iter().zip(after.truth_tables()).enumerate() {
        for word in 0..old.len() {
            let matters = cares.as_ref().map_or(u64::MAX, |cares| cares[output][word]);
            assert_eq!((old[word] ^ new[word]) & matters, 0, "output {output} of {before:?} changed in {after:?}");
        }
    }
}
