//! Reading files, and printing to standard output. [`super::results`] writes files.

use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use crate::base::diagnostic::{Code, Diagnostic};
use crate::driver::paths::is_packed;

const MAX_FILE_BYTES: u64 = 1 << 30;

/// The bytes of a file as they are stored; `-` is standard input.
pub fn read(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    if path == Path::new("-") {
        return read_all(io::stdin(), path);
    }
    read_all(File::open(path).map_err(|error| failure("read", path, &error))?, path)
}

/// The same, but a `.gz` file is unpacked.
pub fn read_unpacked(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let bytes = read(path)?;
    if is_packed(path) { read_all(flate2::read::MultiGzDecoder::new(&bytes[..]), path) } else { Ok(bytes) }
}

fn read_all(from: impl Read, path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    from.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(|error| failure("read", path, &error))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(Diagnostic::unplaced(Code::Limit, format!("`{}` is larger than 1 GiB", path.display())));
    }
    Ok(bytes)
}

/// The paths, with each folder replaced by the `.lgc` files under it, in order. Hidden folders and `target` are passed over.
pub fn expand(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Diagnostic> {
    let mut found = Vec::new();
    for root in paths {
        if !root.is_dir() {
            found.push(root.clone());
            continue;
        }
        for entry in WalkDir::new(root).sort_by_file_name().into_iter().filter_entry(|entry| !is_passed_over(entry)) {
            let path = entry.map_err(|error| walk_failure(root, &error))?.into_path();
            if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("lgc")) && path.is_file() {
                found.push(path.strip_prefix(".").unwrap_or(&path).to_owned());
            }
        }
    }
    Ok(found)
}

fn is_passed_over(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    entry.depth() > 0 && entry.file_type().is_dir() && (name == "target" || name.starts_with('.'))
}

fn walk_failure(root: &Path, error: &walkdir::Error) -> Diagnostic {
    let path = error.path().unwrap_or(root);
    match error.io_error() {
        Some(cause) => failure("read", path, cause),
        None => failure("read", path, &io::Error::other(error.to_string())),
    }
}

/// Writes to standard output. A closed pipe is no error.
pub fn print(bytes: impl AsRef<[u8]>) -> Result<(), Diagnostic> {
    print_more(bytes).map(drop)
}

/// The same for output that could go on for ever: it breaks once nothing reads it.
pub fn print_more(bytes: impl AsRef<[u8]>) -> Result<ControlFlow<()>, Diagnostic> {
    unless_closed(io::stdout().write_all(bytes.as_ref()).and_then(|()| io::stdout().flush()), Path::new("<stdout>"))
}

/// Tells a closed pipe from a failure to write.
pub fn unless_closed(written: io::Result<()>, path: &Path) -> Result<ControlFlow<()>, Diagnostic> {
    match written {
        Ok(()) => Ok(ControlFlow::Continue(())),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(ControlFlow::Break(())),
        Err(error) => Err(failure("write", path, &error)),
    }
}

pub fn failure(verb: &str, path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::unplaced(Code::File, format!("cannot {verb} `{}`: {error}", path.display()))
}
