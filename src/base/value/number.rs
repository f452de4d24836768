//! Exact fractions, with the signed zeros, infinities and NaN of IEEE 754.

use std::cmp::Ordering;

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::Arithmetic;

/// An exact value of any number format: a signed fraction, an infinity, or NaN.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Number {
    /// The fraction need not be in lowest terms. Its denominator is not zero.
    Finite {
        negative: bool,
        numerator: BigUint,
        denominator: BigUint,
    },
    Infinite {
        negative: bool,
    },
    NaN,
}

impl Number {
    /// `magnitude * 2^power`, with a sign.
    pub fn scaled(negative: bool, magnitude: BigUint, power: i64) -> Number {
        let numerator = magnitude << power.max(0);
        Number::Finite { negative, numerator, denominator: BigUint::one() << (-power).max(0) }
    }

    pub fn is_negative(&self) -> bool {
        matches!(self, Number::Finite { negative: true, .. } | Number::Infinite { negative: true })
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Number::Finite { numerator, .. } if numerator.is_zero())
    }

    /// Bits needed to store the fraction.
    pub fn size(&self) -> u64 {
        self.fraction().map_or(0, |(numerator, denominator)| numerator.bits() + denominator.bits())
    }

    pub fn with_sign(mut self, sign: bool) -> Number {
        if let Number::Finite { negative, .. } | Number::Infinite { negative } = &mut self {
            *negative = sign;
        }
        self
    }

    pub fn negated(&self) -> Number {
        self.clone().with_sign(!self.is_negative())
    }

    /// A signed numerator and a positive denominator.
    pub fn fraction(&self) -> Option<(BigInt, BigInt)> {
        let Number::Finite { negative, numerator, denominator } = self else { return None };
        let sign = if *negative { Sign::Minus } else { Sign::Plus };
        Some((BigInt::from_biguint(sign, numerator.clone()), denominator.clone().into()))
    }

    /// The whole number nearest to `self * 2^power`, ties to even.
    pub fn nearest(&self, power: i64) -> Option<BigInt> {
        let (numerator, denominator) = self.fraction()?;
        let denominator = denominator << (-power).max(0);
        let (floor, rest) = (numerator << power.max(0)).div_mod_floor(&denominator);
        let up = match (rest << 1u8).cmp(&denominator) {
            Ordering::Less => false,
            Ordering::Equal => floor.is_odd(),
            Ordering::Greater => true,
        };
        Some(floor + u8::from(up))
    }

    /// `None` if either is NaN.
    pub fn compare(&self, other: &Number) -> Option<Ordering> {
        let rank = |number: &Number| match number {
            Number::Finite { .. } => Some(0),
            Number::Infinite { negative } => Some(if *negative { -1 } else { 1 }),
            Number::NaN => None,
        };
        match (self.fraction(), other.fraction()) {
            (Some((a, b)), Some((c, d))) => Some((a * d).cmp(&(c * b))),
            _ => Some(rank(self)?.cmp(&rank(other)?)),
        }
    }

    /// The exact result. There is no remainder of fractions, so that is NaN.
    pub fn apply(&self, operator: Arithmetic, other: &Number) -> Number {
        match operator {
            Arithmetic::Add => self.add(other),
            Arithmetic::Subtract => self.add(&other.negated()),
            Arithmetic::Multiply => self.multiply(other),
            Arithmetic::Divide => self.multiply(&other.reciprocal()),
            Arithmetic::Remainder => Number::NaN,
        }
    }

    fn add(&self, other: &Number) -> Number {
        match (self.fraction(), other.fraction()) {
            (Some((a, b)), Some((c, d))) => {
                let sum = a * &d + c * &b;
                let negative = sum.is_negative() || self.is_negative() && other.is_negative();
                Number::Finite { negative, numerator: sum.into_parts().1, denominator: (b * d).into_parts().1 }
            }
            (Some(_), None) => other.clone(),
            (None, Some(_)) => self.clone(),
            (None, None) if self == other => self.clone(),
            (None, None) => Number::NaN,
        }
    }

    fn multiply(&self, other: &Number) -> Number {
        let negative = self.is_negative() != other.is_negative();
        match (self, other) {
            (
                Number::Finite { numerator: a, denominator: b, .. },
                Number::Finite { numerator: c, denominator: d, .. },
            ) => Number::Finite { negative, numerator: a * c, denominator: b * d },
            (Number::NaN, _) | (_, Number::NaN) => Number::NaN,
            _ if self.is_zero() || other.is_zero() => Number::NaN,
            _ => Number::Infinite { negative },
        }
    }

    fn reciprocal(&self) -> Number {
        match self.clone() {
            Number::Finite { negative, numerator, .. } if numerator.is_zero() => Number::Infinite { negative },
            Number::Finite { negative, numerator, denominator } => {
                Number::Finite { negative, numerator: denominator, denominator: numerator }
            }
            Number::Infinite { negative } => Number::scaled(negative, BigUint::ZERO, 0),
            Number::NaN => Number::NaN,
        }
    }
}

impl From<&BigInt> for Number {
    fn from(whole: &BigInt) -> Number {
        Number::scaled(whole.is_negative(), whole.magnitude().clone(), 0)
    }
}

/// Decimal, cut off after about 17 significant digits.
impl std::fmt::Display for Number {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let sign = if self.is_negative() { "-" } else { "" };
        let Number::Finite { numerator, denominator, .. } = self else {
            return write!(out, "{sign}{}", if *self == Number::NaN { "NaN" } else { "inf" });
        };
        let places = 17 + denominator.bits().saturating_sub(numerator.bits()) as usize * 3 / 10;
        let (whole, rest) = numerator.div_rem(denominator);
        let digits = format!("{:0places$}", rest * BigUint::from(10u8).pow(places as u32) / denominator);
        write!(out, "{sign}{whole}.{:0<1}", digits.trim_end_matches('0'))
    }
}
