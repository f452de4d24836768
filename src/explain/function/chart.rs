//! The prime chart, its essential primes, and Petrick's product for what they leave.

use super::{BooleanFunction, ordered};
use crate::base::diagnostic::count;
use crate::explain::page::{Cell, Page, listed};
use crate::logic::two_level::{Cover, Cube};

const MAX_PRIMES: usize = 32;
const MAX_MINTERMS: usize = 32;
/// Terms of Petrick's product while it is multiplied out.
const MAX_TERMS: usize = 48;

/// A set of primes.
type Set = u32;

fn members(set: Set) -> impl Iterator<Item = usize> {
    (0..MAX_PRIMES).filter(move |prime| set >> prime & 1 == 1)
}

fn named(set: Set, separator: &str) -> String {
    members(set).map(|prime| format!("P{}", prime + 1)).collect::<Vec<_>>().join(separator)
}

/// Without the sets that contain another: x + x y = x, and x (x + y) = x.
fn absorbed(mut sets: Vec<Set>) -> Vec<Set> {
    sets.sort_by_key(|&set| (set.count_ones(), std::cmp::Reverse(set.reverse_bits())));
    sets.dedup();
    sets.iter().copied().filter(|&set| !sets.iter().any(|&other| other != set && other & set == other)).collect()
}

pub fn chart(page: &mut Page, function: &BooleanFunction, primes: &Cover) {
    page.section("Prime chart");
    let (minterms, cubes) = (Vec::from_iter(function.points(Some(true))), ordered(primes));
    if cubes.len() > MAX_PRIMES || minterms.len() > MAX_MINTERMS {
        return page.say(format!(
            "It has {} and {}, too many to show.",
            count(cubes.len(), "prime"),
            count(minterms.len(), "minterm")
        ));
    }
    let holds = |cube: Cube, minterm: usize| cube.points(function.inputs.len()).any(|point| point == minterm);
    let column =
        |&minterm: &usize| (0..cubes.len()).filter(|&prime| holds(cubes[prime], minterm)).map(|prime| 1 << prime).sum();
    let columns: Vec<Set> = minterms.iter().map(column).collect();
    let essential = columns.iter().filter(|column| column.is_power_of_two()).fold(0, |all, column| all | column);
    let row = |(prime, &cube): (usize, &Cube)| {
        let name = format!("P{} = {}", prime + 1, function.writer().sum(vec![cube], ""));
        let marks = columns
            .iter()
            .map(move |&column| Cell::marked_if(column == 1 << prime, ["", "x"][(column >> prime & 1) as usize]));
        std::iter::once(Cell::from(name)).chain(marks)
    };
    page.table(
        std::iter::once("prime".to_owned()).chain(minterms.iter().map(usize::to_string)),
        cubes.iter().enumerate().map(row),
    );
    let alone = match essential {
        0 => "No prime is alone in a column, so none is essential.".to_owned(),
        _ => format!("A prime that is alone in a column is essential: {}.", named(essential, ", ")),
    };
    let left = Vec::from_iter(minterms.iter().zip(&columns).filter(|(_, column)| *column & essential == 0));
    if left.is_empty() {
        return page.say(format!("{alone} Those cover every minterm."));
    }
    page.say(format!("{alone} That leaves {}.", listed(left.iter().map(|(minterm, _)| minterm.to_string()))));
    petrick(page, function, &cubes, essential, &absorbed(left.iter().map(|(_, column)| **column).collect()));
}

fn petrick(page: &mut Page, function: &BooleanFunction, cubes: &[Cube], essential: Set, sums: &[Set]) {
    page.section("Petrick's product");
    page.say(
        "Each minterm that is left needs one of its primes. Multiplied out, each term is a way to cover them all.",
    );
    let product: String = sums.iter().map(|&sum| format!("({})", named(sum, " + "))).collect();
    let multiplied = sums.iter().try_fold(vec![0], |terms: Vec<Set>, &sum| {
        let terms = absorbed(terms.iter().flat_map(|&term| members(sum).map(move |prime| term | 1 << prime)).collect());
        (terms.len() <= MAX_TERMS).then_some(terms)
    });
    let Some(terms) = multiplied else {
        page.lines([product]);
        return page.say(format!("That passes {MAX_TERMS} terms, so it is left to branch and bound."));
    };
    page.lines([product, format!("= {}", terms.iter().map(|&term| named(term, " ")).collect::<Vec<_>>().join(" + "))]);
    let cost = |term: Set| (term.count_ones(), members(term).map(|prime| cubes[prime].literal_count()).sum::<usize>());
    let least = terms.iter().map(|&term| cost(term)).min();
    let cheapest = Vec::from_iter(terms.into_iter().filter(|&term| Some(cost(term)) == least));
    page.say(format!("The cheapest terms and the essential primes give {}.", count(cheapest.len(), "minimum sum")));
    let sum = |term: Set| function.writer().sum(members(term | essential).map(|prime| cubes[prime]).collect(), " + ");
    page.lines(cheapest.into_iter().map(|term| format!("{} = {}", function.name, sum(term))));
}
