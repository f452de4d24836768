//! From a module's optimised logic to the gates or the cells of the target.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::optimize::Proof;
use super::{Options, finish, timing};
use crate::base::diagnostic::Diagnostic;
use crate::base::effort::{Effort, Goal};
use crate::ir::gate::{Binding, Boundary, Circuit, CircuitWithCare, Gates};
use crate::logic::aig::{Aig, Lit};
use crate::synth::deep;
use crate::synth::map::{self, Protection, Request, ResetInput, Target, cells};

/// A mapped module.
pub struct Mapped {
    pub circuit: Circuit<Gates>,
    /// The cell of each flip-flop, if the gates are a library's.
    pub bindings: Vec<Binding>,
    /// Whether it is proved that no fewer gates will do.
    pub is_minimum: bool,
    /// The gates that are not meant to be masked, under [`Protection::MaskFaults`].
    pub exposed: usize,
    /// If the mapper restructured the logic: that logic as it was, and a graph with the structures on the way.
    pub way: Option<(Aig, Arc<Aig>)>,
}

/// What one module is mapped for.
pub struct Mapping<'a> {
    pub options: &'a Options<'a>,
    pub target: Target<'a>,
    pub protection: Protection,
    pub is_top: bool,
    pub proof: Proof,
}

impl Mapping<'_> {
    /// Whether the logic as it was lowered is of use. Optimisation counts ANDs, and can spoil what suits look-up tables.
    pub fn wants_lowered_logic(&self) -> bool {
        self.options.effort != Effort::None && matches!(self.target, Target::Gates(set) if set.table_inputs().is_some())
    }

    pub fn map(
        &self,
        candidate: CircuitWithCare,
        lowered: Option<&Circuit<Aig>>,
        resets: &[ResetInput],
    ) -> Result<Mapped, Diagnostic> {
        let Mapping { options, target, protection, is_top, proof } = *self;
        let Options { effort, goal, max_fanout, progress, .. } = *options;
        let boundary = &candidate.circuit.boundary;
        let free_complements = &vec![options.both_polarities && is_top; boundary.first_state_input()];
        let other_structures = &Vec::from_iter(lowered.map(|lowered| on_inputs_of(boundary, lowered)));
        let request =
            Request { target, effort, goal, free_complements, other_structures, max_fanout, protection, progress };
        if let Target::Cells(models) = target {
            let periods = timing::periods_for(boundary, &options.periods, is_top);
            let mapped = cells::map(&candidate, resets, models, &periods, &request);
            let cells::MappedCells { circuit, bindings, exposed, structures } =
                mapped.map_err(|reason| finish::unmappable(reason, boundary))?;
            return Ok(Mapped {
                circuit,
                bindings,
                is_minimum: false,
                exposed,
                way: structures.map(|it| (candidate.circuit.logic, it)),
            });
        }
        let CircuitWithCare { circuit: Circuit { boundary, mut logic }, care } = candidate;
        if (effort, goal, protection, proof) == (Effort::Hard, Goal::Area, Protection::None, Proof::Whole)
            && !options.gates.is_aig()
        {
            logic = deep::best_for_gates(logic, care.as_ref(), &request);
        }
        let mapped =
            map::map(&logic, care.as_ref(), &request).map_err(|reason| finish::unmappable(reason, &boundary))?;
        let mut circuit = Circuit { boundary, logic: mapped.gates };
        map::clear_unknowns(&mut circuit, resets, &request);
        let way = mapped.structures.map(|structures| (logic, Arc::new(structures)));
        Ok(Mapped { circuit, bindings: vec![], is_minimum: mapped.is_minimum, exposed: mapped.exposed, way })
    }
}

/// The logic of a circuit, on the core inputs of a later form of it. Flip-flops pair by name, and one that is gone is 0.
fn on_inputs_of(later: &Boundary, Circuit { boundary, logic }: &Circuit<Aig>) -> Aig {
    let mut aig = Aig::with_inputs(later.core_inputs());
    let (ports, rest) = aig.inputs().split_at(later.first_state_input());
    let states: FxHashMap<&str, Lit> =
        later.flip_flops.iter().map(|it| it.name.as_str()).zip(rest.iter().copied()).collect();
    let states = boundary.flip_flops.iter().map(|it| states.get(it.name.as_str()).copied().unwrap_or(Lit::FALSE));
    let inputs = [ports, &Vec::from_iter(states), &rest[later.flip_flops.len()..]].concat();
    let outputs = aig.embed(logic, &inputs);
    aig.extract(&outputs)
}
