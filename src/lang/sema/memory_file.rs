//! `read_hex`: arrays from files in the format of Verilog's `$readmemh`, or from Logisim's memory images.

use std::rc::Rc;

use num_bigint::BigUint;

use super::coerce::a;
use super::elaborator::{Checked, Elaborator};
use super::term::{Form, Term, Value};
use crate::base::diagnostic::{Code, NOT_UTF8};
use crate::base::source::{Span, is_misencoded};
use crate::base::value::Bits;
use crate::ir::word::Type;
use crate::lang::syntax::tree::ExpressionId;

const MAX_WORD_LENGTH: usize = 1 << 16;

/// The first lines of Logisim's images.
const LOGISIM_HEADERS: [&str; 3] = ["v2.0 raw", "v3.0 hex words plain", "v3.0 hex words addressed"];

/// The contents of a memory file.
#[derive(Debug)]
pub struct Image {
    runs: Vec<Run>,
    /// Logisim leaves out the zeros at the end. In any other file, a word that is left out is `_`.
    is_zero_elsewhere: bool,
}

/// A word that stands at `length` addresses in a row.
#[derive(Debug)]
struct Run {
    line: usize,
    address: usize,
    length: usize,
    bits: Bits,
}

/// The text with spaces in place of comments, and every line break kept.
fn without_comments(text: &str) -> Result<String, String> {
    let (mut plain, mut rest) = (String::new(), text);
    let starts_comment = |text: &str| ["#", "//", "/*"].iter().any(|mark| text.starts_with(mark));
    while let Some(start) = rest.match_indices(['/', '#']).map(|(at, _)| at).find(|&at| starts_comment(&rest[at..])) {
        let length = match rest[start..].strip_prefix("/*") {
            Some(inside) => inside.find("*/").ok_or("a comment in it never ends")? + "/**/".len(),
            None => rest[start..].find('\n').unwrap_or(rest.len() - start),
        };
        plain.extend([&rest[..start], " "].into_iter().chain(rest[start..start + length].matches('\n')));
        rest = &rest[start + length..];
    }
    Ok(plain + rest)
}

fn hexadecimal(token: &str) -> Option<Bits> {
    let digits = token.strip_prefix("0x").filter(|digits| !digits.is_empty()).unwrap_or(token);
    let digit = |c: char| {
        if "xXzZ?".contains(c) { Some(Bits::unknown(4)) } else { c.to_digit(16).map(|value| Bits::new(4, value)) }
    };
    let digits: Vec<Bits> = digits.chars().rev().filter(|&c| c != '_').map(digit).collect::<Option<_>>()?;
    (1..=MAX_WORD_LENGTH).contains(&digits.len()).then(|| Bits::concat(&digits))
}

fn parse(text: &str) -> Result<Image, String> {
    let text = without_comments(text)?;
    let mut lines = (1..).zip(text.lines()).filter(|(_, content)| !content.trim().is_empty()).peekable();
    let is_header = |content: &str| {
        let words = Vec::from_iter(content.split_whitespace()).join(" ");
        LOGISIM_HEADERS.iter().any(|header| header.eq_ignore_ascii_case(&words))
    };
    let is_logisim = lines.next_if(|(_, content)| is_header(content)).is_some();
    let (mut runs, mut address) = (Vec::new(), 0usize);
    for (line, content) in lines {
        if content.contains(is_misencoded) {
            return Err(format!("on line {line}, {NOT_UTF8}"));
        }
        for token in content.split(|c: char| c.is_whitespace() || c == '\x1a').filter(|token| !token.is_empty()) {
            let malformed = || format!("line {line} has `{token}`, which is not hexadecimal");
            if let Some(jump) = token.strip_prefix('@').or(token.strip_suffix(':').filter(|_| is_logisim)) {
                address = usize::from_str_radix(jump, 16).map_err(|_| malformed())?;
                continue;
            }
            // Logisim writes a run as a decimal count, `*` and the word.
            let (length, word) = token.split_once('*').filter(|_| is_logisim).unwrap_or(("1", token));
            let length: usize = length.parse().ok().filter(|&length| length > 0).ok_or_else(malformed)?;
            runs.push(Run { line, address, length, bits: hexadecimal(word).ok_or_else(malformed)? });
            address = address.saturating_add(length);
        }
    }
    if runs.is_empty() {
        return Err("it has no words".to_owned());
    }
    Ok(Image { runs, is_zero_elsewhere: is_logisim })
}

impl Elaborator<'_> {
    pub(super) fn read_memory_file(&mut self, name: ExpressionId, span: Span) -> Checked<Term> {
        let Value::Text(name) = self.evaluate_as(name, &Type::Text)? else { return self.not_constant(span) };
        let path = self.program.path(self.frame.unit).with_file_name(&*name);
        let text = self.files.read(&path).map_err(|error| error.message.clone());
        let image = text.and_then(|text| parse(&text.ok_or("there is no such file")?));
        match image {
            Ok(image) => Ok(Term::new(Type::Open, Form::Memory(Rc::new(image)), span)),
            Err(why) => self.error(Code::File, span, format!("cannot read `{}`: {why}", path.display())),
        }
    }

    pub(super) fn fill_memory(&mut self, image: &Image, ty: &Type, span: Span) -> Checked<Value> {
        let Type::Array(element, length) = ty else {
            return self.error(Code::Mismatch, span, format!("`read_hex` gives an array, not {}", a(ty)));
        };
        let (width, length) = (element.width(), *length as usize);
        let words: usize = image.runs.iter().map(|run| run.length.min(length)).sum();
        self.spend((words + length) as u64 / 4, span)?;
        let zero = Bits::new(width, BigUint::ZERO);
        let value = |bits: &Bits| Value::Word((**element).clone(), Bits::concat([bits, &zero]).slice(0, width).into());
        let mut parts = vec![if image.is_zero_elsewhere { value(&zero) } else { Value::dont_care(element) }; length];
        for run in &image.runs {
            let problem = match parts.get_mut(run.address..run.address.saturating_add(run.length)) {
                Some(_) if run.bits.ones().bits() > width.into() => format!("does not fit in {}", a(element)),
                Some(parts) if !parts.is_empty() => {
                    parts.fill(value(&run.bits));
                    continue;
                }
                _ => format!("is at the address {}, past the end of {}", run.address.max(length), a(ty)),
            };
            let message = format!("a word on line {} of this file {problem}", run.line);
            return self.error(Code::OutOfRange, span, message);
        }
        Ok(Value::Parts(ty.clone(), Rc::new(parts)))
    }
}
