//! Pairing the ports of two circuits, by name or by position.

use rustc_hash::FxHashSet;

use super::product::{SpecifiedCircuit, clocks, input_names, input_positions, output_names};
use crate::base::diagnostic::{Code, Diagnostic, count};

const MAX_NAMES_SHOWN: usize = 6;

/// The names of a circuit's port bits.
pub struct Names {
    pub inputs: Vec<String>,
    /// For each input, whether the logic reads it, and whether it is a clock and nothing else.
    is_read: Vec<bool>,
    pub is_clock: Vec<bool>,
    pub outputs: Vec<String>,
}

impl Names {
    pub fn of(specified: SpecifiedCircuit) -> Names {
        let (boundary, logic) = (&specified.circuit.boundary, &specified.circuit.logic);
        let (mut used, clocks) = (logic.cone(logic.outputs()), clocks(boundary));
        for reset in boundary.flip_flops.iter().filter_map(|flip_flop| flip_flop.reset) {
            used[logic.inputs()[reset.input].node()] = true;
        }
        let is_read = |position: usize| used[logic.inputs()[position].node()];
        let is_clock = |position| !is_read(position) && clocks.contains(&position);
        let (is_read, is_clock) = input_positions(boundary).map(|at| (is_read(at), is_clock(at))).unzip();
        Names { inputs: input_names(boundary), is_read, is_clock, outputs: output_names(boundary) }
    }
}

/// The reset of a circuit, if the other has no input to go with it.
pub fn lone_reset<'a>(
    specified: SpecifiedCircuit<'a>,
    own: &Names,
    other: &Names,
    by_position: bool,
) -> Option<(&'a str, bool)> {
    let data = |names: &Names| names.is_clock.iter().filter(|&&is_clock| !is_clock).count();
    specified.reset.filter(|(name, _)| {
        if by_position { data(own) > data(other) } else { !other.inputs.iter().any(|input| input == name) }
    })
}

/// Gives the second circuit's ports the names of the first's.
pub fn rename([first, second]: &mut [Names; 2], tied: &[(&str, bool)]) -> Result<(), Diagnostic> {
    let is_data = |name: &str, is_clock: bool| !is_clock && tied.iter().all(|(tied, _)| *tied != name);
    let data = first.inputs.iter().zip(&first.is_clock).filter(|&(name, &is_clock)| is_data(name, is_clock));
    let renamed = second.inputs.iter_mut().zip(&second.is_clock).filter(|(name, is_clock)| is_data(name, **is_clock));
    let (data, renamed): (Vec<_>, Vec<_>) = (data.collect(), renamed.collect());
    for (what, mine, theirs) in
        [("input bit", data.len(), renamed.len()), ("output bit", first.outputs.len(), second.outputs.len())]
    {
        if mine != theirs {
            let message = format!("the first circuit has {}, and the second has {theirs}", count(mine, what));
            return Err(Diagnostic::unplaced(Code::Ports, message));
        }
    }
    for ((name, _), (new, _)) in renamed.into_iter().zip(data) {
        name.clone_from(new);
    }
    second.outputs.clone_from(&first.outputs);
    Ok(())
}

/// Every output needs a partner, and so does every input that is read.
pub fn require_partners(names: &[Names; 2], tied: &[(&str, bool)]) -> Result<(), Diagnostic> {
    let mut notes = vec![];
    for (own, other, which) in [(&names[0], &names[1], "first"), (&names[1], &names[0], "second")] {
        let is_needed = |&(name, &is_read): &(&String, &bool)| is_read && tied.iter().all(|(tied, _)| tied != name);
        let inputs: Vec<&String> =
            own.inputs.iter().zip(&own.is_read).filter(is_needed).map(|(name, _)| name).collect();
        for (mine, theirs, what) in
            [(inputs, &other.inputs, "input"), (own.outputs.iter().collect(), &other.outputs, "output")]
        {
            let theirs: FxHashSet<&String> = theirs.iter().collect();
            let mut lone: Vec<String> =
                mine.into_iter().filter(|name| !theirs.contains(name)).map(|name| format!("`{name}`")).collect();
            let number = lone.len();
            if number > MAX_NAMES_SHOWN {
                lone.splice(MAX_NAMES_SHOWN.., ["...".to_owned()]);
            }
            if number > 0 {
                notes.push(format!("only the {which} has {}: {}", count(number, what), lone.join(", ")));
            }
        }
    }
    let error = Diagnostic::unplaced(Code::Ports, "the ports of the two circuits do not pair by name");
    if notes.is_empty() { Ok(()) } else { Err(notes.into_iter().fold(error, Diagnostic::note)) }
}
