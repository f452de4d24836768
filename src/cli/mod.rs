//! The command line: one file for each command. Only this module touches files and terminals.
#![allow(clippy::disallowed_methods, clippy::print_stderr)]

mod against;
mod build;
mod check;
mod clocks;
mod console;
mod depfile;
mod equiv;
mod espresso;
mod explain;
mod files;
mod fmt;
#[cfg(fuzzing)]
pub mod fuzzing;
mod input;
mod lsp;
mod machines;
mod minimize;
mod progress;
mod reach;
mod reading;
mod results;
mod searches;
mod setup;
mod sim;
mod solve;
mod source;
mod target;
mod test;
mod textbook;
mod values;
mod verify;

use std::process::ExitCode;

use clap::{ColorChoice, CommandFactory, Parser, Subcommand};

use crate::diagnostic::Diagnostic;
use console::Console;
pub(crate) use source::Disk;

/// A hardware compiler: from a small typed language to minimised, proved gates.
#[derive(Parser)]
#[command(name = "lgc", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Threads to use [default: all cores]. The result does not depend on it.
    #[arg(short = 'j', long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// Print no summary
    #[arg(short, long, global = true)]
    quiet: bool,
    /// When to use colour; NO_COLOR is obeyed too
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    color: ColorChoice,
}

// Only the arguments of the command that is run are set up, which saves a third of a small run. So a doc comment on a
// struct of flags would replace the help that stands here.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Compile a source or a netlist to minimised gates, and prove the result
    Build(Box<build::Arguments>),
    /// Report the mistakes in files, and build nothing
    Check(check::Arguments),
    /// Run `test` blocks, on the source and on the gates
    Test(test::Arguments),
    /// Run a circuit on stimuli from a CSV file or the terminal
    Sim(Box<sim::Arguments>),
    /// Format sources in place
    Fmt(fmt::Arguments),
    /// Serve an editor, on standard input and output
    Lsp(lsp::Arguments),
    /// Prove the assertions and properties of a source, or show a run that breaks one
    Verify(verify::Arguments),
    /// Prove two circuits equal, or show a run in which they differ
    Equiv(equiv::Arguments),
    /// Count the states that a machine can reach
    Reach(reach::Arguments),
    /// Solve Boolean equations
    Solve(solve::Arguments),
    /// Show how a design becomes gates, step by step; or what a diagnostic's code means
    Explain(Box<explain::Arguments>),
    /// Minimise a two-level function or a state table
    Minimize(Box<minimize::Arguments>),
    /// Minimise a PLA, with the flags of Espresso
    Espresso(espresso::Arguments),
    /// Start a project in a new folder
    New(setup::New),
    /// Print the script that completes lgc's arguments in a shell
    Completions(setup::Completions),
    /// Write the manual pages
    Man(setup::Manual),
}

/// How a command ended. Wrong usage that clap can see never gets this far.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Success = 0,
    Failure = 1,
    Usage = 2,
    Undecided = 3,
}

/// An error that ends a command is printed, and the status is then [`Status::Failure`].
type Outcome = Result<Status, Diagnostic>;

/// The SAT solver takes options from the environment, which would make results differ between machines.
fn forget_solver_settings() {
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"CADICAL")) {
        // SAFETY: this is the first thing that the program does, so no other thread exists.
        unsafe { std::env::remove_var(name) };
    }
}

pub fn main() -> ExitCode {
    forget_solver_settings();
    let arguments = Arguments::parse();
    if let Some(jobs) = arguments.jobs {
        // This fails only if there is a pool already, or no thread can start; the work is then done without it.
        let _ = rayon::ThreadPoolBuilder::new().num_threads(jobs.into()).use_current_thread().build_global();
    }
    let mut console = Console::new(arguments.color, arguments.quiet);
    let status = run(arguments.command, &mut console).unwrap_or_else(|error| {
        console.report([&error]);
        Status::Failure
    });
    ExitCode::from(status as u8)
}

fn run(command: Command, console: &mut Console) -> Outcome {
    match command {
        Command::Check(arguments) => check::run(&arguments, console),
        Command::Test(arguments) => test::run(&arguments, console),
        Command::Sim(arguments) => sim::run(&arguments, console),
        Command::Fmt(arguments) => fmt::run(&arguments, console),
        Command::Lsp(arguments) => lsp::run(&arguments),
        Command::Verify(arguments) => verify::run(&arguments, console),
        Command::Equiv(arguments) => equiv::run(&arguments, console),
        Command::Reach(arguments) => reach::run(&arguments, console),
        Command::Solve(arguments) => solve::run(&arguments, console),
        Command::New(arguments) => setup::new(&arguments, console),
        Command::Completions(arguments) => setup::completions(&arguments, Arguments::command()),
        Command::Man(arguments) => setup::manual(&arguments, Arguments::command(), console),
        Command::Explain(arguments) => explain::run(&arguments, console),
        Command::Minimize(arguments) => minimize::run(&arguments, console),
        Command::Espresso(arguments) => espresso::run(&arguments, console),
        Command::Build(arguments) => build::run(&arguments, console),
    }
}
