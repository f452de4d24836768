//! Functions given on the command line.

use std::ops::RangeInclusive;

use super::expression::{self, Kind};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Code, Diagnostic, count};
use crate::formats::pla::{Layout, Pla};
use crate::formats::tokens::{MAX_COLUMNS, Word};
use crate::logic::bdd::Manager;
use crate::logic::two_level::{Cover, OffOrDontCare, TwoLevelFunction};

const MAX_PRODUCTS: u64 = 1 << 20;

/// A text for each output, in one of the three ways.
#[derive(Default)]
pub struct Given<'a> {
    pub variables: Option<Word<'a>>,
    pub minterms: Vec<Word<'a>>,
    pub values: Vec<Word<'a>>,
    pub expressions: Vec<Word<'a>>,
    /// Numbers of points: one list for all outputs, or one for each.
    pub dont_cares: Vec<Word<'a>>,
}

fn error(word: Word, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::FunctionSyntax, word.span, message)
}

pub fn read(given: &Given) -> Result<Pla, Diagnostic> {
    let mut variables = given.variables.map(variable_names).transpose()?.unwrap_or_default();
    let texts = given.minterms.iter().chain(&given.values).chain(&given.expressions);
    let (names, texts): (Vec<Option<&str>>, Vec<Word>) = texts.map(|&text| without_name(text)).unzip();
    let (on, mut free) = if !given.expressions.is_empty() {
        let on = from_expressions(&texts, &mut variables)?;
        (on.clone(), on.empty())
    } else if !given.values.is_empty() {
        from_values(&texts, &mut variables)?
    } else {
        let on = from_minterms(&texts, &given.dont_cares, &mut variables)?;
        (on.clone(), on.empty())
    };
    if let Some(&list) = given.dont_cares.get(1).filter(|_| given.dont_cares.len() != texts.len()) {
        return Err(error(
            list,
            format!("give one list of don't-cares, or one for each of the {}", count(texts.len(), "output")),
        ));
    }
    for (output, &list) in given.dont_cares.iter().cycle().take(texts.len()).enumerate() {
        add_points(&mut free, list, output)?;
    }
    let default = |output| if texts.len() == 1 { "f".to_owned() } else { format!("f{output}") };
    let names = names.iter().enumerate().map(|(output, name)| name.map_or_else(|| default(output), str::to_owned));
    Ok(Pla {
        layout: Layout::binary(variables, names.collect()),
        function: TwoLevelFunction { on, off_or_free: OffOrDontCare::Free(free) },
    })
}

/// Splits off `name =` or `name(a, b) =`.
fn without_name(text: Word<'_>) -> (Option<&str>, Word<'_>) {
    match text.text.split_once('=') {
        Some((name, rest)) => {
            (name.split('(').next().map(str::trim).filter(|name| !name.is_empty()), text.part(rest.trim()))
        }
        None => (None, text.part(text.text.trim())),
    }
}

fn items(list: Word<'_>) -> impl Iterator<Item = Word<'_>> {
    list.text
        .split(|mark: char| mark == ',' || mark.is_whitespace())
        .filter(|item| !item.is_empty())
        .map(move |item| list.part(item))
}

/// Names, or their number.
pub(super) fn variable_names(list: Word) -> Result<Vec<String>, Diagnostic> {
    if list.text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Ok(letters(list.width(Code::FunctionSyntax)?));
    }
    let mut names: Vec<String> = Vec::new();
    for name in items(list).take(MAX_COLUMNS) {
        if names.iter().any(|earlier| earlier == name.text) {
            return Err(error(name, format!("{} is named twice", name.shown())));
        }
        names.push(name.text.to_owned());
    }
    Ok(names)
}

/// The first five letters, since `f` names the function; or else numbered variables.
fn letters(count: usize) -> Vec<String> {
    let name = |at: usize| if count <= 5 { char::from(b'a' + at as u8).to_string() } else { format!("x{at}") };
    (0..count).map(name).collect()
}

/// Numbers and ranges such as `4-7`, perhaps inside `m(...)`.
fn ranges(list: Word<'_>) -> Result<Vec<(Word<'_>, RangeInclusive<u64>)>, Diagnostic> {
    let wrapped =
        list.text.split_once('(').filter(|(before, _)| ["", "m", "d", "Σ", "Σm", "∑", "∑m"].contains(&before.trim()));
    let inner = wrapped.and_then(|(_, rest)| rest.strip_suffix(')')).unwrap_or(list.text);
    let range = |item: Word<'_>| {
        let (first, last) = item.text.split_once('-').unwrap_or((item.text, item.text));
        let range = first.parse().ok().zip(last.parse().ok()).filter(|(first, last)| first <= last);
        range
            .map(|(first, last)| first..=last)
            .ok_or_else(|| error(item, format!("expected a number or a range such as `4-7`, found {}", item.shown())))
    };
    items(list.part(inner)).map(|item| Ok((item, range(item)?))).collect()
}

/// A range takes a cube for each of its aligned blocks.
fn add_points(cover: &mut Cover, list: Word, output: usize) -> Result<(), Diagnostic> {
    let inputs = cover.inputs();
    for (item, range) in ranges(list)? {
        let (mut first, end) = (u128::from(*range.start()), u128::from(*range.end()) + 1);
        if inputs < 64 && end > 1 << inputs {
            return Err(error(
                item,
                format!("with {}, the last point is {}", count(inputs, "variable"), (1_u64 << inputs) - 1),
            ));
        }
        while first < end {
            let open = first.trailing_zeros().min((end - first).ilog2()) as usize;
            cover.add((open..inputs).map(|bit| (inputs - 1 - bit, bit < 64 && first >> bit & 1 == 1)), [output]);
            first += 1 << open;
        }
    }
    Ok(())
}

fn from_minterms(lists: &[Word], dont_cares: &[Word], variables: &mut Vec<String>) -> Result<Cover, Diagnostic> {
    if variables.is_empty() {
        let all = lists.iter().chain(dont_cares).map(|&list| ranges(list)).collect::<Result<Vec<_>, _>>()?;
        *variables =
            letters(all.iter().flatten().map(|(_, range)| *range.end()).fold(1, u64::max).ilog2() as usize + 1);
    }
    let mut on = Cover::new(variables.len(), lists.len());
    for (output, &list) in lists.iter().enumerate() {
        add_points(&mut on, list, output)?;
    }
    Ok(on)
}

/// The ones and the don't-cares. A string starts with the value at point 0.
fn from_values(strings: &[Word], variables: &mut Vec<String>) -> Result<(Cover, Cover), Diagnostic> {
    let marks =
        |string: Word<'_>| string.text.char_indices().filter(|&(_, mark)| !" _,".contains(mark)).collect::<Vec<_>>();
    if variables.is_empty() {
        *variables = letters(marks(strings[0]).len().next_power_of_two().ilog2() as usize);
    }
    let inputs = variables.len();
    let (mut on, mut free) = (Cover::new(inputs, strings.len()), Cover::new(inputs, strings.len()));
    for (output, &string) in strings.iter().enumerate() {
        let marks = marks(string);
        if inputs >= 32 || marks.len() != 1 << inputs {
            return Err(error(
                string,
                format!("{} need 2^{inputs} values, but here are {}", count(inputs, "variable"), marks.len()),
            ));
        }
        for (point, (at, mark)) in marks.into_iter().enumerate() {
            let literals = (0..inputs).map(|bit| (inputs - 1 - bit, point >> bit & 1 == 1));
            match mark {
                '0' => {}
                '1' => on.add(literals, [output]),
                '-' | 'x' | 'X' | 'd' | '*' => free.add(literals, [output]),
                _ => {
                    return Err(error(string.part(&string.text[at..at + mark.len_utf8()]), "expected `0`, `1` or `-`"));
                }
            }
        }
    }
    Ok((on, free))
}

/// Without given names, the variables are in alphabetical order.
fn from_expressions(texts: &[Word], variables: &mut Vec<String>) -> Result<Cover, Diagnostic> {
    let tokens = texts.iter().map(|&text| expression::tokens(text, variables)).collect::<Result<Vec<_>, _>>()?;
    if variables.is_empty() {
        variables.extend(
            tokens.iter().flatten().filter(|(kind, _)| *kind == Kind::Variable).map(|(_, word)| word.text.to_owned()),
        );
        variables.sort_by_cached_key(|name| (name.chars().next(), name.len(), name.clone()));
        variables.dedup();
    }
    let (mut manager, mut on) = (Manager::new(1 << 22), Cover::new(variables.len(), texts.len()));
    for (output, (tokens, text)) in tokens.iter().zip(texts).enumerate() {
        let value = expression::evaluate(tokens, variables, &mut manager)?;
        let too_large =
            |_| Diagnostic::new(Code::Limit, text.span, "this expression is too large as a sum of products");
        let products = manager.isop(value, value, &mut Budget::new(MAX_PRODUCTS)).map_err(too_large)?;
        for product in products {
            on.add(product, [output]);
        }
    }
    Ok(on)
}
