//! Networks of AND gates with any number of inputs. A gate of `k` inputs counts as `k - 1` gates of two.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::base::random::Random;
use crate::logic::aig::{Aig, Lit, Node};

#[derive(Clone, Copy, Default)]
struct Gate {
    start: u32,
    len: u32,
    /// The node is the complement of the AND.
    negated: bool,
}

/// A network of wide ANDs. Node 0 is the constant and the inputs follow, as in an [`Aig`]. A tidy network is in
/// topological order.
#[derive(Clone)]
pub struct WideAndNetwork {
    pub first_gate: Node,
    gates: Vec<Gate>,
    wires: Vec<Lit>,
    pub outputs: Vec<Lit>,
}

impl WideAndNetwork {
    fn with_inputs(inputs: usize) -> WideAndNetwork {
        WideAndNetwork {
            first_gate: 1 + inputs,
            gates: vec![Gate::default(); 1 + inputs],
            wires: Vec::new(),
            outputs: Vec::new(),
        }
    }

    /// The inputs of the graph must be its first nodes.
    pub fn from_aig(aig: &Aig) -> WideAndNetwork {
        let mut network = WideAndNetwork::with_inputs(aig.inputs().len());
        for (_, fanins) in aig.ands() {
            network.add(&fanins);
        }
        WideAndNetwork { outputs: aig.outputs().to_vec(), ..network }
    }

    /// The network as two-input ANDs. It must be tidy.
    pub fn to_aig(&self) -> Aig {
        let mut aig = Aig::with_inputs(self.first_gate - 1);
        let mut images: Vec<Lit> = (0..self.first_gate).map(Lit::of).collect();
        let mut levels = vec![0; self.first_gate];
        for node in self.gates() {
            // The two earliest signals are joined first, which gives the least depth.
            let timed = |lit: Lit, levels: &[u32]| Reverse((levels[lit.node()], lit));
            let mut waiting: BinaryHeap<_> =
                self.fanins(node).iter().map(|fanin| timed(fanin.through(&images), &levels)).collect();
            let mut and = Lit::TRUE;
            while let Some(Reverse((_, first))) = waiting.pop() {
                and = first;
                if let Some(Reverse((level, second))) = waiting.pop() {
                    let both = aig.and(first, second);
                    levels.resize(aig.node_count(), level + 1);
                    waiting.push(timed(both, &levels));
                }
            }
            images.push(and);
        }
        aig.extract(&self.outputs.iter().map(|output| output.through(&images)).collect::<Vec<_>>())
    }

    pub fn gates(&self) -> std::ops::Range<Node> {
        self.first_gate..self.gates.len()
    }

    #[inline]
    pub fn fanins(&self, node: Node) -> &[Lit] {
        &self.wires[self.gates[node].start as usize..][..self.gates[node].len as usize]
    }

    pub fn size(&self) -> usize {
        self.gates.iter().map(|gate| gate.len.saturating_sub(1) as usize).sum()
    }

    fn add(&mut self, fanins: &[Lit]) -> Lit {
        self.gates.push(Gate::default());
        self.connect(Lit::of(self.gates.len() - 1), fanins);
        Lit::of(self.gates.len() - 1)
    }

    /// Makes `gate`, which may be a node's complement, the AND of `fanins`.
    pub fn connect(&mut self, gate: Lit, fanins: &[Lit]) {
        self.gates[gate.node()] =
            Gate { start: self.wires.len() as u32, len: fanins.len() as u32, negated: gate.is_negated() };
        self.wires.extend(fanins);
    }

    pub fn fanout_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.gates.len()];
        for lit in self.gates().flat_map(|node| self.fanins(node)).chain(&self.outputs) {
            counts[lit.node()] += 1;
        }
        counts
    }

    /// Gives a gate of its own to each pair of signals that several gates read.
    pub fn share(&mut self, random: &mut Random) {
        let mut fanouts: Vec<(Lit, Node)> = Vec::with_capacity(self.wires.len());
        for node in self.gates() {
            fanouts.extend(self.fanins(node).iter().map(|&fanin| (fanin, node)));
        }
        let salt = random.word() as usize | 1;
        fanouts.sort_unstable_by_key(|(signal, _)| signal.index().wrapping_mul(salt));
        let (mut counts, mut rest) = (Vec::new(), Vec::new());
        for same in fanouts.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() > 1) {
            counts.resize(2 * (self.gates.len() + same.len()), 0);
            while let Some(partner) = self.commonest_partner(same, &mut counts) {
                let (pair, both) = ([same[0].0, partner], self.add(&[same[0].0, partner]));
                for &(_, node) in same {
                    rest.clear();
                    rest.extend(self.fanins(node).iter().filter(|fanin| !pair.contains(fanin)));
                    if rest.len() + 2 == self.fanins(node).len() {
                        rest.push(both);
                        self.connect(Lit::of(node).negate_if(self.gates[node].negated), &rest);
                    }
                }
            }
        }
    }

    /// The signal that most of the gates which still read this one read too, if two do. `counts` is left zero.
    fn commonest_partner(&self, fanouts: &[(Lit, Node)], counts: &mut [u32]) -> Option<Lit> {
        let signal = fanouts[0].0;
        let lists = fanouts.iter().map(|&(_, node)| self.fanins(node)).filter(|fanins| fanins.contains(&signal));
        let mut best = (1, None);
        for &other in lists.clone().flatten().filter(|&&other| other != signal) {
            counts[other.index()] += 1;
            best = if counts[other.index()] > best.0 { (counts[other.index()], Some(other)) } else { best };
        }
        for other in lists.flatten() {
            counts[other.index()] = 0;
        }
        best.1
    }

    /// The same network in a random topological order, without unused and trivial gates, and with each AND that only
    /// another AND reads taken into it. About one in `room` inverted wires gets an empty gate, where logic can grow.
    pub fn tidied(&self, room: Option<usize>, random: &mut Random) -> WideAndNetwork {
        let mut images: Vec<Option<Lit>> = (0..self.first_gate).map(|node| Some(Lit::of(node))).collect();
        images.resize(self.gates.len(), None);
        let new = WideAndNetwork::with_inputs(self.first_gate - 1);
        let mut copier =
            Copier { old: self, fanouts: self.fanout_counts(), images, new, pending: Vec::new(), room, random };
        let mut order: Vec<usize> = (0..self.outputs.len()).collect();
        copier.random.shuffle(&mut order);
        let mut outputs = self.outputs.clone();
        for at in order {
            outputs[at] = copier.image(outputs[at]);
        }
        WideAndNetwork { outputs, ..copier.new }
    }
}

struct Copier<'a> {
    old: &'a WideAndNetwork,
    fanouts: Vec<u32>,
    images: Vec<Option<Lit>>,
    new: WideAndNetwork,
    /// The fanins of the gates that are being copied.
    pending: Vec<Lit>,
    room: Option<usize>,
    random: &'a mut Random,
}

impl Copier<'_> {
    fn image(&mut self, lit: Lit) -> Lit {
        let image = self.images[lit.node()].unwrap_or_else(|| {
            let start = self.pending.len();
            self.gather(lit.node(), start);
            let and = match self.pending[start..] {
                [] => Lit::TRUE,
                [only] => only,
                ref fanins if fanins.contains(&Lit::FALSE) => Lit::FALSE,
                ref fanins => self.new.add(fanins),
            };
            self.pending.truncate(start);
            let and =
                if self.room.is_some_and(|room| self.random.below(room) == 0) { !self.new.add(&[!and]) } else { and };
            *self.images[lit.node()].insert(and.negate_if(self.old.gates[lit.node()].negated))
        });
        image.negate_if(lit.is_negated())
    }

    /// Adds the images of a gate's fanins to those from `start` on.
    fn gather(&mut self, node: Node, start: usize) {
        let fanins = self.old.fanins(node);
        let (before, after) = fanins.split_at(self.random.below(fanins.len()));
        for &fanin in after.iter().chain(before) {
            let is_and =
                fanin.node() >= self.old.first_gate && fanin.is_negated() == self.old.gates[fanin.node()].negated;
            if is_and && self.fanouts[fanin.node()] == 1 {
                self.gather(fanin.node(), start);
                continue;
            }
            let image = self.image(fanin);
            if image != Lit::TRUE && !self.pending[start..].contains(&image) {
                self.pending.push(image);
            }
        }
    }
}
