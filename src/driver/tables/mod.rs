//! Builds that start from a PLA or a state table, and circuits written as such tables.

mod export;
mod machine;
mod two_level;

pub use export::{circuit_as_kiss2, circuit_as_pla};
pub use machine::{MachineStyle, StateCode, machine_job, state_codes};
pub use two_level::pla_job;

use crate::ir::gate::Port;
use crate::ir::names::Names;
use crate::logic::aig::{Aig, Lit};

fn product(aig: &mut Aig, inputs: &[Lit], literals: impl IntoIterator<Item = (usize, bool)>) -> Lit {
    aig.and_all(literals.into_iter().map(|(input, value)| inputs[input].negate_if(!value)))
}

/// Labels may repeat, and ports may not.
pub(super) fn ports(labels: &[String], taken: &mut Names) -> Vec<Port> {
    crate::formats::netlist_reader::ports(&labels.iter().map(|label| taken.unique(label)).collect::<Vec<_>>())
}
