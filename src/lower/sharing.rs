//! One operator for several arms of a choice: `if c { f(a, b) } else { f(x, y) }` is `f` of two choices.

use super::bitblast::{BitBlaster, Word, word};
use super::operators::common;
use crate::base::diagnostic::Diagnostic;
use crate::base::value::{Arithmetic, Comparison, NumberFormat};
use crate::ir::word::{Node, Op, Signal};
use crate::logic::aig::Lit;

/// An operation, and when its result is chosen.
type Arm<'a> = (&'a Node, Lit);

impl<'a> BitBlaster<'a> {
    /// The words of a choice's values, with those that can share an operator made one.
    pub fn shared_words(&mut self, values: Vec<(&Signal, Lit)>) -> Result<Vec<(Word, Lit)>, Diagnostic> {
        let (mut words, mut groups) = (Vec::new(), Vec::<(Op, Vec<(&Signal, Arm)>)>::new());
        for (signal, when) in values {
            match self.shareable(signal) {
                None => words.push((self.word(signal)?, when)),
                Some((unit, node)) => match groups.iter_mut().find(|(known, _)| *known == unit) {
                    Some((_, group)) => group.push((signal, (node, when))),
                    None => groups.push((unit, vec![(signal, (node, when))])),
                },
            }
        }
        for (_, group) in groups {
            let arms: Vec<Arm> = group.iter().map(|(_, arm)| *arm).collect();
            let shared = if let [(only, _)] = group[..] { self.word(only)? } else { word(self.share(&arms)?) };
            words.push((shared, self.aig.or_all(arms.iter().map(|arm| arm.1))));
        }
        Ok(words)
    }

    /// The unit that computes a value that nothing else reads. An adder subtracts too.
    fn shareable(&self, signal: &Signal) -> Option<(Op, &'a Node)> {
        let flat = self.flat;
        let node = flat.node(
            signal
                .node()
                .filter(|id| flat.fanouts[id.index()] == 1 && self.library.goal == crate::base::effort::Goal::Area)?,
        );
        let is_plain = |operand: &Signal| operand.node().is_some() && self.inner_operation(operand).is_none();
        let Op::Arithmetic(operator, format) = node.op else { return None };
        let unit = match operator {
            _ if !node.arguments.iter().all(is_plain) || node.arguments[0] == node.arguments[1] => return None,
            Arithmetic::Add | Arithmetic::Subtract if format.is_plain_binary() => {
                Op::Arithmetic(Arithmetic::Add, format)
            }
            // A state table chooses among whole results, and no proof could match those with a shared multiplier.
            _ if flat.module.registers.iter().any(|register| register.states.is_some()) => return None,
            _ => node.op.clone(),
        };
        Some((unit, node))
    }

    fn share(&mut self, arms: &[Arm]) -> Result<Vec<Lit>, Diagnostic> {
        let subtracts =
            |node: &Node| matches!(node.op, Op::Arithmetic(Arithmetic::Subtract, format) if format.is_plain_binary());
        let first = arms[0].0;
        if let [(a, _), (b, _)] = *arms
            && subtracts(a)
            && subtracts(b)
            && a.arguments.iter().eq(b.arguments.iter().rev())
        {
            let (kept, negated) = if self.is_compared(b) { (arms[1], arms[0]) } else { (arms[0], arms[1]) };
            let difference = self.operator(kept.0)?;
            return self.call(&common("negate_when", &[first.width]), &[difference, vec![negated.1]].concat());
        }
        let is_mixed = arms.iter().any(|(node, _)| node.op != first.op);
        let mut sides = [Vec::new(), Vec::new()];
        for &(node, when) in arms {
            let commutes = matches!(node.op, Op::Arithmetic(Arithmetic::Add | Arithmetic::Multiply, _));
            let is_crossed =
                commutes && (node.arguments[0] == first.arguments[1] || node.arguments[1] == first.arguments[0]);
            for (side, choices) in sides.iter_mut().enumerate() {
                let lits = self.lits(&node.arguments[side ^ usize::from(is_crossed)])?;
                choices.push((
                    word(lits.into_iter().map(|lit| lit.negate_if(is_mixed && side == 1 && subtracts(node)))),
                    when,
                ));
            }
        }
        let operands =
            sides.map(|choices| self.one_word_of(&choices).iter().map(|bit| bit.value).collect::<Vec<Lit>>());
        if !is_mixed {
            return self.apply(&first.op, &operands);
        }
        let carry = self.aig.or_all(arms.iter().filter(|(node, _)| subtracts(node)).map(|arm| arm.1));
        self.call(&common("add", &[first.width]), &[operands.concat(), vec![carry]].concat())
    }

    fn has_live(&self, op: Op, arguments: Vec<Signal>, width: u32) -> bool {
        self.flat.module.graph.find(&Node { op, arguments, width }).is_some_and(|id| self.flat.fanouts[id.index()] > 0)
    }

    /// Whether a comparison is the borrow of this subtraction.
    fn is_compared(&self, subtraction: &Node) -> bool {
        let (straight, format) = (&subtraction.arguments, NumberFormat::Uint(subtraction.width));
        let orders = [Comparison::Less, Comparison::AtLeast].into_iter();
        let crossed: Vec<Signal> = straight.iter().rev().cloned().collect();
        let mut forms = orders.flat_map(|order| [(order, straight.clone()), (order.mirrored(), crossed.clone())]);
        forms.any(|(order, arguments)| self.has_live(Op::Compare(order, format), arguments, 1))
    }

    /// Whether the design has `left - right`, whose borrow is `left < right`.
    pub fn has_difference(&self, format: NumberFormat, left: &Signal, right: &Signal) -> bool {
        let subtraction = Op::Arithmetic(Arithmetic::Subtract, format);
        !format.is_signed() && self.has_live(subtraction, vec![left.clone(), right.clone()], format.width())
    }
}
