//! For word-level output: the operators that Verilog lacks become calls of the library.

use std::sync::Arc;

use super::library::OperatorCache;
use super::operators::{Call, arithmetic, comparison, conversion};
use crate::base::diagnostic::Diagnostic;
use crate::ir::word::{Graph, Instance, Module, Node, Op, Signal, fix_shared_dont_cares, map_modules};

/// The design as Verilog can say it: without `cross`, with one value for each `_` that has several fanouts, and without
/// arithmetic, comparisons or conversions in `ones`, `signmag` and `float`.
pub fn with_library_calls(top: &Arc<Module>, library: &mut OperatorCache) -> Result<Arc<Module>, Diagnostic> {
    let mut failure = None;
    let design =
        map_modules(top, |module| replace_operators(module, library).map_err(|error| failure = Some(error)).ok());
    failure.map_or_else(|| Ok(map_modules(&design, |module| Some(with_fixed_choices(module)))), Err)
}

/// Each `_` that is left is a constant with one reader, so the writer may give it any value.
fn with_fixed_choices(module: &Module) -> Module {
    let fixed = fix_shared_dont_cares(module.clone());
    fixed.rewrite(|graph, _, node, mut arguments| match node.op {
        Op::DontCare(_) | Op::Cross(_) => arguments.swap_remove(0),
        _ => graph.add(node.op.clone(), arguments, node.width),
    })
}

fn replace_operators(module: &Module, library: &mut OperatorCache) -> Result<Module, Diagnostic> {
    let (mut new, mut calls) = (Module { graph: Graph::default(), ..module.clone() }, Vec::new());
    let live = module.graph.live(module.roots());
    let mut copies: Vec<Signal> = Vec::new();
    for (id, Node { op, arguments, width }) in module.graph.iter() {
        let mut inputs: Vec<Signal> = arguments.iter().map(|argument| argument.through(&copies)).collect();
        let call = match *op {
            _ if !live[id.index()] || module.is_black_box() => None,
            Op::Arithmetic(operator, format) if !format.is_plain_binary() => Some(arithmetic(operator, format).into()),
            Op::Compare(order, format) if !format.is_plain_binary() => Some(comparison(order, format)),
            Op::Convert { from, to } => Some(conversion(from, to).into()),
            _ => None,
        };
        let Some(Call { operator, is_swapped, is_negated }) = call else {
            copies.push(new.graph.add(op.clone(), inputs, *width));
            continue;
        };
        inputs.rotate_left(is_swapped.into());
        let result =
            new.graph.leaf(Op::InstanceOutput { instance: module.instances.len() + calls.len(), port: 0 }, *width);
        copies.push(if is_negated { new.graph.not(&result) } else { result });
        let (span, callee) = (module.span, library.module(&operator, module.span)?);
        calls.push(Instance { name: None, span, module: callee, inputs, reached: true.into(), attributes: Vec::new() });
    }
    for signal in new.signals_mut() {
        *signal = signal.through(&copies);
    }
    new.instances.extend(calls);
    Ok(new)
}
