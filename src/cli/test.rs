//! `lgc test`.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::build::effort_parser;
use super::results::{self, Kind, Results};
use super::source::{self, Disk, Folders};
use super::{Console, Outcome, Status, files};
use crate::budget::Effort;
use crate::diagnostic::{Code, Diagnostic, count};
use crate::driver::design::Design;
use crate::driver::testing::snapshots::{self, Change};
use crate::driver::testing::{TestOptions, TestReport, run_tests, verilog_bench};
use crate::formats::names::one_line;
use crate::formats::snapshot;
use crate::formats::words::Word;
use crate::source::Sources;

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

#[derive(Default)]
struct Tally {
    reports: Vec<TestReport>,
    json: Vec<Value>,
    undecided: usize,
    broken_files: usize,
    /// The snapshots of `--update`, which are written only if every test passes; and a line of the summary for each.
    snapshots: Results,
    recorded: Vec<String>,
}

pub fn run(arguments: &Arguments, console: &mut Console) -> Outcome {
    results::check(arguments.verilog.as_deref(), Kind::Verilog, &console.disk)?;
    let mut tally = Tally::default();
    for path in source::expand(&arguments.paths)? {
        test_file(&path, arguments, &mut tally, console)?;
    }
    let Tally { reports, json: tests, undecided, broken_files, snapshots: mut results, recorded } = tally;
    let failed = reports.iter().filter(|report| report.failure.is_some()).count();
    let passed = reports.len() - failed;
    if arguments.json {
        let all = json!({ "passed": passed, "failed": failed, "undecided": undecided, "broken_files": broken_files, "tests": tests });
        files::print(format!("{all}\n"))?;
    }
    let mut summary =
        if tests.is_empty() { "no tests to run".to_owned() } else { format!("{passed} passed, {failed} failed") };
    summary.extend((undecided > 0).then(|| format!(", {undecided} undecided")));
    summary.extend((broken_files > 0).then(|| format!("; {} with errors", count(broken_files, "file"))));
    console.summary(&summary);
    if failed + broken_files > 0 {
        if arguments.update {
            console.summary("the snapshots are left as they are");
        }
        return Ok(Status::Failure);
    }
    if tests.is_empty() && !arguments.filter.is_empty() {
        let message = format!("no test's or recorded circuit's name contains `{}`", arguments.filter);
        return Err(Diagnostic::unplaced(Code::NoMatch, message));
    }
    if let Some(path) = &arguments.verilog {
        results.add(Some(path), Kind::Verilog, verilog_bench(&reports)?);
    }
    results.write(&console.disk)?;
    recorded.iter().for_each(|line| console.summary(line));
    Ok(if undecided > 0 { Status::Undecided } else { Status::Success })
}

fn test_file(path: &Path, arguments: &Arguments, tally: &mut Tally, console: &mut Console) -> Result<(), Diagnostic> {
    let file = console.read_text(path)?;
    let mut design = Design::read(file, &mut console.sources, &console.disk, &arguments.folders.include);
    design.check();
    console.report(&design.diagnostics);
    if design.has_errors() {
        tally.broken_files += 1;
        return Ok(());
    }
    let options =
        TestOptions { filter: &arguments.filter, effort: arguments.effort, keeps_scripts: arguments.verilog.is_some() };
    let tests = run_tests(&design, options).into_iter().map(|report| (report, true));
    let circuits =
        use_snapshot(path, &design, arguments, tally, &console.disk, &mut console.sources).unwrap_or_else(|error| {
            console.report([&error]);
            tally.broken_files += 1;
            Vec::new()
        });
    for (report, is_decided) in tests.chain(circuits) {
        let failure = report.failure.as_ref().map(|failure| failure.to_json(&console.sources));
        let (file, passed) = (path.to_string_lossy(), is_decided.then_some(failure.is_none()));
        tally.json.push(json!({ "file": file, "name": report.name, "passed": passed, "failure": failure, "remarks": report.remarks, "printed": report.printed }));
        if !arguments.json {
            files::print(lines(&file, &report, passed))?;
            console.report(&report.failure);
        }
        tally.undecided += usize::from(!is_decided);
        tally.reports.extend(is_decided.then_some(report));
    }
    Ok(())
}

/// Makes the snapshot, or holds each circuit against it. Each report comes with whether that was decided.
fn use_snapshot(
    source: &Path,
    design: &Design,
    arguments: &Arguments,
    tally: &mut Tally,
    disk: &Disk,
    sources: &mut Sources,
) -> Result<Vec<(TestReport, bool)>, Diagnostic> {
    let mut path = source.as_os_str().to_owned();
    path.push(".snap");
    let path = Path::new(&path);
    if source == Path::new("-") || !arguments.update && !path.exists() {
        return Ok(Vec::new());
    }
    let mut circuits = snapshots::recordable(design.circuits());
    if arguments.update {
        if !circuits.is_empty() || path.exists() {
            tally.snapshots.add(Some(path), Kind::Snapshot, snapshots::record(&circuits, arguments.effort)?);
            tally.recorded.push(format!("{}: {} recorded", path.display(), count(circuits.len(), "circuit")));
        }
        return Ok(Vec::new());
    }
    let file = disk.text(path, sources)?;
    let mut recorded = snapshot::read(Word::whole(file, sources.file(file).text()))?;
    recorded.retain(|old| old.circuit.shell.name.contains(&arguments.filter));
    circuits.retain(|circuit| circuit.name.contains(&arguments.filter));
    let changes = snapshots::changes(&circuits, &recorded, arguments.effort);
    Ok(changes.into_iter().map(|(name, change)| report_change(&name, change, arguments.deny_growth)).collect())
}

fn report_change(circuit: &str, change: Change, denies_growth: bool) -> (TestReport, bool) {
    let is_decided = !matches!(change, Change::Undecided);
    let (remark, failure) = match change {
        Change::None => (None, None),
        Change::Undecided => (Some("the gates changed, and comparing them ran out of budget".to_owned()), None),
        Change::Other(error) => (None, Some(error)),
        Change::Gates { old, new } => {
            let is_denied = denies_growth && (new.gates > old.gates || new.flip_flops > old.flip_flops);
            let growth = snapshots::growth(old, new);
            let failure =
                is_denied.then(|| Diagnostic::unplaced(Code::Snapshot, format!("`{circuit}` has grown: {growth}")));
            (Some(format!("the same behaviour, {growth}")), failure)
        }
    };
    (
        TestReport {
            name: format!("snapshot of {circuit}"),
            failure,
            remarks: remark.into_iter().collect(),
            ..TestReport::default()
        },
        is_decided,
    )
}

fn lines(file: &str, report: &TestReport, passed: Option<bool>) -> String {
    let verdict = passed.map_or("open", |passed| if passed { "ok" } else { "FAILED" });
    let remarks = if report.remarks.is_empty() { String::new() } else { format!(" ({})", report.remarks.join("; ")) };
    let printed =
        report.printed.iter().flat_map(|text| text.lines()).map(|line| format!("       {}\n", one_line(line)));
    format!("{verdict:6} {file}: {}{remarks}\n{}", one_line(&report.name), printed.collect::<String>())
}
