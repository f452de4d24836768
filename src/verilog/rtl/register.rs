//! Registers: an `always` block for each, with `if` and `case` where the source has them.
//! An array that a signal indexes stays an array, so that FPGA tools can make it a RAM.

use super::expression::number;
use super::writer::{Writer, attributes, range};
use crate::base::stack::ensure_stack;
use crate::base::value::Bits;
use crate::ir::names::plain;
use crate::ir::word::{Case, Edge, Node, Op, Register, ResetKind, Signal, Type, are_disjoint};

/// Verilator unrolls no longer loop, and cannot delay an assignment to an array in one that it has not unrolled.
const MAX_CLOCKED_LOOP_LENGTH: u32 = 64;

/// A register whose `reg` has been written.
pub struct Declared<'a> {
    register: &'a Register,
    pub name: String,
    present: Signal,
    /// The width of an element, if it is a Verilog array.
    element: Option<u32>,
}

/// What a statement assigns, and what that holds if none does.
struct Target<'a> {
    name: String,
    held: Signal,
    ty: &'a Type,
    element: Option<u32>,
}

type Lines = Vec<String>;

/// `head` and its statements, with `begin` and `end` unless there is one plain statement.
fn clause(head: &str, body: Lines) -> Lines {
    match &body[..] {
        [] => vec![format!("{head} ;")],
        [only] if !only.starts_with("if ") => vec![format!("{head} {only}")],
        _ => std::iter::once(format!("{head} begin"))
            .chain(body.iter().map(|line| format!("    {line}")))
            .chain(["end".to_owned()])
            .collect(),
    }
}

/// `first`, which is an `if`, with an `else`.
fn otherwise(mut first: Lines, second: Lines) -> Lines {
    let is_outer = |line: &&String| !line.starts_with(' ');
    let is_one_if = second.first().is_some_and(|line| line.starts_with("if "))
        && second[1..].iter().filter(is_outer).all(|line| line.starts_with("else ") || line.starts_with("end"));
    let mut rest = match second.first() {
        None => return first,
        Some(head) if is_one_if => std::iter::once(format!("else {head}")).chain(second[1..].iter().cloned()).collect(),
        Some(head) if head.starts_with("case ") && second[1..].iter().filter(is_outer).count() == 1 => {
            std::iter::once(format!("else {head}")).chain(second[1..].iter().cloned()).collect()
        }
        Some(_) => clause("else", second),
    };
    if first.pop_if(|line| line == "end").is_some() {
        rest[0].insert_str(0, "end ");
    }
    [first, rest].concat()
}

impl<'a> Writer<'a> {
    pub fn declare_registers(&mut self) -> Vec<Declared<'a>> {
        let module = self.module;
        let registers = module.registers.iter().enumerate().filter(|(_, register)| register.ty.width() > 0);
        registers.map(|(index, register)| self.declare(index, register)).collect()
    }

    fn declare(&mut self, index: usize, register: &'a Register) -> Declared<'a> {
        let (name, width) = (self.names.verilog(&plain(&register.name)), register.ty.width());
        let present = self.graph.leaf(Op::Register(index), width);
        let element = matches!(register.ty, Type::Array(_, 2..)).then(|| register.ty.part(0).width());
        let is_indexed = |node: &Node| matches!(node.op, Op::Index | Op::Store) && node.arguments[0] == present;
        let is_memory =
            !has_partial_async_reset(register) && self.module.graph.iter().any(|(_, node)| is_indexed(node));
        let element = element.filter(|_| is_memory);
        let marks = attributes(&register.attributes) + if register.keep { "(* keep *) " } else { "" };
        self.name_leaf(Op::Register(index), &register.ty, &name);
        let declared = Declared { register, name, present, element };
        let name = &declared.name;
        let (declaration, initial) = match (element, register.initial.known()) {
            (Some(size), _) => {
                self.named.retain(|_, known| known != name);
                self.arrays.insert((declared.present.clone(), size), name.clone());
                (format!("{}{name} [0:{}]", range(size), width / size - 1), self.initialise(&declared, "=", u32::MAX))
            }
            (None, Some(_)) => (
                format!("{}{name} = {}", range(width), self.constant(&register.initial, Some(&register.ty))),
                Vec::new(),
            ),
            (None, None) => (format!("{}{name}", range(width)), self.initialise(&declared, "=", u32::MAX)),
        };
        self.declarations += &format!("    {marks}reg {declaration};\n");
        if !initial.is_empty() {
            for line in clause("initial", initial).iter() {
                self.declarations += &format!("    {line}\n");
            }
        }
        declared
    }

    /// Statements that give each known bit its initial value.
    fn initialise(&mut self, declared: &Declared, operator: &str, longest_loop: u32) -> Lines {
        let (name, initial) = (&declared.name, &declared.register.initial);
        let Some(size) = declared.element else {
            return match initial.known() {
                Some(_) => vec![format!("{name} {operator} {};", self.constant(initial, Some(&declared.register.ty)))],
                None => known_runs(name, initial, operator),
            };
        };
        let (length, first) = (initial.width() / size, initial.slice(0, size));
        if length > longest_loop || first.known().is_none() || first.repeat(length) != *initial {
            return (0..length)
                .flat_map(|at| known_runs(&format!("{name}[{at}]"), &initial.slice(at * size, size), operator))
                .collect();
        }
        let index = self.names.verilog("i");
        self.declarations += &format!("    integer {index};\n");
        vec![format!(
            "for ({index} = 0; {index} < {length}; {index} = {index} + 1) {name}[{index}] {operator} {};",
            number(size, first.ones())
        )]
    }

    pub fn always(&mut self, declared: &Declared) -> String {
        let register = declared.register;
        let Some((clock, edge)) = &register.clock else { return String::new() };
        let clock =
            format!("{} {}", if *edge == Edge::Rising { "posedge" } else { "negedge" }, self.expression(clock).text);
        let mut events = clock.clone();
        let target = Target {
            name: declared.name.clone(),
            held: declared.present.clone(),
            ty: &register.ty,
            element: declared.element,
        };
        let (mut body, never_reset) = if has_partial_async_reset(register) {
            self.split_by_reset(declared)
        } else {
            (self.statements(&target, &register.next), Lines::new())
        };
        // A bit that no statement assigns would count as undriven.
        let is_all_reset = register.reset.truth() != Some(false) && register.initial.known().is_some();
        if body.is_empty() && never_reset.is_empty() && !is_all_reset {
            let word = if declared.element.is_some() { "[0]" } else { "" };
            body.push(format!("{0}{word} <= {0}{word};", declared.name));
        }
        if register.reset.truth() != Some(false) {
            let is_asynchronous = register.reset_kind == ResetKind::Async;
            let mut condition = self.expression(&register.reset).text;
            if is_asynchronous {
                let inverse = self
                    .graph
                    .driver(&register.reset)
                    .filter(|node| node.op == Op::Not)
                    .map(|node| node.arguments[0].clone());
                let (edge, sign, signal) =
                    inverse.map_or(("posedge", "", register.reset.clone()), |signal| ("negedge", "!", signal));
                let signal = self.simple(&signal);
                (events, condition) = (format!("{events} or {edge} {signal}"), format!("{sign}{signal}"));
            }
            let reset = clause(&format!("if ({condition})"), self.initialise(declared, "<=", MAX_CLOCKED_LOOP_LENGTH));
            // Bits without an initial value go on as usual during the reset.
            body = if is_asynchronous || register.initial.known().is_some() {
                otherwise(reset, body)
            } else {
                [body, reset].concat()
            };
        }
        let mut lines = clause(&format!("always @({events})"), body);
        if !never_reset.is_empty() {
            lines.extend(clause(&format!("always @({clock})"), never_reset));
        }
        lines.iter().fold("\n".to_owned(), |text, line| text + "    " + line + "\n")
    }

    /// The assignments to the bits that have a reset value, and those to the others.
    fn split_by_reset(&mut self, Declared { register, name, .. }: &Declared) -> (Lines, Lines) {
        self.simple(&register.next);
        let (mut reset, mut never_reset) = (Lines::new(), Lines::new());
        for Run { low, width, is_known } in runs(&register.initial) {
            let part = self.graph.slice(&register.next, low, width);
            let assignment = format!("{name}[{}:{low}] <= {};", low + width - 1, self.operand(&part, None));
            if is_known { reset.push(assignment) } else { never_reset.push(assignment) }
        }
        (reset, never_reset)
    }

    fn statements(&mut self, target: &Target, value: &Signal) -> Lines {
        if *value == target.held || value.is_dont_care() {
            return Vec::new();
        }
        let node =
            value.node().filter(|&id| self.is_private(id) || target.element.is_some()).map(|id| self.graph[id].clone());
        ensure_stack(|| match (node.as_ref().map(|node| (&node.op, &node.arguments[..])), target.element) {
            (Some((Op::Mux, [condition, one, zero])), _) => self.branches(target, condition, one, zero),
            (Some((Op::Select(cases), [selector, values @ ..])), _) => self.cases(target, selector, cases, values),
            (Some((Op::Store, [array, index, element, enable])), Some(size)) if element.width() == size => {
                [self.statements(target, array), self.write(target, index, element, enable)].concat()
            }
            (_, Some(size)) => (0..value.width() / size)
                .flat_map(|at| {
                    let [held, value] = [&target.held, value].map(|word| self.graph.slice(word, at * size, size));
                    self.statements(
                        &Target { name: format!("{}[{at}]", target.name), held, ty: target.ty.part(0), element: None },
                        &value,
                    )
                })
                .collect(),
            _ => vec![format!("{} <= {};", target.name, self.operand(value, Some(target.ty)))],
        })
    }

    fn branches(&mut self, target: &Target, condition: &Signal, one: &Signal, zero: &Signal) -> Lines {
        let (first, second) = (self.statements(target, one), self.statements(target, zero));
        if first.is_empty() && !second.is_empty() {
            let inverse = self.graph.not(condition);
            return clause(&format!("if ({})", self.expression(&inverse).text), second);
        }
        otherwise(clause(&format!("if ({})", self.expression(condition).text), first), second)
    }

    fn cases(&mut self, target: &Target, selector: &Signal, cases: &[Case], values: &[Signal]) -> Lines {
        let mut bodies: Vec<Lines> = values.iter().map(|value| self.statements(target, value)).collect();
        let default = bodies.pop().unwrap_or_default();
        if cases.len() == 1
            || !are_disjoint(cases)
            || cases.iter().any(|case| case.iter().any(|pattern| pattern.known().is_none()))
        {
            let heads: Vec<String> =
                cases.iter().map(|case| format!("if ({})", self.matches(selector, case))).collect();
            return heads.iter().zip(bodies).rfold(default, |rest, (head, body)| otherwise(clause(head, body), rest));
        }
        let ty = self.type_of(selector);
        let mut lines = vec![format!("case ({})", self.expression(selector).text)];
        for (case, body) in cases.iter().zip(bodies) {
            let labels: Vec<String> = case.iter().map(|pattern| self.constant(pattern, ty.as_ref())).collect();
            lines.extend(clause(&format!("{}:", labels.join(", ")), body));
        }
        lines.extend(clause("default:", default));
        for line in lines[1..].iter_mut() {
            line.insert_str(0, "    ");
        }
        lines.push("endcase".to_owned());
        lines
    }

    fn write(&mut self, target: &Target, index: &Signal, element: &Signal, enable: &Signal) -> Lines {
        let length = target.held.width() / element.width();
        let is_inside = self.graph.is_below(index, length);
        let enable = self.graph.both(enable, &is_inside);
        let assignment = format!(
            "{}[{}] <= {};",
            target.name,
            self.address(index, length),
            self.operand(element, Some(target.ty.part(0)))
        );
        if enable.truth() == Some(true) {
            vec![assignment]
        } else {
            clause(&format!("if ({})", self.expression(&enable).text), vec![assignment])
        }
    }
}

/// The bits that such a reset leaves alone must go on being clocked during it, so they need an `always` of their own.
pub fn has_partial_async_reset(register: &Register) -> bool {
    register.reset_kind == ResetKind::Async
        && register.reset.truth() != Some(false)
        && register.initial.known().is_none()
}

/// Neighbouring bits that are all known, or all unknown.
struct Run {
    low: u32,
    width: u32,
    is_known: bool,
}

fn runs(bits: &Bits) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for (bit, low) in bits.iter().zip(0..) {
        match runs.last_mut() {
            Some(run) if run.is_known == bit.is_some() => run.width += 1,
            _ => runs.push(Run { low, width: 1, is_known: bit.is_some() }),
        }
    }
    runs
}

/// An assignment for each run of known bits.
fn known_runs(name: &str, bits: &Bits, operator: &str) -> Lines {
    let assignment = |Run { low, width, .. }: Run| {
        let part = if width == bits.width() { String::new() } else { format!("[{}:{low}]", low + width - 1) };
        format!("{name}{part} {operator} {};", number(width, bits.slice(low, width).ones()))
    };
    runs(bits).into_iter().filter(|run| run.is_known).map(assignment).collect()
}
