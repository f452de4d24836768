//! A KISS2 file as a flow table in fundamental mode.

use super::{Kiss, Row};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Span;
use crate::formats::tokens::names_or_numbers;
use crate::ir::flow_table::{Codes, Entry, FlowSpecification, FlowTable, MAX_INPUTS, MAX_SIGNALS, Point, too_many};

struct Rows<'a> {
    outputs: usize,
    /// For each state, those that apply to it.
    of: Vec<Vec<&'a Row>>,
    first: Span,
}

impl Kiss {
    pub fn specification(&self) -> Result<FlowSpecification, Diagnostic> {
        self.table()?;
        let first =
            self.rows.first().ok_or_else(|| Diagnostic::unplaced(Code::KissSyntax, "the table has no rows"))?.span;
        let width = self.codes.first().map(Vec::len);
        if self.inputs > MAX_INPUTS {
            return Err(too_many(first, MAX_INPUTS, "inputs"));
        } else if width > Some(MAX_SIGNALS) {
            return Err(too_many(first, MAX_SIGNALS, "state signals"));
        }
        let mut of = vec![Vec::new(); self.states.len()];
        for row in &self.rows {
            for rows in of[row.state.map_or(0..self.states.len(), |state| state..state + 1)].iter_mut() {
                rows.push(row);
            }
        }
        let starts =
            of[0].clone().into_iter().filter(|row| row.next.is_some()).flat_map(|row| points(row, self.inputs));
        let word = |code: &Vec<bool>| code.iter().rfold(0, |word, &bit| word << 1 | u64::from(bit));
        let names = FlowSpecification {
            inputs: names_or_numbers(&self.ports.inputs, self.inputs, "x"),
            outputs: names_or_numbers(&self.ports.outputs, self.outputs, "y"),
            states: self.states.clone(),
            codes: width.map(|width| Codes { width, words: self.codes.iter().map(word).collect() }),
            ..FlowSpecification::default()
        };
        names.explore(&mut Rows { outputs: self.outputs, of, first }, starts)
    }
}

/// The input vectors of a row. There are fewer if they are far too many anyway.
fn points(row: &Row, inputs: usize) -> impl Iterator<Item = Point> {
    let base =
        row.product.iter().filter(|literal| literal.1).fold(Point::EMPTY, |point, literal| point.flipped(literal.0));
    let free: Vec<usize> =
        (0..inputs).filter(|&at| row.product.iter().all(|literal| literal.0 != at)).take(31).collect();
    (0..1u32 << free.len()).map(move |choice| {
        let chosen = free.iter().enumerate().filter(|(bit, _)| choice >> bit & 1 == 1);
        chosen.fold(base, |point, (_, &input)| point.flipped(input))
    })
}

impl Rows<'_> {
    fn matching(&self, state: usize, inputs: Point) -> impl Iterator<Item = &Row> {
        self.of[state]
            .iter()
            .copied()
            .filter(move |row| row.product.iter().all(|&(at, level)| inputs.contains(at) == level))
    }
}

impl FlowTable for Rows<'_> {
    fn entry(&mut self, state: usize, inputs: Point) -> Result<Option<Entry>, Diagnostic> {
        let (mut next, mut outputs) = (None, vec![None; self.outputs]);
        for row in self.matching(state, inputs) {
            next = next.or(row.next);
            for &(output, level) in row.outputs.iter() {
                outputs[output] = Some(level);
            }
        }
        Ok(next.map(|next| Entry { next, outputs }))
    }

    fn place(&self, state: usize, inputs: Point) -> Span {
        self.matching(state, inputs).chain(self.of[state].iter().copied()).next().map_or(self.first, |row| row.span)
    }
}
