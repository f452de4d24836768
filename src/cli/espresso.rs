//! `lgc espresso`: the minimiser behind the command line of Berkeley's Espresso.

use std::path::Path;

use super::{Console, Outcome, Status, files};
use crate::budget::Effort;
use crate::cover::classic::Method;
use crate::cover::{Cover, Function, Mismatch};
use crate::diagnostic::{Code, Diagnostic};
use crate::driver::minimize::{self, Phases, Request, Task, budget, too_large};
use crate::formats::pla::{self, Layout, Pla, Planes};
use crate::formats::textbook::{self, Notation};
use crate::formats::truth_table;

const FLAGS: &str = "\
Flags:
  -Dexact, -Dqm, -Dsignature  the fewest cubes, then the fewest literals
  -Dso, -Dso_both             each output alone; in its better phase
  -Dopo                       choose the phase of each output
  -Dprimes, -Dessen           all primes; the essential ones
  -Decho, -Dcheck             the file as it was read; only whether it is consistent
  -Dverify A B                whether one of two files is a cover of the other
  -efast, -estrong            search less; search more
  -epos                       cover the zeros
  -o TYPE                     the sets to write: f, d, r, fd, fr, dr, fdr; or eqntott
  -s, -x                      add a summary as comments; write no cover";

#[derive(clap::Args)]
#[command(after_help = FLAGS)]
pub struct Arguments {
    /// Espresso's flags, and a PLA file [default: standard input]
    #[arg(value_name = "FLAGS AND FILE", allow_hyphen_values = true, trailing_var_arg = true)]
    words: Vec<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Action {
    #[default]
    Minimize,
    Echo,
    Check,
    Verify,
}

#[derive(Default)]
struct Call<'a> {
    action: Action,
    request: Request,
    /// The value of `-o`.
    sets: &'a str,
    summary: bool,
    silent: bool,
    files: Vec<&'a str>,
}

pub fn run(arguments: &Arguments, console: &mut Console) -> Outcome {
    let call = match Call::parse(&arguments.words) {
        Ok(call) => call,
        Err(complaint) => {
            let usage = Diagnostic::unplaced(Code::Unsupported, complaint);
            console.report([&usage.note("`lgc espresso --help` lists the flags that are supported")]);
            return Ok(Status::Usage);
        }
    };
    let mut read = |at: usize| {
        let path = Path::new(call.files.get(at).unwrap_or(&"-"));
        let file = console.read_text(path)?;
        match files::extension(path).as_str() {
            "csv" | "tsv" => truth_table::read(file, console.sources.file(file).text(), Default::default()),
            _ => console.read(file, pla::read),
        }
    };
    let first = read(0)?;
    let (text, status) = match call.action {
        Action::Minimize => call.minimize(first)?,
        Action::Echo => (
            call.write(&Layout { flipped: Vec::new(), ..first.layout }, &first.function, &first.function.on)?,
            Status::Success,
        ),
        Action::Check => ("the ON and OFF sets are disjoint\n".to_owned(), Status::Success),
        Action::Verify => verify(&first, &read(1)?)?,
    };
    files::print(text)?;
    Ok(status)
}

impl<'a> Call<'a> {
    fn parse(words: &'a [String]) -> Result<Call<'a>, String> {
        let (mut call, mut words) = (Call { sets: "f", ..Call::default() }, words.iter());
        while let Some(word) = words.next() {
            match word.split_at_checked(2) {
                Some((flag @ ("-D" | "-e" | "-o"), "")) => {
                    call.take(flag, words.next().ok_or(format!("`{flag}` needs a value"))?)?
                }
                Some((flag, value)) if flag.starts_with('-') => call.take(flag, value)?,
                _ => call.files.push(word),
            }
        }
        match (call.action, call.files.len()) {
            (Action::Verify, 2) | (Action::Minimize | Action::Echo | Action::Check, 0 | 1) => Ok(call),
            _ => Err("`-Dverify` takes two files, and everything else one".to_owned()),
        }
    }

    fn take(&mut self, flag: &str, value: &'a str) -> Result<(), String> {
        let request = &mut self.request;
        match (flag, value) {
            ("-D", "ESPRESSO") => {}
            ("-D", "exact" | "qm" | "signature") => request.task = Task::Exact,
            ("-D", "so") => request.separately = true,
            ("-D", "so_both") => (request.separately, request.phases) = (true, Phases::Best),
            ("-D", "opo") => request.phases = Phases::Best,
            ("-D", "primes") => request.task = Task::Primes(Method::Diagram),
            ("-D", "essen") => request.task = Task::EssentialPrimes,
            ("-D", "echo") => self.action = Action::Echo,
            ("-D", "check") => self.action = Action::Check,
            ("-D", "verify") => self.action = Action::Verify,
            ("-e", "fast") => request.effort = Effort::Quick,
            ("-e", "strong") => request.effort = Effort::Hard,
            ("-e", "pos") => request.phases = Phases::All,
            ("-o", "f" | "d" | "r" | "fd" | "fr" | "dr" | "fdr" | "eqntott") => self.sets = value,
            ("-s", "") => self.summary = true,
            ("-x", "") => self.silent = true,
            _ => return Err(format!("Espresso's flag `{flag}{value}` is not supported")),
        }
        Ok(())
    }

    fn minimize(&self, pla: Pla) -> Result<(String, Status), Diagnostic> {
        let answer = minimize::two_level(pla, &self.request)?;
        let shown = answer.report.lines.iter().filter(|_| self.summary || answer.report.undecided);
        let summary: String = shown.map(|line| format!("# {line}\n")).collect();
        let text = summary + &self.write(&answer.layout, &answer.function, &answer.covers[0])?;
        Ok((text, if answer.report.undecided { Status::Undecided } else { Status::Success }))
    }

    fn write(&self, layout: &Layout, function: &Function, cover: &Cover) -> Result<String, Diagnostic> {
        if self.silent {
            return Ok(String::new());
        }
        if self.sets == "eqntott" {
            return Ok(textbook::equations(layout, cover, Notation::Eqntott));
        }
        let free = self
            .sets
            .contains('d')
            .then(|| function.free_set(&mut budget()))
            .transpose()
            .map_err(too_large("its don't-cares"))?;
        let off = self
            .sets
            .contains('r')
            .then(|| function.off_set(&mut budget()))
            .transpose()
            .map_err(too_large("its OFF set"))?;
        Ok(pla::write(
            layout,
            Planes { on: self.sets.contains('f').then_some(cover), free: free.as_ref(), off: off.as_ref() },
        ))
    }
}

/// Either file may be the specification, and the other its cover.
fn verify(first: &Pla, second: &Pla) -> Result<(String, Status), Diagnostic> {
    let (a, b) = (&first.layout, &second.layout);
    let differ = |a: &[String], b: &[String]| !a.is_empty() && !b.is_empty() && a != b;
    if (&a.domain, a.outputs) != (&b.domain, b.outputs)
        || differ(&a.input_names, &b.input_names)
        || differ(&a.output_names, &b.output_names)
    {
        return Err(Diagnostic::unplaced(
            Code::Unsupported,
            "the two files must have the same columns in the same order",
        ));
    }
    let mismatch = |specification: &Pla, cover: &Pla| {
        specification.function.mismatch(&cover.function.on, &mut budget()).map_err(too_large("a comparison"))
    };
    let (Some(Mismatch { inputs, output, wanted }), Some(_)) = (mismatch(first, second)?, mismatch(second, first)?)
    else {
        return Ok(("PLAs compared equal\n".to_owned(), Status::Success));
    };
    let point: String = inputs.iter().map(|&value| if value { '1' } else { '0' }).collect();
    let (name, values) = (&a.all_output_names()[output], (u8::from(wanted), u8::from(!wanted)));
    Ok((
        format!("PLAs differ: at {point}, `{name}` is {} in the first and {} in the second\n", values.0, values.1),
        Status::Failure,
    ))
}
