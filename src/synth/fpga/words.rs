//! Splits carry chains so that each can be written as a sum of words.
//!
//! In a tree of adders, an operand of a late stage may follow from the sum of an early one. That is no loop of bits, but
//! it is one of words. This is Kahn's topological sort, in which a run waits for all its operands. Whenever nothing can
//! go on, the longest part of a run that has its operands goes ahead. The cost is linear, plus the runs for each split.

use petgraph::algo::toposort;
use petgraph::graph::DiGraph;

use super::chains::Run;
use crate::ir::gate::{Circuit, Gates, InstanceKind, Port};
use crate::logic::aig::{Aig, Lit, Node};
use crate::synth::map::adders::Adder;

#[derive(Clone, Copy)]
enum Reader {
    And(Node),
    Run(usize),
}

/// The stages of a run that are in no piece yet.
struct Rest<'a> {
    stages: &'a [Adder],
    /// How many of the first have their operands.
    ready: usize,
}

/// Pieces of the runs, none of which has an operand that follows from its own results.
pub fn without_loops(aig: &Aig, runs: &[Run]) -> Vec<Run> {
    let (readers, mut is_known) = (readers(aig, runs), vec![false; aig.node_count()]);
    let mut rests = Vec::from_iter(runs.iter().map(|run| Rest { stages: &run.0, ready: 0 }));
    let (mut pending, mut pieces) = (Vec::from_iter(0..=aig.inputs().len()), vec![]);
    let mut take = |rest: &mut Rest, pending: &mut Vec<Node>| {
        let piece = rest.stages.split_off(..std::mem::take(&mut rest.ready)).unwrap_or_default();
        pending.extend(piece.iter().flat_map(Adder::outputs));
        pieces.extend((!piece.is_empty()).then(|| Run(piece.to_vec())));
    };
    loop {
        while let Some(node) = pending.pop() {
            is_known[node] = true;
            let are_known = |lits: &[Lit]| lits.iter().all(|lit| is_known[lit.node()]);
            for &reader in &readers[node] {
                match reader {
                    Reader::And(and) => pending.extend(aig.fanins(and).filter(|it| are_known(it)).map(|_| and)),
                    Reader::Run(at) => {
                        let rest = &mut rests[at];
                        // Only the first stage takes its carry from outside.
                        while rest
                            .stages
                            .get(rest.ready)
                            .is_some_and(|stage| are_known(&stage.inputs[..if rest.ready == 0 { 3 } else { 2 }]))
                        {
                            rest.ready += 1;
                        }
                        if rest.ready == rest.stages.len() {
                            take(rest, &mut pending);
                        }
                    }
                }
            }
        }
        match rests.iter_mut().filter(|rest| rest.ready > 0).max_by_key(|rest| rest.ready) {
            Some(rest) => take(rest, &mut pending),
            None => return pieces,
        }
    }
}

/// What waits for each node. The results of a run wait for nothing but the run.
fn readers(aig: &Aig, runs: &[Run]) -> Vec<Vec<Reader>> {
    let (mut readers, mut is_result) = (vec![vec![]; aig.node_count()], vec![false; aig.node_count()]);
    for (at, Run(stages)) in runs.iter().enumerate() {
        stages.iter().flat_map(|stage| stage.inputs).for_each(|input| readers[input.node()].push(Reader::Run(at)));
        stages.iter().flat_map(Adder::outputs).for_each(|node| is_result[node] = true);
    }
    for (node, fanins) in aig.ands().filter(|&(node, _)| !is_result[node]) {
        fanins.iter().for_each(|fanin| readers[fanin.node()].push(Reader::And(node)));
    }
    readers
}

/// Whether an operand of some sum or product of a netlist follows from its own result.
pub fn has_loop(Circuit { boundary, logic }: &Circuit<Gates>) -> bool {
    let gates = logic.iter().flat_map(|gate| gate.inputs.iter().map(move |input| (input.node(), gate.node)));
    let (mut edges, mut driven) = (Vec::from_iter(gates), 1 + boundary.first_instance_input()..);
    for ((instance, read), operator) in boundary.instance_inputs().zip(logic.node_count()..) {
        let results = Vec::from_iter(driven.by_ref().take(Port::total_width(&instance.outputs)));
        if let InstanceKind::Operator(_) = instance.module {
            edges.extend(logic.outputs[read].iter().map(|operand| (operand.node(), operator)));
            edges.extend(results.into_iter().map(|result| (operator, result)));
        }
    }
    toposort(&DiGraph::<(), (), usize>::from_edges(edges), None).is_err()
}
