//! Gives the reads of a memory registers of their own, so that it can become block RAM.
//!
//! A register may take a word of a memory at some times and other values at others, as in a RAM whose output shows the
//! word being written, or it may have an asynchronous reset. It then becomes three: one for the word, one for all else,
//! and a bit that says which of them counts. The cost is linear.

use rustc_hash::FxHashMap;

use super::arrays::{IndexedArray, indexed_arrays};
use super::memories::{is_plain, loaders};
use super::{Module, NodeId, Op, Register, Signal, Type};
use crate::base::value::Bits;

/// A smaller memory would not repay the further flip-flops.
const MIN_BITS: u32 = 512;

/// The way from a register down to a node that nothing else reads.
#[derive(Clone)]
struct Way {
    register: usize,
    /// Each choice on the way, with the position of the argument that it must pass on.
    choices: Vec<(NodeId, usize)>,
}

/// For a flat module whose shared don't-cares have been fixed. It splits only where each read of a memory then has a register.
pub fn split_read_registers(mut module: Module) -> Module {
    let fanouts = module.fanouts();
    let (ways, loaders) = (ways_to_reads(&module, &fanouts), loaders(&module, &fanouts));
    let mut splits = Vec::<(NodeId, Way)>::new();
    for IndexedArray { words, width, accesses, .. } in indexed_arrays(&module, &fanouts) {
        let Some(accesses) = accesses.ok().filter(|_| words * width >= MIN_BITS) else { continue };
        let lacking =
            accesses.reads.iter().filter(|&read| !loaders.contains_key(read) && !has_stored_address(&module, *read));
        let found = lacking.map(|read| Some((*read, ways.get(read)?.clone())));
        splits.extend(found.collect::<Option<Vec<_>>>().unwrap_or_default());
    }
    if splits.is_empty() {
        return module;
    }
    // The two new registers of a split have the same position, counted in pairs, as the split.
    let first = module.registers.len();
    splits.iter().for_each(|(_, way)| add_registers(&mut module, way));
    let of_read = FxHashMap::from_iter(splits.iter().enumerate().map(|(at, (read, _))| (*read, at)));
    let of_register = FxHashMap::from_iter(splits.iter().enumerate().map(|(at, (_, way))| (way.register, at)));
    let mut words = FxHashMap::default();
    let mut module = module.rewrite(|graph, id, node, arguments| {
        let copy = graph.add(node.op.clone(), arguments, node.width);
        if let Some(&at) = of_read.get(&id) {
            words.insert(at, copy);
            return graph.leaf(Op::Register(splits[at].1.register), node.width);
        }
        let Op::Register(register) = node.op else { return copy };
        let Some(&at) = of_register.get(&register) else { return copy };
        let word = graph.leaf(Op::Register(first + 2 * at), node.width);
        let has_word = graph.leaf(Op::Register(first + 2 * at + 1), 1);
        graph.mux(&has_word, &word, &copy)
    });
    for at in 0..splits.len() {
        let (word, is_read) = (&words[&at], &module.registers[first + 2 * at + 1].next);
        let held = module.graph.leaf(Op::Register(first + 2 * at), word.width());
        module.registers[first + 2 * at].next = module.graph.mux(is_read, word, &held);
    }
    module
}

/// For each register that takes just one word of an array, that read.
fn ways_to_reads(module: &Module, fanouts: &[u32]) -> FxHashMap<NodeId, Way> {
    let private = |signal: &Signal| signal.node().filter(|id| fanouts[id.index()] == 1);
    let mut ways = FxHashMap::default();
    for (index, register) in module.registers.iter().enumerate() {
        let fits = is_plain(register)
            && register.clock().is_some()
            && register.preset.is_none()
            && register.attributes.is_empty();
        let mut pending = Vec::from_iter(private(&register.next).filter(|_| fits));
        let (mut above, mut reads) = (FxHashMap::default(), vec![]);
        while let Some(id) = pending.pop() {
            let node = &module.graph[id];
            reads.extend((node.op == Op::Index).then_some(id));
            let arms = if node.is_choice() {
                1..node.arguments.len()
            } else {
                0..usize::from(matches!(node.op, Op::DontCare(_)))
            };
            for (arm, below) in arms.filter_map(|arm| Some((arm, private(&node.arguments[arm])?))) {
                above.insert(below, (id, arm));
                pending.push(below);
            }
        }
        if let [read] = reads[..] {
            let steps = std::iter::successors(above.get(&read), |(id, _)| above.get(id)).copied();
            ways.insert(
                read,
                Way { register: index, choices: steps.filter(|&(id, _)| module.graph[id].is_choice()).collect() },
            );
        }
    }
    ways
}

/// Block RAM can take the address from what those registers are about to load.
fn has_stored_address(module: &Module, read: NodeId) -> bool {
    let bits = module.graph[read].arguments.get(1).and_then(|address| module.graph.bits(address));
    bits.is_some_and(|bits| {
        bits.iter().filter_map(|bit| bit.source).all(|(id, _)| matches!(module.graph[id].op, Op::Register(_)))
    })
}

/// Adds the register for the word, still without its next value, and then the bit.
fn add_registers(module: &mut Module, way: &Way) {
    let (graph, other) = (&mut module.graph, &mut module.registers[way.register]);
    let mut is_read = Signal::from(true);
    for &(choice, arm) in &way.choices {
        let node = graph[choice].clone();
        let is_met = graph.is_chosen(&node, &node.arguments[0], arm);
        is_read = graph.both(&is_read, &is_met);
    }
    let named = |part: &str| format!("{}.{part}", other.name).into();
    let word = Register::new(named("word"), other.span, other.ty.clone(), other.trigger.clone());
    let (name, zero) = (named("has_word"), Bits::new(1, 0u8));
    let has_word =
        Register { name, ty: Type::uint(1), initial: zero.clone(), reset_value: zero, next: is_read, ..other.clone() };
    other.name = named("other");
    module.registers.extend([word, has_word]);
}
