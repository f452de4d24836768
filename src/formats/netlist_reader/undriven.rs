//! Nets that nothing drives.

use super::{Forcing, NamedNetlist};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::formats::tokens::Word;
use crate::logic::aig::{Lit, Node};

/// The value to give to what a design leaves unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unknown {
    /// Take it as 0
    Zero,
}

pub(super) fn refusal(net: Word) -> Diagnostic {
    Diagnostic::new(Code::NetDrivers, net.span, format!("nothing drives {}", net.shown()))
        .note("`--unknown zero` ties such nets to 0, as ABC does")
}

impl NamedNetlist<'_> {
    /// Gives a value to each net without a driver. `constants` are the names that the format gives to 0 and to 1.
    /// Unless `unknown` has a value for it, any other is an error if an output depends on it, and else a warning.
    pub fn tie_undriven(
        &mut self,
        constants: [&str; 2],
        unknown: Option<Unknown>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let mut open: Vec<(Node, Word)> = Vec::new();
        for (&net, (name, driver)) in self.places.iter_mut().filter(|(_, (_, driver))| driver.is_none()) {
            *driver = Some(name.span);
            self.wiring.connect(Lit::of(net), Lit::constant(name.text.eq_ignore_ascii_case(constants[1])));
            if !constants.iter().any(|constant| constant.eq_ignore_ascii_case(name.text)) {
                open.push((net, *name));
            }
        }
        if open.is_empty() || unknown == Some(Unknown::Zero) {
            return Ok(());
        }
        open.sort_by_key(|&(net, name)| (name.span, net));
        if let Some(first) = self.first_that_matters(open.iter().map(|&(net, _)| Lit::of(net)))? {
            return Err(refusal(open[first].1));
        }
        open.dedup_by_key(|(_, name)| name.span);
        warnings.extend(open.iter().map(|(_, name)| {
            Diagnostic::new(Code::IdleNet, name.span, format!("nothing drives {}", name.shown()))
                .here("no output depends on it")
        }));
        Ok(())
    }

    /// The position of the first of `nets` that reaches an output, through gates and registers.
    fn first_that_matters(&self, nets: impl Iterator<Item = Lit>) -> Result<Option<usize>, Diagnostic> {
        const PINS: usize = 4;
        let states = self.latches.iter().map(|latch| latch.state);
        let sources: Vec<Lit> = states.chain(self.inputs.iter().map(|input| input.1)).chain(nets).collect();
        let pins = self.latches.iter().flat_map(|latch| -> [Lit; PINS] {
            let [clear, preset] = latch.forcing.map_or([Lit::FALSE; 2], Forcing::controls);
            [latch.next, latch.clock.map_or(Lit::FALSE, |clock| clock.0), clear, preset]
        });
        let roots: Vec<Lit> = pins.chain(self.outputs.iter().map(|output| output.1)).collect();
        let logic = self.wiring.sort(&sources, &roots).map_err(|fault| self.explain(fault))?.to_aig();
        let (pins, outputs) = logic.outputs().split_at(PINS * self.latches.len());
        let (mut pending, mut is_reached) = (outputs.to_vec(), vec![false; logic.node_count()]);
        while let Some(node) = pending.pop().map(Lit::node) {
            if !std::mem::replace(&mut is_reached[node], true) {
                pending.extend(logic.fanins(node).into_iter().flatten());
                pending
                    .extend(logic.input_position(node).and_then(|latch| pins.chunks(PINS).nth(latch)).unwrap_or(&[]));
            }
        }
        Ok(logic.inputs()[self.latches.len() + self.inputs.len()..].iter().position(|net| is_reached[net.node()]))
    }
}
