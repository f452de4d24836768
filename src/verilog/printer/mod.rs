//! Prints the tree, in time that is linear in its size. No other code makes the text of Verilog.
//!
//! Icarus takes no token or comment of more than 16 KiB, and Verilator no line of more than 40,000 tokens and no
//! number of more than 65,536 bits. So long lists are broken, and long constants and comments are cut into pieces.

mod expression;
mod statement;

use super::tree::{Attribute, Connection, Declaration, Direction, Event, Expression, Header, Instance, Item, Kind};
use crate::ir::gate::Edge;
use crate::ir::names::one_line;

/// A list goes on in the next line once it has passed this column.
const WRAP_COLUMN: usize = 100;

/// The most bytes of one comment or string.
const MAX_TEXT_LENGTH: usize = 1000;

/// How much room the text takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// For netlists: small indents, and an instance on one line.
    Dense,
    /// For people: a line for each port of an instance.
    Open,
}

/// A file that is being written. Items are printed as they come, so a large module need not be held as a tree.
pub struct Printer {
    text: String,
    layout: Layout,
    depth: usize,
    line_start: usize,
}

impl Printer {
    pub fn new(layout: Layout) -> Printer {
        Printer { text: String::new(), layout, depth: 0, line_start: 0 }
    }

    pub fn finish(self) -> String {
        self.text
    }

    pub fn print(&mut self, item: impl Into<Item>) {
        self.item(&item.into());
    }

    pub fn items(&mut self, items: &[Item]) {
        items.iter().for_each(|item| self.item(item));
    }

    /// A module whose items `body` prints.
    pub fn module<T>(&mut self, Header { attributes, name, ports }: &Header, body: impl FnOnce(&mut Self) -> T) -> T {
        self.indent();
        self.attributes(attributes);
        self.push("module ").identifier(name).push(" (");
        self.depth += 1;
        for (index, (direction, declaration)) in ports.iter().enumerate() {
            self.push(if index > 0 { "," } else { "" }).next_line().attributes(&declaration.attributes);
            self.push(match direction {
                Direction::Input => "input ",
                Direction::Output => "output ",
                Direction::Inout => "inout ",
            });
            self.declaration(declaration);
        }
        self.end_line().push(");").end_line();
        let result = body(self);
        self.depth -= 1;
        self.push("endmodule").end_line();
        result
    }

    fn item(&mut self, item: &Item) {
        match item {
            Item::Blank => self,
            Item::Comment(text) => self.indent().comment(text),
            Item::Verilator(directive) => self.indent().push("/* verilator ").push(directive).push(" */"),
            Item::IfDefined { name, defined, undefined } => self.if_defined(name, defined, undefined),
            Item::Module(header, items) => return self.module(header, |printer| printer.items(items)),
            Item::Declaration(declaration) => {
                self.indent().attributes(&declaration.attributes).declaration(declaration).push(";")
            }
            Item::Assign { target, value, is_weak } => {
                self.indent().push(if *is_weak { "assign (weak1, weak0) " } else { "assign " });
                self.expression(target).push(" =").value(value).push(";")
            }
            Item::Instance(instance) => self.indent().instance(instance),
            Item::Always { attributes, events, body } => {
                self.indent().attributes(attributes).events(events).block(body)
            }
            Item::Initial(body) => self.indent().push("initial").block(body),
        }
        .end_line();
    }

    fn if_defined(&mut self, name: &str, defined: &[Item], undefined: &[Item]) -> &mut Self {
        self.push(if defined.is_empty() { "`ifndef " } else { "`ifdef " }).push(name).end_line().items(defined);
        if !defined.is_empty() && !undefined.is_empty() {
            self.push("`else").end_line();
        }
        self.items(undefined);
        self.push("`endif")
    }

    /// Tools obey comments that start with certain words, so the text comes after a mark.
    fn comment(&mut self, text: &str) -> &mut Self {
        self.push("//");
        for (index, piece) in pieces(text).enumerate() {
            if index > 0 {
                self.next_line().push("//");
            }
            self.push(" - ").push(one_line(piece.trim_end()).trim_end_matches([' ', '\\']));
        }
        self
    }

    fn attributes(&mut self, attributes: &[Attribute]) -> &mut Self {
        if attributes.is_empty() {
            return self;
        }
        self.push("(* ").list(attributes, ",", |printer, Attribute { key, value }| {
            printer.identifier(key).push(" = ").expression(value);
        });
        self.push(" *) ")
    }

    fn declaration(&mut self, Declaration { kind, width, name, length, value, .. }: &Declaration) -> &mut Self {
        self.push(match kind {
            Kind::Wire => "wire ",
            Kind::Reg => "reg ",
            Kind::Integer => "integer ",
            Kind::Parameter => "parameter ",
            Kind::LocalParameter => "localparam ",
        });
        if let Some(width) = width {
            self.push("[").integer(width - 1).push(":0] ");
        }
        self.identifier(name);
        if let Some(length) = length {
            self.push(" [0:").integer(length - 1).push("]");
        }
        match value {
            Some(value) => self.push(" =").value(value),
            None => self,
        }
    }

    /// What follows the sign of an assignment. One of several arms starts on a line of its own.
    fn value(&mut self, value: &Expression) -> &mut Self {
        match value {
            Expression::Choice(arms, _) if arms.len() > 1 => self.continuation(),
            _ => self.push(" "),
        }
        .expression(value)
    }

    fn instance(&mut self, Instance { attributes, module, parameters, name, ports }: &Instance) -> &mut Self {
        self.attributes(attributes).identifier(module);
        if !parameters.is_empty() {
            self.push(" #(").list(parameters, ",", Printer::connection).push(")");
        }
        self.push(" ").identifier(name).push(" (");
        if self.layout == Layout::Dense {
            return self.list(ports, ",", Printer::connection).push(");");
        }
        self.depth += 1;
        for (index, port) in ports.iter().enumerate() {
            self.push(if index > 0 { "," } else { "" }).next_line().connection(port);
        }
        self.depth -= 1;
        self.next_line().push(");")
    }

    fn connection(&mut self, (name, value): &Connection) {
        self.push(".").identifier(name).push("(").expression(value).push(")");
    }

    fn events(&mut self, events: &[Event]) -> &mut Self {
        if events.is_empty() {
            return self.push("always @*");
        }
        self.push("always @(").list(events, " or", |printer, Event(edge, signal)| {
            printer.push(match edge {
                Some(Edge::Rising) => "posedge ",
                Some(Edge::Falling) => "negedge ",
                None => "",
            });
            printer.expression(signal);
        });
        self.push(")")
    }

    /// Elements with a separator and a space between them, on as many lines as they need.
    fn list<T>(&mut self, elements: &[T], separator: &str, mut print: impl FnMut(&mut Self, &T)) -> &mut Self {
        for (index, element) in elements.iter().enumerate() {
            if index > 0 {
                self.push(separator).space();
            }
            print(self, element);
        }
        self
    }

    /// A space, or a break if the line is full.
    fn space(&mut self) -> &mut Self {
        if self.text.len() - self.line_start > WRAP_COLUMN { self.continuation() } else { self.push(" ") }
    }

    fn continuation(&mut self) -> &mut Self {
        self.depth += 1;
        self.next_line();
        self.depth -= 1;
        self
    }

    fn next_line(&mut self) -> &mut Self {
        self.end_line().indent()
    }

    fn end_line(&mut self) -> &mut Self {
        self.text.push('\n');
        self.line_start = self.text.len();
        self
    }

    fn indent(&mut self) -> &mut Self {
        let step = if self.layout == Layout::Dense { "  " } else { "    " };
        self.text.extend(std::iter::repeat_n(step, self.depth));
        self
    }

    fn push(&mut self, text: &str) -> &mut Self {
        self.text.push_str(text);
        self
    }
}

/// A text in parts that any tool can scan.
fn pieces(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let end = (1..=text.len().min(MAX_TEXT_LENGTH)).rfind(|&end| text.is_char_boundary(end))?;
        let (piece, rest) = text.split_at(end);
        text = rest;
        Some(piece)
    })
}
