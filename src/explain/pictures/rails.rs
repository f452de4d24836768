//! State diagrams. The states stand in a row. An edge to the next one is straight; other forward edges and loops run
//! above the row, and backward edges below it, each on a rail that it shares with none that it would touch.

use super::graph::widest;
use super::{Canvas, Diagram, Graph, LINE, Picture};

/// The distance between the ends of two edges on one side of a state.
const PITCH: i32 = 16;
const CORNER: i32 = 8;

/// An edge that leaves the row.
struct Rail {
    edge: usize,
    /// -1 above the row, and 1 below.
    side: i32,
    /// Where it leaves and where it arrives.
    ends: [i32; 2],
}

/// A rail, which of its ends, and how far that is from the first end on its side of the state.
type End = (usize, usize, i32);

impl Graph {
    /// The first vertex is the reset state.
    pub fn on_rails(&self, diagram: Diagram) -> Picture {
        let mut rails: Vec<Rail> = (self.edges.iter().enumerate())
            .filter(|(_, edge)| edge.to != edge.from + 1)
            .map(|(edge, drawn)| Rail { edge, side: if drawn.to >= drawn.from { -1 } else { 1 }, ends: [0; 2] })
            .collect();
        let height = self.vertices.iter().map(|vertex| vertex.size().1).max().unwrap_or(0);
        let (mut canvas, mut left) = (Canvas::default(), 0);
        canvas.line(&[(-28, 0), (0, 0)], "");
        canvas.arrow((0, 0), (1, 0));
        for (at, vertex) in self.vertices.iter().enumerate() {
            let sides = [-1, 1].map(|side| self.spread(self.ends_at(at, side, &rails), &rails));
            let span = |ends: &[End]| ends.last().map_or(0, |end| end.2);
            let width = sides.iter().map(|ends| span(ends) + PITCH + 22).fold(vertex.size().0, i32::max) & !1;
            for ends in &sides {
                for &(rail, end, x) in ends.iter() {
                    rails[rail].ends[end] = left + (width - span(ends)) / 2 + x;
                }
            }
            vertex.draw(&mut canvas, (left + width / 2, 0), (width, height));
            left += width;
            let label =
                |to: usize| self.edges.iter().find(|edge| edge.from == at && edge.to == to).map(|edge| &edge.lines);
            let gap =
                label(at + 1).map_or(0, |lines| widest(lines)).max(label(at).map_or(0, |lines| widest(lines) - width))
                    + 36;
            if let Some(lines) = label(at + 1) {
                canvas.line(&[(left, 0), (left + gap, 0)], "");
                canvas.arrow((left + gap, 0), (1, 0));
                canvas.caption((left + gap / 2 - 2, -3 - LINE * lines.len() as i32 / 2), lines);
            }
            left += gap;
        }
        self.draw_rails(&mut canvas, rails, height);
        let settings = "rankdir=LR; node [shape=box, style=rounded]; reset [shape=point]; reset -> n0";
        Picture { diagram, svg: canvas.finish(&self.title), dot: Some(self.dot("digraph", settings)) }
    }

    /// The ends of rails on one side of a state, from the left, in an order in which nested rails do not cross.
    fn ends_at(&self, state: usize, side: i32, rails: &[Rail]) -> Vec<(usize, usize)> {
        let states = |rail: usize| [self.edges[rails[rail].edge].from, self.edges[rails[rail].edge].to];
        let all = (0..rails.len()).filter(|&rail| rails[rail].side == side).flat_map(|rail| [(rail, 0), (rail, 1)]);
        let mut ends: Vec<(usize, usize)> = all.filter(|&(rail, end)| states(rail)[end] == state).collect();
        ends.sort_by_key(|&(rail, end)| (states(rail)[1 - end].cmp(&state), std::cmp::Reverse(states(rail)[1 - end])));
        ends
    }

    /// Leaves room on both sides of a loop for its label.
    fn spread(&self, ends: Vec<(usize, usize)>, rails: &[Rail]) -> Vec<End> {
        let room = |rail: usize| {
            let edge = &self.edges[rails[rail].edge];
            if edge.from == edge.to { widest(&edge.lines) / 2 } else { PITCH }
        };
        let gaps = ends
            .windows(2)
            .map(|pair| if pair[0].0 == pair[1].0 { PITCH } else { room(pair[0].0).max(room(pair[1].0)) });
        let places = std::iter::once(0).chain(gaps).scan(0, |x, gap| {
            *x += gap;
            Some(*x)
        });
        ends.iter().zip(places).map(|(&(rail, end), x)| (rail, end, x)).collect()
    }

    /// Short rails go first, each just outside all that it overlaps.
    fn draw_rails(&self, canvas: &mut Canvas, mut rails: Vec<Rail>, height: i32) {
        rails.sort_by_key(|rail| (rail.ends[0] - rail.ends[1]).abs());
        let straight = self.edges.iter().filter(|edge| edge.to == edge.from + 1).map(|edge| edge.lines.len() as i32);
        let clear = (LINE * straight.max().unwrap_or(0) - 6).max(height / 2);
        // Each with its side, its left and right ends, and how far out it reaches with its label.
        let mut taken: Vec<(i32, i32, i32, i32)> = Vec::new();
        for &Rail { edge, side, ends: [from, to] } in &rails {
            let (lines, middle) = (&self.edges[edge].lines, (from + to) / 2);
            let half = (from - to).abs().max(widest(lines)) / 2 + 4;
            let beneath =
                taken.iter().filter(|other| other.0 == side && other.1 < middle + half && middle - half < other.2);
            let level =
                beneath.map(|other| other.3 + 14).fold(if side < 0 { clear } else { height / 2 } + 22, i32::max);
            let label = LINE * lines.len() as i32;
            taken.push((side, middle - half, middle + half, level + label));
            let (base, y, turn) = (side * height / 2, side * level, CORNER * (to - from).signum());
            let (bend, first, last) = (y - side * CORNER, from + turn, to - turn);
            canvas
                .path(&format!("M{from} {base}V{bend}Q{from} {y} {first} {y}H{last}Q{to} {y} {to} {bend}V{base}"), "");
            canvas.arrow((to, base), (0, -side));
            canvas.include(middle, y);
            // The label slides along its rail to where no other rail's end passes through it.
            let (reach, room) = (widest(lines) / 2 + 4, (((from - to).abs() - widest(lines)) / 2).max(0));
            let posts =
                rails.iter().filter(|other| other.side == side && other.edge != edge).flat_map(|other| other.ends);
            let crossings = |x: i32| posts.clone().filter(|post| (post - x).abs() < reach).count();
            let x =
                (middle - room..=middle + room).min_by_key(|&x| (crossings(x), (x - middle).abs())).unwrap_or(middle);
            canvas.caption((x, y + side * (label / 2 + 2)), lines);
        }
    }
}
