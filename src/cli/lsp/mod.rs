//! `lgc lsp`: the language server. Only this module knows the protocol and UTF-16.

mod convert;
mod lenses;
mod navigation;
mod requests;
mod workspace;

use std::panic::{AssertUnwindSafe, catch_unwind};

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use super::source::Folders;
use super::{Outcome, Status};
use crate::diagnostic::{Code, Diagnostic};
use lenses::Lenses;
use workspace::Workspace;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    folders: Folders,
    /// Has no effect. Some editors pass it.
    #[arg(long, hide = true)]
    stdio: bool,
}

/// Why a request has no answer.
type Refusal = (ErrorCode, String);

fn capabilities() -> Value {
    json!({
        "textDocumentSync": { "openClose": true, "change": 1, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "renameProvider": { "prepareProvider": true },
        "completionProvider": { "triggerCharacters": [".", ":", "["] },
        "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
        "documentSymbolProvider": true,
        "workspaceSymbolProvider": true,
        "semanticTokensProvider": { "legend": { "tokenTypes": convert::COLOURS, "tokenModifiers": [] }, "full": true },
        "inlayHintProvider": true,
        "documentFormattingProvider": true,
        "codeActionProvider": { "codeActionKinds": ["quickfix"] },
        "codeLensProvider": {},
    })
}

pub fn run(arguments: &Arguments) -> Outcome {
    let broken =
        |error: &dyn std::fmt::Display| Diagnostic::unplaced(Code::File, format!("the editor is gone: {error}"));
    let (connection, threads) = Connection::stdio();
    let (id, parameters) = connection.initialize_start().map_err(|error| broken(&error))?;
    let server = json!({ "name": "lgc", "version": env!("CARGO_PKG_VERSION") });
    let greeting = json!({ "capabilities": capabilities(), "serverInfo": server });
    connection.initialize_finish(id, greeting).map_err(|error| broken(&error))?;
    let status = serve(&connection, Workspace::new(&parameters, &arguments.folders.include));
    drop(connection);
    threads.join().map_err(|error| broken(&error))?;
    Ok(status)
}

fn serve(connection: &Connection, mut workspace: Workspace) -> Status {
    let send = |message: Message| _ = connection.sender.send(message);
    let (lenses, mut status) = (Lenses::start(connection), Status::Failure);
    for message in &connection.receiver {
        match message {
            Message::Notification(notification) if notification.method == "exit" => break,
            Message::Notification(notification) => _ = guarded(|| workspace.note(&notification)),
            Message::Request(request) if request.method == "shutdown" => {
                status = Status::Success;
                send(Response::new_ok(request.id, ()).into());
            }
            Message::Request(request) if request.method == "textDocument/codeLens" => lenses.ask(request, &workspace),
            Message::Request(request) => send(respond(&request, || requests::answer(&mut workspace, &request)).into()),
            Message::Response(_) => {}
        }
        // While edits keep coming, only the last one is checked.
        while let Some(uri) = connection.receiver.is_empty().then(|| workspace.unreported.pop_first()).flatten() {
            let diagnostics =
                guarded(|| workspace.analysis(&uri).map(|analysis| convert::diagnostics(&workspace, &analysis)));
            let news = json!({ "uri": uri, "diagnostics": diagnostics.flatten().unwrap_or_default() });
            send(Notification::new("textDocument/publishDiagnostics".to_owned(), news).into());
        }
    }
    status
}

/// A fault in one piece of work must not stop the server. Its message goes to standard error.
fn guarded<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

fn respond(request: &Request, answer: impl FnOnce() -> Result<Value, Refusal>) -> Response {
    match guarded(answer).unwrap_or_else(|| Err((ErrorCode::InternalError, "this is a fault in lgc".to_owned()))) {
        Ok(result) => Response::new_ok(request.id.clone(), result),
        Err((code, message)) => Response::new_err(request.id.clone(), code as i32, message),
    }
}
