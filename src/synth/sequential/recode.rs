//! A netlist with few states as a state table: its equivalent states merge, and the rest get new codes.

use super::{Options, Step};
use crate::base::budget::Budget;
use crate::base::diagnostic::count;
use crate::base::effort::Effort;
use crate::ir::gate::{AsyncReset, Certificate, Circuit, CircuitWithCare, FlipFlop, RegisterMapping};
use crate::logic::aig::{Aig, Lit};
use crate::synth::fsm::{self, Explored};

const MAX_STATES: usize = 128;
const MAX_STATES_WHEN_HARD: usize = 512;
/// A table of random logic needs about so many gates for each state, so a circuit with fewer has a structure to lose.
const GATES_PER_STATE: usize = 2;
const EXPLORING_WORK: u64 = 1 << 22;

/// The circuit's flip-flops must be of one family, and reach so many states.
pub(super) fn recoded(circuit: &Circuit<Aig>, states: usize, options: &Options) -> Option<Step> {
    let (Circuit { boundary, logic }, is_hard) = (circuit, options.effort == Effort::Hard);
    let is_promising = if is_hard {
        states <= MAX_STATES_WHEN_HARD
    } else {
        states <= MAX_STATES.min(super::cost(circuit) / GATES_PER_STATE)
    };
    let (model, used) = (boundary.flip_flops.first()?, logic.cone(logic.outputs()));
    // The table has no column for the clock or the reset.
    let is_data = |input: usize| input >= boundary.first_state_input() || used[logic.inputs()[input].node()];
    if !is_promising
        || !boundary.instances.is_empty()
        || is_data(model.clock.input)
        || model.reset.is_some_and(|reset| is_data(reset.input))
    {
        return None;
    }
    let initial = boundary.flip_flops.iter().map(|bit| bit.init).collect::<Option<_>>()?;
    let Explored { table, inputs, codes } = fsm::explore(circuit, initial, &mut Budget::new(EXPLORING_WORK)).ok()?;
    let machine = fsm::synthesize(table, &fsm::Options { effort: options.effort, ..fsm::Options::default() }).ok()?;
    let bit = |(index, &value): (usize, &bool)| FlipFlop {
        reset: model.reset.map(|reset| AsyncReset { value, ..reset }),
        ..FlipFlop::new(format!("state[{index}]"), model.clock, Some(value))
    };
    let mut new = boundary.clone();
    new.flip_flops = machine.states[0].code.iter().enumerate().map(bit).collect();
    let placed = |logic: &Aig| {
        let mut aig = Aig::with_inputs(new.core_inputs());
        let read: Vec<Lit> = inputs
            .iter()
            .copied()
            .chain(new.first_state_input()..new.core_inputs())
            .map(|at| aig.inputs()[at])
            .collect();
        let outputs = aig.embed(logic, &read);
        aig.extract(&outputs)
    };
    let (old_bits, new_bits) = (boundary.flip_flops.len(), new.flip_flops.len());
    let recoding = machine.recoding((0..old_bits).collect(), (0..new_bits).collect(), |state| codes[state].clone());
    let mut certificate = Certificate { mappings: vec![RegisterMapping::Recoded; old_bits], recodings: vec![recoding] };
    let (logic, care) = (placed(&machine.logic), Some(placed(&machine.care)));
    let circuit =
        (options.shrink)(CircuitWithCare { circuit: Circuit { boundary: new, logic }, care }, &mut certificate);
    let reason = format!("recoded the {states} reachable states as {}", count(machine.states.len(), "state"));
    Some(Step { lemma: None, circuit, certificate, reason })
}
