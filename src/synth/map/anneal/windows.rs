//! Annealing of a network with many inputs: it is cut into windows with few, which are annealed side by side.

use rayon::prelude::*;

use super::{Schedule, anneal};
use crate::base::random::Random;
use crate::logic::aig::{Lit, Node};
use crate::synth::map::library::GateLibrary;
use crate::synth::map::network::{Element, MappedNetwork};

/// The most fanouts of one node that may join a window.
const MAX_FANOUTS: usize = 30;
const MIN_WINDOW_SIZE: usize = 3;
/// Less work than this is not worth starting threads for.
const WORK_FOR_THREADS: u64 = 5_000_000;

/// The greatest size of a window.
#[derive(Clone, Copy)]
pub struct Windows {
    pub leaves: usize,
    pub gates: usize,
}

struct Window {
    /// Its gates, in topological order.
    members: Vec<Node>,
    leaves: Vec<Node>,
    /// The literals of members that are read outside.
    outputs: Vec<Lit>,
    network: MappedNetwork,
}

/// One round over random windows. The schedule's work is for the whole network.
pub fn anneal_windows(
    network: &MappedNetwork,
    library: &GateLibrary,
    size: Windows,
    schedule: Schedule,
) -> MappedNetwork {
    let mut random = Random::new(schedule.seed);
    let mut windows = partition(network, size, &mut random);
    let weight = |window: &Window| (window.members.len() * window.members.len()) as u64;
    let (total, seed) = (windows.iter().map(weight).sum::<u64>(), random.word());
    let improve = |window: &mut Window| {
        let schedule = Schedule {
            work: schedule.work / total * weight(window),
            seed: seed ^ window.members[0] as u64,
            ..schedule
        };
        window.network = anneal(&window.network, None, library, schedule);
    };
    if schedule.work < WORK_FOR_THREADS {
        windows.iter_mut().for_each(improve);
    } else {
        windows.par_iter_mut().with_max_len(1).for_each(improve);
    }
    // A window's leaf may depend on its own output, so using that leaf elsewhere can close a loop.
    loop {
        match paste(network, &windows) {
            Ok(result) => return result,
            Err(culprit) => {
                windows.swap_remove(culprit);
            }
        }
    }
}

fn partition(network: &MappedNetwork, size: Windows, random: &mut Random) -> Vec<Window> {
    let mut fanouts = vec![vec![]; network.node_count()];
    for (node, element) in (network.first_element()..).zip(&network.elements) {
        for pin in element.pins().iter() {
            fanouts[pin.node()].push(node);
        }
    }
    for fanouts in fanouts.iter_mut() {
        random.shuffle(fanouts);
    }
    let mut seeds: Vec<Node> = (network.first_element()..network.node_count()).collect();
    random.shuffle(&mut seeds);
    let mut grower =
        Grower { network, fanouts, taken: vec![false; network.node_count()], seen_by: vec![0; network.node_count()] };
    let (mut references, mut windows) = (network.references(), vec![]);
    for seed in seeds {
        if !grower.taken[seed] {
            let (members, leaves) = grower.grow(seed, size, random);
            if members.len() >= MIN_WINDOW_SIZE {
                windows.push(cut_out(network, members, leaves, &mut references));
            }
        }
    }
    windows
}

struct Grower<'a> {
    network: &'a MappedNetwork,
    fanouts: Vec<Vec<Node>>,
    taken: Vec<bool>,
    /// The seed of the last window that has each node as a member or a leaf.
    seen_by: Vec<Node>,
}

impl Grower<'_> {
    /// Adds, again and again, the gate next to the window that brings the fewest new leaves.
    fn grow(&mut self, seed: Node, size: Windows, random: &mut Random) -> (Vec<Node>, Vec<Node>) {
        let (mut members, mut leaves, mut candidates) = (vec![], vec![], vec![seed]);
        let pins = |node: Node| self.network.element(node).map_or(&[][..], Element::pins).iter().map(|pin| pin.node());
        while members.len() < size.gates {
            candidates.retain(|&node| !self.taken[node]);
            let is_new = |node: &Node| *node != 0 && self.seen_by[*node] != seed;
            let growth = |node: Node| pins(node).filter(is_new).count() as isize - isize::from(!is_new(&node));
            // Growing towards the inputs is preferred, since it finds reconvergent paths.
            let priced = candidates.iter().map(|&node| (growth(node).max(0), is_new(&node), random.word(), node));
            let Some((.., node)) =
                priced.min().filter(|best| leaves.len() as isize + growth(best.3) <= size.leaves as isize)
            else {
                break;
            };
            self.taken[node] = true;
            members.push(node);
            leaves.retain(|&leaf| leaf != node);
            for near in pins(node).chain([node]).filter(|&near| near != 0) {
                if std::mem::replace(&mut self.seen_by[near], seed) != seed {
                    if near != node {
                        leaves.push(near);
                    }
                    candidates.extend(self.network.element(near).map(|_| near));
                    candidates.extend(self.fanouts[near].iter().take(MAX_FANOUTS));
                }
            }
        }
        members.sort_unstable();
        (members, leaves)
    }
}

/// Copies a window out of the network. `references` counts those of the whole network, and is restored afterwards.
fn cut_out(network: &MappedNetwork, members: Vec<Node>, leaves: Vec<Node>, references: &mut [u32]) -> Window {
    let elements: Vec<Element> = members.iter().filter_map(|&node| network.element(node).copied()).collect();
    for pin in elements.iter().flat_map(Element::pins) {
        references[pin.index()] -= 1;
    }
    let polarities = members.iter().flat_map(|&node| [Lit::of(node), !Lit::of(node)]);
    let outputs: Vec<Lit> = polarities.filter(|lit| references[lit.index()] > 0).collect();
    let free_complements =
        leaves.iter().map(|&leaf| network.has_free_complement(leaf) || references[2 * leaf + 1] > 0).collect();
    for pin in elements.iter().flat_map(Element::pins) {
        references[pin.index()] += 1;
    }
    let inside = |lit: Lit| {
        let member = members.binary_search(&lit.node()).ok().map(|at| leaves.len() + at);
        let place = member.or_else(|| leaves.iter().position(|&leaf| leaf == lit.node()));
        place.map_or(lit, |place| Lit::of(1 + place).negate_if(lit.is_negated()))
    };
    let elements = elements.iter().map(|element| element.with_pins(inside)).collect();
    let network =
        MappedNetwork { free_complements, elements, outputs: outputs.iter().map(|&output| inside(output)).collect() };
    Window { members, leaves, outputs, network }
}

/// The network with the windows' gates in place of their members; or a window that is on a loop.
fn paste(network: &MappedNetwork, windows: &[Window]) -> Result<MappedNetwork, usize> {
    // Each node with the window that it is of. A replaced node is a wire: an element of size 0 that reads its first
    // pin.
    let mut nodes: Vec<(Element, Option<usize>)> = vec![Default::default(); network.first_element()];
    nodes.extend(network.elements.iter().map(|&element| (element, None)));
    for (index, window) in windows.iter().enumerate() {
        let places = [0].into_iter().chain(window.leaves.iter().copied()).chain(nodes.len()..);
        let images: Vec<Lit> = places.take(window.network.node_count()).map(Lit::of).collect();
        nodes.extend(
            window.network.elements.iter().map(|element| (element.with_pins(|pin| pin.through(&images)), Some(index))),
        );
        for (old, new) in window.outputs.iter().zip(&window.network.outputs) {
            let source = new.through(&images).negate_if(old.is_negated());
            nodes[old.node()] = (Element { pins: [source; _], ..Element::default() }, Some(index));
        }
    }
    let mut result = MappedNetwork { elements: vec![], ..network.clone() };
    let mut images: Vec<Option<Lit>> =
        (0..nodes.len()).map(|node| (node < network.first_element()).then_some(Lit::of(node))).collect();
    let image = |images: &[Option<Lit>], lit: Lit| images[lit.node()].unwrap_or_default().negate_if(lit.is_negated());
    let (mut entered, mut path) = (vec![false; nodes.len()], vec![]);
    for (position, output) in network.outputs.iter().enumerate() {
        if images[output.node()].is_none() {
            path.push(output.node());
        }
        while let Some(&node) = path.last() {
            let element = nodes[node].0;
            entered[node] = true;
            match element.pins[..usize::from(element.size.max(1))].iter().find(|pin| images[pin.node()].is_none()) {
                Some(pin) if entered[pin.node()] => {
                    return Err(path.iter().rev().find_map(|&on| nodes[on].1).unwrap_or(0));
                }
                Some(pin) => path.push(pin.node()),
                None => {
                    if element.size > 0 {
                        result.elements.push(element.with_pins(|pin| image(&images, pin)));
                    }
                    images[node] = Some(if element.size > 0 {
                        Lit::of(result.node_count() - 1)
                    } else {
                        image(&images, element.pins[0])
                    });
                    path.pop();
                }
            }
        }
        result.outputs[position] = image(&images, *output);
    }
    Ok(result)
}
