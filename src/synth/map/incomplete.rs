//! Sets of gates that cannot make every function. Without an inverter they make the monotone ones, and with XORs alone
//! the parities; but the graph of such a function need not show that, so it is built again from its decision diagram.

use rustc_hash::FxHashMap;

use super::GateLibrary;
use crate::base::budget::OutOfBudget;
use crate::logic::aig::{Aig, Lit};
use crate::logic::bdd::{Bdd, Manager};

const MAX_NODES: usize = 2_000_000;
/// The operations on diagrams recurse once for each variable.
const MAX_VARIABLES: usize = 2000;

/// A diagram for each output of a graph, with input `k` as variable `k`.
pub fn diagrams(aig: &Aig, manager: &mut Manager) -> Result<Vec<Bdd>, OutOfBudget> {
    if aig.inputs().len() > MAX_VARIABLES {
        return Err(OutOfBudget);
    }
    let mut functions = vec![Bdd::constant(false); aig.node_count()];
    for (variable, input) in aig.inputs().iter().enumerate() {
        functions[input.node()] = manager.variable(variable)?;
    }
    let function = |functions: &[Bdd], lit: Lit| functions[lit.node()].complement_if(lit.is_negated());
    for (node, [a, b]) in aig.ands() {
        functions[node] = manager.and(function(&functions, a), function(&functions, b))?;
    }
    Ok(aig.outputs().iter().map(|&output| function(&functions, output)).collect())
}

pub fn manager() -> Manager {
    Manager::new(MAX_NODES)
}

/// The same function from ANDs and ORs of the inputs, or from XORs, whichever suits the library.
pub fn rebuild(aig: &Aig, library: &GateLibrary) -> Option<Aig> {
    let mut manager = manager();
    let functions = diagrams(aig, &mut manager).ok()?;
    let mut rebuilder = Rebuilder { manager, aig: Aig::with_inputs(aig.inputs().len()), built: FxHashMap::default() };
    let outputs = functions.into_iter().map(|function| rebuilder.build(function, library.inverter.is_none()));
    let outputs = outputs.collect::<Option<Vec<Lit>>>()?;
    Some(rebuilder.aig.extract(&outputs))
}

struct Rebuilder {
    manager: Manager,
    aig: Aig,
    built: FxHashMap<Bdd, Lit>,
}

impl Rebuilder {
    fn build(&mut self, function: Bdd, is_monotone: bool) -> Option<Lit> {
        let Some(branch) = self.manager.branch(function) else {
            return Some(Lit::constant(function == Bdd::constant(true)));
        };
        if let Some(&known) = self.built.get(&function) {
            return Some(known);
        }
        let (input, low) = (self.aig.inputs()[branch.variable], self.build(branch.low, is_monotone)?);
        let result = if is_monotone && self.manager.implies(branch.low, branch.high) {
            let high = self.build(branch.high, is_monotone)?;
            let raised = self.aig.and(input, high);
            self.aig.or(low, raised)
        } else if !is_monotone && branch.high == branch.low.complement_if(true) {
            self.aig.xor(input, low)
        } else {
            return None;
        };
        self.built.insert(function, result);
        Some(result)
    }
}
