//! The claims about states that the induction never meets: the reset works from any code, and so does `#[safe]`.

use super::{Claim, Claims, select};
use crate::ir::gate::{Certificate, Circuit, Reference, RegisterMapping};
use crate::logic::aig::{Aig, Lit};

pub fn claims(reference: &Reference, built: &Circuit<Aig>, certificate: &Certificate) -> Claims {
    let mut claims = Claims::default();
    if certificate.recodings.is_empty() && reference.specification.care.is_none() {
        // The induction step then covers every state of the built circuit.
        return claims;
    }
    let (old, new) = (&reference.specification.circuit.boundary, &built.boundary);
    let inputs = claims.aig.add_inputs(new.core_inputs());
    let outputs = claims.aig.embed(&built.logic, &inputs);
    let (state, next) = (&inputs[new.first_state_input()..], &outputs[new.first_state_output()..]);
    let resets = match &reference.resets {
        Some(resets) => surely(&mut claims.aig, resets, &known_inputs(&inputs, built, certificate)),
        None => vec![Lit::FALSE; old.flip_flops.len()],
    };
    let starts_over = |claim: Claim, condition: Lit, index: usize, claims: &mut Claims| {
        if let Some(init) = new.flip_flops[index].init {
            claims.equal(claim, condition, next[index], Lit::constant(init));
        }
    };
    for (index, &mapping) in certificate.mappings.iter().enumerate() {
        if let RegisterMapping::Equal { new, .. } = mapping {
            starts_over(Claim::Reset(index), resets[index], new, &mut claims);
        }
    }
    for recoding in &certificate.recodings {
        let reset = claims.aig.and_all(select(&resets, &recoding.old));
        let mut unused = Lit::FALSE;
        if recoding.safe {
            let bits = select(state, &recoding.new);
            let used: Vec<Lit> = recoding.pairs.iter().map(|(_, code)| claims.is_code(&bits, code)).collect();
            unused = !claims.aig.or_all(used);
        }
        for &index in &recoding.new {
            starts_over(Claim::Reset(recoding.old[0]), reset, index, &mut claims);
            starts_over(Claim::Safe(recoding.old[0]), unused, index, &mut claims);
        }
    }
    claims
}

/// The reference's core inputs, where the built circuit's determine them.
fn known_inputs(inputs: &[Lit], built: &Circuit<Aig>, certificate: &Certificate) -> Vec<Option<Lit>> {
    let (ports, state) = inputs.split_at(built.boundary.first_state_input());
    let old_state = certificate.mappings.iter().map(|mapping| match *mapping {
        RegisterMapping::Equal { new, inverted } => Some(state[new].negate_if(inverted)),
        RegisterMapping::Constant(value) => Some(Lit::constant(value)),
        RegisterMapping::EqualsRemoved { .. } | RegisterMapping::Unused | RegisterMapping::Recoded => None,
    });
    let from_instances = &inputs[built.boundary.first_instance_input()..];
    ports.iter().copied().map(Some).chain(old_state).chain(from_instances.iter().copied().map(Some)).collect()
}

/// Where each output of `logic` is 1 whatever its unknown inputs are, by three-valued evaluation.
fn surely(aig: &mut Aig, logic: &Aig, inputs: &[Option<Lit>]) -> Vec<Lit> {
    let mut sure = vec![Lit::FALSE; 2 * logic.node_count()];
    sure[Lit::TRUE.index()] = Lit::TRUE;
    for (&input, value) in logic.inputs().iter().zip(inputs) {
        if let &Some(value) = value {
            (sure[input.index()], sure[(!input).index()]) = (value, !value);
        }
    }
    for (node, [a, b]) in logic.ands() {
        sure[Lit::of(node).index()] = aig.and(sure[a.index()], sure[b.index()]);
        sure[(!Lit::of(node)).index()] = aig.or(sure[(!a).index()], sure[(!b).index()]);
    }
    logic.outputs().iter().map(|output| sure[output.index()]).collect()
}
