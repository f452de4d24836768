//! Values for the parameters of a test.

use num_bigint::BigUint;

use crate::base::budget::Budget;
use crate::base::random::Random;
use crate::base::value::{Bits, mask};
use crate::check::model_check::from_source::model;
use crate::driver::operators;
use crate::ir::word::Module;
use crate::logic::aig::Cnf;
use crate::logic::sat::{Literal, Solver};

/// The conflicts that the solver may spend on making all samples of one test meet its assumptions.
const CONFLICTS: u64 = 50_000;

/// One value for each parameter.
pub type Case = Vec<Bits>;

pub fn every_case(widths: &[u32]) -> Vec<Case> {
    let take = |rest: &mut u32, &width: &u32| Some(Bits::new(width, std::mem::replace(rest, *rest >> width)));
    (0..1 << widths.iter().sum::<u32>()).map(|case| widths.iter().scan(case, take).collect()).collect()
}

pub fn random_cases(widths: &[u32], count: usize) -> Vec<Case> {
    let mut random = Random::new(0);
    (0..count).map(|_| widths.iter().map(|&width| sample(&mut random, width)).collect()).collect()
}

/// Random bits or none, with some long runs flipped: those find the faults in carries and rounding.
fn sample(random: &mut Random, width: u32) -> Bits {
    let noise =
        if random.coin() { (0..width.div_ceil(32)).map(|_| random.word() as u32).collect() } else { Vec::new() };
    let runs = (0..random.below(4)).map(|_| mask(random.below(width as usize + 1) as u32));
    Bits::new(width, runs.fold(BigUint::new(noise), |value, run| value ^ run))
}

/// Changes the cases that break an assumption of `function`, whose inputs are the parameters, so that they meet them
/// all. A SAT solver is asked for the case as it is, and may change the bits in its unsat core.
pub fn meet_assumptions(function: &Module, cases: &mut [Case]) {
    let Ok(model) = model(function, &mut operators()) else { return };
    let (mut solver, mut cnf, mut budget) = (Solver::new(), Cnf::default(), Budget::new(CONFLICTS));
    let mut literal = |lit| cnf.literal(model.system.aig(), &mut solver, lit);
    let constraint = literal(model.system.constraint());
    let inputs: Vec<Vec<Literal>> =
        model.inputs.iter().map(|bits| bits.iter().map(|&bit| literal(bit)).collect()).collect();
    solver.add_clause([constraint]);
    for case in cases {
        let bits = inputs.iter().flatten().zip(case.iter().flat_map(Bits::iter));
        let mut wanted: Vec<Literal> = bits.map(|(literal, bit)| literal.negate_if(bit != Some(true))).collect();
        loop {
            match solver.solve(&wanted, &mut budget) {
                Ok(true) => break,
                Ok(false) if wanted.iter().any(|&literal| solver.in_unsat_core(literal)) => {
                    wanted.retain(|&literal| !solver.in_unsat_core(literal));
                }
                Ok(false) | Err(_) => return,
            }
        }
        for (value, literals) in case.iter_mut().zip(&inputs) {
            *value = Bits::from_bits(literals.iter().map(|&literal| Some(solver.value(literal))));
        }
    }
}
