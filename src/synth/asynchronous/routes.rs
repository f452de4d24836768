//! How the state signals get from one code to another, column by column, without a critical race.
//!
//! Where no two moves of a column can meet, all their bits change at once. Elsewhere each move goes one bit at a time,
//! through spare codes, free cells, and cells with the same destination (Huffman's cycles).

use rustc_hash::FxHashMap;

use super::Rows;
use super::primitive::PrimitiveFlowTable;
use crate::base::random::Random;
use crate::ir::flow_table::{Codes, Point};

/// Codes that the search for one route may visit.
const MAX_VISITS: usize = 200;

/// An input vector under which some row is left.
#[derive(Clone, Debug)]
pub struct Column {
    pub inputs: Point,
    /// Each row that is specified here, and the row that it ends in.
    pub cells: Vec<(usize, usize)>,
}

pub fn columns(table: &PrimitiveFlowTable, rows: &Rows) -> Vec<Column> {
    let mut columns: Vec<Column> = table.columns.iter().map(|&inputs| Column { inputs, cells: Vec::new() }).collect();
    for (primitive, cells) in table.cells.iter().enumerate() {
        for &(column, next) in cells.iter() {
            columns[column].cells.push((rows.of[primitive], rows.of[next]));
        }
    }
    for column in &mut columns {
        column.cells.sort_unstable();
        column.cells.dedup();
    }
    columns.retain(|column| column.moves().next().is_some());
    columns
}

/// A critical race: a move that, if its bits changed at once, could pass a code that belongs to another destination.
#[derive(Clone, Copy, Debug)]
pub struct Race {
    pub inputs: Point,
    pub from: usize,
    pub to: usize,
    pub through: u64,
    /// The row in which it would end.
    pub stray: usize,
}

impl Column {
    pub fn moves(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.cells.iter().copied().filter(|(from, to)| from != to)
    }

    /// A critical race of the move from one row to another.
    pub fn race(&self, (from, to): (usize, usize), codes: &[u64]) -> Option<Race> {
        let (start, racing) = (codes[from], codes[from] ^ codes[to]);
        let rivals = self.cells.iter().filter(|cell| cell.1 != to && racing.count_ones() > 1);
        let met =
            rivals.filter(|&&(other, stray)| (start ^ codes[other]) & !racing & !(codes[other] ^ codes[stray]) == 0);
        let &(other, stray) = met.min_by_key(|&&(other, _)| (start ^ codes[other]) & !racing)?;
        Some(Race { inputs: self.inputs, from, to, through: start & !racing | codes[other] & racing, stray })
    }

    pub fn races<'a>(&'a self, codes: &'a [u64]) -> impl Iterator<Item = Race> + 'a {
        self.moves().filter_map(|cell| self.race(cell, codes))
    }
}

/// The excitation table: the next code, for each column's inputs and each unstable code that can occur there.
#[derive(Clone, Debug, Default)]
pub struct Routes {
    excitations: FxHashMap<(Point, u64), u64>,
    /// Whether every move goes straight to its destination.
    pub is_direct: bool,
}

impl Routes {
    /// `tries` orders of a column's moves are tried before a race is given up on; with none, there are no cycles.
    pub fn find(columns: &[Column], codes: &Codes, tries: usize) -> Result<Routes, Race> {
        let (mut routes, mut router) = (Routes { is_direct: true, ..Routes::default() }, Router::default());
        for column in columns {
            let Some(mut race) = column.races(&codes.words).next() else {
                let excitations =
                    column.moves().map(|(from, to)| ((column.inputs, codes.words[from]), codes.words[to]));
                routes.excitations.extend(excitations);
                continue;
            };
            let mut random = Random::new(0);
            let is_routed = (0..tries).any(|attempt| {
                router.route(column, codes, (attempt > 0).then_some(&mut random));
                race = router.failed.first().and_then(|&cell| column.race(cell, &codes.words)).unwrap_or(race);
                router.failed.is_empty()
            });
            if !is_routed {
                return Err(race);
            }
            routes.excitations.extend(router.hops.iter().map(|&(from, to)| ((column.inputs, from), to)));
            routes.is_direct = false;
        }
        Ok(routes)
    }

    pub fn excitation(&self, inputs: Point, code: u64) -> u64 {
        self.excitations.get(&(inputs, code)).copied().unwrap_or(code)
    }

    /// The codes from this one to the stable one, both included.
    pub fn path(&self, inputs: Point, code: u64) -> Vec<u64> {
        std::iter::successors(Some(code), |&code| self.excitations.get(&(inputs, code)).copied()).collect()
    }
}

#[derive(Clone, Copy)]
struct Cell {
    destination: u64,
    /// Whether the way on from here is known.
    is_connected: bool,
}

/// Leads the moves of one column a bit at a time, the shortest first.
#[derive(Default)]
pub struct Router {
    cells: FxHashMap<u64, Cell>,
    moves: Vec<(usize, usize)>,
    path: Vec<u64>,
    visits: usize,
    pub hops: Vec<(u64, u64)>,
    pub failed: Vec<(usize, usize)>,
    pub work: u64,
}

impl Router {
    pub fn route(&mut self, column: &Column, Codes { width, words }: &Codes, shuffle: Option<&mut Random>) {
        self.hops.clear();
        self.failed.clear();
        self.cells.clear();
        let cell =
            |&(from, to): &(usize, usize)| (words[from], Cell { destination: words[to], is_connected: from == to });
        self.cells.extend(column.cells.iter().map(cell));
        self.work += column.cells.len() as u64;
        self.moves.clear();
        self.moves.extend(column.moves());
        match shuffle {
            Some(random) => random.shuffle(&mut self.moves),
            None => self.moves.sort_by_key(|&(from, to)| (words[from] ^ words[to]).count_ones()),
        }
        for at in 0..self.moves.len() {
            let (from, to) = self.moves[at];
            if !self.connect(words[from], words[to], *width) {
                self.failed.push((from, to));
            }
        }
    }

    fn connect(&mut self, from: u64, destination: u64, width: usize) -> bool {
        self.visits = 0;
        self.path.clear();
        let is_found = (0..3).any(|detours| self.extend(from, destination, width, detours));
        self.work += (self.visits * width) as u64;
        for hop in self.path.windows(2) {
            self.cells.insert(hop[0], Cell { destination, is_connected: true });
            self.hops.push((hop[0], hop[1]));
        }
        is_found
    }

    /// Searches depth first for a connected cell, with so many steps away from the destination.
    fn extend(&mut self, code: u64, destination: u64, width: usize, detours: usize) -> bool {
        let cell = self.cells.get(&code).copied();
        if cell.is_some_and(|cell| cell.destination != destination) || self.path.contains(&code) {
            return false;
        }
        self.path.push(code);
        self.visits += 1;
        let is_found = cell.is_some_and(|cell| cell.is_connected)
            || (0..2 * width).any(|choice| {
                let (bit, away) = (1 << (choice % width), choice / width);
                let is_open = ((code ^ destination) & bit == 0) == (away == 1) && away <= detours;
                is_open && self.visits < MAX_VISITS && self.extend(code ^ bit, destination, width, detours - away)
            });
        if !is_found {
            self.path.pop();
        }
        is_found
    }
}
