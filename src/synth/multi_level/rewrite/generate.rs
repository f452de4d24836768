//! Makes `structures.txt`: the smallest structures found so far are extended, in every way, by a few gates.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::library::{FIRST_GATE, NpnTransform};
use crate::logic::aig::Lit;
use crate::logic::truth::{self, VARIABLES};

/// For each NPN class and size, the most structures that are kept and differ by more than an NPN transform.
const MAX_SHAPES: usize = 6;
/// Rewriting prices every gate of a forest, so this trades its speed against its choice.
const MAX_GATES: usize = 72;
const MAX_SIZE: usize = 11;
/// How many gates are added to the structures of each size.
const REACH: [usize; MAX_SIZE] = [4, 4, 4, 4, 3, 3, 3, 3, 3, 2, 1];

/// A small graph, with each gate given by the truth tables of its two fanins. The last gate is the output.
type Structure = Vec<[u16; 2]>;

struct StructureEnumerator {
    classes: Vec<u16>,
    /// For each class, the least size found.
    least: Vec<usize>,
    /// By size and class, and then by the classes of the gates.
    found: BTreeMap<(usize, u16), BTreeMap<Vec<u16>, Structure>>,
    signals: Vec<u16>,
    gates: Structure,
}

impl StructureEnumerator {
    /// `unread` is the set of signals that no gate reads yet.
    fn extend(&mut self, more: usize, unread: u32) {
        for second in 1..self.signals.len() {
            for first in 0..second {
                let unread = unread & !(1 << first | 1 << second);
                if unread.count_ones() as usize >= more {
                    continue;
                }
                let (a, b) = (self.signals[first], self.signals[second]);
                for gate in [[a, b], [a, !b], [!a, b], [!a, !b]] {
                    self.add(gate, more - 1, unread);
                }
            }
        }
    }

    fn add(&mut self, gate: [u16; 2], more: usize, unread: u32) {
        let function = gate[0] & gate[1];
        let class = self.classes[usize::from(function)];
        let worth_keeping = unread == 0 && self.gates.len() <= self.least[usize::from(class)];
        if !worth_keeping && more == 0 || function == 0 || self.signals.iter().any(|&x| x == function || x == !function)
        {
            return;
        }
        self.gates.push(gate);
        self.signals.push(function);
        if worth_keeping {
            self.least[usize::from(class)] = self.least[usize::from(class)].min(self.gates.len());
            let shapes = self.found.entry((self.gates.len(), class)).or_default();
            if shapes.len() < MAX_SHAPES {
                let mut shape: Vec<u16> =
                    self.signals.iter().map(|&signal| self.classes[usize::from(signal)]).collect();
                shape.sort_unstable();
                shapes.entry(shape).or_insert_with(|| self.gates.clone());
            }
        }
        if more > 0 {
            self.extend(more, unread | 1 << (self.signals.len() - 1));
        }
        self.gates.pop();
        self.signals.pop();
    }

    fn run() -> StructureEnumerator {
        let classes = (0..=u16::MAX).map(|function| NpnTransform::of(function).class).collect();
        let mut search = StructureEnumerator {
            classes,
            least: vec![MAX_SIZE; 1 << 16],
            found: BTreeMap::new(),
            signals: vec![],
            gates: vec![],
        };
        search.least[usize::from(search.classes[VARIABLES[0] as u16 as usize])] = 0;
        for (size, more) in REACH.into_iter().enumerate() {
            let smallest =
                search.found.iter().filter(|&(key, _)| key.0 == size && search.least[usize::from(key.1)] == size);
            let bases: Vec<Structure> = smallest.flat_map(|(_, shapes)| shapes.values().cloned()).collect();
            for base in if size == 0 { vec![vec![]] } else { bases } {
                search.signals = VARIABLES[..4].iter().map(|&table| table as u16).collect();
                search.signals.extend(base.iter().map(|[a, b]| a & b));
                search.gates = base;
                search.extend(more, u32::from(size > 0) << (size + 3));
            }
        }
        search
    }

    /// The structures of a class under every NPN transform that gives its representative: those of the least size, and
    /// then those of one gate more.
    fn forest(&self, class: u16) -> Vec<[Lit; 2]> {
        let (least, mut forest) = (self.least[usize::from(class)], vec![]);
        let sizes = (least..=least + 1).filter_map(|size| self.found.get(&(size, class)));
        for shapes in sizes {
            let canonical: Vec<Vec<Structure>> =
                shapes.values().map(|structure| transformed(structure, class)).collect();
            for turn in 0..canonical.iter().map(Vec::len).max().unwrap_or(0) {
                for structure in canonical.iter().filter_map(|all| all.get(turn)) {
                    plant(structure, &mut forest);
                }
            }
        }
        forest
    }
}

fn transformed(structure: &Structure, class: u16) -> Vec<Structure> {
    let ([a, b], mut all) = (structure[structure.len() - 1], vec![]);
    NpnTransform::each(a & b, |transform| {
        if transform.class == class {
            let mut variables = [0; 4];
            for (input, lit) in transform.inputs.into_iter().enumerate() {
                variables[lit.node()] = VARIABLES[input] ^ lit.mask();
            }
            let moved = |function: u16| truth::compose(truth::repeat(function.into(), 4), &variables) as u16;
            all.push(structure.iter().map(|gate| gate.map(moved)).collect());
        }
    });
    all
}

/// Adds a structure to a forest, sharing gates, if there is room.
fn plant(structure: &Structure, forest: &mut Vec<[Lit; 2]>) {
    let (before, mut lits) = (forest.len(), BTreeMap::new());
    let name =
        |lits: &mut BTreeMap<u16, Lit>, function: u16, lit: Lit| lits.extend([(function, lit), (!function, !lit)]);
    for (input, &variable) in VARIABLES[..4].iter().enumerate() {
        name(&mut lits, variable as u16, Lit::of(1 + input));
    }
    for [a, b] in structure {
        let gate = [lits[a].min(lits[b]), lits[a].max(lits[b])];
        let index = forest.iter().position(|&known| known == gate).unwrap_or(forest.len());
        if index == forest.len() {
            forest.push(gate);
        }
        name(&mut lits, a & b, Lit::of(FIRST_GATE + index));
    }
    if forest.len() > MAX_GATES {
        forest.truncate(before);
    }
}

#[test]
#[allow(clippy::disallowed_methods)]
fn the_stored_structures_are_what_the_search_finds() {
    let (search, mut text) = (StructureEnumerator::run(), String::new());
    for class in search.classes.iter().copied().collect::<BTreeSet<u16>>() {
        write!(text, "{class:04x}").unwrap();
        for [a, b] in search.forest(class).iter() {
            write!(text, " {:02x}{:02x}", a.index(), b.index()).unwrap();
        }
        text.push('\n');
    }
    assert_eq!(text.lines().count(), 222);
    if text != include_str!("structures.txt") {
        let fresh = std::env::temp_dir().join("structures.txt");
        std::fs::write(&fresh, text).unwrap();
        panic!("structures.txt is out of date; the new one is {}", fresh.display());
    }
}

#[test]
fn every_function_has_a_structure_that_computes_it() {
    let mut gates = vec![];
    for function in 0..=u16::MAX {
        let transform = NpnTransform::of(function);
        let forest = transform.forest();
        let root = forest.extract(forest.roots[usize::from(function) % forest.roots.len()].0, &mut gates);
        let mut tables = vec![0];
        tables.extend(transform.inputs.map(|lit| VARIABLES[lit.node()] ^ lit.mask()));
        for [a, b] in gates.iter() {
            tables.push((tables[a.node()] ^ a.mask()) & (tables[b.node()] ^ b.mask()));
        }
        assert_eq!((tables[root.node()] ^ root.negate_if(transform.negated).mask()) as u16, function);
    }
}
