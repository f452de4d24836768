//! `lgc test`.

use std::path::PathBuf;

use serde_json::json;

use super::build::effort_parser;
use super::source::{self, Disk, Folders};
use super::{Console, Outcome, Status, files};
use crate::budget::Effort;
use crate::diagnostic::count;
use crate::driver::build::Options;
use crate::driver::design::{Design, TestReport, run_tests};
use crate::formats::names::one_line;

#[derive(clap::Args)]
pub struct Arguments {
    /// Sources, or folders of them
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,
    /// Run only the tests whose names contain this
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    filter: String,
    /// How hard to optimise the gates that are tested
    #[arg(short = 'O', value_name = "LEVEL", default_value = "2", value_parser = effort_parser())]
    effort: Effort,
    #[command(flatten)]
    folders: Folders,
    /// Print the results as one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments, console: &mut Console) -> Outcome {
    let (mut results, mut failed, mut broken) = (Vec::new(), 0, 0);
    for path in source::expand(&arguments.paths)? {
        let (disk, file) = (Disk::default(), files::read_text(&path, &mut console.sources)?);
        let mut design = Design::read(file, &mut console.sources, &disk, &arguments.folders.include);
        design.check();
        console.report(&design.diagnostics);
        if design.has_errors() {
            broken += 1;
            continue;
        }
        let mut written = Ok(());
        run_tests(
            &design,
            &arguments.filter,
            Options { effort: arguments.effort, skip_proof: true, ..Options::default() },
            &mut |report| {
                failed += usize::from(report.failure.is_some());
                let failure = report.failure.as_ref().map(|failure| failure.to_json(&console.sources));
                results.push(json!({ "file": path.to_string_lossy(), "name": report.name, "passed": failure.is_none(), "failure": failure, "remarks": report.remarks, "printed": report.printed }));
                if !arguments.json && written.is_ok() {
                    written = files::write(None, lines(&path.to_string_lossy(), &report).as_bytes());
                    console.report(&report.failure);
                }
            },
        );
        written?;
    }
    let passed = results.len() - failed;
    if arguments.json {
        files::write(
            None,
            format!("{}\n", json!({ "passed": passed, "failed": failed, "broken_files": broken, "tests": results }))
                .as_bytes(),
        )?;
    }
    let errors = if broken > 0 { format!("; {} with errors", count(broken, "file")) } else { String::new() };
    console.summary(&if results.is_empty() {
        format!("no tests to run{errors}")
    } else {
        format!("{passed} passed, {failed} failed{errors}")
    });
    Ok(if failed + broken == 0 { Status::Success } else { Status::Failure })
}

fn lines(file: &str, report: &TestReport) -> String {
    let verdict = if report.failure.is_some() { "FAILED" } else { "ok" };
    let remarks = if report.remarks.is_empty() { String::new() } else { format!(" ({})", report.remarks.join("; ")) };
    let printed: String = report
        .printed
        .iter()
        .flat_map(|text| text.lines())
        .map(|line| format!("       {}\n", one_line(line)))
        .collect();
    format!("{verdict:6} {file}: {}{remarks}\n{printed}", one_line(&report.name))
}
