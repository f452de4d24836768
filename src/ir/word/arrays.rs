//! Finds the array registers that are used as memories: one word at a time, and never as a whole.

use std::fmt;

use super::{Lane, Module, NodeId, Op, Register, Signal, Type};

/// An array of at most so many bits is as cheap in flip-flops.
const MAX_FLIP_FLOP_BITS: u32 = 256;

/// A large array register that a signal indexes.
pub struct IndexedArray {
    pub register: usize,
    pub words: u32,
    /// The bits in a word.
    pub width: u32,
    pub accesses: Result<Accesses, Obstacle>,
}

/// All that is done with an array.
pub struct Accesses {
    /// Each is an [`Op::Index`], or an [`Op::Slice`] within one word.
    pub reads: Vec<NodeId>,
    /// In the order of the source, so a later write wins.
    pub writes: Vec<Write>,
}

/// An [`Op::Store`] on the way from a register's present value to its next one. Nothing else reads its result.
pub struct Write {
    pub node: NodeId,
    pub lane: Lane,
    pub index: Signal,
    pub data: Signal,
    pub enable: Signal,
}

/// Why an array is flip-flops and no memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Reset,
    ReadWhole,
    WrittenWhole,
    Attributes,
    /// The format, the library or a flag asks for flip-flops.
    Target,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Obstacle::Reset => "it has a reset, which `#[reset(kind = none)]` would take away",
            Obstacle::ReadWhole => "several of its words are read as one value",
            Obstacle::WrittenWhole => "it is written other than at an index that a signal gives",
            Obstacle::Attributes => "it is kept, or has a kind of flip-flop",
            Obstacle::Target => "this output holds no memories",
        })
    }
}

/// The large indexed arrays of a module, judged by the nodes that `fanouts` counts as live. The cost is linear.
pub fn indexed_arrays(module: &Module, fanouts: &[u32]) -> Vec<IndexedArray> {
    if !module.registers.iter().any(is_large_array) {
        return Vec::new();
    }
    let mut readers = vec![Vec::new(); module.registers.len()];
    for (id, node) in module.graph.iter().filter(|(id, _)| fanouts[id.index()] > 0) {
        if let Some(&Op::Register(index)) = node.arguments.first().and_then(|it| Some(&module.graph.driver(it)?.op)) {
            readers[index].push(id);
        }
    }
    let is_indexed = |id: &NodeId| matches!(module.graph[*id].op, Op::Index | Op::Store(_));
    let mut arrays = Vec::new();
    for (index, (register, readers)) in module.registers.iter().zip(readers).enumerate() {
        if is_large_array(register) && readers.iter().any(is_indexed) {
            let width = register.ty.part(0).width();
            let accesses = accesses(module, index, &readers, fanouts);
            arrays.push(IndexedArray { register: index, words: register.ty.width() / width, width, accesses });
        }
    }
    arrays
}

fn is_large_array(register: &Register) -> bool {
    matches!(register.ty, Type::Array(_, 2..)) && register.ty.width() > MAX_FLIP_FLOP_BITS && register.clock.is_some()
}

/// `readers` are the nodes whose first argument is the register.
fn accesses(module: &Module, index: usize, readers: &[NodeId], fanouts: &[u32]) -> Result<Accesses, Obstacle> {
    let (register, graph) = (&module.registers[index], &module.graph);
    if register.has_reset() {
        return Err(Obstacle::Reset);
    }
    let (width, writes) = (register.ty.part(0).width(), writes(module, index, fanouts)?);
    let is_read = |id: &NodeId| match graph[*id].op {
        Op::Index => graph[*id].width == width,
        Op::Slice(low) => low % width + graph[*id].width <= width,
        _ => false,
    };
    let reads: Vec<NodeId> = readers.iter().copied().filter(is_read).collect();
    // The one other reader is the first write, or the register itself if nothing writes it.
    let present = graph[readers[0]].arguments[0].node();
    if present.is_some_and(|id| fanouts[id.index()] as usize == reads.len() + 1) {
        Ok(Accesses { reads, writes })
    } else {
        Err(Obstacle::ReadWhole)
    }
}

fn writes(module: &Module, index: usize, fanouts: &[u32]) -> Result<Vec<Write>, Obstacle> {
    let register = &module.registers[index];
    let (mut writes, mut value) = (Vec::new(), &register.next);
    loop {
        let id = value.node().ok_or(Obstacle::WrittenWhole)?;
        let node = &module.graph[id];
        match (&node.op, &node.arguments[..]) {
            (&Op::Register(own), _) if own == index => break,
            _ if fanouts[id.index()] > 1 => return Err(Obstacle::WrittenWhole),
            (&Op::Store(lane), [array, index, data, enable]) if lane.stride == register.ty.part(0).width() => {
                writes.push(Write { node: id, lane, index: index.clone(), data: data.clone(), enable: enable.clone() });
                value = array;
            }
            _ => return Err(Obstacle::WrittenWhole),
        }
    }
    writes.reverse();
    Ok(writes)
}
