//! A clocked machine's moves, as a state diagram and as a table.

use super::page::{Page, digit, listed};
use super::pictures::{Diagram, Edge, Graph, Vertex};
use crate::base::budget::{Budget, OutOfBudget};
use crate::formats::textbook::{Writer, ordered};
use crate::ir::state_table::{Output, State, StateTable};
use crate::logic::bdd::{Bdd, Manager};
use crate::logic::two_level::Cover;
use crate::synth::fsm::{Labels, Record};

pub const MAX_DRAWN: usize = 16;
/// Ways out of one state, and products in one condition.
const MAX_CASES: u64 = 32;
/// Output words that are told apart by their place alone.
const MAX_UNNAMED: usize = 2;

/// A condition, the next state, and the outputs that depend on the inputs.
type Case = (Bdd, usize, String);

fn cases(manager: &mut Manager, state: &State, mealy: &[usize]) -> Result<Vec<Case>, OutOfBudget> {
    let mut cases: Vec<Case> = state.possible_moves().map(|step| (step.guard, step.next, String::new())).collect();
    for &output in mealy {
        let Output { on, off } = state.outputs[output];
        let free = manager.and(!on, !off)?;
        for (guard, next, shown) in std::mem::take(&mut cases) {
            for (part, level) in [(off, "0"), (on, "1"), (free, "-")] {
                let guard = manager.and(guard, part)?;
                if guard != Bdd::FALSE {
                    cases.push((guard, next, format!("{shown}{level}")));
                }
            }
        }
        Budget::new(MAX_CASES).spend(cases.len() as u64)?;
    }
    Ok(cases)
}

fn condition(manager: &mut Manager, guard: Bdd, inputs: &[String]) -> Result<String, OutOfBudget> {
    let mut cover = Cover::new(inputs.len(), 1);
    for product in manager.isop(guard, guard, &mut Budget::new(MAX_CASES))? {
        cover.add(product, [0]);
    }
    Ok(if guard == Bdd::TRUE {
        "always".to_owned()
    } else {
        Writer::textbook(inputs.to_vec()).sum(ordered(&cover, 0), " + ")
    })
}

/// Some of a table's outputs, as words: each with its name, and its bits from the highest down.
struct Words(Vec<(String, Vec<usize>)>);

impl Words {
    fn new(names: &[String], outputs: &[usize]) -> Words {
        let word = |output: &usize| {
            let name = names[*output].as_str();
            name.rsplit_once('[').filter(|_| name.ends_with(']') && !name.contains('=')).map_or(name, |(word, _)| word)
        };
        let runs = outputs.chunk_by(|a, b| word(a) == word(b));
        Words(
            runs.map(|run| {
                (
                    if run.len() > 1 { word(&run[0]) } else { &names[run[0]] }.to_owned(),
                    run.iter().rev().copied().collect(),
                )
            })
            .collect(),
        )
    }

    fn bits(&self) -> Vec<usize> {
        self.0.iter().flat_map(|word| word.1.iter().copied()).collect()
    }

    fn are_few(&self) -> bool {
        self.0.len() <= MAX_UNNAMED
    }

    /// `levels` has a character for each bit. Few words stand as their values; of many, those that are not 0 are named.
    fn show(&self, levels: &str) -> Vec<String> {
        let mut levels = levels.chars();
        let values = self.0.iter().map(|(name, bits)| (name, String::from_iter(levels.by_ref().take(bits.len()))));
        if self.are_few() {
            return Vec::from_iter(
                Some(Vec::from_iter(values.map(|word| word.1)).join(" ")).filter(|text| !text.is_empty()),
            );
        }
        values
            .filter(|word| word.1.contains('1'))
            .map(|(name, value)| if value == "1" { name.clone() } else { format!("{name}={value}") })
            .collect()
    }

    fn title(&self) -> String {
        if self.are_few() { listed(self.0.iter().map(|word| &word.0)) } else { "the outputs that are not 0".to_owned() }
    }
}

/// A table in words, as far as some of its outputs go. Those that depend on the state alone are kept apart.
struct Described {
    moore: Words,
    mealy: Words,
    /// For each state.
    held: Vec<Vec<String>>,
    /// The state, the next state, the condition and the outputs.
    moves: Vec<(usize, usize, String, Vec<String>)>,
}

impl Described {
    fn new(labels: &Labels, table: &mut StateTable, outputs: &[usize]) -> Result<Described, OutOfBudget> {
        let (moore, mealy): (Vec<usize>, Vec<usize>) = outputs.iter().partition(|&&output| table.is_moore(output));
        let [moore, mealy] = [moore, mealy].map(|outputs| Words::new(&labels.outputs, &outputs));
        let (mut held, mut moves) = (Vec::new(), Vec::new());
        for (from, state) in table.states.iter().enumerate() {
            let level = |output: usize| {
                digit(state.outputs[output].constant().filter(|_| state.outputs[output] != Output::FREE))
            };
            held.push(moore.show(&String::from_iter(moore.bits().into_iter().map(level))));
            for (guard, to, levels) in cases(&mut table.manager, state, &mealy.bits())? {
                moves.push((from, to, condition(&mut table.manager, guard, &labels.inputs)?, mealy.show(&levels)));
            }
        }
        Ok(Described { moore, mealy, held, moves })
    }
}

/// The diagram, with the outputs that are ports, and the table, with all.
pub fn states(page: &mut Page, record: &Record, table: &mut StateTable, diagram: Diagram) -> Result<(), OutOfBudget> {
    if table.states.len() <= MAX_DRAWN {
        let described = Described::new(&record.labels, table, &record.labels.ports)?;
        draw(page, &record.name, table, described, diagram);
    }
    let Described { moore, mealy, held, moves } =
        Described::new(&record.labels, table, &Vec::from_iter(0..table.outputs))?;
    let kinds = [&moore, &mealy];
    let row = |(from, to, condition, shown): (usize, usize, String, Vec<String>)| {
        let outputs = [&held[from], &shown]
            .into_iter()
            .zip(kinds)
            .filter(|kind| !kind.1.0.is_empty())
            .map(|kind| kind.0.join(", "));
        Vec::from_iter(
            [table.states[from].name.clone(), condition, table.states[to].name.clone()].into_iter().chain(outputs),
        )
    };
    let titles = kinds.into_iter().filter(|words| !words.0.is_empty()).map(Words::title);
    page.table(["state", "when", "next"].map(str::to_owned).into_iter().chain(titles), moves.into_iter().map(row));
    Ok(())
}

fn draw(
    page: &mut Page,
    name: &str,
    table: &StateTable,
    Described { moore, mealy, held, moves }: Described,
    diagram: Diagram,
) {
    let vertices =
        table.states.iter().zip(held).map(|(state, held)| Vertex::new([state.name.clone()].into_iter().chain(held)));
    let mut graph = Graph { title: format!("The states of {name}"), vertices: vertices.collect(), edges: Vec::new() };
    for (from, to, condition, shown) in moves {
        let lines = edge_label(&condition, &shown);
        match graph.edges.iter_mut().find(|edge| (edge.from, edge.to) == (from, to)) {
            Some(edge) => edge.lines.extend(lines),
            None => graph.edges.push(Edge { from, to, lines, is_dashed: false }),
        }
    }
    if graph.edges.iter().map(|edge| edge.lines.len()).sum::<usize>() <= 6 * MAX_DRAWN {
        page.figure(graph.on_rails(diagram));
        let kinds = [(moore, "In a state"), (mealy, "After a slash")].into_iter().filter(|kind| !kind.0.0.is_empty());
        for (words, place) in kinds {
            page.caption(format!("{place}: {}.", words.title()));
        }
    }
}

/// A line for each product of the condition; the outputs follow a slash, on lines of their own if they are long.
fn edge_label(condition: &str, outputs: &[String]) -> Vec<String> {
    let products =
        condition.split(" + ").enumerate().map(|(at, product)| format!("{}{product}", if at > 0 { "+ " } else { "" }));
    let (mut lines, together) = (Vec::from_iter(products), outputs.join(" "));
    match lines.last_mut() {
        Some(last) if (1..=12).contains(&together.len()) => *last += &format!(" / {together}"),
        _ => lines.extend(outputs.iter().map(|output| format!("/ {output}"))),
    }
    lines
}
