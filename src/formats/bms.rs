//! Reads burst-mode specifications, as MINIMALIST and ATACS do.
//!
//! `input NAME LEVEL` and `output NAME LEVEL` declare the signals. `FROM TO a+ b- | x+` says that in state `FROM`, once
//! all of the input edges have come in any order, the outputs change and the state is `TO`.

use indexmap::{IndexMap, IndexSet};

use super::tokens::{Word, lines};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::{FileId, Span};
use crate::ir::flow_table::{FlowSpecification, MAX_INPUTS, MAX_STABLE_STATES, Point, StableState, too_many};

const MAX_OUTPUTS: usize = 1024;
const MAX_TRANSITIONS: usize = 8192;

#[derive(Default)]
struct File<'a> {
    /// Each with its initial level.
    inputs: IndexMap<&'a str, bool>,
    outputs: IndexMap<&'a str, bool>,
    states: IndexSet<&'a str>,
    transitions: Vec<Transition<'a>>,
}

struct Transition<'a> {
    span: Span,
    from: usize,
    to: usize,
    inputs: Vec<Edge<'a>>,
    outputs: Vec<Edge<'a>>,
}

struct Edge<'a> {
    word: Word<'a>,
    signal: usize,
    level: bool,
}

fn malformed(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::BurstSyntax, span, message)
}

pub fn read(file: FileId, text: &str, warnings: &mut Vec<Diagnostic>) -> Result<FlowSpecification, Diagnostic> {
    let (mut parsed, mut rows) = (File::default(), Vec::new());
    for line in lines(Word::whole(file, text)) {
        let line = line.part(line.text.split(';').next().unwrap_or_default().trim_end());
        line.require_utf8()?;
        let words: Vec<Word> = line.words().collect();
        let is_transition = words.iter().skip(2).any(|word| word.text.contains(['+', '-', '|', '*']));
        match words.first().map(|first| first.text.to_lowercase()).as_deref() {
            _ if is_transition => rows.push(line),
            None | Some("name") => {}
            Some(keyword @ ("input" | "output")) => parsed.declare(line, &words, keyword == "input")?,
            Some(_) => {
                return Err(malformed(line.span, "expected `input NAME LEVEL`, `output NAME LEVEL` or a transition"));
            }
        }
    }
    if let Some(excess) = rows.get(MAX_TRANSITIONS) {
        return Err(too_many(excess.span, MAX_TRANSITIONS, "transitions"));
    }
    for line in rows {
        parsed.transition(line)?;
    }
    if parsed.transitions.is_empty() {
        return Err(malformed(Span::new(file, 0..0), "this file has no transition, such as `0 1 a+ | x+`"));
    }
    parsed.specification(warnings)
}

impl<'a> File<'a> {
    fn declare(&mut self, line: Word, words: &[Word<'a>], is_input: bool) -> Result<(), Diagnostic> {
        let &[_, name, Word { text: level @ ("0" | "1"), .. }] = words else {
            return Err(malformed(line.span, "expected a name, and then its initial level, 0 or 1"));
        };
        if self.inputs.contains_key(name.text) || self.outputs.contains_key(name.text) {
            return Err(malformed(name.span, format!("{} is declared twice", name.shown())));
        }
        let (signals, limit, noun) = if is_input {
            (&mut self.inputs, MAX_INPUTS, "inputs")
        } else {
            (&mut self.outputs, MAX_OUTPUTS, "outputs")
        };
        signals.insert(name.text, level == "1");
        if signals.len() > limit { Err(too_many(line.span, limit, noun)) } else { Ok(()) }
    }

    fn transition(&mut self, line: Word<'a>) -> Result<(), Diagnostic> {
        let (left, right) = line.text.split_at(line.text.find('|').unwrap_or(line.text.len()));
        let mut words = line.part(left).words();
        let Some((from, to)) = words.next().zip(words.next()) else {
            return Err(malformed(line.span, "a transition starts with two states"));
        };
        let inputs = edges(words, &self.inputs, "input")?;
        let outputs = edges(line.part(right.trim_start_matches('|')).words(), &self.outputs, "output")?;
        let [from, to] = [from, to].map(|state| self.states.insert_full(state.text).0);
        self.transitions.push(Transition { span: line.span, from, to, inputs, outputs });
        Ok(())
    }

    /// A state that is entered with different levels becomes several stable states.
    fn specification(&self, warnings: &mut Vec<Diagnostic>) -> Result<FlowSpecification, Diagnostic> {
        let initial: Vec<bool> = self.outputs.values().copied().collect();
        let mut keys = IndexSet::from([(0, Point::of(self.inputs.values().copied()), initial)]);
        let (mut stable_states, mut idle) = (Vec::new(), IndexMap::new());
        while let Some((state, inputs, outputs)) = keys.get_index(stable_states.len()).cloned() {
            let (mut moves, mut bursts) = (Vec::new(), Vec::new());
            for transition in self.transitions.iter().filter(|transition| transition.from == state) {
                let (mut after, mut shown) = (inputs, outputs.clone());
                let idle_inputs = transition.inputs.iter().filter(|edge| inputs.contains(edge.signal) == edge.level);
                let idle_outputs = transition.outputs.iter().filter(|edge| outputs[edge.signal] == edge.level);
                idle.extend(idle_inputs.chain(idle_outputs).map(|edge| (edge.word.span, (edge, state))));
                for edge in transition.inputs.iter().filter(|edge| inputs.contains(edge.signal) != edge.level) {
                    after = after.flipped(edge.signal);
                }
                for edge in transition.outputs.iter() {
                    shown[edge.signal] = edge.level;
                }
                self.check_burst(transition, inputs ^ after, &bursts)?;
                bursts.push((transition, inputs ^ after));
                moves.push(keys.insert_full((transition.to, after, shown)).0);
                if keys.len() > MAX_STABLE_STATES {
                    return Err(too_many(transition.span, MAX_STABLE_STATES, "stable pairs of state and inputs"));
                }
            }
            stable_states.push(StableState { state, inputs, outputs: outputs.into_iter().map(Some).collect(), moves });
        }
        warnings.extend(idle.into_values().map(|(edge, state)| {
            let level = u8::from(edge.level);
            let message = format!("this signal can be {level} already in state `{}`", self.states[state]);
            Diagnostic::new(Code::IdleEdge, edge.word.span, message).here("it is then not waited for or changed")
        }));
        let names = |signals: &IndexMap<&str, bool>| signals.keys().map(|&name| name.to_owned()).collect();
        let states = self.states.iter().map(|&name| name.to_owned()).collect();
        Ok(FlowSpecification {
            inputs: names(&self.inputs),
            outputs: names(&self.outputs),
            states,
            codes: None,
            stable_states,
            starts: vec![0],
        })
    }

    /// Each burst comes with the inputs that it changes.
    fn check_burst(&self, new: &Transition, changed: Point, others: &[(&Transition, Point)]) -> Result<(), Diagnostic> {
        let state = self.states[new.from];
        if changed.is_empty() {
            return Err(Diagnostic::new(
                Code::Burst,
                new.span,
                format!("no input changes when this leaves state `{state}`"),
            ));
        }
        for &(old, theirs) in others {
            for (inner, few, outer, many) in [(new, changed, old, theirs), (old, theirs, new, changed)] {
                if (few & !many).is_empty() {
                    let words: Vec<&str> = inner.inputs.iter().map(|edge| edge.word.text).collect();
                    let message = format!("in state `{state}`, the burst `{}` lies within another", words.join(" "));
                    return Err(Diagnostic::new(Code::Burst, inner.span, message).here("this one is complete").label(
                        outer.span,
                        if few == many { "and so is this one" } else { "while this one may go on" },
                    ));
                }
            }
        }
        Ok(())
    }
}

fn edges<'a>(
    words: impl Iterator<Item = Word<'a>>,
    signals: &IndexMap<&str, bool>,
    noun: &str,
) -> Result<Vec<Edge<'a>>, Diagnostic> {
    let mut edges: Vec<Edge> = Vec::new();
    for word in words {
        if word.text.ends_with(['*', ']', '>']) {
            let message = "lgc does not read extended burst mode: directed don't-cares and sampled levels";
            return Err(Diagnostic::new(Code::Unsupported, word.span, message));
        }
        let Some(name) = word.text.strip_suffix(['+', '-']).map(|name| word.part(name)) else {
            return Err(malformed(word.span, format!("expected an edge such as `a+` or `a-`, found {}", word.shown())));
        };
        let Some(signal) = signals.get_index_of(name.text) else {
            let error = malformed(name.span, format!("there is no {noun} {}", name.shown()));
            return Err(error.suggest(name.span, name.text, signals.keys().copied()));
        };
        if let Some(first) = edges.iter().find(|edge| edge.signal == signal) {
            let message = format!("{} changes twice in one burst", name.shown());
            return Err(Diagnostic::new(Code::Burst, word.span, message).label(first.word.span, "first here"));
        }
        edges.push(Edge { word, signal, level: word.text.ends_with('+') });
    }
    Ok(edges)
}
