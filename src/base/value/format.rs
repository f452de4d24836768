//! The number formats, and what each operator means in them.
//!
//! This computes on numbers, and the standard library on bits, so that the two check each other.

use std::cmp::Ordering;
use std::fmt;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::{Number, mask};

/// How bits stand for a number, with the width of each field. `Ones` is ones' complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NumberFormat {
    Uint(u32),
    Int(u32),
    Ones(u32),
    SignMagnitude(u32),
    Ufix { whole: u32, fraction: u32 },
    Fix { whole: u32, fraction: u32 },
    Float { exponent: u32, fraction: u32 },
}

/// A binary arithmetic operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// A relational operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Arithmetic {
    pub fn symbol(self) -> &'static str {
        match self {
            Arithmetic::Add => "+",
            Arithmetic::Subtract => "-",
            Arithmetic::Multiply => "*",
            Arithmetic::Divide => "/",
            Arithmetic::Remainder => "%",
        }
    }
}

impl Comparison {
    pub fn symbol(self) -> &'static str {
        match self {
            Comparison::Equal => "==",
            Comparison::NotEqual => "!=",
            Comparison::Less => "<",
            Comparison::AtMost => "<=",
            Comparison::Greater => ">",
            Comparison::AtLeast => ">=",
        }
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Comparison::Equal | Comparison::NotEqual)
    }

    /// The comparison that gives the same answer with its operands swapped.
    pub fn mirrored(self) -> Comparison {
        use Comparison::*;
        match self {
            Equal | NotEqual => self,
            Less => Greater,
            AtMost => AtLeast,
            Greater => Less,
            AtLeast => AtMost,
        }
    }

    /// Whether the comparison holds of operands in this order. `None` is the order of NaN.
    pub fn holds(self, order: Option<Ordering>) -> bool {
        let Some(order) = order else { return self == Comparison::NotEqual };
        match self {
            Comparison::Equal => order.is_eq(),
            Comparison::NotEqual => order.is_ne(),
            Comparison::Less => order.is_lt(),
            Comparison::AtMost => order.is_le(),
            Comparison::Greater => order.is_gt(),
            Comparison::AtLeast => order.is_ge(),
        }
    }
}

impl NumberFormat {
    /// The name of the type in the language, and what stands in its brackets.
    pub fn spelling(self) -> (&'static str, Vec<u32>) {
        match self {
            NumberFormat::Uint(width) => ("uint", vec![width]),
            NumberFormat::Int(width) => ("int", vec![width]),
            NumberFormat::Ones(width) => ("ones", vec![width]),
            NumberFormat::SignMagnitude(width) => ("signmag", vec![width]),
            NumberFormat::Ufix { whole, fraction } => ("ufix", vec![whole, fraction]),
            NumberFormat::Fix { whole, fraction } => ("fix", vec![whole, fraction]),
            NumberFormat::Float { exponent, fraction } => ("float", vec![exponent, fraction]),
        }
    }

    pub fn width(self) -> u32 {
        match self {
            NumberFormat::Uint(width)
            | NumberFormat::Int(width)
            | NumberFormat::Ones(width)
            | NumberFormat::SignMagnitude(width) => width,
            NumberFormat::Ufix { whole, fraction } | NumberFormat::Fix { whole, fraction } => whole + fraction,
            NumberFormat::Float { exponent, fraction } => 1 + exponent + fraction,
        }
    }

    pub fn fraction(self) -> u32 {
        match self {
            NumberFormat::Ufix { fraction, .. }
            | NumberFormat::Fix { fraction, .. }
            | NumberFormat::Float { fraction, .. } => fraction,
            _ => 0,
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, NumberFormat::Float { .. })
    }

    pub fn is_whole(self) -> bool {
        matches!(
            self,
            NumberFormat::Uint(_) | NumberFormat::Int(_) | NumberFormat::Ones(_) | NumberFormat::SignMagnitude(_)
        )
    }

    pub fn is_signed(self) -> bool {
        !matches!(self, NumberFormat::Uint(_) | NumberFormat::Ufix { .. })
    }

    pub fn is_twos_complement(self) -> bool {
        matches!(self, NumberFormat::Int(_) | NumberFormat::Fix { .. })
    }

    /// Whether it is natural binary or two's complement, with or without a point. The other formats have two zeros.
    pub fn is_plain_binary(self) -> bool {
        !self.is_signed() || self.is_twos_complement()
    }

    /// The least and the greatest value, in units of the last bit. Not for floats.
    pub fn range(self) -> (BigInt, BigInt) {
        let greatest = BigInt::from(mask(self.width() - u32::from(self.is_signed())));
        let least = if self.is_signed() { -&greatest - u8::from(self.is_twos_complement()) } else { BigInt::ZERO };
        (least, greatest)
    }

    pub fn holds_units(self, units: &BigInt) -> bool {
        let (least, greatest) = self.range();
        least <= *units && *units <= greatest
    }

    /// Whether every value of this format is a value of `other`.
    pub fn fits_in(self, other: NumberFormat) -> bool {
        match (self, other) {
            (NumberFormat::Float { exponent: from, .. }, NumberFormat::Float { exponent: to, .. }) => {
                from <= to && self.fraction() <= other.fraction()
            }
            _ => {
                let step = self.value(&BigUint::from(u8::from(self.width() > 0)));
                let (least, greatest) = self.extremes();
                let is_held = |number| other.nearest(&number).and_then(|bits| other.value(&bits).compare(&number));
                !self.is_float() && [least, greatest, step].map(is_held) == [Some(Ordering::Equal); 3]
            }
        }
    }

    /// The least and the greatest finite value.
    pub fn extremes(self) -> (Number, Number) {
        if let NumberFormat::Float { exponent, fraction } = self {
            let greatest = self.value(&((mask(exponent) << fraction) - 1u8));
            return (greatest.negated(), greatest);
        }
        let (least, greatest) = self.range();
        (self.value(&self.wrap(&least)), self.value(&self.wrap(&greatest)))
    }

    fn sign_bit(self, bits: &BigUint) -> bool {
        self.is_signed() && bits.bit((self.width() - 1).into())
    }

    /// The value of a bit pattern, in units of the last bit. Not for floats.
    pub fn units(self, bits: &BigUint) -> BigInt {
        let natural = BigInt::from(bits.clone());
        match self {
            _ if !self.sign_bit(bits) => natural,
            NumberFormat::Ones(width) => natural - BigInt::from(mask(width)),
            NumberFormat::SignMagnitude(width) => (BigInt::one() << (width - 1)) - natural,
            _ => natural - (BigInt::one() << self.width()),
        }
    }

    /// The bit pattern of a number of units, wrapped as this format wraps. Not for floats.
    pub fn wrap(self, units: &BigInt) -> BigUint {
        match self {
            NumberFormat::Ones(width) => units.mod_floor(&mask(width).into()).into_parts().1,
            NumberFormat::SignMagnitude(width) => {
                units.magnitude() & mask(width - 1) | BigUint::from(units.is_negative()) << (width - 1)
            }
            _ => (units & BigInt::from(mask(self.width()))).into_parts().1,
        }
    }

    pub fn value(self, bits: &BigUint) -> Number {
        let NumberFormat::Float { exponent, fraction } = self else {
            let units = self.units(bits);
            return Number::scaled(units.is_negative(), units.into_parts().1, -i64::from(self.fraction()));
        };
        let negative = self.sign_bit(bits);
        let field = ((bits >> fraction) & mask(exponent)).to_i64().unwrap_or(0);
        let stored = bits & mask(fraction);
        if field == 2 * bias(exponent) + 1 {
            return if stored.is_zero() { Number::Infinite { negative } } else { Number::NaN };
        }
        let significand = stored | BigUint::from(field > 0) << fraction;
        Number::scaled(negative, significand, field.max(1) - bias(exponent) - i64::from(fraction))
    }

    /// The nearest value, ties to even, as a literal means it. `None` outside the format's range.
    pub fn nearest(self, number: &Number) -> Option<BigUint> {
        if self.is_float() {
            let bits = self.convert(number);
            return matches!(self.value(&bits), Number::Finite { .. }).then_some(bits);
        }
        number.nearest(self.fraction().into()).filter(|units| self.holds_units(units)).map(|units| self.wrap(&units))
    }

    /// What `as` gives for a number that is not a float.
    pub fn convert(self, number: &Number) -> BigUint {
        match (self, number.fraction()) {
            (NumberFormat::Float { exponent, fraction }, _) => round_to_float(number, exponent, fraction),
            (_, Some((numerator, denominator))) => self.wrap(&(numerator << self.fraction()).div_floor(&denominator)),
            (_, None) => BigUint::ZERO,
        }
    }

    /// What `as` gives for a value of the format `from`.
    pub fn convert_from(self, from: NumberFormat, bits: &BigUint) -> BigUint {
        let number = from.value(bits);
        if self.is_float() || !from.is_float() {
            return self.convert(&number);
        }
        let (least, greatest) = self.range();
        self.wrap(&match number.fraction() {
            Some((numerator, denominator)) => ((numerator << self.fraction()) / denominator).clamp(least, greatest),
            None if number == Number::NaN => BigInt::ZERO,
            None if number.is_negative() => least,
            None => greatest,
        })
    }

    pub fn apply(self, operator: Arithmetic, left: &BigUint, right: &BigUint) -> BigUint {
        if self.is_float() {
            return self.convert(&self.value(left).apply(operator, &self.value(right)));
        }
        let (a, b) = (self.units(left), self.units(right));
        self.wrap(&match operator {
            Arithmetic::Add => a + b,
            Arithmetic::Subtract => a - b,
            Arithmetic::Multiply => (a * b) >> self.fraction(),
            Arithmetic::Divide if b.is_zero() && !self.is_plain_binary() => {
                let (least, greatest) = self.range();
                if self.sign_bit(left) == self.sign_bit(right) { greatest } else { least }
            }
            Arithmetic::Divide if b.is_zero() => -BigInt::one(),
            Arithmetic::Divide => (a << self.fraction()) / b,
            Arithmetic::Remainder if b.is_zero() => a,
            Arithmetic::Remainder => a % b,
        })
    }

    pub fn compare(self, left: &BigUint, right: &BigUint) -> Option<Ordering> {
        if self.is_float() {
            self.value(left).compare(&self.value(right))
        } else {
            Some(self.units(left).cmp(&self.units(right)))
        }
    }

    /// A bit pattern as a literal would write it.
    pub fn show(self, bits: &BigUint) -> String {
        match (self, bits.to_u64()) {
            (NumberFormat::Uint(_), Some(small)) => small.to_string(),
            _ if self.is_whole() => self.units(bits).to_string(),
            _ => self.shortest_decimal(bits).unwrap_or_else(|| self.value(bits).to_string()),
        }
    }

    /// The fewest digits that read back as this float, if an `f64` holds it.
    fn shortest_decimal(self, bits: &BigUint) -> Option<String> {
        const DOUBLE: NumberFormat = NumberFormat::Float { exponent: 11, fraction: 52 };
        let is_held = self.is_float() && self.fits_in(DOUBLE);
        let exact = f64::from_bits(is_held.then(|| DOUBLE.convert_from(self, bits))?.to_u64()?);
        let mut rounded = (0..17).filter_map(|digits| format!("{exact:.digits$e}").parse::<f64>().ok());
        rounded.find(|near| self.convert_from(DOUBLE, &near.to_bits().into()) == *bits).map(|near| format!("{near:?}"))
    }
}

fn bias(exponent: u32) -> i64 {
    (1 << (exponent - 1)) - 1
}

/// Rounds to nearest, ties to even.
fn round_to_float(number: &Number, exponent: u32, fraction: u32) -> BigUint {
    let infinity = mask(exponent) << fraction;
    let magnitude = match number {
        Number::NaN => return infinity | BigUint::one() << (fraction - 1),
        Number::Infinite { .. } => infinity,
        Number::Finite { numerator, .. } if numerator.is_zero() => BigUint::ZERO,
        Number::Finite { numerator, denominator, .. } => {
            let estimate = numerator.bits() as i64 - denominator.bits() as i64;
            let too_high = numerator << (-estimate).max(0) < denominator << estimate.max(0);
            let power = (estimate - i64::from(too_high)).max(1 - bias(exponent));
            let significand = number.nearest(i64::from(fraction) - power).unwrap_or_default().into_parts().1;
            // The significand's leading bit adds one to the exponent field, and so does a carry from rounding.
            ((BigUint::from((power + bias(exponent) - 1) as u64) << fraction) + significand).min(infinity)
        }
    };
    magnitude | BigUint::from(number.is_negative()) << (exponent + fraction)
}

impl fmt::Display for NumberFormat {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            NumberFormat::Uint(1) => write!(out, "bit"),
            NumberFormat::Uint(width) => write!(out, "u{width}"),
            NumberFormat::Int(width) => write!(out, "i{width}"),
            NumberFormat::Ones(width) => write!(out, "ones[{width}]"),
            NumberFormat::SignMagnitude(width) => write!(out, "signmag[{width}]"),
            NumberFormat::Ufix { whole, fraction } => write!(out, "ufix[{whole}, {fraction}]"),
            NumberFormat::Fix { whole, fraction } => write!(out, "fix[{whole}, {fraction}]"),
            NumberFormat::Float { exponent: 5, fraction: 10 } => write!(out, "f16"),
            NumberFormat::Float { exponent: 8, fraction: 7 } => write!(out, "bf16"),
            NumberFormat::Float { exponent: 8, fraction: 23 } => write!(out, "f32"),
            NumberFormat::Float { exponent: 11, fraction: 52 } => write!(out, "f64"),
            NumberFormat::Float { exponent, fraction } => write!(out, "float[{exponent}, {fraction}]"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;

    fn small_formats() -> Vec<NumberFormat> {
        let whole = (2..6).flat_map(|n| {
            [NumberFormat::Uint(n), NumberFormat::Int(n), NumberFormat::Ones(n), NumberFormat::SignMagnitude(n)]
        });
        let split =
            (1..4).flat_map(|whole| (1..4).map(move |fraction| (whole, fraction))).flat_map(|(whole, fraction)| {
                [
                    NumberFormat::Ufix { whole, fraction },
                    NumberFormat::Fix { whole, fraction },
                    NumberFormat::Float { exponent: whole + 1, fraction },
                ]
            });
        whole.chain(split).chain([NumberFormat::Uint(0), NumberFormat::Uint(1), NumberFormat::Int(1)]).collect()
    }

    #[test]
    fn a_format_fits_in_another_if_each_value_does() {
        let values = |format: NumberFormat| -> Vec<String> {
            let all = (0..1u32 << format.width()).map(|bits| format.value(&bits.into()));
            all.map(|number| if number.is_zero() { number.with_sign(false) } else { number }.to_string()).collect()
        };
        let formats: Vec<_> = small_formats().into_iter().map(|format| (format, values(format))).collect();
        for (from, from_values) in &formats {
            for (to, to_values) in &formats {
                assert_eq!(from.fits_in(*to), from_values.iter().all(|v| to_values.contains(v)), "{from} in {to}");
            }
        }
    }

    #[test]
    fn f32_agrees_with_the_processor() {
        let format = NumberFormat::Float { exponent: 8, fraction: 23 };
        let mut random = Random::new(1);
        for _ in 0..5000 {
            let mut draw = || f32::from_bits(random.word() as u32 & [!0, 0x80FF_FFFF, 0xFF80_0001][random.below(3)]);
            let (a, b) = (draw(), draw());
            let operators = [Arithmetic::Add, Arithmetic::Subtract, Arithmetic::Multiply, Arithmetic::Divide];
            for (operator, wanted) in operators.into_iter().zip([a + b, a - b, a * b, a / b]) {
                let wanted = if wanted.is_nan() { 0x7FC0_0000 } else { wanted.to_bits() };
                assert_eq!(format.apply(operator, &a.to_bits().into(), &b.to_bits().into()), wanted.into());
            }
        }
    }
}
