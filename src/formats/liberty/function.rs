//! Liberty's Boolean expressions. Inversion binds tightest, then XOR, then AND, which may be a mere space, then OR.

use super::syntax::Group;
use crate::base::diagnostic::Diagnostic;
use crate::logic::aig::{Aig, Lit};
use crate::logic::truth::{VARIABLES, fill};

const MAX_DEPTH: usize = 100;

/// The table over `inputs` of an attribute, if the group has it and it reads nothing else.
pub fn of(group: &Group, key: &str, inputs: &[&str]) -> Result<Option<u64>, Diagnostic> {
    let mut logic = Aig::new();
    let names: Vec<(&str, Lit)> = inputs.iter().map(|&name| (name, logic.add_input())).collect();
    let Some(root) = build(group, key, &names, &mut logic)? else { return Ok(None) };
    let mut tables = vec![0; logic.node_count()];
    let table = |lit: Lit, tables: &[u64]| tables[lit.node()] ^ fill(lit.is_negated());
    for ((_, input), variable) in names.iter().zip(VARIABLES) {
        tables[input.node()] = variable;
    }
    for (node, [left, right]) in logic.ands() {
        tables[node] = table(left, &tables) & table(right, &tables);
    }
    Ok(Some(table(root, &tables)))
}

/// The same as gates, which are added to `logic`. `names` are the signals that it may read.
pub fn build(group: &Group, key: &str, names: &[(&str, Lit)], logic: &mut Aig) -> Result<Option<Lit>, Diagnostic> {
    let Some(word) = group.value(key) else { return Ok(None) };
    word.require_utf8()?;
    let mut parser = Parser { rest: word.text, names, logic, reads_others: false };
    let root = parser.sum(0).filter(|_| parser.peek().is_none());
    let root = root.ok_or_else(|| word.malformed("this is not a Boolean expression"))?;
    Ok((!parser.reads_others).then_some(root))
}

struct Parser<'a> {
    rest: &'a str,
    names: &'a [(&'a str, Lit)],
    logic: &'a mut Aig,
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

    fn sum(&mut self, depth: usize) -> Option<Lit> {
        let mut value = self.product(depth)?;
        while self.eat("+|") {
            let operand = self.product(depth)?;
            value = self.logic.or(value, operand);
        }
        Some(value)
    }

    fn product(&mut self, depth: usize) -> Option<Lit> {
        let mut value = self.parity(depth)?;
        while self.eat("*&") || self.peek().is_some_and(|c| is_of_name(c) || "(!".contains(c)) {
            let operand = self.parity(depth)?;
            value = self.logic.and(value, operand);
        }
        Some(value)
    }

    fn parity(&mut self, depth: usize) -> Option<Lit> {
        let mut value = self.operand(depth)?;
        while self.eat("^") {
            let operand = self.operand(depth)?;
            value = self.logic.xor(value, operand);
        }
        Some(value)
    }

    fn operand(&mut self, depth: usize) -> Option<Lit> {
        let mut value = if depth > MAX_DEPTH {
            return None;
        } else if self.eat("!") {
            !self.operand(depth + 1)?
        } else if self.eat("(") {
            self.sum(depth + 1).filter(|_| self.eat(")"))?
        } else {
            self.name()?
        };
        while self.eat("'") {
            value = !value;
        }
        Some(value)
    }

    fn name(&mut self) -> Option<Lit> {
        let (name, rest) = self.rest.split_at(self.rest.find(|c| !is_of_name(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        match (name, self.names.iter().find(|(known, _)| *known == name)) {
            ("", _) => return None,
            (_, Some(&(_, signal))) => return Some(signal),
            _ => self.reads_others |= name != "0" && name != "1",
        }
        Some(Lit::constant(name == "1"))
    }
}
