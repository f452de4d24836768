//! The excitation tables of the flip-flops.

use crate::ir::gate::FlipFlopKind;

/// What one bit does at a clock edge.
#[derive(Clone, Copy)]
pub struct Change {
    pub from: bool,
    pub to: bool,
}

impl Change {
    pub const ALL: [Change; 4] = [
        Change { from: false, to: false },
        Change { from: false, to: true },
        Change { from: true, to: false },
        Change { from: true, to: true },
    ];
}

/// For each pin, the value that a change needs, if it needs one.
pub fn pins(kind: FlipFlopKind) -> &'static [fn(Change) -> Option<bool>] {
    match kind {
        FlipFlopKind::D => &[|change| Some(change.to)],
        FlipFlopKind::T => &[|change| Some(change.from != change.to)],
        FlipFlopKind::Jk => &[|Change { from, to }| (!from).then_some(to), |Change { from, to }| from.then_some(!to)],
        FlipFlopKind::Sr => {
            &[|Change { from, to }| (!from || !to).then_some(to), |Change { from, to }| (from || to).then_some(!to)]
        }
    }
}
