//! Memory inference: puts an instance of a [`Memory`] in place of each array register that is used as one.
//!
//! A register that does nothing but take the word of a read port moves into that port, because block RAM can only be
//! read that way. The result behaves as the module did, except that it gives a value to some don't-cares.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::arrays::{Accesses, IndexedArray, Obstacle, chain_of, indexed_arrays, is_large_array, specified};
use super::{
    Bitwise, Edge, FlipFlopKind, Graph, Instance, Kind, Module, Name, NodeId, Op, Origin, Port, Register, ResetKind,
    Signal, Type,
};
use crate::base::diagnostic::count;
use crate::base::value::{Bits, bits_for};
use crate::ir::gate::{Memory, MemoryPin, PortClock, ReadPort, ReadRegister, WritePort};

/// Whether a build may hold memories.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MemoryStyle {
    /// Arrays, which FPGA tools map to RAM.
    #[default]
    Arrays,
    FlipFlops,
}

/// What became of a large array that a signal indexes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MemoryReport {
    pub name: String,
    pub words: u32,
    pub width: u32,
    /// Why it is flip-flops, if it is.
    pub obstacle: Option<Obstacle>,
    /// What an FPGA has made of it, if it was a memory.
    pub outcome: Option<String>,
}

impl fmt::Display for MemoryReport {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "`{}`, {} words of {}, ", self.name, self.words, count(self.width as usize, "bit"))?;
        match self.obstacle {
            None => write!(out, "is {}", self.outcome.as_deref().unwrap_or("a memory")),
            Some(obstacle) => write!(out, "is flip-flops: {obstacle}"),
        }
    }
}

/// Infers the memories of a flat module whose shared don't-cares have been fixed.
pub fn infer_memories(mut module: Module, style: MemoryStyle) -> (Module, Vec<MemoryReport>) {
    if style == MemoryStyle::Arrays {
        write_arrays_unconditionally(&mut module);
    }
    let (fanouts, mut reports) = (module.fanouts(), Vec::new());
    let arrays = indexed_arrays(&module, &fanouts);
    let mut inference = Inference::new(module, fanouts);
    for array in &arrays {
        let register = inference.module.registers[array.register].clone();
        let accesses = match &array.accesses {
            _ if style == MemoryStyle::FlipFlops => Err(Obstacle::Target),
            _ if !is_plain(&register) || register.clock().is_none() => Err(Obstacle::Attributes),
            accesses => accesses.as_ref().map_err(|obstacle| *obstacle),
        };
        let (name, obstacle) = (register.name.to_string(), accesses.err());
        reports.push(MemoryReport { name, words: array.words, width: array.width, obstacle, outcome: None });
        if let Ok(accesses) = accesses {
            inference.add_memory(array, &register, accesses);
        }
    }
    let module = inference.finish();
    module.debug_validate();
    (module, reports)
}

/// Makes a read-only array of each large constant from which a register loads a word, so that it can become a memory.
pub fn tables_as_arrays(mut module: Module) -> Module {
    const MIN_WORDS: u32 = 128;
    const MIN_BITS: u32 = 2048;
    let (loaders, mut arrays) = (loaders(&module, &module.fanouts()), FxHashMap::default());
    for (id, node) in module.graph.iter().filter(|(_, node)| node.op == Op::Index) {
        let table = node.arguments[0].constant().filter(|it| it.width() >= MIN_BITS.max(MIN_WORDS * node.width));
        let Some((table, loader)) = table.zip(loaders.get(&id)) else { continue };
        let Register { name, span, trigger, .. } = &module.registers[loader.register];
        let ty = Type::array(Type::uint(node.width), table.width() / node.width);
        let array = Register::new(format!("{name}.table").into(), *span, ty, trigger.clone());
        arrays.insert(id, module.registers.len());
        module.registers.push(Register { initial: table.clone(), ..array });
    }
    if arrays.is_empty() {
        return module;
    }
    let mut module = module.rewrite(|graph, id, node, mut arguments| {
        if let Some(&array) = arrays.get(&id) {
            arguments[0] = graph.leaf(Op::Register(array), arguments[0].width());
        }
        graph.add(node.op.clone(), arguments, node.width)
    });
    for index in module.registers.len() - arrays.len()..module.registers.len() {
        module.registers[index].next = module.graph.leaf(Op::Register(index), module.registers[index].ty.width());
    }
    module
}

/// A broken assumption makes the next value of a register a don't-care, which a memory has no use for.
fn write_arrays_unconditionally(module: &mut Module) {
    for index in 0..module.registers.len() {
        let register = &module.registers[index];
        if is_large_array(register) && !register.has_reset() && chain_of(module, index).is_some() {
            module.registers[index].next = specified(&module.graph, &register.next).clone();
        }
    }
}

/// Whether the source leaves it to the compiler how a register is built.
pub(super) fn is_plain(register: &Register) -> bool {
    !register.keep && register.states.is_none() && register.flip_flop.is_none_or(|kind| kind == FlipFlopKind::D)
}

/// A register that takes a value when it is enabled, and else holds its own.
pub(super) struct Loader {
    register: usize,
    /// It is enabled when each of these multiplexers passes on its argument at this position.
    conditions: Vec<(NodeId, usize)>,
    /// A synchronous reset, and its value.
    reset: Option<(Signal, Bits)>,
}

impl Loader {
    /// If a node is a multiplexer that resets the register or lets it hold, takes that in, and gives its other arm.
    fn take_control<'a>(&mut self, graph: &'a Graph, id: NodeId) -> Option<&'a Signal> {
        let (op @ (Op::Mux | Op::Select(_)), arguments) = (&graph[id].op, &graph[id].arguments) else { return None };
        let holds = |arm: &Signal| graph.driver(arm).is_some_and(|node| node.op == Op::Register(self.register));
        let mut loading = (1..arguments.len()).filter(|&arm| !holds(&arguments[arm]));
        if let (Some(arm), None) = (loading.next(), loading.next()) {
            self.conditions.push((id, arm));
            return Some(&arguments[arm]);
        }
        let (Op::Mux, [condition, one, zero]) = (op, &arguments[..]) else { return None };
        let is_outermost = self.conditions.is_empty() && self.reset.is_none();
        let value = one.constant().filter(|value| is_outermost && value.known().is_some())?;
        self.reset = Some((condition.clone(), value.clone()));
        Some(zero)
    }
}

/// The registers that could be part of a read port, by the node that each loads and that nothing else reads.
pub(super) fn loaders(module: &Module, fanouts: &[u32]) -> FxHashMap<NodeId, Loader> {
    let graph = &module.graph;
    let private = |signal: &Signal| {
        let mut id = signal.node()?;
        while matches!(graph[id].op, Op::DontCare(_)) && fanouts[id.index()] == 1 {
            id = graph[id].arguments[0].node()?;
        }
        (fanouts[id.index()] == 1).then_some(id)
    };
    let mut loaders = FxHashMap::default();
    for (index, register) in module.registers.iter().enumerate() {
        let has_usual_reset = register.reset_kind == ResetKind::Sync && register.reset_value.known().is_some();
        let fits = is_plain(register) && register.attributes.is_empty() && (has_usual_reset || !register.has_reset());
        let mut loaded = private(&register.next).filter(|_| fits && register.clock().is_some());
        let reset = register.has_reset().then(|| (register.reset.clone(), register.reset_value.clone()));
        let mut loader = Loader { register: index, conditions: Vec::new(), reset };
        while let Some(arm) = loaded.and_then(|id| loader.take_control(graph, id)) {
            loaded = private(arm);
        }
        loaders.extend(loaded.map(|id| (id, loader)));
    }
    loaders
}

/// The ports of a memory's instance, and the signals on its inputs.
struct Pins {
    primitive: Module,
    signals: Vec<Signal>,
}

impl Pins {
    fn port(&self, name: String, width: u32) -> Port {
        Port::data(Name::from(name), self.primitive.span, Type::uint(width))
    }

    fn input(&mut self, name: &str, signal: Signal) -> MemoryPin {
        let pin = self.signals.len();
        self.primitive.inputs.push(self.port(format!("{name}{pin}"), signal.width()));
        self.signals.push(signal);
        pin
    }

    fn output(&mut self, width: u32) {
        let port = self.port(format!("word{}", self.primitive.outputs.len()), width);
        self.primitive.outputs.push((port, Signal::dont_care(width)));
    }

    fn timing(&mut self, (clock, edge): (&Signal, Edge), enable: Signal) -> PortClock {
        PortClock { clock: self.input("clock", clock.clone()), edge, enable: self.input("enable", enable) }
    }
}

/// A word that an instance gives, or the bits of it from `low` up.
#[derive(Clone)]
struct ReadWord {
    output: Op,
    width: u32,
    low: u32,
}

struct Inference {
    module: Module,
    loaders: FxHashMap<NodeId, Loader>,
    /// What takes the place of each asynchronous read.
    reads: FxHashMap<NodeId, ReadWord>,
    /// The registers that go: memories, and the registers of read ports with what takes their place.
    removed: FxHashMap<usize, Option<ReadWord>>,
}

impl Inference {
    fn new(module: Module, fanouts: Vec<u32>) -> Inference {
        let loaders = loaders(&module, &fanouts);
        Inference { module, loaders, reads: FxHashMap::default(), removed: FxHashMap::default() }
    }

    fn add_memory(&mut self, array: &IndexedArray, register: &Register, accesses: &Accesses) {
        self.removed.insert(array.register, None);
        if accesses.reads.is_empty() {
            return;
        }
        let primitive = Module::new(register.name.clone(), register.span, Kind::Machine);
        let (mut pins, mut writes) = (Pins { primitive, signals: Vec::new() }, Vec::new());
        let own = accesses.writes.iter().filter_map(|(_, write)| Some((register.clock()?, write)));
        let others = register.write_ports.iter().map(|port| ((&port.clock, port.edge), &port.write));
        for (clock, write) in own.chain(others) {
            let graph = &mut self.module.graph;
            let is_inside = graph.is_below(&write.index, array.words);
            let timing = pins.timing(clock, graph.both(&write.enable, &is_inside));
            let address = pins.input("address", graph.resize(&write.index, false, address_width(array)));
            let data = pins.input("data", write.data.clone());
            writes.push(WritePort { timing, address, data, low: write.lane.low, width: write.data.width() });
        }
        let reads = accesses.reads.iter().map(|&read| self.read_port(array, read, &mut pins)).collect();
        let memory =
            Memory { words: array.words, width: array.width, initial: register.initial.clone(), writes, reads };
        pins.primitive.origin = Origin::Memory(Arc::new(memory));
        self.module.instances.push(Instance {
            name: Some(register.name.clone()),
            span: register.span,
            module: Arc::new(pins.primitive),
            inputs: pins.signals,
            reached: true.into(),
            attributes: register.attributes.clone(),
        });
    }

    fn read_port(&mut self, array: &IndexedArray, read: NodeId, pins: &mut Pins) -> ReadPort {
        let (node, graph) = (self.module.graph[read].clone(), &mut self.module.graph);
        let (address, low) = match node.op {
            Op::Slice(low) => (Signal::number(address_width(array), low / array.width), low % array.width),
            _ => (address_within(graph, &node.arguments[1], array), 0),
        };
        let output = Op::InstanceOutput { instance: self.module.instances.len(), port: pins.primitive.outputs.len() };
        let (word, address) = (ReadWord { output, width: array.width, low }, pins.input("address", address));
        pins.output(array.width);
        let loader = self.loaders.get(&read).filter(|_| node.width == array.width);
        let Some((loader, clock)) = loader.and_then(|it| Some((it, self.module.registers[it.register].clock()?)))
        else {
            self.reads.insert(read, word);
            return ReadPort { address, register: None };
        };
        self.removed.insert(loader.register, Some(word));
        let register = &self.module.registers[loader.register];
        let mut enable = Signal::from(true);
        for &(multiplexer, arm) in &loader.conditions {
            let node = graph[multiplexer].clone();
            let is_met = graph.is_chosen(&node, &node.arguments[0], arm);
            enable = graph.both(&enable, &is_met);
        }
        let (timing, initial) = (pins.timing(clock, enable), register.initial.clone());
        let reset = loader.reset.clone().map(|(signal, value)| (pins.input("reset", signal), value));
        ReadPort { address, register: Some(ReadRegister { name: register.name.to_string(), timing, initial, reset }) }
    }

    /// Takes out the registers that have gone, and connects what read them to the instances.
    fn finish(self) -> Module {
        let Inference { mut module, reads, removed, .. } = self;
        if removed.is_empty() {
            return module;
        }
        let mut positions = Vec::new();
        for (index, register) in std::mem::take(&mut module.registers).into_iter().enumerate() {
            positions.push(module.registers.len());
            if !removed.contains_key(&index) {
                module.registers.push(register);
            }
        }
        let is_live = module.graph.live(module.roots());
        module.rewrite(|graph, id, node, arguments| {
            let register = if let Op::Register(index) = node.op { Some(index) } else { None };
            let read = reads.get(&id).or_else(|| removed.get(&register?)?.as_ref());
            match (read, register) {
                (Some(ReadWord { output, width, low }), _) => {
                    let word = graph.leaf(output.clone(), *width);
                    graph.slice(&word, *low, node.width)
                }
                (None, Some(index)) if !removed.contains_key(&index) => {
                    graph.leaf(Op::Register(positions[index]), node.width)
                }
                (None, None) if is_live[id.index()] => graph.add(node.op.clone(), arguments, node.width),
                _ => Signal::dont_care(node.width),
            }
        })
    }
}

fn address_width(array: &IndexedArray) -> u32 {
    bits_for(array.words as usize) as u32
}

/// An index as an address. A read past the end may give any word, so it loses the top bit, which brings it inside.
fn address_within(graph: &mut Graph, index: &Signal, array: &IndexedArray) -> Signal {
    let top = address_width(array) - 1;
    let address = graph.resize(index, false, top + 1);
    let is_inside = graph.is_below(&address, array.words);
    if is_inside.truth() == Some(true) {
        return address;
    }
    let top_bit = graph.slice(&address, top, 1);
    let top_bit = graph.bitwise(Bitwise::And, &top_bit, &is_inside);
    graph.replace(&address, top, top_bit)
}
