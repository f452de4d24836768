//! The parameters that the server reads. Unlike those of `lsp_types`, they require no field that it has no use for.

use std::path::PathBuf;

use lsp_types::{
    DidChangeWatchedFilesClientCapabilities, Position, Range, ReferenceContext, TextDocumentIdentifier, Uri,
    WorkspaceFolder,
};
use serde::Deserialize;
use serde::de::IgnoredAny;

/// The parameters of `initialize`.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Initialize {
    pub root_uri: Option<Uri>,
    pub workspace_folders: Option<Vec<WorkspaceFolder>>,
    /// Editors send anything here when they have no settings, such as an empty list.
    initialization_options: Option<Lenient<Settings>>,
    capabilities: Option<Capabilities>,
}

#[derive(Deserialize)]
struct Settings {
    include: Vec<PathBuf>,
}

/// A value that is passed over if it has another shape.
#[derive(Deserialize)]
#[serde(untagged)]
enum Lenient<T> {
    Valid(T),
    Other(IgnoredAny),
}

#[derive(Deserialize)]
struct Capabilities {
    workspace: Option<WorkspaceCapabilities>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct WorkspaceCapabilities {
    did_change_watched_files: Option<DidChangeWatchedFilesClientCapabilities>,
}

impl Initialize {
    /// The folders in which `use` looks.
    pub fn include(&self) -> Vec<PathBuf> {
        match &self.initialization_options {
            Some(Lenient::Valid(settings)) => settings.include.clone(),
            Some(Lenient::Other(_)) | None => Vec::new(),
        }
    }

    pub fn can_watch_files(&self) -> bool {
        let workspace = self.capabilities.as_ref().and_then(|capabilities| capabilities.workspace.as_ref());
        workspace.and_then(|workspace| workspace.did_change_watched_files?.dynamic_registration) == Some(true)
    }
}

/// The parameters of `$/cancelRequest`.
#[derive(Deserialize)]
pub struct Cancel {
    pub id: lsp_server::RequestId,
}

/// The parameters of `didOpen`.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Opened {
    pub text_document: Contents,
}

/// A file as the editor has it.
#[derive(Deserialize)]
pub struct Contents {
    pub uri: Uri,
    pub text: String,
}

/// The parameters of `didChange`. Each change is the whole text.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Changed {
    pub text_document: TextDocumentIdentifier,
    pub content_changes: Vec<lsp_types::TextDocumentContentChangeEvent>,
}

/// The parameters of any message about one file.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Document {
    pub text_document: TextDocumentIdentifier,
}

/// The parameters of a request about a whole file, besides [`Document`].
#[derive(Deserialize)]
pub struct Whole {}

/// The parameters of a request about a place in a file.
#[derive(Deserialize)]
pub struct Cursor {
    pub position: Position,
}

/// The parameters of a request about a part of a file.
#[derive(Deserialize)]
pub struct Selection {
    pub range: Range,
}

/// The parameters of `references`.
#[derive(Deserialize)]
pub struct References {
    pub position: Position,
    pub context: Option<ReferenceContext>,
}

/// The parameters of `rename`.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Rename {
    pub position: Position,
    pub new_name: String,
}
