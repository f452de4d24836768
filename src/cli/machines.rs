//! The flags of `lgc build` that concern state machines.

use crate::driver::options::{
    Encoding, FlipFlopChoice, FlipFlopKind, MachineOptions, OutputTiming, Overrides, ResetKind,
};

// How to build state machines. Each flag overrides the attribute of the same name, in every machine.
#[derive(clap::Args)]
#[command(next_help_heading = "State machines")]
pub struct MachineFlags {
    /// The codes of the states, unless the source gives them [default: auto]
    #[arg(long)]
    encoding: Option<Encoding>,
    /// The flip-flops of the state register [default: d]
    #[arg(long, value_name = "KIND")]
    flip_flop: Option<FlipFlop>,
    /// When the reset acts [default: sync]
    #[arg(long, value_name = "KIND")]
    reset: Option<ResetKind>,
    /// Lead every unused code to the reset state
    #[arg(long)]
    safe: bool,
    /// Read a KISS2 file as a flow table in fundamental mode
    #[arg(long = "async")]
    is_asynchronous: bool,
    /// When the outputs of an asynchronous machine change [default: fast]
    #[arg(long, value_name = "WHEN")]
    outputs: Option<OutputTiming>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FlipFlop {
    D,
    T,
    Jk,
    Sr,
    /// The cheapest for each bit
    Auto,
}

impl FlipFlop {
    /// Nothing for `auto`.
    fn kind(self) -> Option<FlipFlopKind> {
        match self {
            FlipFlop::D => Some(FlipFlopKind::D),
            FlipFlop::T => Some(FlipFlopKind::T),
            FlipFlop::Jk => Some(FlipFlopKind::Jk),
            FlipFlop::Sr => Some(FlipFlopKind::Sr),
            FlipFlop::Auto => None,
        }
    }
}

impl MachineFlags {
    pub fn options(&self) -> MachineOptions {
        let MachineFlags { encoding, flip_flop, reset, safe, is_asynchronous, outputs } = *self;
        let flip_flop = flip_flop.map(|flip_flop| FlipFlopChoice(flip_flop.kind()));
        MachineOptions { overrides: Overrides { reset, encoding, flip_flop, safe, outputs }, is_asynchronous }
    }
}
