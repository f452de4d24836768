//! `lgc minimize`.

use std::path::{Path, PathBuf};

use clap::ArgGroup;

use super::build::effort_parser;
use super::input::{Format, Input};
use super::reading::TableFlags;
use super::results::{self, Kind};
use super::textbook::FunctionFlags;
use super::{Console, Outcome, Status, files};
use crate::budget::Effort;
use crate::cover::classic::Method;
use crate::cover::reed_muller::MOST_INPUTS_SEARCHED;
use crate::diagnostic::{Code, Diagnostic};
use crate::driver::minimize::{self, Phases, Report, Request, Style, Task};
use crate::formats::pla::{self, Pla, Planes};
use crate::formats::textbook::{self, Form, MOST_LISTED_INPUTS, Notation};
use crate::formats::{kiss2, truth_table};

const TWO_LEVEL: &str = "Two-level functions";
const TABLES: &str = "State tables";

#[derive(clap::Args)]
#[command(group(ArgGroup::new("function").required(true)), group(ArgGroup::new("task")))]
pub struct Arguments {
    /// A .pla, a .kiss2 or a truth table as .csv; `-` is standard input
    #[arg(group = "function")]
    file: Option<PathBuf>,
    /// Where to write the result [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Prove the minimum, or exit with 3 after writing the best found
    #[arg(long, group = "task")]
    exact: bool,
    /// How hard to search: 1 quickly, 2 well, 3 for long
    #[arg(short = 'O', value_name = "LEVEL", default_value = "2", value_parser = effort_parser())]
    effort: Effort,
    /// Print the summary as one JSON object on standard output; without -o it holds the `result`
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    function: FunctionFlags,

    /// What to write [default: pla for a file, else equations]
    #[arg(long, value_name = "FORM", help_heading = TWO_LEVEL)]
    emit: Option<Emit>,
    /// List the primes instead
    #[arg(long, value_name = "METHOD", group = "task", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "diagram", help_heading = TWO_LEVEL)]
    primes: Option<Method>,
    /// List the essential primes instead
    #[arg(long, group = "task", help_heading = TWO_LEVEL)]
    essential: bool,
    /// List every minimum cover
    #[arg(long, group = "task", help_heading = TWO_LEVEL)]
    all: bool,
    /// Make products of sums: cover the zeros
    #[arg(long, help_heading = TWO_LEVEL)]
    pos: bool,
    /// Cover the ones or the zeros of each output, whichever gives the smaller cover
    #[arg(long, conflicts_with = "pos", help_heading = TWO_LEVEL)]
    best_phase: bool,
    /// Minimise each output alone, sharing no cube
    #[arg(long, conflicts_with_all = ["primes", "essential", "all"], help_heading = TWO_LEVEL)]
    separate: bool,
    /// First find the smallest set of inputs that suffices, and use only those
    #[arg(long, help_heading = TWO_LEVEL)]
    fewest_inputs: bool,

    /// Write a Moore machine; a Mealy machine's outputs then come a cycle later
    #[arg(long, help_heading = TABLES)]
    moore: bool,
    /// Write a Mealy machine; a Moore machine's outputs then come a cycle sooner
    #[arg(long, conflicts_with = "moore", help_heading = TABLES)]
    mealy: bool,

    #[command(flatten)]
    table: TableFlags,
}

/// A result, and what there is to say of it.
struct Minimized {
    text: String,
    kind: Kind,
    report: Report,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Emit {
    /// The cover as a PLA file
    Pla,
    /// The cover as f = a'b + c
    Equations,
    /// The cover as f = (!a&b) | (c);
    Eqntott,
    /// The numbers of the function's ones and don't-cares
    Minterms,
    /// The numbers of its zeros and don't-cares
    Maxterms,
    /// Its value at each point
    Values,
    /// The sum of its minterms
    CanonicalSum,
    /// The product of its maxterms
    CanonicalProduct,
    /// The exclusive or of products without complements
    ReedMuller,
    /// The same with the best fixed polarity for each input
    BestReedMuller,
}

impl Emit {
    /// The forms that show the function rather than a cover.
    fn form(self) -> Option<Form> {
        Some(match self {
            Emit::Pla | Emit::Equations | Emit::Eqntott => return None,
            Emit::Minterms => Form::Minterms,
            Emit::Maxterms => Form::Maxterms,
            Emit::Values => Form::Values,
            Emit::CanonicalSum => Form::CanonicalSum,
            Emit::CanonicalProduct => Form::CanonicalProduct,
            Emit::ReedMuller => Form::ReedMuller,
            Emit::BestReedMuller => Form::SmallestReedMuller,
        })
    }
}

pub fn run(arguments: &Arguments, console: &mut Console) -> Outcome {
    let Minimized { text, kind, mut report } = match &arguments.file {
        Some(path) => from_file(path, arguments, console)?,
        None => two_level(arguments.function.read(console)?, arguments)?,
    };
    if arguments.json && arguments.output.is_none() {
        report.json["result"] = text.into();
    } else {
        results::write(arguments.output.as_deref(), kind, text, &console.disk)?;
    }
    summarize(&report, arguments.json, console)?;
    Ok(if arguments.exact && report.undecided { Status::Undecided } else { Status::Success })
}

pub fn summarize(report: &Report, as_json: bool, console: &Console) -> Result<(), Diagnostic> {
    if as_json {
        return files::print(format!("{}\n", report.json));
    }
    report.lines.iter().for_each(|line| console.summary(line));
    Ok(())
}

fn unsupported(message: impl Into<String>) -> Diagnostic {
    Diagnostic::unplaced(Code::Unsupported, message)
}

fn from_file(path: &Path, arguments: &Arguments, console: &mut Console) -> Result<Minimized, Diagnostic> {
    let mut input = Input::read(path, &console.disk)?;
    let file = input.text(&mut console.sources);
    let text = console.sources.file(file).text();
    // Text without a known extension may be a truth table, or a PLA that starts with a title.
    let format = match input.format {
        Format::Lgc if files::extension(path) == "lgc" => Format::Lgc,
        Format::Lgc if truth_table::is_one(file, text) => Format::TruthTable,
        Format::Lgc => Format::Pla,
        known => known,
    };
    match format {
        Format::TruthTable => two_level(truth_table::read(file, text, arguments.table.options())?, arguments),
        Format::Kiss2 => states(&console.read(file, kiss2::read)?, arguments),
        Format::Pla => two_level(console.read(file, pla::read)?, arguments),
        _ => Err(unsupported(format!("`{}` is not a PLA, a truth table or a KISS2 file", input.path.display()))
            .note("`lgc build --emit pla` and `--emit kiss2` write the minimised logic and the table of any design")),
    }
}

fn states(kiss: &kiss2::Kiss, arguments: &Arguments) -> Result<Minimized, Diagnostic> {
    let Arguments { emit, primes, essential, all, pos, best_phase, separate, fewest_inputs, .. } = *arguments;
    if emit.is_some() || primes.is_some() || essential || all || pos || best_phase || separate || fewest_inputs {
        return Err(unsupported("the flags for two-level functions do not apply to a state table"));
    }
    let style = match *arguments {
        Arguments { moore: true, .. } => Style::Moore,
        Arguments { mealy: true, .. } => Style::Mealy,
        _ => Style::AsGiven,
    };
    let (text, report) = minimize::states(kiss, style, arguments.effort)?;
    Ok(Minimized { text, kind: Kind::Kiss2, report })
}

fn two_level(pla: Pla, arguments: &Arguments) -> Result<Minimized, Diagnostic> {
    if arguments.moore || arguments.mealy {
        return Err(unsupported("`--moore` and `--mealy` apply only to a state table"));
    }
    let names_pla = arguments.output.as_ref().and_then(|path| path.extension()).is_some_and(|ending| ending == "pla");
    let emit =
        arguments.emit.unwrap_or(if arguments.file.is_some() || names_pla { Emit::Pla } else { Emit::Equations });
    if let Some(form) = emit.form() {
        return listed(&pla, form, arguments);
    }
    let answer = minimize::two_level(pla, &request(arguments))?;
    let write = |cover| match emit {
        Emit::Equations => textbook::equations(&answer.layout, cover, Notation::Textbook),
        Emit::Eqntott => textbook::equations(&answer.layout, cover, Notation::Eqntott),
        _ => pla::write(&answer.layout, Planes::on(cover)),
    };
    let mut texts: Vec<String> = answer.covers.iter().map(write).collect();
    texts.sort_unstable();
    let text = texts.join(if emit != Emit::Pla && answer.layout.outputs == 1 { "" } else { "\n" });
    Ok(Minimized { text, kind: if emit == Emit::Pla { Kind::Pla } else { Kind::Other }, report: answer.report })
}

fn listed(Pla { layout, function }: &Pla, form: Form, arguments: &Arguments) -> Result<Minimized, Diagnostic> {
    let Request { task, phases, separately, fewest_inputs, .. } = request(arguments);
    if task != Task::Minimize || phases != Phases::AsGiven || separately || fewest_inputs {
        return Err(unsupported("this form shows the function itself, so the flags that choose a cover do not apply"));
    }
    let most = if form == Form::SmallestReedMuller { MOST_INPUTS_SEARCHED } else { MOST_LISTED_INPUTS };
    if function.on.inputs() > most {
        let message = format!("this form is for at most {most} inputs, and the function has {}", function.on.inputs());
        return Err(Diagnostic::unplaced(Code::Limit, message));
    }
    Ok(Minimized { text: textbook::listed(layout, function, form), kind: Kind::Other, report: Report::default() })
}

fn request(arguments: &Arguments) -> Request {
    let task = match *arguments {
        Arguments { exact: true, .. } => Task::Exact,
        Arguments { primes: Some(method), .. } => Task::Primes(method),
        Arguments { essential: true, .. } => Task::EssentialPrimes,
        Arguments { all: true, .. } => Task::AllMinimumCovers,
        _ => Task::Minimize,
    };
    let phases = match *arguments {
        Arguments { pos: true, .. } => Phases::All,
        Arguments { best_phase: true, .. } => Phases::Best,
        _ => Phases::AsGiven,
    };
    Request {
        task,
        phases,
        separately: arguments.separate,
        fewest_inputs: arguments.fewest_inputs,
        effort: arguments.effort,
    }
}
