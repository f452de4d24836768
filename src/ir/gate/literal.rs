//! The values of Verilog parameters and attributes.

use num_bigint::BigInt;

use crate::base::value::{Number, NumberFormat};

/// The width of Verilog's `integer`.
const INTEGER_BITS: u64 = 32;

/// A constant that is handed to another tool. Bits run from 0 up.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Literal {
    /// A whole number of no stated width.
    Integer(BigInt),
    Unsigned(Vec<bool>),
    /// A whole number and its width, in two's complement.
    Signed(BigInt, u32),
    Real(Number),
    Text(String),
}

impl Literal {
    /// What a constant of a number format stands for. Verilog has no other formats than two's complement and `real`.
    pub fn of_number(format: NumberFormat, bits: &num_bigint::BigUint) -> Literal {
        match format {
            NumberFormat::Uint(width) => Literal::Unsigned((0..width).map(|bit| bits.bit(bit.into())).collect()),
            _ if format.is_whole() => Literal::Signed(format.units(bits), format.width()),
            _ => Literal::Real(format.value(bits)),
        }
    }

    /// A whole number for a format that cannot say that it is signed. Tools take 32 bits for an `integer`, so a
    /// negative number has at least that many.
    pub fn bits(&self) -> Option<Vec<bool>> {
        let (number, width) = match self {
            Literal::Integer(number) => (number, INTEGER_BITS.max(number.bits() + 1)),
            Literal::Signed(number, width) if *number < BigInt::ZERO => (number, INTEGER_BITS.max((*width).into())),
            Literal::Signed(number, width) => (number, (*width).into()),
            Literal::Unsigned(bits) => return Some(bits.clone()),
            Literal::Real(_) | Literal::Text(_) => return None,
        };
        Some((0..width).map(|bit| number.bit(bit)).collect())
    }

    /// A text as it is, or the digits of the nearest `real`. Yosys keeps a `real` as such a text.
    pub fn text(&self) -> Option<String> {
        const DOUBLE: NumberFormat = NumberFormat::Float { exponent: 11, fraction: 52 };
        match self {
            Literal::Text(text) => Some(text.clone()),
            Literal::Real(number) => {
                let bits = DOUBLE.convert(number).iter_u64_digits().next().unwrap_or(0);
                Some(format!("{:?}", f64::from_bits(bits)))
            }
            Literal::Integer(_) | Literal::Unsigned(_) | Literal::Signed(..) => None,
        }
    }
}
