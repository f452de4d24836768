//! A flat module, with what the lowering must know of each node.

use super::library::OperatorCache;
use super::resets;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::ir::gate::Resets;
use crate::ir::word::{self, FlattenDepth, MemoryReport, MemoryStyle, Module, Node, NodeId, Op, Signal};

/// The most bits of one array that become flip-flops.
pub const MAX_EXPANDED_BITS: u32 = 1 << 19;

/// A module without a hierarchy, ready to become gates.
pub struct Flat {
    pub module: Module,
    /// How many live nodes and roots read each node.
    pub fanouts: Vec<u32>,
    /// The assumptions of the top, each excused during the reset.
    pub constraints: Vec<Constraint>,
    /// For each register, conditions outside which its next value is a `_`: the assumptions of its own circuit.
    pub next_matters: Vec<Vec<Signal>>,
    /// 1 during the reset of the top.
    pub reset: Signal,
}

/// What the target makes of large arrays, of asynchronous resets and of products.
#[derive(Clone, Copy)]
pub struct Storage {
    pub memories: MemoryStyle,
    pub resets: Resets,
    pub keeps_products: bool,
    /// Large tables of constants become memories too, and reads get registers of their own where they can.
    pub has_block_ram: bool,
}

/// An assumption of the top.
pub struct Constraint {
    pub holds: Signal,
    /// Where it is broken the outputs are free, as well as the registers.
    pub frees_outputs: bool,
}

/// The module with all inside it copied in, up to the boundary.
pub fn flat_module(module: &Module, depth: FlattenDepth) -> Result<Module, Diagnostic> {
    match word::resolve_wires(word::flatten(module, depth)) {
        Ok((flat, _)) => {
            let mut flat = word::dissolve_crossings(flat);
            flat.straighten_clocks();
            let flat = word::chain_writes(flat);
            log::trace!("the flat module:\n{flat}");
            flat.debug_validate();
            Ok(flat)
        }
        Err(found) => {
            let span = found.0.first().map_or(module.span, |(wire, _)| wire.span);
            Err(Diagnostic::new(
                Code::Loop,
                span,
                "this depends on itself within one cycle, through the model of a black box",
            ))
        }
    }
}

/// A flat module whose only checks are the assumptions of the top.
pub fn flat_with_assumptions(module: &Module, depth: FlattenDepth) -> Result<Module, Diagnostic> {
    let mut module = flat_module(module, depth)?;
    module.checks.retain(word::Check::is_assumed);
    Ok(module)
}

/// Refuses at once what would take minutes and gigabytes as flip-flops.
pub fn require_small_arrays(module: &Module) -> Result<(), Diagnostic> {
    let Some(array) = module.array_larger_than(MAX_EXPANDED_BITS) else { return Ok(()) };
    let message = format!("here `{}` needs a flip-flop for each of its {} bits", array.name, array.ty.width());
    Err(Diagnostic::new(Code::Limit, array.span, message).note(format!(
        "the limit is {MAX_EXPANDED_BITS}; a larger array must be read and written by the word, and then only Verilog, \
         FPGAs and the proof of assertions take it"
    )))
}

impl Flat {
    /// Also says what became of each large array.
    pub fn new(
        module: &Module,
        Storage { memories, resets, keeps_products, has_block_ram }: Storage,
        library: &OperatorCache,
    ) -> Result<(Flat, Vec<MemoryReport>), Diagnostic> {
        let module = word::fix_shared_dont_cares(flat_with_assumptions(module, FlattenDepth::KeptModules)?);
        let module = word::place_elements(module);
        let module = if has_block_ram { word::split_read_registers(word::tables_as_arrays(module)) } else { module };
        let (module, memories) = word::infer_memories(module, memories);
        require_small_arrays(&module)?;
        let module = if resets == Resets::BecomeGates { resets::make_synchronous(module) } else { module };
        let module = if keeps_products { super::blocks::place_products(module) } else { module };
        Ok((Flat::of_fixed(module, library), memories))
    }

    /// For a flat module in which every `_` is to become an input.
    pub fn open(module: Module, library: &OperatorCache) -> Flat {
        Flat::unoptimized(library.optimize(module))
    }

    /// The same without the word-level passes.
    pub fn unoptimized(module: Module) -> Flat {
        let (fanouts, next_matters) = (module.fanouts(), vec![Vec::new(); module.registers.len()]);
        Flat { module, fanouts, constraints: Vec::new(), next_matters, reset: false.into() }
    }

    /// For a flat module whose shared don't-cares have been fixed.
    pub fn of_fixed(module: Module, library: &OperatorCache) -> Flat {
        let mut module = without_conditions_on_states(module);
        resets::into_next_values(&mut module);
        let mut module = library.optimize(module);
        let next_matters = (0..module.registers.len()).map(|index| take_conditions(&mut module, index)).collect();
        let (port, graph) = (module.reset_port(), &mut module.graph);
        let reset = port.map_or(false.into(), |(index, active)| {
            let input = graph.leaf(Op::Input(index), 1);
            if active { input } else { graph.not(&input) }
        });
        let mut constraints = Vec::new();
        for check in &mut module.checks {
            check.holds = graph.either(&reset, &check.holds);
            constraints.push(Constraint { holds: check.holds.clone(), frees_outputs: check.frees_outputs() });
        }
        Flat { fanouts: module.fanouts(), module, constraints, next_matters, reset }
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.module.graph[id]
    }

    /// Whether a node like this is live.
    pub fn has(&self, node: &Node) -> bool {
        self.module.graph.find(node).is_some_and(|id| self.fanouts[id.index()] > 0)
    }

    /// One value of a multiplexer.
    pub fn arm(&self, id: NodeId, arm: usize) -> &Signal {
        &self.node(id).arguments[1 + arm]
    }

    /// The node of a signal, if it is a multiplexer.
    pub fn choice(&self, signal: &Signal) -> Option<NodeId> {
        signal.node().filter(|&id| self.node(id).is_choice())
    }
}

/// Takes the conditional don't-cares off a register's next value, and gives their conditions.
fn take_conditions(module: &mut Module, register: usize) -> Vec<Signal> {
    let (next, mut conditions) = (&mut module.registers[register].next, Vec::new());
    while let Some(Node { op: Op::DontCare(_), arguments, .. }) = module.graph.driver(next) {
        conditions.push(arguments[1].clone());
        *next = arguments[0].clone();
    }
    conditions
}

/// Drops each conditional don't-care whose condition reads a state, unless it is a register's next value. To keep it, a
/// state table would need the condition as an output, and that would keep states from merging.
fn without_conditions_on_states(module: Module) -> Module {
    let is_state = |op: &Op| matches!(*op, Op::Register(index) if module.registers[index].states.is_some());
    let reads_state = module.graph.fanout_cone(is_state);
    let mut is_dropped: Vec<bool> = Vec::new();
    for (_, node) in module.graph.iter() {
        let condition = if let Op::DontCare(_) = node.op { node.arguments[1].node() } else { None };
        is_dropped.push(condition.is_some_and(|id| reads_state[id.index()]));
    }
    for id in module.registers.iter().filter_map(|register| register.next.node()) {
        is_dropped[id.index()] = false;
    }
    if !is_dropped.contains(&true) {
        return module;
    }
    module.rewrite(|graph, id, node, mut arguments| {
        if is_dropped[id.index()] {
            arguments.swap_remove(0)
        } else {
            graph.add(node.op.clone(), arguments, node.width)
        }
    })
}
