//! Walks the trees of a program, and ties each name to its declaration.

use rustc_hash::FxHashMap;

use super::index::{Index, Symbol, SymbolKind};
use super::shapes::Shape;
use crate::rtl::{Kind, deeper};
use crate::sema::{ItemId, Namespace, Program};
use crate::source::Span;
use crate::syntax::tree::*;

pub fn index(program: &Program) -> Index {
    let mut index = Index::default();
    for (unit, (_, tree)) in program.trees().enumerate() {
        for item in tree.items.iter().chain(&tree.salvaged) {
            let (locals, states) = Default::default();
            Resolver { program, unit, tree, index: &mut index, owner: None, scope: item.span, locals, states }
                .item(item);
        }
    }
    index.occurrences.sort();
    index.occurrences.dedup_by_key(|(span, _)| *span);
    index
}

struct Resolver<'a> {
    program: &'a Program,
    unit: usize,
    tree: &'a Tree,
    index: &'a mut Index,
    owner: Option<Span>,
    /// The innermost block.
    scope: Span,
    /// The last is the innermost.
    locals: Vec<&'a Identifier>,
    states: FxHashMap<&'a str, Span>,
}

impl<'a> Resolver<'a> {
    fn add(&mut self, name: &Identifier, kind: SymbolKind, extent: Span, ty: Option<ExpressionId>) -> &mut Symbol {
        let shape = ty.map(|ty| self.ty(ty)).unwrap_or_default();
        let (ty, owner) = (ty.map(|ty| self.tree[ty].span), self.owner);
        self.index.occurrences.extend((ty != Some(name.span)).then_some((name.span, name.span)));
        let symbol = Symbol { name: name.clone(), kind, extent, header: extent, ty, owner, scope: None, shape };
        self.index.symbols.entry(name.span).insert_entry(symbol).into_mut()
    }

    /// Adds a name that is visible from the end of `extent` to the end of the block.
    fn declare(
        &mut self,
        name: &'a Identifier,
        kind: SymbolKind,
        extent: Span,
        ty: Option<ExpressionId>,
    ) -> &mut Symbol {
        let scope = extent.after().to(self.scope);
        self.add(name, kind, extent, ty).scope = Some(scope);
        self.locals.push(name);
        self.index.symbols.get_mut(&name.span).expect("it has just been added")
    }

    fn scoped<T>(&mut self, scope: Span, work: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, count) = (std::mem::replace(&mut self.scope, scope), self.locals.len());
        let result = work(self);
        self.scope = outer;
        self.locals.truncate(count);
        result
    }

    fn item(&mut self, item: &'a Item) {
        use SymbolKind::*;
        let (name, kind) = match &item.kind {
            ItemKind::Use { names, .. } => {
                return names.iter().for_each(|name| _ = self.item_name(name, Namespace::Callable));
            }
            ItemKind::Constant(constant) => (&constant.name, Constant),
            ItemKind::Alias { name, .. } => (name, Alias),
            ItemKind::Enumeration { name, .. } => (name, Enumeration),
            ItemKind::Record { name, .. } => (name, Record),
            ItemKind::Test { name, .. } => (name, Test),
            ItemKind::Circuit(circuit) if circuit.kind != Kind::Function => (&circuit.name, Machine),
            ItemKind::Circuit(circuit) | ItemKind::TestFunction(circuit) => (&circuit.name, Function),
        };
        let header = self.header(item);
        self.add(name, kind, item.span, None).header = header;
        self.owner = Some(name.span);
        item.parameters().iter().for_each(|parameter| self.parameter(parameter));
        self.contents(item);
    }

    /// An item without its attributes, and a circuit without its body.
    fn header(&self, item: &Item) -> Span {
        let start = item.attributes.last().map_or(item.span.start, |attribute| attribute.span.end);
        let (ItemKind::Circuit(circuit) | ItemKind::TestFunction(circuit)) = &item.kind else {
            return Span { start, ..item.span };
        };
        let last = circuit
            .inputs
            .iter()
            .chain(&circuit.outputs)
            .last()
            .map_or(circuit.name.span, |port| self.tree[port.ty].span);
        let rest = self.tree.text(last.after().to(item.span));
        Span { start, end: last.end + rest.find(['{', '=', ';']).unwrap_or(0) as u32, ..item.span }
    }

    fn parameter(&mut self, parameter: &'a Parameter) {
        let name = &parameter.name;
        let (kind, ty, namespace) = match parameter.kind {
            ParameterKind::Integer => (SymbolKind::Constant, None, Namespace::Constant),
            ParameterKind::Constant(ty) => (SymbolKind::Constant, Some(ty), Namespace::Constant),
            ParameterKind::Type => (SymbolKind::TypeParameter, None, Namespace::Type),
        };
        parameter.default.map(|default| self.expression(default, namespace));
        let extent = parameter.default.or(ty).map_or(name.span, |last| name.span.to(self.tree[last].span));
        self.declare(name, kind, extent, ty);
    }

    fn ports(&mut self, ports: &'a [Port], kind: SymbolKind) {
        for port in ports {
            let header = port.name.span.to(self.tree[port.ty].span);
            let extent = port.attributes.first().map_or(header, |attribute| attribute.span.to(header));
            let shape = Shape::of_port(self.program, self.unit, port);
            let is_local = kind != SymbolKind::Field && port.name.span != self.tree[port.ty].span;
            let symbol = match is_local {
                true => self.declare(&port.name, kind, extent, Some(port.ty)),
                false => self.add(&port.name, kind, extent, Some(port.ty)),
            };
            (symbol.header, symbol.shape) = (header, shape);
        }
    }

    fn contents(&mut self, item: &'a Item) {
        match &item.kind {
            ItemKind::Use { .. } => {}
            ItemKind::Constant(constant) => _ = (constant.ty.map(|ty| self.ty(ty)), self.value(constant.value)),
            ItemKind::Alias { ty, .. } => _ = self.ty(*ty),
            ItemKind::Record { fields, .. } => self.ports(fields, SymbolKind::Field),
            ItemKind::Enumeration { ty, variants, .. } => {
                ty.map(|ty| self.ty(ty));
                for (name, code) in variants {
                    self.values(*code);
                    let extent = code.map_or(name.span, |code| name.span.to(self.tree[code].span));
                    self.add(name, SymbolKind::Variant, extent, None);
                }
            }
            ItemKind::Test { ports, body, .. } => {
                self.ports(ports, SymbolKind::Input);
                self.block(body, item.span);
            }
            ItemKind::Circuit(circuit) | ItemKind::TestFunction(circuit) => {
                self.ports(&circuit.inputs, SymbolKind::Input);
                self.ports(&circuit.outputs, SymbolKind::Output);
                circuit.inputs.iter().chain(&circuit.outputs).for_each(|port| self.attributes(&port.attributes));
                match &circuit.body {
                    Body::Statements(body) => self.block(body, item.span),
                    Body::Value(value) => _ = self.value(*value),
                    Body::Absent => {}
                }
            }
        }
    }

    fn attributes(&mut self, attributes: &'a [Attribute]) {
        let arguments = attributes.iter().flat_map(|attribute| &attribute.arguments);
        let signals = arguments.filter(|argument| argument.name.as_ref().is_some_and(|name| &*name.text == "on"));
        self.values(signals.map(|argument| argument.value));
    }

    /// `scope` ends where the block does, or later.
    fn block(&mut self, block: &'a Block, scope: Span) {
        self.scoped(scope, |this| this.statements(block));
    }

    fn statements(&mut self, block: &'a Block) {
        block.iter().for_each(|statement| self.declare_early(statement));
        block.iter().for_each(|statement| deeper(|| self.statement(statement)));
    }

    /// States and instances can be named above their declarations.
    fn declare_early(&mut self, statement: &'a Statement) {
        let scope = Some(self.scope);
        let mut state = |name: &'a Identifier, extent: Span| {
            self.states.insert(&name.text, name.span);
            let symbol = self.add(name, SymbolKind::State, extent, None);
            (symbol.scope, symbol.header) = (scope, extent.before().to(name.span));
        };
        match &statement.kind {
            StatementKind::State { name, .. } => state(name, extent_of(statement)),
            StatementKind::Table(table) => table.rows.iter().for_each(|row| state(&row.name, row.span)),
            StatementKind::Instance { name, value } => {
                let shape = Shape::of_application(self.program, self.unit, *value);
                let symbol = self.declare(name, SymbolKind::Instance, extent_of(statement), None);
                (symbol.scope, symbol.shape, symbol.header) = (scope, shape, statement.span);
            }
            _ => {}
        }
    }

    fn statement(&mut self, statement: &'a Statement) {
        use StatementKind::*;
        self.attributes(&statement.attributes);
        let mut declare = |name, kind, ty: Option<ExpressionId>, value: Option<ExpressionId>| {
            let shape = value.map(|value| self.value(value)).unwrap_or_default();
            let symbol = self.declare(name, kind, extent_of(statement), ty);
            (symbol.header, symbol.shape) = (statement.span, symbol.shape.clone().or(shape));
        };
        match &statement.kind {
            Let { binding: Binding::Name { name, .. }, ty, value } => {
                declare(name, SymbolKind::Local, *ty, Some(*value))
            }
            Constant(constant) => declare(&constant.name, SymbolKind::Constant, constant.ty, Some(constant.value)),
            Wire { name, ty, default } => declare(name, SymbolKind::Wire, Some(*ty), *default),
            Register { name, ty, initial } => declare(name, SymbolKind::Register, Some(*ty), *initial),
            Let { binding, ty, value } => {
                let shape = ty.map(|ty| self.ty(ty)).unwrap_or_default().or(self.value(*value));
                self.bind(binding, shape, statement.span);
            }
            Instance { name, value } => {
                self.value(*value);
                self.locals.push(name);
            }
            Assign { target, value } | Next { target, value } => self.values([*target, *value]),
            If { branches, .. } => self.values(branches.iter().map(|(condition, _)| *condition)),
            Match { subject, arms } => {
                self.value(*subject);
                arms.iter().for_each(|(pattern, _)| self.pattern(pattern));
            }
            For { index, range, body } => {
                self.values([range.start, range.end]);
                let head = statement.span.before().to(self.tree[range.end].span);
                return self.scoped(statement.span, |this| {
                    index.iter().for_each(|index| _ = this.declare(index, SymbolKind::Local, head, None));
                    this.statements(body);
                });
            }
            Assert { condition, message } | Assume { condition, message } => {
                self.values([*condition].into_iter().chain(*message))
            }
            While { condition: value, .. } | Property { formula: value, .. } | Fair(value) | Expression(value) => {
                self.values([*value])
            }
            State { code: value, .. } | Step(value) => self.values(*value),
            Table(table) => self.table(table),
            Goto(destination) => self.destination(destination),
            Error => {}
        }
        let blocks = statement.blocks();
        for (position, block) in blocks.iter().enumerate() {
            let following = blocks[position + 1..].iter().find_map(|block| block.first());
            self.block(block, following.map_or(statement.span, |first| statement.span.to(first.span.before())));
        }
    }

    fn bind(&mut self, binding: &'a Binding, shape: Shape, extent: Span) {
        match binding {
            Binding::Name { name, .. } => self.declare(name, SymbolKind::Local, extent, None).shape = shape,
            Binding::Ignore => {}
            Binding::Tuple(parts, _) => {
                for (index, part) in parts.iter().enumerate() {
                    self.bind(part, shape.part(self.program, index), extent);
                }
            }
        }
    }

    fn table(&mut self, table: &'a Table) {
        self.value(table.subject);
        table.columns.iter().for_each(|pattern| self.pattern(pattern));
        for row in &table.rows {
            self.values(row.cells.iter().map(|cell| cell.outputs).chain([row.code, row.outputs]).flatten());
            row.cells.iter().for_each(|cell| self.destination(&cell.destination));
        }
    }

    fn destination(&mut self, destination: &Destination) {
        if let Destination::State(name) = destination {
            self.state(name);
        }
    }

    fn state(&mut self, name: &Identifier) {
        self.index.occurrences.extend(self.states.get(&*name.text).map(|&state| (name.span, state)));
    }

    fn pattern(&mut self, pattern: &'a Pattern) {
        match &pattern.kind {
            PatternKind::Any => {}
            PatternKind::Value(value) => self.values([*value]),
            PatternKind::Range { start, end, .. } => self.values([*start, *end]),
            PatternKind::Tuple(parts) | PatternKind::Either(parts) => parts.iter().for_each(|part| self.pattern(part)),
        }
    }

    fn values(&mut self, values: impl IntoIterator<Item = ExpressionId>) {
        values.into_iter().for_each(|value| _ = self.value(value));
    }

    fn value(&mut self, id: ExpressionId) -> Shape {
        self.expression(id, Namespace::Constant)
    }

    fn ty(&mut self, id: ExpressionId) -> Shape {
        self.expression(id, Namespace::Type);
        Shape::of_type(self.program, self.unit, id)
    }

    /// An item, by preference from `namespace`.
    fn item_name(&mut self, name: &Identifier, namespace: Namespace) -> Option<ItemId> {
        let id =
            self.program.find(self.unit, namespace, &name.text).or(self.program.find_any(self.unit, &name.text))?;
        self.index.occurrences.push((name.span, self.program.item(id).name()?.span));
        Some(id)
    }

    fn name(&mut self, name: &Identifier, namespace: Namespace) -> Shape {
        let locals = self.locals.iter().rev().filter(|local| local.text == name.text);
        let fits = |symbol: &&Symbol| (symbol.kind == SymbolKind::TypeParameter) == (namespace == Namespace::Type);
        match locals.filter_map(|local| self.index.symbols.get(&local.span)).find(fits) {
            Some(symbol) => {
                self.index.occurrences.push((name.span, symbol.name.span));
                symbol.shape.clone()
            }
            None => self.item_name(name, namespace).map(|id| Shape::of_item(self.program, id)).unwrap_or_default(),
        }
    }

    fn member(&mut self, shape: &Shape, name: &Identifier) -> Shape {
        if let Ok(position) = name.text.parse() {
            return shape.part(self.program, position);
        }
        let Some((member, shape)) = shape.member(self.program, &name.text) else {
            self.index.unresolved.extend(matches!(shape, Shape::Unknown).then(|| name.clone()));
            return Shape::Unknown;
        };
        self.index.occurrences.push((name.span, member.span));
        shape
    }

    /// `namespace` tells a type from a value, for which it is that of the constants.
    fn expression(&mut self, id: ExpressionId, namespace: Namespace) -> Shape {
        use ExpressionKind::*;
        deeper(|| match &self.tree[id].kind {
            Whole(_) | Real(_) | Bool(_) | Text(_) | DontCare | Error => Shape::Unknown,
            Name(name) => self.name(name, namespace),
            Variant(enumeration, variant) => {
                let shape = self.name(enumeration, Namespace::Type);
                self.member(&shape, variant)
            }
            Parentheses(inner) | Unary(_, inner) => self.expression(*inner, namespace),
            Tuple(parts) => Shape::Tuple(parts.iter().map(|&part| self.expression(part, namespace)).collect()),
            Array(parts) => {
                Shape::Array(parts.iter().fold(Shape::Unknown, |all, &part| all.or(self.value(part))).into())
            }
            Repeat { element, length } => {
                self.value(*length);
                Shape::Array(self.expression(*element, namespace).into())
            }
            Field(base, field) => {
                let shape = self.value(*base);
                self.member(&shape, field)
            }
            Brackets(base, arguments) => {
                let named = self.tree.name(*base).filter(|_| namespace == Namespace::Type);
                self.brackets(named.and_then(|name| self.program.find_any(self.unit, &name.text)), arguments);
                self.expression(*base, namespace).element()
            }
            Slice { base, high, low } => {
                self.values([*high, *low]);
                self.value(*base)
            }
            Call(callee, arguments) => self.call(*callee, arguments),
            Binary(_, left, right) => self.value(*left).or(self.value(*right)),
            Cast { value, ty } => {
                self.value(*value);
                self.ty(*ty)
            }
            If { condition, then, otherwise } => {
                self.value(*condition);
                self.value(*then).or(self.value(*otherwise))
            }
            Match { subject, arms } => {
                self.value(*subject);
                arms.iter().for_each(|(pattern, _)| self.pattern(pattern));
                arms.iter().fold(Shape::Unknown, |all, (_, value)| all.or(self.value(*value)))
            }
            Block(block, value) => self.scoped(self.tree[id].span, |this| {
                this.statements(block);
                this.value(*value)
            }),
        })
    }

    /// The parameters of an item, or else an index or the sizes of a built-in type.
    fn brackets(&mut self, item: Option<ItemId>, arguments: &'a [Argument]) {
        let parameters = item.map_or(&[][..], |item| self.program.item(item).parameters());
        for (position, argument) in arguments.iter().enumerate() {
            let named = |name: &Identifier| parameters.iter().find(|parameter| parameter.name.text == name.text);
            let parameter = argument.name.as_ref().map_or(parameters.get(position), named);
            let label = argument.name.as_ref().zip(parameter).map(|(name, parameter)| (name.span, parameter.name.span));
            self.index.occurrences.extend(label);
            let is_type = parameter.is_some_and(|parameter| matches!(parameter.kind, ParameterKind::Type));
            self.expression(argument.value, if is_type { Namespace::Type } else { Namespace::Constant });
        }
    }

    fn call(&mut self, callee: ExpressionId, arguments: &'a [Argument]) -> Shape {
        let (base, brackets) = self.tree.split_brackets(callee);
        let name = self.tree.name(base);
        let item = name.and_then(|name| self.item_name(name, Namespace::Callable));
        let built_in = name.filter(|_| item.is_none()).map(|name| &*name.text);
        if let (Some("at"), Some(state)) = (built_in, arguments.first().and_then(|only| self.tree.name(only.value))) {
            self.state(state);
            return Shape::Unknown;
        }
        let (ports, mut passed) = (Shape::of_type(self.program, self.unit, callee), Shape::Unknown);
        let ports =
            item.filter(|&id| !matches!(self.program.item(id).kind, ItemKind::Alias { .. })).map_or(ports, Shape::Item);
        for argument in arguments {
            argument.name.as_ref().map(|name| self.member(&ports, name));
            passed = self.value(argument.value);
        }
        if let (Some("from_bits"), [ty]) = (built_in, brackets) {
            return self.ty(ty.value);
        }
        self.brackets(item, brackets);
        item.map_or(passed, |item| Shape::of_item(self.program, item))
    }
}

fn extent_of(statement: &Statement) -> Span {
    statement.attributes.first().map_or(statement.span, |attribute| attribute.span.to(statement.span))
}
