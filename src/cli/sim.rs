//! `lgc sim`.

use std::io::{BufRead, IsTerminal};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::reading::ReadFlagsWithLibrary;
use super::source::TopFlags;
use super::{Outcome, Session, Status, json};
use crate::base::diagnostic::{Code, Diagnostic, count};
use crate::base::source::decode;
use crate::driver::commands::simulate::{Request, Run};
use crate::driver::options::{DesignOptions, MachineOptions};
use crate::driver::{Workspace, write_vcd};
use crate::host::files;
use crate::host::results::{self, Kind, Results};

/// Of CSV, before it is written.
const BUFFERED: usize = 1 << 16;

// The arguments of `lgc sim`.
#[derive(clap::Args)]
pub struct Arguments {
    /// A source, a table or a netlist
    file: PathBuf,
    /// A CSV file with a column for each input and a row for each cycle; columns of other signals are checked
    /// [default: standard input, unless --cycles is given]
    stimuli: Option<PathBuf>,
    /// Go on with the last inputs until this many cycles have run
    #[arg(long, value_name = "N")]
    cycles: Option<usize>,
    /// Give random values to the inputs that the stimuli leave out, the reset aside
    #[arg(long, value_name = "SEED", num_args = 0..=1, require_equals = true, default_missing_value = "0")]
    random: Option<u64>,
    /// Type the stimuli, a line at a time [default: if standard input is a terminal]
    #[arg(short, long, conflicts_with_all = ["stimuli", "cycles"])]
    interactive: bool,
    /// How to show the run
    #[arg(long, default_value = "table")]
    format: View,
    /// Show all registers and inner ports, except memories
    #[arg(long)]
    all: bool,
    /// Show a register or an inner port, such as `core.pc`
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    show: Vec<String>,
    /// Write the run as a value change dump
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
    /// Where to write the run [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print the run as one JSON object
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// Read a KISS2 file as a flow table in fundamental mode
    #[arg(long = "async")]
    is_asynchronous: bool,
    #[command(flatten)]
    source: TopFlags,
    #[command(flatten)]
    read: ReadFlagsWithLibrary,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum View {
    Table,
    Waves,
    Csv,
    None,
}

pub fn run(arguments: &Arguments, session: &mut Session) -> Outcome {
    let input = session.workspace.load(&arguments.file)?;
    let mut run = session.workspace.simulate(input, &request(arguments))?;
    let is_typed = arguments.stimuli.is_none() && arguments.cycles.is_none() && std::io::stdin().is_terminal();
    results::check(arguments.vcd.as_deref(), Kind::Other, session.disk)?;
    let mut results = Results::default();
    let ran = if is_typed || arguments.interactive {
        converse(&mut run, session)
    } else {
        let ran = follow_file(&mut run, arguments, session);
        // A run that fails is worth keeping. One whose stimuli cannot be read must not replace an earlier one.
        let has_files = arguments.output.is_some() || arguments.vcd.is_some();
        let is_unreadable = ran.as_ref().is_err_and(|error| matches!(error.code, Code::Stimuli | Code::Encoding));
        if run.cycle == 0 || is_unreadable && has_files {
            ran.clone()?;
        }
        let text = run.take_transcript(0).unwrap_or_else(|| view(&run, arguments));
        let kind = if arguments.format == View::Csv { Kind::Csv } else { Kind::Other };
        results.add(arguments.output.as_deref(), kind, text);
        ran
    };
    if let Some(path) = &arguments.vcd {
        results.add(Some(path), Kind::Other, write_vcd(&run.waves));
    }
    results.write(session.disk)?;
    ran?;
    let open: Vec<String> = run.open_inputs().map(|probe| format!("`{}`", probe.name)).collect();
    let remark = if open.is_empty() { String::new() } else { format!("; no value for {}", open.join(", ")) };
    session.console.summary(&format!("{}: {}{remark}", run.waves.top, count(run.cycle, "cycle")));
    Ok(Status::Success)
}

fn request(arguments: &Arguments) -> Request {
    let machines = MachineOptions { is_asynchronous: arguments.is_asynchronous, ..MachineOptions::default() };
    Request {
        design: DesignOptions { top: arguments.source.options(), read: arguments.read.options(), machines },
        watches_all: arguments.all,
        watched: arguments.show.clone(),
        random_seed: arguments.random,
    }
}

fn follow_file(run: &mut Run, arguments: &Arguments, session: &mut Session) -> Result<(), Diagnostic> {
    run.keeps_waves = arguments.vcd.is_some() || matches!(arguments.format, View::Table | View::Waves);
    if arguments.format == View::Csv {
        run.start_transcript();
    }
    let mut after = |run: &mut Run| {
        let text = arguments.output.is_none().then(|| run.take_transcript(BUFFERED)).flatten();
        let flow = text.map_or(Ok(ControlFlow::Continue(())), files::print_more)?;
        // The dump is still wanted when nothing reads the transcript.
        Ok(if arguments.vcd.is_some() { ControlFlow::Continue(()) } else { flow })
    };
    if let Some(path) = arguments.stimuli.as_deref().or(arguments.cycles.is_none().then_some(Path::new("-"))) {
        session.workspace.follow_stimuli(run, path, &mut after)?;
    }
    while run.cycle < arguments.cycles.unwrap_or(0) {
        run.advance()?;
        if after(run)?.is_break() {
            break;
        }
    }
    Ok(())
}

fn view(run: &Run, arguments: &Arguments) -> String {
    if arguments.json {
        return json::line(&json::Simulation::new(run));
    }
    match arguments.format {
        View::Table => run.waves.table(),
        View::Waves => run.waves.drawing(0),
        View::Csv | View::None => String::new(),
    }
}

/// A mistake in a line is reported, and the run goes on.
fn converse(run: &mut Run, session: &mut Session) -> Result<(), Diagnostic> {
    let inputs: Vec<String> = run.open_inputs().map(|probe| format!("{}: {}", probe.name, probe.ty)).collect();
    session
        .console
        .summary(&format!("inputs: {}", if inputs.is_empty() { "none".to_owned() } else { inputs.join(", ") }));
    session
        .console
        .summary("Each line is a cycle: `a = 1, b = 5`. A number runs that many. `waves` draws them; `quit` ends.");
    for line in std::io::stdin().lock().split(b'\n') {
        let line = decode(line.map_err(|error| files::failure("read", Path::new("<stdin>"), &error))?);
        let flow = match line.trim() {
            "quit" | "exit" => break,
            "waves" => files::print_more(run.waves.drawing(0))?,
            _ => obey(run, &line, &mut session.workspace).unwrap_or_else(|error| {
                session.report_one(&error);
                ControlFlow::Continue(())
            }),
        };
        if flow.is_break() {
            break;
        }
    }
    Ok(())
}

/// Runs the cycles of one typed line, and prints each.
fn obey(run: &mut Run, line: &str, workspace: &mut Workspace) -> Result<ControlFlow<()>, Diagnostic> {
    for _ in 0..workspace.follow_line(run, line)? {
        run.advance()?;
        if files::print_more(run.last_cycle())?.is_break() {
            return Ok(ControlFlow::Break(()));
        }
    }
    Ok(ControlFlow::Continue(()))
}
