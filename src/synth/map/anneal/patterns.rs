//! The input vectors that annealing simulates: all of them, or a sample that is refined by counterexamples.

use super::state::evaluate;
use crate::base::bit_set::BitSet;
use crate::base::random::Random;
use crate::base::work::Work;
use crate::logic::aig::{Aig, TruthTable};
use crate::logic::truth;
use crate::synth::map::network::MappedNetwork;

/// A network is checked on so many words at a time.
const BLOCK_WORDS: usize = 16;

/// Some input vectors, and for each output those of them on which it matters.
pub struct Patterns<const WORDS: usize> {
    pub inputs: Vec<TruthTable<WORDS>>,
    pub cares: Vec<TruthTable<WORDS>>,
}

impl<const WORDS: usize> Patterns<WORDS> {
    /// Every input vector, in a random order, so that the first word of a table is a fair sample of it.
    pub fn all(network: &MappedNetwork, care: Option<&Aig>, random: &mut Random) -> Self {
        let count = network.free_complements.len();
        let mut inputs: Vec<TruthTable<WORDS>> = (0..count).map(TruthTable::variable).collect();
        // Adding one variable to another permutes the vectors.
        for _ in 0..if WORDS > 1 { 6 * count } else { 0 } {
            let (to, from) = (random.below(count), random.below(count));
            if to != from {
                inputs[to] = inputs[to] ^ inputs[from];
            }
        }
        Self::of(inputs, network, care)
    }

    pub fn random(network: &MappedNetwork, care: Option<&Aig>, random: &mut Random) -> Self {
        let inputs = network.free_complements.iter().map(|_| BitSet::from_words(|_| random.word())).collect();
        Self::of(inputs, network, care)
    }

    fn of(inputs: Vec<TruthTable<WORDS>>, network: &MappedNetwork, care: Option<&Aig>) -> Self {
        let mut cares = vec![!TruthTable::EMPTY; network.outputs.len()];
        if let Some(care) = care {
            for word in 0..WORDS {
                let values = care.simulate(&Vec::from_iter(inputs.iter().map(|input| input.0[word])));
                for (table, value) in cares.iter_mut().zip(values) {
                    table.0[word] = value;
                }
            }
        }
        Patterns { inputs, cares }
    }

    /// Fills `tables` with the table of each node.
    pub fn simulate(&self, network: &MappedNetwork, tables: &mut Vec<TruthTable<WORDS>>) {
        tables.clear();
        tables.push(TruthTable::EMPTY);
        tables.extend_from_slice(&self.inputs);
        for element in &network.elements {
            tables.push(evaluate(element, |pin| &tables[pin.node()]));
        }
    }

    /// Puts a vector in the place of another.
    pub fn replace(&mut self, place: usize, vector: Vector) {
        let Vector { block, position } = vector;
        let sources = block.inputs.iter().chain(&block.cares);
        for (table, source) in self.inputs.iter_mut().chain(&mut self.cares).zip(sources) {
            if table.contains(place) != source.contains(position) {
                *table = table.flipped(place);
            }
        }
    }
}

/// One input vector of a [`Specification`].
#[derive(Clone, Copy)]
pub struct Vector<'a> {
    block: &'a Patterns<BLOCK_WORDS>,
    position: usize,
}

/// What the outputs must be on every input vector.
pub struct Specification {
    blocks: Vec<(Patterns<BLOCK_WORDS>, Vec<TruthTable<BLOCK_WORDS>>)>,
    /// Room for the tables of a network's nodes.
    tables: Vec<TruthTable<BLOCK_WORDS>>,
}

impl Specification {
    pub fn of(network: &MappedNetwork, care: Option<&Aig>) -> Specification {
        let (inputs, mut tables) = (network.free_complements.len(), vec![]);
        let block = |first: usize| {
            let input = |input| BitSet::from_words(|word| truth::variable_word(input, first + word));
            let patterns = Patterns::of((0..inputs).map(input).collect(), network, care);
            patterns.simulate(network, &mut tables);
            (patterns, network.outputs.iter().map(|&output| tables[output.node()].as_lit(output)).collect())
        };
        Specification { blocks: (0..truth::words(inputs)).step_by(BLOCK_WORDS).map(block).collect(), tables }
    }

    /// A random vector on which the network is wrong, if there is any.
    pub fn counterexample(&mut self, network: &MappedNetwork, random: &mut Random) -> Option<Vector<'_>> {
        let (before, after) = self.blocks.split_at(random.below(self.blocks.len()));
        after.iter().chain(before).find_map(|(block, expected)| {
            block.simulate(network, &mut self.tables);
            let mut wrong = TruthTable::EMPTY;
            for (at, &output) in network.outputs.iter().enumerate() {
                wrong = wrong | (self.tables[output.node()].as_lit(output) ^ expected[at]) & block.cares[at];
            }
            Some(Vector { block, position: wrong.members().nth(random.below(wrong.len()))? })
        })
    }

    /// The work of [`Specification::counterexample`].
    pub fn work(&self, network: &MappedNetwork) -> Work {
        let rows: usize = network.elements.iter().map(|element| 1 << element.size).sum();
        (self.blocks.len() * BLOCK_WORDS * rows / 4) as Work
    }
}
