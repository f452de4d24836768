//! Places, kinds and diagnostics in the protocol's terms. Its columns count UTF-16 units.

use lsp_types::{
    CompletionItemKind, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, Location, MarkupContent,
    MarkupKind, NumberOrString, Position, Range, SemanticTokenType,
};

use super::workspace::Workspace;
use crate::base::diagnostic::{Code, Diagnostic, Label};
use crate::base::source::{File, Sources, Span};
use crate::ide::{Analysis, Colour, SymbolKind};

/// For one file.
const MAX_DIAGNOSTICS: usize = 500;

pub const TOKEN_TYPES: [SemanticTokenType; 14] = [
    SemanticTokenType::KEYWORD,
    SemanticTokenType::NUMBER,
    SemanticTokenType::STRING,
    SemanticTokenType::COMMENT,
    SemanticTokenType::FUNCTION,
    SemanticTokenType::CLASS,
    SemanticTokenType::TYPE,
    SemanticTokenType::ENUM,
    SemanticTokenType::STRUCT,
    SemanticTokenType::ENUM_MEMBER,
    SemanticTokenType::PROPERTY,
    SemanticTokenType::TYPE_PARAMETER,
    SemanticTokenType::PARAMETER,
    SemanticTokenType::VARIABLE,
];

pub fn units(text: &str) -> u32 {
    (if text.is_ascii() { text.len() } else { text.encode_utf16().count() }) as u32
}

pub fn position(file: &File, offset: usize) -> Position {
    let line = file.line_of(offset);
    Position::new(line as u32, units(&file.text()[file.line_range(line).start..offset]))
}

/// A position past the end of its line is that end.
pub fn offset(file: &File, position: Position) -> usize {
    let line = file.line_range(position.line as usize);
    let (text, mut column) = (file.text()[line.clone()].trim_end_matches('\n'), 0);
    for (at, character) in text.char_indices() {
        column += character.len_utf16();
        if column > position.character as usize {
            return line.start + at;
        }
    }
    line.start + text.len()
}

pub fn range(sources: &Sources, span: Span) -> Range {
    let [start, end] = [span.start, span.end].map(|offset| position(sources.file(span.file), offset as usize));
    Range { start, end }
}

pub fn location(workspace: &Workspace, sources: &Sources, span: Span) -> Location {
    Location { uri: workspace.uri(sources.file(span.file)), range: range(sources, span) }
}

pub fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

/// How the editor shows one kind of symbol: in an outline, in a list of completions, and in the text.
pub struct Kinds {
    pub symbol: lsp_types::SymbolKind,
    pub completion: CompletionItemKind,
    token: SemanticTokenType,
}

pub fn kinds(kind: SymbolKind) -> Kinds {
    use lsp_types::SymbolKind as Symbol;
    use {CompletionItemKind as Item, SemanticTokenType as Token, SymbolKind::*};
    let (symbol, completion, token) = match kind {
        Function | Test => (Symbol::FUNCTION, Item::FUNCTION, Token::FUNCTION),
        Machine => (Symbol::CLASS, Item::CLASS, Token::CLASS),
        Alias => (Symbol::TYPE_PARAMETER, Item::TYPE_PARAMETER, Token::TYPE),
        Enumeration => (Symbol::ENUM, Item::ENUM, Token::ENUM),
        Record => (Symbol::STRUCT, Item::STRUCT, Token::STRUCT),
        Variant | State => (Symbol::ENUM_MEMBER, Item::ENUM_MEMBER, Token::ENUM_MEMBER),
        Field | Register => (Symbol::FIELD, Item::FIELD, Token::PROPERTY),
        Constant => (Symbol::CONSTANT, Item::CONSTANT, Token::ENUM_MEMBER),
        TypeParameter => (Symbol::TYPE_PARAMETER, Item::TYPE_PARAMETER, Token::TYPE_PARAMETER),
        Input | Output => (Symbol::PROPERTY, Item::PROPERTY, Token::PARAMETER),
        Local | Wire => (Symbol::VARIABLE, Item::VARIABLE, Token::VARIABLE),
        Instance => (Symbol::OBJECT, Item::VARIABLE, Token::VARIABLE),
    };
    Kinds { symbol, completion, token }
}

/// The position in [`TOKEN_TYPES`].
pub fn token_type(colour: Colour) -> u32 {
    let token = match colour {
        Colour::Symbol(kind) => kinds(kind).token,
        Colour::Keyword => SemanticTokenType::KEYWORD,
        Colour::Number => SemanticTokenType::NUMBER,
        Colour::Text => SemanticTokenType::STRING,
        Colour::Comment => SemanticTokenType::COMMENT,
    };
    TOKEN_TYPES.iter().position(|known| *known == token).unwrap_or_default() as u32
}

/// Where in the file to show a diagnostic. One about an import stands at a use that led to it, or else at the top.
pub fn place(analysis: &Analysis, diagnostic: &Diagnostic) -> Span {
    let mut spans = diagnostic.primary.iter().chain(&diagnostic.labels).map(|label| label.span);
    spans.find(|span| span.file == analysis.root).unwrap_or(Span::new(analysis.root, 0..0))
}

pub fn diagnostic(workspace: &Workspace, analysis: &Analysis, diagnostic: &Diagnostic) -> lsp_types::Diagnostic {
    let (sources, span) = (&analysis.sources, place(analysis, diagnostic));
    let (here, elsewhere): (Vec<&Label>, _) =
        diagnostic.primary.iter().chain(&diagnostic.labels).partition(|label| label.span == span);
    let lines = [&diagnostic.message].into_iter().chain(here.iter().map(|label| &label.message));
    let lines = lines.chain(&diagnostic.notes).chain(diagnostic.fixes.iter().map(|fix| &fix.title));
    let related = |label: &Label| DiagnosticRelatedInformation {
        location: location(workspace, sources, label.span),
        message: if label.message.is_empty() { &diagnostic.message } else { &label.message }.clone(),
    };
    let is_unnecessary = matches!(diagnostic.code, Code::Unused | Code::Unreachable);
    lsp_types::Diagnostic {
        range: range(sources, span),
        severity: Some(if diagnostic.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING }),
        code: Some(NumberOrString::String(diagnostic.code.as_str().to_owned())),
        source: Some("lgc".to_owned()),
        message: lines.filter(|line| !line.is_empty()).cloned().collect::<Vec<_>>().join("\n"),
        tags: is_unnecessary.then(|| vec![DiagnosticTag::UNNECESSARY]),
        related_information: Some(elsewhere.into_iter().map(related).collect()),
        ..Default::default()
    }
}

pub fn diagnostics(workspace: &Workspace, analysis: &Analysis) -> Vec<lsp_types::Diagnostic> {
    analysis.diagnostics.iter().take(MAX_DIAGNOSTICS).map(|one| diagnostic(workspace, analysis, one)).collect()
}
