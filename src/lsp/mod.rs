//! `lgc lsp`: the language server. Only this module knows the protocol and UTF-16.
// A `Uri` caches how it was parsed, which is no part of its hash or its order.
#![allow(clippy::mutable_key_type)]
#![allow(clippy::disallowed_methods, clippy::disallowed_macros)]

mod convert;
mod lenses;
mod navigation;
mod overlay;
mod params;
mod requests;
mod transport;
mod workspace;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{
    Cancel, DidChangeWatchedFiles, Exit, Initialized, Notification as _, PublishDiagnostics,
};
use lsp_types::request::{CodeLensRequest, Initialize, RegisterCapability, Request as _, Shutdown};
use lsp_types::{
    CodeActionKind, CodeActionOptions, CodeLensOptions, CompletionOptions, DidChangeWatchedFilesRegistrationOptions,
    FileSystemWatcher, GlobPattern, InitializeResult, OneOf, PublishDiagnosticsParams, Registration,
    RegistrationParams, RenameOptions, SemanticTokensFullOptions, SemanticTokensLegend, SemanticTokensOptions,
    ServerCapabilities, ServerInfo, SignatureHelpOptions, TextDocumentSyncKind, TextDocumentSyncOptions,
    WorkspaceFoldersServerCapabilities, WorkspaceServerCapabilities,
};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::base::diagnostic::{Code, Diagnostic};
use lenses::Lenses;
use transport::{Inbox, send};
use workspace::Workspace;

/// Why a request has no answer.
struct Refusal {
    code: ErrorCode,
    message: String,
}

impl Refusal {
    fn new(code: ErrorCode, message: impl Into<String>) -> Refusal {
        Refusal { code, message: message.into() }
    }
}

fn capabilities() -> ServerCapabilities {
    let triggers = |characters: &str| Some(characters.chars().map(String::from).collect());
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::FULL),
        save: Some(true.into()),
        ..Default::default()
    };
    let tokens = SemanticTokensOptions {
        legend: SemanticTokensLegend { token_types: convert::TOKEN_TYPES.into(), token_modifiers: vec![] },
        full: Some(SemanticTokensFullOptions::Bool(true)),
        ..Default::default()
    };
    let rename = RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() };
    let actions = CodeActionOptions { code_action_kinds: Some(vec![CodeActionKind::QUICKFIX]), ..Default::default() };
    let folders =
        WorkspaceFoldersServerCapabilities { supported: Some(true), change_notifications: Some(OneOf::Left(true)) };
    ServerCapabilities {
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(rename)),
        completion_provider: Some(CompletionOptions { trigger_characters: triggers(".:["), ..Default::default() }),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: triggers("(,"),
            ..Default::default()
        }),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        semantic_tokens_provider: Some(tokens.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        code_action_provider: Some(actions.into()),
        code_lens_provider: Some(CodeLensOptions { resolve_provider: None }),
        workspace: Some(WorkspaceServerCapabilities { workspace_folders: Some(folders), file_operations: None }),
        ..Default::default()
    }
}

/// Where the server is in its life.
enum Phase {
    Starting,
    Running(Box<Server>),
    ShutDown,
}

/// How a session with an editor ended.
pub enum Ending {
    ShutDown,
    /// The editor left without asking the server to shut down.
    Abandoned,
}

/// Serves an editor on standard input and output. `folders` are those in which `use` looks.
pub fn serve(folders: &[PathBuf]) -> Result<Ending, Diagnostic> {
    let mut inbox =
        Inbox::start().map_err(|error| Diagnostic::unplaced(Code::File, format!("cannot read the input: {error}")))?;
    let mut phase = Phase::Starting;
    while let Some(message) = inbox.receive() {
        match (message, &mut phase) {
            (Message::Notification(notification), _) if notification.method == Exit::METHOD => break,
            (Message::Request(request), Phase::Starting) => {
                phase = Server::start(&request, folders).map_or(Phase::Starting, Phase::Running);
            }
            (Message::Request(request), Phase::ShutDown) => {
                respond(&request.id, || Err(Refusal::new(ErrorCode::InvalidRequest, "the server has been shut down")));
            }
            (Message::Request(request), Phase::Running(_)) if request.method == Shutdown::METHOD => {
                respond(&request.id, || result::<Shutdown>(()));
                phase = Phase::ShutDown;
            }
            (Message::Request(request), Phase::Running(server)) => server.answer(request, &mut inbox),
            (Message::Notification(notification), Phase::Running(server)) => server.note(&notification),
            (Message::Notification(_) | Message::Response(_), _) => {}
        }
        if let Phase::Running(server) = &mut phase {
            server.publish_diagnostics(&mut inbox);
        }
    }
    Ok(if matches!(phase, Phase::ShutDown) { Ending::ShutDown } else { Ending::Abandoned })
}

struct Server {
    workspace: Workspace,
    lenses: Lenses,
    can_watch_files: bool,
}

impl Server {
    /// Answers the first request, which must be `initialize`.
    fn start(request: &Request, folders: &[PathBuf]) -> Option<Box<Server>> {
        let mut server = None;
        respond(&request.id, || {
            if request.method != Initialize::METHOD {
                return Err(Refusal::new(ErrorCode::ServerNotInitialized, "the first request must be `initialize`"));
            }
            let greeting: params::Initialize = parameters(&request.params)?;
            let (workspace, can_watch_files) = (Workspace::new(&greeting, folders), greeting.can_watch_files());
            server = Some(Box::new(Server { workspace, lenses: Lenses::start(), can_watch_files }));
            let info = ServerInfo { name: "lgc".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) };
            result::<Initialize>(InitializeResult { capabilities: capabilities(), server_info: Some(info) })
        });
        server
    }

    fn answer(&mut self, request: Request, inbox: &mut Inbox) {
        if inbox.waiting().iter().any(|later| cancels(later, &request.id)) {
            respond(&request.id, || Err(Refusal::new(ErrorCode::RequestCanceled, "the request was cancelled")));
        } else if request.method == CodeLensRequest::METHOD {
            self.lenses.ask(request, &self.workspace);
        } else {
            self.workspace.forget_outdated();
            respond(&request.id, || requests::answer(&mut self.workspace, &request));
        }
    }

    fn note(&mut self, notification: &Notification) {
        if notification.method == Initialized::METHOD && self.can_watch_files {
            watch_files();
        }
        if let Some(Err(refusal)) = guarded(|| self.workspace.note(notification)) {
            eprintln!("lgc: `{}` is ignored: {}", notification.method, refusal.message);
        }
    }

    /// It gives way to any message, so that of edits that keep coming only the last is checked.
    fn publish_diagnostics(&mut self, inbox: &mut Inbox) {
        let workspace = &mut self.workspace;
        while inbox.waiting().is_empty()
            && let Some(uri) = workspace.unreported.pop_first()
        {
            let found = guarded(|| workspace.analysis(&uri).map(|analysis| convert::diagnostics(workspace, &analysis)));
            let news =
                PublishDiagnosticsParams { uri, diagnostics: found.flatten().unwrap_or_default(), version: None };
            send(Notification::new(PublishDiagnostics::METHOD.to_owned(), news));
        }
    }
}

fn cancels(message: &Message, id: &RequestId) -> bool {
    let Message::Notification(Notification { method, params }) = message else { return false };
    method == Cancel::METHOD && params::Cancel::deserialize(params).is_ok_and(|cancelled| cancelled.id == *id)
}

/// Asks the editor to tell of changes to sources and to the contents of memories.
fn watch_files() {
    let watcher = |pattern: &str| FileSystemWatcher { glob_pattern: GlobPattern::String(pattern.into()), kind: None };
    let options = DidChangeWatchedFilesRegistrationOptions { watchers: vec![watcher("**/*.lgc"), watcher("**/*.hex")] };
    let registration = Registration {
        id: "files".to_owned(),
        method: DidChangeWatchedFiles::METHOD.to_owned(),
        register_options: serde_json::to_value(options).ok(),
    };
    let params = RegistrationParams { registrations: vec![registration] };
    send(Request::new("watch".to_owned().into(), RegisterCapability::METHOD.to_owned(), params));
}

/// A fault in one piece of work must not stop the server. Its message goes to standard error.
fn guarded<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

fn parameters<P: DeserializeOwned>(params: &Value) -> Result<P, Refusal> {
    P::deserialize(params).map_err(|error| Refusal::new(ErrorCode::InvalidParams, error.to_string()))
}

/// The answer to a request `R`, which must have the type that the protocol gives it.
fn result<R: lsp_types::request::Request>(answer: R::Result) -> Result<Value, Refusal> {
    serde_json::to_value(answer).map_err(|error| Refusal::new(ErrorCode::InternalError, error.to_string()))
}

fn respond(id: &RequestId, answer: impl FnOnce() -> Result<Value, Refusal>) {
    let fault = || Err(Refusal::new(ErrorCode::InternalError, "this is a fault in lgc"));
    send(match guarded(answer).unwrap_or_else(fault) {
        Ok(result) => Response::new_ok(id.clone(), result),
        Err(Refusal { code, message }) => Response::new_err(id.clone(), code as i32, message),
    });
}
