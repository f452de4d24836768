use super::*;
use crate::base::random::Random;
use crate::base::work::SECOND;
use crate::ir::gate::{Boundary, CircuitWithCare, Clock, Edge, FlipFlop, Port, Recoding, RegisterMapping};
use crate::logic::aig::samples::{multiply, random_aig};

const CLOCK: Clock = Clock { input: 0, edge: Edge::Rising };

fn circuit(logic: Aig, inits: &[Option<bool>]) -> Circuit<Aig> {
    let boundary = Boundary {
        inputs: vec![Port::vector("x", logic.inputs().len() - inits.len())],
        outputs: vec![Port::vector("y", logic.outputs().len() - inits.len())],
        flip_flops: inits.iter().enumerate().map(|(k, &init)| FlipFlop::new(format!("s[{k}]"), CLOCK, init)).collect(),
        ..Boundary::default()
    };
    Circuit { boundary, logic }
}

fn plain(circuit: Circuit<Aig>) -> Reference {
    CircuitWithCare { circuit, care: None }.into()
}

fn compare(old: &Aig, new: &Aig, work: u64) -> Verdict {
    prove(&plain(circuit(old.clone(), &[])), &circuit(new.clone(), &[]), &Certificate::default(), work)
}

fn refuted(claim: &str) -> Verdict {
    Verdict::Refuted(claim.to_owned())
}

/// A ring of three states that runs while input 1, the reset, is 0. `logic` gives the output and the next code.
fn ring(inits: &[bool], logic: impl Fn(&mut Aig, Lit, &[Lit]) -> Vec<Lit>) -> Circuit<Aig> {
    let mut aig = Aig::new();
    let inputs = aig.add_inputs(2 + inits.len());
    let outputs = logic(&mut aig, inputs[1], &inputs[2..]);
    aig.set_outputs(outputs);
    circuit(aig, &inits.iter().copied().map(Some).collect::<Vec<_>>())
}

fn binary_ring() -> Reference {
    let circuit =
        ring(&[false; 2], |aig, reset, s| vec![s[1], aig.and_all([!reset, !s[0], !s[1]]), aig.and(!reset, s[0])]);
    let resets = circuit.logic.extract(&[circuit.logic.inputs()[1]; 2]);
    Reference { resets: Some(resets), ..plain(circuit) }
}

fn one_hot_ring() -> Circuit<Aig> {
    ring(&[true, false, false], |aig, reset, s| {
        vec![s[2], aig.or(reset, s[2]), aig.and(!reset, s[0]), aig.and(!reset, s[1])]
    })
}

fn recoding() -> Certificate {
    let pair = |state: usize| (vec![state == 1, state == 2], (0..3).map(|bit| bit == state).collect());
    let recoding = Recoding { old: vec![0, 1], new: vec![0, 1, 2], pairs: (0..3).map(pair).collect(), safe: false };
    Certificate { mappings: vec![RegisterMapping::Recoded; 2], recodings: vec![recoding] }
}

#[test]
fn a_recoded_machine_is_proved() {
    assert_eq!(prove(&binary_ring(), &one_hot_ring(), &recoding(), SECOND), Verdict::Proved);
}

#[test]
fn a_wrong_certificate_is_caught() {
    let with = |spoil: fn(&mut Recoding)| {
        let mut certificate = recoding();
        spoil(&mut certificate.recodings[0]);
        prove(&binary_ring(), &one_hot_ring(), &certificate, SECOND)
    };
    assert_eq!(with(|recoding| recoding.new.swap(1, 2)), refuted("output `y[0]` is right"));
    assert_eq!(with(|recoding| drop(recoding.pairs.pop())), refuted("the next value of `s[0]` is right"));
    assert_eq!(with(|recoding| recoding.pairs.clear()), refuted("`s[0]` starts in the right state"));
    assert_eq!(with(|recoding| recoding.new[1] = 0), refuted("the certificate is well formed"));
    assert_eq!(with(|recoding| recoding.safe = true), refuted("every unused code of `s[0]` leads to the reset state"));
    for mapping in [RegisterMapping::Unused, RegisterMapping::Constant(false)] {
        let certificate = Certificate { mappings: vec![mapping; 2], recodings: vec![] };
        assert!(matches!(prove(&binary_ring(), &one_hot_ring(), &certificate, SECOND), Verdict::Refuted(_)));
    }
}

#[test]
fn a_reset_that_fails_from_an_unreachable_state_is_caught() {
    let built = ring(&[true, false, false], |aig, reset, s| {
        let (stuck, moves) = (aig.and(s[1], s[2]), aig.and(!reset, s[1]));
        vec![s[2], aig.or(reset, s[2]), aig.and(!reset, s[0]), aig.or(moves, stuck)]
    });
    assert_eq!(prove(&binary_ring(), &built, &recoding(), SECOND), refuted("`s[0]` is reset from any state"));
}

#[test]
fn a_changed_clock_or_initial_value_is_caught() {
    let with = |spoil: fn(&mut FlipFlop)| {
        let mut built = binary_ring().specification.circuit;
        spoil(&mut built.boundary.flip_flops[1]);
        prove(&binary_ring(), &built, &Certificate::identity(2), SECOND)
    };
    assert_eq!(with(|_| ()), Verdict::Proved);
    assert_eq!(with(|bit| bit.clock.edge = Edge::Falling), refuted("`s[1]` keeps its clock and its reset"));
    assert_eq!(with(|bit| bit.clock.input = 1), refuted("`s[1]` keeps its clock and its reset"));
    assert_eq!(with(|bit| bit.init = None), refuted("`s[1]` keeps its initial value"));
}

#[test]
fn unknown_values_are_not_taken_as_equal() {
    let [mut old, mut new] = [&[false; 2][..], &[false]]
        .map(|inits| ring(inits, |aig, data, s| [vec![aig.xor(s[0], s[s.len() - 1])], vec![data; s.len()]].concat()));
    let certificate =
        Certificate { mappings: vec![RegisterMapping::Equal { new: 0, inverted: false }; 2], recodings: vec![] };
    assert_eq!(prove(&plain(old.clone()), &new, &certificate, SECOND), Verdict::Proved);
    for bit in old.boundary.flip_flops.iter_mut().chain(&mut new.boundary.flip_flops) {
        bit.init = None;
    }
    assert_eq!(prove(&plain(old), &new, &certificate, SECOND), refuted("`s[1]` keeps its initial value"));
}

#[test]
fn a_netlist_spoiled_at_one_input_vector_is_caught_unless_that_is_free() {
    let mut random = Random::new(4);
    for inputs in [5, 20, 60] {
        let old = random_aig(&mut random, inputs, 200, 4);
        let (mut new, mut outputs) = (old.clone(), old.outputs().to_vec());
        let vector = new.and_all(old.inputs().iter().map(|input| input.negate_if(random.coin())));
        outputs[2] = new.xor(outputs[2], vector);
        new.set_outputs(outputs);
        assert_eq!(compare(&old, &new, SECOND), refuted("output `y[2]` is right"));
        let mut reference = plain(circuit(old, &[]));
        reference.specification.care = Some(new.extract(&[Lit::TRUE, Lit::TRUE, !vector, Lit::TRUE]));
        assert_eq!(prove(&reference, &circuit(new, &[]), &Certificate::default(), SECOND), Verdict::Proved);
    }
}

#[test]
fn a_hard_proof_runs_out_of_budget() {
    let product = |width: usize, swapped: bool| {
        let mut aig = Aig::new();
        let (a, b) = (aig.add_inputs(width), aig.add_inputs(width));
        let outputs = if swapped { multiply(&mut aig, &b, &a) } else { multiply(&mut aig, &a, &b) };
        aig.extract(&outputs)
    };
    assert_eq!(compare(&product(8, false), &product(8, true), SECOND / 500), Verdict::Proved);
    assert!(matches!(compare(&product(16, false), &product(16, true), SECOND / 500), Verdict::OutOfBudget(_)));
}
