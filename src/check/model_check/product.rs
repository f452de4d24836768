//! Circuits on shared, named inputs, as one machine with one clock.
//!
//! A cycle is a clock's rising edge and then its falling one. With several clocks, each has an input that says whether
//! it ticks in a cycle. An asynchronous reset acts within the
//! cycle. The pins of a block are ports. Where a circuit leaves a value open, a second rail says that it is unknown, and
//! that spreads through gates and registers as in three-valued simulation.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::transition_system::{Latch, TransitionSystem};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::ir::gate::{Boundary, Circuit, CircuitWithCare, Edge, Instance, Port};
use crate::logic::aig::{Aig, Lit};

/// A flat circuit on D flip-flops, and what it leaves open.
#[derive(Clone, Copy)]
pub struct SpecifiedCircuit<'a> {
    pub circuit: &'a Circuit<Aig>,
    /// As in a [`crate::ir::gate::Specification`].
    pub care: Option<&'a Aig>,
    /// The circuit and its care set with more inputs: the outputs of the circuit that is to refine it. It reads from
    /// those which value that circuit has chosen for a `_`.
    pub observing: Option<&'a CircuitWithCare>,
    /// Whether a cycle in which no register's next value matters is one that never happens.
    pub has_assumptions: bool,
    /// The input that is its reset, and the level at which that is idle.
    pub reset: Option<(&'a str, bool)>,
}

impl<'a> From<&'a Circuit<Aig>> for SpecifiedCircuit<'a> {
    fn from(circuit: &'a Circuit<Aig>) -> SpecifiedCircuit<'a> {
        SpecifiedCircuit { circuit, care: None, observing: None, has_assumptions: false, reset: None }
    }
}

/// A value, which means nothing where it is unknown.
#[derive(Clone, Copy)]
pub struct Rails {
    pub value: Lit,
    pub unknown: Lit,
}

impl From<Lit> for Rails {
    fn from(value: Lit) -> Rails {
        Rails { value, unknown: Lit::FALSE }
    }
}

fn pin_names(boundary: &Boundary, own: &[Port], of_block: fn(&Instance) -> &[Port]) -> Vec<String> {
    let pins = boundary
        .instances
        .iter()
        .flat_map(|block| of_block(block).iter().flat_map(Port::bit_names).map(|bit| format!("{}.{bit}", block.name)));
    own.iter().flat_map(Port::bit_names).chain(pins).collect()
}

/// The bits of the input ports, and then those that blocks drive.
pub fn input_names(boundary: &Boundary) -> Vec<String> {
    pin_names(boundary, &boundary.inputs, |block| &block.outputs)
}

pub fn output_names(boundary: &Boundary) -> Vec<String> {
    pin_names(boundary, &boundary.outputs, |block| &block.inputs)
}

/// The core input of each of [`input_names`].
pub fn input_positions(boundary: &Boundary) -> impl Iterator<Item = usize> + use<> {
    (0..boundary.first_state_input()).chain(boundary.first_instance_input()..boundary.core_inputs())
}

/// The core inputs that are clocks.
pub fn clocks(boundary: &Boundary) -> FxHashSet<usize> {
    boundary.flip_flops.iter().map(|flip_flop| flip_flop.clock.input).collect()
}

pub fn use_both_edges(boundaries: &[&Boundary]) -> bool {
    let is_used =
        |edge: Edge| boundaries.iter().flat_map(|boundary| &boundary.flip_flops).any(|bit| bit.clock.edge == edge);
    is_used(Edge::Rising) && is_used(Edge::Falling)
}

/// Whether a register's next value can be open in a cycle that the assumptions allow.
fn frees_state(subject: SpecifiedCircuit) -> bool {
    let (boundary, Some(mut aig)) = (&subject.circuit.boundary, subject.care.cloned()) else { return false };
    let cares = aig.outputs()[boundary.first_state_output()..boundary.first_instance_output()].to_vec();
    let (any, all) = (aig.or_all(cares.iter().copied()), aig.and_all(cares));
    let is_open = aig.and(if subject.has_assumptions { any } else { Lit::TRUE }, !all);
    is_open != Lit::FALSE && !crate::logic::cec::is_never_true(&aig.extract(&[is_open]))
}

#[derive(Default)]
pub struct ProductMachine {
    pub aig: Aig,
    /// The free inputs are in the order of the system's. The others are tied to constants.
    pub inputs: IndexMap<String, Lit, FxBuildHasher>,
    pub latches: Vec<Latch>,
    pub has_several_clocks: bool,
    pub has_both_edges: bool,
}

pub struct Placed {
    /// At the start of a cycle. With both edges in use, they follow again as they are between the two.
    pub outputs: Vec<Rails>,
    /// Whether the assumptions let a next cycle follow.
    pub goes_on: Lit,
    /// For each flip-flop, the latch that says whether it is unknown. Empty if none ever is.
    pub taints: Vec<usize>,
}

impl ProductMachine {
    pub fn input(&mut self, name: &str) -> Lit {
        *self.inputs.entry(name.to_owned()).or_insert_with(|| self.aig.add_input())
    }

    /// A latch that holds, until it is given a next value.
    pub fn latch(&mut self, init: Option<bool>) -> usize {
        let state = self.aig.add_input();
        self.latches.push(Latch { state, next: state, init });
        self.latches.len() - 1
    }

    /// Adds a circuit whose inputs have these names. For each flip-flop, `state` has its latch and the value that the
    /// circuit sees. `observed` is for [`Subject::observing`], and is laid out like [`Placed::outputs`].
    pub fn place(
        &mut self,
        subject: SpecifiedCircuit,
        names: &[String],
        state: &[(usize, Rails)],
        observed: &[Rails],
    ) -> Result<Placed, Diagnostic> {
        let boundary = &subject.circuit.boundary;
        let (first_in, first_out) = (boundary.first_state_input(), boundary.first_state_output());
        let mut inputs: Vec<Rails> = names.iter().map(|name| self.input(name).into()).collect();
        inputs.splice(first_in..first_in, state.iter().map(|&(_, seen)| seen));
        let mut taints = vec![];
        if frees_state(subject) || state.iter().any(|(_, seen)| seen.unknown != Lit::FALSE) {
            for seen in &mut inputs[first_in..][..state.len()] {
                taints.push(self.latch(Some(seen.unknown == Lit::TRUE)));
                seen.unknown = self.latches[self.latches.len() - 1].state;
            }
        }
        let mut placed = Placed { outputs: Vec::new(), goes_on: Lit::TRUE, taints };
        let phases = if self.has_both_edges { &[Some(Edge::Rising), Some(Edge::Falling)][..] } else { &[None] };
        for (phase, edge) in phases.iter().enumerate() {
            let resets = self.reset_at_once(boundary, &mut inputs);
            let (mut outputs, cares) =
                self.evaluate(subject, &inputs, &observed[placed.outputs.len().min(observed.len())..]);
            for (index, next) in outputs.drain(first_out..first_out + state.len()).enumerate() {
                if edge.is_none_or(|edge| edge == boundary.flip_flops[index].clock.edge) {
                    let (tick, now) = (self.tick(boundary, names, index)?, inputs[first_in + index]);
                    let moves = self.aig.and(tick, !resets[index]);
                    let value = self.aig.mux(moves, next.value, now.value);
                    let is_tainted = !placed.taints.is_empty();
                    let unknown = if is_tainted { self.aig.mux(moves, next.unknown, now.unknown) } else { Lit::FALSE };
                    inputs[first_in + index] = Rails { value, unknown };
                }
            }
            if phase == 0 && subject.has_assumptions && !state.is_empty() {
                placed.goes_on = self.aig.or_all(cares[first_out..][..state.len()].iter().map(|care| care.value));
            }
            placed.outputs.extend(outputs);
        }
        for (index, next) in inputs[first_in..][..state.len()].iter().enumerate() {
            self.latches[state[index].0].next = next.value;
            if let Some(&taint) = placed.taints.get(index) {
                self.latches[taint].next = next.unknown;
            }
        }
        Ok(placed)
    }

    /// The outputs of the core, each unknown where it does not matter, and where each matters.
    fn evaluate(
        &mut self,
        subject: SpecifiedCircuit,
        inputs: &[Rails],
        observed: &[Rails],
    ) -> (Vec<Rails>, Vec<Rails>) {
        let (logic, care) = match subject.observing.filter(|_| !observed.is_empty()) {
            Some(CircuitWithCare { circuit, care }) => (&circuit.logic, care.as_ref()),
            None => (&subject.circuit.logic, subject.care),
        };
        let inputs = Vec::from_iter(inputs.iter().copied().chain(observed.iter().map(|shown| shown.value.into())));
        let mut outputs = self.embed(logic, &inputs);
        let cares = care.map_or_else(|| vec![Lit::TRUE.into(); outputs.len()], |care| self.embed(care, &inputs));
        for (output, care) in outputs.iter_mut().zip(&cares) {
            output.unknown = self.aig.or_all([output.unknown, !care.value, care.unknown]);
        }
        (outputs, cares)
    }

    /// Lets the asynchronous resets act on the state among the core's inputs. Gives each flip-flop's.
    fn reset_at_once(&mut self, boundary: &Boundary, inputs: &mut [Rails]) -> Vec<Lit> {
        let (first, held) = (boundary.first_state_input(), inputs.to_vec());
        let sources = boundary.flip_flops.iter().filter_map(|flip_flop| Some(flip_flop.reset?.input));
        let mut resets = vec![Lit::FALSE; boundary.flip_flops.len()];
        // One register's reset can set off another's.
        for _ in 0..=sources.filter(|&input| input >= first).collect::<FxHashSet<_>>().len() {
            for (index, flip_flop) in boundary.flip_flops.iter().enumerate() {
                let Some(reset) = flip_flop.reset else { continue };
                let active = self.aig.or(resets[index], inputs[reset.input].value.negate_if(!reset.active));
                let value = self.aig.mux(active, Lit::constant(reset.value), held[first + index].value);
                inputs[first + index] = Rails { value, unknown: self.aig.and(!active, held[first + index].unknown) };
                resets[index] = active;
            }
        }
        resets
    }

    fn tick(&mut self, boundary: &Boundary, names: &[String], flip_flop: usize) -> Result<Lit, Diagnostic> {
        if !self.has_several_clocks {
            return Ok(Lit::TRUE);
        }
        let input = boundary.flip_flops[flip_flop].clock.input;
        let Some(name) = input_positions(boundary).position(|position| position == input).map(|at| &names[at]) else {
            let message = format!("the clock of `{}` comes from a register", boundary.flip_flops[flip_flop].name);
            return Err(
                Diagnostic::unplaced(Code::Unsupported, message).note("verification needs every clock to be an input")
            );
        };
        Ok(self.input(name))
    }

    fn embed(&mut self, logic: &Aig, inputs: &[Rails]) -> Vec<Rails> {
        let mut images = vec![Rails::from(Lit::FALSE); logic.node_count()];
        for (input, &image) in logic.inputs().iter().zip(inputs) {
            images[input.node()] = image;
        }
        let image = |images: &[Rails], lit: Lit| Rails {
            value: images[lit.node()].value.negate_if(lit.is_negated()),
            ..images[lit.node()]
        };
        self.aig.reserve(self.aig.and_count() + logic.and_count());
        for (node, fanins) in logic.ands() {
            let [a, b] = fanins.map(|fanin| image(&images, fanin));
            let mut unknown = self.aig.or(a.unknown, b.unknown);
            for fanin in [a, b] {
                if unknown != Lit::FALSE {
                    let may_be_one = self.aig.or(fanin.value, fanin.unknown);
                    unknown = self.aig.and(unknown, may_be_one);
                }
            }
            images[node] = Rails { value: self.aig.and(a.value, b.value), unknown };
        }
        logic.outputs().iter().map(|&output| image(&images, output)).collect()
    }

    /// A latch for each flip-flop, as [`Harness::place`] takes them.
    pub fn state_of(&mut self, boundary: &Boundary) -> Vec<(usize, Rails)> {
        let latches: Vec<usize> = boundary.flip_flops.iter().map(|flip_flop| self.latch(flip_flop.init)).collect();
        latches.into_iter().map(|latch| (latch, self.latches[latch].state.into())).collect()
    }
}

/// A circuit under its assumptions and with its reset idle. Its latches are the flip-flops, and its targets the outputs.
pub fn system_of(subject: SpecifiedCircuit) -> Result<TransitionSystem, Diagnostic> {
    let boundary = &subject.circuit.boundary;
    let mut machine = ProductMachine {
        has_several_clocks: clocks(boundary).len() > 1,
        has_both_edges: use_both_edges(&[boundary]),
        ..ProductMachine::default()
    };
    machine.inputs.extend(subject.reset.map(|(name, idle)| (name.to_owned(), Lit::constant(idle))));
    let state = machine.state_of(boundary);
    let placed = machine.place(subject, &input_names(boundary), &state, &[])?;
    let outputs: Vec<Lit> =
        placed.outputs.iter().take(output_names(boundary).len()).map(|output| output.value).collect();
    Ok(TransitionSystem::new(&machine.aig, &machine.latches[..state.len()], placed.goes_on, &outputs))
}
