//! Reordering by sifting (Rudell 1993): each block of variables in turn is moved through the order, and left where the
//! diagrams were smallest. Exchanging two neighbours touches only their nodes, so a pass costs about the number of
//! variables times the number of nodes.
//!
//! The nodes are copied out into a form with reference counts, which the manager's operations then need not keep.

use std::cmp::Reverse;
use std::ops::Range;

use super::{BOTTOM, Bdd, Manager, Node};

/// A block turns back when the diagrams have grown by one part in this many.
const TOLERANCE: usize = 6;

#[derive(Clone, Copy)]
struct Counted {
    variable: u32,
    low: Bdd,
    high: Bdd,
    references: u32,
}

struct Sifter {
    nodes: Vec<Counted>,
    free: Vec<u32>,
    /// The nodes of each variable.
    members: Vec<Vec<u32>>,
    /// The variable at each level.
    order: Vec<u32>,
    /// During an exchange, the nodes of the variable that sinks, by open addressing.
    table: Vec<u32>,
    visits: u64,
}

impl Manager {
    /// Reorders the variables, just after garbage collection. `blocks` cover them in order, and each stays together.
    /// Returns the former number of each variable, and the nodes visited, which are not many more than `max_visits`.
    pub(super) fn sift(&mut self, roots: &mut [Bdd], blocks: &[Range<usize>], max_visits: u64) -> (Vec<u32>, u64) {
        let mut sifter = Sifter::new(&self.nodes, roots, blocks.last().map_or(0, |block| block.end));
        let (mut places, mut by_size) = (blocks.to_vec(), blocks.to_vec());
        let size = |block: &Range<usize>| sifter.members[block.clone()].iter().map(Vec::len).sum::<usize>();
        by_size.retain(|block| size(block) > block.len());
        by_size.sort_by_key(|block| Reverse(size(block)));
        for block in by_size {
            if let Some(place) = places.iter().position(|other| *other == block).filter(|_| sifter.visits < max_visits)
            {
                sifter.sift_block(&mut places, place);
            }
        }
        sifter.write_back(&mut self.nodes, roots);
        self.rehash(self.buckets.len());
        (sifter.order, sifter.visits)
    }
}

impl Sifter {
    fn new(nodes: &[Node], roots: &[Bdd], variables: usize) -> Sifter {
        let counted = |&Node { variable, low, high, .. }: &Node| Counted { variable, low, high, references: 0 };
        let mut sifter = Sifter {
            nodes: nodes.iter().map(counted).collect(),
            free: vec![],
            members: vec![vec![]; variables],
            order: (0..variables as u32).collect(),
            table: vec![],
            visits: 0,
        };
        for (index, node) in nodes.iter().enumerate().skip(1) {
            sifter.members[node.variable as usize].push(index as u32);
            sifter.refer(node.low);
            sifter.refer(node.high);
        }
        for &root in roots.iter() {
            sifter.refer(root);
        }
        sifter
    }

    fn refer(&mut self, f: Bdd) {
        self.nodes[f.node()].references += 1;
    }

    fn release(&mut self, f: Bdd) {
        self.nodes[f.node()].references -= 1;
    }

    fn size(&self) -> usize {
        self.nodes.len() - self.free.len()
    }

    fn sift_block(&mut self, blocks: &mut [Range<usize>], mut place: usize) {
        let (start, last, mut best) = (place, blocks.len() - 1, (self.size(), place));
        for end in if 2 * place > last { [last, 0] } else { [0, last] } {
            self.move_block(blocks, &mut place, start);
            while place != end && self.size() <= best.0 + best.0 / TOLERANCE {
                let next = if end > place { place + 1 } else { place - 1 };
                self.move_block(blocks, &mut place, next);
                if self.size() < best.0 {
                    best = (self.size(), place);
                }
            }
        }
        self.move_block(blocks, &mut place, best.1);
    }

    fn move_block(&mut self, blocks: &mut [Range<usize>], place: &mut usize, goal: usize) {
        while *place != goal {
            let upper = if goal > *place { *place } else { *place - 1 };
            let level: usize = blocks[..upper].iter().map(Range::len).sum();
            for rising in level..level + blocks[upper + 1].len() {
                for level in (rising..rising + blocks[upper].len()).rev() {
                    self.exchange(level);
                }
            }
            blocks.swap(upper, upper + 1);
            *place = if goal > *place { *place + 1 } else { *place - 1 };
        }
    }

    /// Exchanges the variable at `level` with the next. Every node keeps its function.
    fn exchange(&mut self, level: usize) {
        let (sinking, rising) = (self.order[level], self.order[level + 1]);
        self.order.swap(level, level + 1);
        let mut stay = std::mem::take(&mut self.members[sinking as usize]);
        self.visits += 4 + stay.len() as u64;
        let reads_rising = |node: &mut u32| {
            let Counted { low, high, .. } = self.nodes[*node as usize];
            self.nodes[low.node()].variable == rising || self.nodes[high.node()].variable == rising
        };
        let changing: Vec<u32> = stay.extract_if(.., reads_rising).collect();
        if !changing.is_empty() {
            self.table.clear();
            self.table.resize((2 * stay.len() + 4 * changing.len()).next_power_of_two(), 0);
            for &node in &stay {
                let slot = self.slot(self.nodes[node as usize].low, self.nodes[node as usize].high);
                self.table[slot] = node;
            }
            for &node in changing.iter() {
                self.turn(node as usize, rising, &mut stay);
            }
            self.visits += (self.members[rising as usize].len() + 3 * changing.len()) as u64;
            self.drop_dead(rising);
            self.members[rising as usize].extend(changing);
        }
        self.members[sinking as usize] = stay;
    }

    /// Makes a node test `rising` first. The nodes that this needs join `sunk`.
    fn turn(&mut self, node: usize, rising: u32, sunk: &mut Vec<u32>) {
        let Counted { variable, low, high, references } = self.nodes[node];
        let [(f00, f01), (f10, f11)] = [low, high].map(|f| {
            let (child, flip) = (self.nodes[f.node()], f.is_complemented());
            if child.variable == rising {
                (child.low.complement_if(flip), child.high.complement_if(flip))
            } else {
                (f, f)
            }
        });
        self.release(low);
        self.release(high);
        let (low, high) = (self.make(variable, f00, f10, sunk), self.make(variable, f01, f11, sunk));
        self.refer(low);
        self.refer(high);
        self.nodes[node] = Counted { variable: rising, low, high, references };
    }

    fn slot(&self, low: Bdd, high: Bdd) -> usize {
        let hash = (u64::from(low.0) << 32 | u64::from(high.0)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mut slot = (hash >> (64 - self.table.len().trailing_zeros())) as usize;
        loop {
            let node = &self.nodes[self.table[slot] as usize];
            if self.table[slot] == 0 || (node.low, node.high) == (low, high) {
                return slot;
            }
            slot = (slot + 1) & (self.table.len() - 1);
        }
    }

    fn make(&mut self, variable: u32, low: Bdd, high: Bdd, made: &mut Vec<u32>) -> Bdd {
        if low == high {
            return low;
        }
        let flip = low.is_complemented();
        let (low, high) = (low.complement_if(flip), high.complement_if(flip));
        let slot = self.slot(low, high);
        if self.table[slot] == 0 {
            let node = Counted { variable, low, high, references: 0 };
            self.table[slot] = self.free.pop().unwrap_or_else(|| {
                self.nodes.push(node);
                self.nodes.len() as u32 - 1
            });
            self.nodes[self.table[slot] as usize] = node;
            made.push(self.table[slot]);
            self.refer(low);
            self.refer(high);
        }
        Bdd(self.table[slot] << 1).complement_if(flip)
    }

    /// The children of these nodes live on, under the nodes that took their place.
    fn drop_dead(&mut self, variable: u32) {
        let mut members = std::mem::take(&mut self.members[variable as usize]);
        members.retain(|&node| {
            let Counted { low, high, references, .. } = self.nodes[node as usize];
            if references == 0 {
                self.release(low);
                self.release(high);
                self.free.push(node);
            }
            references > 0
        });
        self.members[variable as usize] = members;
    }

    /// Copies the nodes back from the bottom up, so that a node is again younger than its children.
    fn write_back(&self, nodes: &mut Vec<Node>, roots: &mut [Bdd]) {
        let mut places = vec![0; self.nodes.len()];
        let moved = |places: &[u32], f: Bdd| Bdd(places[f.node()] << 1).complement_if(f.is_complemented());
        *nodes = vec![Node { variable: BOTTOM, low: Bdd::FALSE, high: Bdd::FALSE, next: 0 }];
        for (level, &variable) in self.order.iter().enumerate().rev() {
            for &member in &self.members[variable as usize] {
                let Counted { low, high, .. } = self.nodes[member as usize];
                places[member as usize] = nodes.len() as u32;
                let (low, high) = (moved(&places, low), moved(&places, high));
                nodes.push(Node { variable: level as u32, low, high, next: 0 });
            }
        }
        for root in roots.iter_mut() {
            *root = moved(&places, *root);
        }
    }
}
