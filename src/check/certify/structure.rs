//! The claims that need no search: the certificate is well formed, and the initial values are related.

use crate::ir::gate::{Certificate, Fate, FlipFlop, Group, Shell};

/// The error is the first claim that is false.
pub fn check(old: &Shell, new: &Shell, certificate: &Certificate) -> Result<(), String> {
    let claim = |holds: bool, words: &str| if holds { Ok(()) } else { Err(words.to_owned()) };
    let same_ports = (&old.inputs, &old.outputs, &old.blocks) == (&new.inputs, &new.outputs, &new.blocks);
    claim(same_ports, "the ports and the blocks are the same")?;
    claim(is_well_formed(old, new, certificate), "the certificate is well formed")?;
    let mut claimed_unknown = vec![false; new.flip_flops.len()];
    for (flip_flop, &fate) in old.flip_flops.iter().zip(&certificate.fates) {
        let holds = match fate {
            Fate::Equal { new: index, inverted } => {
                // Two unknown values need not be equal.
                let shares_unknown = flip_flop.init.is_none() && std::mem::replace(&mut claimed_unknown[index], true);
                starts_alike(flip_flop, &new.flip_flops[index], inverted) && !shares_unknown
            }
            Fate::Twin { old: index, inverted } => {
                flip_flop.init.is_some() && starts_alike(flip_flop, &old.flip_flops[index], inverted)
            }
            Fate::Constant(value) => {
                flip_flop.init == Some(value) && flip_flop.reset.is_none_or(|reset| reset.value == value)
            }
            Fate::Unused | Fate::Grouped => true,
        };
        if !holds {
            return Err(format!("`{}` keeps its initial value", flip_flop.name));
        }
        let stays = matches!(fate, Fate::Equal { new: index, inverted: false } if new.flip_flops[index].keep);
        if flip_flop.keep && !stays && fate != Fate::Grouped {
            return Err(format!("`{}` is kept", flip_flop.name));
        }
    }
    for group in &certificate.groups {
        let name = &old.flip_flops[group.old[0]].name;
        claim(starts_related(old, new, group), &format!("`{name}` starts in the right state"))?;
    }
    Ok(())
}

fn is_well_formed(old: &Shell, new: &Shell, certificate: &Certificate) -> bool {
    let Certificate { fates, groups } = certificate;
    let mut old_members: Vec<usize> = groups.iter().flat_map(|group| &group.old).copied().collect();
    let mut new_members: Vec<usize> = groups.iter().flat_map(|group| &group.new).copied().collect();
    old_members.sort_unstable();
    new_members.sort_unstable();
    let fits = |group: &Group| {
        let sizes = (group.old.len(), group.new.len());
        !group.old.is_empty() && group.pairs.iter().all(|(old, new)| (old.len(), new.len()) == sizes)
    };
    let points_well = |fate: &Fate| match *fate {
        Fate::Equal { new: index, .. } => index < new.flip_flops.len(),
        Fate::Twin { old: index, .. } => fates.get(index) == Some(&Fate::Unused),
        _ => true,
    };
    fates.len() == old.flip_flops.len()
        && fates.iter().all(points_well)
        && groups.iter().all(fits)
        && old_members.into_iter().eq((0..fates.len()).filter(|&index| fates[index] == Fate::Grouped))
        && new_members.is_sorted_by(|a, b| a < b)
        && new_members.last().is_none_or(|&last| last < new.flip_flops.len())
}

fn reset_value(flip_flop: &FlipFlop) -> Option<bool> {
    flip_flop.reset.map(|reset| reset.value)
}

fn starts_alike(a: &FlipFlop, b: &FlipFlop, inverted: bool) -> bool {
    let adjust = |value: Option<bool>| value.map(|value| value != inverted);
    a.init == adjust(b.init) && reset_value(a) == adjust(reset_value(b))
}

/// Whether the initial codes are a pair, and likewise the codes of the asynchronous reset, if there is one.
fn starts_related(old: &Shell, new: &Shell, group: &Group) -> bool {
    let is_pair = |value: fn(&FlipFlop) -> Option<bool>| {
        let code = |shell: &Shell, members: &[usize]| -> Option<Vec<bool>> {
            members.iter().map(|&index| value(&shell.flip_flops[index])).collect()
        };
        code(old, &group.old).zip(code(new, &group.new)).is_some_and(|pair| group.pairs.contains(&pair))
    };
    is_pair(|flip_flop| flip_flop.init) && (old.flip_flops[group.old[0]].reset.is_none() || is_pair(reset_value))
}
