//! Decides whether any output of a graph can be 1.

use crate::aig::{self, Aig, Cnf, Justifier, Lit};
use crate::budget::{Budget, OutOfBudget};
use crate::sat::Solver;
use crate::truth;

/// Words of simulation that cost about as much as one node's share of sweeping.
const CHEAP_WORDS: usize = 256;
/// Node evaluations that are still quicker than a hard search: about a second's worth.
const AFFORDABLE_SIMULATION: usize = 1 << 29;
/// For each round of sweeping, the solver steps that one pair may take, and that each node adds to the round.
const ROUNDS: [(u64, u64); 2] = [(20_000, 3000), (500_000, 3000)];
/// Steps of the small solver that take about as long as one of CaDiCaL's conflicts.
const STEPS_PER_CONFLICT: u64 = 500;
/// Steps of the small solver on an output, before CaDiCaL is started.
const QUICK_STEPS: u64 = 50_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// The graph holds two versions of the same logic.
    Sweeping,
    Direct,
}

pub enum Answer {
    AllFalse,
    CanBeTrue(usize),
    Unknown(usize),
}

pub fn all_false(aig: &Aig, method: Method, conflicts: u64) -> Answer {
    let mut rest = on_support(aig);
    let words = |aig: &Aig| if aig.inputs().len() < 32 { truth::words(aig.inputs().len()) } else { usize::MAX };
    for (steps, steps_per_node) in ROUNDS {
        if method == Method::Sweeping && words(&rest) > CHEAP_WORDS {
            let mut budget = Budget::new(steps_per_node * rest.and_count() as u64 + STEPS_PER_CONFLICT * conflicts);
            rest = on_support(&aig::sweep(&rest, steps, &mut budget));
        }
    }
    if words(&rest) > CHEAP_WORDS {
        rest = on_support(&without_easy_outputs(rest));
    }
    if words(&rest).saturating_mul(rest.node_count()) <= AFFORDABLE_SIMULATION {
        simulate_everything(&rest)
    } else {
        solve_each(&rest, &mut Budget::new(conflicts + 10 * rest.outputs().len() as u64))
    }
}

/// The same outputs, without the inputs and ANDs that none of them reads.
fn on_support(aig: &Aig) -> Aig {
    let (used, mut result) = (aig.cone(aig.outputs()), Aig::new());
    let image = |input: &Lit| if used[input.node()] { result.add_input() } else { Lit::FALSE };
    let inputs: Vec<Lit> = aig.inputs().iter().map(image).collect();
    let outputs = result.embed(aig, &inputs);
    result.set_outputs(outputs);
    result
}

fn without_easy_outputs(mut aig: Aig) -> Aig {
    let mut solver = Justifier::default();
    let settle = |&output: &Lit| match solver.solve(&aig, &[output], &mut Budget::new(QUICK_STEPS)) {
        Ok(possible) => Lit::constant(possible),
        Err(OutOfBudget) => output,
    };
    let outputs = aig.outputs().iter().map(settle).collect();
    aig.set_outputs(outputs);
    aig
}

fn simulate_everything(aig: &Aig) -> Answer {
    let fails = |word: usize| {
        let inputs: Vec<u64> = (0..aig.inputs().len()).map(|input| truth::variable_word(input, word)).collect();
        aig.simulate(&inputs).iter().position(|&value| value != 0)
    };
    (0..truth::words(aig.inputs().len())).find_map(fails).map_or(Answer::AllFalse, Answer::CanBeTrue)
}

fn solve_each(aig: &Aig, budget: &mut Budget) -> Answer {
    if let Some(output) = aig.outputs().iter().position(|&output| output == Lit::TRUE) {
        return Answer::CanBeTrue(output);
    }
    let (mut solver, mut cnf) = (Solver::new(), Cnf::default());
    for (position, &output) in aig.outputs().iter().enumerate().filter(|&(_, &output)| output != Lit::FALSE) {
        let literal = cnf.literal(aig, &mut solver, output);
        match solver.solve(&[literal], budget) {
            Ok(false) => solver.add_clause([!literal]),
            Ok(true) => return Answer::CanBeTrue(position),
            Err(OutOfBudget) => return Answer::Unknown(position),
        }
    }
    Answer::AllFalse
}
