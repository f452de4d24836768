//! `read_hex`: arrays from files in the format of Verilog's `$readmemh`.

use std::rc::Rc;

use num_bigint::BigUint;

use super::coerce::a;
use super::elaborator::{Checked, Elaborator};
use super::term::{Form, Term, Value};
use crate::diagnostic::{Code, Diagnostic};
use crate::rtl::Type;
use crate::source::Span;
use crate::syntax::tree::ExpressionId;
use crate::value::Bits;

const LONGEST_WORD: usize = 1 << 16;

#[derive(Debug)]
pub struct Word {
    line: usize,
    address: usize,
    bits: Bits,
}

/// The text with spaces in place of comments, and every line break kept.
fn without_comments(text: &str) -> String {
    let (mut plain, mut rest) = (String::new(), text);
    while let Some(start) = rest.match_indices('/').map(|(at, _)| at).find(|&at| rest[at + 1..].starts_with(['/', '*']))
    {
        let closing = if rest[start..].starts_with("//") { "\n" } else { "*/" };
        let end = rest[start + 2..].find(closing).map_or(rest.len(), |at| start + 2 + at + closing.len());
        plain.extend([&rest[..start], " "].into_iter().chain(rest[start..end].matches('\n')));
        rest = &rest[end..];
    }
    plain + rest
}

fn hexadecimal(token: &str) -> Option<Bits> {
    let digits = token.strip_prefix("0x").filter(|digits| !digits.is_empty()).unwrap_or(token);
    let digit = |c: char| {
        if "xXzZ?".contains(c) { Some(Bits::unknown(4)) } else { c.to_digit(16).map(|value| Bits::new(4, value)) }
    };
    let digits: Vec<Bits> = digits.chars().rev().filter(|&c| c != '_').map(digit).collect::<Option<_>>()?;
    (1..=LONGEST_WORD).contains(&digits.len()).then(|| Bits::concat(&digits))
}

fn parse(text: &str) -> Result<Vec<Word>, String> {
    let (mut words, mut address) = (Vec::new(), 0usize);
    for (line, content) in (1..).zip(without_comments(text).lines()) {
        for token in content.split_whitespace() {
            let malformed = || format!("line {line} has `{token}`, which is not hexadecimal");
            if let Some(jump) = token.strip_prefix('@') {
                address = usize::from_str_radix(jump, 16).map_err(|_| malformed())?;
            } else {
                words.push(Word { line, address, bits: hexadecimal(token).ok_or_else(malformed)? });
                address = address.saturating_add(1);
            }
        }
    }
    Ok(words)
}

impl Elaborator<'_> {
    pub(super) fn read_memory_file(&mut self, name: ExpressionId, span: Span) -> Checked<Term> {
        let Value::Text(name) = self.evaluate_as(name, &Type::Text)? else { return self.not_constant(span) };
        let path = self.program.units[self.frame.unit].path.with_file_name(&*name);
        let text = self.files.read(&path).map_err(|error| error.message.clone());
        let words = text.and_then(|text| parse(&text.ok_or("there is no such file")?));
        match words {
            Ok(words) => Ok(Term::new(Type::Open, Form::Memory(Rc::new(words)), span)),
            Err(why) => self.error(Code::File, span, format!("cannot read `{}`: {why}", path.display())),
        }
    }

    pub(super) fn fill_memory(&mut self, words: &[Word], ty: &Type, span: Span) -> Checked<Value> {
        let Type::Array(element, length) = ty else {
            return self.error(Code::Mismatch, span, format!("`read_hex` gives an array, not {}", a(ty)));
        };
        self.spend((words.len() as u64 + u64::from(*length)) / 4, span)?;
        let width = element.width();
        let mut parts = vec![Value::dont_care(element); *length as usize];
        for word in words {
            let problem = match parts.get_mut(word.address) {
                None => format!("is at the address {}, past the end of {}", word.address, a(ty)),
                Some(_) if word.bits.ones().bits() > width.into() => format!("does not fit in {}", a(element)),
                Some(part) => {
                    let extended = Bits::concat([&word.bits, &Bits::new(width, BigUint::ZERO)]);
                    *part = Value::Word((**element).clone(), extended.slice(0, width).into());
                    continue;
                }
            };
            return Err(self.report(Diagnostic::new(
                Code::OutOfRange,
                span,
                format!("a word on line {} of this file {problem}", word.line),
            )));
        }
        Ok(Value::Parts(ty.clone(), Rc::new(parts)))
    }
}
