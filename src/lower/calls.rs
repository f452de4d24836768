//! For word-level output: the operators that Verilog lacks become calls of the library.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::library::Library;
use super::operators::{arithmetic, comparison, conversion};
use crate::diagnostic::Diagnostic;
use crate::rtl::{Graph, Instance, Module, Node, Op, Signal, modules_within};

/// The design without `cross`, and without arithmetic, comparisons or conversions in `ones`, `signmag` and `float`.
pub fn with_library_calls(top: &Arc<Module>) -> Result<Arc<Module>, Diagnostic> {
    let (mut library, mut rewritten) = (Library::default(), FxHashMap::<*const Module, Arc<Module>>::default());
    for module in modules_within(top) {
        let mut new = replace_operators(&module, &mut library)?;
        for instance in &mut new.instances {
            instance.module = rewritten.get(&Arc::as_ptr(&instance.module)).unwrap_or(&instance.module).clone();
        }
        rewritten.insert(Arc::as_ptr(&module), Arc::new(new));
    }
    Ok(rewritten[&Arc::as_ptr(top)].clone())
}

fn replace_operators(module: &Module, library: &mut Library) -> Result<Module, Diagnostic> {
    let (mut new, mut calls) = (Module { graph: Graph::default(), ..module.clone() }, Vec::new());
    let live = module.graph.live(module.roots());
    let mut copies: Vec<Signal> = Vec::new();
    for (id, Node { op, arguments, width }) in module.graph.iter() {
        let mut inputs: Vec<Signal> = arguments.iter().map(|argument| argument.through(&copies)).collect();
        let call = match *op {
            _ if !live[id.index()] || module.is_outside() => None,
            Op::Arithmetic(operator, format) if format.has_two_zeros() => {
                Some((arithmetic(operator, format), false, false))
            }
            Op::Compare(order, format) if format.has_two_zeros() => Some(comparison(order, format)),
            Op::Convert { from, to } => Some((conversion(from, to), false, false)),
            _ => None,
        };
        let Some((function, is_swapped, is_negated)) = call else {
            copies.push(if let Op::Cross(_) = op {
                inputs.remove(0)
            } else {
                new.graph.add(op.clone(), inputs, *width)
            });
            continue;
        };
        inputs.rotate_left(is_swapped.into());
        let result =
            new.graph.leaf(Op::InstanceOutput { instance: module.instances.len() + calls.len(), port: 0 }, *width);
        copies.push(if is_negated { new.graph.not(&result) } else { result });
        let (span, callee) = (module.span, library.module(&function, module.span)?);
        calls.push(Instance { name: None, span, module: callee, inputs, reached: true.into(), attributes: Vec::new() });
    }
    new.signals_mut().for_each(|signal| *signal = signal.through(&copies));
    new.instances.extend(calls);
    Ok(new)
}
