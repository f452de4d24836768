//! The flags of `lgc build` that concern state machines.

use super::Console;
use super::input::{Format, Input};
use crate::budget::Effort;
use crate::diagnostic::Diagnostic;
use crate::driver::asynchronous::Specification;
use crate::driver::build::Job;
use crate::driver::tables::{MachineStyle, Reset};
use crate::flow::{self, Outputs};
use crate::formats::{bms, kiss2};
use crate::fsm::{self, Encoding};
use crate::netlist::FlipFlopKind;
use crate::sema::{FlipFlopChoice, Overrides};
use crate::source::Span;

// Each overrides the attribute of the same name, in every machine.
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
    /// Read a KISS2 file as a flow table in fundamental mode
    #[arg(long = "async")]
    pub is_asynchronous: bool,
    /// When the outputs of an asynchronous machine change [default: fast]
    #[arg(long, value_name = "WHEN")]
    pub outputs: Option<Outputs>,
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
        Overrides { reset: self.reset, encoding: self.encoding, flip_flop, safe: self.safe, outputs: self.outputs }
    }

    /// Whether an input is a flow table or a burst-mode file.
    pub fn take_as_asynchronous(&self, input: &Input) -> bool {
        input.format == Format::Bms || input.format == Format::Kiss2 && self.is_asynchronous
    }

    /// Synthesises such an input, and prints its warnings.
    pub fn asynchronous_job(
        &self,
        input: &mut Input,
        options: flow::Options,
        console: &mut Console,
    ) -> Result<Job, Diagnostic> {
        let mut warnings = Vec::new();
        let job = self.read_asynchronous(input, console)?.job(options, &mut warnings);
        console.report(&warnings);
        job
    }

    pub fn read_asynchronous(&self, input: &mut Input, console: &mut Console) -> Result<Specification, Diagnostic> {
        let file = input.text(&mut console.sources);
        let (behaviour, span) = match input.format {
            Format::Bms => (console.read(file, bms::read)?, Span::new(file, 0..0)),
            _ => {
                let kiss = console.read(file, kiss2::read)?;
                (kiss.behaviour()?, kiss.rows.first().map_or(Span::new(file, 0..0), |row| row.span))
            }
        };
        let has_reset = self.reset != Some(Reset::None);
        Ok(Specification::of_table(behaviour, &input.stem, span, has_reset, self.outputs.unwrap_or_default()))
    }

    /// For a state table, which has no attributes.
    pub fn style(&self, effort: Effort) -> MachineStyle {
        let (encoding, flip_flop) = (self.encoding.unwrap_or_default(), self.flip_flop.unwrap_or(FlipFlop::D).kind());
        let options = fsm::Options { encoding, flip_flop, safe: self.safe, closed: false, effort, thorough: true };
        MachineStyle { options, reset: self.reset.unwrap_or_default() }
    }
}
