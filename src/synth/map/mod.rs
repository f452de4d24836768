//! Technology mapping: from an and-inverter graph to a list of gates, or to the cells of a library.

pub mod adders;
mod anneal;
pub mod cells;
mod evolution;
mod exact;
mod fanout;
mod feedback;
mod incomplete;
mod library;
mod majority;
mod network;
mod protect;
mod refine;
mod select;
mod table_network;
pub mod tables;
mod target;
#[cfg(test)]
mod tests;
mod unknowns;
mod widen;

pub use evolution::Evolution;
pub use feedback::FeedbackDelay;
pub use library::GateLibrary;
pub use network::MappedNetwork;
pub use refine::{Share, WHOLE_INPUTS, in_windows, rounds_for, work_for};
pub use table_network::annealed_tables;
pub use target::GateSet;
pub use unknowns::{ResetInput, clear_unknowns, reset_inputs};

use crate::base::effort::{Effort, Goal};
use crate::base::progress::Progress;
use crate::ir::gate::Gates;
use crate::logic::aig::{Aig, Choices};
use crate::synth::timing::Models;

/// What a graph is mapped to.
#[derive(Clone, Copy)]
pub enum Target<'a> {
    Gates(&'a GateSet),
    Cells(&'a Models<'a>),
}

/// The redundancy that mapped gates must have, against hazards or against faults.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Protection {
    #[default]
    None,
    /// No output glitches when one input changes.
    HazardFree,
    /// The graph has no hazard for some changes of several inputs, and the gates must add none.
    Asynchronous,
    /// Triple modular redundancy: three copies, and a voter for each output.
    MaskFaults,
}

impl Protection {
    fn forbids_hazards(self) -> bool {
        matches!(self, Protection::HazardFree | Protection::Asynchronous)
    }
}

/// What to map to, and under which constraints.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub target: Target<'a>,
    pub effort: Effort,
    pub goal: Goal,
    /// Which of the first inputs come in both polarities.
    pub free_complements: &'a [bool],
    /// Clean graphs with the same inputs, whose nodes look-up tables may use where they are found to equal the graph's.
    pub other_structures: &'a [Aig],
    pub max_fanout: Option<usize>,
    pub protection: Protection,
    pub progress: Progress<'a>,
}

/// The result of technology mapping.
pub struct Mapped {
    pub gates: Gates,
    /// Whether it is proved that no fewer gates will do.
    pub is_minimum: bool,
    /// The gates that are not meant to be masked, under [`Protection::MaskFaults`].
    pub exposed: usize,
    /// If the mapper restructured the logic and kept its function: a graph with the structures on the way.
    pub structures: Option<Aig>,
}

impl Mapped {
    fn of(gates: Gates) -> Mapped {
        Mapped { gates, is_minimum: false, exposed: 0, structures: None }
    }
}

/// Why a graph cannot be mapped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unmappable {
    /// The gates that cannot glitch are not functionally complete.
    NoHazardFreeGates,
    /// No gate inverts, and the function is not monotone.
    NoInverter,
    /// The gates make only parities, and the function is none.
    OnlyParities,
    /// The library has no cell for the flip-flop at this position.
    NoFlipFlop(usize),
    /// A fanout is limited, and the library has neither a buffer nor an inverter.
    NoBuffer,
    /// The netlist has more cells than can be timed.
    TooLargeForTiming,
    /// Hazard-free logic starts from a decision diagram and a sum of products, and one of them outgrew its limit.
    TooLargeForHazardFree { max_products: u64 },
}

/// Maps a graph to the target's gates. `care` has the graph's inputs, and for each output says where it matters.
pub fn map(aig: &Aig, care: Option<&Aig>, request: &Request) -> Result<Mapped, Unmappable> {
    let library = library_for(request);
    let mut mapped = match request.protection {
        Protection::None => smallest(aig, care, &library, request)?,
        Protection::HazardFree => {
            let untouched = Request { effort: Effort::None, ..*request };
            smallest(&protect::hazard_free(aig, care)?, None, &library, &untouched)?
        }
        Protection::Asynchronous => smallest(aig, None, &library, &Request { effort: Effort::None, ..*request })?,
        Protection::MaskFaults => {
            let voter = smallest(
                &protect::voter(),
                None,
                &library,
                &Request { free_complements: &[], other_structures: &[], ..*request },
            )?;
            protect::triplicate(&smallest(aig, care, &library, request)?.gates, &voter.gates)
        }
    };
    if let Some(limit) = request.max_fanout {
        let gates = fanout::bound(&mapped.gates, &library, limit);
        let added = gates.node_count() - mapped.gates.node_count();
        mapped =
            Mapped { gates, is_minimum: mapped.is_minimum && added == 0, exposed: mapped.exposed + added, ..mapped };
    }
    mapped.gates.is_protected = request.protection != Protection::None;
    Ok(mapped)
}

fn library_for(request: &Request) -> GateLibrary {
    match request.target {
        Target::Gates(set) => GateLibrary::of_gates(set, request.protection),
        Target::Cells(cells) => GateLibrary::of_cells(cells, request.protection),
    }
}

fn smallest(aig: &Aig, care: Option<&Aig>, library: &GateLibrary, request: &Request) -> Result<Mapped, Unmappable> {
    if matches!(request.target, Target::Gates(set) if set.is_aig()) {
        return Ok(Mapped::of(Gates::from_aig(aig)));
    }
    if let Target::Gates(set) = request.target
        && let Some(size) = set.table_inputs().filter(|_| !request.protection.forbids_hazards())
    {
        let (gates, structures) = table_network::map(aig, care, size, request);
        return Ok(Mapped { structures, ..Mapped::of(gates) });
    }
    let times = (request.goal == Goal::Delay).then(select::Times::default);
    let cover = |aig: &Aig| select::select(&Choices::of(aig), library, request.free_complements, times.as_ref());
    let rebuilt = || incomplete::rebuild(aig, library).filter(|_| !request.protection.forbids_hazards());
    let mut network = cover(aig).or_else(|| cover(&rebuilt()?)).ok_or_else(|| inexpressible(library, request))?;
    let mut is_minimum = false;
    if request.goal == Goal::Area && request.effort >= Effort::Normal {
        log::debug!("cut mapping: {} gates", network.gates(library).iter().count());
        network = refine::refine(network, care, library, request.effort, request.progress);
        log::debug!("annealing: {} gates", network.gates(library).iter().count());
        network = majority::recomposed(network, care, library, request.effort);
        if matches!(request.target, Target::Gates(set) if set.is_small()) {
            (network, is_minimum) = exact::minimize(network, care, library, request.effort);
        }
    }
    let gates = match request.target {
        Target::Gates(set) => widen::widen(network.gates(library), set),
        Target::Cells(_) => network.gates(library),
    };
    Ok(Mapped { is_minimum, ..Mapped::of(gates) })
}

fn inexpressible(library: &GateLibrary, request: &Request) -> Unmappable {
    if request.protection.forbids_hazards() {
        Unmappable::NoHazardFreeGates
    } else if library.inverter.is_none() {
        Unmappable::NoInverter
    } else {
        Unmappable::OnlyParities
    }
}
