//! The order of the stages. The command line, the language server and the Rust API all work through a [`Workspace`].
//!
//! [`commands`] has the request, the method and the result of each command, and [`options`] what requests share. The
//! other modules are the stages that those methods put in order. Nothing here does I/O.

mod asynchronous;
mod build;
pub mod commands;
mod design;
mod explain;
pub mod fuzzing;
mod input;
mod library;
mod live;
mod load;
mod marking;
mod methods;
mod minimize;
mod netlists;
pub mod options;
pub mod paths;
mod read_back;
mod simulate;
mod state_graph;
mod tables;
mod testing;
mod two_level;
mod verify;
mod verilog;
mod workspace;

pub use crate::formats::dump::{Format as DumpFormat, Sink, write as write_dump};
pub use crate::ir::names::one_line;
pub use crate::ir::trace::{Wave, Waves, show as show_value};
pub use crate::lang::resolve::{Files, PROJECT_FILE, Project, Setting};
pub use crate::lang::syntax::{format as format_source, is_name};
pub use design::analyse;
pub use input::Input;
pub use workspace::{Error, FileSystem, Observer, Workspace};

use crate::base::effort::{Effort, Goal};
use crate::lang::operator_library::StandardOperators;
use crate::lower::OperatorCache;
use crate::synth::word;

/// The standard library's operators, in their smallest form.
pub fn operators() -> OperatorCache {
    operators_for(Effort::Normal, Goal::Area)
}

/// The operators, and the word-level passes of this effort.
fn operators_for(effort: Effort, goal: Goal) -> OperatorCache {
    OperatorCache::new(StandardOperators::default(), move |module| word::optimize(module, effort, goal), goal)
}

/// The same for look-up tables, carry chains and flip-flops with control pins.
fn operators_for_fpga(effort: Effort, goal: Goal) -> OperatorCache {
    let passes = move |module| word::optimize_for_fpga(module, effort, goal);
    OperatorCache::new(StandardOperators::default(), passes, goal).with_control_pins()
}
