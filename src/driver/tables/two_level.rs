//! The job of building a PLA.

use super::{ports, product};
use crate::base::budget::Budget;
use crate::base::effort::Effort;
use crate::driver::build::Job;
use crate::formats::pla::Pla;
use crate::ir::gate::{Boundary, Circuit};
use crate::ir::names::Names;
use crate::logic::aig::{Aig, Lit};
use crate::logic::two_level::{self, Cover, OffOrDontCare, TwoLevelFunction, outputs};
use crate::synth::multi_level;

/// The job that builds a PLA. Its reference is the file's rows. A multi-valued input becomes one-hot inputs, and
/// `.phase` changes nothing.
pub fn pla_job(Pla { layout, function }: &Pla, name: &str, effort: Effort) -> Job {
    let mut taken = Names::default();
    let (inputs, outputs) =
        (ports(&layout.all_input_names(), &mut taken), ports(&layout.all_output_names(), &mut taken));
    let boundary = Boundary { name: name.to_owned(), inputs, outputs, ..Boundary::default() };
    let mut aig = Aig::with_inputs(function.on.inputs());
    let ones = sums(&mut aig, &function.on);
    let cares: Vec<Lit> = match &function.off_or_free {
        OffOrDontCare::Free(free) => sums(&mut aig, free).into_iter().map(|free| !free).collect(),
        OffOrDontCare::Off(off) => {
            sums(&mut aig, off).into_iter().zip(&ones).map(|(zero, &one)| aig.or(zero, one)).collect()
        }
    };
    let care = cares.iter().any(|&care| care != Lit::TRUE).then(|| aig.extract(&cares));
    let mut job = Job::plain(Circuit { boundary, logic: aig.extract(&ones) }, care);
    if effort > Effort::None {
        job.candidate.circuit.logic = factored(function, effort);
    }
    job
}

fn sums(aig: &mut Aig, cover: &Cover) -> Vec<Lit> {
    let (inputs, mut terms) = (aig.inputs().to_vec(), vec![Vec::new(); cover.outputs()]);
    for cube in cover.iter() {
        let term = product(aig, &inputs, cube.literals());
        for output in cube.outputs() {
            terms[output].push(term);
        }
    }
    terms.into_iter().map(|terms| aig.or_all(terms)).collect()
}

/// The smaller of two graphs: of the ones, and of whichever of ones and zeros is simpler for each output.
fn factored(function: &TwoLevelFunction, effort: Effort) -> Aig {
    let of = |function: &TwoLevelFunction| {
        multi_level::factor(&two_level::minimize(function, effort.min(Effort::Normal)).cover)
    };
    let plain = of(function);
    let flipped = if effort > Effort::Quick { outputs::cheaper_complements(function) } else { Vec::new() };
    let Some(Ok(phased)) = flipped.contains(&true).then(|| function.with_phases(&flipped, &mut Budget::new(1 << 27)))
    else {
        return plain;
    };
    let mut other = of(&phased);
    other.set_outputs(other.outputs().iter().zip(flipped).map(|(output, flip)| output.negate_if(flip)).collect());
    std::cmp::min_by_key(plain, other, Aig::and_count)
}
