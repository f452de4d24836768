//! Places, kinds and diagnostics in the protocol's terms. Its columns count UTF-16 units.

use serde_json::{Value, json};

use super::workspace::Workspace;
use crate::diagnostic::{Code, Diagnostic, Label};
use crate::ide::{Analysis, Colour, SymbolKind};
use crate::source::{File, Sources, Span};

pub const COLOURS: [&str; 14] = [
    "keyword",
    "number",
    "string",
    "comment",
    "function",
    "class",
    "type",
    "enum",
    "struct",
    "enumMember",
    "property",
    "typeParameter",
    "parameter",
    "variable",
];

pub fn units(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.encode_utf16().count() }
}

pub fn line_and_column(file: &File, offset: usize) -> (usize, usize) {
    let line = file.line_of(offset);
    (line, units(&file.text()[file.line_range(line).start..offset]))
}

pub fn position(file: &File, offset: usize) -> Value {
    let (line, character) = line_and_column(file, offset);
    json!({ "line": line, "character": character })
}

/// A position past the end of its line is that end.
pub fn offset(file: &File, position: &Value) -> Option<usize> {
    let (line, mut left) =
        (file.line_range(position["line"].as_u64()? as u32 as usize), position["character"].as_u64()?);
    let text = file.text()[line.clone()].trim_end_matches(['\r', '\n']);
    let is_reached = |c: char| left.checked_sub(c.len_utf16() as u64).map(|rest| left = rest).is_none();
    Some(line.start + text.find(is_reached).unwrap_or(text.len()))
}

pub fn range(sources: &Sources, span: Span) -> Value {
    let [start, end] = [span.start, span.end].map(|offset| position(sources.file(span.file), offset as usize));
    json!({ "start": start, "end": end })
}

pub fn location(workspace: &Workspace, sources: &Sources, span: Span) -> Value {
    json!({ "uri": workspace.uri(sources.file(span.file)), "range": range(sources, span) })
}

pub fn markdown(text: &str) -> Value {
    json!({ "kind": "markdown", "value": text })
}

pub struct Kinds {
    pub symbol: u8,
    pub completion: u8,
    colour: &'static str,
}

pub fn kinds(kind: SymbolKind) -> Kinds {
    use SymbolKind::*;
    let (symbol, completion, colour) = match kind {
        Function | Test => (12, 3, "function"),
        Machine => (5, 7, "class"),
        Alias => (26, 25, "type"),
        Enumeration => (10, 13, "enum"),
        Record => (23, 22, "struct"),
        Variant | State => (22, 20, "enumMember"),
        Field | Register => (8, 5, "property"),
        Constant => (14, 21, "enumMember"),
        TypeParameter => (26, 25, "typeParameter"),
        Input | Output => (7, 10, "parameter"),
        Local | Wire => (13, 6, "variable"),
        Instance => (19, 6, "variable"),
    };
    Kinds { symbol, completion, colour }
}

/// The position in [`COLOURS`].
pub fn colour(colour: Colour) -> usize {
    let name = match colour {
        Colour::Symbol(kind) => kinds(kind).colour,
        Colour::Keyword => "keyword",
        Colour::Number => "number",
        Colour::Text => "string",
        Colour::Comment => "comment",
    };
    COLOURS.iter().position(|known| *known == name).unwrap_or_default()
}

/// Where in the file to show a diagnostic. One about an import stands at a use that led to it, or else at the top.
pub fn place(analysis: &Analysis, diagnostic: &Diagnostic) -> Span {
    let mut spans = diagnostic.primary.iter().chain(&diagnostic.labels).map(|label| label.span);
    spans.find(|span| span.file == analysis.root).unwrap_or(Span::new(analysis.root, 0..0))
}

pub fn diagnostic(workspace: &Workspace, analysis: &Analysis, diagnostic: &Diagnostic) -> Value {
    let (sources, span) = (&analysis.sources, place(analysis, diagnostic));
    let (here, elsewhere): (Vec<&Label>, _) =
        diagnostic.primary.iter().chain(&diagnostic.labels).partition(|label| label.span == span);
    let lines = [&diagnostic.message].into_iter().chain(here.iter().map(|label| &label.message));
    let lines = lines.chain(&diagnostic.notes).chain(diagnostic.fixes.iter().map(|fix| &fix.title));
    let related = |label: &Label| {
        let message = if label.message.is_empty() { &diagnostic.message } else { &label.message };
        json!({ "location": location(workspace, sources, label.span), "message": message })
    };
    json!({
        "range": range(sources, span),
        "severity": if diagnostic.is_error() { 1 } else { 2 },
        "code": diagnostic.code.as_str(),
        "source": "lgc",
        "message": lines.filter(|line| !line.is_empty()).cloned().collect::<Vec<_>>().join("\n"),
        "tags": if matches!(diagnostic.code, Code::Unused | Code::Unreachable) { vec![1] } else { vec![] },
        "relatedInformation": elsewhere.into_iter().map(related).collect::<Vec<_>>(),
    })
}

pub fn diagnostics(workspace: &Workspace, analysis: &Analysis) -> Vec<Value> {
    const MOST_SENT: usize = 500;
    analysis.diagnostics.iter().take(MOST_SENT).map(|one| diagnostic(workspace, analysis, one)).collect()
}
