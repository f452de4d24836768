//! The flags of `lgc build` that concern state machines.

use crate::budget::Effort;
use crate::driver::tables::{MachineStyle, Reset};
use crate::fsm::{self, Encoding};
use crate::netlist::FlipFlopKind;
use crate::sema::{FlipFlopChoice, Overrides};

/// Each overrides the attribute of the same name, in every machine.
#[derive(clap::Args, Default)]
#[command(next_help_heading = "State machines")]
pub struct MachineFlags {
    /// The codes of the states, unless the source gives them [default: auto]
    #[arg(long)]
    pub encoding: Option<Encoding>,
    /// The flip-flops of the state register [default: d]
    #[arg(long, value_name = "KIND")]
    pub flip_flop: Option<FlipFlop>,
    /// When the reset acts [default: sync]
    #[arg(long, value_name = "KIND")]
    pub reset: Option<Reset>,
    /// Lead every unused code to the reset state
    #[arg(long)]
    pub safe: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum FlipFlop {
    D,
    T,
    Jk,
    Sr,
    /// The cheapest for each bit
    Auto,
}

impl FlipFlop {
    /// Nothing for `auto`.
    pub fn kind(self) -> Option<FlipFlopKind> {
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
    /// For a source.
    pub fn overrides(&self) -> Overrides {
        let flip_flop = self.flip_flop.map(|flip_flop| FlipFlopChoice(flip_flop.kind()));
        Overrides { reset: self.reset, encoding: self.encoding, flip_flop, safe: self.safe }
    }

    /// For a state table, which has no attributes.
    pub fn style(&self, effort: Effort) -> MachineStyle {
        let (encoding, flip_flop) = (self.encoding.unwrap_or_default(), self.flip_flop.unwrap_or(FlipFlop::D).kind());
        let options = fsm::Options { encoding, flip_flop, safe: self.safe, effort, thorough: true };
        MachineStyle { options, reset: self.reset.unwrap_or_default() }
    }
}
