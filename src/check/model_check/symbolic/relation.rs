//! Images by a partitioned transition relation with early quantification (Touati, Savoj, Lin, Brayton and
//! Sangiovanni-Vincentelli 1990).
//!
//! The terms "next bit equals its function" are put in an order that lets variables go early, and joined into clusters
//! of bounded size. A set is conjoined with each in turn, and a variable is quantified after its last use.

use super::Symbolic;
use crate::base::budget::OutOfBudget;
use crate::logic::bdd::Held;

const MAX_CLUSTER_SIZE: usize = 1000;

/// A transition relation, as a conjunction of clusters with a schedule for quantification.
pub struct Relation {
    /// Each cluster, with the variables that no later one reads.
    clusters: Vec<(Held, Held)>,
}

/// A factor of the relation, and the inputs and present state bits that it reads.
struct Term {
    function: Held,
    support: Vec<usize>,
}

/// Takes next the term that lets the most variables go for the fewest that it brings in. Quadratic in the terms.
fn schedule(mut terms: Vec<Term>, symbolic: &Symbolic) -> Vec<Term> {
    let (mut uses, mut is_present) = (vec![0; symbolic.variable_count], vec![false; symbolic.variable_count]);
    for &variable in terms.iter().flat_map(|term| &term.support) {
        uses[variable] += 1;
    }
    for &state in symbolic.states.iter() {
        is_present[state] = true;
    }
    let mut ordered = vec![];
    loop {
        let gain = |&variable: &usize| 1024 / uses[variable] - if is_present[variable] { 0 } else { 1024 };
        let best = (0..terms.len()).rev().max_by_key(|&at| terms[at].support.iter().map(gain).sum::<i64>());
        let Some(term) = best.map(|at| terms.remove(at)) else { return ordered };
        for &variable in &term.support {
            (uses[variable], is_present[variable]) = (uses[variable] - 1, true);
        }
        ordered.push(term);
    }
}

impl Relation {
    pub fn new(symbolic: &mut Symbolic) -> Result<Relation, OutOfBudget> {
        let space = &mut symbolic.space;
        let mut terms =
            vec![Term { function: symbolic.constraint.clone(), support: space.support(&symbolic.constraint) }];
        for (&state, function) in symbolic.states.iter().zip(&symbolic.nexts) {
            let next = space.variable(state + 1)?;
            terms.push(Term { function: space.xor(&!&next, function)?, support: space.support(function) });
        }
        let terms = schedule(terms, symbolic);
        let (mut first_use, mut last_use) = (vec![None; symbolic.variable_count], vec![None; symbolic.variable_count]);
        for &state in symbolic.states.iter() {
            last_use[state] = Some(0);
        }
        for (position, term) in terms.iter().enumerate() {
            for &variable in &term.support {
                first_use[variable].get_or_insert(position);
                last_use[variable] = Some(position);
            }
        }
        let (space, mut clusters, mut start) = (&mut symbolic.space, vec![], 0);
        while start < terms.len() {
            let (mut cluster, mut end) = (Held::constant(true), start);
            while let Some(term) = terms.get(end) {
                // An input that only this cluster reads is quantified once and for all.
                let is_local = |&input: &usize| first_use[input] >= Some(start) && last_use[input] == Some(end);
                let local = space.set_of(symbolic.inputs.iter().flatten().copied().filter(is_local))?;
                let limit = if end == start { u64::MAX } else { 8 * MAX_CLUSTER_SIZE as u64 };
                match space.within(limit, |space| space.and_exists(&cluster, &term.function, &local)) {
                    Ok(joined) if end == start || space.size(&joined) <= MAX_CLUSTER_SIZE => cluster = joined,
                    Err(OutOfBudget) if end == start => return Err(OutOfBudget),
                    _ => break,
                }
                end += 1;
            }
            let done =
                (0..last_use.len()).filter(|&variable| last_use[variable].is_some_and(|at| (start..end).contains(&at)));
            clusters.push((cluster, space.set_of(done)?));
            start = end;
        }
        Ok(Relation { clusters })
    }

    pub fn image(&self, symbolic: &mut Symbolic, states: &Held) -> Result<Held, OutOfBudget> {
        let mut product = states.clone();
        for (cluster, done) in &self.clusters {
            product = symbolic.space.and_exists(&product, cluster, done)?;
        }
        symbolic.space.apply(|manager, _| manager.shift_up(product.get()))
    }
}
