//! Covers a graph with a library's gates, by matching cuts and then recovering area.
//!
//! After Chatterjee et al., "Reducing Structural Bias in Technology Mapping", and the area flow and exact area of
//! priority-cut mapping. A match is chosen for each polarity of a node. Each pass is linear.

use super::library::{GateLibrary, IMPOSSIBLE};
use super::network::{Element, MappedNetwork};
use crate::base::effort::Goal;
use crate::logic::aig::{Aig, Cut, Cuts, Lit, Node};

const MAX_CUTS: usize = 14;
/// A trial that changes more references than this is given up, or long chains would take quadratic time.
const MAX_TRIAL_LENGTH: usize = 100;
const NEVER: u32 = u32::MAX / 2;

#[derive(Clone, Copy)]
enum Choice {
    /// An input, or a polarity that the library cannot make.
    Given,
    Inverted,
    Gate(Element),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Measure {
    Delay,
    Flow,
    ExactArea,
}

/// What is known of one polarity of one node.
#[derive(Clone, Copy)]
struct Signal {
    choice: Choice,
    arrival: u32,
    required_time: u32,
    /// Its area flow: the area of its cone, shared among the fanouts that it is expected to have.
    flow: f64,
    expected_fanouts: f64,
    references: u32,
}

struct Selector<'a> {
    aig: &'a Aig,
    library: &'a GateLibrary,
    free_complements: &'a [bool],
    signals: Vec<Signal>,
    /// The changes of references in the present trial.
    log: Vec<(Lit, i32)>,
    candidates: Vec<Choice>,
}

/// Covers a clean graph with the library's gates. `None` if the library cannot cover it.
pub fn select(aig: &Aig, library: &GateLibrary, free_complements: &[bool], goal: Goal) -> Option<MappedNetwork> {
    let mut selector = Selector::new(aig, library, free_complements);
    let mut cuts = Cuts::new(aig, library.max_pins.max(3), MAX_CUTS);
    for (node, fanins) in aig.ands() {
        cuts.add(fanins, |cut| selector.rank(cut, goal));
        selector.choose(node, cuts.of(node), if goal == Goal::Delay { Measure::Delay } else { Measure::Flow });
    }
    let latest = aig.outputs().iter().map(|output| selector.signals[output.index()].arrival).max().unwrap_or(0);
    for measure in [Measure::Flow, Measure::Flow, Measure::ExactArea, Measure::ExactArea] {
        selector.count_references(if goal == Goal::Delay { latest } else { NEVER });
        for (node, _) in aig.ands() {
            selector.choose(node, cuts.of(node), measure);
        }
    }
    selector.count_references(NEVER);
    selector.network().filter(|network| library.inversion_area < IMPOSSIBLE || network.area(library) < IMPOSSIBLE)
}

impl<'a> Selector<'a> {
    fn new(aig: &'a Aig, library: &'a GateLibrary, free_complements: &'a [bool]) -> Selector<'a> {
        let signal = |&fanout: &u32| {
            let expected_fanouts = f64::from(fanout.max(1));
            [Signal {
                choice: Choice::Given,
                arrival: 0,
                required_time: NEVER,
                flow: 0.0,
                expected_fanouts,
                references: 0,
            }; 2]
        };
        let signals = aig.fanout_counts().iter().flat_map(signal).collect();
        let mut selector = Selector { aig, library, free_complements, signals, log: vec![], candidates: vec![] };
        selector.price_inputs();
        selector
    }

    fn price_inputs(&mut self) {
        for (&input, _) in self.aig.inputs().iter().zip(self.free_complements).filter(|(_, free)| !**free) {
            self.adopt(!input, Choice::Inverted);
        }
    }

    fn rank(&self, cut: &Cut, goal: Goal) -> (u32, bool, u64, usize) {
        let polarities = |leaf: &u32| [0, 1].map(|negated| &self.signals[2 * *leaf as usize + negated]);
        let arrival = cut.leaves().iter().map(polarities).map(|[a, b]| a.arrival.min(b.arrival)).max().unwrap_or(0);
        let flow: f64 = cut.leaves().iter().map(polarities).map(|[a, b]| a.flow.min(b.flow)).sum();
        let unmatched =
            [cut.table, !cut.table].iter().all(|&table| self.library.elements(table, cut.leaves()).next().is_none());
        (if goal == Goal::Delay { arrival } else { 0 }, unmatched, flow as u64, cut.leaves().len())
    }

    /// A choice's own area and delay, and the signals that it reads.
    fn parts(&self, lit: Lit, choice: Choice) -> (i64, u32, Element) {
        match choice {
            Choice::Given => {
                (if self.aig.fanins(lit.node()).is_some() { IMPOSSIBLE } else { 0 }, 0, Element::default())
            }
            Choice::Inverted => {
                let delay = self.library.inverter.map_or(0, |kind| self.library.kinds[kind].delay);
                (self.library.inversion_area, delay, Element { pins: [!lit; _], size: 1, ..Element::default() })
            }
            Choice::Gate(element) => (self.library.kind(&element).area, self.library.kind(&element).delay, element),
        }
    }

    /// The arrival time and the area flow.
    fn estimate(&self, lit: Lit, choice: Choice) -> (u32, f64) {
        let (area, delay, element) = self.parts(lit, choice);
        let read = element.pins().iter().map(|pin| &self.signals[pin.index()]);
        let (arrival, flow) =
            read.fold((0, area as f64), |sum, signal| (sum.0.max(signal.arrival), sum.1 + signal.flow));
        if area >= IMPOSSIBLE { (NEVER, flow * 1e9) } else { ((arrival + delay).min(NEVER), flow.min(1e100)) }
    }

    fn adopt(&mut self, lit: Lit, choice: Choice) {
        let (arrival, flow) = self.estimate(lit, choice);
        let signal = &mut self.signals[lit.index()];
        (signal.choice, signal.arrival, signal.flow) = (choice, arrival, flow / signal.expected_fanouts);
    }

    fn choose(&mut self, node: Node, cuts: &[Cut], measure: Measure) {
        // The polarity in less use goes first, so that the other can be its inverse.
        let uses = |lit: Lit| self.signals[lit.index()].references;
        let first = Lit::of(node).negate_if(uses(Lit::of(node)) > uses(!Lit::of(node)));
        for lit in [first, !first] {
            self.candidates.clear();
            let elements = cuts.iter().flat_map(|cut| self.library.elements(cut.table ^ lit.mask(), cut.leaves()));
            self.candidates.extend(elements.map(Choice::Gate));
            let is_in_use = measure == Measure::ExactArea && self.signals[lit.index()].references > 0;
            if is_in_use || self.candidates.is_empty() {
                self.candidates.push(self.signals[lit.index()].choice);
            }
            self.take_best(lit, measure);
        }
        for lit in [!first, first] {
            self.candidates.clear();
            self.candidates.push(self.signals[lit.index()].choice);
            if matches!(self.signals[(!lit).index()].choice, Choice::Gate(_)) {
                self.candidates.push(Choice::Inverted);
            }
            self.take_best(lit, measure);
        }
    }

    fn take_best(&mut self, lit: Lit, measure: Measure) {
        let Signal { choice: old, required_time, references, .. } = self.signals[lit.index()];
        let replaced = (measure == Measure::ExactArea && references > 0).then_some(old);
        let mut best = ((u32::MAX, 0.0, 0), old);
        for at in 0..self.candidates.len() {
            let choice = self.candidates[at];
            let (arrival, flow) = self.estimate(lit, choice);
            let key = match measure {
                Measure::Delay => (arrival, flow, 0),
                Measure::Flow => (arrival.max(required_time), flow, arrival),
                Measure::ExactArea if arrival >= NEVER => continue,
                Measure::ExactArea => {
                    let change = self.exchange(lit, choice, replaced);
                    self.undo();
                    let Some(change) = change else { continue };
                    (arrival.max(required_time), change as f64, arrival)
                }
            };
            if key < best.0 {
                best = (key, choice);
            }
        }
        if replaced.is_some() && best.0.0 != u32::MAX {
            self.exchange(lit, best.1, replaced);
            self.log.clear();
        }
        self.adopt(lit, best.1);
    }

    /// Takes references for `new` and drops those of `old`, and returns the change of area.
    fn exchange(&mut self, lit: Lit, new: Choice, old: Option<Choice>) -> Option<i64> {
        Some(self.spread(lit, new, 1)? - old.map_or(Some(0), |old| self.spread(lit, old, -1))?)
    }

    /// The area that comes into use, or goes out of it.
    fn spread(&mut self, lit: Lit, choice: Choice, change: i32) -> Option<i64> {
        let (mut area, _, element) = self.parts(lit, choice);
        for &pin in element.pins() {
            if self.log.len() >= MAX_TRIAL_LENGTH {
                return None;
            }
            self.log.push((pin, change));
            let signal = &mut self.signals[pin.index()];
            signal.references = signal.references.wrapping_add_signed(change);
            if signal.references == u32::from(change > 0) {
                let choice = signal.choice;
                area += self.spread(pin, choice, change)?;
            }
        }
        Some(area)
    }

    fn undo(&mut self) {
        for (lit, change) in self.log.drain(..) {
            self.signals[lit.index()].references = self.signals[lit.index()].references.wrapping_add_signed(-change);
        }
    }

    /// A node's two signals, an inverted one first.
    fn polarities(&self, node: Node) -> [Lit; 2] {
        let first = Lit::of(node).negate_if(matches!(self.signals[2 * node + 1].choice, Choice::Inverted));
        [first, !first]
    }

    /// Sets the reference counts and the required times from the present choices.
    fn count_references(&mut self, latest: u32) {
        for signal in self.signals.iter_mut() {
            (signal.references, signal.required_time) = (0, NEVER);
        }
        for output in self.aig.outputs() {
            self.signals[output.index()].references += 1;
            self.signals[output.index()].required_time = latest;
        }
        for node in (0..self.aig.node_count()).rev() {
            for lit in self.polarities(node) {
                let Signal { choice, required_time, references, .. } = self.signals[lit.index()];
                let (_, delay, element) = self.parts(lit, choice);
                for pin in element.pins().iter().filter(|_| references > 0) {
                    let read = &mut self.signals[pin.index()];
                    read.references += 1;
                    read.required_time = read.required_time.min(required_time.saturating_sub(delay));
                }
            }
        }
        for signal in &mut self.signals {
            signal.expected_fanouts = (signal.expected_fanouts + 2.0 * f64::from(signal.references.max(1))) / 3.0;
        }
        self.price_inputs();
    }

    fn network(&self) -> Option<MappedNetwork> {
        let mut network =
            MappedNetwork { free_complements: self.free_complements.to_vec(), elements: vec![], outputs: vec![] };
        let mut images: Vec<Lit> = (0..self.signals.len()).map(Lit::from_index).collect();
        for lit in self.aig.ands().flat_map(|(node, _)| self.polarities(node).into_iter().rev()) {
            let signal = &self.signals[lit.index()];
            images[lit.index()] = match signal.choice {
                _ if signal.references == 0 => continue,
                Choice::Given => return None,
                Choice::Inverted => !images[(!lit).index()],
                Choice::Gate(element) => {
                    network.elements.push(element.with_pins(|pin| images[pin.index()]));
                    Lit::of(network.node_count() - 1)
                }
            };
        }
        network.outputs = self.aig.outputs().iter().map(|output| images[output.index()]).collect();
        Some(network)
    }
}
