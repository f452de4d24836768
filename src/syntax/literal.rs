//! The values of number and string tokens.

use num_bigint::BigUint;

use super::tree::{ExpressionKind, Whole};
use crate::value::Number;

const MOST_DIGITS: usize = 100_000;
const LARGEST_EXPONENT: u32 = 10_000;

pub fn number(text: &str) -> Result<ExpressionKind, String> {
    let (digit_bits, base, digits) = match text.split_at_checked(2) {
        Some(("0b", digits)) => (1, "binary", digits),
        Some(("0o", digits)) => (3, "octal", digits),
        Some(("0x", digits)) => (4, "hexadecimal", digits),
        _ => (0, "decimal", text),
    };
    let digits = digits.replace('_', "");
    if digits.len() > MOST_DIGITS {
        return Err(format!("this number has more than {MOST_DIGITS} digits"));
    }
    if digit_bits == 0 && digits.contains(['.', 'e', 'E']) {
        return real(&digits).map(ExpressionKind::Real).ok_or_else(|| {
            format!(
                "`{text}` is not a real number like `1.5` or `2e-3`, with an exponent of at most {LARGEST_EXPONENT}"
            )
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
    Ok(ExpressionKind::Whole(Box::new(Whole {
        value: read(&|c| c.to_digit(radix).unwrap_or(0))?,
        unknown: read(&|c| if c == '?' { radix - 1 } else { 0 })?,
        width: (digit_bits > 0).then_some(digit_bits * digits.len() as u32),
    })))
}

fn real(text: &str) -> Option<Box<Number>> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = exponent.parse::<i32>().ok().filter(|exponent| exponent.unsigned_abs() <= LARGEST_EXPONENT)?;
    let power = exponent - fraction.len() as i32;
    let ten_to = |power: i32| BigUint::from(10u8).pow(power.max(0) as u32);
    let digits: BigUint = format!("{whole}{fraction}").parse().ok()?;
    Some(Box::new(Number::Finite { negative: false, numerator: digits * ten_to(power), denominator: ten_to(-power) }))
}

/// `token` starts with its quote.
pub fn text(token: &str) -> Result<String, String> {
    let mut value = String::new();
    let mut characters = token.chars().skip(1);
    while let Some(character) = characters.next() {
        value.push(match character {
            '"' => return Ok(value),
            '\\' => match characters.next() {
                Some('n') => '\n',
                Some(escaped @ ('\\' | '"')) => escaped,
                _ => return Err(r#"a string has only the escapes `\\`, `\"` and `\n`"#.to_owned()),
            },
            plain => plain,
        });
    }
    Err("this string does not end on its line".to_owned())
}
