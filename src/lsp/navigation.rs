//! The requests that look through all files of the workspace.

use std::collections::HashMap;
use std::rc::Rc;

use lsp_types::{Location, OneOf, TextEdit, WorkspaceEdit, WorkspaceSymbol};

use super::convert::{kinds, location, range};
use super::workspace::{Workspace, is_library};
use crate::base::source::Span;
use crate::driver::Files;
use crate::ide::{Analysis, Symbol, SymbolKind};

/// Each file that may name a symbol, with the place where it sees that declared.
fn users(workspace: &mut Workspace, analysis: &Analysis, symbol: &Symbol) -> Vec<(Rc<Analysis>, Span)> {
    let users = if symbol.kind == SymbolKind::Local {
        workspace.analysis(&workspace.uri(analysis.sources.file(analysis.root))).into_iter().collect()
    } else {
        workspace.analyses_where(|text| text.contains(&*symbol.name.text))
    };
    let identity = |analysis: &Analysis, file| workspace.files.identity(analysis.sources.file(file).path());
    let home = identity(analysis, symbol.name.span.file);
    let as_seen = |user: Rc<Analysis>| {
        let file = user.files().find(|&file| identity(&user, file) == home)?;
        Some((user, Span { file, ..symbol.name.span }))
    };
    users.into_iter().filter_map(as_seen).collect()
}

pub fn references(
    workspace: &mut Workspace,
    analysis: &Analysis,
    symbol: &Symbol,
    with_declaration: bool,
) -> Vec<Location> {
    let mut found = Vec::new();
    for (user, declared) in users(workspace, analysis, symbol) {
        let places = user.occurrences(declared).filter(|&span| with_declaration || span != declared);
        found.extend(places.map(|span| location(workspace, &user.sources, span)));
    }
    found
}

pub fn rename(
    workspace: &mut Workspace,
    analysis: &Analysis,
    symbol: &Symbol,
    new: &str,
) -> Result<WorkspaceEdit, String> {
    let (home, mut changes) = (analysis.sources.file(symbol.name.span.file), HashMap::new());
    for (user, declared) in users(workspace, analysis, symbol) {
        let edit = |span| TextEdit::new(range(&user.sources, span), new.to_owned());
        let edits: Vec<TextEdit> = user.rename(declared, new)?.into_iter().map(edit).collect();
        if !edits.is_empty() {
            changes.insert(workspace.uri(user.sources.file(user.root)), edits);
        }
    }
    if is_library(home) || !changes.contains_key(&workspace.uri(home)) {
        return Err(format!("`{}` is declared outside the workspace", symbol.name.text));
    }
    Ok(WorkspaceEdit::new(changes))
}

/// The items whose names hold the query, in any letter case.
pub fn search(workspace: &mut Workspace, query: &str) -> Vec<WorkspaceSymbol> {
    let query = query.to_lowercase();
    let holds_query = |text: &str| text.to_lowercase().contains(&query);
    let mut found = Vec::new();
    for analysis in workspace.analyses_where(holds_query) {
        for symbol in analysis.symbols().into_iter().filter(|it| it.owner.is_none() && holds_query(&it.name.text)) {
            found.push(WorkspaceSymbol {
                name: symbol.name.text.to_string(),
                kind: kinds(symbol.kind).symbol,
                location: OneOf::Left(location(workspace, &analysis.sources, symbol.name.span)),
                tags: None,
                container_name: None,
                data: None,
            });
        }
    }
    found
}
