//! The asynchronous clears and presets of a netlist's flip-flops.
//!
//! A [`crate::ir::gate::FlipFlop`] has at most one, which an input or a register drives directly. Any other becomes a
//! gate before the flip-flop and one after it, which is the same when looked at once in a cycle.

use super::NamedNetlist;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::formats::tokens::Word;
use crate::ir::gate::{AsyncReset, GateFunction};
use crate::logic::aig::{Aig, Lit};

/// The asynchronous controls of a flip-flop. Each acts while it is 1, and `clear` overrides `preset`.
#[derive(Clone, Copy)]
pub struct Forcing<'a> {
    pub clear: Lit,
    pub preset: Lit,
    /// The net that shows the state to the rest of the circuit.
    pub shown: Lit,
    pub cell: Word<'a>,
}

impl Forcing<'_> {
    pub(super) fn controls(self) -> [Lit; 2] {
        [self.clear, self.preset]
    }
}

/// What a pair of controls comes to.
enum Control {
    Idle,
    Direct(AsyncReset),
    Complex,
}

fn classify(logic: &Aig, clear: Lit, preset: Lit) -> Control {
    let (control, value) = match (clear, preset) {
        (Lit::FALSE, Lit::FALSE) => return Control::Idle,
        (control, Lit::FALSE) => (control, false),
        (Lit::FALSE, control) => (control, true),
        _ => return Control::Complex,
    };
    match logic.input_position(control.node()) {
        Some(input) => Control::Direct(AsyncReset { input, active: !control.is_negated(), value }),
        None => Control::Complex,
    }
}

impl NamedNetlist<'_> {
    /// The asynchronous reset of each latch, once the controls that cannot be one have become gates.
    pub(super) fn settle_forcing(
        &mut self,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Option<AsyncReset>>, Diagnostic> {
        let mut resets = vec![None; self.latches.len()];
        // A register that has gained gates no longer drives another's reset directly, so this may take several rounds.
        loop {
            let forced = self.latches.iter().enumerate().filter_map(|(index, latch)| Some((index, latch.forcing?)));
            let forced: Vec<(usize, Forcing)> = forced.collect();
            if forced.is_empty() {
                return Ok(resets);
            }
            let logic = self.logic(&Vec::from_iter(forced.iter().flat_map(|(_, forcing)| forcing.controls())))?;
            let mut is_settled = true;
            for (&(index, forcing), controls) in forced.iter().zip(logic.outputs().chunks(2)) {
                resets[index] = match classify(&logic, controls[0], controls[1]) {
                    Control::Idle => None,
                    Control::Direct(reset) => Some(reset),
                    Control::Complex => {
                        self.force_by_gates(index, forcing);
                        warnings.push(sampled(forcing.cell));
                        is_settled = false;
                        None
                    }
                };
            }
            if is_settled {
                return Ok(resets);
            }
        }
    }

    fn force_by_gates(&mut self, index: usize, forcing: Forcing) {
        let (latch, wiring) = (&mut self.latches[index], &mut self.wiring);
        let [shown, next] = [latch.state, latch.next].map(|value| {
            let preset = wiring.gate(GateFunction::Or, &[value, forcing.preset]);
            wiring.gate(GateFunction::And, &[preset, !forcing.clear])
        });
        wiring.connect(forcing.shown, shown);
        (latch.next, latch.forcing) = (next, None);
    }
}

fn sampled(cell: Word) -> Diagnostic {
    Diagnostic::new(Code::SampledReset, cell.span, "the asynchronous controls of this flip-flop become gates around it")
        .here("it forgets a pulse that ends before the next clock edge")
        .note("lgc's flip-flops have one asynchronous set or reset, which comes straight from an input or a register")
}
