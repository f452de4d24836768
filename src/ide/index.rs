//! What a program declares, and where each name is used.

use rustc_hash::FxHashMap;

use super::shapes::Shape;
use crate::base::source::Span;
use crate::lang::syntax::tree::Identifier;

/// The kind of a declaration, as an editor shows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Function,
    Machine,
    Alias,
    Enumeration,
    Record,
    Variant,
    Field,
    Constant,
    TypeParameter,
    Input,
    Output,
    Local,
    Wire,
    Register,
    Instance,
    State,
    Test,
}

/// A declared name, with what an editor shows of it.
pub struct Symbol {
    pub name: Identifier,
    pub kind: SymbolKind,
    /// The whole declaration, with its attributes.
    pub extent: Span,
    /// The part of it that a hover shows.
    pub header: Span,
    /// Its type, if that is written.
    pub ty: Option<Span>,
    /// The name of the item that it is part of.
    pub owner: Option<Span>,
    /// The text in which its name is visible, if it is local to an item.
    pub(super) scope: Option<Span>,
    pub(super) shape: Shape,
}

impl Symbol {
    /// A symbol without a type or a scope, whose header is its whole extent.
    pub(super) fn new(name: &Identifier, kind: SymbolKind, extent: Span, owner: Option<Span>) -> Symbol {
        Symbol { name: name.clone(), kind, extent, header: extent, ty: None, owner, scope: None, shape: Shape::Unknown }
    }

    /// Whether the name stands in the source. An unnamed output is called `out`, and has the span of its type.
    pub(super) fn is_written(&self) -> bool {
        self.ty != Some(self.name.span)
    }
}

/// The declarations of a program, and the uses of each.
#[derive(Default)]
pub struct Index {
    /// By the place of their names.
    pub symbols: FxHashMap<Span, Symbol>,
    /// Each name, with the name that declares it. Those of declarations are among them.
    pub occurrences: Vec<(Span, Span)>,
    /// Fields of values whose type the syntax does not tell.
    pub unresolved: Vec<Identifier>,
}

impl Index {
    /// The local names that can be used at a place.
    pub fn visible(&self, place: Span) -> impl Iterator<Item = &Symbol> {
        let holds = move |scope: Span| scope.file == place.file && (scope.start..=scope.end).contains(&place.start);
        self.symbols.values().filter(move |symbol| symbol.scope.is_some_and(holds))
    }
}
