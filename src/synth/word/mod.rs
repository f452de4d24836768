//! The passes on a flat word-level module. Each only proposes rewrites, which [`crate::check::certify::word`] proves.

mod choices;
mod compressor;
mod decoding;
mod logic;
mod narrowing;
mod recoding;
mod sharing;
mod sums;
mod tables;
#[cfg(test)]
mod tests;
mod tree;

use crate::base::effort::{Effort, Goal};
use crate::check::certify::word::Statistics;
use crate::ir::word::Module;

type Pass = fn(Module, Goal) -> (Module, Statistics);

/// In the order in which they run. Sharing makes new choices, and the last two make many nodes.
const PASSES: [(&str, Pass); 6] = [
    ("decoding of chains", decoding::decode_chains),
    ("operator sharing", sharing::share_operators),
    ("narrowing of factors", narrowing::narrow_factors),
    ("merging of choices", choices::merge_choices),
    ("minimisation of tables", tables::minimize_tables),
    ("merging of sums", sums::merge_sums),
];

/// Merged choices would hide the resets that an FPGA's flip-flops have pins for.
const FPGA_PASSES: [(&str, Pass); 5] = [
    ("decoding of chains", decoding::decode_chains),
    ("operator sharing", sharing::share_operators),
    ("narrowing of factors", narrowing::narrow_factors),
    ("minimisation of tables", tables::minimize_tables),
    ("merging of sums", sums::merge_narrow_sums),
];

/// A module that computes the same with fewer gates.
pub fn optimize(module: Module, effort: Effort, goal: Goal) -> Module {
    run(&PASSES, module, effort, goal)
}

/// The same for look-up tables and carry chains.
pub fn optimize_for_fpga(module: Module, effort: Effort, goal: Goal) -> Module {
    run(&FPGA_PASSES, module, effort, goal)
}

fn run(passes: &[(&str, Pass)], mut module: Module, effort: Effort, goal: Goal) -> Module {
    for (name, pass) in if effort == Effort::None { &[] } else { passes } {
        let (proposed, proved);
        (module, Statistics { proposed, proved }) = pass(module, goal);
        if proposed > 0 {
            log::debug!("{name} in `{}`: {proved} of {proposed} rewrites proved", module.name);
        }
    }
    module
}
