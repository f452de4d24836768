//! The gates of a target, indexed by every function that each computes when its pins are permuted and complemented.

use rustc_hash::FxHashMap;

use super::Protection;
use super::network::Element;
use super::target::GateSet;
use crate::ir::gate::{Cell, GateFunction, Gates};
use crate::logic::aig::Lit;
use crate::logic::truth::{self, VARIABLES, WORD_VARIABLES};
use crate::synth::timing::Models;

/// The area of a gate of a list. Each pin adds one, which only breaks ties.
const GATE_AREA: i64 = 1000;
const TABLE_PIN_AREA: i64 = 40;
/// The units of time in the delay of a small inverter with one sink.
const INVERTER_TICKS: f32 = 100.0;
/// The price of an inverter that the target does not have.
pub const IMPOSSIBLE: i64 = 1 << 32;

/// A gate of the target, perhaps with some of its inputs tied to constants or to each other.
#[derive(Clone)]
pub struct Kind {
    pub function: GateFunction,
    /// What each input of the gate reads: a constant, or pin `k` as node `k + 1`.
    pub ties: Vec<Lit>,
    pub pins: usize,
    /// The function of the pins.
    pub table: u64,
    pub area: i64,
    pub timing: Timing,
}

/// The delay of a gate, in the library's ticks. A gate of a list takes one tick, whatever it drives.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Timing {
    /// From each pin, without a load.
    pub pins: [u32; WORD_VARIABLES],
    /// For each sink.
    pub drive: f32,
}

/// A way to compute a function: pin `k` of the kind reads `pins[k]`, in which node `v` is variable `v`.
#[derive(Clone, Copy)]
pub struct Match {
    pub kind: u16,
    pins: [u8; WORD_VARIABLES],
}

/// The gates of a target, indexed for Boolean matching.
pub struct GateLibrary {
    pub kinds: Vec<Kind>,
    /// The matches of each function, by its number of variables and its truth table.
    matches: FxHashMap<(usize, u64), Vec<Match>>,
    /// If the target has look-up tables, the match for each number of inputs.
    tables: Vec<Match>,
    /// What complementing a signal takes; `None` where that is free or impossible.
    pub inverter: Option<usize>,
    pub inversion_area: i64,
    pub max_pins: usize,
    /// The least area that one AND of a formula can take, as part of some gate.
    pub and_area: i64,
    /// Whether the gates are those of an and-inverter graph, which need no matching.
    pub is_aig: bool,
    /// The ticks in a nanosecond, if the gates are cells.
    pub ticks: Option<f32>,
}

/// A gate as a target describes it.
struct Primitive {
    function: GateFunction,
    inputs: usize,
    area: i64,
    timing: Timing,
}

impl Primitive {
    /// Whether it is sure not to glitch when one input changes: it is unate, or has only two inputs.
    fn is_hazard_free(&self) -> bool {
        let table = self.function.evaluate(&VARIABLES[..self.inputs]);
        let is_unate = |pin: usize| {
            let [low, high] = [false, true].map(|value| truth::cofactor(table, pin, value));
            low & !high == 0 || high & !low == 0
        };
        self.inputs <= 2 || !matches!(self.function, GateFunction::Table(_)) && (0..self.inputs).all(is_unate)
    }

    /// Whether it is sure to add no hazard when several inputs change: it is one product or one sum, or has two inputs.
    /// Such a gate glitches only where its function does, so it may stand for any network with that function.
    fn is_simple(&self) -> bool {
        let table = self.function.evaluate(&VARIABLES[..self.inputs]);
        let is_one_product = |table: u64| truth::sum_of_products(table).len() == 1;
        self.inputs <= 2
            || !matches!(self.function, GateFunction::Table(_)) && [table, !table].into_iter().any(is_one_product)
    }
}

impl Kind {
    /// Its cell, if it is one whose inputs are just its pins.
    pub fn whole_cell(&self) -> Option<usize> {
        let GateFunction::Cell { cell, .. } = self.function else { return None };
        (self.ties.len() == self.pins).then_some(cell as usize)
    }

    /// Adds the real gate. `table` matters only to a look-up table.
    pub fn add(&self, gates: &mut Gates, table: u64, pins: &[Lit]) -> Lit {
        let inputs: Vec<Lit> =
            self.ties.iter().map(|tie| tie.node().checked_sub(1).map_or(*tie, |pin| pins[pin])).collect();
        gates.add(
            if let GateFunction::Table(_) = self.function { GateFunction::Table(table) } else { self.function },
            &inputs,
        )
    }
}

impl GateLibrary {
    pub fn of_gates(set: &GateSet, protection: Protection) -> GateLibrary {
        let mut primitives = vec![];
        for &(function, limit) in &set.gates {
            let sizes = match function {
                GateFunction::And | GateFunction::Or => 2..=limit.min(WORD_VARIABLES),
                GateFunction::Nand | GateFunction::Nor | GateFunction::Table(_) => 1..=limit.min(WORD_VARIABLES),
                _ => limit..=limit,
            };
            primitives.extend(sizes.map(|inputs| Primitive {
                function,
                inputs,
                area: GATE_AREA + inputs as i64,
                timing: Timing { pins: [1; WORD_VARIABLES], drive: 0.0 },
            }));
        }
        let library = GateLibrary::new(primitives, protection);
        if set.is_aig() { GateLibrary { inversion_area: 0, is_aig: true, ..library } } else { library }
    }

    /// Look-up tables alone, with free inverters. Their pins have a price, which leads annealing towards tables that merge.
    pub fn of_tables(size: usize) -> GateLibrary {
        let area = |inputs: usize| GATE_AREA + TABLE_PIN_AREA * inputs as i64;
        let table = |inputs| Primitive {
            function: GateFunction::Table(0),
            inputs,
            area: area(inputs),
            timing: Timing::default(),
        };
        GateLibrary {
            inverter: None,
            inversion_area: 0,
            ..GateLibrary::new((1..=size).map(table).collect(), Protection::None)
        }
    }

    pub fn is_of_tables(&self) -> bool {
        self.tables.len() == self.max_pins
    }

    /// Only the smallest cell of each function is matched, since sizing comes later. A pin pays for the load by which it
    /// exceeds a small inverter's, and symmetric pins share their delays, since they are swapped later too.
    pub fn of_cells(models: &Models, protection: Protection) -> GateLibrary {
        let cells = models.library;
        let least_area = cells.usable().map(|(_, cell)| cell.area).filter(|&area| area > 0.0).fold(1e9, f64::min);
        let inverter = cells.smallest_gate(1, !VARIABLES[0]).map(|cell| &models[models.output(cell, 0)]);
        let (resistance, small_pin) = inverter.map_or((0.0, 0.0), |it| (it.resistance, it.pins[0].load[1]));
        let stage = inverter.map_or(0.0, |it| it.pins[0].delay + resistance * models.typical_load);
        let ticks = INVERTER_TICKS / if stage > 0.0 { stage } else { 0.1 };
        let primitive = |(index, cell): (usize, &Cell)| {
            let (table, model) = (cell.table().filter(|_| !cell.inputs.is_empty())?, &models[models.output(index, 0)]);
            let delay = |pin: usize| model.pins[pin].delay + resistance * (model.pins[pin].load[1] - small_pin);
            let mut timing = Timing { drive: ticks * model.resistance * models.typical_load, ..Timing::default() };
            for pin in 0..cell.inputs.len() {
                let alike = Vec::from_iter(
                    (0..cell.inputs.len()).filter(|&other| truth::swap(table, pin, other) == table).map(delay),
                );
                timing.pins[pin] = (ticks * alike.iter().sum::<f32>() / alike.len() as f32).clamp(1.0, 1e4) as u32;
            }
            let area = (cell.area * GATE_AREA as f64 / least_area).clamp(1.0, 1e7) as i64;
            Some(Primitive {
                function: GateFunction::Cell { cell: index as u32, table },
                inputs: cell.inputs.len(),
                area,
                timing,
            })
        };
        let mut primitives: Vec<Primitive> = cells.usable().filter_map(primitive).collect();
        primitives.sort_by_key(|it| (it.area, it.timing.pins[0] + 2 * it.timing.drive as u32));
        GateLibrary { ticks: Some(ticks), ..GateLibrary::new(primitives, protection) }
    }

    fn new(mut primitives: Vec<Primitive>, protection: Protection) -> GateLibrary {
        primitives.retain(|primitive| match protection {
            Protection::HazardFree => primitive.is_hazard_free(),
            Protection::Asynchronous => primitive.is_simple(),
            Protection::None | Protection::MaskFaults => true,
        });
        let matches = FxHashMap::default();
        let mut library = GateLibrary {
            kinds: vec![],
            matches,
            tables: vec![],
            inverter: None,
            inversion_area: IMPOSSIBLE,
            max_pins: 2,
            and_area: IMPOSSIBLE,
            is_aig: false,
            ticks: None,
        };
        for primitive in &primitives {
            library.add(primitive, (1..=primitive.inputs).map(Lit::of).collect());
        }
        for primitive in primitives.iter().filter(|primitive| primitive.inputs <= 3) {
            for ties in narrowings(primitive.inputs) {
                library.add(primitive, ties);
            }
        }
        library
    }

    /// Adds a kind, unless one with the same function is as good.
    fn add(&mut self, &Primitive { function, area, timing, .. }: &Primitive, ties: Vec<Lit>) {
        let pins = ties.iter().map(|tie| tie.node()).max().unwrap_or(0);
        let word = |tie: &Lit| tie.node().checked_sub(1).map_or(0, |pin| VARIABLES[pin]) ^ tie.mask();
        let is_table = matches!(function, GateFunction::Table(_));
        let table =
            if is_table { !VARIABLES[0] } else { function.evaluate(&ties.iter().map(word).collect::<Vec<_>>()) };
        let is_new = if is_table {
            pins == self.tables.len() + 1 && ties.len() == pins
        } else {
            // A gate with tied inputs only stands in for one that the target lacks.
            let is_as_good =
                |kind: &Kind| (kind.pins, kind.table) == (pins, table) && (pins < ties.len() || kind.area <= area);
            pins > 0 && (0..pins).all(|pin| truth::depends_on(table, pin)) && !self.kinds.iter().any(is_as_good)
        };
        if !is_new {
            return;
        }
        let identity = Match { kind: self.kinds.len() as u16, pins: std::array::from_fn(|pin| 2 * pin as u8) };
        if pins == 1 && table == !VARIABLES[0] && area < self.inversion_area {
            (self.inverter, self.inversion_area) = (Some(self.kinds.len()), area);
        }
        self.kinds.push(Kind { function, ties, pins, table, area, timing });
        self.max_pins = self.max_pins.max(pins);
        if pins > 1 {
            let ands = if is_table { pins - 1 } else { literals(table).min(literals(!table)) - 1 };
            self.and_area = self.and_area.min(area / ands as i64).max(1);
        }
        if is_table {
            self.tables.push(identity);
        } else if pins > 1 {
            self.index(identity, table, pins);
        }
    }

    fn index(&mut self, identity: Match, table: u64, pins: usize) {
        // Exchanges of neighbours reach every permutation; those that give a known table are skipped.
        let (mut permuted, mut done) = (vec![(table, identity)], 0);
        while let Some(&(table, way)) = permuted.get(done) {
            done += 1;
            for at in 0..pins as u8 - 1 {
                let table = truth::swap(table, at.into(), usize::from(at + 1));
                let moved = |pin: u8| {
                    if pin / 2 == at {
                        pin + 2
                    } else if pin / 2 == at + 1 {
                        pin - 2
                    } else {
                        pin
                    }
                };
                if permuted.iter().all(|known| known.0 != table) {
                    permuted.push((table, Match { pins: way.pins.map(moved), ..way }));
                }
            }
        }
        for (table, way) in permuted {
            for flips in 0..1u8 << pins {
                let table = (0..pins).filter(|at| flips >> at & 1 == 1).fold(table, truth::flip);
                let way = Match { pins: way.pins.map(|pin| pin ^ (flips >> (pin / 2) & 1)), ..way };
                let (ways, phases) = (self.matches.entry((pins, table)).or_default(), |way: &Match| way.phases());
                if !ways.iter().any(|known| known.kind == way.kind && phases(known) == phases(&way)) {
                    ways.push(way);
                }
            }
        }
    }

    /// Each single gate that computes `table` of the nodes `leaves`.
    #[inline]
    pub fn elements<'a>(&'a self, table: u64, leaves: &'a [u32]) -> impl Iterator<Item = Element> + 'a {
        let fixed = self.matches.get(&(leaves.len(), table)).into_iter().flatten();
        let fixed = fixed.map(|way| (way, self.kinds[usize::from(way.kind)].table));
        let free = self.tables.get(leaves.len().wrapping_sub(1)).map(|way| (way, table));
        fixed.chain(free).map(move |(way, table)| {
            let pin = |pin: u8| {
                leaves
                    .get(usize::from(pin / 2))
                    .map_or(Lit::FALSE, |&leaf| Lit::of(leaf as usize).negate_if(pin % 2 == 1))
            };
            Element { table, pins: way.pins.map(pin), size: leaves.len() as u8, kind: way.kind }
        })
    }

    /// The smallest kind that repeats its one pin.
    pub fn buffer(&self) -> Option<usize> {
        let repeats = |&kind: &usize| (self.kinds[kind].pins, self.kinds[kind].table) == (1, VARIABLES[0]);
        (0..self.kinds.len()).filter(repeats).min_by_key(|&kind| self.kinds[kind].area)
    }

    #[inline]
    pub fn kind(&self, element: &Element) -> &Kind {
        &self.kinds[usize::from(element.kind)]
    }

    /// The area of the smallest gate of two pins or more: the scale of all others.
    pub fn unit(&self) -> i64 {
        self.kinds.iter().filter(|kind| kind.pins > 1).map(|kind| kind.area).min().unwrap_or(1).max(1)
    }
}

impl Match {
    /// The set of complemented variables.
    fn phases(&self) -> u8 {
        self.pins.iter().fold(0, |set, pin| set | (pin & 1) << (pin / 2))
    }
}

/// How many literals a function has as a sum of products.
fn literals(table: u64) -> usize {
    truth::sum_of_products(table).iter().map(|product| product.literals().count()).sum()
}

/// Every way to feed a gate's inputs from the constants and from fewer pins than it has inputs.
fn narrowings(inputs: usize) -> impl Iterator<Item = Vec<Lit>> {
    let sources = [Lit::of(1), Lit::of(2), Lit::FALSE, Lit::TRUE];
    let all = (0..1usize << (2 * inputs))
        .map(move |code| (0..inputs).map(|at| sources[code >> (2 * at) & 3]).collect::<Vec<Lit>>());
    // A constant loads no signal, so ties that repeat a pin come last.
    let (plain, repeating): (Vec<_>, Vec<_>) =
        all.partition(|ties| sources[..2].iter().all(|pin| ties.iter().filter(|&tie| tie == pin).count() <= 1));
    plain.into_iter().chain(repeating).filter(move |ties| ties.iter().all(|tie| tie.node() < inputs))
}
