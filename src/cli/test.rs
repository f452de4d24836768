//! `lgc test`.

use std::path::{Path, PathBuf};

use super::build::effort_parser;
use super::source::Folders;
use super::{Outcome, Session, Status, json};
use crate::base::diagnostic::{Code, Diagnostic, count};
use crate::base::effort::Effort;
use crate::driver::commands::test::{NewSnapshot, Request, SnapshotUse, TestReport, verilog_bench};
use crate::driver::one_line;
use crate::host::files;
use crate::host::results::{self, Kind, Results};

// The arguments of `lgc test`.
#[derive(clap::Args)]
pub struct Arguments {
    /// Sources, or folders of them
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,
    /// Run only the tests, and compare only the circuits, whose names contain this
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    filter: String,
    /// How hard to optimise the gates that are tested
    #[arg(short = 'O', value_name = "LEVEL", default_value = "2", value_parser = effort_parser())]
    effort: Effort,
    /// Record the circuits of each source in a snapshot beside it
    #[arg(long, conflicts_with_all = ["filter", "deny_growth"])]
    update: bool,
    /// Fail if a circuit has more gates or flip-flops than its snapshot
    #[arg(long)]
    deny_growth: bool,
    /// If all pass, write the tests as a Verilog bench that checks itself
    #[arg(long, value_name = "FILE")]
    verilog: Option<PathBuf>,
    #[command(flatten)]
    folders: Folders,
    /// Print the results as one JSON object
    #[arg(long)]
    json: bool,
}

/// The results of all files.
#[derive(Default)]
struct Tally {
    reports: Vec<TestReport>,
    json: Vec<json::Test>,
    broken_files: usize,
    /// Those of `--update`, which are written only if every test passes.
    snapshots: Vec<NewSnapshot>,
}

impl Tally {
    fn count(&self, passed: Option<bool>) -> usize {
        self.reports.iter().filter(|report| report.passed() == passed).count()
    }
}

pub fn run(arguments: &Arguments, session: &mut Session) -> Outcome {
    results::check(arguments.verilog.as_deref(), Kind::Verilog, session.disk)?;
    let (request, mut tally) = (request(arguments), Tally::default());
    for path in files::expand(&arguments.paths)? {
        test_file(&path, &request, arguments.json, &mut tally, session)?;
    }
    let totals = json::Tests {
        passed: tally.count(Some(true)),
        failed: tally.count(Some(false)),
        undecided: tally.count(None),
        broken_files: tally.broken_files,
        tests: &tally.json,
    };
    if arguments.json {
        json::print(&totals)?;
    }
    session.console.summary(&summary(&totals));
    if totals.failed + totals.broken_files > 0 {
        if arguments.update {
            session.console.summary("the snapshots are left as they are");
        }
        return Ok(Status::Failure);
    }
    if tally.reports.is_empty() && !arguments.filter.is_empty() {
        let message = format!("no test's or recorded circuit's name contains `{}`", arguments.filter);
        return Err(Diagnostic::unplaced(Code::NoMatch, message).into());
    }
    write_results(&tally, arguments.verilog.as_deref(), session)?;
    Ok(if totals.undecided > 0 { Status::Undecided } else { Status::Success })
}

fn request(arguments: &Arguments) -> Request {
    let snapshot = if arguments.update {
        SnapshotUse::Update
    } else if arguments.deny_growth {
        SnapshotUse::DenyGrowth
    } else {
        SnapshotUse::Compare
    };
    Request {
        folders: arguments.folders.include.clone(),
        filter: arguments.filter.clone(),
        effort: arguments.effort,
        snapshot,
        keeps_scripts: arguments.verilog.is_some(),
    }
}

fn test_file(
    path: &Path,
    request: &Request,
    as_json: bool,
    tally: &mut Tally,
    session: &mut Session,
) -> Result<(), Diagnostic> {
    let (results, file) = (session.workspace.test(path, request)?, path.to_string_lossy());
    tally.broken_files += usize::from(results.is_broken);
    tally.snapshots.extend(results.new_snapshot);
    for report in results.tests {
        if as_json {
            tally.json.push(json::Test::new(&file, &report, session.workspace.sources()));
        } else {
            files::print(lines(&file, &report))?;
            session.report(report.failure.as_slice());
        }
        tally.reports.push(report);
    }
    Ok(())
}

fn summary(&json::Tests { passed, failed, undecided, broken_files, .. }: &json::Tests) -> String {
    let is_empty = passed + failed + undecided == 0;
    let mut summary = if is_empty { "no tests to run".to_owned() } else { format!("{passed} passed, {failed} failed") };
    if undecided > 0 {
        summary += &format!(", {undecided} undecided");
    }
    if broken_files > 0 {
        summary += &format!("; {} with errors", count(broken_files, "file"));
    }
    summary
}

fn write_results(tally: &Tally, bench: Option<&Path>, session: &Session) -> Result<(), Diagnostic> {
    let mut results = Results::default();
    for snapshot in &tally.snapshots {
        results.add(Some(&snapshot.path), Kind::Snapshot, snapshot.text.as_str());
    }
    if bench.is_some() {
        results.add(bench, Kind::Verilog, verilog_bench(&tally.reports)?);
    }
    results.write(session.disk)?;
    for NewSnapshot { path, circuits, .. } in &tally.snapshots {
        session.console.summary(&format!("{}: {} recorded", path.display(), count(*circuits, "circuit")));
    }
    Ok(())
}

fn lines(file: &str, report: &TestReport) -> String {
    let verdict = report.passed().map_or("open", |passed| if passed { "ok" } else { "FAILED" });
    let remarks = if report.remarks.is_empty() { String::new() } else { format!(" ({})", report.remarks.join("; ")) };
    let printed =
        report.printed.iter().flat_map(|text| text.lines()).map(|line| format!("       {}\n", one_line(line)));
    format!("{verdict:6} {file}: {}{remarks}\n{}", one_line(&report.name), printed.collect::<String>())
}
