//! What is checked and measured on a module's final gates.

use super::Options;
use super::mapping::Mapped;
use crate::base::diagnostic::{Code, Diagnostic, count};
use crate::base::work::{SECOND, Work};
use crate::check::certify::{self, Verdict};
use crate::ir::gate::{Binding, Boundary, CellLibrary, Certificate, Circuit, EnabledCell, Gates, Reference};
use crate::logic::aig::Aig;
use crate::synth::map::{Protection, Unmappable};

/// What one proof may spend, beyond an allowance that grows with the circuit.
const PROOF_WORK: Work = 4 * SECOND;
/// The largest circuit into which faults are injected, since that takes quadratic time.
const MAX_INJECTED: usize = 30_000;

/// Proves a module's gates, and returns why they are not proved, if they are not.
pub fn prove(
    reference: &Reference,
    Mapped { circuit, bindings, way, .. }: &Mapped,
    certificate: &Certificate,
    options: &Options,
) -> Result<Option<String>, Diagnostic> {
    let logic = way.as_ref().map_or_else(|| circuit.logic.to_aig(), |(before, _)| before.clone());
    let built = Circuit { boundary: circuit.boundary.clone(), logic };
    let mut verdict = certify::prove(reference, &built, certificate, PROOF_WORK);
    if let Some((before, structures)) = way.as_ref().filter(|_| verdict == Verdict::Proved) {
        verdict = certify::equal_by_way_of(before, structures, &circuit.logic, PROOF_WORK);
    }
    if verdict == Verdict::Proved && options.protection == Protection::HazardFree {
        verdict = certify::no_static_hazard(&circuit.logic, PROOF_WORK);
    }
    if let Some(library) = &options.cells {
        reason(certify::bindings_hold(circuit, bindings, library), &circuit.boundary.name)?;
    }
    reason(verdict, &circuit.boundary.name)
}

/// The same for a graph on its way to gates.
pub fn prove_graph(
    reference: &Reference,
    circuit: &Circuit<Aig>,
    certificate: &Certificate,
) -> Result<Option<String>, Diagnostic> {
    reason(certify::prove(reference, circuit, certificate, PROOF_WORK), &circuit.boundary.name)
}

/// The same for a step of retiming.
pub fn prove_move(old: &Circuit<Aig>, step: &certify::Move) -> Result<Option<String>, Diagnostic> {
    reason(certify::prove_move(old, step, PROOF_WORK), &old.boundary.name)
}

fn reason(verdict: Verdict, module: &str) -> Result<Option<String>, Diagnostic> {
    match verdict {
        Verdict::Proved => Ok(None),
        Verdict::OutOfBudget(claim) => Ok(Some(format!("the budget ran out on the claim that {claim}"))),
        Verdict::Refuted(claim) => Err(fault(module, &claim)),
    }
}

pub fn fault(module: &str, claim: &str) -> Diagnostic {
    Diagnostic::unplaced(Code::Internal, format!("the circuit built for `{module}` is wrong, so it is not written"))
        .note(format!("the proof refutes that {claim}"))
        .note("this is a fault in lgc; `-O0` may avoid it")
}

/// The proof takes the words that a memory gives for inputs, which is right only if no address depends on its own word.
pub fn require_no_loop(Circuit { boundary, logic }: &Circuit<Gates>) -> Result<(), Diagnostic> {
    let has_loop = || Circuit { boundary: boundary.clone(), logic: logic.to_aig() }.loops_through_memory();
    if boundary.has_asynchronous_reads() && has_loop() {
        return Err(fault(&boundary.name, "no loop passes through a memory"));
    }
    Ok(())
}

/// The error for a graph that the mapper refuses.
pub fn unmappable(reason: Unmappable, boundary: &Boundary) -> Diagnostic {
    let lacks = |what: &str| Diagnostic::unplaced(Code::Inexpressible, format!("the library has no {what}"));
    let lack = match reason {
        Unmappable::NoFlipFlop(index) => {
            return lacks(&format!("flip-flop for `{}`", boundary.flip_flops[index].name))
                .note("it needs a D flip-flop, with an asynchronous clear or preset if the register has such a reset");
        }
        Unmappable::NoBuffer => return lacks("buffer or inverter for `--max-fanout`"),
        Unmappable::TooLargeForTiming => {
            return Diagnostic::unplaced(Code::Limit, format!("`{}` has too many cells to time", boundary.name));
        }
        Unmappable::TooLargeForHazardFree { max_products } => {
            return Diagnostic::unplaced(Code::Limit, "this function is too large for `--hazard-free`")
                .note(format!("it must fit in {max_products} products, and in a decision diagram"));
        }
        Unmappable::NoHazardFreeGates => {
            "multiplexers and look-up tables can glitch, so hazard-free logic needs a complete set of other gates"
        }
        Unmappable::NoInverter => {
            "none of them inverts: add `not`, `nand2` or `nor2`, or give `--both-polarities` with `and2,or2`"
        }
        Unmappable::OnlyParities => "they make only parities: add a gate such as `and2` or `nand2`",
    };
    Diagnostic::unplaced(Code::Inexpressible, "the given gates cannot express this function").note(lack)
}

/// The summary's lines on minimality and protection.
pub fn remarks(mapped: &Mapped, options: &Options) -> Result<Vec<String>, Diagnostic> {
    let Circuit { boundary, logic } = &mapped.circuit;
    let (gates, has_state, mut remarks) = (logic.iter().count(), !boundary.flip_flops.is_empty(), vec![]);
    if mapped.is_minimum && !has_state {
        remarks.push("the number of gates is a proved minimum".to_owned());
    }
    if options.protection == Protection::HazardFree {
        remarks.push("hazard-free while one input or flip-flop changes at a time".to_owned());
    }
    if options.protection == Protection::MaskFaults {
        let others = if has_state { ", and the flip-flops" } else { "" };
        remarks
            .push(format!("unprotected: the {} of the voters, which come last{others}", count(mapped.exposed, "gate")));
        if options.skip_proof || gates > MAX_INJECTED {
            remarks.push("no faults were injected".to_owned());
            return Ok(remarks);
        }
        let injection = certify::inject_faults(logic);
        if injection.unmasked > mapped.exposed {
            return Err(fault(&boundary.name, "a fault in one copy is masked"));
        }
        let vectors = format!("{} {}", if injection.is_exhaustive { "all" } else { "a sample of" }, injection.vectors);
        remarks.push(format!(
            "{} of {gates} gates are masked when stuck at 0 or 1, under {vectors} vectors",
            gates - injection.unmasked
        ));
    }
    Ok(remarks)
}

/// The area of one module of cells.
pub fn area(circuit: &Circuit<Gates>, bindings: &[Binding], library: &CellLibrary) -> Result<f64, Diagnostic> {
    let drivers = circuit.driven_pins().into_iter().filter(|&is_driven| is_driven).count();
    if let Some(placed) = circuit.boundary.set_reset_flip_flops().next() {
        let message = format!("lgc uses no cell with {}", placed.element.describe(placed.name));
        return Err(Diagnostic::unplaced(Code::Unsupported, message));
    }
    let area_of = |count: usize, cell: Option<(&EnabledCell, f64)>, what: &str| match (count, cell) {
        (0, _) => Ok(0.0),
        (_, Some((_, area))) => Ok(count as f64 * area),
        (_, None) => Err(Diagnostic::unplaced(Code::Inexpressible, format!("the library has no {what}"))),
    };
    Ok(library.area(&circuit.logic, bindings)
        + area_of(drivers, library.driver(), "tri-state cell to drive a pin")?
        + area_of(circuit.boundary.latches().count(), library.latch(), "plain latch")?)
}
