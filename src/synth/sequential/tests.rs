//! The optimised circuit against the given one, by explicit search of their product.

use std::collections::BTreeSet;

use super::registers;
use super::*;
use crate::base::random::Random;
use crate::check::certify;
use crate::ir::gate::{Boundary, Clock, Edge, FlipFlop, Port, Reference};
use crate::logic::aig::samples::random_aig;
use crate::logic::truth::fill;

/// The clock, the reset, and two more.
const INPUTS: usize = 4;

fn shrink(mut specification: CircuitWithCare, certificate: &mut Certificate) -> Circuit<Aig> {
    let care = specification.care.take();
    specification.circuit.logic =
        crate::synth::multi_level::optimize(&specification.circuit.logic, care.as_ref(), Effort::Normal, Goal::Area);
    registers::remove_dead_flip_flops(&mut specification, certificate);
    specification.circuit
}

/// Input 1 resets every flip-flop that has an initial value.
fn random_reference(random: &mut Random) -> Reference {
    let count = 3 + random.below(4);
    let (inner, mut logic) = (random_aig(random, 2 + count, 60, 2 + count), Aig::with_inputs(INPUTS + count));
    let (reset, data) = (logic.inputs()[1], logic.inputs()[2..].to_vec());
    let mut outputs = logic.embed(&inner, &data);
    let mut flip_flop = |at: usize| {
        let init = (random.below(12) > 0).then(|| random.coin());
        FlipFlop {
            keep: random.below(12) == 0,
            ..FlipFlop::new(format!("q{at}"), Clock { input: 0, edge: Edge::Rising }, init)
        }
    };
    let flip_flops: Vec<FlipFlop> = (0..count).map(&mut flip_flop).collect();
    let resets = Vec::from_iter(flip_flops.iter().map(|bit| if bit.init.is_some() { reset } else { Lit::FALSE }));
    for ((next, bit), &reset) in outputs[2..].iter_mut().zip(&flip_flops).zip(&resets) {
        *next = logic.mux(reset, Lit::constant(bit.init == Some(true)), *next);
    }
    let (inputs, ports) = (vec![Port::vector("x", INPUTS)], vec![Port::vector("y", 2)]);
    let boundary = Boundary { inputs, outputs: ports, flip_flops, ..Boundary::default() };
    Reference {
        closed: Vec::new(),
        resets: Some(logic.extract(&resets)),
        specification: CircuitWithCare { circuit: Circuit { boundary, logic: logic.extract(&outputs) }, care: None },
    }
}

/// The outputs, and then the next state.
fn step(circuit: &Circuit<Aig>, inputs: usize, state: &[bool]) -> Vec<bool> {
    let words = Vec::from_iter((0..INPUTS).map(|bit| inputs >> bit & 1 == 1).chain(state.iter().copied()).map(fill));
    circuit.logic.simulate(&words).into_iter().map(|word| word != 0).collect()
}

/// From each power-up state: a flip-flop `qK` without an initial value starts at bit K of `guess`.
fn assert_alike(circuits: [&Circuit<Aig>; 2]) {
    let start = |guess: usize| {
        let value =
            |bit: &FlipFlop| bit.init.unwrap_or_else(|| guess >> bit.name[1..].parse::<usize>().unwrap() & 1 == 1);
        circuits.map(|circuit| Vec::from_iter(circuit.boundary.flip_flops.iter().map(value)))
    };
    let (mut seen, mut pending) = (BTreeSet::new(), Vec::from_iter((0..64).map(start)));
    while let Some(states) = pending.pop() {
        for inputs in (0..1 << INPUTS).filter(|_| !seen.contains(&states)) {
            let [old, new] = [0, 1].map(|side| step(circuits[side], inputs, &states[side]));
            assert_eq!(old[..2], new[..2]);
            pending.push([old[2..].to_vec(), new[2..].to_vec()]);
        }
        seen.insert(states);
    }
}

#[test]
fn improved_circuits_behave_alike_and_still_reset_from_any_state() {
    let (mut random, mut remarks) = (Random::new(1), String::new());
    for round in 0..160 {
        let reference = random_reference(&mut random);
        let (old, freedom) =
            (&reference.specification.circuit, if round % 4 == 0 { Freedom::Recode } else { Freedom::Remove });
        let is_coded = vec![false; old.boundary.flip_flops.len()];
        let options = Options {
            freedom,
            effort: Effort::Normal,
            goal: Goal::Area,
            has_power_up: true,
            is_coded,
            shrink: &shrink,
        };
        let Some(Improved { circuit, remarks: said }) =
            improve(old, Resets::of(&reference).unwrap(), &options).unwrap()
        else {
            continue;
        };
        assert!(cost(&circuit) < cost(old));
        assert_alike([old, &circuit]);
        let bits = &circuit.boundary.flip_flops;
        assert!(old.boundary.flip_flops.iter().filter(|bit| bit.keep).all(|bit| bits.contains(bit)));
        for state in 0..1usize << bits.len() {
            let next =
                step(&circuit, 2 | random.below(16), &Vec::from_iter((0..bits.len()).map(|bit| state >> bit & 1 == 1)));
            assert!(bits.iter().zip(&next[2..]).all(|(bit, &next)| bit.init.is_none_or(|init| init == next)));
        }
        remarks += &said.join("\n");
    }
    assert!(
        ["merged", "simplified", "reachable states: ", "recoded"].iter().all(|word| remarks.contains(word)),
        "{remarks}"
    );
}

#[test]
fn a_false_lemma_is_refuted() {
    let (mut random, mut refuted) = (Random::new(2), 0);
    for round in 0..300 {
        let circuit = random_reference(&mut random).specification.circuit;
        let (logic, bits) = (&circuit.logic, &circuit.boundary.flip_flops);
        let members = Vec::from_iter((0..bits.len()).filter(|&bit| bits[bit].init.is_some()));
        let [a, b] = [0, 1].map(|bit| logic.inputs()[INPUTS + bit].negate_if(bits[bit].init == Some(true)));
        let facts = if round % 2 == 0 {
            let mut representatives: Vec<Lit> = (0..logic.node_count()).map(Lit::of).collect();
            representatives[b.node()] = a.negate_if(b.is_negated());
            Facts::Equalities(representatives)
        } else {
            let mut aig = logic.clone();
            let holds = aig.or(a, !b);
            Facts::Invariant(aig.extract(&[&[holds], &logic.inputs()[INPUTS..]].concat()))
        };
        let (lemma, mut certificate) =
            (Lemma { members, facts, depth: 1 + round / 2 % 2 }, Certificate::identity(bits.len()));
        let after = shrink(lemma.specification(&circuit, &Resets::none(&circuit)), &mut certificate);
        match certify::prove_step(&circuit, Some(&lemma), &after, &certificate, PROOF_WORK) {
            Verdict::Proved => assert_alike([&circuit, &after]),
            _ => refuted += 1,
        }
    }
    assert!((100..295).contains(&refuted), "{refuted}");
}
