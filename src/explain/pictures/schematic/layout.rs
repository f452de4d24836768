//! Places parts in columns and routes the wires between them (Sugiyama's method, with a channel between columns).
//!
//! A signal that passes a column takes a slot in it. Slots are ordered by the mean place of their neighbours. In a
//! channel each signal has one vertical track, and no pin is level with another signal's source, so wires never merge.

use super::Parts;
use super::symbols::Shape;
use crate::explain::pictures::{Canvas, INK};

const SWEEPS: usize = 6;
const TRACK_PITCH: i32 = 9;
/// The distance between two slots, and between two wires that are almost level.
const GAP: i32 = 10;
const CLEARANCE: i32 = 6;

struct Slot {
    /// The part that stands here, or whose output passes.
    part: usize,
    is_passing: bool,
    /// For each input, the slot that drives it in the column before.
    inputs: Vec<usize>,
    y: i32,
}

struct Layout<'a> {
    parts: &'a Parts,
    slots: Vec<Slot>,
    columns: Vec<Vec<usize>>,
}

pub(super) fn draw(parts: &Parts) -> Canvas {
    let mut layout = Layout::new(parts);
    layout.order();
    for column in 0..layout.columns.len() {
        layout.place(column);
    }
    let (mut canvas, mut x) = (Canvas::default(), 0);
    for column in 0..layout.columns.len() {
        x = layout.draw_channel(&mut canvas, column, x);
        x = layout.draw_column(&mut canvas, column, x);
    }
    layout.draw_returns(&mut canvas, x);
    canvas
}

impl<'a> Layout<'a> {
    /// Slot `k` is that of part `k`; those of passing signals follow.
    fn new(parts: &'a Parts) -> Layout<'a> {
        let mut depths: Vec<usize> = Vec::new();
        for part in &parts.list {
            depths.push(part.inputs.iter().map(|&(source, _)| depths[source] + 1).max().unwrap_or(0));
        }
        let last = depths.iter().copied().max().unwrap_or(0);
        let slots = (0..depths.len()).map(|part| Slot { part, is_passing: false, inputs: Vec::new(), y: 0 }).collect();
        let mut layout = Layout { parts, slots, columns: vec![Vec::new(); last + 1] };
        // For each part, its output's slot in each column from its own on.
        let mut chains: Vec<Vec<usize>> = (0..depths.len()).map(|part| vec![part]).collect();
        for (index, part) in parts.list.iter().enumerate() {
            let column = if part.shape.is_sink() { last } else { depths[index] };
            layout.columns[column].push(index);
            for &(source, _) in &part.inputs {
                let chain = &mut chains[source];
                while depths[source] + chain.len() < column {
                    layout.columns[depths[source] + chain.len()].push(layout.slots.len());
                    layout.slots.push(Slot {
                        part: source,
                        is_passing: true,
                        inputs: vec![chain[chain.len() - 1]],
                        y: 0,
                    });
                    chain.push(layout.slots.len() - 1);
                }
                layout.slots[index].inputs.push(chain[column - 1 - depths[source]]);
            }
        }
        layout
    }

    fn shape(&self, slot: usize) -> Option<&Shape> {
        (!self.slots[slot].is_passing).then(|| &self.parts.list[slot].shape)
    }

    /// Sweeps to the right and back. `y` is a rank here.
    fn order(&mut self) {
        let mut fanouts = vec![Vec::new(); self.slots.len()];
        for (slot, read) in self.slots.iter().enumerate() {
            for &source in read.inputs.iter() {
                fanouts[source].push(slot);
            }
        }
        let count = self.columns.len();
        let sweep = (1..count).map(|column| (column, true)).chain((0..count - 1).rev().map(|column| (column, false)));
        for column in 0..count {
            self.rank(column);
        }
        for (column, is_forward) in sweep.cycle().take((2 * SWEEPS + 1) * (count - 1)) {
            let mut order = std::mem::take(&mut self.columns[column]);
            order.sort_by_cached_key(|&slot| {
                let neighbours = if is_forward { &self.slots[slot].inputs } else { &fanouts[slot] };
                let mean =
                    neighbours.iter().map(|&other| self.slots[other].y).sum::<i32>() / neighbours.len().max(1) as i32;
                // Stored signals keep below the ports, where their way back crosses nothing.
                (matches!(self.shape(slot), Some(Shape::Return(_) | Shape::FlipFlop { .. } | Shape::Delay(_))), mean)
            });
            self.columns[column] = order;
            self.rank(column);
        }
    }

    fn rank(&mut self, column: usize) {
        let count = self.columns[column].len() as i32;
        for (&slot, at) in self.columns[column].iter().zip(0..) {
            self.slots[slot].y = (2 * at + 1) * 10_000 / count;
        }
    }

    fn reach(&self, slot: usize) -> (i32, i32) {
        if self.slots[slot].is_passing { (1, 1) } else { self.parts.list[slot].reach() }
    }

    /// Each input's source, and how far the pin is below the output.
    fn pins(&self, slot: usize) -> impl Iterator<Item = (usize, i32)> + '_ {
        let offset = move |pin| if self.slots[slot].is_passing { 0 } else { self.parts.list[slot].pin_offset(pin) };
        self.slots[slot].inputs.iter().enumerate().map(move |(pin, &source)| (source, offset(pin)))
    }

    /// Puts each slot level with what drives it. Slots that then overlap move apart as a group.
    fn place(&mut self, column: usize) {
        let slots = self.columns[column].clone();
        let (mut packed, mut bottom) = (Vec::new(), 0);
        // Each group is its size, and the sum of the shifts that its slots want.
        let mut groups: Vec<(i32, i32)> = Vec::new();
        for &slot in &slots {
            self.untwist(slot);
            let (above, below) = self.reach(slot);
            let y = bottom + if column == 0 { 2 * GAP } else { GAP } + above;
            let wanted = self
                .pins(slot)
                .nth(self.slots[slot].inputs.len() / 2)
                .map(|(source, offset)| self.slots[source].y - offset);
            let mut group = (1, wanted.map_or(0, |wanted| wanted - y));
            while let Some(earlier) = groups.pop_if(|earlier| earlier.1 / earlier.0 > group.1 / group.0) {
                group = (group.0 + earlier.0, group.1 + earlier.1);
            }
            groups.push(group);
            packed.push(y);
            bottom = y + below;
        }
        let shifts = groups.iter().flat_map(|&(size, sum)| std::iter::repeat_n(sum / size, size as usize));
        let sources: Vec<(usize, i32)> =
            self.columns[column.saturating_sub(1)].iter().map(|&source| (source, self.slots[source].y)).collect();
        let mut least = i32::MIN;
        for ((&slot, y), shift) in slots.iter().zip(packed).zip(shifts) {
            least = least.max(shift);
            let is_clear = |y: i32| {
                let crowds = |(own, offset): (usize, i32)| {
                    sources.iter().any(|&(source, level)| {
                        (level - y - offset).abs() < CLEARANCE && (source, level) != (own, y + offset)
                    })
                };
                !self.pins(slot).any(crowds)
            };
            while !is_clear(y + least) {
                least += 1;
            }
            self.slots[slot].y = y + least;
        }
    }

    /// Lets the pins of a symmetric gate follow the order of their sources.
    fn untwist(&mut self, slot: usize) {
        if matches!(self.shape(slot), Some(Shape::And | Shape::Or | Shape::Xor)) {
            let mut inputs = std::mem::take(&mut self.slots[slot].inputs);
            inputs.sort_by_key(|&source| self.slots[source].y);
            self.slots[slot].inputs = inputs;
        }
    }

    /// Draws the wires into a column from `left` on, and returns where the column begins.
    fn draw_channel(&self, canvas: &mut Canvas, column: usize, left: i32) -> i32 {
        let mut nets: std::collections::BTreeMap<usize, Vec<i32>> = Default::default();
        for &slot in &self.columns[column] {
            for (source, offset) in self.pins(slot) {
                nets.entry(source).or_default().push(self.slots[slot].y + offset);
            }
        }
        let mut nets: Vec<(i32, Vec<i32>)> =
            nets.into_iter().map(|(source, pins)| (self.slots[source].y, pins)).collect();
        // In this order, wires that move the same way do not cross.
        nets.sort_by_key(|(source, pins)| if pins[0] < *source { (false, *source) } else { (true, -source) });
        let mut tracks: Vec<(i32, i32, i32)> = Vec::new();
        for (source, pins) in &nets {
            let (top, bottom) = pins.iter().fold((*source, *source), |(top, bottom), &y| (top.min(y), bottom.max(y)));
            let beside =
                tracks.iter().filter(|other| other.1 < other.2 && other.1 < bottom + GAP && top < other.2 + GAP);
            tracks.push((
                beside.map(|other| other.0).max().filter(|_| top < bottom).unwrap_or(left) + TRACK_PITCH,
                top,
                bottom,
            ));
        }
        let right = tracks.iter().map(|track| track.0 + TRACK_PITCH).max().unwrap_or(left);
        for ((source, pins), (x, top, bottom)) in nets.iter().zip(tracks) {
            let branches: String = pins.iter().map(|y| format!("M{x} {y}H{right}")).collect();
            canvas.path(&format!("M{left} {source}H{x}M{x} {top}V{bottom}{branches}"), " stroke-linecap=\"square\"");
            canvas.include(x, top);
            canvas.include(x, bottom);
            let is_junction = |&&y: &&i32| top < bottom && (top < y && y < bottom || y == *source && pins.contains(&y));
            for &y in pins.iter().chain([source]).filter(is_junction) {
                canvas.circle((x, y), 2, INK);
            }
        }
        right
    }

    /// Returns where the column ends.
    fn draw_column(&self, canvas: &mut Canvas, column: usize, left: i32) -> i32 {
        let width = |&slot: &usize| if self.slots[slot].is_passing { 0 } else { self.parts.list[slot].width() };
        let right = left + self.columns[column].iter().map(width).max().unwrap_or(0);
        for &slot in &self.columns[column] {
            let Slot { part, is_passing, inputs, y } = &self.slots[slot];
            let (part, x) = (&self.parts.list[*part], if column == 0 { right - width(&slot) } else { left });
            if !is_passing {
                let mut pins = part.inputs.clone();
                pins.sort_by_key(|pin| inputs.iter().position(|&source| self.slots[source].part == pin.0));
                let is_symmetric = matches!(part.shape, Shape::And | Shape::Or | Shape::Xor);
                part.draw(canvas, if is_symmetric { &pins } else { &part.inputs }, (x, *y));
            }
            if !part.shape.is_sink() && x + width(&slot) < right {
                canvas.line(&[(x + width(&slot), *y), (right, *y)], "");
            }
        }
        right
    }

    /// Leads each stored signal round the bottom, the lowest on the inside.
    fn draw_returns(&self, canvas: &mut Canvas, right: i32) {
        let bottom = (0..self.slots.len()).map(|slot| self.slots[slot].y + self.reach(slot).1).max().unwrap_or(0);
        let widest = |column: &[usize]| column.iter().map(|&slot| self.parts.list[slot].width()).max().unwrap_or(0);
        let (first, last) = (widest(&self.columns[0]), right - widest(&self.columns[self.columns.len() - 1]));
        let mut returns = self.parts.returns.clone();
        returns.sort_by_key(|&(store, _)| -self.slots[store].y);
        for (&(store, source), turn) in returns.iter().zip(1..) {
            let (margin, [from, to]) = (TRACK_PITCH * turn, [store, source].map(|slot| self.slots[slot].y));
            let [start, end] = [last + self.parts.list[store].width(), first - self.parts.list[source].width()];
            let (outside, under) = (right + margin, bottom + GAP + margin);
            canvas.line(
                &[(start, from), (outside, from), (outside, under), (-margin, under), (-margin, to), (end, to)],
                "",
            );
        }
    }
}
