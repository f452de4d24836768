//! Which flip-flops of two circuits stand for each other, as far as their names tell.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::gate::{Circuit, FlipFlop, Port};
use crate::logic::aig::Aig;

/// The most unpaired flip-flops that are looked into. Each costs a walk of the logic.
const MAX_STRAYS: usize = 64;

/// The name of each flip-flop, and after those the name of each output that one drives, which a netlist may give it.
fn aliases(Circuit { boundary, logic }: &Circuit<Aig>) -> Vec<(String, usize)> {
    let driver = |(name, output): (String, &crate::logic::aig::Lit)| {
        let flip_flop = logic.input_position(output.node())?.checked_sub(boundary.first_state_input())?;
        (flip_flop < boundary.flip_flops.len() && !output.is_negated()).then_some((name, flip_flop))
    };
    let driven = boundary.outputs.iter().flat_map(Port::bit_names).zip(logic.outputs()).filter_map(driver);
    boundary.flip_flops.iter().map(|flip_flop| flip_flop.name.clone()).zip(0..).chain(driven).collect()
}

/// Pairs of a flip-flop of each circuit. They have one name and one initial value; or neither has an initial value, and
/// they come at the same place among the remaining flip-flops without one.
pub fn partners(circuits: [&Circuit<Aig>; 2]) -> Vec<[usize; 2]> {
    let [first, second] = circuits.map(|circuit| &circuit.boundary.flip_flops);
    let named: FxHashMap<String, usize> = aliases(circuits[1]).into_iter().rev().collect();
    let (mut is_single, mut pairs) = ([vec![true; first.len()], vec![true; second.len()]], vec![]);
    for (mine, theirs) in aliases(circuits[0]).into_iter().filter_map(|(name, mine)| Some((mine, *named.get(&name)?))) {
        if is_single[0][mine] && is_single[1][theirs] && first[mine].init == second[theirs].init {
            (is_single[0][mine], is_single[1][theirs]) = (false, false);
            pairs.push([mine, theirs]);
        }
    }
    let rest = |bits: &[FlipFlop], is_single: &[bool]| {
        Vec::from_iter((0..bits.len()).filter(|&at| is_single[at] && bits[at].init.is_none()))
    };
    pairs.extend(rest(first, &is_single[0]).into_iter().zip(rest(second, &is_single[1])).map(<[usize; 2]>::from));
    pairs
}

/// The flip-flops of each state register, in both circuits. Sources and tables call such a register `state`.
///
/// A netlist may name a bit of one after the output that it drives. So an output's flip-flop that is in none of the
/// `pairs` joins the first state register that it reads.
pub fn state_registers(circuits: [&Circuit<Aig>; 2], pairs: &[[usize; 2]]) -> Vec<[Vec<usize>; 2]> {
    let mut registers: IndexMap<&str, [Vec<usize>; 2]> = IndexMap::new();
    for (side, Circuit { boundary, logic }) in circuits.into_iter().enumerate() {
        let outputs: FxHashSet<String> = boundary.outputs.iter().flat_map(Port::bit_names).collect();
        let paired: FxHashSet<usize> = pairs.iter().map(|pair| pair[side]).collect();
        let mut strays = vec![];
        for (at, flip_flop) in boundary.flip_flops.iter().enumerate().filter(|(_, bit)| bit.init.is_some()) {
            let word = word_of(&flip_flop.name);
            if word.rsplit('.').next() == Some("state") {
                registers.entry(word).or_default()[side].push(at);
            } else if outputs.contains(&flip_flop.name) && !paired.contains(&at) {
                strays.push(at);
            }
        }
        for stray in strays.into_iter().take(MAX_STRAYS) {
            let cone = logic.cone(&[logic.outputs()[boundary.first_state_output() + stray]]);
            let is_read = |bit: &usize| cone[logic.inputs()[boundary.first_state_input() + bit].node()];
            if let Some(register) = registers.values_mut().find(|register| register[side].iter().any(is_read)) {
                register[side].push(stray);
            }
        }
    }
    registers.into_values().collect()
}

/// The name without its index.
fn word_of(bit: &str) -> &str {
    bit.strip_suffix(']').and_then(|name| name.rsplit_once('[')).map_or(bit, |name| name.0)
}
