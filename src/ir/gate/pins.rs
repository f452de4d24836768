//! Which bits of its pins a module drives.

use super::{Circuit, Gates, PinPart};
use crate::logic::aig::Lit;

impl Circuit<Gates> {
    /// For each bit of the pins that this module does not hand to an instance: whether it needs a tri-state driver. One
    /// that is never enabled must not be written, since Yosys would take the pin for a constant.
    pub fn driven_pins(&self) -> Vec<bool> {
        let (mut outputs, mut is_driven) = (self.logic.outputs.iter(), vec![]);
        for port in &self.boundary.outputs {
            let is_own_enable = port.pin.as_ref().is_some_and(|pin| pin.part == PinPart::Enable && pin.joins.is_none());
            for &output in outputs.by_ref().take(port.width) {
                if is_own_enable {
                    is_driven.push(output != Lit::FALSE);
                }
            }
        }
        is_driven
    }
}
