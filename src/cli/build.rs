//! `lgc build`.

use std::path::PathBuf;

use clap::builder::TypedValueParser;

use super::clocks::{self, ClockFlags};
use super::input::{Format, Input};
use super::machines::MachineFlags;
use super::progress::Bar;
use super::reading::{ReadFlags, Reading};
use super::results::{self, Kind, Results};
use super::source::TopFlags;
use super::target::TargetFlags;
use super::{Console, Outcome, Status, depfile, files};
use crate::aig::Goal;
use crate::budget::Effort;
use crate::diagnostic::{Code, Diagnostic};
use crate::driver::build::{self, Emit, Job, Options};
use crate::driver::minimize::{self, Request, Style};
use crate::driver::{design, tables};
use crate::flow;
use crate::formats::{kiss2, pla, truth_table, verilog};
use crate::progress::Progress;
use crate::rtl::Domains;

#[derive(clap::Args)]
pub struct Arguments {
    /// A source, a table or a netlist: .lgc, .pla, .csv, .kiss2, .bms, .blif, .aig, .aag or .bench; `-` is standard input
    file: PathBuf,
    /// Where to write the result [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// What to write [default: by the extension of -o, else verilog]
    #[arg(long, value_name = "FORMAT")]
    emit: Option<Emit>,
    /// How hard to optimise: 0 not at all, 1 quickly, 2 well, 3 by a long search
    #[arg(short = 'O', value_name = "LEVEL", default_value = "2", value_parser = effort_parser())]
    effort: Effort,
    /// What to make small first
    #[arg(long, default_value = "area")]
    goal: Goal,
    /// Skip the proof
    #[arg(long, conflicts_with = "require_proof")]
    no_prove: bool,
    /// Write nothing and exit with 3 if the proof does not finish
    #[arg(long)]
    require_proof: bool,
    /// Write the files that the result depends on, as a rule for Make
    #[arg(long, value_name = "FILE", requires = "output")]
    depfile: Option<PathBuf>,
    /// Print the summary as one JSON object on standard output
    #[arg(long, requires = "output")]
    json: bool,
    #[command(flatten)]
    source: TopFlags,
    #[command(flatten)]
    machines: MachineFlags,
    #[command(flatten)]
    target: TargetFlags,
    #[command(flatten)]
    clocks: ClockFlags,
    #[command(flatten)]
    read: ReadFlags,
}

impl Arguments {
    fn reading(&self) -> Reading<'_> {
        self.read.with_library(self.target.library_file())
    }
}

pub fn effort_parser() -> impl TypedValueParser<Value = Effort> {
    const LEVELS: [Effort; 4] = [Effort::None, Effort::Quick, Effort::Normal, Effort::Hard];
    clap::value_parser!(u8).range(0..=3).map(|level| LEVELS[usize::from(level)])
}

/// What a front end has read.
struct Design {
    jobs: Vec<Job>,
    domains: Domains,
}

impl From<Job> for Design {
    fn from(job: Job) -> Design {
        Design { jobs: vec![job], domains: Domains::default() }
    }
}

pub fn run(arguments: &Arguments, console: &mut Console) -> Outcome {
    let format = arguments.emit.or_else(|| Emit::of_path(arguments.output.as_ref()?)).unwrap_or(Emit::Verilog);
    let mut input = Input::read(&arguments.file, &console.disk)?;
    results::check(arguments.output.as_deref(), format.into(), &console.disk)?;
    if input.format != Format::Lgc
        && (format == Emit::Rtl || arguments.source.are_given() || arguments.clocks.are_given())
    {
        console.report([&Diagnostic::unplaced(
            Code::Unsupported,
            "`--emit rtl`, `--top`, `-P` and `--sdc` need an .lgc source",
        )]);
        return Ok(Status::Usage);
    }
    if arguments.machines.is_asynchronous && !matches!(input.format, Format::Kiss2 | Format::Bms | Format::Lgc) {
        console.report([&Diagnostic::unplaced(Code::Unsupported, "`--async` needs a KISS2 table")]);
        return Ok(Status::Usage);
    }
    if format == Emit::Rtl {
        return write_rtl(&mut input, arguments, console);
    }
    if let (Format::Pla | Format::TruthTable, Emit::Pla) | (Format::Kiss2, Emit::Kiss2) = (input.format, format)
        && !arguments.machines.is_asynchronous
    {
        return minimize_table(&mut input, format, arguments, console);
    }
    let Some(design) = read_design(&mut input, format, arguments, console)? else { return Ok(Status::Failure) };
    let (target, bar) = (arguments.target.options(format, console)?, Bar::new(!console.is_quiet()));
    let progress = Progress(&|share| bar.show(share));
    let options =
        Options { effort: arguments.effort, goal: arguments.goal, skip_proof: arguments.no_prove, progress, ..target };
    let mut built = build::build(design.jobs, &options).inspect_err(|_| bar.wipe())?;
    bar.wipe();
    let undecided = arguments.require_proof && built.summary.unproved.is_some();
    if !undecided {
        let mut results = results_of(arguments, format, build::emit(&mut built, format, &options)?, console)?;
        let library = options.cells.as_ref();
        let objects = || Ok(verilog::objects(&built.circuits, library));
        arguments.clocks.add_constraints(&design.domains, objects, library, &mut results)?;
        results.write(&console.disk)?;
    }
    built.summary.remarks.extend(clocks::remarks(&design.domains));
    if arguments.json {
        files::print(format!("{}\n", built.summary.json()))?;
    } else {
        built.summary.lines().iter().for_each(|line| console.summary(line));
    }
    Ok(if undecided { Status::Undecided } else { Status::Success })
}

fn write_rtl(input: &mut Input, arguments: &Arguments, console: &mut Console) -> Outcome {
    if arguments.require_proof {
        console.report([&Diagnostic::unplaced(
            Code::Unsupported,
            "`--emit rtl` makes no gates, so there is no proof to require",
        )]);
        return Ok(Status::Usage);
    }
    let Some(top) = arguments.source.read(input, arguments.machines.overrides(), console) else {
        return Ok(Status::Failure);
    };
    let domains = arguments.clocks.domains(&top)?;
    let mut warnings = Vec::new();
    let text = design::rtl(&top, &mut warnings)?;
    console.report(&warnings);
    let mut results = results_of(arguments, Emit::Rtl, text.into(), console)?;
    arguments.clocks.add_constraints(&domains, || design::rtl_objects(&top), None, &mut results)?;
    results.write(&console.disk)?;
    if arguments.json {
        let summary =
            serde_json::json!({ "states": null, "flip_flops": null, "gates": null, "depth": null, "proved": false });
        files::print(format!("{summary}\n"))?;
    } else {
        console.summary(&format!("{}: word-level Verilog as written, not optimised and not proved", top.name));
        clocks::remarks(&domains).for_each(|remark| console.summary(&format!("  {remark}")));
    }
    Ok(Status::Success)
}

/// A table that is to stay one is only minimised: a way through gates would lose its don't-cares and its names.
fn minimize_table(input: &mut Input, format: Emit, arguments: &Arguments, console: &mut Console) -> Outcome {
    let file = input.text(&mut console.sources);
    let (text, report) = if input.format == Format::Kiss2 {
        minimize::states(&console.read(file, kiss2::read)?, Style::AsGiven, arguments.effort)?
    } else {
        let request = Request { effort: arguments.effort, ..Request::default() };
        let table = match input.format {
            Format::Pla => console.read(file, pla::read)?,
            _ => truth_table::read(file, console.sources.file(file).text(), arguments.reading().table)?,
        };
        let answer = minimize::two_level(table, &request)?;
        let cover = minimize::checked(&answer.covers[0], &answer.function)?;
        (pla::write(&answer.layout, pla::Planes::on(cover)), answer.report)
    };
    results_of(arguments, format, text.into(), console)?.write(&console.disk)?;
    super::minimize::summarize(&report, arguments.json, console).map(|()| Status::Success)
}

/// `None` means that the front end has reported its errors.
fn read_design(
    input: &mut Input,
    format: Emit,
    arguments: &Arguments,
    console: &mut Console,
) -> Result<Option<Design>, Diagnostic> {
    if arguments.machines.take_as_asynchronous(input) {
        let options = flow::Options { effort: arguments.effort, goal: arguments.goal };
        return Ok(Some(arguments.machines.asynchronous_job(input, options, console)?.into()));
    }
    if input.format != Format::Lgc {
        return Ok(Some(input.job(arguments.machines.style(arguments.effort), arguments.reading(), console)?.into()));
    }
    let mut overrides = arguments.machines.overrides();
    if format == Emit::Kiss2 {
        // A table has a reset state, and no column for the reset.
        overrides.reset.get_or_insert(tables::Reset::None);
    }
    let Some(top) = arguments.source.read(input, overrides, console) else { return Ok(None) };
    let mut warnings = Vec::new();
    let jobs = design::jobs(&top, arguments.effort, arguments.goal, &mut warnings)?;
    console.report(&warnings);
    Ok(Some(Design { jobs, domains: arguments.clocks.domains(&top)? }))
}

/// The circuit, and the rule for Make if one is wanted.
fn results_of(arguments: &Arguments, format: Emit, circuit: Vec<u8>, console: &Console) -> Result<Results, Diagnostic> {
    let mut results = Results::default();
    if let Some((path, target)) = arguments.depfile.as_ref().zip(arguments.output.as_ref()) {
        let mut sources = console.disk.files_read();
        sources.sort_by_key(|source| *source != arguments.file);
        results.add(Some(path), Kind::Other, depfile::rules(target, &sources)?);
    }
    results.add(arguments.output.as_deref(), format.into(), circuit);
    Ok(results)
}
