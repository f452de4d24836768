//! The logic of a table with given codes.

use super::codes::Codes;
use super::direct::{self, Direct};
use super::estimate::{self, Choice, CostEstimator, Shape};
use super::excitation::{Change, pins};
use super::reduce::Reduction;
use super::rewire::{self, Row};
use crate::base::effort::Effort;
use crate::ir::gate::FlipFlopKind;
use crate::ir::state_table::{StateTable, Term};
use crate::logic::aig::{Aig, Lit};
use crate::synth::cost::cost;

/// A state table after state minimisation, ready for state assignment.
pub struct ReducedTable {
    pub reduction: Reduction,
    /// The table as product terms, unless they are too many.
    pub terms: Option<Vec<Term>>,
}

/// One state assignment of a table, with its flip-flops and its logic.
#[derive(Clone)]
pub struct Candidate<'a> {
    pub reduced: &'a ReducedTable,
    pub codes: Codes,
    pub kinds: Vec<FlipFlopKind>,
    /// From the inputs and the bits, to the outputs and then the pins of each flip-flop in turn.
    pub logic: Aig,
}

impl ReducedTable {
    pub fn new(mut reduction: Reduction, options: &super::Options) -> ReducedTable {
        if options.closed {
            reduction.table.complete_moves();
        }
        let terms = (options.effort > Effort::None).then(|| reduction.table.terms(estimate::MAX_TERMS).ok()).flatten();
        ReducedTable { reduction, terms }
    }

    pub fn table(&self) -> &StateTable {
        &self.reduction.table
    }

    pub fn estimator(&self, bits: usize) -> Option<Box<dyn CostEstimator>> {
        let StateTable { inputs, outputs, ref states, .. } = *self.table();
        estimate::estimator(self.terms.as_ref()?, Shape { inputs, outputs, states: states.len(), bits })
    }

    /// The candidate whose logic has the structure of the table. This takes time in proportion to the table.
    pub fn direct(&self, codes: Codes, kinds: Vec<FlipFlopKind>) -> Candidate<'_> {
        let mut direct = Direct::new(self.table(), &codes);
        let (mut signals, mut aig) = (direct.logic(), direct.aig);
        for (bit, next) in signals.split_off(self.table().outputs).into_iter().enumerate() {
            let state = aig.inputs()[self.table().inputs + bit];
            signals.extend(kinds[bit].excitations(&mut aig, state, next).into_iter().map(|(value, _)| value));
        }
        Candidate { reduced: self, logic: aig.extract(&signals), codes, kinds }
    }

    pub fn estimated(&self, estimator: &mut dyn CostEstimator, choice: &Choice) -> Candidate<'_> {
        Candidate {
            reduced: self,
            codes: choice.bits(),
            kinds: choice.kinds.clone(),
            logic: estimator.estimate(choice),
        }
    }
}

impl Candidate<'_> {
    /// The cost of the gates and the flip-flops together.
    pub fn cost(&self) -> usize {
        cost(self.logic.and_count(), self.kinds.len())
    }

    /// The candidate with its logic shrunk by rewiring. Its table must have terms.
    pub fn rewired(self, work: u64, seed: u64) -> Self {
        let StateTable { inputs, outputs, .. } = *self.reduced.table();
        let row = |term: &Term| {
            let (code, mut values) = (&self.codes[term.state], term.outputs.clone());
            if let Some(next) = term.next {
                let changes = code.iter().zip(&self.codes[next]).map(|(&from, &to)| Change { from, to });
                let needs =
                    changes.zip(&self.kinds).flat_map(|(change, &kind)| pins(kind).iter().map(move |pin| pin(change)));
                values.extend((outputs..).zip(needs).filter_map(|(signal, value)| Some((signal, value?))));
            }
            Row {
                inputs: term.product.iter().copied().chain((inputs..).zip(code.iter().copied())).collect(),
                outputs: values,
            }
        };
        let rows = self.reduced.terms.iter().flatten().map(row).collect();
        Candidate { logic: rewire::rewire(&self.logic, rows, work, seed), ..self }
    }

    /// See [`super::Machine::logic`].
    pub fn next_state_logic(&self, safe: bool) -> Aig {
        let (table, mut logic) = (self.reduced.table(), self.logic.clone());
        let (bits, mut signals) = (&self.logic.inputs()[table.inputs..], self.logic.outputs().iter().copied());
        let used = if safe { direct::is_used(&mut logic, bits, &self.codes) } else { Lit::TRUE };
        let mut outputs: Vec<Lit> = signals.by_ref().take(table.outputs).collect();
        for ((&kind, &bit), &reset) in self.kinds.iter().zip(bits).zip(&self.codes[0]) {
            let own: Vec<Lit> = signals.by_ref().take(pins(kind).len()).collect();
            let next = kind.next(&mut logic, bit, own[0], own[own.len() - 1]);
            outputs.push(logic.mux(used, next, Lit::constant(reset)));
        }
        logic.extract(&outputs)
    }

    /// See [`super::Machine::care`].
    pub fn care(&self, safe: bool) -> Aig {
        let table = self.reduced.table();
        let mut direct = Direct::new(table, &self.codes);
        let (specified, mut aig) = (direct.specified(), direct.aig);
        let bits = aig.inputs()[table.inputs..].to_vec();
        let used = direct::is_used(&mut aig, &bits, &self.codes);
        let mut cares: Vec<Lit> = specified[..table.outputs].iter().map(|&output| aig.and(used, output)).collect();
        let next = aig.mux(used, specified[table.outputs], Lit::constant(safe));
        cares.resize(table.outputs + bits.len(), next);
        aig.extract(&cares)
    }
}
