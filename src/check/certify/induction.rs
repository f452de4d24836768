//! The induction step: from related states, the outputs agree and the next states are related.

use super::{Claims, Subject, select};
use crate::ir::gate::{Certificate, Circuit, Fate, FlipFlop, Group, Reference, Shell};
use crate::logic::aig::{Aig, Lit, Node};

/// One circuit's core inputs and outputs, as literals of the claims' graph.
struct Side<'a> {
    shell: &'a Shell,
    inputs: Vec<Lit>,
    outputs: Vec<Lit>,
}

impl Side<'_> {
    fn new<'a>(aig: &mut Aig, circuit: &'a Circuit<Aig>, inputs: Vec<Lit>) -> Side<'a> {
        Side { shell: &circuit.shell, outputs: aig.embed(&circuit.logic, &inputs), inputs }
    }

    fn next(&self) -> &[Lit] {
        &self.outputs[self.shell.first_state_output()..]
    }

    /// What triggers a flip-flop: the signal whose rise clocks it, and the signal that resets it while 1.
    fn control(&self, index: usize) -> [Lit; 2] {
        let FlipFlop { clock, reset, .. } = self.shell.flip_flops[index];
        let falling = clock.edge == crate::ir::gate::Edge::Falling;
        let resets = reset.map_or(Lit::FALSE, |reset| self.inputs[reset.input].negate_if(!reset.active));
        [self.inputs[clock.input].negate_if(falling), resets]
    }
}

/// Also returns the first node that is the built circuit's.
pub fn claims(reference: &Reference, built: &Circuit<Aig>, certificate: &Certificate) -> (Claims, Node) {
    let Reference { specification: reference, closed, .. } = reference;
    let mut claims = Claims::default();
    claims.aig.reserve(reference.circuit.logic.and_count() + built.logic.and_count());
    let (old_inputs, new_inputs) = related_inputs(&mut claims.aig, &reference.circuit.shell, &built.shell, certificate);
    let old = Side::new(&mut claims.aig, &reference.circuit, old_inputs);
    let cares = match &reference.care {
        Some(care) => claims.aig.embed(care, &old.inputs),
        None => vec![Lit::TRUE; old.outputs.len()],
    };
    let first_built = claims.aig.node_count();
    let new = Side::new(&mut claims.aig, built, new_inputs);
    for (bit, &care) in cares[..old.shell.first_state_output()].iter().enumerate() {
        claims.equal(Subject::Output(bit), care, old.outputs[bit], new.outputs[bit]);
    }
    for (pin, &built) in (old.shell.first_block_output()..).zip(&new.outputs[new.shell.first_block_output()..]) {
        claims.equal(Subject::BlockInputs, cares[pin], old.outputs[pin], built);
    }
    let (cares, old_next, new_next) = (&cares[old.shell.first_state_output()..], old.next(), new.next());
    for (index, &fate) in certificate.fates.iter().enumerate() {
        let (wanted, control) = match fate {
            Fate::Equal { new: other, inverted } => (new_next[other].negate_if(inverted), new.control(other)),
            Fate::Twin { old: other, inverted } => (old_next[other].negate_if(inverted), old.control(other)),
            Fate::Constant(value) => (Lit::constant(value), old.control(index)),
            Fate::Unused | Fate::Grouped => continue,
        };
        claims.equal(Subject::Next(index), cares[index], old_next[index], wanted);
        same_control(&mut claims, index, old.control(index), control);
    }
    for group in &certificate.groups {
        let care = claims.aig.and_all(select(cares, &group.old));
        group_claims(&mut claims, group, care, &old, &new);
        if care != Lit::TRUE && closed.binary_search(&group.old[0]).is_ok() {
            closure_claim(&mut claims, group, &new);
        }
    }
    (claims, first_built)
}

fn same_control(claims: &mut Claims, index: usize, mine: [Lit; 2], theirs: [Lit; 2]) {
    for (mine, theirs) in mine.into_iter().zip(theirs) {
        claims.equal(Subject::Control(index), Lit::TRUE, mine, theirs);
    }
}

fn group_claims(claims: &mut Claims, group: &Group, care: Lit, old: &Side, new: &Side) {
    let first = group.old[0];
    let controls = group.old.iter().map(|&index| old.control(index));
    for control in controls.chain(group.new.iter().map(|&index| new.control(index))) {
        same_control(claims, first, old.control(first), control);
    }
    let (old_next, new_next) = (select(old.next(), &group.old), select(new.next(), &group.new));
    let mut in_pair = vec![];
    for (old_code, new_code) in &group.pairs {
        let (in_old, in_new) = (claims.is_code(&old_next, old_code), claims.is_code(&new_next, new_code));
        in_pair.push(claims.aig.and(in_old, in_new));
    }
    let related = claims.aig.or_all(in_pair);
    claims.equal(Subject::Next(first), care, related, Lit::TRUE);
}

/// Where the reference may go to any state, the built circuit must go to a code that stands for one.
fn closure_claim(claims: &mut Claims, group: &Group, new: &Side) {
    let next = select(new.next(), &group.new);
    let codes: Vec<Lit> = group.pairs.iter().map(|(_, code)| claims.is_code(&next, code)).collect();
    let is_used = claims.aig.or_all(codes);
    claims.equal(Subject::Next(group.old[0]), Lit::TRUE, is_used, Lit::TRUE);
}

/// Core inputs for both circuits that range over exactly the related states. A group's bits come from a free choice
/// among its pairs, rather than from a constraint, so that every simulation pattern is of use to the sweeping.
fn related_inputs(aig: &mut Aig, old: &Shell, new: &Shell, certificate: &Certificate) -> (Vec<Lit>, Vec<Lit>) {
    let ports = aig.add_inputs(old.first_state_input());
    let blocks = aig.add_inputs(old.core_inputs() - old.first_block_input());
    let (mut old_state, mut new_state) = (vec![None; old.flip_flops.len()], vec![None; new.flip_flops.len()]);
    for group in &certificate.groups {
        let choice = aig.add_inputs(group.pairs.len().next_power_of_two().ilog2() as usize);
        for (bit, &index) in group.old.iter().enumerate() {
            old_state[index] = Some(aig.choose(&choice, group.pairs.iter().map(|(old, _)| old[bit])));
        }
        for (bit, &index) in group.new.iter().enumerate() {
            new_state[index] = Some(aig.choose(&choice, group.pairs.iter().map(|(_, new)| new[bit])));
        }
    }
    let new_state: Vec<Lit> = new_state.into_iter().map(|bit| bit.unwrap_or_else(|| aig.add_input())).collect();
    let old_value = |(index, fate): (usize, &Fate)| match *fate {
        Fate::Equal { new, inverted } => new_state[new].negate_if(inverted),
        Fate::Twin { old, inverted } => old_state[old].get_or_insert_with(|| aig.add_input()).negate_if(inverted),
        Fate::Constant(value) => Lit::constant(value),
        Fate::Unused | Fate::Grouped => *old_state[index].get_or_insert_with(|| aig.add_input()),
    };
    let old_state: Vec<Lit> = certificate.fates.iter().enumerate().map(old_value).collect();
    ([&ports[..], &old_state, &blocks].concat(), [&ports[..], &new_state, &blocks].concat())
}
