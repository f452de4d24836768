//! Expressions, with their parentheses, escapes and wide constants.

use std::fmt::{self, Write};

use num_bigint::BigUint;

use super::{Layout, MAX_TEXT_LENGTH, Printer, pieces};
use crate::ir::names::verilog_string;
use crate::verilog::tree::{Expression, Identifier, Number, Operator, Radix, UnaryOperator};

/// A number with more significant bits is a concatenation of numbers of this width.
const PIECE_WIDTH: u32 = 1024;

/// The widest number that Verilator reads.
const MAX_NUMBER_WIDTH: u32 = 1 << 16;

fn symbol(operator: Operator) -> &'static str {
    match operator {
        Operator::Multiply => "*",
        Operator::Divide => "/",
        Operator::Remainder => "%",
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::ShiftLeft => "<<",
        Operator::ShiftRight => ">>",
        Operator::ShiftRightSigned => ">>>",
        Operator::Less => "<",
        Operator::AtMost => "<=",
        Operator::Greater => ">",
        Operator::AtLeast => ">=",
        Operator::Equal => "==",
        Operator::NotEqual => "!=",
        Operator::Identical => "===",
        Operator::NotIdentical => "!==",
        Operator::And => "&",
        Operator::Xor => "^",
        Operator::Or => "|",
        Operator::LogicalOr => "||",
    }
}

/// How tightly an expression holds together, from the loosest. Few readers know all of Verilog's levels of
/// precedence, so most binary operators share one here, and get parentheses wherever they meet.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Choice,
    LogicalOr,
    Binary,
    Unary,
    Primary,
}

fn precedence(expression: &Expression) -> Precedence {
    match expression {
        Expression::Choice(..) => Precedence::Choice,
        Expression::Binary(Operator::LogicalOr, _) => Precedence::LogicalOr,
        // A reduction after a binary operator would read as another operator.
        Expression::Binary(..) | Expression::Unary(UnaryOperator::Reduce(_), _) => Precedence::Binary,
        Expression::Unary(..) => Precedence::Unary,
        _ => Precedence::Primary,
    }
}

impl Printer {
    pub(super) fn expression(&mut self, expression: &Expression) -> &mut Self {
        match expression {
            Expression::Name(name) => self.identifier(name),
            Expression::Integer(value) => self.integer(*value),
            Expression::Number(number) => self.number(number),
            Expression::Real(digits) => self.push(digits),
            Expression::HighImpedance => self.push("1'bz"),
            Expression::String(text) => self.string(text),
            Expression::Index(array, index) => self.expression(array).push("[").expression(index).push("]"),
            Expression::Range { vector, high, low } => {
                self.expression(vector).push("[").integer(*high).push(":").integer(*low).push("]")
            }
            Expression::Concat(parts) => self.push("{").expressions(parts).push("}"),
            Expression::Repeat(count, part) => self.push("{").integer(*count).push("{").expression(part).push("}}"),
            Expression::Unary(operator, operand) => {
                self.push(match operator {
                    UnaryOperator::Complement => "~",
                    UnaryOperator::Not => "!",
                    UnaryOperator::Negate => "-",
                    UnaryOperator::Reduce(operator) => symbol(*operator),
                });
                self.operand(operand, Precedence::Primary)
            }
            Expression::Binary(operator, operands) => self.chain(*operator, operands),
            Expression::Choice(arms, otherwise) => self.choice(arms, otherwise),
            Expression::Call(name, arguments) => self.call(name, arguments),
        }
    }

    pub(super) fn expressions(&mut self, expressions: &[Expression]) -> &mut Self {
        self.list(expressions, ",", |printer, expression| {
            printer.expression(expression);
        })
    }

    pub(super) fn call(&mut self, name: &str, arguments: &[Expression]) -> &mut Self {
        self.push(name);
        if arguments.is_empty() { self } else { self.push("(").expressions(arguments).push(")") }
    }

    /// With parentheses, if it is looser than `least`.
    fn operand(&mut self, operand: &Expression, least: Precedence) -> &mut Self {
        if precedence(operand) < least {
            self.push("(").expression(operand).push(")")
        } else {
            self.expression(operand)
        }
    }

    fn chain(&mut self, operator: Operator, operands: &[Expression]) -> &mut Self {
        for (index, operand) in operands.iter().enumerate() {
            if index > 0 {
                self.push(" ").push(symbol(operator)).space();
            }
            match operand {
                Expression::Binary(inner, _) if index == 0 && *inner == operator && operator.is_associative() => {
                    self.expression(operand)
                }
                Expression::Binary(inner, _) if operator == Operator::LogicalOr && inner.is_comparison() => {
                    self.expression(operand)
                }
                _ => self.operand(operand, Precedence::Unary),
            };
        }
        self
    }

    fn choice(&mut self, arms: &[(Expression, Expression)], otherwise: &Expression) -> &mut Self {
        for (condition, value) in arms {
            self.operand(condition, Precedence::LogicalOr).push(" ? ").operand(value, Precedence::LogicalOr).push(" :");
            if arms.len() > 1 {
                self.continuation()
            } else {
                self.push(" ")
            };
        }
        self.operand(otherwise, Precedence::LogicalOr)
    }

    /// An escaped name ends with a space.
    pub(super) fn identifier(&mut self, name: &Identifier) -> &mut Self {
        let ((stem, number), is_escaped) = (name.parts(), name.needs_escape());
        self.push(if is_escaped { "\\" } else { "" }).push(stem);
        if let Some(number) = number {
            self.integer(number);
        }
        self.push(if is_escaped { " " } else { "" })
    }

    pub(super) fn integer(&mut self, value: u32) -> &mut Self {
        self.push(itoa::Buffer::new().format(value))
    }

    fn number(&mut self, number @ Number { width, is_signed, radix, bits }: &Number) -> &mut Self {
        if bits.bits() > PIECE_WIDTH.into() || *width > MAX_NUMBER_WIDTH {
            return self.expression(&in_pieces(number));
        }
        self.integer(*width).push(if *is_signed { "'s" } else { "'" });
        // Writing to a string cannot fail.
        let _ = match radix {
            Radix::Binary if *width <= PIECE_WIDTH => write!(self.text, "b{bits:0digits$b}", digits = *width as usize),
            Radix::Decimal => write!(self.text, "d{bits}"),
            Radix::Binary | Radix::Hexadecimal => write!(self.text, "h{bits:X}"),
        };
        self
    }

    fn string(&mut self, text: &str) -> &mut Self {
        if text.len() > MAX_TEXT_LENGTH {
            let pieces = pieces(text).map(|piece| Expression::String(piece.to_owned()));
            return self.expression(&Expression::concat(pieces.collect()));
        }
        // Verilator ends an attribute at a `*)` even within a string.
        self.push(&verilog_string(text).replace("*)", "*\\051"))
    }
}

fn in_pieces(Number { width, is_signed, bits, .. }: &Number) -> Expression {
    let bytes = bits.to_bytes_le();
    let mut values = bytes.chunks(PIECE_WIDTH as usize / 8).map(BigUint::from_bytes_le);
    let piece = |low| Expression::number(PIECE_WIDTH.min(width - low), &values.next().unwrap_or_default());
    let mut pieces: Vec<Expression> = (0..*width).step_by(PIECE_WIDTH as usize).map(piece).collect();
    pieces.reverse();
    let whole = Expression::concat(pieces);
    if *is_signed { whole.signed() } else { whole }
}

impl fmt::Display for Expression {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&Printer::new(Layout::Open).expression(self).text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parentheses_keep_the_shape_of_the_tree() {
        let a = || Expression::from(&Identifier::new("a"));
        let pair = |operator| a().binary(operator, a());
        let cases = [
            (pair(Operator::Add).binary(Operator::Add, pair(Operator::Add)), "a + a + (a + a)"),
            (pair(Operator::Subtract).binary(Operator::Multiply, a()), "(a - a) * a"),
            (pair(Operator::Equal).binary(Operator::LogicalOr, pair(Operator::Less)), "a == a || a < a"),
            (a().binary(Operator::And, a().unary(UnaryOperator::Reduce(Operator::And))), "a & (&a)"),
            (a().unary(UnaryOperator::Negate).unary(UnaryOperator::Negate), "-(-a)"),
            (a().choose(a(), a()).choose(pair(Operator::Or), a()), "(a ? a : a) ? a | a : a"),
            (Expression::String("a\"\\\n*)".to_owned()), r#""a\"\\\012*\051""#),
        ];
        for (expression, text) in cases {
            assert_eq!(expression.to_string(), text);
        }
    }
}
