//! What the commands that read `.lgc` sources share.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use super::input::Input;
use super::{Console, files};
use crate::diagnostic::Diagnostic;
use crate::driver::design::{Design, Top};
use crate::resolve::Files;
use crate::rtl::Module;
use crate::sema::Overrides;
use crate::source::{self, FileId, Sources};

#[derive(Clone, clap::Args)]
pub struct Folders {
    /// A folder in which `use` looks for files
    #[arg(short = 'I', value_name = "DIR")]
    pub include: Vec<PathBuf>,
}

// Which circuit of a source to take.
#[derive(clap::Args)]
#[command(next_help_heading = "Sources")]
pub struct TopFlags {
    /// The circuit to build [default: the one named like the file, else the only one that nothing uses]
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    /// A parameter of the top
    #[arg(short = 'P', value_name = "NAME=VALUE", value_parser = assignment)]
    parameters: Vec<String>,
    #[command(flatten)]
    folders: Folders,
}

fn assignment(text: &str) -> Result<String, &'static str> {
    let is_one = text.split_once('=').is_some_and(|(name, value)| !name.is_empty() && !value.is_empty());
    if is_one { Ok(text.to_owned()) } else { Err("a parameter is given as in `-P N=8`") }
}

impl TopFlags {
    pub fn are_given(&self) -> bool {
        self.top.is_some() || !self.parameters.is_empty()
    }

    /// The same flags with another top, if one is given.
    pub fn with_top(&self, top: Option<&str>) -> TopFlags {
        let top = top.map(str::to_owned).or_else(|| self.top.clone());
        TopFlags { top, parameters: self.parameters.clone(), folders: self.folders.clone() }
    }

    /// Checks a source and reports on it. Gives its top, unless it has errors.
    pub fn read(&self, input: &mut Input, overrides: Overrides, console: &mut Console) -> Option<Arc<Module>> {
        let file = input.text(&mut console.sources);
        let mut design = Design::read(file, &mut console.sources, &console.disk, &self.folders.include);
        let top = design
            .top(&Top { name: self.top.as_deref(), parameters: &self.parameters, overrides }, &mut console.sources);
        console.report(&design.diagnostics);
        top
    }
}

/// The file system, with a record of what was read.
#[derive(Default)]
pub struct Disk {
    read: Mutex<Vec<PathBuf>>,
    has_read_stdin: AtomicBool,
}

impl Disk {
    /// The contents of a file; `-` is standard input.
    pub fn bytes(&self, path: &Path) -> Result<Vec<u8>, Diagnostic> {
        if path == Path::new("-") {
            self.has_read_stdin.store(true, Ordering::Relaxed);
        } else if let Ok(mut read) = self.read.lock() {
            read.push(path.to_owned());
        }
        files::read_unpacked(path)
    }

    /// The same, added to `sources`.
    pub fn text(&self, path: &Path, sources: &mut Sources) -> Result<FileId, Diagnostic> {
        Ok(sources.add(files::shown(path), source::decode(self.bytes(path)?)))
    }

    pub fn has_read_stdin(&self) -> bool {
        self.has_read_stdin.load(Ordering::Relaxed)
    }

    pub fn files_read(&self) -> Vec<PathBuf> {
        let mut paths = self.read.lock().map(|read| read.clone()).unwrap_or_default();
        paths.sort();
        paths.dedup();
        paths
    }
}

impl Files for Disk {
    fn read(&self, path: &Path) -> Result<Option<String>, Diagnostic> {
        if !path.is_file() {
            return Ok(None);
        }
        // A file named `-` is not standard input.
        let path = if path == Path::new("-") { Path::new("./-") } else { path };
        Ok(Some(source::decode(self.bytes(path)?)))
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }
}

/// The paths, with each folder replaced by the `.lgc` files under it, in order. Hidden folders and `target` are passed over.
pub fn expand(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Diagnostic> {
    let mut found = Vec::new();
    for path in paths {
        if !path.is_dir() {
            found.push(path.clone());
            continue;
        }
        let entries = path
            .read_dir()
            .and_then(Iterator::collect::<Result<Vec<_>, _>>)
            .map_err(|error| files::failure("read", path, &error))?;
        let is_wanted = |entry: &std::fs::DirEntry| match entry.file_type() {
            Ok(kind) if kind.is_dir() => {
                entry.file_name() != "target" && !entry.file_name().to_string_lossy().starts_with('.')
            }
            _ => {
                entry.path().is_file()
                    && entry.path().extension().is_some_and(|extension| extension.eq_ignore_ascii_case("lgc"))
            }
        };
        let mut inner: Vec<PathBuf> = entries.into_iter().filter(is_wanted).map(|entry| entry.path()).collect();
        inner.sort();
        found
            .extend(expand(&inner)?.into_iter().map(|path| path.strip_prefix(".").map(Path::to_owned).unwrap_or(path)));
    }
    Ok(found)
}
