//! The chapter on an asynchronous machine.

use std::collections::BTreeSet;

use super::page::{Block, Cell, Page, Table, digit, listed};
use super::pictures::{Diagram, Edge, Graph, Vertex};
use crate::base::diagnostic::count;
use crate::formats::textbook::{Writer, ordered};
use crate::ir::flow_table::{Cube, FlowSpecification, MAX_INPUTS, Point};
use crate::logic::two_level::Cover;
use crate::synth::asynchronous::{self, Logic, Machine};

/// The most columns of a flow table that is shown as a table; and the limit for a graph.
const MAX_COLUMNS: usize = 16;
const MAX_DRAWN: usize = 16;
/// Points that are looked at to tell why a product is there.
const MAX_POINTS: usize = 200_000;

struct Chapter<'a> {
    specification: &'a FlowSpecification,
    machine: &'a Machine,
    /// The input vectors, in Gray order.
    columns: Vec<Point>,
}

pub fn flow_chapter(page: &mut Page, name: &str, specification: &FlowSpecification, machine: &Machine) {
    page.chapter(format!("The asynchronous machine {name}"));
    let mut columns =
        Vec::from_iter(BTreeSet::from_iter(specification.stable_states.iter().map(|stable| stable.inputs)));
    columns.sort_by_cached_key(|&column| {
        Vec::from_iter(
            (0..specification.inputs.len()).map(|last| column.members().filter(|&input| input <= last).count() % 2),
        )
    });
    let chapter = Chapter { specification, machine, columns };
    chapter.primitive(page);
    chapter.merging(page);
    chapter.codes(page);
    chapter.races(page);
    chapter.equations(page);
}

impl Chapter<'_> {
    /// A state's name, with the inputs if it is stable under several.
    fn stable_state_name(&self, stable: usize) -> String {
        let (stable_states, name) = (&self.specification.stable_states, self.specification.name(stable));
        let is_alone = stable_states.iter().filter(|other| other.state == stable_states[stable].state).count() == 1;
        if is_alone { name.to_owned() } else { format!("{name}/{}", self.vector(stable_states[stable].inputs)) }
    }

    fn vector(&self, inputs: Point) -> String {
        (0..self.specification.inputs.len()).map(|input| digit(Some(inputs.contains(input)))).collect()
    }

    fn outputs(&self, stable: usize) -> String {
        self.specification.stable_states[stable].outputs.iter().copied().map(digit).collect()
    }

    /// `A`, `B` and so on, then `R26`.
    fn row_name(&self, row: usize) -> String {
        ('A'..='Z').nth(row).map_or_else(|| format!("R{row}"), String::from)
    }

    fn code(&self, row: usize) -> String {
        self.machine.codes.show(self.machine.codes.words[row])
    }

    fn is_tabular(&self) -> bool {
        let stable_states = &self.specification.stable_states;
        let has_bursts = stable_states
            .iter()
            .any(|stable| stable.moves.iter().any(|&to| (stable.inputs ^ stable_states[to].inputs).len() > 1));
        self.columns.len() <= MAX_COLUMNS && !has_bursts
    }

    fn header(&self, first: &str) -> Vec<String> {
        let corner = format!("{first} \\ {}", self.specification.inputs.join(" "));
        std::iter::once(corner).chain(self.columns.iter().map(|&column| self.vector(column))).collect()
    }

    fn primitive(&self, page: &mut Page) {
        let FlowSpecification { stable_states, outputs, .. } = self.specification;
        page.section("Primitive flow table");
        page.say(format!(
            "It has a row for each of the {} of a state and inputs that can be reached.",
            count(stable_states.len(), "stable pair")
        ));
        if self.is_tabular() {
            let row = |stable: usize| {
                let cell = move |&column: &Point| match stable_states[stable]
                    .moves
                    .iter()
                    .chain([&stable])
                    .find(|&&to| stable_states[to].inputs == column)
                {
                    Some(&to) => Cell::marked_if(to == stable, self.stable_state_name(to)),
                    None => "-".into(),
                };
                [self.stable_state_name(stable).into()]
                    .into_iter()
                    .chain(self.columns.iter().map(cell))
                    .chain([self.outputs(stable).into()])
            };
            page.say("The marked cell of a row is stable. A dash cannot occur.");
            return page
                .table(self.header("row").into_iter().chain([outputs.join(" ")]), (0..stable_states.len()).map(row));
        }
        let row = |(from, to): (usize, usize)| {
            let changes = (0..outputs.len())
                .filter(|&output| stable_states[from].outputs[output] != stable_states[to].outputs[output]);
            let edge = |output: usize| {
                format!(
                    "{}{}",
                    outputs[output],
                    stable_states[to].outputs[output].map_or("?", |level| if level { "+" } else { "-" })
                )
            };
            let burst = self.specification.burst(stable_states[from].inputs, stable_states[to].inputs);
            [
                self.stable_state_name(from),
                burst,
                Vec::from_iter(changes.map(edge)).join(" "),
                self.stable_state_name(to),
            ]
        };
        page.table(["row", "inputs", "outputs", "next"], self.moves().take(1000).map(row));
    }

    fn moves(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.specification
            .stable_states
            .iter()
            .enumerate()
            .flat_map(|(from, stable)| stable.moves.iter().map(move |&to| (from, to)))
    }

    fn merging(&self, page: &mut Page) {
        let (stable_states, rows) = (self.specification.stable_states.len(), &self.machine.rows);
        page.section("Merging");
        if self.specification.codes.is_some() {
            page.say("States that have codes are not merged with each other.");
        } else if stable_states <= MAX_DRAWN {
            page.say("Two rows can merge if no column leads them to rows that cannot.");
            let pairs = asynchronous::mergeable(self.specification);
            let edge = |&(from, to): &(usize, usize)| Edge {
                from,
                to,
                lines: Vec::new(),
                is_dashed: rows.of[from] != rows.of[to],
            };
            let vertices = (0..stable_states).map(|stable| Vertex::new([self.stable_state_name(stable)])).collect();
            let graph =
                Graph { title: "The merger graph".to_owned(), vertices, edges: pairs.iter().map(edge).collect() };
            let partners = |stable: usize| {
                pairs
                    .iter()
                    .filter(move |pair| pair.0 == stable || pair.1 == stable)
                    .map(move |pair| pair.0 + pair.1 - stable)
            };
            let lines = (0..stable_states).map(|stable| {
                [self.stable_state_name(stable), listed(partners(stable).map(|other| self.stable_state_name(other)))]
            });
            let table = Block::Table(Table::new(["row", "can merge with"], lines));
            page.blocks.push(Block::Figure(graph.on_ring(Diagram::Merger), vec![table]));
            page.caption("A solid line joins rows that the build merged, and a dashed one others that could merge.");
        }
        page.say(format!("The {stable_states} rows become {}, of which the first is the start.", rows.count));
        let members = |row: usize| {
            listed(
                (0..stable_states)
                    .filter(|&stable| rows.of[stable] == row)
                    .take(100)
                    .map(|stable| self.stable_state_name(stable)),
            )
        };
        page.table(["merged row", "members"], (0..rows.count).map(|row| [self.row_name(row), members(row)]));
        if self.is_tabular() {
            let line = |row: usize| {
                let cell = move |&column: &Point| match self.destination(row, column) {
                    Some(to) => Cell::marked_if(to == row, self.row_name(to)),
                    None => "-".into(),
                };
                std::iter::once(self.row_name(row).into()).chain(self.columns.iter().map(cell))
            };
            page.table(self.header("row"), (0..rows.count).map(line));
        }
    }

    /// The merged row that a cell leads to.
    fn destination(&self, row: usize, column: Point) -> Option<usize> {
        let (stable_states, of) = (&self.specification.stable_states, &self.machine.rows.of);
        let own = (0..stable_states.len())
            .filter(|&stable| of[stable] == row)
            .flat_map(|stable| stable_states[stable].moves.iter().copied().chain([stable]));
        let starts = self.specification.starts.iter().copied().filter(|_| row == 0);
        own.chain(starts).find(|&stable| stable_states[stable].inputs == column).map(|stable| of[stable])
    }

    fn signals(&self) -> Vec<String> {
        (0..self.machine.codes.width).map(|bit| format!("state[{bit}]")).collect()
    }

    fn codes(&self, page: &mut Page) {
        let Machine { rows, codes, routes, .. } = self.machine;
        page.section("Adjacencies and codes");
        if codes.width == 0 {
            return page.say("One row needs no state signal: the machine is combinational.");
        }
        let moves = self.machine.columns.iter().flat_map(|column| column.moves());
        let links = BTreeSet::from_iter(moves.map(|(from, to)| (from.min(to), from.max(to))));
        let is_far = |(a, b): (usize, usize)| (codes.words[a] ^ codes.words[b]).count_ones() > 1;
        let (bits, far) = (count(codes.width, "state signal"), links.iter().filter(|&&link| is_far(link)).count());
        page.say(match far {
            0 => format!("The rows get {bits}. Any two that a move links have codes that differ in one bit."),
            _ => format!(
                "The rows get {bits}. In {far} of the {} that moves link, more than one bit differs.",
                count(links.len(), "pair")
            ),
        });
        if rows.count <= MAX_DRAWN {
            let vertices = (0..rows.count).map(|row| Vertex::new([self.row_name(row), self.code(row)])).collect();
            let edges = links
                .iter()
                .map(|&(from, to)| Edge { from, to, lines: Vec::new(), is_dashed: is_far((from, to)) })
                .collect();
            page.figure(Graph { title: "The adjacencies".to_owned(), vertices, edges }.on_ring(Diagram::Adjacency));
            if far > 0 {
                page.caption("Those links are dashed.");
            }
        }
        let linked = |row: usize| {
            listed(
                links
                    .iter()
                    .filter(|link| link.0 == row || link.1 == row)
                    .map(|link| self.row_name(link.0 + link.1 - row)),
            )
        };
        page.table(
            ["row", "code", "linked with"],
            (0..rows.count).map(|row| [self.row_name(row), self.code(row), linked(row)]),
        );
        if self.is_tabular() {
            let passed =
                self.machine.columns.iter().flat_map(|column| {
                    column.moves().flat_map(|(from, _)| routes.path(column.inputs, codes.words[from]))
                });
            let all: indexmap::IndexSet<u64> = codes.words.iter().copied().chain(passed).collect();
            let line = |(row, &code): (usize, &u64)| {
                let cell = move |&column: &Point| match routes.excitation(column, code) {
                    excitation
                        if excitation == code && (row >= rows.count || self.destination(row, column).is_none()) =>
                    {
                        "-".into()
                    }
                    excitation => Cell::marked_if(excitation == code, codes.show(excitation)),
                };
                let name = if row < rows.count { self.row_name(row) } else { "spare".to_owned() };
                std::iter::once(format!("{} {name}", codes.show(code)).into()).chain(self.columns.iter().map(cell))
            };
            page.say("The excitation table gives the code that the logic calls for in each cell.");
            page.table(self.header("code"), all.iter().enumerate().map(line));
        }
    }

    fn races(&self, page: &mut Page) {
        let Machine { columns, codes, routes, .. } = self.machine;
        page.section("Races");
        let mut rows = Vec::new();
        for column in columns {
            for (from, to) in
                column.moves().filter(|&(from, to)| (codes.words[from] ^ codes.words[to]).count_ones() > 1)
            {
                let path = routes.path(column.inputs, codes.words[from]);
                let danger = match column.race((from, to), &codes.words) {
                    Some(race) => format!(
                        "critical: could pass {} and end in {}",
                        codes.show(race.through),
                        self.row_name(race.stray)
                    ),
                    None => "harmless: every order ends alike".to_owned(),
                };
                let way = Vec::from_iter(path.into_iter().map(|code| codes.show(code))).join(" -> ");
                rows.push([
                    format!("{} to {}", self.row_name(from), self.row_name(to)),
                    self.vector(column.inputs),
                    danger,
                    way,
                ]);
            }
        }
        if rows.is_empty() {
            return page.say("There is none: no move changes more than one state signal.");
        }
        page.say("These moves change several state signals. Where that would be critical, the circuit goes one bit at a time.");
        page.table(["move", "inputs", "if all changed at once", "the circuit goes"], rows);
    }

    /// Each change of the inputs or of the state signals, from one point to another.
    fn steps(&self) -> Vec<(Point, Point)> {
        let (stable_states, Machine { rows, codes, routes, .. }) = (&self.specification.stable_states, self.machine);
        let mut steps = BTreeSet::new();
        for (from, to) in self
            .moves()
            .map(|(from, to)| (Some(from), to))
            .chain(self.specification.starts.iter().map(|&to| (None, to)))
        {
            let code = codes.words[from.map_or(0, |from| rows.of[from])];
            let walk = routes
                .path(stable_states[to].inputs, code)
                .into_iter()
                .map(|code| stable_states[to].inputs.in_state(code));
            let points =
                Vec::from_iter([stable_states[from.unwrap_or(to)].inputs.in_state(code)].into_iter().chain(walk));
            steps.extend(points.windows(2).map(|pair| (pair[0], pair[1])));
        }
        steps.into_iter().collect()
    }

    fn equations(&self, page: &mut Page) {
        let (inputs, signals) = (&self.specification.inputs, self.signals());
        let variables = [inputs.clone(), signals.clone()].concat();
        let position = |variable: usize| variable.checked_sub(MAX_INPUTS).map_or(variable, |bit| inputs.len() + bit);
        let sum = |products: &[Cube]| {
            let mut cover = Cover::new(variables.len(), 1);
            for product in products.iter().take(24) {
                cover.add(product.literals().map(|(at, level)| (position(at), level)), [0]);
            }
            let hidden = if products.len() > cover.len() {
                format!(" + {} more", products.len() - cover.len())
            } else {
                String::new()
            };
            Writer::textbook(variables.clone()).sum(ordered(&cover, 0), " + ") + &hidden
        };
        let names = Vec::from_iter(
            self.specification.outputs.iter().cloned().chain(signals.iter().map(|signal| format!("next {signal}"))),
        );
        let equation = |(name, logic): (&String, &Logic)| match logic {
            Logic::Sum { sum: own, inverted: false } => format!("{name} = {}", sum(&own.products)),
            Logic::Sum { sum: own, inverted: true } => format!("{name} = ({})'", sum(&own.products)),
            &Logic::Signal { bit, is_early, inverted } => {
                format!(
                    "{name} = {}{}{}",
                    if inverted { "not " } else { "" },
                    if is_early { "next " } else { "" },
                    signals[bit]
                )
            }
        };
        page.section("Hazard-free equations");
        let is_exact = self.machine.logic.iter().all(|logic| !matches!(logic, Logic::Sum { sum, .. } if !sum.is_exact));
        let proof = if is_exact {
            " For these codes and polarities, each sum is proved to be a smallest hazard-free one."
        } else {
            ""
        };
        page.say(format!("They have {}, without the reset.{proof}", count(self.machine.literals(), "literal")));
        page.lines(names.iter().zip(&self.machine.logic).map(equation));
        page.section("Products against hazards");
        let steps = self.steps();
        if steps.iter().map(|&(from, to)| 1usize << (from ^ to).len().min(20)).sum::<usize>() * names.len() > MAX_POINTS
        {
            return page.say("This machine is too large to list them.");
        }
        let mut rows = Vec::new();
        for (name, logic) in names.iter().zip(&self.machine.logic) {
            let Logic::Sum { sum: own, .. } = logic else { continue };
            for (product, (from, to)) in bridges(&own.products, &steps) {
                let edge =
                    |at: usize| format!("{}{}", variables[position(at)], if to.contains(at) { '+' } else { '-' });
                rows.push([name.clone(), sum(&[product]), Vec::from_iter((from ^ to).members().map(edge)).join(" ")]);
            }
        }
        if rows.is_empty() {
            return page.say("There is none: each product is needed for some value too.");
        }
        page.say("The values would be right without these. Each holds its sum at 1 during a change that would pass from one other product to another.");
        page.table(["function", "product", "change"], rows);
    }
}

/// The products that no value needs, each with a step that only it covers whole.
fn bridges(products: &[Cube], steps: &[(Point, Point)]) -> Vec<(Cube, (Point, Point))> {
    let corners = |&(from, to): &(Point, Point)| {
        (from ^ to)
            .members()
            .fold(vec![from], |points, at| points.iter().flat_map(|&point| [point, point.flipped(at)]).collect())
    };
    let points = BTreeSet::from_iter(steps.iter().flat_map(corners));
    let (mut needed, mut found) = (products.to_vec(), Vec::new());
    for &product in products {
        let others = || needed.iter().filter(|&&other| other != product);
        let is_spare = points.iter().all(|&point| !product.has(point) || others().any(|other| other.has(point)));
        let is_only_its = |cube: Cube| product.contains(cube) && !others().any(|other| other.contains(cube));
        let is_bridged =
            |&&(from, to): &&(Point, Point)| Cube::short_of(from, to).chain([Cube::between(from, to)]).any(is_only_its);
        if let Some(&step) = steps.iter().filter(|_| is_spare).find(is_bridged) {
            found.push((product, step));
            needed.retain(|&other| other != product);
        }
    }
    found
}
