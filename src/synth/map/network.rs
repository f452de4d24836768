//! A network of a library's gates whose inverters are implicit: a node has one if its complement is read.

use super::library::GateLibrary;
use crate::ir::gate::Gates;
use crate::logic::aig::{Aig, Lit, Node};
use crate::logic::truth::{VARIABLES, WORD_VARIABLES};

/// One gate of a [`MappedNetwork`].
#[derive(Clone, Copy, Default)]
pub struct Element {
    /// The function of the pins.
    pub table: u64,
    pub pins: [Lit; WORD_VARIABLES],
    pub size: u8,
    pub kind: u16,
}

impl Element {
    /// The one gate of [`super::GateSet::aig`].
    #[inline]
    pub fn and(a: Lit, b: Lit) -> Element {
        let pins = [a, b, Lit::FALSE, Lit::FALSE, Lit::FALSE, Lit::FALSE];
        Element { table: VARIABLES[0] & VARIABLES[1], pins, size: 2, kind: 0 }
    }

    #[inline]
    pub fn pins(&self) -> &[Lit] {
        &self.pins[..usize::from(self.size)]
    }

    #[must_use]
    #[inline]
    pub fn with_pins(mut self, image: impl Fn(Lit) -> Lit) -> Element {
        for pin in self.pins[..usize::from(self.size)].iter_mut() {
            *pin = image(*pin);
        }
        self
    }
}

/// A network of a library's gates. Node 0 is the constant, then come the inputs, then the elements in topological
/// order.
#[derive(Clone)]
pub struct MappedNetwork {
    /// For each input, whether its complement costs nothing.
    pub free_complements: Vec<bool>,
    pub elements: Vec<Element>,
    pub outputs: Vec<Lit>,
}

impl MappedNetwork {
    /// A network with a gate for each AND. The graph must be clean, and the library that of [`super::GateSet::aig`].
    pub fn from_aig(aig: &Aig) -> MappedNetwork {
        let (free_complements, elements) =
            (vec![true; aig.inputs().len()], aig.ands().map(|(_, [a, b])| Element::and(a, b)).collect());
        MappedNetwork { free_complements, elements, outputs: aig.outputs().to_vec() }
    }

    pub fn first_element(&self) -> Node {
        1 + self.free_complements.len()
    }

    pub fn node_count(&self) -> usize {
        self.first_element() + self.elements.len()
    }

    pub fn element(&self, node: Node) -> Option<&Element> {
        self.elements.get(node.checked_sub(self.first_element())?)
    }

    pub fn has_free_complement(&self, node: Node) -> bool {
        node == 0 || self.free_complements.get(node - 1) == Some(&true)
    }

    /// How often each literal is read, by its index.
    pub fn references(&self) -> Vec<u32> {
        let mut counts = vec![0; 2 * self.node_count()];
        for lit in self.elements.iter().flat_map(Element::pins).chain(&self.outputs) {
            counts[lit.index()] += 1;
        }
        counts
    }

    /// A network that makes each output as `other` does where `is_other` says so, and else as this one does. The two
    /// must have the same inputs.
    pub fn spliced(&self, other: &MappedNetwork, is_other: impl Fn(usize) -> bool) -> MappedNetwork {
        let mut both = self.clone();
        let moved = (0..self.first_element()).chain(self.node_count()..).take(other.node_count());
        let images = Vec::from_iter(moved.map(Lit::of));
        both.elements.extend(other.elements.iter().map(|element| element.with_pins(|pin| pin.through(&images))));
        for at in (0..self.outputs.len()).filter(|&at| is_other(at)) {
            both.outputs[at] = other.outputs[at].through(&images);
        }
        both.cleanup()
    }

    /// Without the gates that no output depends on.
    fn cleanup(&self) -> MappedNetwork {
        let mut is_used = vec![false; self.node_count()];
        self.outputs.iter().for_each(|output| is_used[output.node()] = true);
        for node in (0..self.node_count()).rev() {
            for pin in self.element(node).filter(|_| is_used[node]).map_or(&[][..], Element::pins) {
                is_used[pin.node()] = true;
            }
        }
        let (mut images, mut elements) = (Vec::from_iter((0..self.node_count()).map(Lit::of)), vec![]);
        for (node, element) in (self.first_element()..).zip(&self.elements).filter(|&(node, _)| is_used[node]) {
            images[node] = Lit::of(self.first_element() + elements.len());
            elements.push(element.with_pins(|pin| pin.through(&images)));
        }
        let outputs = self.outputs.iter().map(|output| output.through(&images)).collect();
        MappedNetwork { free_complements: self.free_complements.clone(), elements, outputs }
    }

    pub fn area(&self, library: &GateLibrary) -> i64 {
        let references = self.references();
        let inverted =
            (0..self.node_count()).filter(|&node| references[2 * node + 1] > 0 && !self.has_free_complement(node));
        self.elements.iter().map(|element| library.kind(element).area).sum::<i64>()
            + inverted.count() as i64 * library.inversion_area
    }

    /// The real gates, inverters included.
    pub fn gates(&self, library: &GateLibrary) -> Gates {
        let mut gates = Gates::new(self.free_complements.len());
        let (references, mut images) = (self.references(), vec![]);
        let add =
            |gates: &mut Gates, kind: usize, table: u64, pins: &[Lit]| library.kinds[kind].add(gates, table, pins);
        for node in 0..self.node_count() {
            let plain = self.element(node).map_or(Lit::of(node), |element| {
                add(&mut gates, element.kind.into(), element.table, element.with_pins(|pin| images[pin.index()]).pins())
            });
            let inverter = library.inverter.filter(|_| references[2 * node + 1] > 0 && !self.has_free_complement(node));
            images.extend([plain, inverter.map_or(!plain, |kind| add(&mut gates, kind, !VARIABLES[0], &[plain]))]);
        }
        gates.outputs = self.outputs.iter().map(|output| images[output.index()]).collect();
        gates
    }
}
