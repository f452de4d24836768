//! Warnings. Each holds for every value of the parameters, so most are drawn from the syntax alone.

use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Walker};
use rustc_hash::{FxHashMap, FxHashSet};

use super::attributes::WARNINGS;
use super::generics::ports_of;
use super::states::{StateBody, declared_states};
use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::source::Span;
use crate::syntax::tree::*;

pub fn lint(tree: &Tree, item: &Item) -> Vec<Diagnostic> {
    let mut warnings = unused(tree, item);
    if let ItemKind::Circuit(Circuit { body: Body::Statements(body), .. }) = &item.kind {
        warnings.extend(stranded_states(body));
    }
    warnings
}

/// Every statement of an item, those in expressions included.
fn statements<'a>(tree: &'a Tree, item: &'a Item) -> Vec<&'a Statement> {
    let body = match &item.kind {
        ItemKind::Circuit(Circuit { body: Body::Statements(body), .. })
        | ItemKind::TestFunction(Circuit { body: Body::Statements(body), .. })
        | ItemKind::Test { body, .. } => Some(body),
        _ => None,
    };
    let inner = tree.expressions[item.expressions.clone()].iter().filter_map(|expression| match &expression.kind {
        ExpressionKind::Block(block, _) => Some(block),
        _ => None,
    });
    let mut all = Vec::new();
    body.into_iter().chain(inner).for_each(|block| walk(block, &mut |statement| all.push(statement)));
    all
}

/// The name in a `let` of a circuit's body that declares `name` too late for this use of it.
pub fn later_let<'a>(item: &'a Item, name: &Identifier) -> Option<&'a Identifier> {
    let ItemKind::Circuit(Circuit { body: Body::Statements(body), .. }) = &item.kind else { return None };
    let mut later = body.iter().filter(|statement| statement.span.start > name.span.start);
    later.find_map(|statement| match &statement.kind {
        StatementKind::Let { binding, .. } => binding.names().into_iter().find(|declared| declared.text == name.text),
        _ => None,
    })
}

/// The places where `#[allow(...)]` silences a warning.
pub fn allowances(tree: &Tree) -> Vec<(Code, Span)> {
    let mut allowed = Vec::new();
    for item in &tree.items {
        let (inputs, outputs) = ports_of(item);
        let ports = inputs.iter().chain(outputs).map(|port| (&port.attributes, port.name.span));
        let statements = statements(tree, item).into_iter().map(|statement| (&statement.attributes, statement.span));
        for (attributes, span) in [(&item.attributes, item.span)].into_iter().chain(ports).chain(statements) {
            let named = attributes
                .iter()
                .filter(|attribute| &*attribute.name.text == "allow")
                .flat_map(|attribute| &attribute.arguments);
            let codes = named
                .filter_map(|argument| WARNINGS.iter().find(|(name, _)| *name == tree.text(tree[argument.value].span)));
            allowed.extend(codes.map(|&(_, code)| (code, span)));
        }
    }
    allowed
}

fn unused(tree: &Tree, item: &Item) -> Vec<Diagnostic> {
    let mut declared: Vec<(&Identifier, &str)> = match &item.kind {
        ItemKind::Circuit(circuit) if !circuit.is_extern => circuit
            .inputs
            .iter()
            .filter(|port| port.mode == PortMode::Value)
            .map(|port| (&port.name, "input"))
            .collect(),
        _ => Vec::new(),
    };
    let mut written = FxHashSet::default();
    for statement in statements(tree, item) {
        match &statement.kind {
            StatementKind::Let { binding, .. } => {
                declared.extend(binding.names().into_iter().map(|name| (name, "value")))
            }
            StatementKind::Wire { name, .. } => declared.push((name, "wire")),
            StatementKind::Register { name, .. } => declared.push((name, "register")),
            StatementKind::Assign { target, .. } | StatementKind::Next { target, .. } => {
                written.extend(tree.assigned_names(*target))
            }
            _ => {}
        }
    }
    let read = item.expressions.clone().map(|index| ExpressionId(index as u32)).filter(|id| !written.contains(id));
    let read: FxHashSet<&str> = read.filter_map(|id| tree.name(id)).map(|name| &*name.text).collect();
    declared.retain(|(name, _)| !name.text.starts_with('_') && !read.contains(&*name.text));
    let warn = |(name, what): (&Identifier, &str)| {
        let warning = Diagnostic::new(Code::Unused, name.span, format!("the {what} `{}` is never read", name.text));
        match what {
            "input" => warning.fix("if that is meant, say so", [Edit::new(name.span.before(), "#[allow(unused)] ")]),
            _ => warning.note("if that is meant, start its name with `_`"),
        }
    };
    declared.into_iter().map(warn).collect()
}

/// The warning for `left + right` on two bits. In a generic circuit, a `uint[N]` that happens to be one bit gets none.
pub fn bit_sum(tree: &Tree, item: Option<&Item>, left: Span, right: Span) -> Option<Diagnostic> {
    if let Some(Item { kind: ItemKind::Circuit(circuit), .. }) = item
        && !circuit.parameters.is_empty()
    {
        let is_always_bit = |operand: Span| {
            let is_it = |port: &Port| *port.name.text == *tree.text(operand) && tree.text(tree[port.ty].span) == "bit";
            circuit.inputs.iter().any(is_it)
        };
        if !is_always_bit(left) || !is_always_bit(right) {
            return None;
        }
    }
    let between = tree.source.get(left.end as usize..right.start as usize)?;
    let at = left.end as usize + between.find('+')?;
    let plus = Span::new(left.file, at..at + 1);
    let warning = Diagnostic::new(Code::BitSum, plus, "`+` on two bits drops the carry, so it is their exclusive or");
    Some(
        warning
            .fix("for OR, write `|`", [Edit::new(plus, "|")])
            .fix("for exclusive or, write `^`", [Edit::new(plus, "^")]),
    )
}

/// A sum of bits that is widened was meant as a sum, and has a message of its own.
pub fn drop_widened_sums(diagnostics: &mut Vec<Diagnostic>) {
    let span_of = |diagnostic: &Diagnostic| diagnostic.primary.as_ref().map(|label| label.span);
    let is_widening = |diagnostic: &&Diagnostic| matches!(diagnostic.code, Code::WrapThenWiden | Code::WrapThenCast);
    let widened: Vec<Span> = diagnostics.iter().filter(is_widening).filter_map(span_of).collect();
    let is_widened =
        |plus: Span| widened.iter().any(|sum| sum.file == plus.file && (sum.start..sum.end).contains(&plus.start));
    diagnostics.retain(|diagnostic| diagnostic.code != Code::BitSum || !span_of(diagnostic).is_some_and(is_widened));
}

/// States that no `goto` leads to from the reset state, or away from.
fn stranded_states(body: &Block) -> Vec<Diagnostic> {
    let states = declared_states(body);
    let indices: FxHashMap<&str, usize> =
        states.iter().enumerate().map(|(index, state)| (&*state.name.text, index)).collect();
    // One more node stands for the statements outside the states, which run in each.
    let outside = states.len();
    let mut moves: DiGraphMap<usize, ()> = DiGraphMap::from_edges((0..outside).map(|state| (state, outside)));
    let mut is_complete = indices.len() == states.len();
    let mut add = |from: usize, destination: &Destination| {
        if let Destination::State(name) = destination {
            is_complete &= indices.get(&*name.text).map(|&to| moves.add_edge(from, to, ())).is_some();
        }
    };
    let mut add_gotos = |from: usize, block: &[Statement], cells: &[Cell]| {
        cells.iter().for_each(|cell| add(from, &cell.destination));
        walk(block, &mut |statement| {
            if let StatementKind::Goto(destination) = &statement.kind {
                add(from, destination);
            }
        });
    };
    for statement in body.iter().filter(|statement| !matches!(statement.kind, StatementKind::State { .. })) {
        add_gotos(outside, std::slice::from_ref(statement), &[]);
    }
    for (index, state) in states.iter().enumerate() {
        match state.body {
            StateBody::Block(block) => add_gotos(index, block, &[]),
            StateBody::Row(_, row) => add_gotos(index, &[], &row.cells),
        }
    }
    if states.len() < 2 || !is_complete {
        return Vec::new();
    }
    let reached: FxHashSet<usize> = Dfs::new(&moves, 0).iter(&moves).collect();
    let warnings = states.iter().enumerate().filter_map(|(index, state)| {
        let name = state.name;
        if !reached.contains(&index) {
            let warning =
                Diagnostic::new(Code::Unreachable, name.span, format!("the state `{}` is never entered", name.text));
            return Some(warning.label(states[0].name.span, "no path leads there from the reset state"));
        }
        let can_leave = moves.neighbors(index).chain(moves.neighbors(outside)).any(|to| to != index && to != outside);
        let warning =
            || Diagnostic::new(Code::DeadEnd, name.span, format!("only a reset leaves the state `{}`", name.text));
        (!can_leave).then(|| warning().note("if that is meant, mark it `#[allow(dead_end)]`"))
    });
    warnings.collect()
}
