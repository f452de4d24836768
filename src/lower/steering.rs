//! The nodes whose values a state table decides. Only the circuit to optimise has any, so this code is not trusted.

use rustc_hash::FxHashSet;

use super::bitblast::{Bit, BitBlaster, Word};
use crate::base::diagnostic::Diagnostic;
use crate::ir::word::{Graph, Node, NodeId, Op, Signal};
use crate::logic::aig::Lit;

/// Multiplexers among more words take more look-up tables than a sum of products does.
const MAX_CHAINED_WORDS: usize = 3;

/// A node whose value a state table decides: constant bits, or one of some words.
#[derive(Clone)]
pub struct Steered {
    pub constants: Word,
    /// Each word with the literal that selects it.
    pub words: Vec<(Signal, Lit)>,
}

impl BitBlaster<'_> {
    /// The value of a steered node, or of a multiplexer that clears one, as a reset does. The selects then take in the
    /// condition, which saves a gate for each bit, unless the flip-flops have a pin for it.
    pub fn steered_word(&mut self, id: NodeId) -> Result<Option<Word>, Diagnostic> {
        let has_control_pins = self.library.has_control_pins;
        if let Some(steered) = self.steered.get(&id).cloned() {
            let word =
                if has_control_pins { self.steer_by_priority(id, steered) } else { self.steer(steered, Lit::TRUE) };
            return word.map(Some);
        }
        if let Node { op: Op::Mux, arguments, .. } = self.flat.node(id)
            && !has_control_pins
            && let Some(inner) = arguments[2].node().filter(|inner| self.steered.contains_key(inner))
            && arguments[1].truth() == Some(false)
            && self.flat.fanouts[inner.index()] == 1
        {
            let clears = self.lit(&arguments[0])?;
            return self.steer(self.steered[&inner].clone(), !clears).map(Some);
        }
        Ok(None)
    }

    /// The value of a steered node, in a form that shows when a register keeps its own. A table's selects exclude each
    /// other only for the codes that are in use, so here each one gives way to those before it.
    fn steer_by_priority(&mut self, id: NodeId, Steered { constants, mut words }: Steered) -> Result<Word, Diagnostic> {
        if words.len() <= MAX_CHAINED_WORDS
            && has_only(&self.flat.module.graph, id, &words)
            && let Some(((last, _), others)) = words.split_last()
        {
            let mut value = self.word(last)?;
            for (word, select) in others.iter().rev() {
                let word = self.word(word)?;
                value = word.iter().zip(value.iter()).map(|(&one, &zero)| self.mux(*select, one, zero)).collect();
            }
            return Ok(value);
        }
        let mut any = Lit::FALSE;
        for (_, select) in &mut words {
            (*select, any) = (self.aig.and(*select, !any), self.aig.or(any, *select));
        }
        let constants = constants.iter().map(|bit| Bit { value: self.aig.and(bit.value, !any), ..*bit }).collect();
        self.steer(Steered { constants, words }, Lit::TRUE)
    }

    /// The value of a steered node, or 0 unless `enable`.
    fn steer(&mut self, Steered { constants, words: signals }: Steered, enable: Lit) -> Result<Word, Diagnostic> {
        let mut words = Vec::new();
        for (signal, select) in signals {
            words.push((self.word(&signal)?, self.aig.and(select, enable)));
        }
        let steered = constants.iter().enumerate().map(|(index, constant)| {
            let choices =
                words.iter().map(|(word, select)| (word[index].value, *select)).chain([(constant.value, enable)]);
            let terms: Vec<Lit> = choices.map(|(value, select)| self.aig.and(value, select)).collect();
            Bit { value: self.aig.or_all(terms), free: self.aig.and(constant.free, enable) }
        });
        Ok(steered.collect())
    }
}

/// Whether each way through the choices at a node ends at one of some words, and so none at a constant.
fn has_only(graph: &Graph, root: NodeId, words: &[(Signal, Lit)]) -> bool {
    let (mut pending, mut seen) = (vec![&graph[root]], FxHashSet::default());
    while let Some(node) = pending.pop() {
        if !node.is_choice() {
            return false;
        }
        for arm in
            node.arguments[1..].iter().filter(|&arm| words.iter().all(|(word, _)| word != arm) && seen.insert(arm))
        {
            let Some(inner) = graph.driver(arm) else { return false };
            pending.push(inner);
        }
    }
    true
}
