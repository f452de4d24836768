//! A flat module, with what the lowering must know of each node.

use crate::diagnostic::{Code, Diagnostic};
use crate::rtl::{self, Boundary, CheckKind, Module, Node, NodeId, Op, Signal};

pub struct Flat {
    pub module: Module,
    /// How many live nodes and roots read each node.
    pub readers: Vec<u32>,
    /// Whether a node's bits reach outputs and registers through multiplexers alone. Only there does a `_` stay
    /// free; anywhere else it is fixed, the same way in the reference and in the state tables.
    pub is_open: Vec<bool>,
    /// The assumptions, each excused during the reset, and whether it frees the outputs as well as the registers.
    pub constraints: Vec<(Signal, bool)>,
    /// 1 during the reset of the top.
    pub reset: Signal,
}

/// The module with all inside it copied in, up to the boundary.
pub fn flat_module(module: &Module, boundary: Boundary) -> Result<Module, Diagnostic> {
    match rtl::untangle(rtl::flatten(module, boundary)) {
        Ok((flat, _)) => Ok(rtl::dissolve_crossings(flat)),
        Err(found) => {
            let span = found.0.first().map_or(module.span, |(wire, _)| wire.span);
            Err(Diagnostic::new(
                Code::Loop,
                span,
                "this depends on itself within one cycle, through the model of an outside block",
            ))
        }
    }
}

/// Whether an argument's bits only pass through the node.
fn is_passed_on(op: &Op, position: usize) -> bool {
    match op {
        Op::Slice(_) | Op::Concat => true,
        Op::Mux | Op::Select(_) => position > 0,
        Op::Index => position == 0,
        Op::Store => position == 0 || position == 2,
        _ => false,
    }
}

impl Flat {
    pub fn new(module: &Module) -> Result<Flat, Diagnostic> {
        Flat::up_to(module, Boundary::Kept)
    }

    /// A module that is flat already, in which every `_` stays free.
    pub fn open(module: Module) -> Flat {
        let mut readers = vec![0; module.graph.len()];
        let reads = module.graph.iter().flat_map(|(_, node)| &node.arguments).chain(module.roots());
        reads.filter_map(Signal::node).for_each(|id| readers[id.index()] += 1);
        Flat { is_open: vec![true; readers.len()], module, readers, constraints: vec![], reset: false.into() }
    }

    pub fn up_to(module: &Module, boundary: Boundary) -> Result<Flat, Diagnostic> {
        let mut module = flat_module(module, boundary)?;
        let (port, graph) = (module.reset_port(), &mut module.graph);
        let reset = port.map_or(false.into(), |(index, active)| {
            let input = graph.leaf(Op::Input(index), 1);
            if active { input } else { graph.not(&input) }
        });
        module.checks.retain(|check| check.kind != CheckKind::Assert);
        module.checks.iter_mut().for_each(|check| check.holds = graph.either(&reset, &check.holds));
        let constraints =
            module.checks.iter().map(|check| (check.holds.clone(), check.kind != CheckKind::NeverMoves)).collect();

        let (mut readers, mut is_open) = (vec![0; module.graph.len()], vec![true; module.graph.len()]);
        module.roots().filter_map(Signal::node).for_each(|id| readers[id.index()] += 1);
        let controls = module
            .registers
            .iter()
            .map(|register| &register.reset)
            .chain(module.checks.iter().map(|check| &check.holds));
        controls.filter_map(Signal::node).for_each(|id| is_open[id.index()] = false);
        for (id, node) in module.graph.iter().rev() {
            for (position, argument) in node.arguments.iter().enumerate() {
                if let Some(argument) = argument.node().filter(|_| readers[id.index()] > 0) {
                    readers[argument.index()] += 1;
                    is_open[argument.index()] &= is_open[id.index()] && is_passed_on(&node.op, position);
                }
            }
        }
        Ok(Flat { module, readers, is_open, constraints, reset })
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.module.graph[id]
    }

    /// One value of a multiplexer. Where `_` is fixed, a value that is all `_` gives way to the last that is not.
    pub fn arm(&self, id: NodeId, arm: usize) -> &Signal {
        let arms = &self.node(id).arguments[1..];
        let substitute = || arms.iter().rfind(|other| !other.is_dont_care());
        (!self.is_open[id.index()] && arms[arm].is_dont_care()).then(substitute).flatten().unwrap_or(&arms[arm])
    }

    /// The node of a signal, if it is a multiplexer.
    pub fn choice(&self, signal: &Signal) -> Option<NodeId> {
        signal.node().filter(|&id| matches!(self.node(id).op, Op::Mux | Op::Select(_)))
    }
}
