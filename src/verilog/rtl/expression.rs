//! Signals as Verilog expressions. A node gets a wire if the source names it, or if it is shared or long.

use num_bigint::BigUint;

use super::writer::{Wanted, Writer, range};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::stack::ensure_stack;
use crate::base::value::{Arithmetic, Bits, Comparison, NumberFormat, bits_for};
use crate::ir::names::plain;
use crate::ir::word::{Case, Node, NodeId, Op, Shift, Signal, Type};

const MAX_EXPRESSION_LENGTH: usize = 80;

/// The outermost operator of an expression. Operands of another operator get parentheses, needed or not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Atom,
    Unary,
    Binary(&'static str),
    Choice,
}

/// A Verilog expression, with what is needed to know where it wants parentheses.
pub struct Text {
    pub text: String,
    shape: Shape,
}

impl Text {
    fn atom(text: String) -> Text {
        Text { text, shape: Shape::Atom }
    }

    /// As an operand of a binary operator; `chain` is the operator that needs no parentheses here.
    fn within(self, chain: &str) -> String {
        match self.shape {
            Shape::Atom | Shape::Unary => self.text,
            Shape::Binary(symbol) if symbol == chain => self.text,
            _ => format!("({})", self.text),
        }
    }

    fn after(self, prefix: &str) -> Text {
        let text = if self.shape == Shape::Atom {
            format!("{prefix}{}", self.text)
        } else {
            format!("{prefix}({})", self.text)
        };
        // A reduction after a binary operator would read as another operator.
        Text { text, shape: if "~!-".contains(prefix) { Shape::Unary } else { Shape::Binary("") } }
    }

    /// As the condition of `?:`.
    fn condition(self) -> String {
        if self.shape == Shape::Choice { format!("({})", self.text) } else { self.text }
    }
}

/// A don't-care is written as 0.
pub fn number(width: u32, value: &BigUint) -> String {
    const MAX_LITERAL_WIDTH: u32 = 1024;
    match width {
        1 => format!("1'b{value}"),
        _ if value.bits() <= 8 => format!("{width}'d{value}"),
        0..=MAX_LITERAL_WIDTH => format!("{width}'h{value:X}"),
        _ => format!(
            "{{{}, {}}}",
            number(width - width / 2, &(value >> (width / 2))),
            number(width / 2, &(value & crate::base::value::mask(width / 2)))
        ),
    }
}

/// A short expression in words, as in `x_lt_y`; else what kind of thing it is.
fn name_for(op: &Op, expression: &str) -> String {
    const WORDS: [(&str, &str); 12] = [
        ("==", "is"),
        ("!=", "is_not"),
        ("<", "lt"),
        ("<=", "le"),
        (">", "gt"),
        (">=", "ge"),
        ("&", "and"),
        ("|", "or"),
        ("^", "xor"),
        ("+", "plus"),
        ("-", "minus"),
        ("*", "times"),
    ];
    let word = |token: &str| match WORDS.iter().find(|(symbol, _)| *symbol == token) {
        Some((_, word)) => (*word).to_owned(),
        None => plain(&token.split_once('\'').map_or(token, |(_, digits)| &digits[1..]).replace('!', "not_")),
    };
    let name = expression.split(' ').map(word).collect::<Vec<_>>().join("_");
    let is_plain = name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_plain && name.len() <= 32 { name } else { stem(op).to_owned() }
}

fn stem(op: &Op) -> &'static str {
    match op {
        Op::Arithmetic(operator, _) => match operator {
            Arithmetic::Add => "sum",
            Arithmetic::Subtract => "difference",
            Arithmetic::Multiply => "product",
            Arithmetic::Divide => "quotient",
            Arithmetic::Remainder => "remainder",
        },
        Op::Mux | Op::Select(_) => "choice",
        Op::Compare(..) | Op::Reduce(_) => "condition",
        Op::Shift(_) => "shifted",
        Op::Index => "element",
        _ => "value",
    }
}

impl Writer<'_> {
    pub fn expression(&mut self, signal: &Signal) -> Text {
        self.typed(signal, None)
    }

    /// An expression of one line.
    pub fn operand(&mut self, signal: &Signal, ty: Option<&Type>) -> String {
        self.typed(signal, ty).text
    }

    /// `ty` gives a constant its variant's name.
    pub fn typed(&mut self, signal: &Signal, ty: Option<&Type>) -> Text {
        let id = match signal {
            Signal::Constant(bits) => return Text::atom(self.constant(bits, ty)),
            Signal::Node { id, .. } => *id,
        };
        if let Some(name) = self.named.get(&id) {
            return Text::atom(name.clone());
        }
        let ty = self.types.get(&id).copied().or(ty);
        let value = ensure_stack(|| self.node(signal, &self.graph[id].clone(), ty));
        let is_light = value.shape == Shape::Atom && matches!(self.graph[id].op, Op::Slice(_))
            || value.shape == Shape::Unary && value.text.len() < 16;
        let needs_wire =
            self.is_shared(id) && !is_light || value.text.len() > MAX_EXPRESSION_LENGTH || value.text.contains('\n');
        if needs_wire || self.wanted.contains_key(&id) { Text::atom(self.give_name(id, &value.text)) } else { value }
    }

    /// Whether a node may be written as statements where it is used.
    pub fn is_private(&self, id: NodeId) -> bool {
        !self.is_shared(id) && !self.wanted.contains_key(&id) && !self.named.contains_key(&id)
    }

    fn give_name(&mut self, id: NodeId, value: &str) -> String {
        let (name, keyword) = match self.wanted.remove(&id) {
            Some(Wanted::Output(name)) => (name, "assign ".to_owned()),
            Some(Wanted::Wire(name)) => (self.names.verilog(&name), format!("wire {}", range(self.graph[id].width))),
            None => (
                self.names.verilog(&name_for(&self.graph[id].op, value)),
                format!("wire {}", range(self.graph[id].width)),
            ),
        };
        self.assign(&format!("{keyword}{name}"), value);
        self.named.insert(id, name.clone());
        name
    }

    /// A name or a constant, which can be repeated; and a name, if the signal is no constant, can be indexed.
    pub fn simple(&mut self, signal: &Signal) -> String {
        let value = self.expression(signal).text;
        match signal.node().filter(|id| !self.named.contains_key(id)) {
            Some(id) => self.give_name(id, &value),
            None => value,
        }
    }

    pub fn constant(&mut self, bits: &Bits, ty: Option<&Type>) -> String {
        let variant =
            if let Some(Type::Enumeration(enumeration)) = ty { self.variant(enumeration, bits.ones()) } else { None };
        variant
            .filter(|_| ty.is_some_and(|ty| ty.width() == bits.width()))
            .unwrap_or_else(|| number(bits.width(), bits.ones()))
    }

    pub fn type_of(&self, signal: &Signal) -> Option<Type> {
        self.types.get(&signal.node()?).map(|&ty| ty.clone())
    }

    fn node(&mut self, signal: &Signal, node: &Node, ty: Option<&Type>) -> Text {
        let arguments = &node.arguments;
        match &node.op {
            Op::Slice(low) => self.slice(&arguments[0], *low, node.width),
            Op::Concat => self.list(arguments),
            Op::Repeat => Text::atom(format!("{{{}{{{}}}}}", node.width, self.expression(&arguments[0]).text)),
            Op::Not => self.expression(&arguments[0]).after(if node.width == 1 { "!" } else { "~" }),
            Op::Bitwise(operator) => self.binary(operator.symbol(), arguments),
            Op::Reduce(operator) => self.expression(&arguments[0]).after(operator.symbol()),
            Op::Mux | Op::Select(_) => self.choice(node, ty),
            Op::Index => self.element(&arguments[0], &arguments[1], node.width),
            Op::Store => self.stored(arguments),
            Op::Shift(Shift::Left) => self.binary("<<", arguments),
            Op::Shift(Shift::Right) => self.binary(">>", arguments),
            Op::Shift(Shift::RightSigned) => {
                // The braces keep an unsigned neighbour from making the shift a logical one.
                Text::atom(format!(
                    "{{$signed({}) >>> {}}}",
                    self.expression(&arguments[0]).text,
                    self.expression(&arguments[1]).within("")
                ))
            }
            Op::Compare(comparison, format) if format.is_plain_binary() => {
                self.comparison(*comparison, *format, arguments)
            }
            Op::Arithmetic(operator, format) if format.is_plain_binary() => {
                self.arithmetic(*operator, *format, arguments)
            }
            Op::Register(_) => {
                let width = self.type_of(signal).map_or(1, |ty| ty.part(0).width());
                let elements: Vec<Signal> =
                    (0..node.width / width).map(|at| self.graph.slice(signal, at * width, width)).collect();
                if elements.len() == 1 { self.slice(signal, 0, width) } else { self.list(&elements) }
            }
            _ => self.refuse(),
        }
    }

    fn refuse(&mut self) -> Text {
        self.problem = Some(Diagnostic::new(
            Code::Internal,
            self.module.span,
            "an operator that Verilog lacks has not become a call",
        ));
        Text::atom(String::new())
    }

    fn list(&mut self, parts: &[Signal]) -> Text {
        let parts: Vec<String> = parts.iter().rev().map(|part| self.expression(part).text).collect();
        let length: usize = parts.iter().map(|part| part.len() + 2).sum();
        let lines: Vec<String> =
            parts.chunks((parts.len() * MAX_EXPRESSION_LENGTH / length).max(1)).map(|line| line.join(", ")).collect();
        Text::atom(format!("{{{}}}", lines.join(",\n ")))
    }

    fn slice(&mut self, word: &Signal, low: u32, width: u32) -> Text {
        let size = self.type_of(word).map_or(0, |ty| ty.part(0).width());
        let memory = self.arrays.get(&(word.clone(), size)).filter(|_| low / size == (low + width - 1) / size);
        let (name, low, whole) = match memory {
            Some(memory) => (format!("{memory}[{}]", low / size), low % size, size),
            None => (self.simple(word), low, word.width()),
        };
        Text::atom(match width {
            _ if width == whole => name,
            1 => format!("{name}[{low}]"),
            _ => format!("{name}[{}:{low}]", low + width - 1),
        })
    }

    fn binary(&mut self, symbol: &'static str, operands: &[Signal]) -> Text {
        let ty = operands.iter().find_map(|operand| self.type_of(operand)).filter(|_| matches!(symbol, "==" | "!="));
        let chain = if matches!(symbol, "&" | "|" | "^" | "+" | "*") { symbol } else { "-none-" };
        let text = format!(
            "{} {symbol} {}",
            self.typed(&operands[0], ty.as_ref()).within(chain),
            self.typed(&operands[1], ty.as_ref()).within("-none-")
        );
        Text { text, shape: Shape::Binary(symbol) }
    }

    fn comparison(&mut self, comparison: Comparison, format: NumberFormat, operands: &[Signal]) -> Text {
        if comparison.is_equality() || !format.is_signed() {
            return self.binary(comparison.symbol(), operands);
        }
        let (left, right) = (self.expression(&operands[0]).text, self.expression(&operands[1]).text);
        Text {
            text: format!("$signed({left}) {} $signed({right})", comparison.symbol()),
            shape: Shape::Binary(comparison.symbol()),
        }
    }

    fn arithmetic(&mut self, operator: Arithmetic, format: NumberFormat, operands: &[Signal]) -> Text {
        let (width, fraction, signed) = (format.width(), format.fraction(), format.is_signed());
        match operator {
            Arithmetic::Subtract if operands[0].truth() == Some(false) => self.expression(&operands[1]).after("-"),
            Arithmetic::Multiply | Arithmetic::Divide if fraction > 0 => {
                let wide =
                    if signed { NumberFormat::Int(width + fraction) } else { NumberFormat::Uint(width + fraction) };
                let [mut left, right] = [0, 1].map(|side| self.graph.resize(&operands[side], signed, wide.width()));
                if operator == Arithmetic::Divide {
                    left = self.graph.concat(vec![Signal::number(fraction, 0u8), operands[0].clone()]);
                }
                let result = self.graph.add(Op::Arithmetic(operator, wide), vec![left, right], wide.width());
                self.slice(&result, if operator == Arithmetic::Divide { 0 } else { fraction }, width)
            }
            Arithmetic::Divide | Arithmetic::Remainder => {
                let (left, right, symbol) = (self.simple(&operands[0]), self.simple(&operands[1]), operator.symbol());
                let text = if signed {
                    format!("{{$signed({left}) {symbol} $signed({right})}}")
                } else {
                    format!("{left} {symbol} {right}")
                };
                if operands[1].truth() == Some(true) {
                    return Text { text, shape: Shape::Binary(symbol) };
                }
                let by_zero = if operator == Arithmetic::Divide { format!("~{width}'d0") } else { left };
                Text { text: format!("{right} == {width}'d0 ? {by_zero} : {text}"), shape: Shape::Choice }
            }
            _ => self.binary(operator.symbol(), operands),
        }
    }

    /// The arms of a multiplexer and of those in its last arm: a condition for each but the last.
    fn arms(&mut self, node: &Node, arms: &mut Vec<(Option<String>, Signal)>) {
        let (selector, values) = (&node.arguments[0], &node.arguments[1..]);
        let kept: Vec<usize> = (0..values.len()).filter(|&arm| !values[arm].is_dont_care()).collect();
        let Some((&last, earlier)) = kept.split_last() else { return arms.push((None, values[0].clone())) };
        for &arm in earlier {
            let condition = match &node.op {
                Op::Select(cases) => self.matches(selector, &cases[arm]),
                _ => self.expression(selector).condition(),
            };
            arms.push((Some(condition), values[arm].clone()));
        }
        match values[last]
            .node()
            .filter(|&id| self.is_private(id) && matches!(self.graph[id].op, Op::Mux | Op::Select(_)))
        {
            Some(id) => ensure_stack(|| self.arms(&self.graph[id].clone(), arms)),
            None => arms.push((None, values[last].clone())),
        }
    }

    fn choice(&mut self, node: &Node, ty: Option<&Type>) -> Text {
        let mut arms = Vec::new();
        self.arms(node, &mut arms);
        let separator = if arms.len() > 2 { " :\n" } else { " : " };
        let arms = arms.into_iter().map(|(condition, value)| {
            let value = self.typed(&value, ty).condition();
            condition.map_or(value.clone(), |condition| format!("{condition} ? {value}"))
        });
        Text { text: arms.collect::<Vec<_>>().join(separator), shape: Shape::Choice }
    }

    pub fn matches(&mut self, selector: &Signal, case: &Case) -> String {
        let (name, ty, width) = (self.simple(selector), self.type_of(selector), selector.width());
        let tests = case.iter().map(|pattern| match pattern.known() {
            Some(_) => format!("{name} == {}", self.constant(pattern, ty.as_ref())),
            None => format!(
                "({name} & {width}'b{:02$b}) == {width}'b{:02$b}",
                pattern.ones() | pattern.zeros(),
                pattern.ones(),
                width as usize
            ),
        });
        tests.collect::<Vec<_>>().join(" || ")
    }

    /// An index with just the bits that an array of this length takes.
    pub fn address(&mut self, index: &Signal, length: u32) -> String {
        let address = self.graph.resize(index, false, bits_for(length as usize).max(1) as u32);
        // Icarus does not let a sum wrap inside the brackets.
        let is_plain = self.graph.driver(&address).is_none_or(|node| matches!(node.op, Op::Slice(_) | Op::Concat));
        if is_plain { self.expression(&address).text } else { self.simple(&address) }
    }

    fn element(&mut self, array: &Signal, index: &Signal, width: u32) -> Text {
        let length = array.width() / width;
        if length <= 1 {
            let only = self.graph.resize(array, false, width);
            return self.expression(&only);
        }
        let name = match self.arrays.get(&(array.clone(), width)) {
            Some(name) => name.clone(),
            None if width == 1 && array.node().is_some() => self.simple(array),
            None => self.declare_array(array, width),
        };
        // Verilog reads `x` past the end, so such a read goes to element 0.
        let address = self.graph.resize(index, false, bits_for(length as usize) as u32);
        let is_inside = self.graph.is_below(&address, length);
        let address = self.graph.mux(&is_inside, &address, &Signal::number(address.width(), 0u8));
        Text::atom(format!("{name}[{}]", self.address(&address, length)))
    }

    fn declare_array(&mut self, array: &Signal, width: u32) -> String {
        let (name, length) =
            (self.names.verilog(if array.constant().is_some() { "rom" } else { "elements" }), array.width() / width);
        self.declarations += &format!("    wire {}{name} [0:{}];\n", range(width), length - 1);
        for at in 0..length {
            let element = self.graph.slice(array, at * width, width);
            let value = self.expression(&element).text;
            self.assign(&format!("assign {name}[{at}]"), &value);
        }
        self.arrays.insert((array.clone(), width), name.clone());
        name
    }

    /// A write to an array that is no register: a multiplexer for each element.
    fn stored(&mut self, arguments: &[Signal]) -> Text {
        let (array, index, new, enable) = (&arguments[0], &arguments[1], &arguments[2], &arguments[3]);
        for signal in arguments[1..].iter() {
            self.simple(signal);
        }
        let elements = (0..array.width() / new.width()).map(|at| {
            let old = self.graph.slice(array, at * new.width(), new.width());
            if u32::BITS - at.leading_zeros() > index.width() {
                return old;
            }
            let operands = vec![index.clone(), Signal::number(index.width(), at)];
            let is_addressed =
                self.graph.add(Op::Compare(Comparison::Equal, NumberFormat::Uint(index.width())), operands, 1);
            let is_written = self.graph.both(enable, &is_addressed);
            self.graph.mux(&is_written, new, &old)
        });
        let elements: Vec<Signal> = elements.collect();
        self.list(&elements)
    }
}
