//! Sums and products in binary, merged into one tree of adders.
//!
//! A tree of `+`, `-` and `*` is a sum of bits, each with a whole coefficient. Collecting those finds what is special
//! without looking for it: the repeated terms of a square, the copies of a sign bit, the rows that a constant factor
//! leaves out. Each coefficient is written in signed digits, the columns are cut to two bits by full adders, and one
//! adder finishes. The cost is linear in the number of digits.

use std::collections::VecDeque;

use indexmap::IndexMap;
use num_bigint::BigInt;
use num_traits::{One, Zero};
use rustc_hash::FxBuildHasher;

use super::bitblast::BitBlaster;
use super::operators::common;
use super::recoding::{Row, saving};
use crate::base::diagnostic::Diagnostic;
use crate::base::effort::Goal;
use crate::base::stack::ensure_stack;
use crate::base::value::Arithmetic;
use crate::ir::word::{Node, Op, Signal};
use crate::logic::aig::Lit;

/// The coefficient of each literal, which is never a negated one but for [`Lit::TRUE`].
#[derive(Default)]
struct Sum(IndexMap<Lit, BigInt, FxBuildHasher>);

impl Sum {
    fn add(&mut self, lit: Lit, weight: &BigInt) {
        match lit {
            Lit::FALSE => {}
            _ if lit == Lit::TRUE || !lit.is_negated() => *self.0.entry(lit).or_default() += weight,
            _ => {
                self.add(Lit::TRUE, weight);
                self.add(!lit, &-weight);
            }
        }
    }
}

/// The bits of a word with their weights modulo its width. Copies of the sign are one bit of negative weight.
fn weighted(word: &[Lit]) -> Vec<(Lit, BigInt)> {
    let sign = word.iter().rposition(|lit| Some(lit) != word.last()).map_or(0, |last_other| last_other + 1);
    let weight = |place: usize| if place == sign { -(BigInt::one() << place) } else { BigInt::one() << place };
    word[..=sign]
        .iter()
        .enumerate()
        .filter(|(_, lit)| **lit != Lit::FALSE)
        .map(|(place, &lit)| (lit, weight(place)))
        .collect()
}

/// The places below `width` of a number's digits, and whether each is -1. A run of three or more ones becomes two digits.
fn signed_digits(mut number: BigInt, width: usize) -> Vec<(usize, bool)> {
    let (mut digits, mut place) = (Vec::new(), 0);
    while let Some(zeros) = number.trailing_zeros().filter(|&zeros| place + (zeros as usize) < width) {
        (number, place) = (number >> zeros, place + zeros as usize);
        let is_negative = number.bit(1) && number.bit(2);
        digits.push((place, is_negative));
        number += if is_negative { 1 } else { -1 };
    }
    digits
}

/// Whether a node is a sum, a difference or a product whose bits do not depend on its sign or its point.
pub fn is_ring_operation(node: &Node) -> bool {
    match node.op {
        Op::Arithmetic(Arithmetic::Add | Arithmetic::Subtract, format) => format.is_plain_binary(),
        Op::Arithmetic(Arithmetic::Multiply, format) => format.is_plain_binary() && format.is_whole(),
        _ => false,
    }
}

impl<'a> BitBlaster<'a> {
    /// An operand that is part of its reader's tree.
    pub fn inner_operation(&self, operand: &Signal) -> Option<&'a Node> {
        operand
            .node()
            .filter(|id| self.flat.fanouts[id.index()] == 1)
            .map(|id| self.flat.node(id))
            .filter(|node| is_ring_operation(node))
    }

    /// The whole tree, unless the node is one plain operator, which the library has.
    pub fn merged_sum(&mut self, node: &Node) -> Result<Option<Vec<Lit>>, Diagnostic> {
        let is_plain = if matches!(node.op, Op::Arithmetic(Arithmetic::Multiply, _)) {
            let (a, b) = (self.lits(&node.arguments[0])?, self.lits(&node.arguments[1])?);
            a != b
                && self.recoded_factors(&a, &b).is_none()
                && [a, b]
                    .iter()
                    .all(|word| weighted(word).iter().filter(|(lit, _)| *lit != Lit::TRUE).count() == word.len())
        } else {
            node.arguments.iter().all(|operand| self.inner_operation(operand).is_none())
        };
        if is_plain {
            return Ok(None);
        }
        let mut sum = Sum::default();
        self.collect(node, &BigInt::one(), &mut sum)?;
        self.add_up(sum, node.width as usize).map(Some)
    }

    /// If it saves gates to recode a factor: the other one, and that.
    fn recoded_factors<'w>(&self, a: &'w [Lit], b: &'w [Lit]) -> Option<[&'w [Lit]; 2]> {
        let orders = [[b, a], [a, b]].into_iter().filter(|_| self.library.goal == Goal::Area);
        orders.filter_map(|order| Some((saving(order[0], order[1])?, order))).max_by_key(|it| it.0).map(|it| it.1)
    }

    fn collect(&mut self, node: &Node, sign: &BigInt, sum: &mut Sum) -> Result<(), Diagnostic> {
        if matches!(node.op, Op::Arithmetic(Arithmetic::Multiply, _)) {
            let factors = (self.lits(&node.arguments[0])?, self.lits(&node.arguments[1])?);
            let (left, right) = (weighted(&factors.0), weighted(&factors.1));
            self.require_room((left.len() * right.len()).saturating_mul(8 + node.width as usize / 16))?;
            if let Some([plain, recoded]) = self.recoded_factors(&factors.0, &factors.1) {
                for Row { bits, is_short, place } in self.recoded_rows(plain, recoded)? {
                    let terms = weighted(&bits).into_iter().chain([(is_short, BigInt::one())]);
                    for (lit, weight) in terms {
                        sum.add(lit, &((weight * sign) << place));
                    }
                }
                return Ok(());
            }
            for ((a, x), (b, y)) in left.iter().flat_map(|a| right.iter().map(move |b| (a, b))) {
                if x.bits() + y.bits() <= u64::from(node.width) + 1 {
                    sum.add(self.aig.and(*a, *b), &(x * y * sign));
                }
            }
            return Ok(());
        }
        let second = if matches!(node.op, Op::Arithmetic(Arithmetic::Subtract, _)) { -sign } else { sign.clone() };
        for (operand, sign) in node.arguments.iter().zip([sign, &second]) {
            match self.inner_operation(operand) {
                Some(inner) => ensure_stack(|| self.collect(inner, sign, sum))?,
                None => {
                    for (lit, weight) in weighted(&self.lits(operand)?).iter() {
                        sum.add(*lit, &(weight * sign));
                    }
                }
            }
        }
        Ok(())
    }

    fn add_up(&mut self, mut sum: Sum, width: usize) -> Result<Vec<Lit>, Diagnostic> {
        let mut constant = sum.0.shift_remove(&Lit::TRUE).unwrap_or_else(BigInt::zero);
        let mut columns = vec![VecDeque::new(); width + 1];
        for (lit, coefficient) in sum.0 {
            for (place, is_negative) in signed_digits(coefficient, width) {
                // -x is !x - 1.
                columns[place].push_back(lit.negate_if(is_negative));
                constant -= BigInt::from(u8::from(is_negative)) << place;
            }
        }
        for place in (0..width).filter(|&place| constant.bit(place as u64)) {
            columns[place].push_front(Lit::TRUE);
        }
        let carry_in = columns[0].pop_front().unwrap_or(Lit::FALSE);
        let full_adder = common("full_add", &[]);
        for place in 0..width {
            // Taking the oldest bits first keeps the tree shallow.
            while columns[place].len() > 2 {
                let inputs: Vec<Lit> = columns[place].drain(..3).collect();
                let outputs = self.call(&full_adder, &inputs)?;
                columns[place].push_back(outputs[0]);
                columns[place + 1].push_back(outputs[1]);
            }
        }
        let row =
            |index: usize| columns[..width].iter().map(move |column| column.get(index).copied().unwrap_or(Lit::FALSE));
        self.call(&common("add", &[width as u32]), &row(0).chain(row(1)).chain([carry_in]).collect::<Vec<_>>())
    }
}
