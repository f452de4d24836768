//! The requests that one file can answer.

use std::ops::RangeInclusive;
use std::rc::Rc;

use lsp_server::{ErrorCode, Request};
use lsp_types::request::{
    CodeActionRequest, Completion, DocumentHighlightRequest, DocumentSymbolRequest, Formatting, GotoDefinition,
    HoverRequest, InlayHintRequest, PrepareRenameRequest, References, Rename, Request as _, SemanticTokensFullRequest,
    SignatureHelpRequest, WorkspaceSymbolRequest,
};
use lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CompletionItem, CompletionItemKind, DocumentHighlight,
    DocumentSymbol, Documentation, Hover, HoverContents, InlayHint, InlayHintKind, Location, ParameterInformation,
    ParameterLabel, Position, PrepareRenameResponse, Range, SemanticToken, SemanticTokens, SignatureHelp,
    SignatureInformation, TextEdit, WorkspaceEdit, WorkspaceSymbolParams,
};
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::convert::{self, kinds, location, markdown, units};
use super::params::{self, Cursor, Selection, Whole};
use super::workspace::Workspace;
use super::{Refusal, navigation, parameters, result};
use crate::base::source::Span;
use crate::driver::format_source;
use crate::ide::{Analysis, Symbol, SymbolKind};

pub fn answer(workspace: &mut Workspace, Request { method, params, .. }: &Request) -> Result<Value, Refusal> {
    let question = Question { workspace, params };
    match method.as_str() {
        HoverRequest::METHOD => question.answer::<HoverRequest, _>(|file, at| Ok(file.hover(at))),
        GotoDefinition::METHOD => {
            question.answer::<GotoDefinition, _>(|file, at| Ok(file.definition(at).map(Into::into)))
        }
        DocumentHighlightRequest::METHOD => {
            question.answer::<DocumentHighlightRequest, _>(|file, at| Ok(file.highlights(at)))
        }
        References::METHOD => question.answer::<References, _>(|file, at| Ok(file.references(at))),
        PrepareRenameRequest::METHOD => {
            question.answer::<PrepareRenameRequest, _>(|file, at| Ok(file.prepare_rename(at)))
        }
        Rename::METHOD => question.answer::<Rename, _>(|file, at| file.rename(at).map(Some)),
        Completion::METHOD => question.answer::<Completion, _>(|file, at| Ok(Some(file.completions(at).into()))),
        SignatureHelpRequest::METHOD => question.answer::<SignatureHelpRequest, _>(|file, at| Ok(file.signature(at))),
        DocumentSymbolRequest::METHOD => {
            question.answer::<DocumentSymbolRequest, _>(|file, Whole {}| Ok(Some(file.outline().into())))
        }
        SemanticTokensFullRequest::METHOD => {
            question.answer::<SemanticTokensFullRequest, _>(|file, Whole {}| Ok(Some(file.tokens().into())))
        }
        InlayHintRequest::METHOD => question.answer::<InlayHintRequest, _>(|file, shown| Ok(Some(file.hints(shown)))),
        Formatting::METHOD => question.answer::<Formatting, _>(|file, Whole {}| Ok(file.formatted())),
        CodeActionRequest::METHOD => {
            question.answer::<CodeActionRequest, _>(|file, selected| Ok(Some(file.fixes(selected))))
        }
        WorkspaceSymbolRequest::METHOD => {
            let WorkspaceSymbolParams { query, .. } = parameters(params)?;
            let found = navigation::search(question.workspace, &query);
            result::<WorkspaceSymbolRequest>(Some(lsp_types::WorkspaceSymbolResponse::Nested(found)))
        }
        _ => Err(Refusal::new(ErrorCode::MethodNotFound, format!("lgc does not answer `{method}`"))),
    }
}

/// A request whose parameters have not been read yet.
struct Question<'a> {
    workspace: &'a mut Workspace,
    params: &'a Value,
}

impl Question<'_> {
    /// `handler` gets the file that the request names, and its other parameters.
    fn answer<R: lsp_types::request::Request, P: DeserializeOwned>(
        self,
        handler: impl FnOnce(&mut OpenFile, P) -> Result<R::Result, Refusal>,
    ) -> Result<Value, Refusal> {
        let uri = parameters::<params::Document>(self.params)?.text_document.uri;
        let not_open = || Refusal::new(ErrorCode::InvalidParams, "this request needs a file that is open");
        let analysis = self.workspace.analysis(&uri).ok_or_else(not_open)?;
        result::<R>(handler(&mut OpenFile { workspace: self.workspace, analysis }, parameters(self.params)?)?)
    }
}

/// The file that a request is about.
struct OpenFile<'a> {
    workspace: &'a mut Workspace,
    analysis: Rc<Analysis>,
}

impl OpenFile<'_> {
    fn offset(&self, position: Position) -> usize {
        convert::offset(self.analysis.sources.file(self.analysis.root), position)
    }

    fn offsets(&self, range: Range) -> RangeInclusive<usize> {
        self.offset(range.start)..=self.offset(range.end)
    }

    fn range(&self, span: Span) -> Range {
        convert::range(&self.analysis.sources, span)
    }

    fn hover(&self, Cursor { position }: Cursor) -> Option<Hover> {
        let (span, text) = self.analysis.hover(self.offset(position))?;
        Some(Hover { contents: HoverContents::Markup(markdown(text)), range: Some(self.range(span)) })
    }

    fn definition(&self, Cursor { position }: Cursor) -> Option<Location> {
        let (_, symbol) = self.analysis.symbol_at(self.offset(position))?;
        Some(location(self.workspace, &self.analysis.sources, symbol.name.span))
    }

    fn highlights(&self, Cursor { position }: Cursor) -> Option<Vec<DocumentHighlight>> {
        let (_, symbol) = self.analysis.symbol_at(self.offset(position))?;
        let places = self.analysis.occurrences(symbol.name.span);
        Some(places.map(|span| DocumentHighlight { range: self.range(span), kind: None }).collect())
    }

    fn references(&mut self, params::References { position, context }: params::References) -> Option<Vec<Location>> {
        let (_, symbol) = self.analysis.symbol_at(self.offset(position))?;
        let with_declaration = context.is_none_or(|context| context.include_declaration);
        Some(navigation::references(self.workspace, &self.analysis, symbol, with_declaration))
    }

    fn prepare_rename(&self, Cursor { position }: Cursor) -> Option<PrepareRenameResponse> {
        let (span, _) = self.analysis.symbol_at(self.offset(position))?;
        Some(PrepareRenameResponse::Range(self.range(span)))
    }

    fn rename(&mut self, params::Rename { position, new_name }: params::Rename) -> Result<WorkspaceEdit, Refusal> {
        let no_name = || Refusal::new(ErrorCode::InvalidParams, "this request needs a name");
        let (_, symbol) = self.analysis.symbol_at(self.offset(position)).ok_or_else(no_name)?;
        navigation::rename(self.workspace, &self.analysis, symbol, &new_name)
            .map_err(|reason| Refusal::new(ErrorCode::RequestFailed, reason))
    }

    fn completions(&self, Cursor { position }: Cursor) -> Vec<CompletionItem> {
        let items = self.analysis.completions(self.offset(position)).into_iter().map(|offer| CompletionItem {
            label: offer.label,
            kind: Some(offer.kind.map_or(CompletionItemKind::KEYWORD, |kind| kinds(kind).completion)),
            detail: Some(offer.detail),
            documentation: Some(Documentation::MarkupContent(markdown(offer.documentation))),
            ..Default::default()
        });
        items.collect()
    }

    fn signature(&self, Cursor { position }: Cursor) -> Option<SignatureHelp> {
        let found = self.analysis.signature(self.offset(position))?;
        let parameters = found.inputs.iter().map(|input| ParameterInformation {
            label: ParameterLabel::LabelOffsets([input.start, input.end].map(|end| units(&found.label[..end]))),
            documentation: None,
        });
        let signature = SignatureInformation {
            parameters: Some(parameters.collect()),
            label: found.label,
            documentation: Some(Documentation::MarkupContent(markdown(found.documentation))),
            active_parameter: None,
        };
        let active_parameter = Some(found.active as u32);
        Some(SignatureHelp { signatures: vec![signature], active_signature: Some(0), active_parameter })
    }

    fn outline(&self) -> Vec<DocumentSymbol> {
        let mut symbols = self.analysis.symbols();
        symbols.retain(|symbol| symbol.kind != SymbolKind::Local);
        let entry = |item: &[&Symbol]| {
            self.outline_entry(item[0], item[1..].iter().map(|part| self.outline_entry(part, Vec::new())).collect())
        };
        symbols.chunk_by(|_, next| next.owner.is_some()).map(entry).collect()
    }

    #[expect(deprecated, reason = "the struct cannot be made without that field")]
    fn outline_entry(&self, symbol: &Symbol, children: Vec<DocumentSymbol>) -> DocumentSymbol {
        let name = &symbol.name.text;
        DocumentSymbol {
            name: if symbol.kind == SymbolKind::Test { format!("test {name:?}") } else { name.to_string() },
            detail: symbol.ty.map(|ty| self.analysis.sources.text(ty).to_owned()),
            kind: kinds(symbol.kind).symbol,
            range: self.range(symbol.extent),
            selection_range: self.range(symbol.name.span),
            children: Some(children),
            tags: None,
            deprecated: None,
        }
    }

    /// Each token has its place relative to that of the last. None may span lines.
    fn tokens(&self) -> SemanticTokens {
        let (sources, mut data, mut last) = (&self.analysis.sources, Vec::new(), Position::new(0, 0));
        for (span, colour) in self.analysis.colours() {
            let mut start = convert::position(sources.file(span.file), span.start as usize);
            for text in sources.text(span).lines() {
                data.push(SemanticToken {
                    delta_line: start.line - last.line,
                    delta_start: start.character - if start.line == last.line { last.character } else { 0 },
                    length: units(text),
                    token_type: convert::token_type(colour),
                    token_modifiers_bitset: 0,
                });
                (last, start) = (start, Position::new(start.line + 1, 0));
            }
        }
        SemanticTokens { result_id: None, data }
    }

    fn hints(&self, Selection { range }: Selection) -> Vec<InlayHint> {
        let shown = self.offsets(range);
        let hints = self.analysis.hints().into_iter().filter(|(span, _)| shown.contains(&(span.start as usize)));
        let hints = hints.map(|(span, label)| InlayHint {
            position: self.range(span).start,
            label: label.into(),
            kind: Some(InlayHintKind::TYPE),
            text_edits: None,
            tooltip: None,
            padding_left: None,
            padding_right: None,
            data: None,
        });
        hints.collect()
    }

    /// `None` for a file with a syntax error, and for one with a character that did not arrive as it is.
    fn formatted(&self) -> Option<Vec<TextEdit>> {
        let (file, old) = (self.analysis.root, self.analysis.text());
        if old.contains(char::REPLACEMENT_CHARACTER) {
            return None;
        }
        let new = format_source(file, old).ok()?;
        Some(if new == old { vec![] } else { vec![TextEdit::new(self.range(Span::new(file, 0..old.len())), new)] })
    }

    fn fixes(&self, Selection { range }: Selection) -> Vec<CodeActionOrCommand> {
        let (analysis, selected, mut actions) = (&self.analysis, self.offsets(range), Vec::new());
        let uri = self.workspace.uri(analysis.sources.file(analysis.root));
        for diagnostic in &analysis.diagnostics {
            let place = convert::place(analysis, diagnostic).range();
            if place.start > *selected.end() || place.end < *selected.start() {
                continue;
            }
            for fix in diagnostic.fixes.iter().filter(|fix| fix.edits.iter().all(|it| it.span.file == analysis.root)) {
                let edits = fix.edits.iter().map(|edit| TextEdit::new(self.range(edit.span), edit.text.clone()));
                actions.push(CodeActionOrCommand::CodeAction(CodeAction {
                    title: fix.title.clone(),
                    kind: Some(CodeActionKind::QUICKFIX),
                    diagnostics: Some(vec![convert::diagnostic(self.workspace, analysis, diagnostic)]),
                    edit: Some(WorkspaceEdit::new([(uri.clone(), edits.collect())].into())),
                    ..Default::default()
                }));
            }
        }
        actions
    }
}
