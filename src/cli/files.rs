//! Reading files, and printing to standard output. [`super::results`] writes files.

use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use crate::diagnostic::{Code, Diagnostic};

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

fn is_packed(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
}

/// The path without a final `.gz`.
pub fn unpacked_name(path: &Path) -> PathBuf {
    if is_packed(path) { path.with_extension("") } else { path.to_owned() }
}

/// The extension that tells a file's format, in lower case. It is empty if there is none.
pub fn extension(path: &Path) -> String {
    unpacked_name(path).extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// A path as messages show it.
pub fn shown(path: &Path) -> &Path {
    if path == Path::new("-") { Path::new("<stdin>") } else { path }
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
