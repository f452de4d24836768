//! The steps that the two-level engines take: towards all primes, and in the heuristic's passes.

use super::{BooleanFunction, MAX_LISTED, ordered};
use crate::base::budget::Budget;
use crate::base::diagnostic::count;
use crate::base::effort::Effort;
use crate::explain::page::{Cell, Page, digit, listed};
use crate::logic::two_level::classic::{self, PrimeMethod};
use crate::logic::two_level::{self, Cover, Cube, OffOrDontCare, TwoLevelFunction};

const WORK: u64 = 1 << 28;
/// Implicants in all rounds of a table that is shown.
const MAX_IMPLICANTS: usize = 120;

/// `1-0-`.
fn pattern(cube: Cube, inputs: usize) -> String {
    (0..inputs).map(|input| digit(cube.value_of(input))).collect()
}

/// Shows how the primes are found, and gives those that hold a one.
pub fn primes(page: &mut Page, function: &BooleanFunction) -> Option<Cover> {
    let covers = function.as_covers();
    let primes = classic::primes(&covers, PrimeMethod::Diagram, &mut Budget::new(WORK)).ok()?;
    let rounds = (function.inputs.len() <= MAX_LISTED)
        .then(|| classic::steps(&covers, PrimeMethod::Tabular, &mut Budget::new(WORK)));
    match rounds.and_then(Result::ok).filter(|rounds| rounds.iter().map(Cover::len).sum::<usize>() <= MAX_IMPLICANTS) {
        Some(rounds) => tabular(page, function, &rounds),
        None => consensus(page, function),
    }
    Some(primes)
}

fn tabular(page: &mut Page, function: &BooleanFunction, rounds: &[Cover]) {
    page.section("Primes, by Quine and McCluskey");
    page.say("Each round merges two products that differ in one input. A product that merges with none is prime.");
    let inputs = function.inputs.len();
    for (number, round) in rounds.iter().enumerate() {
        let ones = |cube: Cube| cube.literals().filter(|literal| literal.1).count();
        let points = |cube: Cube| std::collections::BTreeSet::from_iter(cube.points(inputs));
        let mut cubes: Vec<Cube> = round.iter().collect();
        cubes.sort_by_cached_key(|&cube| (ones(cube), points(cube)));
        let row = |cube: Cube| {
            let is_prime = rounds.get(number + 1).is_none_or(|next| !next.iter().any(|larger| larger.contains(cube)));
            let outcome = if is_prime {
                format!("prime: {}", function.writer().sum(vec![cube], ""))
            } else {
                "merges".to_owned()
            };
            let minterms = listed(points(cube).iter().map(usize::to_string));
            [
                ones(cube).to_string().into(),
                minterms.into(),
                pattern(cube, inputs).into(),
                Cell::marked_if(is_prime, outcome),
            ]
        };
        page.table(
            ["ones", "minterms", &function.inputs.join(" "), &format!("round {}", number + 1)],
            cubes.into_iter().map(row),
        );
    }
}

fn consensus(page: &mut Page, function: &BooleanFunction) {
    let allowed = function.derived(|point| function.values[point].or(Some(true)));
    let start = two_level::minimize(&allowed.as_covers(), Effort::Quick).cover;
    let Ok(steps) =
        classic::steps(&TwoLevelFunction::complete(start.clone()), PrimeMethod::Consensus, &mut Budget::new(WORK))
    else {
        return;
    };
    page.section("Primes, by consensus");
    page.say("From x p and x' q follows p q. Tison's method takes each input once, and drops the products that others contain.");
    page.lines([format!("start: {}", function.sum(&start))]);
    let lacking = |cover: &Cover, other: &Cover| {
        let missing = cover.with_cubes(cover.iter().filter(|&cube| other.iter().all(|known| known != cube)));
        if missing.len() > 6 {
            count(missing.len(), "product")
        } else {
            listed(ordered(&missing).into_iter().map(|cube| function.writer().sum(vec![cube], "")))
        }
    };
    let changes = function.inputs.iter().zip(std::iter::once(&start).chain(&steps).zip(&steps));
    let row = |(input, (before, after)): (&String, (&Cover, &Cover))| {
        [input.clone(), lacking(after, before), lacking(before, after), after.len().to_string()]
    };
    page.table(["input", "added", "dropped", "products"], changes.map(row));
}

/// The loop that functions with too many primes go through, run on this one.
pub fn passes(page: &mut Page, function: &BooleanFunction) {
    let covers =
        TwoLevelFunction { off_or_free: OffOrDontCare::Off(function.minterms(Some(false))), ..function.as_covers() };
    page.section("Espresso's passes");
    page.say(
        "Where the primes are too many to list, lgc improves a cover in passes. On this function they go as follows.",
    );
    let row = |(pass, cover): (&str, Cover)| {
        let sum = if cover.len() <= 8 { function.sum(&cover) } else { String::new() };
        [pass.to_owned(), cover.len().to_string(), cover.literal_count().to_string(), sum]
    };
    let passes = std::iter::once(("minterms", covers.on.clone())).chain(two_level::passes(&covers));
    page.table(["pass", "products", "literals", "cover"], passes.map(row));
}
