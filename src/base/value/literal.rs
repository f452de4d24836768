//! Reads number literals, as they are written in sources and in stimuli.

use num_bigint::BigUint;

use super::Number;

const MAX_DIGITS: usize = 100_000;
const MAX_EXPONENT: u32 = 10_000;

/// The value of a number literal.
#[derive(Debug)]
pub enum NumberLiteral {
    Whole(Whole),
    Real(Number),
}

/// A literal for a whole number, such as `42` or `0b1?0`.
#[derive(Debug)]
pub struct Whole {
    pub value: BigUint,
    /// The bits written as `?`.
    pub unknown: BigUint,
    /// As many bits as the digits stand for; a decimal number has no width.
    pub width: Option<u32>,
}

/// Reads a literal without a sign. An error is a message for the user.
pub fn parse_number(text: &str) -> Result<NumberLiteral, String> {
    let (digit_bits, base, digits) = match text.split_at_checked(2) {
        Some(("0b", digits)) => (1, "binary", digits),
        Some(("0o", digits)) => (3, "octal", digits),
        Some(("0x", digits)) => (4, "hexadecimal", digits),
        _ => (0, "decimal", text),
    };
    let digits = digits.replace('_', "");
    if digits.len() > MAX_DIGITS {
        return Err(format!("this number has more than {MAX_DIGITS} digits"));
    }
    if digit_bits == 0 && digits.contains(['.', 'e', 'E']) {
        return real(&digits).map(NumberLiteral::Real).ok_or_else(|| {
            format!("`{text}` is not a real number like `1.5` or `2e-3`, with an exponent of at most {MAX_EXPONENT}")
        });
    }
    let radix = if digit_bits == 0 { 10 } else { 1 << digit_bits };
    if let Some(bad) = digits.chars().find(|&c| !c.is_digit(radix) && (c != '?' || digit_bits == 0)) {
        return Err(format!("`{bad}` is not a {base} digit"));
    }
    let read = |digit: &dyn Fn(char) -> u32| {
        let values: Vec<u8> = digits.chars().map(|c| digit(c) as u8).collect();
        BigUint::from_radix_be(&values, radix).filter(|_| !values.is_empty()).ok_or(format!("`{text}` has no digits"))
    };
    Ok(NumberLiteral::Whole(Whole {
        value: read(&|c| c.to_digit(radix).unwrap_or(0))?,
        unknown: read(&|c| if c == '?' { radix - 1 } else { 0 })?,
        width: (digit_bits > 0).then_some(digit_bits * digits.len() as u32),
    }))
}

fn real(text: &str) -> Option<Number> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = exponent.parse::<i32>().ok().filter(|exponent| exponent.unsigned_abs() <= MAX_EXPONENT)?;
    let power = exponent - fraction.len() as i32;
    let ten_to = |power: i32| BigUint::from(10u8).pow(power.max(0) as u32);
    let digits: BigUint = format!("{whole}{fraction}").parse().ok()?;
    Some(Number::Finite { negative: false, numerator: digits * ten_to(power), denominator: ten_to(-power) })
}
