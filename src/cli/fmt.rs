//! `lgc fmt`.

use std::path::{Path, PathBuf};

use super::{Outcome, Session, Status, json};
use crate::base::diagnostic::{Diagnostic, count};
use crate::host::{files, results};

// The arguments of `lgc fmt`.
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

pub fn run(arguments: &Arguments, session: &mut Session) -> Outcome {
    let paths = files::expand(&arguments.paths)?;
    let (mut changed, mut broken) = (Vec::new(), 0);
    for path in &paths {
        match format(path, arguments.check, session) {
            Ok(has_changed) => changed.extend(has_changed.then(|| path.to_string_lossy())),
            Err(errors) => {
                session.report(&errors);
                broken += 1;
            }
        }
    }
    if arguments.json {
        json::print(&json::Formatted { changed: &changed, broken_files: broken })?;
    } else if arguments.check {
        files::print(changed.iter().map(|path| format!("{path}\n")).collect::<String>())?;
    }
    let verb = if arguments.check { "would change" } else { "changed" };
    let left = if broken > 0 { format!("; {broken} left alone for errors") } else { String::new() };
    session.console.summary(&format!("{} of {} {verb}{left}", changed.len(), count(paths.len(), "file")));
    Ok(if broken > 0 || arguments.check && !changed.is_empty() { Status::Failure } else { Status::Success })
}

/// Gives whether the file is other than formatted.
fn format(path: &Path, only_checks: bool, session: &mut Session) -> Result<bool, Vec<Diagnostic>> {
    let bytes = files::read(path).map_err(|error| vec![error])?;
    let text = session.workspace.format(path, &bytes)?;
    let differs = text.as_bytes() != bytes;
    if path == Path::new("-") && !only_checks {
        files::print(text).map_err(|error| vec![error])?;
    } else if differs && !only_checks {
        results::rewrite(path, text.as_bytes()).map_err(|error| vec![error])?;
    }
    Ok(differs)
}
