//! `.pair` and `.symbolic`: binary inputs that a decoder turns into one multi-valued input.

use super::Layout;
use super::header::error;
use crate::cover::{Cover, Domain};
use crate::diagnostic::Diagnostic;
use crate::formats::words::{Word, names_or_numbers};

/// A group of so many inputs has 1024 values.
const LARGEST_GROUP: usize = 10;

/// As written: inputs by name or by position, the highest first; and names for the values, from 0 up.
pub struct Group<'a> {
    inputs: Vec<Word<'a>>,
    values: Vec<Word<'a>>,
}

fn words(text: Word<'_>) -> Vec<Word<'_>> {
    text.text
        .split(|mark: char| mark.is_whitespace() || "(),".contains(mark))
        .filter(|word| !word.is_empty())
        .map(|word| text.part(word))
        .collect()
}

impl<'a> Group<'a> {
    /// `.pair 2 (a b) (c d)`
    pub fn pairs(line: Word<'a>) -> Result<Vec<Group<'a>>, Diagnostic> {
        match &words(line)[..] {
            [_, count, inputs @ ..] if inputs.len() % 2 == 0 && count.text.parse() == Ok(inputs.len() / 2) => {
                Ok(inputs.chunks(2).map(|pair| Group { inputs: pair.to_vec(), values: Vec::new() }).collect())
            }
            _ => Err(error(line.span, "expected the number of pairs, and then the pairs, as in `.pair 1 (a b)`")),
        }
    }

    /// `.symbolic a b ; add sub shift load ;`
    pub fn symbolic(line: Word<'a>) -> Result<Group<'a>, Diagnostic> {
        let mut parts = line.text.split(';').map(|part| words(line.part(part)));
        let (inputs, values) = (parts.next().unwrap_or_default().split_off(1), parts.next().unwrap_or_default());
        if !(1..=LARGEST_GROUP).contains(&inputs.len()) || !values.is_empty() && values.len() != 1 << inputs.len() {
            return Err(error(
                line.span,
                format!("expected up to {LARGEST_GROUP} inputs, `;`, and a name for each of their values"),
            ));
        }
        Ok(Group { inputs, values })
    }
}

/// Where each input goes: the ungrouped binary ones, then those that were multi-valued, then the groups.
pub struct Regrouping {
    kept: Vec<usize>,
    groups: Vec<Vec<usize>>,
}

impl Regrouping {
    /// Changes `layout` to have the groups.
    pub fn new(groups: &[Group], layout: &mut Layout) -> Result<Regrouping, Diagnostic> {
        let (binary, names) = (layout.domain.binary, names_or_numbers(&layout.input_names, layout.domain.binary, "x"));
        let mut regrouping = Regrouping { kept: (0..layout.domain.inputs()).collect(), groups: Vec::new() };
        for group in groups {
            let mut inputs = Vec::new();
            for word in &group.inputs {
                let input = names.iter().position(|name| name == word.text).or(word.text.parse().ok());
                let place = regrouping.kept.iter().position(|&kept| Some(kept) == input && kept < binary);
                let place = place.ok_or_else(|| {
                    error(word.span, format!("{} is no binary input, or is in a group already", word.shown()))
                })?;
                inputs.push(regrouping.kept.remove(place));
            }
            let literal = |value: usize, at: usize| {
                format!("{}{}", names[inputs[at]], if value >> (inputs.len() - 1 - at) & 1 == 1 { "" } else { "'" })
            };
            let product = |value| (0..inputs.len()).map(|at| literal(value, at)).collect::<Vec<_>>().join(".");
            let name =
                |value: usize| group.values.get(value).map_or_else(|| product(value), |name| name.text.to_owned());
            layout.value_names.push((0..1 << inputs.len()).map(name).collect());
            layout.domain.sizes.push(1 << inputs.len());
            layout.domain.binary -= inputs.len();
            regrouping.groups.push(inputs);
        }
        layout.input_names =
            regrouping.kept.iter().filter_map(|&input| layout.input_names.get(input).cloned()).collect();
        Ok(regrouping)
    }

    pub fn apply(&self, cover: &Cover, domain: &Domain) -> Cover {
        let mut regrouped = Cover::new(domain.inputs(), cover.outputs());
        for cube in cover.iter() {
            let excluded = self.groups.iter().flat_map(|inputs| {
                let differs = move |value: usize| {
                    (0..inputs.len())
                        .any(|at| cube.value_of(inputs[at]) == Some(value >> (inputs.len() - 1 - at) & 1 == 0))
                };
                (0..1 << inputs.len()).map(move |value| differs(value).then_some(false))
            });
            let values = self.kept.iter().map(|&input| cube.value_of(input)).chain(excluded);
            regrouped.add(values.enumerate().filter_map(|(input, value)| Some((input, value?))), cube.outputs());
        }
        regrouped
    }
}
