//! `lgc equiv`.

use std::path::PathBuf;

use serde_json::json;

use super::input::Input;
use super::progress::Bar;
use super::reading::ReadFlagsWithLibrary;
use super::searches::{self, Loaded, ProofFlags, SearchFlags};
use super::source::TopFlags;
use super::{Console, Outcome, Status};
use crate::diagnostic::{Code, Diagnostic, count};
use crate::driver::verify::{all_waves, differing_waves};
use crate::progress::Progress;
use crate::verify::equivalence::{Comparison, Difference, Options, compare};
use crate::verify::safety::Plan;

const MOST_NAMES_SHOWN: usize = 8;

#[derive(clap::Args)]
pub struct Arguments {
    /// A circuit in any format; with --refines, the specification
    a: PathBuf,
    /// The circuit to compare it with
    b: PathBuf,
    /// B need only do what A specifies: not where A has a don't-care, nor once one of its assumptions is broken
    #[arg(long)]
    refines: bool,
    /// Pair the ports in their order, and not by name
    #[arg(long)]
    by_position: bool,
    /// The circuit to take from B, if it is not the one that --top names
    #[arg(long, value_name = "NAME", help_heading = "Sources")]
    top_b: Option<String>,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    proof: ProofFlags,
    #[command(flatten)]
    source: TopFlags,
    #[command(flatten)]
    read: ReadFlagsWithLibrary,
}

pub fn run(arguments: &Arguments, console: &mut Console) -> Outcome {
    let reading = arguments.read.reading();
    let Some(a) = searches::load(&mut Input::read(&arguments.a, &console.disk)?, &arguments.source, reading, console)?
    else {
        return Ok(Status::Failure);
    };
    let flags = arguments.source.with_top(arguments.top_b.as_deref());
    let Some(b) = searches::load(&mut Input::read(&arguments.b, &console.disk)?, &flags, reading, console)? else {
        return Ok(Status::Failure);
    };
    arguments.proof.check_output(console)?;
    let bar = Bar::new(!console.is_quiet());
    let options = Options {
        refines: arguments.refines,
        by_position: arguments.by_position,
        plan: Plan { engine: arguments.proof.engine, progress: Progress(&|share| bar.show(share)) },
    };
    let comparison = compare([a.subject(), b.subject()], options, &mut arguments.search.budget());
    bar.wipe();
    let hinted = |error: Diagnostic| match error.code {
        Code::Ports if !arguments.by_position => error.note("`--by-position` pairs the ports in their order"),
        _ => error,
    };
    let relation = if arguments.refines { "B refines A" } else { "equivalent" };
    match comparison.map_err(hinted)? {
        Comparison::Equal(method) => {
            let json = json!({ "equivalent": true, "method": method.name() });
            arguments.search.print(&format!("{relation}: proved by {}\n", method.name()), &json)?;
            if [&a, &b]
                .iter()
                .all(|side| side.specification.circuit.shell.flip_flops.iter().any(|bit| bit.init.is_none()))
            {
                console
                    .summary("flip-flops without an initial value were paired, and each pair was taken to start alike");
            }
            Ok(Status::Success)
        }
        Comparison::Undecided { cycles } => {
            let agreed = if cycles > 0 {
                format!("; the outputs agree in the first {}", count(cycles, "cycle"))
            } else {
                String::new()
            };
            arguments.search.print(
                &format!("undecided: the budget ran out{agreed}\n"),
                &json!({ "equivalent": null, "safe_cycles": cycles }),
            )?;
            Ok(Status::Undecided)
        }
        Comparison::Different(difference) => show(&difference, &a, arguments, console).map(|()| Status::Failure),
    }
}

fn listed(names: &[&str]) -> String {
    let shown = names.iter().take(MOST_NAMES_SHOWN).map(|name| format!("`{name}`"));
    Vec::from_iter(shown.chain((names.len() > MOST_NAMES_SHOWN).then(|| "...".to_owned()))).join(", ")
}

fn show(difference: &Difference, a: &Loaded, arguments: &Arguments, console: &Console) -> Result<(), Diagnostic> {
    let Difference { outputs: [first, _], differing, start_high, is_shortest, .. } = difference;
    let names: Vec<&str> = differing.iter().map(|&output| first[output].name.as_str()).collect();
    arguments.proof.save(&all_waves(difference, ["A.", "B."]), console)?;
    let shown = differing_waves(difference, ["A.", "B."]);
    let last = shown.cycles() - 1;
    let when = if last == 0 {
        String::new()
    } else {
        format!(" in cycle {last}{}", if *is_shortest { ", and in no earlier one" } else { "" })
    };
    let verdict = if arguments.refines { "B does not refine A" } else { "not equivalent" };
    let mut text = format!("{verdict}: {} can differ{when}\n\n{}", listed(&names), searches::table(&shown));
    for (side, high) in ["A", "B"].into_iter().zip(start_high).filter(|(_, high)| !high.is_empty()) {
        text += &format!(
            "\nin {side}, these flip-flops without an initial value start at 1: {}\n",
            listed(&Vec::from_iter(high.iter().map(String::as_str)))
        );
    }
    let json = json!({ "equivalent": false, "outputs": names, "shortest": is_shortest, "trace": searches::waves_json(&shown) });
    arguments.search.print(&text, &json)?;
    let has_freedom = |care: &crate::aig::Aig| care.outputs().iter().any(|&care| care != crate::aig::Lit::TRUE);
    if !arguments.refines && a.specification.care.as_ref().is_some_and(has_freedom) {
        console.summary("A has don't-cares, which were given fixed values; `--refines` leaves them free");
    }
    if arguments.refines && a.has_shared_dont_cares {
        console.summary("A has a `_` with several readers; where no output shows it, B is held to lgc's choice for it");
    }
    Ok(())
}
