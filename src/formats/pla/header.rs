//! The keyword lines of a PLA file.

use super::Layout;
use super::groups::Group;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Span;
use crate::formats::tokens::{Labels, MAX_COLUMNS, Word, argument, unknown_keyword};
use crate::logic::two_level::Domain;

pub const KEYWORDS: [&str; 15] = [
    ".i",
    ".o",
    ".mv",
    ".type",
    ".kiss",
    ".p",
    ".phase",
    ".ilb",
    ".ob",
    ".olb",
    ".label",
    ".pair",
    ".symbolic",
    ".e",
    ".end",
];

/// Which sets the output columns list: `.type`.
#[derive(Clone, Copy)]
pub struct Sets {
    pub on: bool,
    pub free: bool,
    pub off: bool,
}

/// A multi-valued column, given as one mark for each value or, if it is symbolic, as a name.
pub struct Field {
    pub size: usize,
    pub is_symbolic: bool,
}

/// What the keyword lines of a PLA file have said so far.
#[derive(Default)]
pub struct Header<'a> {
    pub binary: Option<usize>,
    pub fields: Vec<Field>,
    pub outputs: Option<usize>,
    pub sets: Option<Sets>,
    /// `.kiss`: the last two fields are the present and the next state, and the next state is an output.
    pub kiss: Option<Span>,
    pub stated_rows: Option<Word<'a>>,
    pub groups: Vec<Group<'a>>,
    input_labels: Option<Labels<'a>>,
    output_labels: Option<Labels<'a>>,
    value_labels: Vec<(usize, Labels<'a>)>,
    phase: Option<Word<'a>>,
}

pub fn error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::PlaSyntax, span, message)
}

impl<'a> Header<'a> {
    pub fn take(
        &mut self,
        line: Word<'a>,
        keyword: &str,
        words: Vec<Word<'a>>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let only = || argument(line, &words, Code::PlaSyntax);
        let labels = |names: &[Word<'a>]| Labels { line: line.span, names: names.to_vec() };
        match keyword {
            ".i" => set_once(&mut self.binary, only()?.width(Code::PlaSyntax)?, line)?,
            ".o" => set_once(&mut self.outputs, only()?.width(Code::PlaSyntax)?, line)?,
            ".mv" => self.take_sizes(line, &words)?,
            ".type" => self.sets = Some(sets(only()?)?),
            ".kiss" => self.kiss = Some(line.span),
            ".p" => self.stated_rows = words.first().copied(),
            ".phase" => self.phase = Some(only()?),
            ".ilb" => self.input_labels = Some(labels(&words)),
            ".ob" | ".olb" => self.output_labels = Some(labels(&words)),
            ".label" => {
                let variable =
                    labelled(&words).ok_or_else(|| error(line.span, "expected `.label var=NUMBER` and names"))?;
                self.value_labels.push((variable, labels(&words[1..])));
            }
            ".pair" => self.groups.extend(Group::pairs(line.span, &words)?),
            ".symbolic" => self.groups.push(Group::symbolic(line.span, &words)?),
            ".symbolic-output" => {
                let refusal = Diagnostic::new(Code::Unsupported, line.span, "`.symbolic-output` is not supported");
                return Err(refusal.note("write one output for each value, or remove this line"));
            }
            _ => warnings.push(unknown_keyword(line)),
        }
        Ok(())
    }

    /// Whether `next` holds more of the arguments of a keyword. Espresso counts them and ignores line ends. Here a
    /// list of names may be short, so what looks like a row ends it.
    pub fn is_continued(&self, keyword: &str, arguments: &[Word], next: Word) -> bool {
        if next.text.starts_with('.') {
            return false;
        }
        let number = |at: usize| arguments.get(at).and_then(|word| word.text.parse::<u16>().ok()).map(usize::from);
        let lacks_names = |given: usize, wanted: Option<usize>| Some(given) < wanted && !self.is_like_row(next);
        match keyword {
            ".i" | ".o" | ".type" | ".phase" => arguments.is_empty(),
            ".mv" => match (number(0), number(1)) {
                (Some(all), Some(binary)) => arguments.len() + binary < all + 2,
                _ => arguments.len() < 2,
            },
            ".ilb" => lacks_names(arguments.len(), self.binary),
            ".ob" | ".olb" => lacks_names(arguments.len(), self.outputs),
            ".label" => arguments.is_empty() || lacks_names(arguments.len() - 1, self.size_of(labelled(arguments))),
            ".pair" => Group::lacks_pairs(arguments),
            ".symbolic" => {
                let ends: usize = arguments.iter().map(|word| word.text.matches(';').count()).sum();
                ends < 2 && arguments.len() < MAX_COLUMNS && (next.text.contains(';') || !self.is_like_row(next))
            }
            _ => false,
        }
    }

    fn is_like_row(&self, line: Word) -> bool {
        let is_marks = |word: Word| word.text.bytes().all(|mark| b"01234-~|?xX".contains(&mark));
        if self.outputs.is_none() || line.words().all(|word| word.text.starts_with(char::is_alphabetic)) {
            false
        } else if self.fields.iter().any(|field| field.is_symbolic) {
            line.words().last().is_some_and(is_marks)
        } else {
            line.words().all(is_marks)
        }
    }

    /// The number of values of a variable that is not binary. The outputs are the last.
    fn size_of(&self, variable: Option<usize>) -> Option<usize> {
        let field = variable?.checked_sub(self.binary?)?;
        self.fields.iter().map(|field| field.size).chain(self.outputs).nth(field)
    }

    fn take_sizes(&mut self, line: Word, words: &[Word]) -> Result<(), Diagnostic> {
        let [variables, binary, fields @ .., outputs] = words else {
            return Err(error(line.span, "`.mv` needs the number of variables, of binary ones, and each other's size"));
        };
        let binary = binary.width(Code::PlaSyntax)?;
        if variables.number(Code::PlaSyntax)? != binary + fields.len() + 1 {
            return Err(error(
                variables.span,
                format!("{binary} binary variables and {} others follow", fields.len() + 1),
            ));
        }
        set_once(&mut self.binary, binary, line)?;
        set_once(&mut self.outputs, outputs.width(Code::PlaSyntax)?, line)?;
        for field in fields {
            let size = field.part(field.text.trim_start_matches('-')).width(Code::PlaSyntax)?;
            if size == 0 {
                return Err(error(field.span, "a variable needs at least one value"));
            }
            self.fields.push(Field { size, is_symbolic: field.text.starts_with('-') });
        }
        if binary + self.fields.iter().map(|field| field.size).sum::<usize>() > MAX_COLUMNS {
            return Err(Diagnostic::new(
                Code::Limit,
                line.span,
                format!("a table can have at most {MAX_COLUMNS} input columns"),
            ));
        }
        Ok(())
    }

    /// The columns without their names, once the header has given their numbers.
    pub fn shape(&self) -> Result<Option<Layout>, Diagnostic> {
        let (Some(binary), Some(mut outputs)) = (self.binary, self.outputs) else { return Ok(None) };
        let mut sizes: Vec<usize> = self.fields.iter().map(|field| field.size).collect();
        if let Some(line) = self.kiss {
            match sizes[..] {
                [.., present, next] if present == next => outputs += sizes.pop().unwrap_or(next),
                _ => return Err(error(line, "`.kiss` needs two variables of one size before the outputs")),
            }
        }
        let value_names = vec![Vec::new(); sizes.len()];
        Ok(Some(Layout { domain: Domain { binary, sizes }, outputs, value_names, ..Layout::default() }))
    }

    /// The names that `.label` gives to the values of a field.
    pub fn labels_of(&self, field: usize) -> Option<&Labels<'a>> {
        let variable = self.binary? + field;
        self.value_labels.iter().find(|(number, _)| *number == variable).map(|(_, labels)| labels)
    }

    /// Adds the names and the phases. `symbols` are the values that each field's rows have named.
    pub fn name(
        &self,
        layout: &mut Layout,
        symbols: &[Vec<&str>],
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let mut fit = |labels: Option<&Labels>, wanted, noun, prefix: &str| {
            labels.map(|labels| labels.fitted(wanted, noun, prefix, warnings)).unwrap_or_default()
        };
        layout.input_names = fit(self.input_labels.as_ref(), layout.domain.binary, "input", "x");
        for (at, (names, field)) in layout.value_names.iter_mut().zip(&self.fields).enumerate() {
            let prefix = format!("x{}_", layout.domain.binary + at);
            let symbol = |value: usize| {
                symbols[at].get(value).map_or_else(|| format!("{prefix}{value}"), |&name| name.to_owned())
            };
            *names = if field.is_symbolic {
                (0..field.size).map(symbol).collect()
            } else {
                fit(self.labels_of(at), field.size, "value", &prefix)
            };
        }
        let output_labels = self.output_labels.as_ref().or(self.labels_of(self.fields.len()));
        layout.output_names = fit(output_labels, self.outputs.unwrap_or(0), "output", "y");
        if let (Some(_), Some(states)) = (self.kiss, layout.value_names.last()) {
            let own = crate::formats::tokens::names_or_numbers(&layout.output_names, self.outputs.unwrap_or(0), "y");
            layout.output_names =
                states.iter().map(|state| format!("next_{state}")).chain(own).take(layout.outputs).collect();
            layout.output_names = layout.all_output_names();
        }
        if let Some(phase) = self.phase {
            if phase.text.len() != layout.outputs || !phase.text.bytes().all(|mark| b"01".contains(&mark)) {
                return Err(error(
                    phase.span,
                    format!("expected a 0 or a 1 for each of the {} outputs", layout.outputs),
                ));
            }
            layout.flipped = phase.text.bytes().map(|mark| mark == b'0').collect();
        }
        Ok(())
    }
}

/// The variable of `.label var=NUMBER`.
fn labelled(arguments: &[Word]) -> Option<usize> {
    arguments.first()?.text.strip_prefix("var=")?.parse().ok()
}

fn set_once(slot: &mut Option<usize>, value: usize, line: Word) -> Result<(), Diagnostic> {
    match slot.replace(value) {
        Some(before) if before != value => Err(error(line.span, format!("an earlier line has set this to {before}"))),
        _ => Ok(()),
    }
}

fn sets(word: Word) -> Result<Sets, Diagnostic> {
    let name = word.text.to_lowercase();
    if !["f", "r", "fd", "fr", "dr", "fdr"].contains(&name.as_str()) {
        return Err(
            error(word.span, format!("unknown type {}", word.shown())).note("the types are f, r, fd, fr, dr and fdr")
        );
    }
    Ok(Sets { on: name.contains('f'), free: name.contains('d'), off: name.contains('r') })
}
