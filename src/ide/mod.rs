//! What an editor asks of a source. Places are byte offsets here; only the server knows the protocol.
//!
//! Names come from the resolver, so they work in generic and in half-typed code too. Types and values come from the
//! elaborator, for the code that it could run.

mod completion;
mod hover;
mod index;
mod marks;
mod rename;
mod resolve;
mod shapes;

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

pub use index::{Symbol, SymbolKind};
pub use marks::Colour;

use crate::base::diagnostic::Diagnostic;
use crate::base::source::{FileId, Sources, Span};
use crate::lang::resolve::{Files, Program};
use crate::lang::sema::{Design, Facts, ModuleCheck, Study};
use crate::lang::syntax::{Lexeme, all_tokens};
use index::Index;

/// One version of one file, with all that it imports.
pub struct Analysis {
    pub sources: Sources,
    pub root: FileId,
    pub diagnostics: Vec<Diagnostic>,
    program: Program,
    facts: Facts,
    index: OnceCell<Index>,
    tokens: OnceCell<Vec<Lexeme>>,
}

impl Analysis {
    /// Reads and checks a source. `Check` adds the diagnostics that the front end cannot find.
    pub fn new<Check: ModuleCheck>(path: &Path, text: String, files: &dyn Files, folders: &[PathBuf]) -> Analysis {
        let mut sources = Sources::default();
        let root = sources.add(path, text);
        let Study { program, facts, diagnostics } = Design::<Check>::read(root, &mut sources, files, folders).study();
        Analysis { sources, root, diagnostics, program, facts, index: OnceCell::new(), tokens: OnceCell::new() }
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| resolve::index(&self.program))
    }

    pub fn text(&self) -> &str {
        self.sources.file(self.root).text()
    }

    fn tokens(&self) -> &[Lexeme] {
        self.tokens.get_or_init(|| all_tokens(self.root, self.text()))
    }

    /// The name at a place in the file, and what it means.
    pub fn symbol_at(&self, offset: usize) -> Option<(Span, &Symbol)> {
        let is_here = |span: &Span| span.file == self.root && (span.start..=span.end).contains(&(offset as u32));
        let (span, declared) = self.index().occurrences.iter().find(|(span, _)| is_here(span))?;
        Some((*span, self.index().symbols.get(declared)?))
    }

    /// Each place in the file that names what is declared at `declared`.
    pub fn occurrences(&self, declared: Span) -> impl Iterator<Item = Span> {
        let all = self.index().occurrences.iter();
        all.filter(move |(span, target)| *target == declared && span.file == self.root).map(|(span, _)| *span)
    }

    /// All that the file declares, in order.
    pub fn symbols(&self) -> Vec<&Symbol> {
        let is_own = |symbol: &&Symbol| symbol.name.span.file == self.root && symbol.is_written();
        let mut symbols: Vec<&Symbol> = self.index().symbols.values().filter(is_own).collect();
        symbols.sort_by_key(|symbol| symbol.name.span);
        symbols
    }

    /// The files that were read, the root first.
    pub fn files(&self) -> impl Iterator<Item = FileId> {
        self.program.trees().map(|(file, _)| file)
    }
}
