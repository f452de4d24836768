//! Truth tables as CSV: a column for each input and output, and a row for each point.
//!
//! The last column is the output, unless an empty column or a `|` stands before the outputs. The line above the rows
//! names the columns. An input `x` stands for both values, and an output `x` is a don't-care.

use rustc_hash::FxHashSet;

use super::csv;
use super::pla::{Layout, Pla};
use super::tokens::{MAX_COLUMNS, Word};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Code, Diagnostic, count};
use crate::base::source::{FileId, Span};
use crate::logic::two_level::{self, Cover, OffOrDontCare, TwoLevelFunction};

/// Lines above the first row: titles, and the names.
const MAX_HEADINGS: usize = 8;
/// The budget for finding the points that have no row.
const MAX_WORK: u64 = 1 << 31;

/// What a table does not say itself.
#[derive(Clone, Copy, Default)]
pub struct Options {
    /// How many of the last columns are outputs.
    pub outputs: Option<usize>,
    /// Without it, a table that leaves out a point is refused: it may be cut off, or list only its ones.
    pub missing_rows: Option<MissingRows>,
}

/// The outputs at the points that have no row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MissingRows {
    /// They are 0
    Zero,
    /// They do not matter
    Free,
}

struct Row<'a> {
    line: Word<'a>,
    cells: Vec<Word<'a>>,
}

impl<'a> Row<'a> {
    /// A `|` becomes an empty cell, whether it stands alone or between two values.
    fn new(line: Word<'a>, separator: u8) -> Row<'a> {
        let mut cells = Vec::new();
        for cell in csv::cells(line, separator) {
            match cell.text.split_once('|') {
                Some((before, after)) => {
                    let [before, after] = [before.trim(), after.trim_start_matches('|').trim()].map(|x| cell.part(x));
                    cells.extend(Some(before).filter(|before| !before.text.is_empty()));
                    cells.push(cell.part(&cell.text[..0]));
                    cells.extend(Some(after).filter(|after| !after.text.is_empty()));
                }
                None => cells.push(cell),
            }
        }
        Row { line, cells }
    }

    fn filled(&self) -> impl Iterator<Item = &Word<'a>> {
        self.cells.iter().filter(|cell| !cell.text.is_empty())
    }

    fn cell(&self, column: usize) -> Option<Word<'a>> {
        self.cells.get(column).copied().filter(|cell| !cell.text.is_empty())
    }

    /// Whether it has values and not names. A row with a slip in it still counts, so that the slip is reported.
    fn has_values(&self) -> bool {
        let levels = self.filled().filter(|cell| matches!(value(cell.text), Some(Some(_)))).count();
        let names = self.filled().filter(|cell| value(cell.text).is_none()).count();
        self.filled().count() > 1 && levels > 0 && names <= levels
    }

    /// Whether it is only a line of dashes or the like, under the names.
    fn is_rule(&self) -> bool {
        !self.line.text.contains(char::is_alphanumeric)
    }

    fn check_names(&self) -> Result<(), Diagnostic> {
        self.line.require_utf8()?;
        let mut seen = FxHashSet::default();
        match self.filled().find(|name| !seen.insert(name.text)) {
            Some(name) => Err(error(name.span, format!("two columns are named {}", name.shown()))
                .note("the line just above the first row names the columns")),
            None => Ok(()),
        }
    }

    fn value(&self, column: usize) -> Result<Option<bool>, Diagnostic> {
        let Some(cell) = self.cell(column) else {
            return Err(error(self.line.span, format!("this row has no value in column {}", column + 1)));
        };
        cell.require_utf8()?;
        value(cell.text).ok_or_else(|| error(cell.span, format!("expected `0`, `1` or `x`, found {}", cell.shown())))
    }
}

/// `Some(None)` is a don't-care.
fn value(text: &str) -> Option<Option<bool>> {
    match text {
        "0" => Some(Some(false)),
        "1" => Some(Some(true)),
        "x" | "X" | "-" | "–" | "*" | "?" | "d" => Some(None),
        _ if text.eq_ignore_ascii_case("false") => Some(Some(false)),
        _ if text.eq_ignore_ascii_case("true") => Some(Some(true)),
        // A spreadsheet may write `1,0` or `1.0E+00`; but `01` would be two bits, and `1.000` perhaps a thousand.
        _ if text.contains(['.', ',']) && !csv::may_group_thousands(text) => {
            let number: f64 = text.replace(',', ".").parse().ok()?;
            (number == 0.0 || number == 1.0).then_some(Some(number == 1.0))
        }
        _ => None,
    }
}

fn error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::TruthTable, span, message)
}

/// The separator of the first row of values.
fn separator(whole: Word) -> Option<u8> {
    let lines = csv::records(whole).take(MAX_HEADINGS + 1);
    lines.flat_map(|line| [b';', b'\t', b','].map(|mark| (line, mark))).find_map(|(line, mark)| {
        (line.text.as_bytes().contains(&mark) && Row::new(line, mark).has_values()).then_some(mark)
    })
}

/// Whether a text of unknown format starts like a truth table.
pub fn is_one(file: FileId, text: &str) -> bool {
    !text.lines().any(|line| line.trim_start().starts_with('.')) && separator(Word::whole(file, text)).is_some()
}

pub fn read(file: FileId, text: &str, options: Options) -> Result<Pla, Diagnostic> {
    let whole = Word::whole(file, text);
    let Some(separator) = separator(whole) else {
        csv::records(whole).try_for_each(Word::require_utf8)?;
        return Err(error(whole.span.before(), "this truth table has no rows")
            .note("a truth table has a line of names such as `a,b,y`, and then rows such as `0,1,1`"));
    };
    let rows = csv::records(whole).map(|line| Row::new(line, separator));
    let mut headings: Vec<Row> = rows.filter(|row| row.filled().next().is_some()).collect();
    let rows = headings.split_off(headings.iter().position(Row::has_values).unwrap_or(0));
    let header = headings.iter().rfind(|line| !line.is_rule()).filter(|header| header.filled().count() > 1);
    header.map_or(Ok(()), Row::check_names)?;
    let columns = Columns::new(header, &rows, options.outputs)?;
    let layout = Layout::binary(names(header, &columns.inputs, "x"), names(header, &columns.outputs, "y"));
    let function = function(&rows, &columns, &layout, options.missing_rows)?;
    Ok(Pla { layout, function })
}

fn names(header: Option<&Row>, columns: &[usize], prefix: &str) -> Vec<String> {
    let name = |(position, &column): (usize, &usize)| match header.and_then(|header| header.cell(column)) {
        Some(name) => name.text.trim_start_matches(csv::TEXT_MARK).to_owned(),
        None => format!("{prefix}{position}"),
    };
    columns.iter().enumerate().map(name).collect()
}

/// The positions of the cells that hold values.
struct Columns {
    inputs: Vec<usize>,
    outputs: Vec<usize>,
}

impl Columns {
    fn new(header: Option<&Row>, rows: &[Row], outputs: Option<usize>) -> Result<Columns, Diagnostic> {
        let first = header.unwrap_or(&rows[0]).line.span;
        let mut is_used = Vec::new();
        for row in header.into_iter().chain(rows) {
            is_used.resize(is_used.len().max(row.cells.len()), false);
            for (is_used, cell) in is_used.iter_mut().zip(&row.cells) {
                *is_used |= !cell.text.is_empty();
            }
        }
        let mut used: Vec<usize> = (0..is_used.len()).filter(|&column| is_used[column]).collect();
        if used.len() > MAX_COLUMNS {
            return Err(Diagnostic::new(Code::Limit, first, format!("a table can have at most {MAX_COLUMNS} columns")));
        }
        let gaps: Vec<usize> = (1..used.len()).filter(|&at| used[at] != used[at - 1] + 1).collect();
        let inputs = match (outputs, &gaps[..]) {
            (Some(outputs), _) if outputs >= used.len() => {
                return Err(error(first, format!("of {}, {outputs} cannot be outputs", count(used.len(), "column"))));
            }
            (Some(outputs), _) => used.len() - outputs,
            (None, []) => used.len() - 1,
            (None, &[gap]) => gap,
            (None, _) => {
                return Err(error(
                    first,
                    "this table has several dividers, so it is not clear where the outputs start",
                )
                .note("`--output-columns N` takes the last N columns"));
            }
        };
        Ok(Columns { outputs: used.split_off(inputs), inputs: used })
    }
}

/// The cubes of one value of the outputs, and the row that each came from.
struct Plane {
    cover: Cover,
    rows: Vec<Span>,
}

fn function(
    rows: &[Row],
    columns: &Columns,
    layout: &Layout,
    missing: Option<MissingRows>,
) -> Result<TwoLevelFunction, Diagnostic> {
    let (inputs, outputs) = (columns.inputs.len(), columns.outputs.len());
    let [mut on, mut off, mut free] = [(); 3].map(|()| Plane { cover: Cover::new(inputs, outputs), rows: Vec::new() });
    let mut listed = Cover::new(inputs, 1);
    for row in rows {
        let read = |columns: &[usize]| columns.iter().map(|&column| row.value(column)).collect::<Result<Vec<_>, _>>();
        let (point, values) = (read(&columns.inputs)?, read(&columns.outputs)?);
        let literals = || point.iter().enumerate().filter_map(|(input, level)| Some((input, (*level)?)));
        listed.add(literals(), [0]);
        for (plane, level) in [(&mut on, Some(true)), (&mut off, Some(false)), (&mut free, None)] {
            if values.contains(&level) {
                plane.cover.add(literals(), (0..outputs).filter(|&output| values[output] == level));
                plane.rows.push(row.line.span);
            }
        }
    }
    if let Some((one, zero, common)) = two_level::overlap(&on.cover, &off.cover) {
        let output = &layout.output_names[common.view().outputs().next().unwrap_or(0)];
        return Err(Diagnostic::new(
            Code::OnAndOff,
            on.rows[one],
            format!("two rows disagree about output `{output}`"),
        )
        .here("this row makes it 1")
        .label(off.rows[zero], "this row makes it 0 on some of the same inputs"));
    }
    if missing != Some(MissingRows::Zero) {
        let last = rows[rows.len() - 1].line.span;
        let too_large = |_| Diagnostic::new(Code::Limit, last, "this table is too large to find its missing rows");
        let absent = TwoLevelFunction::complete(listed).off_set(&mut Budget::new(MAX_WORK)).map_err(too_large)?;
        for cube in absent.iter() {
            if missing.is_none() {
                let levels = (0..inputs).map(|input| cube.value_of(input).unwrap_or(false));
                return Err(missing_row(layout, levels, last));
            }
            free.cover.add(cube.literals(), 0..outputs);
        }
    }
    Ok(TwoLevelFunction { on: on.cover, off_or_free: OffOrDontCare::Free(free.cover) })
}

fn missing_row(layout: &Layout, levels: impl Iterator<Item = bool>, last: Span) -> Diagnostic {
    let point = layout.input_names.iter().zip(levels).map(|(name, level)| format!("{name} = {}", u8::from(level)));
    error(last, format!("this table has no row for {}", Vec::from_iter(point).join(", ")))
        .here("its last row")
        .note("if some of these are outputs, put an empty column before them, or give `--output-columns N`")
        .note("if rows are left out on purpose, give `--missing-rows zero` or `--missing-rows free`")
}
