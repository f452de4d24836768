//! The lines of a KISS2 file.

use rustc_hash::FxHashMap;

use super::{ANY, Kiss, PortNames, Row};
use crate::base::diagnostic::{Code, Diagnostic, count};
use crate::base::source::{FileId, Span};
use crate::formats::tokens::{self, Labels, Word, argument};

#[derive(Default)]
struct Header<'a> {
    inputs: Option<usize>,
    outputs: Option<usize>,
    stated_rows: Option<Word<'a>>,
    stated_states: Option<Word<'a>>,
    reset: Option<Word<'a>>,
    input_labels: Option<Labels<'a>>,
    output_labels: Option<Labels<'a>>,
    codes: Vec<(Word<'a>, Word<'a>)>,
    /// The end of the table is marked, so it has not been cut off.
    is_whole: bool,
}

fn error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::KissSyntax, span, message)
}

const KEYWORDS: [&str; 10] = [".i", ".o", ".p", ".s", ".r", ".ilb", ".ob", ".code", ".e", ".end"];

pub fn read(file: FileId, text: &str, warnings: &mut Vec<Diagnostic>) -> Result<Kiss, Diagnostic> {
    read_table(Word::whole(file, text), Header::default(), warnings)
}

/// Reads the table of a BLIF model, whose `.code` lines stand outside it. Each of `codes` is a state and its code.
pub fn read_embedded<'a>(
    text: Word<'a>,
    codes: Vec<(Word<'a>, Word<'a>)>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Kiss, Diagnostic> {
    read_table(text, Header { codes, is_whole: true, ..Header::default() }, warnings)
}

fn read_table<'a>(text: Word<'a>, mut header: Header<'a>, warnings: &mut Vec<Diagnostic>) -> Result<Kiss, Diagnostic> {
    let (mut lines, mut has_ended) = (Vec::new(), false);
    for line in tokens::statements(text, &KEYWORDS) {
        let keyword = line.keyword();
        // Codes follow the table, and so may follow its end.
        let is_code = keyword.as_ref().is_some_and(|(keyword, _)| keyword == ".code");
        if has_ended && !is_code || header.inputs.is_none() && tokens::is_title(line) {
            continue;
        }
        line.require_utf8()?;
        match keyword {
            Some((keyword, _)) if keyword == ".e" || keyword == ".end" => (has_ended, header.is_whole) = (true, true),
            Some((keyword, arguments)) => header.take(line, &keyword, arguments, warnings)?,
            None => lines.push(line),
        }
    }
    let start = text.span.before();
    let (Some(inputs), Some(outputs)) = (header.inputs, header.outputs) else {
        let missing = error(start, "this file does not say how many inputs and outputs it has");
        return Err(missing.note("a KISS2 file starts with lines such as `.i 2` and `.o 1`"));
    };
    let mut parsed = lines.into_iter().map(|line| row(line, inputs, outputs)).collect::<Result<Vec<_>, _>>()?;
    if !header.is_whole {
        tokens::require_all_rows(header.stated_rows, parsed.len(), text, Code::KissSyntax)?;
    }
    let states = header.states(&parsed, start)?;
    let numbers: FxHashMap<&str, usize> = states.iter().copied().zip(0..).collect();
    for (row, [state, next]) in &mut parsed {
        (row.state, row.next) = (numbers.get(state).copied(), numbers.get(next).copied());
    }
    tokens::check_count(header.stated_rows, parsed.len(), "row", warnings);
    tokens::check_count(header.stated_states, states.len(), "state", warnings);
    let mut fit = |labels: &Option<Labels>, wanted, noun, prefix| {
        labels.as_ref().map(|labels| labels.fitted(wanted, noun, prefix, warnings)).unwrap_or_default()
    };
    let ports = PortNames {
        inputs: fit(&header.input_labels, inputs, "input", "x"),
        outputs: fit(&header.output_labels, outputs, "output", "y"),
    };
    let (codes, rows) = (header.codes(&states, &numbers)?, parsed.into_iter().map(|(row, _)| row).collect());
    Ok(Kiss { inputs, outputs, ports, states: states.into_iter().map(str::to_owned).collect(), codes, rows })
}

/// A row without its states, and their names.
type Parsed<'a> = (Row, [&'a str; 2]);

fn row(line: Word<'_>, inputs: usize, outputs: usize) -> Result<Parsed<'_>, Diagnostic> {
    let mut words = line.words();
    let malformed = || {
        let shape =
            format!("{}, the present state, the next state and {}", count(inputs, "input"), count(outputs, "output"));
        error(line.span, "this row does not fit the header").note(format!("a row has {shape}"))
    };
    let product = values(&mut words, inputs)?.ok_or_else(malformed)?;
    let (state, next) = words.next().zip(words.next()).ok_or_else(malformed)?;
    let outputs = values(&mut words, outputs)?.filter(|_| words.next().is_none()).ok_or_else(malformed)?;
    Ok((Row { span: line.span, product, state: None, next: None, outputs }, [state.text, next.text]))
}

/// The zeros and ones among the next `width` marks, if those are whole words.
fn values<'a>(
    words: &mut impl Iterator<Item = Word<'a>>,
    width: usize,
) -> Result<Option<Vec<(usize, bool)>>, Diagnostic> {
    let (mut values, mut column) = (Vec::new(), 0);
    while column < width {
        let Some(word) = words.next() else { return Ok(None) };
        for (at, mark) in word.text.char_indices() {
            match mark {
                '0' | '1' => values.push((column, mark == '1')),
                '-' | '2' | 'x' | 'X' | '~' => {}
                _ if at == 0 && column > 0 => return Ok(None),
                _ => {
                    let found = word.part(&word.text[at..at + mark.len_utf8()]);
                    return Err(error(found.span, format!("expected `0`, `1` or `-`, found {}", found.shown())));
                }
            }
            column += 1;
        }
    }
    Ok((column == width).then_some(values))
}

impl<'a> Header<'a> {
    fn take(
        &mut self,
        line: Word<'a>,
        keyword: &str,
        words: Vec<Word<'a>>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let only = || argument(line, &words, Code::KissSyntax);
        match (keyword, &words[..]) {
            (".i", _) => self.inputs = Some(only()?.width(Code::KissSyntax)?),
            (".o", _) => self.outputs = Some(only()?.width(Code::KissSyntax)?),
            (".p", _) => self.stated_rows = words.first().copied(),
            (".s", _) => self.stated_states = words.first().copied(),
            (".r", _) => self.reset = Some(only()?).filter(|name| !ANY.contains(&name.text)),
            (".ilb" | ".inputs", _) => self.input_labels = Some(Labels { line: line.span, names: words }),
            (".ob" | ".outputs", _) => self.output_labels = Some(Labels { line: line.span, names: words }),
            (".code", &[state, code]) => self.codes.push((state, code)),
            (".code", _) => return Err(error(line.span, "expected a state and its code")),
            (".end_kiss", _) => self.is_whole = true,
            (".model" | ".start_kiss" | ".latch_order" | ".type", _) => {}
            _ => warnings.push(tokens::unknown_keyword(line)),
        }
        Ok(())
    }

    fn states(&self, rows: &[Parsed<'a>], start: Span) -> Result<Vec<&'a str>, Diagnostic> {
        let named = || rows.iter().flat_map(|(_, names)| *names).filter(|name| !ANY.contains(name));
        let first = match self.reset {
            Some(reset) if named().next().is_some() && named().all(|name| name != reset.text) => {
                let unknown = error(reset.span, format!("the reset state {} is in no row", reset.shown()));
                return Err(unknown.suggest(reset.span, reset.text, named()));
            }
            Some(reset) => reset.text,
            None => named().next().ok_or_else(|| error(start, "this table has no states"))?,
        };
        let mut seen = rustc_hash::FxHashSet::from_iter(ANY);
        let with_rows = rows.iter().map(|(_, [state, _])| *state);
        Ok(std::iter::once(first).chain(with_rows).chain(named()).filter(|&name| seen.insert(name)).collect())
    }

    /// A code is written with its highest bit first.
    fn codes(&self, states: &[&str], numbers: &FxHashMap<&str, usize>) -> Result<Vec<Vec<bool>>, Diagnostic> {
        let Some(&(_, first)) = self.codes.first() else { return Ok(Vec::new()) };
        let (mut codes, mut owners) = (vec![Vec::new(); states.len()], FxHashMap::default());
        for &(state, code) in &self.codes {
            let number =
                *numbers.get(state.text).ok_or_else(|| error(state.span, format!("{} is in no row", state.shown())))?;
            if code.text.len() != first.text.len() || code.text.contains(|mark| mark != '0' && mark != '1') {
                return Err(error(
                    code.span,
                    format!("expected a code of {}", count(first.text.len(), "binary digit")),
                ));
            }
            if let Some(earlier) = owners.insert(code.text, code.span) {
                return Err(error(code.span, "this code is given twice").label(earlier, "first here"));
            }
            codes[number] = code.text.bytes().rev().map(|mark| mark == b'1').collect();
        }
        match codes.iter().position(Vec::is_empty) {
            Some(bare) => Err(error(first.span, format!("some states have a code, but `{}` has none", states[bare]))),
            None => Ok(codes),
        }
    }
}
