//! Names for the wires that the source does not name.

use crate::base::value::Arithmetic;
use crate::ir::word::Op;
use crate::verilog::tree::{Expression, Operator, UnaryOperator};

const MAX_LENGTH: usize = 32;

/// A short expression in words, as in `x_lt_y`; else what kind of thing it is.
pub fn name_for(op: &Op, value: &Expression) -> String {
    let is_fit = |name: &String| name.len() <= MAX_LENGTH && name.starts_with(char::is_alphabetic);
    in_words(value).filter(is_fit).unwrap_or_else(|| stem(op).to_owned())
}

/// Nothing for an expression whose meaning rests on parentheses.
fn in_words(value: &Expression) -> Option<String> {
    let is_simple = |operand: &Expression| !matches!(operand, Expression::Binary(..));
    match value {
        Expression::Name(name) if !name.needs_escape() => Some(name.text().into()),
        Expression::Integer(value) => Some(value.to_string()),
        Expression::Number(number) => u64::try_from(&number.bits).ok().map(|value| value.to_string()),
        Expression::Index(array, index) => Some(format!("{}_{}", in_words(array)?, in_words(index)?)),
        Expression::Unary(UnaryOperator::Not, operand) if is_simple(operand) => {
            Some(format!("not_{}", in_words(operand)?))
        }
        Expression::Binary(operator, operands) => {
            let is_in_chain = |operand: &Expression| match operand {
                Expression::Binary(inner, _) => inner == operator && operator.is_associative(),
                _ => true,
            };
            let words = operands.iter().map(|operand| is_in_chain(operand).then(|| in_words(operand))?);
            Some(words.collect::<Option<Vec<_>>>()?.join(&format!("_{}_", word(*operator)?)))
        }
        _ => None,
    }
}

fn word(operator: Operator) -> Option<&'static str> {
    Some(match operator {
        Operator::Equal => "is",
        Operator::NotEqual => "is_not",
        Operator::Less => "lt",
        Operator::AtMost => "le",
        Operator::Greater => "gt",
        Operator::AtLeast => "ge",
        Operator::And => "and",
        Operator::Or => "or",
        Operator::Xor => "xor",
        Operator::Add => "plus",
        Operator::Subtract => "minus",
        Operator::Multiply => "times",
        _ => return None,
    })
}

fn stem(op: &Op) -> &'static str {
    match op {
        Op::Arithmetic(operator, _) => match operator {
            Arithmetic::Add => "sum",
            Arithmetic::Subtract => "difference",
            Arithmetic::Multiply => "product",
            Arithmetic::Divide => "quotient",
            Arithmetic::Remainder => "remainder",
        },
        Op::Mux | Op::Select(_) => "choice",
        Op::Compare(..) | Op::Reduce(_) => "condition",
        Op::Shift(_) => "shifted",
        Op::Index => "element",
        _ => "value",
    }
}
