//! As much of a type as it takes to know what `.name` means, read from the syntax.

use std::rc::Rc;

use crate::sema::{ItemId, Namespace, Program};
use crate::syntax::tree::*;

/// Aliases that are followed. Past that, they are taken to go round.
const DEEPEST: usize = 32;

#[derive(Clone, Default)]
pub enum Shape {
    #[default]
    Unknown,
    /// A record, an enumeration, an instance, or the outputs of a call.
    Item(ItemId),
    Array(Rc<Shape>),
    Tuple(Rc<[Shape]>),
    Pin,
}

impl Shape {
    pub fn of_type(program: &Program, unit: usize, ty: ExpressionId) -> Shape {
        Shape::within(program, unit, ty, &mut { DEEPEST })
    }

    fn within(program: &Program, unit: usize, ty: ExpressionId, aliases: &mut usize) -> Shape {
        let tree = program.tree(unit);
        let mut inner = |ty: &ExpressionId| Shape::within(program, unit, *ty, aliases);
        match &tree[ty].kind {
            ExpressionKind::Parentheses(ty) | ExpressionKind::Brackets(ty, _) => inner(ty),
            ExpressionKind::Repeat { element, .. } => Shape::Array(inner(element).into()),
            ExpressionKind::Tuple(parts) => Shape::Tuple(parts.iter().map(inner).collect()),
            ExpressionKind::Name(name) => {
                let find = |namespace| program.find(unit, namespace, &name.text);
                let Some(id) = find(Namespace::Type).or(find(Namespace::Callable)) else { return Shape::Unknown };
                match &program.item(id).kind {
                    ItemKind::Alias { ty, .. } if *aliases > 0 => {
                        *aliases -= 1;
                        Shape::within(program, id.unit, *ty, aliases)
                    }
                    _ => Shape::Item(id),
                }
            }
            _ => Shape::Unknown,
        }
    }

    pub fn of_port(program: &Program, unit: usize, port: &Port) -> Shape {
        if port.mode == PortMode::Inout { Shape::Pin } else { Shape::of_type(program, unit, port.ty) }
    }

    /// Of a constant, of a value of a type, or of what a call gives.
    pub fn of_item(program: &Program, id: ItemId) -> Shape {
        match &program.item(id).kind {
            ItemKind::Alias { ty, .. } | ItemKind::Constant(Constant { ty: Some(ty), .. }) => {
                Shape::of_type(program, id.unit, *ty)
            }
            ItemKind::Constant(constant) => Shape::of_application(program, id.unit, constant.value),
            ItemKind::Circuit(Circuit { outputs, .. }) | ItemKind::TestFunction(Circuit { outputs, .. })
                if outputs.len() == 1 =>
            {
                Shape::of_type(program, id.unit, outputs[0].ty)
            }
            _ => Shape::Item(id),
        }
    }

    /// Of a record that is built, or of an instance.
    pub fn of_application(program: &Program, unit: usize, value: ExpressionId) -> Shape {
        match program.tree(unit)[value].kind {
            ExpressionKind::Call(callee, _) => Shape::of_type(program, unit, callee),
            _ => Shape::Unknown,
        }
    }

    pub fn or(self, other: Shape) -> Shape {
        if let Shape::Unknown = self { other } else { self }
    }

    pub fn element(&self) -> Shape {
        if let Shape::Array(element) = self { (**element).clone() } else { Shape::Unknown }
    }

    /// What a binding of a tuple takes from this.
    pub fn part(&self, program: &Program, index: usize) -> Shape {
        let part = match self {
            Shape::Tuple(parts) => parts.get(index).cloned(),
            _ => self.members(program).into_iter().nth(index).map(|(_, shape)| shape),
        };
        part.unwrap_or_default()
    }

    /// The fields or the variants; of a circuit the outputs, the inputs, and then the registers and the instances.
    pub fn members<'p>(&self, program: &'p Program) -> Vec<(&'p Identifier, Shape)> {
        let &Shape::Item(id) = self else { return Vec::new() };
        let port = |port: &'p Port| (&port.name, Shape::of_port(program, id.unit, port));
        let part = |statement: &'p Statement| match &statement.kind {
            StatementKind::Register { name, ty, .. } => Some((name, Shape::of_type(program, id.unit, *ty))),
            StatementKind::Instance { name, value } => Some((name, Shape::of_application(program, id.unit, *value))),
            _ => None,
        };
        match &program.item(id).kind {
            ItemKind::Record { fields, .. } => fields.iter().map(port).collect(),
            ItemKind::Enumeration { variants, .. } => variants.iter().map(|(name, _)| (name, Shape::Unknown)).collect(),
            ItemKind::Circuit(circuit) | ItemKind::TestFunction(circuit) => {
                let body = if let Body::Statements(body) = &circuit.body { &body[..] } else { &[] };
                circuit.outputs.iter().chain(&circuit.inputs).map(port).chain(body.iter().filter_map(part)).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn member<'p>(&self, program: &'p Program, name: &str) -> Option<(&'p Identifier, Shape)> {
        self.members(program).into_iter().find(|(member, _)| *member.text == *name)
    }
}
