//! State assignment: makes candidate circuits, and keeps the smallest.

use super::Options;
use super::anneal::{Annealer, Attraction, Freedom};
use super::codes::{self, Codes};
use super::direct::Direct;
use super::reduce::Reduction;
use super::sketch::{self, Choice, Shape, Sketcher};
use super::terms::Term;
use crate::aig::Aig;
use crate::budget::Effort;
use crate::netlist::FlipFlopKind;
use crate::random::Random;

/// A flip-flop is as large as so many two-input gates.
const FLIP_FLOP: usize = 6;

pub struct Candidate {
    pub codes: Codes,
    pub kinds: Vec<FlipFlopKind>,
    pub logic: Aig,
    pub cost: usize,
}

pub struct Assigner<'a> {
    pub reduction: Reduction,
    terms: Option<Vec<Term>>,
    options: &'a Options,
}

impl Assigner<'_> {
    pub fn new(mut reduction: Reduction, options: &Options) -> Assigner<'_> {
        let terms = (options.effort > Effort::None).then(|| reduction.table.terms(sketch::MOST_TERMS).ok()).flatten();
        Assigner { reduction, terms, options }
    }

    fn sketcher(&self, bits: usize) -> Option<Box<dyn Sketcher>> {
        let table = &self.reduction.table;
        let shape = Shape { inputs: table.inputs, outputs: table.outputs, states: table.states.len(), bits };
        sketch::sketcher(self.terms.as_ref()?, shape)
    }

    fn first_choice(&self, codes: Vec<u64>, bits: usize) -> Choice {
        let kinds = vec![self.options.flip_flop.unwrap_or_default(); bits];
        Choice { codes, flipped: vec![false; self.reduction.table.outputs + 2 * bits], kinds }
    }

    fn annealer<'a>(&self, sketcher: &'a mut dyn Sketcher, seed: u64) -> Annealer<'a> {
        Annealer {
            sketcher,
            freedom: Freedom { codes: true, kinds: self.options.flip_flop.is_none() },
            random: Random::new(seed),
        }
    }

    pub fn with_codes(&self, codes: Codes) -> Candidate {
        let bits = codes[0].len();
        let mut direct = Direct::new(&self.reduction.table, &codes);
        let signals = direct.logic();
        let logic = direct.aig.extract(&signals);
        let kinds = vec![self.options.flip_flop.unwrap_or_default(); bits];
        let direct = Candidate { cost: logic.and_count() + FLIP_FLOP * bits, logic, kinds, codes };
        let Some(mut sketcher) = self.sketcher(bits) else { return direct };
        let number = |code: &Vec<bool>| code.iter().rev().fold(0, |number, &bit| number << 1 | u64::from(bit));
        let mut choice = self.first_choice(direct.codes.iter().map(number).collect(), bits);
        self.annealer(&mut *sketcher, 0).settle(&mut choice);
        let sketched = sketched(&mut *sketcher, &choice);
        if direct.cost < sketched.cost && self.options.flip_flop == Some(FlipFlopKind::D) { direct } else { sketched }
    }

    pub fn search(&self) -> Candidate {
        let states = self.reduction.table.states.len();
        let (bits, plain) = (codes::bits_for(states), self.with_codes(codes::binary(states)));
        let (Some(terms), Some(mut sketcher), 3..) = (&self.terms, self.sketcher(bits), states) else { return plain };
        let mut annealer = self.annealer(&mut *sketcher, 1);
        let codes = Attraction::new(terms, states, bits, &mut annealer.random).codes(
            bits,
            10 * states * bits,
            &mut annealer.random,
        );
        let mut choice = self.first_choice(codes, bits);
        annealer.settle(&mut choice);
        let (_, choice) = annealer.run(choice, (states * states * states).min(1000));
        std::cmp::min_by_key(plain, sketched(&mut *sketcher, &choice), |candidate| candidate.cost)
    }
}

fn sketched(sketcher: &mut dyn Sketcher, choice: &Choice) -> Candidate {
    let ((logic, gates), bits) = (sketcher.sketch(choice), choice.kinds.len());
    let codes = choice.codes.iter().map(|code| (0..bits).map(|bit| code >> bit & 1 == 1).collect()).collect();
    Candidate { codes, kinds: choice.kinds.clone(), logic, cost: gates + FLIP_FLOP * bits }
}
