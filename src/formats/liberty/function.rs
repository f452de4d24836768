//! Liberty's Boolean expressions. Inversion binds tightest, then XOR, then AND, which may be a mere space, then OR.

use super::syntax::Group;
use crate::diagnostic::Diagnostic;
use crate::truth::VARIABLES;

const DEEPEST: usize = 100;

/// The table over `inputs` of an attribute, if the group has it and it reads nothing else.
pub fn of(group: &Group, key: &str, inputs: &[&str]) -> Result<Option<u64>, Diagnostic> {
    let Some(word) = group.value(key) else { return Ok(None) };
    let mut parser = Parser { rest: word.text, inputs, reads_others: false };
    let table = parser.sum(0).filter(|_| parser.peek().is_none());
    let table = table.ok_or_else(|| word.malformed("this is not a Boolean expression"))?;
    Ok((!parser.reads_others).then_some(table))
}

struct Parser<'a> {
    rest: &'a str,
    inputs: &'a [&'a str],
    reads_others: bool,
}

fn is_of_name(c: char) -> bool {
    c.is_alphanumeric() || "_[].".contains(c)
}

impl Parser<'_> {
    fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\\');
        self.rest.chars().next()
    }

    fn eat(&mut self, any_of: &str) -> bool {
        let found = self.peek().is_some_and(|c| any_of.contains(c));
        self.rest = &self.rest[found.into()..];
        found
    }

    fn sum(&mut self, depth: usize) -> Option<u64> {
        let mut table = self.product(depth)?;
        while self.eat("+|") {
            table |= self.product(depth)?;
        }
        Some(table)
    }

    fn product(&mut self, depth: usize) -> Option<u64> {
        let mut table = self.parity(depth)?;
        while self.eat("*&") || self.peek().is_some_and(|c| is_of_name(c) || "(!".contains(c)) {
            table &= self.parity(depth)?;
        }
        Some(table)
    }

    fn parity(&mut self, depth: usize) -> Option<u64> {
        let mut table = self.operand(depth)?;
        while self.eat("^") {
            table ^= self.operand(depth)?;
        }
        Some(table)
    }

    fn operand(&mut self, depth: usize) -> Option<u64> {
        let mut table = if depth > DEEPEST {
            return None;
        } else if self.eat("!") {
            !self.operand(depth + 1)?
        } else if self.eat("(") {
            self.sum(depth + 1).filter(|_| self.eat(")"))?
        } else {
            self.name()?
        };
        while self.eat("'") {
            table = !table;
        }
        Some(table)
    }

    fn name(&mut self) -> Option<u64> {
        let (name, rest) = self.rest.split_at(self.rest.find(|c| !is_of_name(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        match (name, self.inputs.iter().position(|&input| input == name)) {
            ("", _) => return None,
            (_, Some(pin)) => return Some(VARIABLES[pin]),
            _ => self.reads_others |= name != "0" && name != "1",
        }
        Some(crate::truth::fill(name == "1"))
    }
}
