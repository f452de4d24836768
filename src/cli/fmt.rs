//! `lgc fmt`.

use std::path::{Path, PathBuf};

use super::{Console, Outcome, Status, files, results, source};
use crate::diagnostic::{Diagnostic, count, require_utf8};
use crate::source::{Decoded, Span, decode_checked};
use crate::syntax;

#[derive(clap::Args)]
pub struct Arguments {
    /// Sources, or folders of them; `-` is standard input, and goes to standard output
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,
    /// Change nothing, but list the files that would change, and fail if there are any
    #[arg(long)]
    check: bool,
    /// Print the files that change as one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments, console: &mut Console) -> Outcome {
    let paths = source::expand(&arguments.paths)?;
    let (mut changed, mut broken) = (Vec::new(), 0);
    for path in &paths {
        match format(path, arguments.check, console) {
            Ok(has_changed) => changed.extend(has_changed.then(|| path.to_string_lossy())),
            Err(errors) => {
                console.report(&errors);
                broken += 1;
            }
        }
    }
    if arguments.json {
        files::print(format!("{}\n", serde_json::json!({ "changed": changed, "broken_files": broken })))?;
    } else if arguments.check {
        files::print(changed.iter().map(|path| format!("{path}\n")).collect::<String>())?;
    }
    let verb = if arguments.check { "would change" } else { "changed" };
    let left = if broken > 0 { format!("; {broken} left alone for errors") } else { String::new() };
    console.summary(&format!("{} of {} {verb}{left}", changed.len(), count(paths.len(), "file")));
    Ok(if broken > 0 || arguments.check && !changed.is_empty() { Status::Failure } else { Status::Success })
}

/// Gives whether the file is other than formatted.
fn format(path: &Path, only_checks: bool, console: &mut Console) -> Result<bool, Vec<Diagnostic>> {
    let bytes = files::read(path).map_err(|error| vec![error])?;
    let Decoded { text, is_clean } = decode_checked(&bytes);
    let file = console.sources.add(files::shown(path), text);
    let text = console.sources.file(file).text();
    if !is_clean {
        // Writing the text back would lose the bytes that made no character, even in a comment.
        require_utf8(text, Span::new(file, 0..0)).map_err(|error| vec![error.note("the file is left as it is")])?;
    }
    let text = syntax::format(file, text)?;
    let differs = text.as_bytes() != bytes;
    if path == Path::new("-") && !only_checks {
        files::print(text).map_err(|error| vec![error])?;
    } else if differs && !only_checks {
        results::rewrite(path, text.as_bytes()).map_err(|error| vec![error])?;
    }
    Ok(differs)
}
