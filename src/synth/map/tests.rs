use super::protect;
use super::*;
use crate::base::random::Random;
use crate::base::work::SECOND;
use crate::check::certify::{Verdict, equal_by_way_of, inject_faults, no_static_hazard};
use crate::ir::gate::GateFunction;
use crate::logic::aig::Lit;
use crate::logic::aig::samples::{assert_same, random_aig};

const SETS: [&str; 12] = [
    "nor2",
    "nand3",
    "not,and2,or2",
    "not,maj3",
    "not,and4,xor2",
    "mux2",
    "inh2",
    "imp2",
    "lut4",
    "nor9,nand9",
    "xnor2,or2",
    "aig",
];

fn request(set: &GateSet, effort: Effort) -> Request<'_> {
    let (target, goal, protection, progress) = (Target::Gates(set), Goal::Area, Protection::None, Progress::default());
    Request {
        target,
        effort,
        goal,
        free_complements: &[],
        other_structures: &[],
        max_fanout: None,
        protection,
        progress,
    }
}

fn function(inputs: usize, build: impl Fn(&mut Aig, &[Lit]) -> Lit) -> Aig {
    let mut aig = Aig::new();
    let inputs = aig.add_inputs(inputs);
    let output = build(&mut aig, &inputs);
    aig.extract(&[output])
}

fn parity(inputs: usize) -> Aig {
    function(inputs, |aig, x| x.iter().fold(Lit::FALSE, |sum, &bit| aig.xor(sum, bit)))
}

#[track_caller]
fn assert_within(gates: &Gates, set: &GateSet) {
    for gate in gates.iter() {
        let function = if let GateFunction::Table(_) = gate.function { GateFunction::Table(0) } else { gate.function };
        assert!(gate.inputs.len() <= set.widest(function), "{gate:?} is not in {set:?}");
    }
    let lits = gates.iter().flat_map(|gate| gate.inputs).chain(&gates.outputs);
    assert!(set.is_aig() || lits.into_iter().all(|lit| !lit.is_negated() || lit.node() == 0));
}

#[test]
fn mapping_keeps_what_matters_and_uses_only_the_given_gates() {
    let mut random = Random::new(7);
    for round in 0..96 {
        let (set, inputs) = (SETS[round % SETS.len()].parse().unwrap(), 6 + random.below(6));
        let (aig, care) = (random_aig(&mut random, inputs, 50, 4), random_aig(&mut random, inputs, 9, 4));
        let goal = if round % 5 == 0 { Goal::Delay } else { Goal::Area };
        let gates = map(&aig, Some(&care), &Request { goal, ..request(&set, Effort::Normal) }).unwrap().gates;
        assert_same(&aig, &gates.to_aig(), Some(&care));
        assert_within(&gates, &set);
    }
}

#[test]
fn wide_logic_in_tables_is_proved_by_way_of_its_structures_and_gains_from_a_long_search() {
    let (mut random, set, mut counts) = (Random::new(3), "lut4".parse().unwrap(), [0, 0]);
    for _ in 0..3 {
        let aig = random_aig(&mut random, 14, 60, 4).cleanup();
        for (count, effort) in counts.iter_mut().zip([Effort::Quick, Effort::Hard]) {
            let Mapped { gates, structures, .. } = map(&aig, None, &request(&set, effort)).unwrap();
            assert_same(&aig, &gates.to_aig(), None);
            assert_eq!(equal_by_way_of(&aig, &structures.unwrap(), &gates, SECOND), Verdict::Proved);
            *count += gates.iter().count();
        }
    }
    assert!(counts[1] < counts[0], "{counts:?}");
}

#[test]
fn evolution_keeps_what_matters_and_loses_nothing() {
    let mut random = Random::new(11);
    for (list, inputs) in [("aig", 12), ("nand3", 7), ("not,and4,xor2", 10), ("mux2", 11)] {
        let library = GateLibrary::of_gates(&list.parse().unwrap(), Protection::None);
        let (aig, care) = (random_aig(&mut random, inputs, 150, 5).cleanup(), random_aig(&mut random, inputs, 9, 5));
        let start = match library.is_aig {
            true => MappedNetwork::from_aig(&aig),
            false => select::select(&Choices::of(&aig), &library, &[], None).unwrap(),
        };
        let evolution = Evolution { care: Some(&care), library: &library, rebuild: None, work: SECOND / 5 };
        let best = evolution.run(std::slice::from_ref(&start), Progress::default());
        assert_same(&aig, &best.gates(&library).to_aig(), Some(&care));
        assert!(best.area(&library) < start.area(&library));
    }
}

#[test]
fn small_functions_get_their_proved_minimum() {
    let fewest = |aig: &Aig, list: &str, free_complements: usize| {
        let set = list.parse().unwrap();
        let mapped = map(
            aig,
            None,
            &Request { free_complements: &vec![true; free_complements], ..request(&set, Effort::Normal) },
        )
        .unwrap();
        assert_same(aig, &mapped.gates.to_aig(), None);
        (mapped.gates.iter().count(), mapped.is_minimum)
    };
    assert_eq!(fewest(&function(2, |aig, x| !aig.xor(x[0], x[1])), "nor2", 0), (4, true));
    assert_eq!(fewest(&protect::voter(), "nor2", 0), (6, true));
    assert_eq!(fewest(&parity(3), "maj3", 3), (3, true));
    assert_eq!(fewest(&function(2, |aig, x| aig.mux(x[0], x[1], !x[0])), "imp2", 0), (1, true));
    assert_eq!(fewest(&function(20, |aig, x| aig.and_all(x.to_vec())), "and20", 0), (1, false));
}

#[test]
fn an_incomplete_set_makes_what_it_can() {
    let maps = |aig: &Aig, list: &str| {
        let set = list.parse().unwrap();
        map(aig, None, &request(&set, Effort::Quick))
            .map(|mapped| assert_same(aig, &mapped.gates.to_aig(), None))
            .is_ok()
    };
    let majority = function(3, |aig, x| {
        let differ = aig.xor(x[0], x[1]);
        aig.mux(differ, x[2], x[0])
    });
    assert!(maps(&majority, "and2,or2") && maps(&majority, "maj3") && maps(&parity(5), "xnor2"));
    assert!(!maps(&majority, "and3") && !maps(&majority, "xor2,not") && !maps(&parity(2), "and2,or2"));
}

#[test]
fn loads_are_bounded() {
    let mut random = Random::new(8);
    for (list, limit) in [("nand2", 2), ("not,and2,or2", 3), ("lut3", 4), ("aig", 2)] {
        let (set, aig) = (list.parse().unwrap(), random_aig(&mut random, 5, 120, 12));
        let gates =
            map(&aig, None, &Request { max_fanout: Some(limit), ..request(&set, Effort::Quick) }).unwrap().gates;
        assert_same(&aig, &gates.to_aig(), None);
        assert_eq!(gates.loads()[1..].iter().max(), Some(&(limit as u32)));
    }
}

#[test]
fn protection_holds_on_the_final_gates() {
    let mut random = Random::new(9);
    for list in SETS.iter().filter(|list| !["mux2", "lut4"].contains(list)).cycle().take(30) {
        let (set, aig) = (list.parse().unwrap(), random_aig(&mut random, 6, 40, 3));
        let protected = |protection| map(&aig, None, &Request { protection, ..request(&set, Effort::Quick) }).unwrap();
        let (steady, masked) = (protected(Protection::HazardFree), protected(Protection::MaskFaults));
        assert_eq!(no_static_hazard(&steady.gates, SECOND), Verdict::Proved);
        assert!(inject_faults(&masked.gates).unmasked <= masked.exposed);
        for mapped in [steady, masked].iter() {
            assert_same(&aig, &mapped.gates.to_aig(), None);
        }
    }
}
