//! BLIF text to models.

use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::{FileId, Span};
use crate::formats::tokens::Word;
use crate::ir::gate::Edge;

/// Delays, loads and annotations, which do not change the function.
const IGNORED: &str = ".area .attr .clock_event .cname .cycle .default_input_arrival .default_input_drive \
    .default_max_input_load .default_output_load .default_output_required .delay .input_arrival .input_drive \
    .latch_order .max_input_load .output_load .output_required .param .wire .wire_load_slope";

/// One `.model` of a BLIF file, as it is written.
#[derive(Default)]
pub struct Model<'a> {
    pub name: Option<Word<'a>>,
    pub inputs: Vec<Word<'a>>,
    pub outputs: Vec<Word<'a>>,
    pub clocks: Vec<Word<'a>>,
    pub items: Vec<Item<'a>>,
    /// What follows `.exdc`: where each output is free.
    pub dont_cares: Option<Vec<Item<'a>>>,
    /// What stands between `.start_kiss` and `.end_kiss`.
    pub state_table: Option<Span>,
    /// Each `.code`: a state of that table, and its code.
    pub codes: Vec<(Span, Span)>,
    pub is_black_box: bool,
}

/// One statement of a model: a `.names`, a `.latch`, or an instance of a model or a cell.
pub enum Item<'a> {
    /// `value` is the output where a cube holds.
    Cover { inputs: Vec<Word<'a>>, output: Word<'a>, cubes: Vec<Vec<u8>>, value: bool },
    Latch {
        next: Word<'a>,
        state: Word<'a>,
        clock: Option<Word<'a>>,
        edge: Edge,
        init: Option<bool>,
        /// The word `as`, if the latch is the feedback of an asynchronous circuit.
        feedback: Option<Word<'a>>,
    },
    /// Each connection is the model's port and the net outside.
    Instance { model: Word<'a>, connections: Vec<(Word<'a>, Word<'a>)> },
}

impl<'a> Model<'a> {
    fn items(&mut self) -> &mut Vec<Item<'a>> {
        self.dont_cares.as_mut().unwrap_or(&mut self.items)
    }
}

/// The words of each line that has any, without comments, and joined across a final backslash.
fn lines(file: FileId, text: &str) -> impl Iterator<Item = Vec<Word<'_>>> {
    let mut lines = text.lines();
    std::iter::from_fn(move || {
        let mut words = vec![];
        for line in lines.by_ref() {
            let line = line.split(['#', '\x1a']).next().unwrap_or(line).trim_end();
            let continued = line.strip_suffix('\\');
            words.extend(continued.unwrap_or(line).split_whitespace().map(|word| Word::whole(file, text).part(word)));
            if continued.is_none() && !words.is_empty() {
                break;
            }
        }
        (!words.is_empty()).then_some(words)
    })
}

/// The names of the files that a text's `.search` lines ask for.
pub fn searched(file: FileId, text: &str) -> Result<Vec<Span>, Diagnostic> {
    let mut names = Vec::new();
    for line in text.lines() {
        let Some((keyword, rest)) = line.trim_start().split_at_checked(".search".len()) else { continue };
        if keyword.eq_ignore_ascii_case(".search") && rest.starts_with(char::is_whitespace) {
            let name = Word::whole(file, text).part(rest.split('#').next().unwrap_or(rest).trim().trim_matches('"'));
            name.require_utf8()?;
            if !name.text.is_empty() {
                names.push(name.span);
            }
        }
    }
    Ok(names)
}

pub fn parse<'a>(file: FileId, text: &'a str, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Model<'a>>, Diagnostic> {
    let (mut models, mut open): (Vec<Model>, Option<Model>) = (vec![], None);
    let (mut lines, mut last) = (lines(file, text), None);
    while let Some(words) = lines.next() {
        for word in words.iter() {
            word.require_utf8()?;
        }
        let keyword = words[0].text.to_ascii_lowercase();
        last = Some(Word { span: words[0].span.to(words[words.len() - 1].span), ..words[0] });
        match keyword.as_str() {
            ".model" | ".end" => {
                models.extend(open.take());
                open = (keyword == ".model").then(|| Model { name: words.get(1).copied(), ..Model::default() });
            }
            ".search" if words.len() == 1 => return Err(words[0].malformed("`.search` needs the name of a file")),
            ".search" => {}
            ".start_kiss" => {
                let end = lines.find(|line| line[0].text.eq_ignore_ascii_case(".end_kiss"));
                let end = end.ok_or_else(|| words[0].malformed("this state table has no `.end_kiss`"))?;
                open.get_or_insert_default().state_table = Some(words[0].span.after().to(end[0].span.before()));
            }
            _ => statement(open.get_or_insert_default(), &keyword, &words)?,
        }
    }
    if let Some(last) = last.filter(|_| open.is_some()) {
        if last.text.eq_ignore_ascii_case(".names") {
            return Err(last
                .malformed("the file ends before the rows of this `.names`")
                .note("it seems to be cut off; if the net is meant to be 0, end the model with `.end`"));
        }
        warnings.push(
            Diagnostic::new(Code::NoEnd, last.span, "this file has no `.end`").here("it may be cut off after this"),
        );
    }
    models.extend(open);
    Ok(models)
}

fn statement<'a>(model: &mut Model<'a>, keyword: &str, words: &[Word<'a>]) -> Result<(), Diagnostic> {
    let (first, rest) = (words[0], &words[1..]);
    let unsupported = |what: &str| Diagnostic::new(Code::Unsupported, first.span, format!("lgc does not read {what}"));
    match (keyword, rest) {
        // The don't-care network may repeat the ports.
        (".inputs" | ".outputs", _) if model.dont_cares.is_some() => {}
        (".inputs" | ".input", _) => model.inputs.extend(rest),
        (".outputs" | ".output", _) => model.outputs.extend(rest),
        (".clock", _) => model.clocks.extend(rest),
        (".exdc", _) => model.dont_cares = Some(vec![]),
        (".blackbox", _) => model.is_black_box = true,
        (".names", &[ref inputs @ .., output]) => {
            model.items().push(Item::Cover { inputs: inputs.to_vec(), output, cubes: vec![], value: true });
        }
        (".conn" | ".barbuf", &[input, output]) => {
            model.items().push(Item::Cover { inputs: vec![input], output, cubes: vec![vec![b'1']], value: true });
        }
        (".latch", &[next, state, ref options @ ..]) => model.items().push(latch(next, state, options)?),
        (".code", &[state, code]) => model.codes.push((state.span, code.span)),
        (".subckt" | ".gate", &[name, ref pins @ ..]) => {
            let connections = pins.iter().map(|&pin| connection(pin)).collect::<Result<_, _>>()?;
            model.items().push(Item::Instance { model: name, connections });
        }
        (".names" | ".conn" | ".barbuf" | ".latch" | ".subckt" | ".gate" | ".code", _) => {
            return Err(first.malformed(format!("`{keyword}` has the wrong number of names")));
        }
        (".mlatch", _) => return Err(unsupported("`.mlatch`").note("write the flip-flop as `.latch` or as `.gate`")),
        _ if IGNORED.split(' ').any(|ignored| ignored == keyword) => {}
        _ if keyword.starts_with('.') => {
            let known =
                [".model", ".inputs", ".outputs", ".names", ".latch", ".subckt", ".gate", ".search", ".exdc", ".end"];
            return Err(first
                .malformed(format!("unknown keyword {}", first.shown()))
                .suggest(first.span, keyword, known));
        }
        _ => row(model.items().last_mut(), words)?,
    }
    Ok(())
}

fn row(item: Option<&mut Item>, words: &[Word]) -> Result<(), Diagnostic> {
    let whole = Word { span: words[0].span.to(words[words.len() - 1].span), ..words[0] };
    let Some(Item::Cover { inputs, cubes, value, .. }) = item else {
        return Err(whole.malformed("expected a keyword such as `.names`"));
    };
    let mut cube: Vec<u8> = words.iter().flat_map(|word| word.text.bytes()).collect();
    let output = cube.pop();
    if cube.len() != inputs.len() || !cube.iter().all(|c| b"01-".contains(c)) || !matches!(output, Some(b'0' | b'1')) {
        let wanted = crate::base::diagnostic::count(inputs.len(), "character");
        return Err(whole.malformed(format!("expected {wanted} from `0`, `1` and `-`, and then `0` or `1`")));
    }
    if std::mem::replace(value, output == Some(b'1')) != *value && !cubes.is_empty() {
        return Err(whole.malformed("a cover lists where the output is 1 or where it is 0, but not both"));
    }
    cubes.push(cube);
    Ok(())
}

fn latch<'a>(next: Word<'a>, state: Word<'a>, options: &[Word<'a>]) -> Result<Item<'a>, Diagnostic> {
    let (control, init) = match *options {
        [] | [_] => (None, options.first()),
        [kind, clock] | [kind, clock, _] => (Some((kind, clock)), options.get(2)),
        [.., last] => return Err(last.malformed("expected `.latch INPUT OUTPUT [TYPE CLOCK] [INIT]`")),
    };
    let init = match init.map(|word| (word.text, word)) {
        Some((text @ ("0" | "1"), _)) => Some(text == "1"),
        Some(("2" | "3", _)) | None => None,
        Some((_, word)) => return Err(word.malformed("an initial value is 0, 1, 2 (don't care) or 3 (unknown)")),
    };
    let edge = match control.map(|(kind, _)| (kind.text.to_ascii_lowercase(), kind)) {
        None => Edge::Rising,
        Some((text, kind)) => match text.as_str() {
            "re" => Edge::Rising,
            "fe" => Edge::Falling,
            "as" => Edge::Rising,
            "ah" | "al" => {
                return Err(Diagnostic::new(Code::Unsupported, kind.span, "lgc reads only edge-triggered latches"));
            }
            _ => return Err(kind.malformed("a latch's type is `re`, `fe`, `ah`, `al` or `as`")),
        },
    };
    let clock = control.map(|(_, clock)| clock).filter(|clock| clock.text != "NIL");
    let feedback = control.map(|(kind, _)| kind).filter(|kind| kind.text.eq_ignore_ascii_case("as"));
    Ok(Item::Latch { next, state, clock, edge, init, feedback })
}

fn connection(pin: Word<'_>) -> Result<(Word<'_>, Word<'_>), Diagnostic> {
    let (port, net) = pin.text.split_once('=').ok_or_else(|| pin.malformed("expected `port=net`"))?;
    let middle = pin.span.start + port.len() as u32;
    let port = Word { text: port, span: Span { end: middle, ..pin.span } };
    Ok((port, Word { text: net, span: Span { start: middle + 1, ..pin.span } }))
}
