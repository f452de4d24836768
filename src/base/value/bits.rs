//! Bit vectors of any width in which each bit is 0, 1 or unknown.

use std::fmt;

use num_bigint::{BigInt, BigUint};
use num_traits::{One, ToPrimitive, Zero};

/// A three-valued bit vector. It also serves as a pattern, whose unknown bits match anything.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bits {
    width: u32,
    /// Has no bit in common with `unknown`, and like it none at or above `width`.
    ones: BigUint,
    unknown: BigUint,
}

/// The number whose lowest `width` bits are set.
pub fn mask(width: u32) -> BigUint {
    if width < 64 { BigUint::from((1u64 << width) - 1) } else { (BigUint::one() << width) - 1u8 }
}

/// The fewest bits that tell so many things apart.
pub fn bits_for(count: usize) -> usize {
    count.next_power_of_two().ilog2() as usize
}

/// Bits `low..low + width` of a number, in time proportional to `width`.
fn field(number: &BigUint, low: u32, width: u32) -> BigUint {
    if let Some(small) = number.to_u64() {
        return (small.unbounded_shr(low) & !u64::MAX.unbounded_shl(width)).into();
    }
    let digits = number.iter_u32_digits().skip(low as usize / 32).take(width as usize / 32 + 2);
    (BigUint::new(digits.collect()) >> (low % 32)) & mask(width)
}

/// ORs `number << low` into `digits`.
fn deposit(digits: &mut [u32], low: u32, number: &BigUint) {
    for (index, digit) in (low as usize / 32..).zip(number.iter_u32_digits()) {
        let moved = u64::from(digit) << (low % 32);
        digits[index] |= moved as u32;
        digits[index + 1] |= (moved >> 32) as u32;
    }
}

impl Bits {
    /// The low `width` bits of `value`.
    pub fn new(width: u32, value: impl Into<BigUint>) -> Bits {
        let value = value.into();
        let ones = if value.bits() > width.into() { value & mask(width) } else { value };
        Bits { width, ones, unknown: BigUint::ZERO }
    }

    /// The low `width` bits of the two's complement of `value`.
    pub fn wrapping(width: u32, value: &BigInt) -> Bits {
        match value.to_biguint() {
            Some(natural) => Bits::new(width, natural),
            None => Bits::new(width, value.magnitude() - 1u8).not(),
        }
    }

    pub fn with_unknown(width: u32, ones: BigUint, unknown: BigUint) -> Bits {
        let unknown = unknown & mask(width);
        Bits { width, ones: ones & (mask(width) ^ &unknown), unknown }
    }

    pub fn unknown(width: u32) -> Bits {
        Bits { width, ones: BigUint::ZERO, unknown: mask(width) }
    }

    /// The vector of these bits, from bit 0 upwards.
    pub fn from_bits(bits: impl IntoIterator<Item = Option<bool>>) -> Bits {
        let mut all = Bits::new(0, 0u8);
        for bit in bits {
            all.ones.set_bit(all.width.into(), bit == Some(true));
            all.unknown.set_bit(all.width.into(), bit.is_none());
            all.width += 1;
        }
        all
    }

    pub fn width(&self) -> u32 {
        self.width
    }

    /// The value with every unknown bit read as 0.
    pub fn ones(&self) -> &BigUint {
        &self.ones
    }

    pub fn unknown_bits(&self) -> &BigUint {
        &self.unknown
    }

    pub fn zeros(&self) -> BigUint {
        mask(self.width) ^ &self.ones ^ &self.unknown
    }

    pub fn known(&self) -> Option<&BigUint> {
        self.unknown.is_zero().then_some(&self.ones)
    }

    /// The value, if it is known and has at most 64 bits.
    pub fn small(&self) -> Option<u64> {
        self.known().filter(|_| self.width <= 64)?.to_u64()
    }

    pub fn is_all_unknown(&self) -> bool {
        self.unknown.count_ones() == u64::from(self.width)
    }

    pub fn bit(&self, index: u32) -> Option<bool> {
        (!self.unknown.bit(index.into())).then(|| self.ones.bit(index.into()))
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Option<bool>> + '_ {
        (0..self.width).map(|index| self.bit(index))
    }

    pub fn slice(&self, low: u32, width: u32) -> Bits {
        Bits { width, ones: field(&self.ones, low, width), unknown: field(&self.unknown, low, width) }
    }

    /// Joins parts, the least significant first.
    pub fn concat<'a>(parts: impl IntoIterator<Item = &'a Bits, IntoIter: Clone>) -> Bits {
        let parts = parts.into_iter();
        let width: u32 = parts.clone().map(Bits::width).sum();
        let mut ones = vec![0; width as usize / 32 + 2];
        let mut unknown = ones.clone();
        let mut low = 0;
        for part in parts {
            deposit(&mut ones, low, &part.ones);
            deposit(&mut unknown, low, &part.unknown);
            low += part.width;
        }
        Bits { width, ones: BigUint::new(ones), unknown: BigUint::new(unknown) }
    }

    pub fn repeat(&self, times: u32) -> Bits {
        Bits::concat(std::iter::repeat_n(self, times as usize))
    }

    /// A copy with `part` in place of the bits from `low` up.
    pub fn replace(&self, low: u32, part: &Bits) -> Bits {
        let high = low + part.width;
        Bits::concat([&self.slice(0, low), part, &self.slice(high, self.width - high)])
    }

    pub fn not(&self) -> Bits {
        Bits { width: self.width, ones: self.zeros(), unknown: self.unknown.clone() }
    }

    pub fn and(&self, other: &Bits) -> Bits {
        let ones = &self.ones & &other.ones;
        let possible = (&self.ones | &self.unknown) & (&other.ones | &other.unknown);
        Bits { width: self.width, unknown: possible ^ &ones, ones }
    }

    pub fn or(&self, other: &Bits) -> Bits {
        let ones = &self.ones | &other.ones;
        Bits { width: self.width, unknown: (&self.unknown | &other.unknown | &ones) ^ &ones, ones }
    }

    pub fn xor(&self, other: &Bits) -> Bits {
        Bits::with_unknown(self.width, &self.ones ^ &other.ones, &self.unknown | &other.unknown)
    }

    /// What is known of a value that is one of these two.
    pub fn either(&self, other: &Bits) -> Bits {
        let unknown = (&self.ones ^ &other.ones) | &self.unknown | &other.unknown;
        Bits::with_unknown(self.width, self.ones.clone(), unknown)
    }

    /// Whether some choice of the unknown bits makes the two equal.
    pub fn overlaps(&self, other: &Bits) -> bool {
        if self.known().is_some() && other.known().is_some() {
            return self.ones == other.ones;
        }
        self.xor(other).ones.is_zero()
    }

    /// Whether some choice of the unknown bits gives this number.
    pub fn may_equal(&self, number: u32) -> bool {
        u32::BITS - number.leading_zeros() <= self.width() && self.overlaps(&Bits::new(self.width(), number))
    }

    /// Whether this pattern matches `value` for every choice of the value's unknown bits.
    pub fn contains(&self, value: &Bits) -> bool {
        self.overlaps(value) && &value.unknown & &self.unknown == value.unknown
    }
}

impl From<Option<bool>> for Bits {
    fn from(bit: Option<bool>) -> Bits {
        bit.map_or_else(|| Bits::unknown(1), |bit| Bits::new(1, u8::from(bit)))
    }
}

/// Binary digits, the highest first, with `x` for unknown.
impl fmt::Display for Bits {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let digit = |bit: Option<bool>| bit.map_or('x', |bit| if bit { '1' } else { '0' });
        out.write_str(&self.iter().rev().map(digit).collect::<String>())
    }
}
