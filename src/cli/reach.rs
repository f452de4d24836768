//! `lgc reach`.

use std::path::PathBuf;

use num_bigint::BigUint;
use serde_json::json;

use super::input::{Format, Input};
use super::progress::Bar;
use super::reading::ReadFlagsWithLibrary;
use super::searches::{self, SearchFlags};
use super::source::TopFlags;
use super::{Console, Outcome, Status};
use crate::diagnostic::{Diagnostic, count};
use crate::lower::model::model;
use crate::sema::Overrides;
use crate::verify::symbolic::{Reached, with_diagrams};
use crate::verify::{System, system_of};

#[derive(clap::Args)]
pub struct Arguments {
    /// A machine in any format
    file: PathBuf,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    source: TopFlags,
    #[command(flatten)]
    read: ReadFlagsWithLibrary,
}

/// The machine, and how many of its first latches are flip-flops. `None` means that the front end has reported errors.
fn read(arguments: &Arguments, console: &mut Console) -> Result<Option<(System, usize)>, Diagnostic> {
    let mut input = Input::read(&arguments.file, &console.disk)?;
    if input.format == Format::Lgc {
        let top = arguments.source.read(&mut input, Overrides::default(), console);
        let model = top.map(|top| model(&top, &mut crate::driver::operators())).transpose()?;
        return Ok(model.map(|model| (model.system, model.registers.iter().map(Vec::len).sum())));
    }
    let Some(loaded) = searches::load(&mut input, &arguments.source, arguments.read.reading(), console)? else {
        return Ok(None);
    };
    Ok(Some((system_of(loaded.subject())?, loaded.specification.circuit.shell.flip_flops.len())))
}

pub fn run(arguments: &Arguments, console: &mut Console) -> Outcome {
    let Some((system, bits)) = read(arguments, console)? else { return Ok(Status::Failure) };
    let (bar, mut states, mut depth) = (Bar::new(!console.is_quiet()), BigUint::from(1u8), 1);
    let outcome = with_diagrams(&system.without_targets(), &mut arguments.search.budget(), |symbolic| {
        let mut reached = Reached::new(symbolic);
        let outcome = loop {
            match reached.grow(symbolic) {
                Ok(true) => bar.tell(|| {
                    format!("depth {}: {} states", reached.depth, reached.count(symbolic, bits).unwrap_or_default())
                }),
                end => break end,
            }
        };
        (states, depth) = (reached.count(symbolic, bits)?, reached.depth);
        outcome
    });
    bar.wipe();
    let size = format!("{states} {}", if states == 1u8.into() { "state" } else { "states" });
    if outcome.is_err() {
        let json = json!({ "states": null, "depth": null, "at_least": states.to_string(), "searched_depth": depth, "flip_flops": bits });
        arguments
            .search
            .print(&format!("undecided: the budget ran out at depth {depth}, with {size} so far\n"), &json)?;
        return Ok(Status::Undecided);
    }
    let json = json!({ "states": states.to_string(), "depth": depth, "flip_flops": bits });
    arguments.search.print(&format!("{size} of {}, depth {depth}\n", count(bits, "flip-flop")), &json)?;
    Ok(Status::Success)
}
