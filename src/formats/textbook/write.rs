//! Functions and covers as text, one line for each output.

use crate::formats::pla::Layout;
use crate::logic::two_level::{Cover, Cube, TwoLevelFunction, reed_muller};

/// Forms that list points take room in 2^inputs.
pub const MAX_LISTED_INPUTS: usize = 20;

/// A way to write a function in full, as opposed to a minimised cover of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Minterms,
    Maxterms,
    Values,
    CanonicalSum,
    CanonicalProduct,
    ReedMuller,
    SmallestReedMuller,
}

/// The syntax in which sums of products are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// `f = a'b + c`
    Textbook,
    /// `f = (!a&b) | (c);`
    Eqntott,
}

/// Writes products and sums of named variables in one notation.
pub struct Writer {
    names: Vec<String>,
    notation: Notation,
    /// Between the literals of a product: nothing, if each name is a letter and digits.
    and: &'static str,
}

impl Writer {
    pub fn textbook(names: Vec<String>) -> Writer {
        Writer::new(names, Notation::Textbook)
    }

    fn new(names: Vec<String>, notation: Notation) -> Writer {
        let is_letter =
            |name: &String| name.starts_with(char::is_alphabetic) && name.chars().skip(1).all(|c| c.is_ascii_digit());
        let and = match notation {
            Notation::Eqntott => "&",
            Notation::Textbook if names.iter().all(is_letter) => "",
            Notation::Textbook => " ",
        };
        Writer { names, notation, and }
    }

    fn literals(&self, cube: Cube, negated: bool) -> Vec<String> {
        let literal = |(input, value): (usize, bool)| match self.notation {
            _ if value != negated => self.names[input].clone(),
            Notation::Textbook => format!("{}'", self.names[input]),
            Notation::Eqntott => format!("!{}", self.names[input]),
        };
        cube.literals().map(literal).collect()
    }

    pub fn sum(&self, cubes: Vec<Cube>, or: &str) -> String {
        let product = |cube| match joined(self.literals(cube, false), self.and, "1") {
            product if self.notation == Notation::Eqntott => format!("({product})"),
            product => product,
        };
        joined(cubes.into_iter().map(product).collect(), or, "0")
    }

    /// The complement of the sum of `cubes`, as a product of sums.
    pub fn product(&self, cubes: Vec<Cube>) -> String {
        let alone = cubes.len() == 1;
        let sum = |cube: Cube| match joined(self.literals(cube, true), " + ", "0") {
            sum if alone || cube.literal_count() <= 1 => sum,
            sum => format!("({sum})"),
        };
        joined(cubes.into_iter().map(sum).collect(), self.and, "1")
    }
}

fn joined(parts: Vec<String>, separator: &str, if_none: &str) -> String {
    if parts.is_empty() { if_none.to_owned() } else { parts.join(separator) }
}

/// The cubes of an output, short ones first.
pub fn ordered(cover: &Cover, output: usize) -> Vec<Cube<'_>> {
    let mut cubes: Vec<Cube> = cover.iter().filter(|cube| cube.feeds(output)).collect();
    cubes.sort_by_cached_key(|cube| (cube.literal_count(), cube.literals().collect::<Vec<_>>()));
    cubes
}

/// Each output as a sum of products. Where the layout has it flipped, the cover is of its complement.
pub fn equations(layout: &Layout, cover: &Cover, notation: Notation) -> String {
    let (writer, cover) = (Writer::new(layout.all_input_names(), notation), &layout.domain.normalised(cover));
    let equation = |(output, name): (usize, String)| match (notation, layout.flipped.get(output) == Some(&true)) {
        (Notation::Textbook, false) => format!("{name} = {}\n", writer.sum(ordered(cover, output), " + ")),
        (Notation::Textbook, true) => format!("{name} = {}\n", writer.product(ordered(cover, output))),
        (Notation::Eqntott, false) => format!("{name} = {};\n", writer.sum(ordered(cover, output), " | ")),
        (Notation::Eqntott, true) => format!("{name} = !({});\n", writer.sum(ordered(cover, output), " | ")),
    };
    layout.all_output_names().into_iter().enumerate().map(equation).collect()
}

/// The function itself. Reed-Muller forms take its don't-cares as 0, and the canonical forms leave them out.
pub fn listed(layout: &Layout, function: &TwoLevelFunction, form: Form) -> String {
    let writer = Writer::new(layout.all_input_names(), Notation::Textbook);
    let line = |(output, name): (usize, String)| {
        let values = function.values(output);
        let ones = || values.iter().map(|&value| value == Some(true)).collect::<Vec<bool>>();
        let text = match form {
            Form::Minterms => numbers("Σm", &values, Some(true)) + &dont_cares(" + d", &values),
            Form::Maxterms => numbers("ΠM", &values, Some(false)) + &dont_cares(" · d", &values),
            Form::Values => {
                values.iter().map(|value| value.map_or('-', |value| if value { '1' } else { '0' })).collect()
            }
            Form::CanonicalSum => writer.sum(minterms(&values, true).iter().collect(), " + "),
            Form::CanonicalProduct => writer.product(minterms(&values, false).iter().collect()),
            Form::ReedMuller => writer.sum(ordered(&reed_muller::positive(&ones()), 0), " ^ "),
            Form::SmallestReedMuller => writer.sum(ordered(&reed_muller::smallest(&ones()), 0), " ^ "),
        };
        let is_numbered = matches!(form, Form::Minterms | Form::Maxterms | Form::Values);
        if is_numbered {
            format!("{name}({}) = {text}\n", writer.names.join(", "))
        } else {
            format!("{name} = {text}\n")
        }
    };
    layout.all_output_names().into_iter().enumerate().map(line).collect()
}

fn points(values: &[Option<bool>], wanted: Option<bool>) -> impl Iterator<Item = usize> {
    (0..values.len()).filter(move |&point| values[point] == wanted)
}

fn numbers(before: &str, values: &[Option<bool>], wanted: Option<bool>) -> String {
    format!("{before}({})", points(values, wanted).map(|point| point.to_string()).collect::<Vec<_>>().join(", "))
}

fn dont_cares(before: &str, values: &[Option<bool>]) -> String {
    if values.contains(&None) { numbers(before, values, None) } else { String::new() }
}

fn minterms(values: &[Option<bool>], wanted: bool) -> Cover {
    let inputs = values.len().ilog2() as usize;
    let mut cover = Cover::new(inputs, 1);
    for point in points(values, Some(wanted)) {
        cover.add((0..inputs).map(|input| (input, point >> (inputs - 1 - input) & 1 == 1)), [0]);
    }
    cover
}
