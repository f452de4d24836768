//! Each engine against explicit search, on small random machines.

use std::collections::BTreeSet;

use super::bounded::{Bounded, Origin};
use super::pdr::Pdr;
use super::run::random_simulation;
use super::symbolic::{self, Reached, ctl, with_diagrams};
use super::transition_system::Start;
use super::*;
use super::{correspondence, guided, retime, safety, solve};
use crate::base::budget::Budget;
use crate::base::random::Random;
use crate::base::work::SECOND;
use crate::ir::formula::{Connective, Formula, Paths};
use crate::logic::aig::Lit;
use crate::logic::aig::samples::random_aig;
use crate::logic::bdd::{Bdd, Manager};
use crate::logic::truth::fill;

const INPUTS: usize = 2;

fn ample() -> Budget {
    Budget::new(100 * SECOND)
}

/// A third of them have a constraint, and a few latches have no initial value. Each target is a product of `rarity`
/// signals.
pub(super) fn random_system(random: &mut Random, targets: usize, rarity: usize) -> TransitionSystem {
    let (count, gates) = (2 + random.below(5), 10 + random.below(40));
    let mut aig = random_aig(random, INPUTS + count, gates, count + 2 + targets * rarity);
    let (outputs, inputs) = (aig.outputs().to_vec(), aig.inputs().to_vec());
    let mut latch = |at: usize| {
        // Shifting and toggling make deeper machines than random logic does.
        let next = match random.below(3) {
            0 => outputs[at],
            1 => inputs[INPUTS + at - 1],
            _ => aig.xor(inputs[INPUTS + at], outputs[at]),
        };
        Latch { state: inputs[INPUTS + at], next, init: (random.below(8) > 0).then(|| random.coin()) }
    };
    let latches: Vec<Latch> = (0..count).map(&mut latch).collect();
    let constraint = if random.below(3) == 0 { aig.or(outputs[count], outputs[count + 1]) } else { Lit::TRUE };
    let mut factor = |&signal: &Lit| {
        if random.coin() { signal } else { inputs[INPUTS + random.below(count)].negate_if(random.coin()) }
    };
    let factors: Vec<Lit> = outputs[count + 2..].iter().map(&mut factor).collect();
    let targets: Vec<Lit> = factors.chunks(rarity).map(|factors| aig.and_all(factors.iter().copied())).collect();
    TransitionSystem::new(&aig, &latches, constraint, &targets)
}

/// A point is a number: the inputs in its low bits, and the state above them.
pub(super) struct Explicit<'a> {
    system: &'a TransitionSystem,
    /// For each point, the value of each node.
    values: Vec<Vec<u64>>,
    /// The states at each distance from the start.
    pub layers: Vec<BTreeSet<usize>>,
}

impl Explicit<'_> {
    pub fn new(system: &TransitionSystem) -> Explicit<'_> {
        let bits = system.aig().inputs().len();
        let values = |point: usize| {
            system.aig().simulate_nodes(&Vec::from_iter((0..bits).map(|bit| fill(point >> bit & 1 == 1))))
        };
        let mut explicit = Explicit { system, values: (0..1 << bits).map(values).collect(), layers: vec![] };
        let is_initial = |state: &usize| {
            (0..).zip(system.starts()).all(|(bit, &start)| start != Start::Known(state >> bit & 1 == 0))
        };
        let (mut layer, mut seen) =
            (BTreeSet::from_iter((0..1 << system.states().len()).filter(is_initial)), BTreeSet::new());
        while !layer.is_empty() {
            seen.extend(layer.iter().copied());
            let next = explicit
                .allowed(&layer)
                .map(|point| explicit.next(point))
                .filter(|state| !seen.contains(state))
                .collect();
            explicit.layers.push(std::mem::replace(&mut layer, next));
        }
        explicit
    }

    fn value(&self, point: usize, lit: Lit) -> bool {
        self.values[point][lit.node()] ^ lit.mask() != 0
    }

    fn next(&self, point: usize) -> usize {
        (0..).zip(self.system.nexts()).map(|(bit, &next)| usize::from(self.value(point, next)) << bit).sum()
    }

    fn points(states: &BTreeSet<usize>) -> impl Iterator<Item = usize> {
        states.iter().flat_map(|state| state << INPUTS..(state + 1) << INPUTS)
    }

    fn allowed(&self, states: &BTreeSet<usize>) -> impl Iterator<Item = usize> {
        Explicit::points(states).filter(|&point| self.value(point, self.system.constraint()))
    }

    /// The cycles of a shortest failing run.
    fn shortest_failure(&self) -> Option<usize> {
        let fails = |point| self.system.targets().iter().any(|&target| self.value(point, target));
        self.layers.iter().position(|layer| self.allowed(layer).any(fails)).map(|distance| distance + 1)
    }

    fn before(&self, goal: &Points) -> Points {
        let states: BTreeSet<usize> = goal.iter().map(|point| point >> INPUTS).collect();
        (0..self.values.len()).filter(|&point| states.contains(&self.next(point))).collect()
    }

    /// The greatest or least fixed point, from the set to start with.
    fn fix(mut set: Points, step: impl Fn(&Points) -> Points) -> Points {
        loop {
            let next = step(&set);
            if next == std::mem::replace(&mut set, next.clone()) {
                return set;
            }
        }
    }

    fn until(&self, path: &Points, goal: &Points) -> Points {
        Explicit::fix(Points::new(), |set| goal | &(path & &self.before(set)))
    }

    fn globally(&self, path: &Points, fairness: &[Lit]) -> Points {
        Explicit::fix(path.clone(), |set| {
            let again = |&often: &Lit| {
                self.before(&self.until(path, &set.iter().copied().filter(|&at| self.value(at, often)).collect()))
            };
            fairness.iter().chain([&Lit::TRUE]).map(again).fold(path.clone(), |kept, again| &kept & &again)
        })
    }

    fn judge(&self, formula: &Formula, all: &Points, fairness: &[Lit]) -> Points {
        let judge = |formula| self.judge(formula, all, fairness);
        match formula {
            Formula::Atom(atom) => {
                all.iter().copied().filter(|&point| self.value(point, self.system.targets()[*atom])).collect()
            }
            Formula::Not(p) => all - &judge(p),
            Formula::Binary(Connective::And, pq) => &judge(&pq[0]) & &judge(&pq[1]),
            Formula::Binary(Connective::Or, pq) => &judge(&pq[0]) | &judge(&pq[1]),
            Formula::Binary(Connective::Xor, pq) => &judge(&pq[0]) ^ &judge(&pq[1]),
            Formula::Binary(Connective::Implies, pq) => &(all - &judge(&pq[0])) | &judge(&pq[1]),
            Formula::Next(Paths::Some, p) => all & &self.before(&judge(p)),
            Formula::Next(Paths::All, p) => all - &self.before(&(all - &judge(p))),
            Formula::Finally(Paths::Some, p) => self.until(all, &judge(p)),
            Formula::Finally(Paths::All, p) => all - &self.globally(&(all - &judge(p)), fairness),
            Formula::Globally(Paths::Some, p) => self.globally(&judge(p), fairness),
            Formula::Globally(Paths::All, p) => all - &self.until(all, &(all - &judge(p))),
            Formula::Until(Paths::Some, pq) => self.until(&judge(&pq[0]), &judge(&pq[1])),
            Formula::Until(Paths::All, pq) => {
                let waiting = all - &judge(&pq[1]);
                &(all - &self.until(&waiting, &(&waiting - &judge(&pq[0])))) - &self.globally(&waiting, fairness)
            }
        }
    }
}

type Points = BTreeSet<usize>;

/// The cycles of a trace, which must end in a failure.
#[track_caller]
fn length(system: &TransitionSystem, trace: &Trace) -> usize {
    assert!(system.replay(trace, system.targets()).unwrap().last().unwrap().contains(&true));
    trace.inputs.len()
}

#[test]
fn every_engine_agrees_with_explicit_search() {
    let (mut random, mut safe, mut deep, mut inductive) = (Random::new(1), 0, 0, 0);
    for seed in 0..500 {
        let system = random_system(&mut random, 2, 5);
        let shortest = Explicit::new(&system).shortest_failure();
        let length = |trace: Option<Trace>| trace.map(|trace| length(&system, &trace));
        assert_eq!(
            length(Bounded::new(&system, Origin::Start).search(&system, shortest.unwrap_or(8), &mut ample()).unwrap()),
            shortest
        );
        assert_eq!(length(symbolic::find_failure(&system.cone(), &mut ample()).unwrap()), shortest);
        assert_eq!(length(Pdr::new(&system).decide(&mut ample()).unwrap()).is_some(), shortest.is_some());
        assert!(length(random_simulation(&system, 10, seed)).is_none() || shortest.is_some());
        let safe_cycles = shortest.map_or(4, |cycles| cycles - 1);
        let is_inductive =
            Bounded::new(&system, Origin::Anywhere).is_inductive(&system, safe_cycles, &mut ample()).unwrap();
        assert!(!is_inductive || shortest.is_none());
        match safety::check(&system, &mut ample(), safety::Plan::default()) {
            Verdict::Refuted(trace) => assert_eq!((trace.is_shortest, length(Some(trace))), (true, shortest)),
            verdict => assert!(matches!(verdict, Verdict::Proved(_)) && shortest.is_none()),
        }
        (safe, deep) = (safe + usize::from(shortest.is_none()), deep + usize::from(shortest > Some(3)));
        inductive += usize::from(is_inductive);
    }
    assert!(safe > inductive && inductive > 50 && deep > 15, "{safe} {inductive} {deep}");
}

#[test]
fn pdr_goes_on_after_its_budget_has_run_out() {
    let mut random = Random::new(2);
    for _ in 0..150 {
        let system = random_system(&mut random, 1, 5);
        let mut pdr = Pdr::new(&system);
        let trace = (1..).find_map(|round| pdr.decide(&mut Budget::new(30_000 * round)).ok()).unwrap();
        assert_eq!(
            trace.map(|trace| length(&system, &trace)).is_some(),
            Explicit::new(&system).shortest_failure().is_some()
        );
    }
}

#[test]
fn corresponding_signals_are_equal_in_every_reachable_state() {
    let (mut random, mut merged) = (Random::new(3), 0);
    for round in 0..400 {
        let system = random_system(&mut random, 3, 2);
        let representatives = match round % 4 {
            0 => correspondence::equal_latches(&system, &mut ample()),
            depth => equal_signals(&system, depth, &mut ample()),
        };
        let (representatives, explicit) = (representatives.unwrap(), Explicit::new(&system));
        for (node, &representative) in
            representatives.iter().enumerate().filter(|&(node, representative)| representative.node() != node)
        {
            let mut points = explicit.layers.iter().flat_map(Explicit::points);
            assert!(points.all(|point| explicit.value(point, Lit::of(node)) == explicit.value(point, representative)));
            merged += usize::from(system.latch_at(node).is_some());
        }
    }
    assert!(merged > 40, "{merged}");
}

#[test]
fn no_hint_makes_a_failing_system_safe() {
    let (mut random, mut proved) = (Random::new(8), 0);
    for _ in 0..300 {
        let system = random_system(&mut random, 1, 4);
        let starts = system.starts();
        let known: Vec<usize> = (0..starts.len()).filter(|&latch| matches!(starts[latch], Start::Known(_))).collect();
        let (group, rest) = known.split_at(random.below(known.len() + 1));
        let partners = rest.chunks_exact(2).map(|two| [two[0], two[1]]).filter(|&[a, b]| starts[a] == starts[b]);
        let hints =
            guided::Hints { groups: group.chunks(3).map(<[usize]>::to_vec).collect(), partners: partners.collect() };
        let Ok(guided) = guided::guided(&system, &hints, &mut ample()) else { continue };
        if safety::is_plainly_safe(&guided, &mut ample()) {
            assert_eq!(Explicit::new(&system).shortest_failure(), None);
            proved += 1;
        }
    }
    assert!(proved > 30, "{proved}");
}

#[test]
fn retiming_keeps_every_run() {
    let (mut random, mut moved) = (Random::new(7), 0);
    for _ in 0..300 {
        let system = random_system(&mut random, 4, 1);
        let Some(retimed) = retime::retimed(&system) else { continue };
        let mut bits = |count: usize| Vec::from_iter((0..count).map(|_| random.coin()));
        let trace = Trace { initial: bits(6), inputs: (0..6).map(|_| bits(INPUTS)).collect(), ..Trace::default() };
        assert_eq!(retimed.replay(&trace, retimed.targets()), system.replay(&trace, system.targets()));
        moved += 1;
    }
    assert!(moved > 100, "{moved}");
}

#[test]
fn reachable_states_are_counted_exactly() {
    let mut random = Random::new(4);
    for _ in 0..400 {
        let system = random_system(&mut random, 0, 1);
        let layers = Explicit::new(&system).layers;
        let counted = with_diagrams(&system, &mut ample(), |symbolic| {
            let mut reached = Reached::new(symbolic);
            while reached.grow(symbolic)? {
                symbolic.space.reorder();
            }
            Ok((reached.count(symbolic, system.states().len())?, reached.depth))
        });
        assert_eq!(counted, Ok((layers.iter().map(BTreeSet::len).sum::<usize>().into(), layers.len() as u64)));
    }
}

fn random_formula(random: &mut Random, depth: usize) -> Formula {
    if depth == 0 {
        return Formula::Atom(random.below(3));
    }
    let (paths, other) = (if random.coin() { Paths::All } else { Paths::Some }, random.below(depth));
    let (p, q) = (random_formula(random, depth - 1), random_formula(random, other));
    match random.below(7) {
        0 => Formula::Not(p.into()),
        1 | 2 => Formula::Binary(
            [Connective::And, Connective::Or, Connective::Xor, Connective::Implies][random.below(4)],
            Box::new([p, q]),
        ),
        3 => Formula::Next(paths, p.into()),
        4 => Formula::Finally(paths, p.into()),
        5 => Formula::Globally(paths, p.into()),
        _ => Formula::Until(paths, Box::new([p, q])),
    }
}

#[test]
fn ctl_agrees_with_explicit_search_and_its_loops_are_fair() {
    let (mut random, mut proved, mut lassos) = (Random::new(5), 0, 0);
    for round in 0..900 {
        let (system, formula) =
            (random_system(&mut random, 3 + round % 3, 1), random_formula(&mut random, 1 + round / 3 % 3));
        let (explicit, fairness) = (Explicit::new(&system), &system.targets()[3..]);
        let all = explicit.globally(&explicit.allowed(&(0..1 << system.states().len()).collect()).collect(), fairness);
        let start = &all & &Explicit::points(&explicit.layers[0]).collect();
        assert_eq!(ctl::has_fair_run(&system.with_targets(fairness), &mut ample()), Ok(!start.is_empty()));
        let holds = start.is_subset(&explicit.judge(&formula, &all, fairness));
        let Verdict::Refuted(mut trace) = ctl::check(&system, &formula, fairness.len(), &mut ample()) else {
            assert!(holds, "{formula:?}");
            proved += 1;
            continue;
        };
        assert!(!holds, "{formula:?}");
        let cycles = system.replay(&trace, system.targets()).unwrap();
        let Some(first) = trace.loops_to else { continue };
        assert!((3..system.targets().len()).all(|often| cycles[first..].iter().any(|cycle| cycle[often])));
        if let Formula::Finally(Paths::All, goal) = &formula
            && let Formula::Atom(atom) = **goal
        {
            assert!(cycles.iter().all(|cycle| !cycle[atom]));
        }
        trace.inputs.push(trace.inputs[first].clone());
        let states = system.replay(&trace, system.states()).unwrap();
        assert_eq!(states.last(), states.get(first));
        lassos += 1;
    }
    assert!(proved > 200 && lassos > 20, "{proved} {lassos}");
}

#[test]
fn a_general_solution_gives_all_solutions_and_no_others() {
    // Variables 0 to 2 are known, 3 to 5 unknown, and 6 to 8 the parameters.
    let (mut random, mut manager) = (Random::new(6), Manager::new(1 << 22));
    for _ in 0..200 {
        let table = random.word() & random.word() & (random.word() | random.word());
        let equation = (0..64).filter(|point| table >> point & 1 == 1).fold(Bdd::FALSE, |sum, point| {
            let cube = manager.cube((0..6).map(|variable| (variable, point >> variable & 1 == 1))).unwrap();
            manager.or(sum, cube).unwrap()
        });
        let solution = solve::solve(&mut manager, equation, &[(3, 6), (4, 7), (5, 8)]).unwrap();
        for known in 0..8usize {
            let at =
                |f, parameters: usize| manager.evaluate(f, |variable| (known | parameters << 6) >> variable & 1 == 1);
            let solutions: BTreeSet<usize> =
                (0..8).filter(|unknown| table >> (known | unknown << 3) & 1 == 1).collect();
            assert_eq!(
                (at(solution.condition, 0), at(solution.unique, 0)),
                (!solutions.is_empty(), solutions.len() == 1)
            );
            let given = |parameters| (0..3).map(|bit| usize::from(at(solution.values[bit], parameters)) << bit).sum();
            assert!(solutions.is_empty() || solutions == (0..8).map(given).collect());
        }
    }
}
