//! Circuit snapshots. `docs/testing.md` has the format. Every release must read every format that one has written.

use rustc_hash::FxHashMap;

use super::tokens::{Word, lines};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::ir::gate::{AsyncReset, Boundary, Circuit, Clock, Edge, FlipFlop, Port};
use crate::ir::names::{Names, spell};
use crate::logic::aig::{Aig, Lit};

const TITLE: &str = "lgc circuit snapshot, format ";
const FORMAT: usize = 1;

/// The size of a circuit, as a snapshot records it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Figures {
    pub flip_flops: usize,
    pub gates: usize,
    pub depth: usize,
}

/// One circuit of a snapshot. It is flat and on D flip-flops.
pub struct Recorded {
    pub circuit: Circuit<Aig>,
    pub figures: Figures,
}

/// The input bits and the output bits. The pins of black boxes count among them.
fn port_names(boundary: &Boundary) -> [Vec<String>; 2] {
    [(&boundary.inputs, false), (&boundary.outputs, true)].map(|(own, is_output)| {
        let pins = boundary.instances.iter().flat_map(|instance| {
            let ports = if is_output { &instance.inputs } else { &instance.outputs };
            ports.iter().flat_map(Port::bit_names).map(|bit| format!("{}.{bit}", instance.name))
        });
        own.iter().flat_map(Port::bit_names).chain(pins).collect()
    })
}

/// A description of each port bit, such as `input a[0]`.
pub fn port_bits(boundary: &Boundary) -> Vec<String> {
    let sides = port_names(boundary).into_iter().zip(["input", "output"]);
    sides.flat_map(|(bits, side)| bits.into_iter().map(move |bit| format!("{side} {bit}"))).collect()
}

pub fn write(circuits: &[Recorded]) -> String {
    circuits.iter().fold(format!("{TITLE}{FORMAT}\n"), |text, recorded| text + &write_circuit(recorded))
}

fn write_circuit(Recorded { circuit: Circuit { boundary, logic }, figures }: &Recorded) -> String {
    let ([inputs, outputs], mut names) = (port_names(boundary), Names::default());
    let mut word = |name: &str| names.unique(&spell(name, |c| !c.is_whitespace() && !"#!".contains(c)));
    let inputs: Vec<String> = inputs.iter().map(|name| word(name)).collect();
    let registers: Vec<String> = boundary.flip_flops.iter().map(|flip_flop| word(&flip_flop.name)).collect();
    let (ports, pins) = inputs.split_at(boundary.first_state_input());
    let (core, prefix) = ([ports, &registers, pins].concat(), names.numbered_prefix("n"));
    let mut nodes = vec!["0".to_owned(); logic.node_count()];
    for (input, name) in logic.inputs().iter().zip(&core) {
        nodes[input.node()].clone_from(name);
    }
    for ((node, _), number) in logic.ands().zip(1..) {
        nodes[node] = format!("{prefix}{number}");
    }
    let signal = |lit: Lit| match lit.as_constant() {
        Some(value) => u8::from(value).to_string(),
        None => format!("{}{}", if lit.is_negated() { "!" } else { "" }, nodes[lit.node()]),
    };
    let Figures { flip_flops, gates, depth } = figures;
    let mut text =
        format!("\ncircuit {}\n  size {flip_flops} flip-flops, {gates} gates, {depth} levels\n", boundary.name);
    text.extend(inputs.chunks(8).map(|bits| format!("  input {}\n", bits.join(" "))));
    for (flip_flop, name) in boundary.flip_flops.iter().zip(&registers) {
        let start = flip_flop.init.map_or("x", |init| if init { "1" } else { "0" });
        let edge = if flip_flop.clock.edge == Edge::Rising { "rising" } else { "falling" };
        text += &format!("  register {name} from {start} on {edge} {}", core[flip_flop.clock.input]);
        text.extend(flip_flop.reset.map(|AsyncReset { input, active, value }| {
            format!(" forced {} while {}", u8::from(value), signal(logic.inputs()[input].negate_if(!active)))
        }));
        text.push('\n');
    }
    for (node, fanins) in logic.ands() {
        let mut operands = fanins.map(signal);
        operands.sort();
        text += &format!("  and {} = {} {}\n", nodes[node], operands[0], operands[1]);
    }
    let (first, last) = (boundary.first_state_output(), boundary.first_instance_output());
    text.extend(
        registers
            .iter()
            .zip(&logic.outputs()[first..])
            .map(|(name, &lit)| format!("  next {name} = {}\n", signal(lit))),
    );
    let driven = outputs.iter().zip(logic.outputs()[..first].iter().chain(&logic.outputs()[last..]));
    text.extend(driven.map(|(name, &lit)| format!("  output {name} = {}\n", signal(lit))));
    text
}

fn malformed(word: Word, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::Snapshot, word.span, message).note("`lgc test --update` writes the snapshot anew")
}

pub fn read(whole: Word) -> Result<Vec<Recorded>, Diagnostic> {
    lines(whole).try_for_each(Word::require_utf8)?;
    let mut lines = lines(whole);
    let title = lines.next().unwrap_or(whole.part(&whole.text[..0]));
    match title.text.strip_prefix(TITLE).and_then(|format| format.parse::<usize>().ok()) {
        Some(FORMAT) => {}
        Some(format) => {
            let error =
                Diagnostic::new(Code::Snapshot, title.span, format!("this lgc does not know the format {format}"));
            return Err(error.note("a later release has written it"));
        }
        None => return Err(malformed(title, format!("a snapshot starts with `{TITLE}{FORMAT}`"))),
    }
    let lines: Vec<Vec<Word>> = lines.map(|line| line.words().collect()).collect();
    lines.chunk_by(|_, line| line[0].text != "circuit").map(read_circuit).collect()
}

#[derive(Default)]
struct Reader<'a> {
    boundary: Boundary,
    logic: Aig,
    figures: Figures,
    signals: FxHashMap<&'a str, Lit>,
    outputs: Vec<Lit>,
    nexts: FxHashMap<&'a str, Lit>,
}

/// No line is empty.
fn read_circuit(lines: &[Vec<Word>]) -> Result<Recorded, Diagnostic> {
    let mut reader = Reader::default();
    match lines[0][..] {
        [keyword, name] if keyword.text == "circuit" => reader.boundary.name = name.text.to_owned(),
        _ => return Err(malformed(lines[0][0], "expected `circuit` and a name")),
    }
    // All inputs and registers are declared first, for one register may reset another.
    for keyword in ["input", "register"] {
        let declared = lines.iter().filter(|line| line[0].text == keyword);
        for name in declared.flat_map(|line| line[1..].iter().take(if keyword == "input" { usize::MAX } else { 1 })) {
            let input = reader.logic.add_input();
            reader.define(*name, input)?;
            if keyword == "input" {
                reader.boundary.inputs.push(Port::scalar(name.text));
            }
        }
    }
    for line in lines[1..].iter() {
        reader.line(line)?;
    }
    let Reader { boundary, mut logic, figures, mut outputs, nexts, .. } = reader;
    for flip_flop in &boundary.flip_flops {
        let missing = || malformed(lines[0][1], format!("the register `{}` has no `next`", flip_flop.name));
        outputs.push(*nexts.get(&*flip_flop.name).ok_or_else(missing)?);
    }
    logic.set_outputs(outputs);
    Ok(Recorded { circuit: Circuit { boundary, logic }, figures })
}

impl<'a> Reader<'a> {
    fn define(&mut self, name: Word<'a>, lit: Lit) -> Result<(), Diagnostic> {
        self.signals
            .insert(name.text, lit)
            .map_or(Ok(()), |_| Err(malformed(name, format!("{} is defined twice", name.shown()))))
    }

    fn signal(&self, word: Word) -> Result<Lit, Diagnostic> {
        match word.text {
            "0" | "1" => Ok(Lit::constant(word.text == "1")),
            text => match self.signals.get(text.trim_start_matches('!')) {
                Some(lit) => Ok(lit.negate_if(text.starts_with('!'))),
                None => Err(malformed(word, format!("{} is not defined above", word.shown()))),
            },
        }
    }

    /// The core input that a clock or a reset is, and its active level.
    fn control(&self, word: Word) -> Result<(usize, bool), Diagnostic> {
        let lit = self.signal(word)?;
        let position = self.logic.input_position(lit.node());
        Ok((position.ok_or_else(|| malformed(word, "expected an input or a register"))?, !lit.is_negated()))
    }

    fn line(&mut self, words: &[Word<'a>]) -> Result<(), Diagnostic> {
        match words.iter().map(|word| word.text).collect::<Vec<_>>()[..] {
            ["input", ..] => {}
            ["size", _, _, _, _, _, _] => {
                let number = |at: usize| words[at].number(Code::Snapshot);
                self.figures = Figures { flip_flops: number(1)?, gates: number(3)?, depth: number(5)? };
            }
            [
                "register",
                name,
                "from",
                start @ ("0" | "1" | "x"),
                "on",
                edge @ ("rising" | "falling"),
                _,
                ref forced @ ..,
            ] => {
                let reset = match forced {
                    [] => None,
                    ["forced", value @ ("0" | "1"), "while", _] => self
                        .control(words[10])
                        .map(|(input, active)| Some(AsyncReset { input, active, value: *value == "1" }))?,
                    _ => return Err(malformed(words[7], "expected `forced 0 while SIGNAL`")),
                };
                let edge = if edge == "rising" { Edge::Rising } else { Edge::Falling };
                let (clock, init) =
                    (Clock { input: self.control(words[6])?.0, edge }, (start != "x").then_some(start == "1"));
                self.boundary.flip_flops.push(FlipFlop { reset, ..FlipFlop::new(name, clock, init) });
            }
            ["and", _, "=", _, _] => {
                let (left, right) = (self.signal(words[3])?, self.signal(words[4])?);
                let gate = self.logic.and(left, right);
                self.define(words[1], gate)?;
            }
            ["next", name, "=", _] => {
                self.nexts.insert(name, self.signal(words[3])?);
            }
            ["output", name, "=", _] => {
                self.outputs.push(self.signal(words[3])?);
                self.boundary.outputs.push(Port::scalar(name));
            }
            _ => return Err(malformed(words[0], "this line is not part of a snapshot")),
        }
        Ok(())
    }
}
