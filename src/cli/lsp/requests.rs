//! The requests that one file can answer.

use lsp_server::{ErrorCode, Request};
use serde_json::{Value, json};

use super::convert::{self, kinds, location, markdown, range, units};
use super::workspace::Workspace;
use super::{Refusal, navigation};
use crate::ide::{Analysis, Symbol, SymbolKind};
use crate::source::{self, Sources, Span};
use crate::syntax;

pub fn answer(workspace: &mut Workspace, Request { method, params, .. }: &Request) -> Result<Value, Refusal> {
    let unknown = || (ErrorCode::MethodNotFound, format!("lgc does not answer `{method}`"));
    let invalid = |what: &str| (ErrorCode::InvalidParams, format!("this request needs {what}"));
    if method == "workspace/symbol" {
        return Ok(navigation::search(workspace, params["query"].as_str().unwrap_or_default()));
    }
    let method = method.strip_prefix("textDocument/").ok_or_else(unknown)?;
    let analysis = params["textDocument"]["uri"].as_str().and_then(|uri| workspace.analysis(uri));
    let analysis = &*analysis.ok_or_else(|| invalid("a file that is open"))?;
    let sources = &analysis.sources;
    let offset = |position| convert::offset(sources.file(analysis.root), position).ok_or_else(|| invalid("a position"));
    let cursor = || offset(&params["position"]);
    let selection = || Ok::<_, Refusal>(offset(&params["range"]["start"])?..offset(&params["range"]["end"])?);
    let symbol = || cursor().map(|offset| analysis.symbol_at(offset));
    Ok(match method {
        "hover" => json!(
            analysis
                .hover(cursor()?)
                .map(|(span, text)| json!({ "contents": markdown(&text), "range": range(sources, span) }))
        ),
        "definition" => json!(symbol()?.map(|(_, symbol)| location(workspace, sources, symbol.name.span))),
        "documentHighlight" => {
            let places = symbol()?.into_iter().flat_map(|(_, symbol)| analysis.occurrences(symbol.name.span));
            places.map(|span| json!({ "range": range(sources, span) })).collect()
        }
        "references" => {
            let with_declaration = params["context"]["includeDeclaration"] != false;
            json!(symbol()?.map(|(_, symbol)| navigation::references(workspace, analysis, symbol, with_declaration)))
        }
        "prepareRename" => json!(symbol()?.map(|(span, _)| range(sources, span))),
        "rename" => {
            let (symbol, new) = symbol()?.zip(params["newName"].as_str()).ok_or_else(|| invalid("a name"))?;
            navigation::rename(workspace, analysis, symbol.1, new).map_err(|why| (ErrorCode::RequestFailed, why))?
        }
        "completion" => completions(analysis, cursor()?),
        "signatureHelp" => json!(signature(analysis, cursor()?)),
        "documentSymbol" => outline(analysis),
        "semanticTokens/full" => json!({ "data": colours(analysis) }),
        "inlayHint" => hints(analysis, selection()?),
        "formatting" => json!(formatted(analysis)),
        "codeAction" => fixes(workspace, analysis, selection()?),
        _ => return Err(unknown()),
    })
}

fn completions(analysis: &Analysis, offset: usize) -> Value {
    const KEYWORD: u8 = 14;
    let offers = analysis.completions(offset).into_iter().map(|offer| {
        let kind = offer.kind.map_or(KEYWORD, |kind| kinds(kind).completion);
        json!({ "label": offer.label, "kind": kind, "detail": offer.detail, "documentation": markdown(&offer.documentation) })
    });
    offers.collect()
}

fn signature(analysis: &Analysis, offset: usize) -> Option<Value> {
    let found = analysis.signature(offset)?;
    let inputs = found
        .inputs
        .iter()
        .map(|input| json!({ "label": ([input.start, input.end].map(|end| units(&found.label[..end]))) }));
    let parameters: Vec<Value> = inputs.collect();
    let signature =
        json!({ "label": found.label, "documentation": markdown(&found.documentation), "parameters": parameters });
    Some(json!({ "signatures": [signature], "activeSignature": 0, "activeParameter": found.active }))
}

fn outline(analysis: &Analysis) -> Value {
    let entry = |symbol: &Symbol, children: Vec<Value>| {
        let [extent, name] = [symbol.extent, symbol.name.span].map(|span| range(&analysis.sources, span));
        let title = if symbol.kind == SymbolKind::Test {
            format!("test {:?}", symbol.name.text)
        } else {
            symbol.name.text.to_string()
        };
        let detail = symbol.ty.map(|ty| analysis.sources.text(ty));
        json!({ "name": title, "detail": detail.unwrap_or_default(), "kind": kinds(symbol.kind).symbol, "range": extent, "selectionRange": name, "children": children })
    };
    let mut symbols = analysis.symbols();
    symbols.retain(|symbol| symbol.kind != SymbolKind::Local);
    let items = symbols.chunk_by(|_, next| next.owner.is_some());
    items.map(|item| entry(item[0], item[1..].iter().map(|part| entry(part, Vec::new())).collect())).collect()
}

/// Five numbers for each token, with its place relative to that of the last. None may span lines.
fn colours(analysis: &Analysis) -> Vec<usize> {
    let (file, mut data, mut last) = (analysis.sources.file(analysis.root), Vec::new(), (0, 0));
    for (span, colour) in analysis.colours() {
        let (first_line, first_column) = convert::line_and_column(file, span.start as usize);
        for (line, text) in (first_line..).zip(analysis.sources.text(span).lines()) {
            let column = if line == first_line { first_column } else { 0 };
            let skipped = if line == last.0 { column - last.1 } else { column };
            data.extend([line - last.0, skipped, units(text), convert::colour(colour), 0]);
            last = (line, column);
        }
    }
    data
}

fn hints(analysis: &Analysis, shown: std::ops::Range<usize>) -> Value {
    let file = analysis.sources.file(analysis.root);
    let hints = analysis.hints().into_iter().map(|(span, label)| (span.start as usize, label));
    let hints = hints.filter(|(offset, _)| (shown.start..=shown.end).contains(offset));
    hints
        .map(|(offset, label)| json!({ "position": convert::position(file, offset), "label": label, "kind": 1 }))
        .collect()
}

/// `None` for a file with a syntax error.
fn formatted(analysis: &Analysis) -> Option<Vec<Value>> {
    let (old, mut sources) = (analysis.text(), Sources::default());
    let file = sources.add("", source::decode(old.into()));
    let new = syntax::format(file, sources.file(file).text()).ok()?;
    let whole = range(&analysis.sources, Span::new(analysis.root, 0..old.len()));
    Some((new != sources.file(file).text()).then(|| json!({ "range": whole, "newText": new })).into_iter().collect())
}

fn fixes(workspace: &Workspace, analysis: &Analysis, selected: std::ops::Range<usize>) -> Value {
    let (sources, mut actions) = (&analysis.sources, Vec::new());
    for diagnostic in &analysis.diagnostics {
        let place = convert::place(analysis, diagnostic).range();
        let is_near = place.start <= selected.end && selected.start <= place.end;
        for fix in
            diagnostic.fixes.iter().filter(|fix| is_near && fix.edits.iter().all(|it| it.span.file == analysis.root))
        {
            let edits: Value =
                fix.edits.iter().map(|it| json!({ "range": range(sources, it.span), "newText": it.text })).collect();
            actions.push(json!({
                "title": fix.title,
                "kind": "quickfix",
                "diagnostics": [convert::diagnostic(workspace, analysis, diagnostic)],
                "edit": { "changes": { workspace.uri(sources.file(analysis.root)): edits } },
            }));
        }
    }
    actions.into()
}
