//! The claims about states that the induction never meets: the reset works from any code, and so does `#[safe]`.

use super::{Claims, Subject, select};
use crate::ir::gate::{Certificate, Circuit, Fate, Reference};
use crate::logic::aig::{Aig, Lit};

pub fn claims(reference: &Reference, built: &Circuit<Aig>, certificate: &Certificate) -> Claims {
    let mut claims = Claims::default();
    if certificate.groups.is_empty() && reference.specification.care.is_none() {
        // The induction step then covers every state of the built circuit.
        return claims;
    }
    let (old, new) = (&reference.specification.circuit.shell, &built.shell);
    let inputs = claims.aig.add_inputs(new.core_inputs());
    let outputs = claims.aig.embed(&built.logic, &inputs);
    let (state, next) = (&inputs[new.first_state_input()..], &outputs[new.first_state_output()..]);
    let resets = match &reference.resets {
        Some(resets) => surely(&mut claims.aig, resets, &known_inputs(&inputs, built, certificate)),
        None => vec![Lit::FALSE; old.flip_flops.len()],
    };
    let starts_over = |subject: Subject, condition: Lit, index: usize, claims: &mut Claims| {
        if let Some(init) = new.flip_flops[index].init {
            claims.equal(subject, condition, next[index], Lit::constant(init));
        }
    };
    for (index, &fate) in certificate.fates.iter().enumerate() {
        if let Fate::Equal { new, .. } = fate {
            starts_over(Subject::Reset(index), resets[index], new, &mut claims);
        }
    }
    for group in &certificate.groups {
        let reset = claims.aig.and_all(select(&resets, &group.old));
        let mut unused = Lit::FALSE;
        if group.safe {
            let bits = select(state, &group.new);
            let used: Vec<Lit> = group.pairs.iter().map(|(_, code)| claims.is_code(&bits, code)).collect();
            unused = !claims.aig.or_all(used);
        }
        for &index in &group.new {
            starts_over(Subject::Reset(group.old[0]), reset, index, &mut claims);
            starts_over(Subject::Safe(group.old[0]), unused, index, &mut claims);
        }
    }
    claims
}

/// The reference's core inputs, where the built circuit's determine them.
fn known_inputs(inputs: &[Lit], built: &Circuit<Aig>, certificate: &Certificate) -> Vec<Option<Lit>> {
    let (ports, state) = inputs.split_at(built.shell.first_state_input());
    let old_state = certificate.fates.iter().map(|fate| match *fate {
        Fate::Equal { new, inverted } => Some(state[new].negate_if(inverted)),
        Fate::Constant(value) => Some(Lit::constant(value)),
        Fate::Twin { .. } | Fate::Unused | Fate::Grouped => None,
    });
    let blocks = &inputs[built.shell.first_block_input()..];
    ports.iter().copied().map(Some).chain(old_state).chain(blocks.iter().copied().map(Some)).collect()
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
