//! A network with the truth table of every node, and the pricing and making of moves.

use super::moves::Formula;
use super::patterns::Patterns;
use crate::base::bit_set::BitSet;
use crate::base::random::Random;
use crate::logic::aig::{Lit, Node, TruthTable};
use crate::logic::truth::{self, VARIABLES};
use crate::synth::map::library::GateLibrary;
use crate::synth::map::network::{Element, MappedNetwork};

/// Chances are tabled for increases of area in sixteenths of a small gate.
const STEPS_PER_GATE: i64 = 16;
/// No move adds more small gates than this.
const MAX_RISE: usize = 6;
const PROPOSALS_PER_VISIT: usize = 8;
/// So many pins that read inputs are worth a small gate, if they are favoured.
const INPUT_PINS_PER_GATE: i64 = 10;

/// A node of the network that is being annealed.
#[derive(Clone, Copy, Default)]
pub struct Slot {
    pub element: Element,
    /// Its reference counts: as it is, and complemented.
    pub references: [u32; 2],
    pub complement_area: i64,
    /// Whether it is the visited node or in its transitive fanout.
    pub affected: bool,
}

/// A gate that has been taken out, with those that served it alone.
struct Vacancy {
    node: Node,
    references: [u32; 2],
    /// Their area, and the most that a replacement may have.
    freed: i64,
    allowed: i64,
    /// The pins that read inputs before.
    input_pins: i64,
}

#[derive(Clone)]
struct Snapshot {
    elements: Vec<(Node, Element)>,
    outputs: Vec<Lit>,
}

/// A mapped network during annealing, with the truth table of each node.
pub struct AnnealingState<'a, const WORDS: usize> {
    pub library: &'a GateLibrary,
    pub first_element: Node,
    free_complements: Vec<bool>,
    pub slots: Vec<Slot>,
    pub tables: Vec<TruthTable<WORDS>>,
    /// For an affected node, its table when the visited one is complemented.
    flipped: Vec<TruthTable<WORDS>>,
    /// The gates in use, in topological order; the slots not in use; and those of the present proposal.
    order: Vec<Node>,
    spare: Vec<Node>,
    proposed: Vec<Node>,
    /// The nodes outside the transitive fanout of the visited one, and those within it.
    pub divisors: Vec<Node>,
    affected: Vec<Node>,
    outputs: Vec<Lit>,
    cares: Vec<TruthTable<WORDS>>,
    /// The area relative to the start, the least so far, and the network that had it, unless that is the present one.
    area: i64,
    least_area: i64,
    best: Option<Snapshot>,
    /// The pins that read inputs, relative to the start, and the area that each of them is taken to save.
    input_pins: i64,
    input_bonus: i64,
    /// The chance to allow a rise of one step or more, of two steps or more, and so on.
    chances: Vec<u64>,
    unit: i64,
    pub formula: Formula,
    pub random: Random,
    pub work: u64,
}

impl<'a, const WORDS: usize> AnnealingState<'a, WORDS> {
    /// With `favours_inputs`, see [`super::Schedule`].
    pub fn new(
        network: &MappedNetwork,
        patterns: &Patterns<WORDS>,
        library: &'a GateLibrary,
        favours_inputs: bool,
        random: Random,
    ) -> Self {
        let mut state = AnnealingState {
            library,
            first_element: network.first_element(),
            free_complements: network.free_complements.clone(),
            slots: vec![],
            cares: vec![],
            tables: vec![],
            flipped: vec![],
            order: vec![],
            spare: vec![],
            proposed: vec![],
            divisors: vec![],
            affected: vec![],
            outputs: vec![],
            area: 0,
            least_area: 0,
            best: None,
            chances: vec![],
            input_pins: 0,
            input_bonus: if favours_inputs { library.unit() / INPUT_PINS_PER_GATE } else { 0 },
            unit: library.unit(),
            formula: Formula::default(),
            random,
            work: 0,
        };
        state.restart(network, patterns);
        state
    }

    /// Goes on from another network with the same inputs, and forgets the best one.
    pub fn restart(&mut self, network: &MappedNetwork, patterns: &Patterns<WORDS>) {
        let references = network.references();
        let slot = |node: Node| Slot {
            element: network.element(node).copied().unwrap_or_default(),
            references: [references[2 * node], references[2 * node + 1]],
            complement_area: if network.has_free_complement(node) { 0 } else { self.library.inversion_area },
            affected: false,
        };
        self.slots = (0..network.node_count()).map(slot).collect();
        patterns.simulate(network, &mut self.tables);
        self.flipped.resize(network.node_count(), TruthTable::EMPTY);
        self.order = (network.first_element()..network.node_count()).collect();
        self.spare.clear();
        self.outputs.clone_from(&network.outputs);
        self.cares.clone_from(&patterns.cares);
        (self.area, self.least_area, self.best) = (0, 0, None);
    }

    /// Sets the temperature, as the chance of accepting one more small gate.
    pub fn set_temperature(&mut self, chance: f64) {
        let step = chance.sqrt().sqrt().sqrt().sqrt();
        let chances = std::iter::successors(Some(u64::MAX as f64), |chance| Some(chance * step));
        self.chances = chances.skip(1).take(MAX_RISE * STEPS_PER_GATE as usize).map(|chance| chance as u64).collect();
    }

    #[inline]
    pub fn table(&self, lit: Lit) -> TruthTable<WORDS> {
        self.tables[lit.node()].as_lit(lit)
    }

    /// Visits a random gate, if there is any. The rise in area that the temperature allows is drawn first, so that no
    /// time goes into proposals that would be turned down.
    pub fn step(&mut self) -> bool {
        if self.order.is_empty() {
            return false;
        }
        let (position, draw) = (self.random.below(self.order.len()), self.random.word());
        let steps = self.chances.iter().position(|&chance| draw >= chance).unwrap_or(self.chances.len()) as i64;
        self.visit(position, (2 * steps + 1) * self.unit / (2 * STEPS_PER_GATE), PROPOSALS_PER_VISIT);
        true
    }

    /// Makes so many steps, or fewer if one of them leads below the least area so far.
    pub fn walk_until_smaller(&mut self, steps: usize) {
        let least_area = self.least_area;
        for _ in 0..steps {
            if !self.step() || self.least_area < least_area {
                break;
            }
        }
    }

    /// Takes a gate out, with those that serve it alone, and puts it back unless a replacement adds at most `rise`.
    fn visit(&mut self, position: usize, rise: i64, proposals: usize) {
        let (node, input_pins) = (self.order[position], self.input_pins);
        let references = self.slots[node].references;
        let freed = -self.refer_to_both(Lit::of(node), references, -1);
        let vacancy = Vacancy { node, references, freed, allowed: freed + rise, input_pins };
        self.work += 60;
        // A gate that can only be exchanged for one other seldom has a choice, so it gets less time.
        let is_tight = vacancy.allowed < 2 * self.library.and_area && proposals > 0;
        let is_passed_over = is_tight && self.random.coin();
        if is_passed_over || !self.fill(position, &vacancy, if is_tight { 1 } else { proposals }) {
            self.refer_to_both(Lit::of(node), references, 1);
        }
    }

    /// Whether another signal, or one of the proposals, has taken the place of the gate at `position`.
    fn fill(&mut self, position: usize, vacancy: &Vacancy, proposals: usize) -> bool {
        let (node, care) = (vacancy.node, self.observe(position));
        let bounds = [!self.tables[node] & care, self.tables[node] & care];
        let ands = (vacancy.allowed / self.library.and_area) as usize;
        let mut done = self.sort_divisors(&bounds, 0).is_some_and(|equal| self.consider(vacancy, equal));
        for _ in 0..proposals {
            if !done {
                done = self.propose(node, &bounds, ands).is_some_and(|root| self.consider(vacancy, root));
                self.spare.append(&mut self.proposed);
            }
        }
        self.slots[node].affected = false;
        for &other in self.affected.iter() {
            self.slots[other].affected = false;
        }
        done
    }

    /// Sorts the nodes by whether they depend on the gate at `position`, and returns that gate's care set.
    fn observe(&mut self, position: usize) -> TruthTable<WORDS> {
        let node = self.order[position];
        (self.slots[node].affected, self.flipped[node]) = (true, !self.tables[node]);
        self.affected.clear();
        self.divisors.clear();
        self.divisors.extend(1..self.first_element);
        self.divisors.extend_from_slice(&self.order[..position]);
        for &other in &self.order[position + 1..] {
            let mut is_affected = false;
            for pin in self.slots[other].element.pins() {
                is_affected |= self.slots[pin.node()].affected;
            }
            self.slots[other].affected = is_affected;
            [&mut self.divisors, &mut self.affected][usize::from(is_affected)].push(other);
        }
        for &other in &self.affected {
            let source =
                |pin: Lit| &[&self.tables, &self.flipped][usize::from(self.slots[pin.node()].affected)][pin.node()];
            self.flipped[other] = evaluate(&self.slots[other].element, source);
        }
        self.work += (100 + 5 * self.order.len() + (self.affected.len() + 4) * (8 + WORDS)) as u64;
        let mut care = TruthTable::EMPTY;
        for (at, output) in self.outputs.iter().enumerate() {
            if self.slots[output.node()].affected {
                care = care | (self.tables[output.node()] ^ self.flipped[output.node()]) & self.cares[at];
            }
        }
        care
    }

    /// Gives a proposed gate a slot.
    #[inline]
    pub fn place(&mut self, element: Element) -> Lit {
        let node = self.spare.pop().unwrap_or_else(|| {
            self.slots.push(Slot::default());
            self.tables.push(TruthTable::EMPTY);
            self.flipped.push(TruthTable::EMPTY);
            self.slots.len() - 1
        });
        self.slots[node] = Slot { element, complement_area: self.library.inversion_area, ..Slot::default() };
        self.proposed.push(node);
        Lit::of(node)
    }

    /// Changes the references to a literal, and returns the change of area.
    #[inline(always)]
    fn refer(&mut self, lit: Lit, change: i32) -> i64 {
        let slot = &mut self.slots[lit.node()];
        let before = slot.references;
        slot.references[usize::from(lit.is_negated())] =
            before[usize::from(lit.is_negated())].wrapping_add_signed(change);
        let mut area = slot.complement_area * (i64::from(slot.references[1] > 0) - i64::from(before[1] > 0));
        if lit.node() < self.first_element {
            self.input_pins += i64::from(change);
        } else if (before == [0; 2]) != (slot.references == [0; 2]) {
            area += self.refer_to_pins(lit.node(), change.signum());
        }
        area
    }

    /// Brings a gate into use, or takes it out, and returns the change of area.
    fn refer_to_pins(&mut self, node: Node, sign: i32) -> i64 {
        let mut area = self.library.kind(&self.slots[node].element).area * i64::from(sign);
        for at in 0..usize::from(self.slots[node].element.size) {
            area += self.refer(self.slots[node].element.pins[at], sign);
        }
        area
    }

    /// Adds or removes references to a literal and to its complement.
    fn refer_to_both(&mut self, lit: Lit, counts: [u32; 2], sign: i32) -> i64 {
        self.refer(lit, sign * counts[0] as i32) + self.refer(!lit, sign * counts[1] as i32)
    }

    /// Fills the vacancy with `root`, unless that costs more than is allowed.
    fn consider(&mut self, vacancy: &Vacancy, root: Lit) -> bool {
        let added = self.refer_to_both(root, vacancy.references, 1);
        self.work += 80;
        if added - (self.input_pins - vacancy.input_pins) * self.input_bonus > vacancy.allowed {
            self.refer_to_both(root, vacancy.references, -1);
            return false;
        }
        let change = added - vacancy.freed;
        if change > 0 && self.best.is_none() {
            self.best = Some(self.snapshot());
        }
        self.area += change;
        if self.area <= self.least_area {
            (self.least_area, self.best) = (self.area, None);
        }
        self.commit(vacancy.node, root);
        true
    }

    fn commit(&mut self, node: Node, root: Lit) {
        for &new in &self.proposed {
            self.tables[new] = evaluate(&self.slots[new].element, |pin| &self.tables[pin.node()]);
        }
        let moved = |lit: Lit| if lit.node() == node { root.negate_if(lit.is_negated()) } else { lit };
        for output in self.outputs.iter_mut() {
            *output = moved(*output);
        }
        for &other in self.affected.iter() {
            let element = &mut self.slots[other].element;
            for pin in &mut element.pins[..usize::from(element.size)] {
                *pin = moved(*pin);
            }
        }
        let changed = self.table(root) ^ self.tables[node];
        for &other in if changed.is_zero() { &[][..] } else { &self.affected } {
            self.tables[other] = self.tables[other] & !changed | self.flipped[other] & changed;
        }
        self.order.clear();
        for gates in [&self.divisors[self.first_element - 1..], &self.proposed, &self.affected, &[node]] {
            for &other in gates {
                if self.slots[other].references == [0; 2] { &mut self.spare } else { &mut self.order }.push(other);
            }
        }
        self.proposed.clear();
        self.work += (3 * self.order.len() + self.affected.len() * WORDS / 2) as u64;
    }

    fn snapshot(&self) -> Snapshot {
        let elements = self.order.iter().map(|&node| (node, self.slots[node].element)).collect();
        Snapshot { elements, outputs: self.outputs.clone() }
    }

    /// The present network.
    pub fn network(&self) -> MappedNetwork {
        self.numbered(self.snapshot())
    }

    /// The best network.
    pub fn finish(mut self) -> MappedNetwork {
        self.input_bonus = 0;
        for position in (0..self.order.len()).rev() {
            if position < self.order.len() {
                self.visit(position, 0, 0);
            }
        }
        let best = self.best.take().unwrap_or_else(|| self.snapshot());
        self.numbered(best)
    }

    fn numbered(&self, Snapshot { elements, outputs }: Snapshot) -> MappedNetwork {
        let mut images: Vec<Lit> = (0..self.slots.len()).map(Lit::of).collect();
        for (&(old, _), new) in elements.iter().zip(self.first_element..) {
            images[old] = Lit::of(new);
        }
        MappedNetwork {
            free_complements: self.free_complements.clone(),
            elements: elements.iter().map(|(_, element)| element.with_pins(|pin| pin.through(&images))).collect(),
            outputs: outputs.iter().map(|output| output.through(&images)).collect(),
        }
    }
}

/// `source` gives the table of a pin's node.
#[inline]
pub fn evaluate<'t, const WORDS: usize>(
    element: &Element,
    source: impl Fn(Lit) -> &'t TruthTable<WORDS>,
) -> TruthTable<WORDS> {
    let pin = |at: usize| source(element.pins[at]).as_lit(element.pins[at]);
    if element.size == 2 && element.table == VARIABLES[0] & VARIABLES[1] {
        return pin(0) & pin(1);
    }
    let constant = |value| BitSet([truth::fill(value); WORDS]);
    truth::expand(element.table, element.size.into(), &constant, &mut |at, high, low| low ^ (low ^ high) & pin(at))
}
