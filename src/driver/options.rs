//! The options that several requests share.

use std::path::PathBuf;

use super::design::Lowering;
use super::input::InputFormat;
use super::tables::MachineStyle;
use crate::base::budget::Budget;
use crate::base::effort::Effort;
use crate::base::work::SECOND;
use crate::ir::gate::Resets;
use crate::ir::word::MemoryStyle;
use crate::synth::fsm;

pub use super::build::{Emit, Period};
pub use crate::base::effort::Goal;
pub use crate::check::model_check::safety::Engine;
pub use crate::device::Family;
pub use crate::explain::{Diagram, Method, Topic};
pub use crate::formats::netlist_reader::Unknown;
pub use crate::formats::truth_table::{MissingRows, Options as TableOptions};
pub use crate::ir::flow_table::OutputTiming;
pub use crate::ir::gate::FlipFlopKind;
pub use crate::ir::state_table::Encoding;
pub use crate::ir::word::ResetKind;
pub use crate::lang::sema::{FlipFlopChoice, Overrides};
pub use crate::logic::two_level::classic::PrimeMethod;
pub use crate::synth::map::{GateSet, Protection};

/// Which circuit of a source to take.
#[derive(Clone, Debug, Default)]
pub struct TopOptions {
    /// By default, the circuit named like the file, else the only one that nothing uses.
    pub name: Option<String>,
    /// Each is `NAME=VALUE`.
    pub parameters: Vec<String>,
    /// The folders in which `use` and Verilog's `include` look.
    pub folders: Vec<PathBuf>,
    /// Macros for Verilog. Each is `NAME` or `NAME=TEXT`.
    pub defines: Vec<String>,
    /// The folders that have a Verilog file for each module.
    pub library_folders: Vec<PathBuf>,
}

/// How to read a table or a netlist.
#[derive(Clone, Default)]
pub struct ReadOptions {
    /// The value of all that the design leaves open.
    pub unknown: Option<Unknown>,
    /// The Liberty files whose cells a BLIF netlist uses.
    pub libraries: Vec<PathBuf>,
    pub table: TableOptions,
}

/// How to build state machines.
#[derive(Clone, Copy, Default)]
pub struct MachineOptions {
    pub overrides: Overrides,
    /// A KISS2 file is a flow table in fundamental mode.
    pub is_asynchronous: bool,
}

impl MachineOptions {
    /// Whether a file of this format is a flow table or a burst-mode specification.
    pub(super) fn take_as_asynchronous(self, format: InputFormat) -> bool {
        format == InputFormat::Bms || format == InputFormat::Kiss2 && self.is_asynchronous
    }

    /// For a state table, which has no attributes.
    pub(super) fn style(self, effort: Effort) -> MachineStyle {
        let Overrides { reset, encoding, flip_flop, safe, .. } = self.overrides;
        let encoding = encoding.unwrap_or_default();
        let flip_flop = flip_flop.map_or(Some(FlipFlopKind::D), |choice| choice.0);
        let options = fsm::Options { encoding, flip_flop, safe, effort, ..fsm::Options::default() };
        MachineStyle { options, reset: reset.unwrap_or_default() }
    }
}

/// How to read a design of any format.
#[derive(Clone, Default)]
pub struct DesignOptions {
    pub top: TopOptions,
    pub read: ReadOptions,
    pub machines: MachineOptions,
}

impl DesignOptions {
    /// With state machines as the source has them.
    pub(super) fn plain(top: &TopOptions, read: &ReadOptions) -> DesignOptions {
        DesignOptions { top: top.clone(), read: read.clone(), machines: MachineOptions::default() }
    }
}

/// What to build with.
#[derive(Clone, Default)]
pub struct TargetOptions {
    /// The gates to map to. By default they are those that suit the format.
    pub gates: Option<GateSet>,
    /// Liberty files, whose cells are used in place of the gates.
    pub libraries: Vec<PathBuf>,
    /// The names of cells that are not to be used, in which `*` stands for any text.
    pub dont_use: Vec<String>,
    /// The cell that drives each input, and the picofarads on each output.
    pub drive: Option<String>,
    pub load: Option<f64>,
    /// A family of FPGAs, whose primitives are used in place of the gates.
    pub family: Option<Family>,
    /// Products go to that family's multipliers.
    pub uses_multipliers: bool,
    /// The complements of the input ports are free.
    pub both_polarities: bool,
    pub max_fanout: Option<usize>,
    pub protection: Protection,
    /// Every register is unknown at power-up.
    pub unknown_power_up: bool,
    /// The ratio of the slowest gate to the fastest that the feedback of asynchronous machines allows for.
    pub delay_ratio: Option<f64>,
    /// Memories become flip-flops, even where the format could hold them.
    pub expand_memories: bool,
}

/// How a design is to become gates.
#[derive(Clone, Default)]
pub struct SynthesisOptions {
    pub effort: Effort,
    pub goal: Goal,
    /// The periods that a netlist of cells must meet, and that timing constraints state.
    pub periods: Vec<Period>,
    /// Flip-flops may move across gates.
    pub retimes: bool,
    pub target: TargetOptions,
}

impl SynthesisOptions {
    /// Of the formats for gates, only Verilog holds memories, and an FPGA has blocks for them. Cells and redundant gates have no place for them.
    pub(super) fn lowering(&self, format: Emit) -> Lowering {
        let TargetOptions { libraries, protection, expand_memories, family, uses_multipliers, .. } = &self.target;
        let holds_memories =
            (format == Emit::Verilog || family.is_some()) && libraries.is_empty() && *protection == Protection::None;
        let memories = if holds_memories && !expand_memories { MemoryStyle::Arrays } else { MemoryStyle::FlipFlops };
        let lacks_resets = matches!(format, Emit::Blif | Emit::Aiger | Emit::Aag) && libraries.is_empty();
        let resets = if lacks_resets { Resets::BecomeGates } else { Resets::Stay };
        // A carry chain is quicker than any adder of tables.
        let goal = if family.is_some() { Goal::Area } else { self.goal };
        let keeps_products = *uses_multipliers || *family == Some(Family::Portable);
        let (is_for_fpga, is_explained) = (family.is_some(), format == Emit::Svg);
        Lowering { effort: self.effort, goal, memories, resets, keeps_products, is_for_fpga, is_explained }
    }
}

/// How to search for a proof or a counterexample.
#[derive(Clone, Copy)]
pub struct SearchOptions {
    pub engine: Engine,
    /// The work to do before giving up, in about the seconds that it takes an ordinary machine.
    pub seconds: f64,
}

impl SearchOptions {
    pub(super) fn budget(self) -> Budget {
        Budget::new((self.seconds * SECOND as f64) as u64)
    }
}

/// A Boolean function as a textbook gives it. Each list has a text for each output.
#[derive(Clone, Default)]
pub struct FunctionText {
    /// The names of the variables, or their number.
    pub variables: Option<String>,
    pub minterms: Vec<String>,
    pub maxterms: Vec<String>,
    pub values: Vec<String>,
    /// Each may also be a list such as `f(a, b, c) = Σm(1, 4-6) + d(7)` or `ΠM(0, 2)`.
    pub expressions: Vec<String>,
    pub dont_cares: Vec<String>,
}

/// A design in a file, or a function given as text.
#[derive(Clone)]
pub enum FileOrFunction {
    File(PathBuf),
    Function(FunctionText),
}
