//! `lgc espresso`: the minimiser behind the command line of Berkeley's Espresso.

use super::{Outcome, Session, Status};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::effort::Effort;
use crate::driver::Error;
use crate::driver::commands::espresso::{Action, Ending, Output, Request};
use crate::driver::commands::minimize::{Phases, Task};
use crate::driver::options::PrimeMethod;
use crate::host::files;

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

// The arguments of `lgc espresso`.
#[derive(clap::Args)]
#[command(after_help = FLAGS)]
pub struct Arguments {
    /// Espresso's flags, and a PLA file [default: standard input]
    #[arg(value_name = "FLAGS AND FILE", allow_hyphen_values = true, trailing_var_arg = true)]
    words: Vec<String>,
}

pub fn run(arguments: &Arguments, session: &mut Session) -> Outcome {
    let request = parse(&arguments.words).map_err(|message| {
        let usage = Diagnostic::unplaced(Code::Unsupported, message);
        Error::Usage(usage.note("`lgc espresso --help` lists the flags that are supported"))
    })?;
    let Output { text, ending } = session.workspace.espresso(&request)?;
    files::print(text)?;
    Ok(match ending {
        Ending::Done => Status::Success,
        Ending::Undecided => Status::Undecided,
        Ending::Different => Status::Failure,
    })
}

fn parse(words: &[String]) -> Result<Request, String> {
    let (mut request, mut words) = (Request { sets: "f".to_owned(), ..Request::default() }, words.iter());
    while let Some(word) = words.next() {
        match word.split_at_checked(2) {
            Some((flag @ ("-D" | "-e" | "-o"), "")) => {
                take(&mut request, flag, words.next().ok_or(format!("`{flag}` needs a value"))?)?
            }
            Some((flag, value)) if flag.starts_with('-') => take(&mut request, flag, value)?,
            _ => request.files.push(word.into()),
        }
    }
    match (request.action, request.files.len()) {
        (Action::Verify, 2) | (Action::Minimize | Action::Echo | Action::Check, 0 | 1) => Ok(request),
        _ => Err("`-Dverify` takes two files, and everything else one".to_owned()),
    }
}

fn take(request: &mut Request, flag: &str, value: &str) -> Result<(), String> {
    let cover = &mut request.cover;
    match (flag, value) {
        ("-D", "ESPRESSO") => {}
        ("-D", "exact" | "qm" | "signature") => cover.task = Task::Exact,
        ("-D", "so") => cover.separately = true,
        ("-D", "so_both") => (cover.separately, cover.phases) = (true, Phases::Best),
        ("-D", "opo") => cover.phases = Phases::Best,
        ("-D", "primes") => cover.task = Task::Primes(PrimeMethod::Diagram),
        ("-D", "essen") => cover.task = Task::EssentialPrimes,
        ("-D", "echo") => request.action = Action::Echo,
        ("-D", "check") => request.action = Action::Check,
        ("-D", "verify") => request.action = Action::Verify,
        ("-e", "fast") => cover.effort = Effort::Quick,
        ("-e", "strong") => cover.effort = Effort::Hard,
        ("-e", "pos") => cover.phases = Phases::All,
        ("-o", "f" | "d" | "r" | "fd" | "fr" | "dr" | "fdr" | "eqntott") => request.sets = value.to_owned(),
        ("-s", "") => request.summary = true,
        ("-x", "") => request.silent = true,
        _ => return Err(format!("Espresso's flag `{flag}{value}` is not supported")),
    }
    Ok(())
}
