//! The graph of word-level operations. Building a node shares duplicates and folds constants, and no more:
//! the source's structure is kept for the loop check and for readable output.

use std::sync::Arc;

use indexmap::IndexSet;
use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::evaluate;
use crate::base::value::{Arithmetic, Bits, Comparison, NumberFormat};

/// The position of a node in its graph. A node comes after its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);

impl NodeId {
    pub fn new(index: usize) -> NodeId {
        NodeId(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A vector of bits. The unknown bits of a constant are don't-cares. A signal of no bits is always a constant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Signal {
    Constant(Arc<Bits>),
    Node { id: NodeId, width: u32 },
}

impl From<Bits> for Signal {
    fn from(bits: Bits) -> Signal {
        Signal::Constant(Arc::new(bits))
    }
}

impl From<bool> for Signal {
    fn from(bit: bool) -> Signal {
        Bits::from(Some(bit)).into()
    }
}

impl Signal {
    pub fn number(width: u32, value: impl Into<BigUint>) -> Signal {
        Bits::new(width, value).into()
    }

    pub fn dont_care(width: u32) -> Signal {
        Bits::unknown(width).into()
    }

    pub fn width(&self) -> u32 {
        match self {
            Signal::Constant(bits) => bits.width(),
            Signal::Node { width, .. } => *width,
        }
    }

    pub fn node(&self) -> Option<NodeId> {
        if let Signal::Node { id, .. } = self { Some(*id) } else { None }
    }

    /// The same signal in a copy of its graph, given the copy of each node.
    pub fn through(&self, copies: &[Signal]) -> Signal {
        self.node().map_or(self, |id| &copies[id.index()]).clone()
    }

    pub fn constant(&self) -> Option<&Bits> {
        if let Signal::Constant(bits) = self { Some(bits) } else { None }
    }

    /// The value of a constant without don't-cares.
    pub fn known(&self) -> Option<&BigUint> {
        self.constant()?.known()
    }

    /// The value of a known condition.
    pub fn truth(&self) -> Option<bool> {
        self.known().map(|value| !value.is_zero())
    }

    pub fn is_dont_care(&self) -> bool {
        self.constant().is_some_and(Bits::is_all_unknown)
    }

    pub fn has_unknown_bits(&self) -> bool {
        self.constant().is_some_and(|bits| bits.known().is_none())
    }
}

/// An operator that works on each bit by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bitwise {
    And,
    Or,
    Xor,
}

impl Bitwise {
    pub fn symbol(self) -> &'static str {
        match self {
            Bitwise::And => "&",
            Bitwise::Or => "|",
            Bitwise::Xor => "^",
        }
    }
}

/// The direction of a shift. `RightSigned` fills with the sign, and the others with zeros.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shift {
    Left,
    Right,
    /// Copies of the sign bit come in.
    RightSigned,
}

/// The patterns of one arm: it matches if any of them does.
pub type Case = Arc<[Bits]>;

/// Whether no value is seen to match two cases. Many patterns with wildcards are not looked into.
pub fn are_disjoint(cases: &[Case]) -> bool {
    let patterns: Vec<(usize, &Bits)> =
        cases.iter().enumerate().flat_map(|(arm, case)| case.iter().map(move |p| (arm, p))).collect();
    if patterns.iter().all(|(_, pattern)| pattern.known().is_some()) {
        return patterns.iter().map(|(_, pattern)| pattern).collect::<FxHashSet<_>>().len() == patterns.len();
    }
    let is_apart = |(index, (arm, pattern)): (usize, &(usize, &Bits))| {
        patterns[..index].iter().all(|(earlier_arm, earlier)| earlier_arm == arm || !earlier.overlaps(pattern))
    };
    patterns.len() <= 256 && patterns.iter().enumerate().all(is_apart)
}

/// A use of `cross`, or of `cross_held`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cross {
    pub span: crate::base::source::Span,
    pub is_held: bool,
}

/// The bits of an element that an [`Op::Store`] writes: as many as its data has, from `low` up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Lane {
    /// The width of an element.
    pub stride: u32,
    pub low: u32,
}

/// An operation, with its arguments in brackets.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Input(usize),
    Register(usize),
    /// A signal that is read before its driver is known.
    Wire(usize),
    InstanceOutput {
        instance: usize,
        port: usize,
    },
    /// `[word]`, from this bit upwards.
    Slice(u32),
    /// `[parts...]`, the least significant first.
    Concat,
    /// `[bit]`, as often as the node is wide.
    Repeat,
    /// `[word]`
    Not,
    /// `[left, right]`
    Bitwise(Bitwise),
    /// `[word]`, as a value that belongs to no clock. It is gone from a module that is run or lowered.
    Cross(Cross),
    /// `[word]`, to one bit.
    Reduce(Bitwise),
    /// `[condition, if 1, if 0]`
    Mux,
    /// `[selector, one value for each case..., default]`. The first case that matches counts.
    Select(Vec<Case>),
    /// `[value, is specified]`: the value, except that its unknown bits, and all its bits unless it is specified, are one
    /// choice in each cycle. The number keeps the node apart from every other, and the graph gives it.
    DontCare(usize),
    /// `[array, index]`. Past the end it is any one value, and an [`Op::DontCare`] around it makes that a `_`.
    Index,
    /// `[array, index, data, enable]`: the array with a lane of one element replaced. Past the end, nothing is.
    Store(Lane),
    /// `[word, amount]`
    Shift(Shift),
    /// `[left, right]`
    Arithmetic(Arithmetic, NumberFormat),
    /// `[left, right]`
    Compare(Comparison, NumberFormat),
    /// `[number]`
    Convert {
        from: NumberFormat,
        to: NumberFormat,
    },
}

/// An operation with its arguments and the width of its result.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub op: Op,
    pub arguments: Vec<Signal>,
    pub width: u32,
}

impl Node {
    /// The part of a concatenation that holds a bit, and the bit's place in it.
    pub fn part_at(&self, mut bit: u32) -> (&Signal, u32) {
        let mut part = 0;
        while bit >= self.arguments[part].width() {
            bit -= self.arguments[part].width();
            part += 1;
        }
        (&self.arguments[part], bit)
    }
}

/// Each node stands after its arguments.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: IndexSet<Node, FxBuildHasher>,
    /// In a running test an unknown bit is a value like any other, and not a choice to be made later.
    pub folds_unknowns: bool,
}

impl std::ops::Index<NodeId> for Graph {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }
}

impl Graph {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (NodeId, &Node)> + Clone {
        self.nodes.iter().enumerate().map(|(index, node)| (NodeId::new(index), node))
    }

    pub fn find(&self, node: &Node) -> Option<NodeId> {
        self.nodes.get_index_of(node).map(NodeId::new)
    }

    /// The node that drives a signal, unless it is a constant.
    pub fn driver(&self, signal: &Signal) -> Option<&Node> {
        signal.node().map(|id| &self[id])
    }

    /// For each node, whether one of `roots` depends on it.
    pub fn live<'a>(&self, roots: impl IntoIterator<Item = &'a Signal>) -> Vec<bool> {
        let mut live = vec![false; self.len()];
        for id in roots.into_iter().filter_map(Signal::node) {
            live[id.index()] = true;
        }
        for (id, node) in self.iter().rev() {
            if live[id.index()] {
                for id in node.arguments.iter().filter_map(Signal::node) {
                    live[id.index()] = true;
                }
            }
        }
        live
    }

    /// How many of `roots`, and of the nodes that they depend on, read each node.
    pub fn fanouts<'a>(&self, roots: impl IntoIterator<Item = &'a Signal>) -> Vec<u32> {
        let mut fanouts = vec![0; self.len()];
        for id in roots.into_iter().filter_map(Signal::node) {
            fanouts[id.index()] += 1;
        }
        for (id, node) in self.iter().rev() {
            if fanouts[id.index()] > 0 {
                for argument in node.arguments.iter().filter_map(Signal::node) {
                    fanouts[argument.index()] += 1;
                }
            }
        }
        fanouts
    }

    /// For each node, whether it is or depends on one whose operation `is_source`.
    pub fn fanout_cone(&self, is_source: impl Fn(&Op) -> bool) -> Vec<bool> {
        let mut reads: Vec<bool> = Vec::with_capacity(self.len());
        for (_, node) in self.iter() {
            reads.push(
                is_source(&node.op) || node.arguments.iter().filter_map(Signal::node).any(|id| reads[id.index()]),
            );
        }
        reads
    }

    pub fn add(&mut self, op: Op, arguments: Vec<Signal>, width: u32) -> Signal {
        if width == 0 {
            return Signal::number(0, 0u8);
        }
        let mut node = Node { op, arguments, width };
        if let (Op::DontCare(_), [value, is_specified]) = (&node.op, &node.arguments[..]) {
            if is_specified.truth() == Some(true) && !value.has_unknown_bits() {
                return value.clone();
            }
            if !self.folds_unknowns {
                node.op = Op::DontCare(self.len());
                return self.intern(node);
            }
        }
        // Folding arithmetic on a don't-care would free more bits than the source did.
        let folds_unknowns = self.folds_unknowns || matches!(node.op, Op::Slice(_) | Op::Concat | Op::Not);
        let is_fixed = |signal: &Signal| signal.constant().is_some_and(|bits| folds_unknowns || bits.known().is_some());
        if !node.arguments.is_empty() && node.arguments.iter().all(is_fixed) {
            let constants: Vec<&Bits> = node.arguments.iter().filter_map(Signal::constant).collect();
            return evaluate(&node.op, &constants, width).into();
        }
        match node.op {
            Op::Concat => self.join(node.arguments),
            Op::Select(cases) => self.choose(cases, node.arguments),
            _ => self.simplify(&node).unwrap_or_else(|| self.intern(node)),
        }
    }

    fn intern(&mut self, node: Node) -> Signal {
        let width = node.width;
        Signal::Node { id: NodeId::new(self.nodes.insert_full(node).0), width }
    }

    pub fn leaf(&mut self, op: Op, width: u32) -> Signal {
        self.add(op, Vec::new(), width)
    }

    pub fn slice(&mut self, word: &Signal, low: u32, width: u32) -> Signal {
        self.add(Op::Slice(low), vec![word.clone()], width)
    }

    /// Joins parts, the least significant first.
    pub fn concat(&mut self, parts: Vec<Signal>) -> Signal {
        let width = parts.iter().map(Signal::width).sum();
        self.add(Op::Concat, parts, width)
    }

    /// `word` with `part` in place of the bits from `low` up.
    pub fn replace(&mut self, word: &Signal, low: u32, part: Signal) -> Signal {
        let high = low + part.width();
        let parts = vec![self.slice(word, 0, low), part, self.slice(word, high, word.width() - high)];
        self.concat(parts)
    }

    /// Cuts or extends a word. What comes in at the top is zeros, or copies of the sign.
    pub fn resize(&mut self, word: &Signal, signed: bool, width: u32) -> Signal {
        let Some(more) = width.checked_sub(word.width()) else { return self.slice(word, 0, width) };
        let sign = if signed { self.slice(word, word.width() - 1, 1) } else { false.into() };
        let fill = self.add(Op::Repeat, vec![sign], more);
        self.concat(vec![word.clone(), fill])
    }

    pub fn not(&mut self, word: &Signal) -> Signal {
        self.add(Op::Not, vec![word.clone()], word.width())
    }

    pub fn bitwise(&mut self, operator: Bitwise, left: &Signal, right: &Signal) -> Signal {
        self.add(Op::Bitwise(operator), vec![left.clone(), right.clone()], left.width())
    }

    /// The conjunction of two conditions, either of which may be constant.
    pub fn both(&mut self, left: &Signal, right: &Signal) -> Signal {
        match (left.truth(), right.truth()) {
            (Some(true), _) | (_, Some(false)) => right.clone(),
            (Some(false), _) | (_, Some(true)) => left.clone(),
            _ => self.bitwise(Bitwise::And, left, right),
        }
    }

    /// The disjunction of two conditions, either of which may be constant.
    pub fn either(&mut self, left: &Signal, right: &Signal) -> Signal {
        match (left.truth(), right.truth()) {
            (Some(false), _) | (_, Some(true)) => right.clone(),
            (Some(true), _) | (_, Some(false)) => left.clone(),
            _ => self.bitwise(Bitwise::Or, left, right),
        }
    }

    pub fn mux(&mut self, condition: &Signal, one: &Signal, zero: &Signal) -> Signal {
        self.add(Op::Mux, vec![condition.clone(), one.clone(), zero.clone()], one.width())
    }

    /// `values` has one entry for each case, and then the default.
    pub fn select(&mut self, selector: &Signal, cases: Vec<Case>, values: Vec<Signal>) -> Signal {
        let width = values[0].width();
        self.add(Op::Select(cases), std::iter::once(selector.clone()).chain(values).collect(), width)
    }

    pub fn matches(&mut self, selector: &Signal, case: &Case) -> Signal {
        self.select(selector, vec![case.clone()], vec![true.into(), false.into()])
    }

    fn simplify(&mut self, node: &Node) -> Option<Signal> {
        let width = node.width;
        match (&node.op, &node.arguments[..]) {
            (Op::Slice(_) | Op::Repeat | Op::Reduce(_), [word]) if word.width() == width => Some(word.clone()),
            (&Op::Slice(low), [word]) => self.slice_through(word, low, width),
            (Op::Not, [word]) => {
                self.driver(word).filter(|inner| inner.op == Op::Not).map(|inner| inner.arguments[0].clone())
            }
            (Op::Mux, [condition, one, zero]) => match (condition.truth(), one.truth(), zero.truth()) {
                (Some(holds), ..) => Some(if holds { one } else { zero }.clone()),
                _ if one == zero => Some(one.clone()),
                (_, Some(true), Some(false)) if width == 1 => Some(condition.clone()),
                (_, Some(false), Some(true)) if width == 1 => Some(self.not(condition)),
                _ => None,
            },
            (Op::Index, [array, index]) => Some(match element_offset(array, index.known()?, width) {
                Some(low) => self.slice(array, low, width),
                None => Signal::dont_care(width),
            }),
            (Op::Store(_), [array, _, element, enable]) if element.width() == 0 || enable.truth() == Some(false) => {
                Some(array.clone())
            }
            (Op::Store(lane), [array, index, data, enable]) => {
                Some(match element_offset(array, index.known()?, lane.stride) {
                    Some(low) => {
                        let old = self.slice(array, low + lane.low, data.width());
                        let new = self.mux(enable, data, &old);
                        self.replace(array, low + lane.low, new)
                    }
                    None => array.clone(),
                })
            }
            (&Op::Shift(shift), [word, amount]) => {
                let amount = amount.known()?.to_u32().unwrap_or(width).min(width);
                Some(self.shift_by(shift, word, amount))
            }
            _ => None,
        }
    }

    fn shift_by(&mut self, shift: Shift, word: &Signal, amount: u32) -> Signal {
        let width = word.width();
        if shift == Shift::Left {
            let kept = self.slice(word, 0, width - amount);
            return self.concat(vec![Signal::number(amount, 0u8), kept]);
        }
        let signed = shift == Shift::RightSigned;
        let amount = amount.min(width - u32::from(signed));
        let kept = self.slice(word, amount, width - amount);
        self.resize(&kept, signed, width)
    }

    /// Takes a slice from where its bits come from, so that a constant part of a word is a constant.
    fn slice_through(&mut self, word: &Signal, low: u32, width: u32) -> Option<Signal> {
        let inner = self.driver(word)?;
        match inner.op {
            Op::Slice(base) => Some(self.slice(&inner.arguments[0].clone(), base + low, width)),
            Op::Repeat => Some(self.add(Op::Repeat, inner.arguments.clone(), width)),
            Op::DontCare(_) if inner.arguments[1].truth() == Some(true) => {
                let part = inner.arguments[0].constant()?.slice(low, width);
                part.known().is_some().then(|| part.into())
            }
            Op::Concat => {
                let mut pieces = Vec::new();
                let mut start = 0;
                for part in &inner.arguments {
                    let (from, to) = (start.max(low), (start + part.width()).min(low + width));
                    if from < to {
                        pieces.push((part.clone(), from - start, to - from));
                    }
                    start += part.width();
                }
                let parts = pieces.iter().map(|(part, low, width)| self.slice(part, *low, *width)).collect();
                Some(self.concat(parts))
            }
            _ => None,
        }
    }

    /// The parts of a concatenation, or the signal itself.
    pub fn pieces<'a>(&'a self, signal: &'a Signal) -> &'a [Signal] {
        match self.driver(signal) {
            Some(Node { op: Op::Concat, arguments, .. }) => arguments,
            _ => std::slice::from_ref(signal),
        }
    }

    /// A concatenation holds no other, nothing empty, and no two neighbours that make one constant or one slice.
    fn join(&mut self, parts: Vec<Signal>) -> Signal {
        let pieces = parts.iter().flat_map(|part| self.pieces(part));
        let flat: Vec<Signal> = pieces.filter(|piece| piece.width() > 0).cloned().collect();
        let runs: Vec<&[Signal]> = flat.chunk_by(|low, high| self.continues(low, high)).collect();
        let mut joined: Vec<Signal> = runs.into_iter().map(|run| self.fuse(run)).collect();
        if joined.len() == 1 {
            return joined.remove(0);
        }
        let width = joined.iter().map(Signal::width).sum();
        self.intern(Node { op: Op::Concat, arguments: joined, width })
    }

    fn as_slice(&self, signal: &Signal) -> Option<(&Signal, u32)> {
        let node = self.driver(signal)?;
        if let Op::Slice(low) = node.op { Some((&node.arguments[0], low)) } else { None }
    }

    fn continues(&self, low: &Signal, high: &Signal) -> bool {
        let is_constant = low.constant().is_some() && high.constant().is_some();
        is_constant
            || self.as_slice(low).is_some_and(|(word, at)| self.as_slice(high) == Some((word, at + low.width())))
    }

    fn fuse(&mut self, run: &[Signal]) -> Signal {
        match (run, self.as_slice(&run[0])) {
            ([only], _) => only.clone(),
            (_, Some((word, low))) => self.slice(&word.clone(), low, run.iter().map(Signal::width).sum()),
            (_, None) => Bits::concat(run.iter().filter_map(Signal::constant)).into(),
        }
    }

    fn choose(&mut self, mut cases: Vec<Case>, mut arguments: Vec<Signal>) -> Signal {
        if let Some(selector) = arguments[0].constant().filter(|bits| bits.known().is_some()) {
            let chosen = cases.iter().position(|case| case.iter().any(|pattern| pattern.contains(selector)));
            return arguments.swap_remove(1 + chosen.unwrap_or(cases.len()));
        }
        while !cases.is_empty() && arguments[cases.len()] == arguments[cases.len() + 1] {
            cases.pop();
            arguments.pop();
        }
        let width = arguments[1].width();
        if cases.is_empty() {
            arguments.swap_remove(1)
        } else {
            self.intern(Node { op: Op::Select(cases), arguments, width })
        }
    }
}

/// The lowest bit of an element, unless it is past the end.
fn element_offset(array: &Signal, index: &BigUint, element_width: u32) -> Option<u32> {
    index.to_u32().filter(|&index| index < array.width() / element_width).map(|index| index * element_width)
}
