//! Redundancy that is wanted: against glitches, and against faulty gates.

use super::incomplete::{diagrams, manager};
use super::{Mapped, Unmappable};
use crate::base::budget::{Budget, OutOfBudget};
use crate::ir::gate::{GateFunction, Gates};
use crate::logic::aig::{Aig, Lit};
use crate::logic::bdd::{Bdd, Implicant, Manager};
use crate::logic::two_level::Cover;
use crate::synth::multi_level;

const MAX_PRODUCTS: u64 = 20_000;

/// A graph in which no output glitches when one input changes.
///
/// A sum of products has that property if any two neighbouring points of its ON set share a product (Huffman;
/// McCluskey). Factoring it algebraically adds no hazard (Kung, "Hazard-non-increasing gate-level optimization
/// algorithms").
pub fn hazard_free(aig: &Aig, care: Option<&Aig>) -> Result<Aig, Unmappable> {
    let too_large = |OutOfBudget| Unmappable::TooLargeForHazardFree { max_products: MAX_PRODUCTS };
    let (mut manager, mut budget) = (manager(), Budget::new(MAX_PRODUCTS));
    let functions = diagrams(aig, &mut manager).map_err(too_large)?;
    let cares = care.map(|care| diagrams(care, &mut manager)).transpose().map_err(too_large)?;
    let (mut cover, mut negated) = (Cover::new(aig.inputs().len(), functions.len()), vec![]);
    for (output, &function) in functions.iter().enumerate() {
        let care = cares.as_ref().map_or(Bdd::constant(true), |cares| cares[output]);
        let attempts = [false, true].map(|negate| {
            Some((bridged_sum(&mut manager, function.complement_if(negate), care, &mut budget.clone()).ok()?, negate))
        });
        let smaller = attempts.into_iter().flatten().min_by_key(|(sum, _)| sum.iter().map(Vec::len).sum::<usize>());
        let (sum, negate) = smaller.ok_or(OutOfBudget).map_err(too_large)?;
        budget.spend(sum.len() as u64).map_err(too_large)?;
        for product in sum {
            cover.add(product, [output]);
        }
        negated.push(negate);
    }
    let mut result = multi_level::factor(&cover);
    result.set_outputs(result.outputs().iter().zip(negated).map(|(output, negate)| output.negate_if(negate)).collect());
    Ok(result)
}

/// A sum of primes, with further ones wherever a change of one input would pass from one product to another.
fn bridged_sum(
    manager: &mut Manager,
    function: Bdd,
    care: Bdd,
    budget: &mut Budget,
) -> Result<Vec<Implicant>, OutOfBudget> {
    let (lower, upper) = (manager.and(function, care)?, manager.or(function, care.complement_if(true))?);
    let mut products = manager.isop(lower, upper, budget)?;
    let function = union(manager, products.iter())?;
    for variable in manager.support(function) {
        let (low, high) = (manager.cofactor(function, variable, false)?, manager.cofactor(function, variable, true)?);
        let steady = manager.and(low, high)?;
        let held =
            union(manager, products.iter().filter(|product| product.iter().all(|literal| literal.0 != variable)))?;
        let exposed = manager.and(steady, held.complement_if(true))?;
        products.extend(manager.isop(exposed, steady, budget)?);
    }
    Ok(products)
}

fn union<'a>(manager: &mut Manager, mut products: impl Iterator<Item = &'a Implicant>) -> Result<Bdd, OutOfBudget> {
    products.try_fold(Bdd::constant(false), |sum, product| {
        let cube = manager.cube(product.iter().copied())?;
        manager.or(sum, cube)
    })
}

/// The majority of three inputs.
pub fn voter() -> Aig {
    let mut aig = Aig::new();
    let inputs = aig.add_inputs(3);
    let majority = GateFunction::Majority.build(&mut aig, &inputs);
    aig.extract(&[majority])
}

/// Three copies that share no gate, and then a voter for each output that a gate drives.
pub fn triplicate(gates: &Gates, voter: &Gates) -> Mapped {
    let mut result = Gates::new(gates.input_count());
    let inputs: Vec<Lit> = (0..gates.input_count()).map(|input| result.input(input)).collect();
    let copies = [(); 3].map(|()| result.embed(gates, &inputs));
    let (first_voter, mut voted) = (result.node_count(), rustc_hash::FxHashMap::default());
    for (output, &lit) in gates.outputs.iter().enumerate() {
        let vote = || result.embed(voter, &copies.each_ref().map(|copy| copy[output]))[0];
        let lit = if gates.gate(lit.node()).is_some() { *voted.entry(lit).or_insert_with(vote) } else { lit };
        result.outputs.push(lit);
    }
    Mapped { exposed: result.node_count() - first_voter, gates: result, is_minimum: false, structures: None }
}
