//! Reading inputs and writing results.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use crate::diagnostic::{Code, Diagnostic};
use crate::source::{self, FileId, Sources};

const LARGEST_FILE: u64 = 1 << 30;

/// The bytes of a file; `-` is standard input.
pub fn read(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    let mut read_all = |from: &mut dyn Read| from.take(LARGEST_FILE + 1).read_to_end(&mut bytes);
    let size = if path == Path::new("-") {
        read_all(&mut io::stdin())
    } else {
        File::open(path).and_then(|mut file| read_all(&mut file))
    };
    if size.map_err(|error| failure("read", path, &error))? as u64 > LARGEST_FILE {
        return Err(Diagnostic::unplaced(Code::Limit, format!("`{}` is larger than 1 GiB", path.display())));
    }
    Ok(bytes)
}

/// Reads a text file into `sources`.
pub fn read_text(path: &Path, sources: &mut Sources) -> Result<FileId, Diagnostic> {
    Ok(sources.add(shown(path), source::decode(read(path)?)))
}

/// A path as messages show it.
pub fn shown(path: &Path) -> &Path {
    if path == Path::new("-") { Path::new("<stdin>") } else { path }
}

/// Writes a result to a file, which then holds all of it or stays as it was; or else to standard output.
pub fn write(path: Option<&Path>, bytes: &[u8]) -> Result<(), Diagnostic> {
    match path.filter(|&path| path != Path::new("-")) {
        Some(path) => replace(path, bytes).map_err(|error| failure("write", path, &error)),
        None => match io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(failure("write", "<stdout>".as_ref(), &error))
            }
            _ => Ok(()),
        },
    }
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        // A device or a pipe is written to, never replaced.
        return fs::write(path, bytes);
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut draft = tempfile::Builder::new().prefix(".lgc").make_in(folder, |name| File::create_new(name))?;
    draft.write_all(bytes)?;
    if let Some(metadata) = existing {
        draft.as_file().set_permissions(metadata.permissions())?;
    }
    draft.persist(target).map(drop).map_err(|failure| failure.error)
}

pub fn failure(verb: &str, path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::unplaced(Code::File, format!("cannot {verb} `{}`: {error}", path.display()))
}
