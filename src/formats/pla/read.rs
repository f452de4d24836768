//! The rows of a PLA file, and the function that they describe.

use super::groups::Regrouping;
use super::header::{Header, KEYWORDS, Sets, error};
use super::{Layout, Pla};
use crate::base::budget::{Budget, OutOfBudget};
use crate::base::diagnostic::{Code, Diagnostic, count};
use crate::base::source::{FileId, Span};
use crate::formats::tokens::{self, Word};
use crate::logic::two_level::{self, Cover, CubeBuf, OffOrDontCare, TwoLevelFunction};

const WORK: u64 = 1 << 31;

pub fn read(file: FileId, text: &str, warnings: &mut Vec<Diagnostic>) -> Result<Pla, Diagnostic> {
    let (whole, mut header, mut body, mut has_end) = (Word::whole(file, text), Header::default(), Vec::new(), false);
    let mut lines = tokens::statements(whole, &KEYWORDS).peekable();
    while let Some(mut line) = lines.next() {
        if header.binary.is_none() && tokens::is_title(line) {
            continue;
        }
        line.require_utf8()?;
        let Some((keyword, mut arguments)) = line.keyword() else {
            body.push(line);
            continue;
        };
        if keyword == ".e" || keyword == ".end" {
            has_end = true;
            break;
        }
        while let Some(more) = lines.next_if(|&next| header.is_continued(&keyword, &arguments, next)) {
            more.require_utf8()?;
            arguments.extend(more.words());
            line.span = line.span.to(more.span);
        }
        header.take(line, &keyword, arguments, warnings)?;
    }
    let start = Span::new(file, 0..0);
    let Some(mut layout) = header.shape()?.filter(|layout| layout.outputs > 0) else {
        let missing = error(start, "this file does not say how many inputs and outputs it has");
        return Err(missing.note("a PLA starts with lines such as `.i 4` and `.o 1`, and has at least one output"));
    };
    let mut rows = Rows::new(&header, &layout, &body, start);
    while rows.read_row()? {}
    let Rows { mut planes, symbols, sets, count: found, .. } = rows;
    header.name(&mut layout, &symbols, warnings)?;
    if !has_end {
        tokens::require_all_rows(header.stated_rows, found, whole, Code::PlaSyntax)?;
    }
    tokens::check_count(header.stated_rows, found, "row", warnings);
    if !header.groups.is_empty() {
        let regrouping = Regrouping::new(&header.groups, &mut layout)?;
        for plane in planes.iter_mut() {
            plane.cover = regrouping.apply(&plane.cover, &layout.domain);
        }
    }
    let too_large = |_| Diagnostic::new(Code::Limit, start, "the sets of this PLA are too large to work out");
    let function = function(planes, sets, &layout, &mut Budget::new(WORK)).map_err(too_large)??;
    Ok(Pla { layout, function })
}

/// The cubes of one set, and the row that each came from.
struct Plane {
    cover: Cover,
    rows: Vec<Span>,
}

const ON: usize = 0;
const FREE: usize = 1;
const OFF: usize = 2;

struct Rows<'a, 'b> {
    header: &'b Header<'a>,
    sets: Sets,
    /// The columns that are inputs.
    input_fields: Vec<std::ops::Range<usize>>,
    lines: &'b [Word<'a>],
    /// A byte of the first of `lines`.
    at: usize,
    /// Where the row began, and the end of what has been read of it.
    row: Span,
    symbols: Vec<Vec<&'a str>>,
    planes: [Plane; 3],
    /// The row's cube in each plane.
    cubes: [CubeBuf; 3],
    count: usize,
}

impl<'a, 'b> Rows<'a, 'b> {
    fn new(header: &'b Header<'a>, layout: &Layout, lines: &'b [Word<'a>], start: Span) -> Rows<'a, 'b> {
        let cover = Cover::new(layout.domain.inputs(), layout.outputs);
        let known =
            |field| header.labels_of(field).iter().flat_map(|labels| &labels.names).map(|name| name.text).collect();
        Rows {
            header,
            sets: header.sets.unwrap_or(Sets { on: true, free: true, off: header.kiss.is_some() }),
            input_fields: layout.domain.fields().collect(),
            lines,
            at: 0,
            row: start,
            symbols: (0..header.fields.len()).map(known).collect(),
            cubes: [(); 3].map(|()| cover.blank()),
            planes: [(); 3].map(|()| Plane { cover: cover.clone(), rows: Vec::new() }),
            count: 0,
        }
    }

    /// Moves past separators to the next mark, if the file has one.
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        loop {
            match self.lines.first()?.text.as_bytes().get(self.at) {
                Some(b' ' | b'\t' | b'|' | b'\x0c') => self.at += 1,
                Some(&mark) if mark.is_ascii() => return Some(mark),
                Some(&mark) => match self.lines[0].text[self.at..].chars().next() {
                    Some(blank) if blank.is_whitespace() => self.at += blank.len_utf8(),
                    _ => return Some(mark),
                },
                None => (self.lines, self.at) = (&self.lines[1..], 0),
            }
        }
    }

    /// Shows `take` the next so many marks, each with its position among them. It says whether the mark is `allowed`.
    #[inline]
    fn marks(
        &mut self,
        wanted: usize,
        allowed: &str,
        mut take: impl FnMut(&mut [CubeBuf; 3], usize, u8) -> bool,
    ) -> Result<(), Diagnostic> {
        let mut done = 0;
        while done < wanted {
            self.peek().ok_or_else(|| self.unexpected(allowed))?;
            let run = (done..wanted).zip(&self.lines[0].text.as_bytes()[self.at..]);
            let taken = run.take_while(|&(position, &mark)| take(&mut self.cubes, position, mark)).count();
            if taken == 0 {
                return Err(self.unexpected(allowed));
            }
            (done, self.at) = (done + taken, self.at + taken);
            self.row.end = self.lines[0].span.start + self.at as u32;
        }
        Ok(())
    }

    #[cold]
    fn unexpected(&self, allowed: &str) -> Diagnostic {
        let Some(line) = self.lines.first() else { return self.wrong_length(self.row) };
        let rest = &line.text[self.at..];
        let found = line.part(&rest[..rest.chars().next().map_or(0, char::len_utf8)]);
        error(found.span, format!("expected {allowed}, found {}", found.shown()))
    }

    fn wrong_length(&self, row: Span) -> Diagnostic {
        let (inputs, outputs) =
            (self.header.binary.unwrap_or(0) + self.header.fields.len(), self.header.outputs.unwrap_or(0));
        error(row, "this row has the wrong length").note(format!(
            "the header gives {} and {}",
            count(inputs, "input"),
            count(outputs, "output")
        ))
    }

    /// Reads a row, if there is one. It may share its line with others, or take several whole lines.
    fn read_row(&mut self) -> Result<bool, Diagnostic> {
        if self.peek().is_none() {
            return Ok(false);
        }
        let (first_line, starts_line) =
            (self.lines[0].span, self.lines[0].text[..self.at].trim_matches(['|', ' ']).is_empty());
        self.row.start = first_line.start + self.at as u32;
        self.cubes.iter_mut().for_each(CubeBuf::clear_outputs);
        let has_points = self.read_inputs()?;
        self.read_outputs()?;
        if self.row.end > first_line.end
            && !(starts_line && self.lines[0].text[self.at..].trim_matches(['|', ' ']).is_empty())
        {
            return Err(self.wrong_length(first_line));
        }
        let [on, others @ ..] = &mut self.cubes;
        for cube in others.iter_mut() {
            cube.copy_inputs(on.view());
        }
        for (plane, cube) in self.planes.iter_mut().zip(&self.cubes).filter(|_| has_points) {
            if cube.view().outputs().next().is_some() {
                plane.cover.push(cube.view());
                plane.rows.push(self.row);
            }
        }
        self.count += 1;
        Ok(true)
    }

    /// Whether the row has any point: `?`, or a field without values, leaves it none.
    fn read_inputs(&mut self) -> Result<bool, Diagnostic> {
        let mut has_points = true;
        self.marks(self.header.binary.unwrap_or(0), "`0`, `1` or `-`", |cubes, input, mark| {
            let is_allowed = matches!(mark, b'0'..=b'2' | b'-' | b'x' | b'X' | b'?');
            has_points &= mark != b'?';
            cubes[ON].set_input(input, matches!(mark, b'0' | b'1').then_some(mark == b'1'));
            is_allowed
        })?;
        for field in 0..self.input_fields.len() {
            let values = self.read_values(field, field)?;
            has_points &= values.contains(&true);
            for (input, allowed) in self.input_fields[field].clone().zip(values) {
                self.cubes[ON].set_input(input, (!allowed).then_some(false));
            }
        }
        Ok(has_points)
    }

    /// The values that a row allows in `field`, whose symbols are those of `named_by`.
    fn read_values(&mut self, field: usize, named_by: usize) -> Result<Vec<bool>, Diagnostic> {
        let size = self.header.fields[field].size;
        if !self.header.fields[field].is_symbolic {
            let mut values = vec![false; size];
            self.marks(size, "`0` or `1`", |_, value, mark| {
                values[value] = mark == b'1';
                matches!(mark, b'0' | b'1')
            })?;
            return Ok(values);
        }
        self.peek().ok_or_else(|| self.wrong_length(self.row))?;
        let line = self.lines[0];
        let symbol = line.part(line.text[self.at..].split([' ', '\t', '|']).next().unwrap_or_default());
        (self.at, self.row.end) = (self.at + symbol.text.len(), symbol.span.end);
        if ["-", "ANY", "~"].contains(&symbol.text) {
            return Ok(vec![symbol.text != "~"; size]);
        }
        let known = &mut self.symbols[named_by];
        let value = known.iter().position(|&name| name == symbol.text).unwrap_or(known.len());
        if value >= size {
            return Err(error(symbol.span, format!("{} is one value more than the {size} of `.mv`", symbol.shown())));
        }
        if value == known.len() {
            known.push(symbol.text);
        }
        Ok((0..size).map(|other| other == value).collect())
    }

    fn read_outputs(&mut self) -> Result<(), Diagnostic> {
        let mut first = 0;
        if self.header.kiss.is_some() {
            let next = self.read_values(self.input_fields.len(), self.input_fields.len() - 1)?;
            for (output, &is_next) in next.iter().enumerate().filter(|_| next.contains(&false)) {
                self.cubes[if is_next { ON } else { OFF }].feed(output);
            }
            first = next.len();
        }
        let sets = self.sets;
        self.marks(self.planes[ON].cover.outputs() - first, "`0`, `1`, `-` or `~`", |cubes, position, mark| {
            let (plane, is_listed) = match mark {
                b'1' | b'4' => (ON, sets.on),
                b'0' | b'3' => (OFF, sets.off),
                b'-' | b'2' | b'x' | b'X' => (FREE, sets.free),
                b'~' => (FREE, false),
                _ => return false,
            };
            if is_listed {
                cubes[plane].feed(first + position);
            }
            true
        })
    }
}

/// A listed don't-care overrides a listed one or zero.
fn function(
    planes: [Plane; 3],
    sets: Sets,
    layout: &Layout,
    budget: &mut Budget,
) -> Result<Result<TwoLevelFunction, Diagnostic>, OutOfBudget> {
    let [on, Plane { cover: mut free, .. }, off] = planes;
    if !(sets.on && sets.off) {
        layout.domain.add_impossible(&mut free, budget)?;
        let listed =
            TwoLevelFunction { on: if sets.on { on.cover } else { off.cover }, off_or_free: OffOrDontCare::Free(free) };
        return listed.with_phases(&vec![!sets.on; layout.outputs], budget).map(Ok);
    }
    let (on, off) = (on.one_hot(layout, budget)?, off.one_hot(layout, budget)?);
    if let Some((one, zero, common)) = two_level::overlap(&on.cover, &off.cover) {
        let output = &layout.all_output_names()[common.view().outputs().next().unwrap_or(0)];
        let clash = Diagnostic::new(Code::OnAndOff, on.rows[one], format!("two rows disagree about output `{output}`"));
        return Ok(Err(clash
            .here("this row makes it 1")
            .label(off.rows[zero], "this row makes it 0 on some of the same inputs")));
    }
    let mut cared_for = |cover: Cover| match two_level::overlap(&cover, &free) {
        Some(_) => two_level::difference(&cover, &free, budget),
        None => Ok(cover),
    };
    Ok(Ok(TwoLevelFunction { on: cared_for(on.cover)?, off_or_free: OffOrDontCare::Off(cared_for(off.cover)?) }))
}

impl Plane {
    fn one_hot(self, layout: &Layout, budget: &mut Budget) -> Result<Plane, OutOfBudget> {
        if layout.domain.sizes.is_empty() {
            return Ok(self);
        }
        let mut split = Plane { cover: self.cover.empty(), rows: Vec::new() };
        for (cube, &row) in self.cover.iter().zip(&self.rows) {
            layout.domain.add_one_hot(cube, &mut split.cover, budget)?;
            split.rows.resize(split.cover.len(), row);
        }
        Ok(split)
    }
}
