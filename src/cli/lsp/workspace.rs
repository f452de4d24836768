//! The files that the editor has open, over those on the disk.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use lsp_server::Notification;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::Value;

use crate::cli::results;
use crate::cli::source::{self, Disk};
use crate::diagnostic::Diagnostic;
use crate::ide::Analysis;
use crate::sema::Files;
use crate::source::File;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// What the compiler reads: an open file as the editor has it, and any other from the disk.
#[derive(Clone, Default)]
pub struct Overlay {
    /// The address and the text of each open file, by its identity.
    open: BTreeMap<PathBuf, (String, Arc<str>)>,
    pub folders: Vec<PathBuf>,
}

impl Files for Overlay {
    fn read(&self, path: &Path) -> Result<Option<String>, Diagnostic> {
        match self.open.get(&self.identity(path)) {
            Some((_, text)) => Ok(Some(text.to_string())),
            None => Disk::default().read(path),
        }
    }

    fn identity(&self, path: &Path) -> PathBuf {
        // A file that has never been saved is known by its folder.
        let unsaved = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
        path.canonicalize().ok().or_else(unsaved).unwrap_or_else(|| path.to_owned())
    }
}

pub struct Workspace {
    pub files: Overlay,
    roots: Vec<PathBuf>,
    /// By address.
    analyses: BTreeMap<String, Rc<Analysis>>,
    /// The addresses whose diagnostics the editor has not been told.
    pub unreported: BTreeSet<String>,
}

pub fn path_of(uri: &str) -> PathBuf {
    let path = percent_decode_str(uri.strip_prefix("file://").unwrap_or(uri)).decode_utf8_lossy();
    // `/c:/folder` is a path on Windows only without its first slash.
    PathBuf::from(if cfg!(windows) { path.trim_start_matches('/') } else { &path })
}

/// The imports of a file are absolute paths, or like it have no place on the disk; those of `std` are relative.
pub fn is_library(file: &File) -> bool {
    file.path().starts_with("std")
}

/// A copy of a file of `std` that an editor can open.
fn library_copy(file: &File) -> PathBuf {
    let home = || std::env::home_dir().map(|home| home.join(".cache"));
    let cache = std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from).or_else(home).unwrap_or_else(std::env::temp_dir);
    let version = format!("{:016x}", rustc_hash::FxBuildHasher.hash_one(file.text()));
    let path = cache.join("lgc").join(version).join(file.path());
    if std::fs::read(&path).ok().as_deref() != Some(file.text().as_bytes()) {
        // If this fails, the editor says that it cannot open the file.
        let _ = path.parent().map(std::fs::create_dir_all);
        let _ = results::rewrite(&path, file.text().as_bytes());
    }
    path
}

impl Workspace {
    /// `greeting` has the parameters of `initialize`.
    pub fn new(greeting: &Value, folders: &[PathBuf]) -> Workspace {
        let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
        let given = list(&greeting["workspaceFolders"]).into_iter().map(|folder| folder["uri"].clone());
        let mut roots: Vec<PathBuf> =
            given.chain([greeting["rootUri"].clone()]).filter_map(|uri| Some(path_of(uri.as_str()?))).collect();
        roots.dedup();
        let base = roots.first().cloned().or_else(|| std::env::current_dir().ok()).unwrap_or_default();
        let included = list(&greeting["initializationOptions"]["include"]);
        let included = included.iter().filter_map(Value::as_str).map(PathBuf::from).chain(folders.iter().cloned());
        let files = Overlay { folders: included.map(|folder| base.join(folder)).collect(), ..Overlay::default() };
        Workspace { files, roots, analyses: BTreeMap::new(), unreported: BTreeSet::new() }
    }

    pub fn note(&mut self, Notification { method, params }: &Notification) {
        let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
        let identity = self.files.identity(&path_of(uri));
        let change = params["contentChanges"].as_array().and_then(|changes| changes.last());
        match (method.as_str(), change.unwrap_or(&params["textDocument"])["text"].as_str()) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => {
                self.files.open.insert(identity.clone(), (uri.to_owned(), text.into()));
            }
            ("textDocument/didClose", _) => _ = self.files.open.remove(&identity),
            ("textDocument/didSave" | "workspace/didChangeWatchedFiles", _) => self.analyses.clear(),
            _ => return,
        }
        let is_edit = method == "textDocument/didChange";
        let is_read = |analysis: &Analysis| {
            analysis.files().any(|file| self.files.identity(analysis.sources.file(file).path()) == identity)
        };
        self.analyses.retain(|_, analysis| is_edit && !is_read(analysis));
        let addresses = self.files.open.values().map(|(uri, _)| uri.as_str()).chain((!uri.is_empty()).then_some(uri));
        self.unreported.extend(addresses.filter(|uri| !self.analyses.contains_key(*uri)).map(str::to_owned));
    }

    /// Of an open file.
    pub fn analysis(&mut self, uri: &str) -> Option<Rc<Analysis>> {
        if !self.analyses.contains_key(uri) {
            let path = path_of(uri);
            let text = self.files.open.get(&self.files.identity(&path))?.1.to_string();
            self.analyses.insert(uri.to_owned(), Analysis::new(&path, text, &self.files, &self.files.folders).into());
        }
        self.analyses.get(uri).cloned()
    }

    /// Each file, open or under a folder of the workspace, whose text passes a test.
    pub fn analyses_where(&mut self, is_wanted: impl Fn(&str) -> bool) -> Vec<Rc<Analysis>> {
        let saved = self.roots.iter().flat_map(|root| source::expand(std::slice::from_ref(root)).unwrap_or_default());
        let paths: BTreeSet<PathBuf> =
            saved.map(|path| self.files.identity(&path)).chain(self.files.open.keys().cloned()).collect();
        let analyse = |path: PathBuf| {
            let text = self.files.read(&path).ok().flatten().filter(|text| is_wanted(text))?;
            match self.files.open.get(&path).cloned() {
                Some((uri, _)) => self.analysis(&uri),
                None => Some(Analysis::new(&path, text, &self.files, &self.files.folders).into()),
            }
        };
        paths.into_iter().filter_map(analyse).collect()
    }

    /// The address of a file, spelt as the editor does if it is open.
    pub fn uri(&self, file: &File) -> String {
        let path = if is_library(file) { library_copy(file) } else { file.path().to_owned() };
        if let Some((uri, _)) = self.files.open.get(&self.files.identity(&path)) {
            return uri.clone();
        }
        let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED))
    }
}
