//! The symbolic state table of one state register, read from each state's guarded assignments.
//!
//! The table's inputs are predicates: bits that the datapath computes. Its outputs stand for the nodes that read the
//! register: their constant bits, and a select for each other word that they can pass on. Each state visits only its
//! own arms, so the cost is about linear in the size of the machine.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::budget::{Budget, OutOfBudget};
use crate::base::stack::ensure_stack;
use crate::base::value::Bits;
use crate::ir::state_table::{self, Move, Output, State, StateTable};
use crate::ir::word::{Bitwise, Case, Enumeration, NodeId, Op, Signal};
use crate::logic::bdd::{Bdd, Manager};
use crate::lower::{Constraint, Flat, Predicate, TableOutputs};

/// Logic that does not read the state is one predicate if it has more leaves than this.
const MAX_OPENED_LOGIC_SIZE: u32 = 6;
const MAX_OPENED_SELECTOR_WIDTH: u32 = 10;
const MAX_OPENED_CASES: usize = 32;

/// A state table that was extracted from a module, and how its inputs and outputs connect to the datapath.
pub struct Extracted {
    pub table: StateTable,
    pub predicates: Vec<Predicate>,
    pub outputs: TableOutputs,
}

/// How much of the logic that reads the state goes into the table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Everything,
    Moves,
}

/// Values, each with the predicates under which it is chosen.
type Guarded = IndexMap<Signal, Bdd, FxBuildHasher>;

struct Reader<'a> {
    flat: &'a Flat,
    register: usize,
    states: &'a Enumeration,
    manager: Manager,
    budget: Budget,
    predicates: IndexSet<Predicate, FxBuildHasher>,
    reads_state: Vec<bool>,
    /// The same for the other state registers.
    reads_other_state: Vec<bool>,
    /// For Boolean logic its leaves, else 1.
    sizes: Vec<u32>,
    /// For each choice by the register, the arm of each code that it names.
    arms: FxHashMap<NodeId, FxHashMap<Bits, usize>>,
    code: Bits,
    known: FxHashMap<(NodeId, u32), Bdd>,
}

pub fn extract(flat: &Flat, register: usize, states: &Enumeration, detail: Detail) -> Result<Extracted, OutOfBudget> {
    let mut reader = Reader::new(flat, register, states);
    let mut rows = Vec::new();
    let numbers: FxHashMap<Bits, usize> =
        (0..states.variants.len()).map(|state| (reader.code_of(state), state)).collect();
    for (state, (name, _)) in states.variants.iter().enumerate() {
        reader.enter(state);
        let (may_move, may_show) =
            if detail == Detail::Everything { reader.constraints()? } else { (Bdd::TRUE, Bdd::TRUE) };
        rows.push((
            State { name: name.to_string(), code: None, moves: reader.moves(may_move, &numbers)?, outputs: Vec::new() },
            may_show,
        ));
    }
    let outputs = match detail {
        Detail::Everything => {
            let nodes =
                reader.fanout_cone_of_state().into_iter().map(|id| Ok((id, reader.add_outputs(id, &mut rows)?)));
            TableOutputs::Nodes(nodes.collect::<Result<_, _>>()?)
        }
        Detail::Moves => {
            let level = |bit: Option<bool>| Output {
                on: Bdd::constant(bit == Some(true)),
                off: Bdd::constant(bit == Some(false)),
            };
            for (state, (row, _)) in rows.iter_mut().enumerate() {
                row.outputs = reader.code_of(state).iter().map(level).collect();
            }
            TableOutputs::Code
        }
    };
    let states: Vec<State> = rows.into_iter().map(|(row, _)| row).collect();
    let table = StateTable {
        manager: reader.manager,
        inputs: reader.predicates.len(),
        outputs: states[0].outputs.len(),
        states,
    };
    Ok(Extracted { table, predicates: reader.predicates.into_iter().collect(), outputs })
}

/// Such a register may be recoded too, so only its own table can tell what reads it.
fn is_other_state(flat: &Flat, register: usize, op: &Op) -> bool {
    matches!(*op, Op::Register(other) if other != register && flat.module.registers[other].states.is_some())
}

impl<'a> Reader<'a> {
    fn new(flat: &'a Flat, register: usize, states: &'a Enumeration) -> Reader<'a> {
        let reads_state = flat.module.graph.fanout_cone(|op| *op == Op::Register(register));
        let reads_other_state = flat.module.graph.fanout_cone(|op| is_other_state(flat, register, op));
        let mut sizes = Vec::<u32>::new();
        let mut arms = FxHashMap::default();
        let is_state =
            |signal: &Signal| flat.module.graph.driver(signal).is_some_and(|node| node.op == Op::Register(register));
        for (id, node) in flat.module.graph.iter() {
            let inner = || node.arguments.iter().filter_map(Signal::node).map(NodeId::index);
            let leaves = inner().map(|argument| sizes[argument]).fold(0, u32::saturating_add);
            sizes.push(match node.op {
                Op::Bitwise(Bitwise::Xor) if node.width == 1 => leaves.saturating_mul(2),
                Op::Not | Op::Bitwise(_) | Op::Mux if node.width == 1 => leaves,
                _ => 1,
            });
            if let (Op::Select(cases), true) = (&node.op, node.arguments.first().is_some_and(is_state)) {
                arms.insert(
                    id,
                    cases
                        .iter()
                        .enumerate()
                        .flat_map(|(arm, case)| case.iter().map(move |code| (code.clone(), arm)))
                        .collect(),
                );
            }
        }
        let work = 20_000 + 200 * (states.variants.len() + flat.module.graph.len().min(5000));
        let (manager, budget) = (Manager::new(work), Budget::new(4 * work as u64));
        let (predicates, known) = Default::default();
        Reader {
            flat,
            register,
            states,
            manager,
            budget,
            predicates,
            reads_state,
            reads_other_state,
            sizes,
            arms,
            code: Bits::unknown(0),
            known,
        }
    }

    fn code_of(&self, state: usize) -> Bits {
        Bits::new(self.states.width, self.states.variants[state].1.clone())
    }

    fn enter(&mut self, state: usize) {
        self.code = self.code_of(state);
        self.known = FxHashMap::default();
    }

    fn is_register(&self, signal: &Signal) -> bool {
        self.flat.module.graph.driver(signal).is_some_and(|node| node.op == Op::Register(self.register))
    }

    /// Where the assumptions leave a move specified, and where the outputs.
    fn constraints(&mut self) -> Result<(Bdd, Bdd), OutOfBudget> {
        let (flat, mut holds) = (self.flat, (Bdd::TRUE, Bdd::TRUE));
        let is_alone = || flat.module.registers.iter().filter(|register| register.states.is_some()).count() == 1;
        for condition in &flat.next_matters[self.register] {
            let met = self.assumption(condition)?;
            holds.0 = self.manager.and(holds.0, met)?;
        }
        for Constraint { holds: constraint, frees_outputs } in &flat.constraints {
            if constraint.node().is_some_and(|id| self.reads_state[id.index()]) || is_alone() {
                let met = self.assumption(constraint)?;
                holds = (
                    self.manager.and(holds.0, met)?,
                    self.manager.and(holds.1, if *frees_outputs { met } else { Bdd::TRUE })?,
                );
            }
        }
        let reset = &flat.module.registers[self.register].reset;
        if holds.0 == Bdd::TRUE || reset.truth() == Some(false) {
            return Ok(holds);
        }
        // The reset overrides the move, but not the outputs.
        let reset = self.bit(reset, 0)?;
        let outside_reset = self.manager.and(holds.0, !reset)?;
        Ok((self.manager.exists(outside_reset, self.manager.support(reset))?, Bdd::TRUE))
    }

    /// Where an assumption holds. Another machine's table need not compute what it reads of that machine.
    fn assumption(&mut self, holds: &Signal) -> Result<Bdd, OutOfBudget> {
        if holds.node().is_some_and(|id| self.reads_other_state[id.index()]) {
            Ok(Bdd::TRUE)
        } else {
            self.bit(holds, 0)
        }
    }

    fn moves(&mut self, allowed: Bdd, numbers: &FxHashMap<Bits, usize>) -> Result<Vec<Move>, OutOfBudget> {
        let (mut values, mut moves) = (Guarded::default(), Vec::new());
        self.values(&self.flat.module.registers[self.register].next, allowed, true, &mut values)?;
        for (value, guard) in values.into_iter().filter(|(value, _)| !value.is_dont_care()) {
            let codes = match value.constant() {
                Some(code) => vec![(code.clone(), guard)],
                None if value.width() == 1 => {
                    let is_one = self.bit(&value, 0)?;
                    vec![
                        (Some(true).into(), self.manager.and(guard, is_one)?),
                        (Some(false).into(), self.manager.and(guard, !is_one)?),
                    ]
                }
                None => return Err(OutOfBudget),
            };
            for (code, guard) in codes.into_iter().filter(|(_, guard)| *guard != Bdd::FALSE) {
                moves.push(Move { guard, next: *numbers.get(&code).ok_or(OutOfBudget)? });
            }
        }
        state_table::joined(&mut self.manager, moves)
    }

    /// The nodes that read the register and that something other than the moves needs.
    fn fanout_cone_of_state(&self) -> Vec<NodeId> {
        let (module, own) = (&self.flat.module, &self.flat.module.registers[self.register].next);
        let checks = || module.checks.iter().map(|check| &check.holds);
        let roots = module
            .roots()
            .filter(|root| !std::ptr::eq(*root, own) && !checks().any(|check| std::ptr::eq(*root, check)));
        let predicates =
            self.predicates.iter().map(|(Predicate::Bit(signal, _) | Predicate::Matches(signal, _))| signal);
        let live = module.graph.live(roots.chain(predicates));
        let reads = |(id, node): &(NodeId, &crate::ir::word::Node)| {
            live[id.index()]
                && (node.op == Op::Register(self.register) && node.width == 1 && self.is_read_directly(*id, &live)
                    || self.decodes(*id))
        };
        module.graph.iter().filter(reads).map(|(id, _)| id).collect()
    }

    fn decodes(&self, id: NodeId) -> bool {
        let node = self.flat.node(id);
        self.arms.contains_key(&id) || matches!(node.op, Op::Compare(..)) && self.is_register(&node.arguments[0])
    }

    /// A register of one bit can be a signal like any other.
    fn is_read_directly(&self, register: NodeId, live: &[bool]) -> bool {
        let reads = |(id, node): (NodeId, &crate::ir::word::Node)| {
            live[id.index()]
                && node.arguments.iter().skip(self.decodes(id).into()).any(|argument| argument.node() == Some(register))
        };
        self.flat.module.graph.iter().any(reads)
    }

    /// Adds the outputs for one node to every row, and gives the words that they select.
    fn add_outputs(&mut self, id: NodeId, rows: &mut [(State, Bdd)]) -> Result<Vec<Signal>, OutOfBudget> {
        let node = Signal::Node { id, width: self.flat.node(id).width };
        let mut chosen = Vec::new();
        for (state, (_, allowed)) in rows.iter().enumerate() {
            self.enter(state);
            let mut values = Guarded::default();
            self.values(&node, *allowed, false, &mut values)?;
            chosen.push(if node.width() == 1 { self.as_constants(values)? } else { values });
        }
        let words: IndexSet<&Signal, FxBuildHasher> =
            chosen.iter().flat_map(|values| values.keys()).filter(|value| value.node().is_some()).collect();
        for ((row, _), values) in rows.iter_mut().zip(&chosen) {
            self.budget.spend(((node.width() as usize + words.len()) * values.len()) as u64 / 4)?;
            let level = |value: &Signal, bit: u32| value.constant().map_or(Some(false), |bits| bits.bit(bit));
            for bit in 0..node.width() {
                row.outputs.push(self.output(values, |value| level(value, bit))?);
            }
            for &word in &words {
                row.outputs.push(self.output(values, |value| (!value.is_dont_care()).then_some(value == word))?);
            }
        }
        Ok(words.into_iter().cloned().collect())
    }

    /// The values of one bit as 0, 1 and `_`.
    fn as_constants(&mut self, values: Guarded) -> Result<Guarded, OutOfBudget> {
        let mut constants = Guarded::default();
        for (value, guard) in values {
            let is_one = self.bit(&value, 0)?;
            let parts = if value.constant().is_some() {
                vec![(value, Bdd::TRUE)]
            } else {
                vec![(true.into(), is_one), (false.into(), !is_one)]
            };
            for (constant, when) in parts {
                let guard = self.manager.and(guard, when)?;
                self.include(&mut constants, constant, guard)?;
            }
        }
        Ok(constants)
    }

    fn output(&mut self, values: &Guarded, level: impl Fn(&Signal) -> Option<bool>) -> Result<Output, OutOfBudget> {
        let mut output = Output::FREE;
        for (value, &guard) in values {
            match level(value) {
                Some(true) => output.on = self.manager.or(output.on, guard)?,
                Some(false) => output.off = self.manager.or(output.off, guard)?,
                None => {}
            }
        }
        Ok(output)
    }

    fn include(&mut self, values: &mut Guarded, value: Signal, guard: Bdd) -> Result<(), OutOfBudget> {
        let known = values.entry(value).or_insert(Bdd::FALSE);
        *known = self.manager.or(*known, guard)?;
        Ok(())
    }

    /// Walks down through multiplexers. Unless `to_the_end`, it stops at large or shared ones, which stay datapath.
    fn values(
        &mut self,
        signal: &Signal,
        guard: Bdd,
        to_the_end: bool,
        values: &mut Guarded,
    ) -> Result<(), OutOfBudget> {
        self.budget.spend(1)?;
        if guard == Bdd::FALSE {
            return Ok(());
        }
        let flat = self.flat;
        let is_worth_opening = |id: &NodeId| {
            let arms = &flat.node(*id).arguments[1..];
            let is_private =
                flat.fanouts[id.index()] == 1 || signal.width() == 1 || arms.iter().all(|arm| arm.constant().is_some());
            let selector = flat.module.graph.driver(&flat.node(*id).arguments[0]);
            !selector.is_some_and(|selector| is_other_state(flat, self.register, &selector.op))
                && (to_the_end || self.arms.contains_key(id) || is_private && arms.len() <= MAX_OPENED_CASES)
        };
        let Some(id) = flat.choice(signal).filter(is_worth_opening) else {
            return self.include(
                values,
                if self.is_register(signal) { self.code.clone().into() } else { signal.clone() },
                guard,
            );
        };
        for (arm, when) in self.open_arms(id)? {
            let guard = self.manager.and(guard, when)?;
            ensure_stack(|| self.values(flat.arm(id, arm), guard, to_the_end, values))?;
        }
        Ok(())
    }

    /// The arms of a multiplexer that this state can choose, each with when it does.
    fn open_arms(&mut self, id: NodeId) -> Result<Vec<(usize, Bdd)>, OutOfBudget> {
        let node = self.flat.node(id);
        let (selector, Op::Select(cases)) = (&node.arguments[0], &node.op) else {
            let holds = self.bit(&node.arguments[0], 0)?;
            return Ok(vec![(0, holds), (1, !holds)]);
        };
        if let Some(arms) = self.arms.get(&id) {
            return Ok(vec![(arms.get(&self.code).copied().unwrap_or(cases.len()), Bdd::TRUE)]);
        }
        let (mut arms, mut left) = (Vec::new(), Bdd::TRUE);
        for (arm, case) in cases.iter().enumerate() {
            let matches = self.matches(selector, case)?;
            arms.push((arm, self.manager.and(left, matches)?));
            left = self.manager.and(left, !matches)?;
        }
        arms.push((cases.len(), left));
        Ok(arms)
    }

    fn matches(&mut self, selector: &Signal, case: &Case) -> Result<Bdd, OutOfBudget> {
        if selector.width() > MAX_OPENED_SELECTOR_WIDTH {
            return self.predicate(Predicate::Matches(selector.clone(), case.clone()));
        }
        case.iter().try_fold(Bdd::FALSE, |any, pattern| {
            let mut cube = Bdd::TRUE;
            for (index, level) in (0..pattern.width()).rev().filter_map(|index| Some((index, pattern.bit(index)?))) {
                let bit = self.bit(selector, index)?;
                cube = self.manager.and(cube, bit.complement_if(!level))?;
            }
            self.manager.or(any, cube)
        })
    }

    fn predicate(&mut self, predicate: Predicate) -> Result<Bdd, OutOfBudget> {
        self.manager.variable(self.predicates.insert_full(predicate).0)
    }

    /// One bit of a signal in this state, with `_` as 0.
    fn bit(&mut self, signal: &Signal, index: u32) -> Result<Bdd, OutOfBudget> {
        let Some(id) = signal.node() else {
            return Ok(Bdd::constant(signal.constant().is_some_and(|bits| bits.bit(index) == Some(true))));
        };
        if let Some(&known) = self.known.get(&(id, index)) {
            return Ok(known);
        }
        self.budget.spend(1)?;
        let function = ensure_stack(|| self.function(signal, id, index))?;
        self.known.insert((id, index), function);
        Ok(function)
    }

    fn function(&mut self, signal: &Signal, id: NodeId, index: u32) -> Result<Bdd, OutOfBudget> {
        let node = self.flat.node(id);
        let arguments = &node.arguments;
        let is_opened =
            node.width == 1 && (self.reads_state[id.index()] || self.sizes[id.index()] <= MAX_OPENED_LOGIC_SIZE);
        match node.op {
            _ if self.is_register(signal) => Ok(Bdd::constant(self.code.bit(index) == Some(true))),
            Op::Compare(..) if self.decodes(id) => Ok(Bdd::constant(arguments[1].constant() == Some(&self.code))),
            Op::Slice(low) => self.bit(&arguments[0], low + index),
            Op::Not => Ok(!self.bit(&arguments[0], index)?),
            Op::Concat => {
                let (part, index) = node.part_at(index);
                self.bit(part, index)
            }
            Op::Bitwise(operator) if is_opened => {
                let (a, b) = (self.bit(&arguments[0], 0)?, self.bit(&arguments[1], 0)?);
                match operator {
                    Bitwise::And => self.manager.and(a, b),
                    Bitwise::Or => self.manager.or(a, b),
                    Bitwise::Xor => self.manager.xor(a, b),
                }
            }
            Op::Mux | Op::Select(_) if self.arms.contains_key(&id) || is_opened && node.op == Op::Mux => {
                self.open_arms(id)?.into_iter().try_fold(Bdd::FALSE, |sum, (arm, when)| {
                    let value = self.bit(self.flat.arm(id, arm), index)?;
                    self.manager.ite(when, value, sum)
                })
            }
            _ => self.predicate(Predicate::Bit(signal.clone(), index)),
        }
    }
}
