//! A step of sequential optimisation: a lemma about the reachable states, and a circuit that may rely on it.
//!
//! The lemma is proved by induction. It then gives a specification that behaves as the old circuit does from
//! power-up, and the new circuit is proved against that like any build.

use super::{Verdict, prove};
use crate::base::budget::Budget;
use crate::ir::gate::{Certificate, Circuit, CircuitWithCare, FlipFlop, Reference, RegisterMapping};
use crate::logic::aig::{Aig, CircuitSat, Lit};
use crate::logic::cec::{Answer, Strategy, all_false, is_never_true};

/// Steps of the circuit-based SAT solver on a claim, before the induction hypothesis is brought in.
const QUICK_STEPS: u64 = 2000;

/// An invariant of the flip-flops `members`, as they run from their initial values. The other flip-flops may hold
/// anything.
pub struct Lemma {
    pub members: Vec<usize>,
    pub facts: Facts,
    /// The number of cycles that the induction hypothesis assumes.
    pub depth: usize,
}

/// What a [`Lemma`] states about the reachable states.
pub enum Facts {
    /// Signal correspondence: for each node of the logic, its representative, which is an earlier literal or the node
    /// itself.
    Equalities(Vec<Lit>),
    /// A graph on the core's inputs. Its first output is 1 in every reachable state, and each of the others equals a
    /// flip-flop, in order.
    Invariant(Aig),
}

/// For each flip-flop, when its synchronous reset is active, as a function of the input ports.
#[derive(Clone)]
pub struct Resets(Aig);

impl Resets {
    pub fn none(circuit: &Circuit<Aig>) -> Resets {
        let ports = Aig::with_inputs(circuit.boundary.first_state_input());
        Resets(ports.extract(&vec![Lit::FALSE; circuit.boundary.flip_flops.len()]))
    }

    /// The resets of a reference, or `None` if one comes from anything but ports.
    pub fn of(Reference { specification, resets, .. }: &Reference) -> Option<Resets> {
        let Some(resets) = resets else { return Some(Resets::none(&specification.circuit)) };
        let (mut aig, used) =
            (Aig::with_inputs(specification.circuit.boundary.first_state_input()), resets.cone(resets.outputs()));
        let mut inputs = aig.inputs().to_vec();
        inputs.resize(resets.inputs().len(), Lit::FALSE);
        let outputs = aig.embed(resets, &inputs);
        let reads_state = resets.inputs()[aig.inputs().len()..].iter().any(|input| used[input.node()]);
        (!reads_state).then(|| Resets(aig.extract(&outputs)))
    }

    /// The resets of the flip-flops that the certificate maps to.
    pub fn after(&self, certificate: &Certificate, flip_flops: usize) -> Resets {
        let (mut aig, mut resets) = (self.0.clone(), vec![Lit::FALSE; flip_flops]);
        for (&mapping, &reset) in certificate.mappings.iter().zip(self.0.outputs()) {
            if let RegisterMapping::Equal { new, .. } = mapping {
                resets[new] = aig.or(resets[new], reset);
            }
        }
        for recoding in &certificate.recodings {
            let reset = aig.and_all(recoding.old.iter().map(|&old| self.0.outputs()[old]));
            for &new in recoding.new.iter() {
                resets[new] = reset;
            }
        }
        Resets(aig.extract(&resets))
    }

    /// Equal for flip-flops that are reset together, and constant 0 for one that is not reset.
    pub fn signal(&self, flip_flop: usize) -> Lit {
        self.0.outputs()[flip_flop]
    }

    /// Whether a short search proves that each reset works from any state.
    pub fn work_in(&self, Circuit { boundary, logic }: &Circuit<Aig>) -> bool {
        let mut aig = logic.clone();
        let resets = aig.embed(&self.0, &logic.inputs()[..boundary.first_state_input()]);
        let bits = resets.into_iter().zip(&boundary.flip_flops).zip(&logic.outputs()[boundary.first_state_output()..]);
        let failures =
            Vec::from_iter(bits.filter_map(|((reset, bit), next)| Some(aig.and(reset, next.negate_if(bit.init?)))));
        is_never_true(&aig.extract(&failures))
    }
}

impl Lemma {
    /// The circuit with the care set that the lemma leaves it. The next values always matter during a reset.
    pub fn specification(&self, Circuit { boundary, logic }: &Circuit<Aig>, resets: &Resets) -> CircuitWithCare {
        let (logic, care) = match &self.facts {
            Facts::Equalities(representatives) => (logic.merged(representatives), None),
            Facts::Invariant(facts) => {
                let mut aig = Aig::with_inputs(logic.inputs().len());
                let mut inputs = aig.inputs().to_vec();
                let values = aig.embed(facts, &inputs);
                inputs[boundary.first_state_input()..boundary.first_instance_input()].copy_from_slice(&values[1..]);
                let (outputs, holds) = (aig.embed(logic, &inputs), aig.embed(facts, &inputs)[0]);
                let resets = aig.embed(&resets.0, &inputs[..boundary.first_state_input()]);
                let mut cares = vec![holds; outputs.len()];
                for (care, reset) in cares[boundary.first_state_output()..].iter_mut().zip(resets) {
                    *care = aig.or(holds, reset);
                }
                (aig.extract(&outputs), Some(aig.extract(&cares)).filter(|_| holds != Lit::TRUE))
            }
        };
        CircuitWithCare { circuit: Circuit { boundary: boundary.clone(), logic }, care }
    }

    /// Whether the members have one clock, and an asynchronous reset brings all of them back to their initial values.
    fn is_well_formed(&self, Circuit { boundary, logic }: &Circuit<Aig>) -> bool {
        let members = || self.members.iter().map(|&member| boundary.flip_flops.get(member));
        let family = |bit: Option<&FlipFlop>| bit.and_then(FlipFlop::family);
        let fits = match &self.facts {
            Facts::Equalities(representatives) => {
                representatives.len() == logic.node_count()
                    && (0..).zip(representatives).all(|(node, representative)| *representative <= Lit::of(node))
            }
            Facts::Invariant(facts) => {
                (facts.inputs().len(), facts.outputs().len()) == (logic.inputs().len(), 1 + boundary.flip_flops.len())
            }
        };
        fits && members().all(|bit| family(bit).is_some() && Some(family(bit)) == members().next().map(family))
    }

    /// Adds one cycle with the members at `state`, and returns the pairs that the lemma says are equal and the members'
    /// next values. By speculative reduction each node reads representatives, which changes nothing as long as the
    /// earlier pairs are equal.
    fn cycle(
        &self,
        aig: &mut Aig,
        Circuit { boundary, logic }: &Circuit<Aig>,
        state: &[Lit],
    ) -> (Vec<[Lit; 2]>, Vec<Lit>) {
        let (mut inputs, first) = (aig.add_inputs(logic.inputs().len()), boundary.first_state_input());
        for (&member, &value) in self.members.iter().zip(state) {
            inputs[first + member] = value;
        }
        let (mut pairs, outputs): (Vec<[Lit; 2]>, Vec<Lit>) = match &self.facts {
            Facts::Equalities(representatives) => {
                let (mut images, mut pairs) = (vec![Lit::FALSE], vec![]);
                for (node, representative) in representatives.iter().enumerate().skip(1) {
                    let gate = logic.fanins(node).map(|[a, b]| aig.and(a.through(&images), b.through(&images)));
                    images.extend(gate.or(logic.input_position(node).map(|position| inputs[position])));
                    pairs.push([images[node], representative.through(&images)]);
                    images[node] = representative.through(&images);
                }
                (pairs, logic.outputs().iter().map(|output| output.through(&images)).collect())
            }
            Facts::Invariant(facts) => {
                let wanted = std::iter::once(Lit::TRUE).chain(inputs[first..].iter().copied());
                (aig.embed(facts, &inputs).into_iter().zip(wanted).map(Into::into).collect(), aig.embed(logic, &inputs))
            }
        };
        pairs.retain(|[a, b]| a != b);
        (pairs, self.members.iter().map(|&member| outputs[boundary.first_state_output() + member]).collect())
    }

    /// A miter with an output for each way in which the lemma could fail: in the base case, or in the induction step.
    fn failures(&self, before: &Circuit<Aig>) -> Aig {
        let (mut aig, mut solver, mut failures) = (Aig::new(), CircuitSat::default(), vec![]);
        let start =
            self.members.iter().map(|&member| Lit::constant(before.boundary.flip_flops[member].init == Some(true)));
        let (start, any_state) = (Vec::from_iter(start), aig.add_inputs(self.members.len()));
        for (mut state, claimed) in [(start, 0..self.depth), (any_state, self.depth..self.depth + 1)] {
            let mut hypothesis = Lit::TRUE;
            for cycle in 0..claimed.end {
                let (pairs, next) = self.cycle(&mut aig, before, &state);
                let differences = Vec::from_iter(pairs.into_iter().map(|[a, b]| aig.xor(a, b)));
                for &differ in differences.iter().filter(|_| claimed.contains(&cycle)) {
                    if solver.solve(&aig, &[differ], &mut Budget::new(QUICK_STEPS)) != Ok(false) {
                        failures.push(aig.and(hypothesis, differ));
                    }
                }
                let holds = !aig.or_all(differences);
                (state, hypothesis) = (next, aig.and(hypothesis, holds));
            }
        }
        aig.extract(&failures)
    }
}

/// Whether `after` behaves as `before` does from power-up. The certificate leads from the one to the other.
pub fn prove_step(
    before: &Circuit<Aig>,
    lemma: Option<&Lemma>,
    after: &Circuit<Aig>,
    certificate: &Certificate,
    work: u64,
) -> Verdict {
    let claim = || "the invariant of the reachable states holds".to_owned();
    let specification = match lemma {
        None => CircuitWithCare { circuit: before.clone(), care: None },
        Some(lemma) if !lemma.is_well_formed(before) => return Verdict::Refuted(claim()),
        Some(lemma) => match all_false(&lemma.failures(before), Strategy::Direct, work) {
            Answer::AllFalse => lemma.specification(before, &Resets::none(before)),
            Answer::CanBeTrue(..) => return Verdict::Refuted(claim()),
            Answer::Unknown(_) => return Verdict::OutOfBudget(claim()),
        },
    };
    prove(&specification.into(), after, certificate, work)
}
