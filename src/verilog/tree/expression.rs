//! Expressions and their constants.

use num_bigint::{BigInt, BigUint, Sign};

use super::Identifier;
use crate::ir::gate::Literal;

/// The most operands of a chain or a concatenation. Tools make a nest of either, and walk it by recursion.
const MAX_OPERANDS: usize = 128;

/// A value, or the target of an assignment.
#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    Name(Identifier),
    /// A number of no stated width, below 2^31.
    Integer(u32),
    Number(Box<Number>),
    /// The digits of a `real`.
    Real(String),
    /// `1'bz`
    HighImpedance,
    String(String),
    /// A bit of a vector, or a word of an array.
    Index(Box<Expression>, Box<Expression>),
    /// `vector[high:low]`
    Range {
        vector: Box<Expression>,
        high: u32,
        low: u32,
    },
    /// The most significant part is first.
    Concat(Vec<Expression>),
    Repeat(u32, Box<Expression>),
    Unary(UnaryOperator, Box<Expression>),
    /// Two or more operands, joined from the left.
    Binary(Operator, Vec<Expression>),
    /// The value of the first condition that holds, or else the last one.
    Choice(Vec<(Expression, Expression)>, Box<Expression>),
    /// A system function.
    Call(&'static str, Vec<Expression>),
}

/// A constant of any width.
#[derive(Clone, Debug, PartialEq)]
pub struct Number {
    pub width: u32,
    pub is_signed: bool,
    pub radix: Radix,
    pub bits: BigUint,
}

/// How a number is best read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Radix {
    Binary,
    Decimal,
    Hexadecimal,
}

/// An operator before its operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOperator {
    Complement,
    Not,
    Negate,
    /// Joins all bits with `&`, `|` or `^`.
    Reduce(Operator),
}

/// An operator between its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Multiply,
    Divide,
    Remainder,
    Add,
    Subtract,
    ShiftLeft,
    ShiftRight,
    ShiftRightSigned,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    NotEqual,
    /// `===`, to which `x` is a value like the others.
    Identical,
    NotIdentical,
    And,
    Xor,
    Or,
    LogicalOr,
}

impl Operator {
    pub fn is_associative(self) -> bool {
        use Operator::*;
        matches!(self, Multiply | Add | And | Xor | Or | LogicalOr)
    }

    pub fn is_comparison(self) -> bool {
        use Operator::*;
        matches!(self, Less | AtMost | Greater | AtLeast | Equal | NotEqual | Identical | NotIdentical)
    }
}

impl Expression {
    pub fn bit(level: bool) -> Expression {
        Expression::in_radix(Radix::Binary, 1, u8::from(level).into())
    }

    /// An unsigned number, in the radix that suits its size.
    pub fn number(width: u32, bits: &BigUint) -> Expression {
        let radix = match width {
            1 => Radix::Binary,
            _ if bits.bits() <= 8 => Radix::Decimal,
            _ => Radix::Hexadecimal,
        };
        Expression::in_radix(radix, width, bits.clone())
    }

    pub fn in_radix(radix: Radix, width: u32, bits: BigUint) -> Expression {
        Expression::Number(Box::new(Number { width, is_signed: false, radix, bits }))
    }

    pub fn index(self, index: Expression) -> Expression {
        Expression::Index(Box::new(self), Box::new(index))
    }

    pub fn at(self, index: u32) -> Expression {
        self.index(Expression::Integer(index))
    }

    /// Some bits of a vector that has `whole` bits.
    pub fn part(self, low: u32, width: u32, whole: u32) -> Expression {
        match width {
            _ if width == whole => self,
            1 => self.at(low),
            _ => Expression::Range { vector: Box::new(self), high: low + width - 1, low },
        }
    }

    pub fn unary(self, operator: UnaryOperator) -> Expression {
        Expression::Unary(operator, Box::new(self))
    }

    pub fn binary(self, operator: Operator, right: Expression) -> Expression {
        Expression::Binary(operator, vec![self, right])
    }

    pub fn signed(self) -> Expression {
        Expression::Call("$signed", vec![self])
    }

    /// `self ? one : zero`
    pub fn choose(self, one: Expression, zero: Expression) -> Expression {
        Expression::Choice(vec![(self, one)], Box::new(zero))
    }

    /// One or more operands, joined by an associative operator.
    pub fn chain(operator: Operator, operands: Vec<Expression>) -> Expression {
        grouped(
            operands,
            |mut group| {
                if group.len() == 1 { group.remove(0) } else { Expression::Binary(operator, group) }
            },
        )
    }

    /// The most significant part is first.
    pub fn concat(parts: Vec<Expression>) -> Expression {
        grouped(parts, Expression::Concat)
    }

    /// Whether it calls a system function anywhere.
    pub fn calls(&self, function: &str) -> bool {
        let calls = |part: &Expression| part.calls(function);
        match self {
            Expression::Call(name, arguments) => *name == function || arguments.iter().any(calls),
            Expression::Concat(parts) | Expression::Binary(_, parts) => parts.iter().any(calls),
            Expression::Range { vector: part, .. } | Expression::Repeat(_, part) | Expression::Unary(_, part) => {
                calls(part)
            }
            Expression::Index(array, index) => calls(array) || calls(index),
            Expression::Choice(arms, last) => {
                calls(last) || arms.iter().any(|(test, value)| calls(test) || calls(value))
            }
            _ => false,
        }
    }
}

/// Joins many operands as a shallow tree.
fn grouped(mut operands: Vec<Expression>, join: impl Fn(Vec<Expression>) -> Expression) -> Expression {
    while operands.len() > MAX_OPERANDS {
        let (groups, mut rest) = (operands.len().div_ceil(MAX_OPERANDS), operands.into_iter());
        operands = (0..groups).map(|_| join(rest.by_ref().take(MAX_OPERANDS).collect())).collect();
    }
    join(operands)
}

impl From<&Identifier> for Expression {
    fn from(name: &Identifier) -> Expression {
        Expression::Name(name.clone())
    }
}

/// A constant expression with the literal's value and signedness.
impl From<&Literal> for Expression {
    fn from(literal: &Literal) -> Expression {
        let signed = |radix, width, bits| Expression::Number(Box::new(Number { width, is_signed: true, radix, bits }));
        match literal {
            Literal::Integer(number) => {
                let magnitude = match u32::try_from(number.magnitude()) {
                    Ok(small) if number.bits() < 32 => Expression::Integer(small),
                    _ => signed(Radix::Decimal, number.bits() as u32 + 1, number.magnitude().clone()),
                };
                if number.sign() == Sign::Minus { magnitude.unary(UnaryOperator::Negate) } else { magnitude }
            }
            Literal::Unsigned(bits) => {
                let digits: Vec<u8> = bits.iter().map(|&bit| bit.into()).collect();
                let value = BigUint::from_radix_le(&digits, 2).unwrap_or_default();
                Expression::in_radix(Radix::Binary, bits.len() as u32, value)
            }
            Literal::Signed(number, width) => {
                let bits = number & ((BigInt::from(1) << width) - 1u8);
                signed(Radix::Binary, *width, bits.magnitude().clone())
            }
            Literal::Real(_) => {
                let real = |digits: &str| Expression::Real(digits.to_owned());
                match literal.text().unwrap_or_default().as_str() {
                    "inf" => real("1.0").binary(Operator::Divide, real("0.0")),
                    "-inf" => real("-1.0").binary(Operator::Divide, real("0.0")),
                    "NaN" => real("0.0").binary(Operator::Divide, real("0.0")),
                    digits => real(digits),
                }
            }
            Literal::Text(text) => Expression::String(text.clone()),
        }
    }
}
