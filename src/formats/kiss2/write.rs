//! Symbolic tables as KISS2 files.

use rustc_hash::FxHashSet;

use super::{ANY, PortNames};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::formats::tokens::{as_one_word, label_line};
use crate::ir::names::{Names, binary};
use crate::ir::state_table::{StateTable, Term};

const MAX_ROWS: usize = 1 << 20;

/// The rows of a state do not overlap unless they say the same.
pub fn write(mut table: StateTable, ports: &PortNames) -> Result<String, Diagnostic> {
    let too_long =
        |_| Diagnostic::unplaced(Code::Limit, format!("this table takes more than {MAX_ROWS} rows as KISS2"));
    let mut terms = table.rows(MAX_ROWS).map_err(too_long)?;
    if terms.is_empty() {
        terms.push(Term { state: 0, product: Vec::new(), next: None, outputs: Vec::new() });
    }
    let mut taken = Names::default();
    for name in ANY.iter() {
        taken.unique(name);
    }
    let names: Vec<String> = table.states.iter().map(|state| taken.unique(&as_one_word(&state.name))).collect();
    let named: FxHashSet<usize> = terms.iter().flat_map(|term| [Some(term.state), term.next]).flatten().collect();
    let mut text = format!(".i {}\n.o {}\n", table.inputs, table.outputs);
    text += &(label_line(".ilb", &ports.inputs) + &label_line(".ob", &ports.outputs));
    text += &format!(".p {}\n.s {}\n.r {}\n", terms.len(), named.len(), names[0]);
    let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(1).min(24);
    for term in &terms {
        let (inputs, outputs) = (marks(&term.product, table.inputs), marks(&term.outputs, table.outputs));
        let (state, next) = (&names[term.state], term.next.map_or("*", |next| &names[next]));
        text += format!("{inputs} {state:width$} {next:width$} {outputs}").trim();
        text.push('\n');
    }
    for (number, state) in table.states.iter().enumerate().filter(|(number, _)| named.contains(number)) {
        text.extend(state.code.as_ref().map(|code| format!(".code {} {}\n", names[number], binary(code))));
    }
    Ok(text + ".e\n")
}

fn marks(values: &[(usize, bool)], width: usize) -> String {
    let mut marks = vec!['-'; width];
    for &(at, value) in values.iter() {
        marks[at] = if value { '1' } else { '0' };
    }
    marks.into_iter().collect()
}
