//! What an editor draws over the text: colours, and hints of types and widths.

use super::hover::{BUILT_IN, name_of};
use super::{Analysis, Symbol, SymbolKind};
use crate::base::diagnostic::count;
use crate::base::source::Span;
use crate::ir::word::Type;
use crate::lang::sema::plain_type;
use crate::lang::syntax::Token;

/// The class of a token, for syntax highlighting.
#[derive(Clone, Copy)]
pub enum Colour {
    Symbol(SymbolKind),
    Keyword,
    Number,
    Text,
    Comment,
}

impl Analysis {
    /// In order. Punctuation has none.
    pub fn colours(&self) -> Vec<(Span, Colour)> {
        let index = self.index();
        let name = |span: Span, word: &str| {
            if let Ok(at) = index.occurrences.binary_search_by_key(&span, |(span, _)| *span) {
                return Some(index.symbols.get(&index.occurrences[at].1)?.kind);
            }
            let form = BUILT_IN.iter().find(|(form, _)| name_of(form) == word).map(|(form, _)| form);
            let is_type = plain_type(word).is_some() || form.is_some_and(|form| !form.ends_with(')'));
            if is_type { Some(SymbolKind::Alias) } else { form.map(|_| SymbolKind::Function) }
        };
        let colour = |&(start, token, end): &(usize, Token, usize)| {
            let (span, word) = (Span::new(self.root, start..end), &self.text()[start..end]);
            let colour = match token {
                Token::Name => Colour::Symbol(name(span, word)?),
                Token::Number => Colour::Number,
                Token::Text => Colour::Text,
                Token::Comment => Colour::Comment,
                _ => word.starts_with(|c: char| c.is_ascii_lowercase()).then_some(Colour::Keyword)?,
            };
            Some((span, colour))
        };
        self.tokens().iter().filter_map(colour).collect()
    }

    /// After a `let` without a type, its type; after a type that does not show its width, that.
    pub fn hints(&self) -> Vec<(Span, String)> {
        let hint = |symbol: &Symbol| {
            let [ty] = &self.facts.get(symbol.name.span)?.types[..] else { return None };
            let width = format!(" ({})", count(ty.width() as usize, "bit"));
            match (symbol.kind, symbol.ty) {
                _ if !ty.is_hardware() => None,
                (SymbolKind::Local, None) => Some((
                    symbol.name.span.after(),
                    format!(": {ty}{}", if let Type::Number(_) = ty { "" } else { &width }),
                )),
                (_, Some(written)) => {
                    plain_type(self.sources.text(written)).is_none().then(|| (written.after(), width))
                }
                _ => None,
            }
        };
        self.symbols().into_iter().filter_map(hint).collect()
    }
}
