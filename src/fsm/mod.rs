//! Clocked state tables: reduction, encoding and excitation, the method of Huffman and Mealy.

mod anneal;
mod assign;
mod codes;
mod convert;
mod direct;
mod excitation;
mod reduce;
mod sketch;
mod table;
mod terms;
#[cfg(test)]
mod tests;

pub use codes::bits_for;
pub use reduce::{Reduction, reduce};
pub use table::{Move, Output, State, Table, joined};
pub use terms::Term;

use std::fmt;

use crate::aig::{Aig, Lit};
use crate::budget::Effort;
use crate::netlist::{FlipFlopKind, Group};
use assign::{Assigner, Candidate};
use direct::Direct;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Encoding {
    /// Whatever gives the smallest circuit
    #[default]
    Auto,
    Binary,
    Gray,
    #[value(name = "one_hot", alias = "one-hot")]
    OneHot,
    Johnson,
    /// The Moore outputs are state bits
    Output,
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// It does not apply to states that have codes.
    pub encoding: Encoding,
    /// `None` takes the cheapest for each bit.
    pub flip_flop: Option<FlipFlopKind>,
    /// Every unused code leads to the reset state.
    pub safe: bool,
    pub effort: Effort,
    /// The machine is the whole design, so even a small one is worth a long search for codes.
    pub thorough: bool,
}

impl Default for Options {
    fn default() -> Options {
        let flip_flop = Some(FlipFlopKind::D);
        Options { encoding: Encoding::Auto, flip_flop, safe: false, effort: Effort::Normal, thorough: false }
    }
}

/// A table in gates. A machine of one state has no bits, unless the state was given a code.
#[derive(Clone, Debug)]
pub struct Machine {
    /// The first is the reset state.
    pub states: Vec<EncodedState>,
    /// The kind of each bit, for [`crate::netlist::Specification::excite`].
    pub flip_flops: Vec<FlipFlopKind>,
    /// From the table's inputs and the bits, to the outputs and the next value of each bit, whatever its kind.
    pub logic: Aig,
    /// With the same inputs, where each output of `logic` matters: on the used codes as far as the table specifies it,
    /// and for the next bits of a safe machine on all other codes too. A reset that is added must widen it.
    pub care: Aig,
    pub safe: bool,
}

#[derive(Clone, Debug)]
pub struct EncodedState {
    /// The table's states that it stands for, in rising order. A state can be in several, or if unreachable in none.
    pub members: Vec<usize>,
    /// From bit 0 up.
    pub code: Vec<bool>,
}

/// Why an encoding cannot be obeyed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    NoMooreOutput,
    TooManyStates { states: usize, most: usize },
}

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Refusal::NoMooreOutput => {
                write!(out, "the encoding `output` needs an output that depends on the state alone")
            }
            Refusal::TooManyStates { states, most } => {
                write!(out, "one-hot and Johnson codes are for at most {most} states, and this machine needs {states}")
            }
        }
    }
}

/// Reduces the states, gives them codes, and derives their logic.
pub fn synthesize(table: Table, options: &Options) -> Result<Machine, Refusal> {
    let mut reachable = Reduction::reachable(table);
    if let Some(codes) = reachable.table.states.iter().map(|state| state.code.clone()).collect() {
        let assigner = Assigner::new(reachable, options);
        return Ok(Machine::new(&assigner.reduction, assigner.with_codes(codes), options.safe));
    }
    let moore =
        if options.encoding == Encoding::Output { codes::fix_moore_outputs(&mut reachable.table)? } else { vec![] };
    let assigner = Assigner::new(reachable.equivalent().compatible(options.effort), options);
    let table = &assigner.reduction.table;
    let mut candidate = match options.encoding {
        Encoding::Auto => assigner.search(),
        Encoding::Binary => assigner.with_codes(codes::binary(table.states.len())),
        Encoding::Gray => assigner.with_codes(codes::gray(table.states.len())),
        Encoding::OneHot => assigner.with_codes(codes::one_hot(table.states.len())?),
        Encoding::Johnson => assigner.with_codes(codes::johnson(table.states.len())?),
        Encoding::Output => assigner.with_codes(codes::from_outputs(table, &moore)),
    };
    let mut signals = candidate.logic.outputs().to_vec();
    moore.iter().zip(&candidate.logic.inputs()[table.inputs..]).for_each(|(&output, &bit)| signals[output] = bit);
    candidate.logic.set_outputs(signals);
    Ok(Machine::new(&assigner.reduction, candidate, options.safe))
}

impl Machine {
    fn new(reduction: &Reduction, candidate: Candidate, safe: bool) -> Machine {
        let (table, Candidate { codes, kinds, mut logic, .. }) = (&reduction.table, candidate);
        if safe {
            let (bits, mut signals) = (logic.inputs()[table.inputs..].to_vec(), logic.outputs().to_vec());
            let used = direct::is_used(&mut logic, &bits, &codes);
            for (next, &reset) in signals[table.outputs..].iter_mut().zip(&codes[0]) {
                *next = logic.mux(used, *next, Lit::constant(reset));
            }
            logic.set_outputs(signals);
        }
        let care = care(table, &codes, safe);
        let states = reduction
            .members
            .iter()
            .cloned()
            .zip(codes)
            .map(|(members, code)| EncodedState { members, code })
            .collect();
        Machine { states, flip_flops: kinds, logic: logic.cleanup(), care, safe }
    }

    /// The certificate's group, for the flip-flops at these positions. `old_code` gives a state's code in the reference.
    pub fn group(&self, old: Vec<usize>, new: Vec<usize>, old_code: impl Fn(usize) -> Vec<bool>) -> Group {
        let pairs = self
            .states
            .iter()
            .flat_map(|state| state.members.iter().map(|&member| (old_code(member), state.code.clone())));
        Group { old, new, pairs: pairs.collect(), safe: self.safe }
    }
}

fn care(table: &Table, codes: &[Vec<bool>], safe: bool) -> Aig {
    let mut direct = Direct::new(table, codes);
    let (specified, mut aig) = (direct.specified(), direct.aig);
    let bits = aig.inputs()[table.inputs..].to_vec();
    let used = direct::is_used(&mut aig, &bits, codes);
    let mut cares: Vec<Lit> = specified[..table.outputs].iter().map(|&output| aig.and(used, output)).collect();
    let next = aig.mux(used, specified[table.outputs], Lit::constant(safe));
    cares.resize(table.outputs + bits.len(), next);
    aig.extract(&cares)
}
