//! Expressions such as `a'b + c(d ^ e)`.
//!
//! From the tightest: `'` after or `!`, `~`, `¬` before an operand; juxtaposition, `*`, `&`, `.` or `·`; `^` or `⊕`;
//! `+` or `|`. A variable is one of the given names, or without those a letter and its digits.

use crate::bdd::{Bdd, Manager};
use crate::budget::OutOfBudget;
use crate::diagnostic::{Code, Diagnostic};
use crate::formats::words::Word;

const DEEPEST: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Variable,
    Constant(bool),
    Not,
    Prime,
    And,
    Xor,
    Or,
    Open,
    Close,
    End,
}

pub type Token<'a> = (Kind, Word<'a>);

fn error(word: Word, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::FunctionSyntax, word.span, message)
}

/// The last token is [`Kind::End`].
pub fn tokens<'a>(text: Word<'a>, names: &[String]) -> Result<Vec<Token<'a>>, Diagnostic> {
    let (mut tokens, mut rest) = (Vec::new(), text.text.trim_start());
    while let Some(first) = rest.chars().next() {
        let named = names.iter().filter(|name| rest.starts_with(name.as_str())).map(String::len).max();
        let lettered = || rest.len() - rest[first.len_utf8()..].trim_start_matches(|c: char| c.is_ascii_digit()).len();
        let (kind, length) = match (named, symbol(first)) {
            (Some(length), _) => (Kind::Variable, length),
            (None, Some(kind)) if rest.starts_with("&&") || rest.starts_with("||") => (kind, 2),
            (None, Some(kind)) => (kind, first.len_utf8()),
            (None, None) if first.is_alphabetic() && names.is_empty() => (Kind::Variable, lettered()),
            (None, None) => {
                let found = text.part(&rest[..first.len_utf8()]);
                let kind = if names.is_empty() { "a letter" } else { "one of `--variables`" };
                return Err(error(found, format!("{} is neither an operator nor {kind}", found.shown())));
            }
        };
        tokens.push((kind, text.part(&rest[..length])));
        rest = rest[length..].trim_start();
    }
    tokens.push((Kind::End, text.part(rest)));
    Ok(tokens)
}

fn symbol(mark: char) -> Option<Kind> {
    Some(match mark {
        '0' | '1' => Kind::Constant(mark == '1'),
        '!' | '~' | '¬' => Kind::Not,
        '\'' | '’' | '′' => Kind::Prime,
        '*' | '&' | '.' | '·' | '∧' => Kind::And,
        '^' | '⊕' => Kind::Xor,
        '+' | '|' | '∨' => Kind::Or,
        '(' | '[' => Kind::Open,
        ')' | ']' => Kind::Close,
        _ => return None,
    })
}

/// `variables` must have every name in `tokens`.
pub fn evaluate(tokens: &[Token], variables: &[String], manager: &mut Manager) -> Result<Bdd, Diagnostic> {
    let mut parser = Parser { tokens, variables, manager, depth: 0 };
    let value = parser.operation(Kind::Or)?;
    parser.expect(Kind::End, "an operator")?;
    Ok(value)
}

struct Parser<'a> {
    tokens: &'a [Token<'a>],
    variables: &'a [String],
    manager: &'a mut Manager,
    depth: usize,
}

impl Parser<'_> {
    fn take(&mut self, kind: Kind) -> bool {
        let found = self.tokens[0].0 == kind;
        self.tokens = &self.tokens[usize::from(found && kind != Kind::End)..];
        found
    }

    fn expect(&mut self, kind: Kind, wanted: &str) -> Result<(), Diagnostic> {
        if self.take(kind) { Ok(()) } else { Err(self.unexpected(wanted)) }
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let (kind, word) = self.tokens[0];
        error(
            word,
            format!("expected {wanted}, found {}", if kind == Kind::End { "the end".to_owned() } else { word.shown() }),
        )
    }

    fn too_large(&self, _: OutOfBudget) -> Diagnostic {
        Diagnostic::new(Code::Limit, self.tokens[0].1.span, "this expression is too large or too deeply nested")
    }

    /// A chain of `operator`, which is `Or`, `Xor` or `And`.
    fn operation(&mut self, operator: Kind) -> Result<Bdd, Diagnostic> {
        let mut value = Bdd::constant(operator == Kind::And);
        loop {
            let combined = match operator {
                Kind::Or => self.operation(Kind::Xor).map(|operand| self.manager.or(value, operand)),
                Kind::Xor => self.operation(Kind::And).map(|operand| self.manager.xor(value, operand)),
                _ => self.factor().map(|operand| self.manager.and(value, operand)),
            };
            value = combined?.map_err(|end| self.too_large(end))?;
            let adjoins = matches!(self.tokens[0].0, Kind::Variable | Kind::Constant(_) | Kind::Not | Kind::Open);
            if !(self.take(operator) || operator == Kind::And && adjoins) {
                return Ok(value);
            }
        }
    }

    fn factor(&mut self) -> Result<Bdd, Diagnostic> {
        let mut negated = false;
        while self.take(Kind::Not) {
            negated ^= true;
        }
        let value = self.operand()?;
        while self.take(Kind::Prime) {
            negated ^= true;
        }
        Ok(value.complement_if(negated))
    }

    fn operand(&mut self) -> Result<Bdd, Diagnostic> {
        let (kind, word) = self.tokens[0];
        let value = match kind {
            Kind::Constant(value) => Bdd::constant(value),
            Kind::Variable => {
                let number = self.variables.iter().position(|name| name == word.text).unwrap_or(0);
                self.manager.variable(number).map_err(|end| self.too_large(end))?
            }
            Kind::Open if self.depth == DEEPEST => return Err(self.too_large(OutOfBudget)),
            Kind::Open => {
                (self.tokens, self.depth) = (&self.tokens[1..], self.depth + 1);
                let value = self.operation(Kind::Or)?;
                self.depth -= 1;
                return self.expect(Kind::Close, "`)`").map(|()| value);
            }
            _ => return Err(self.unexpected("a variable")),
        };
        self.take(kind);
        Ok(value)
    }
}
