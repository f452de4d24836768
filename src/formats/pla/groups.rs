//! `.pair` and `.symbolic`: binary inputs that a decoder turns into one multi-valued input.

use super::Layout;
use super::header::error;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::formats::tokens::{MAX_COLUMNS, Word, names_or_numbers};
use crate::logic::two_level::{Cover, Domain};

/// A group of so many inputs has 1024 values.
const MAX_GROUP_SIZE: usize = 10;

/// A `.pair` or `.symbolic` group as it is written: inputs by name or by position, the highest first; and names for the
/// values, from 0 up.
pub struct Group<'a> {
    inputs: Vec<Word<'a>>,
    values: Vec<Word<'a>>,
    order: Order,
}

/// Which column stands for which value of the inputs.
#[derive(Clone, Copy)]
enum Order {
    /// `.symbolic` starts with all inputs 0.
    Rising,
    /// `.pair` starts with both inputs 1, as in Espresso.
    Falling,
}

impl Order {
    /// The level of input `at` of `inputs` in a column.
    fn level(self, column: usize, at: usize, inputs: usize) -> bool {
        let bit = column >> (inputs - 1 - at) & 1 == 1;
        match self {
            Order::Rising => bit,
            Order::Falling => !bit,
        }
    }
}

/// The names and numbers in a word, without brackets and commas.
fn items(word: Word<'_>) -> impl Iterator<Item = Word<'_>> {
    word.text.split(['(', ')', ',']).filter(|item| !item.is_empty()).map(move |item| word.part(item))
}

impl<'a> Group<'a> {
    /// Whether the arguments of `.pair` have fewer pairs than they announce.
    pub fn lacks_pairs(arguments: &[Word]) -> bool {
        let mut items = arguments.iter().copied().flat_map(items);
        let Some(count) = items.next() else { return true };
        count.text.parse().is_ok_and(|count: usize| count <= MAX_COLUMNS && items.count() < 2 * count)
    }

    /// `.pair 2 (a b) (c d)`
    pub fn pairs(line: Span, arguments: &[Word<'a>]) -> Result<Vec<Group<'a>>, Diagnostic> {
        match &Vec::from_iter(arguments.iter().copied().flat_map(items))[..] {
            [count, inputs @ ..] if inputs.len() % 2 == 0 && count.text.parse() == Ok(inputs.len() / 2) => {
                let group =
                    |pair: &[Word<'a>]| Group { inputs: pair.to_vec(), values: Vec::new(), order: Order::Falling };
                Ok(inputs.chunks(2).map(group).collect())
            }
            _ => Err(error(line, "expected the number of pairs, and then the pairs, as in `.pair 1 (a b)`")),
        }
    }

    /// `.symbolic a b ; add sub shift load ;`
    pub fn symbolic(line: Span, arguments: &[Word<'a>]) -> Result<Group<'a>, Diagnostic> {
        let (mut inputs, mut values, mut has_inputs) = (Vec::new(), Vec::new(), false);
        for word in arguments {
            for part in word.text.split_inclusive(';') {
                let list = if has_inputs { &mut values } else { &mut inputs };
                list.extend(items(word.part(part.trim_end_matches(';'))));
                has_inputs |= part.ends_with(';');
            }
        }
        if !(1..=MAX_GROUP_SIZE).contains(&inputs.len()) || !values.is_empty() && values.len() != 1 << inputs.len() {
            let message = format!("expected up to {MAX_GROUP_SIZE} inputs, `;`, and a name for each of their values");
            return Err(error(line, message));
        }
        Ok(Group { inputs, values, order: Order::Rising })
    }
}

/// Where each input goes: the ungrouped binary ones, then those that were multi-valued, then the groups.
pub struct Regrouping {
    kept: Vec<usize>,
    groups: Vec<(Vec<usize>, Order)>,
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
                format!("{}{}", names[inputs[at]], if group.order.level(value, at, inputs.len()) { "" } else { "'" })
            };
            let product = |value| (0..inputs.len()).map(|at| literal(value, at)).collect::<Vec<_>>().join(".");
            let name =
                |value: usize| group.values.get(value).map_or_else(|| product(value), |name| name.text.to_owned());
            layout.value_names.push((0..1 << inputs.len()).map(name).collect());
            layout.domain.sizes.push(1 << inputs.len());
            layout.domain.binary -= inputs.len();
            regrouping.groups.push((inputs, group.order));
        }
        layout.input_names =
            regrouping.kept.iter().filter_map(|&input| layout.input_names.get(input).cloned()).collect();
        Ok(regrouping)
    }

    pub fn apply(&self, cover: &Cover, domain: &Domain) -> Cover {
        let mut regrouped = Cover::new(domain.inputs(), cover.outputs());
        for cube in cover.iter() {
            let excluded = self.groups.iter().flat_map(|(inputs, order)| {
                let differs = move |value: usize| {
                    (0..inputs.len()).any(|at| cube.value_of(inputs[at]) == Some(!order.level(value, at, inputs.len())))
                };
                (0..1 << inputs.len()).map(move |value| differs(value).then_some(false))
            });
            let values = self.kept.iter().map(|&input| cube.value_of(input)).chain(excluded);
            regrouped.add(values.enumerate().filter_map(|(input, value)| Some((input, value?))), cube.outputs());
        }
        regrouped
    }
}
