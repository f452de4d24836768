//! The steps that the two-level engines take: towards all primes, and in the heuristic's passes.

use super::{BooleanFunction, MAX_LISTED, ordered};
use crate::base::budget::Budget;
use crate::base::diagnostic::count;
use crate::base::effort::Effort;
use crate::explain::page::{Cell, Page, digit, listed};
use crate::logic::two_level::classic::{self, Method};
use crate::logic::two_level::{self, Cover, Cube, Function, OffOrDontCare};

const WORK: u64 = 1 << 28;
/// Implicants in all rounds of a table that is shown.
const MAX_IMPLICANTS: usize = 120;

/// `1-0-`.
fn pattern(cube: Cube, inputs: usize) -> String {
    (0..inputs).map(|input| digit(cube.value_of(input))).collect()
}

/// Shows how the primes are found, and gives those that hold a one.
pub fn primes(page: &mut Page, subject: &BooleanFunction) -> Option<Cover> {
    let function = subject.function();
    let primes = classic::primes(&function, Method::Diagram, &mut Budget::new(WORK)).ok()?;
    let rounds = (subject.inputs.len() <= MAX_LISTED)
        .then(|| classic::steps(&function, Method::Tabular, &mut Budget::new(WORK)));
    match rounds.and_then(Result::ok).filter(|rounds| rounds.iter().map(Cover::len).sum::<usize>() <= MAX_IMPLICANTS) {
        Some(rounds) => tabular(page, subject, &rounds),
        None => consensus(page, subject),
    }
    Some(primes)
}

fn tabular(page: &mut Page, subject: &BooleanFunction, rounds: &[Cover]) {
    page.section("Primes, by Quine and McCluskey");
    page.say("Each round merges two products that differ in one input. A product that merges with none is prime.");
    let inputs = subject.inputs.len();
    for (number, round) in rounds.iter().enumerate() {
        let ones = |cube: Cube| cube.literals().filter(|literal| literal.1).count();
        let points = |cube: Cube| std::collections::BTreeSet::from_iter(cube.points(inputs));
        let mut cubes: Vec<Cube> = round.iter().collect();
        cubes.sort_by_cached_key(|&cube| (ones(cube), points(cube)));
        let row = |cube: Cube| {
            let is_prime = rounds.get(number + 1).is_none_or(|next| !next.iter().any(|larger| larger.contains(cube)));
            let outcome =
                if is_prime { format!("prime: {}", subject.writer().sum(vec![cube], "")) } else { "merges".to_owned() };
            let minterms = listed(points(cube).iter().map(usize::to_string));
            [
                ones(cube).to_string().into(),
                minterms.into(),
                pattern(cube, inputs).into(),
                Cell::marked_if(is_prime, outcome),
            ]
        };
        page.table(
            ["ones", "minterms", &subject.inputs.join(" "), &format!("round {}", number + 1)],
            cubes.into_iter().map(row),
        );
    }
}

fn consensus(page: &mut Page, subject: &BooleanFunction) {
    let allowed = subject.derived(|point| subject.values[point].or(Some(true)));
    let start = two_level::minimize(&allowed.function(), Effort::Quick).cover;
    let Ok(steps) = classic::steps(&Function::complete(start.clone()), Method::Consensus, &mut Budget::new(WORK))
    else {
        return;
    };
    page.section("Primes, by consensus");
    page.say("From x p and x' q follows p q. Tison's method takes each input once, and drops the products that others contain.");
    page.lines([format!("start: {}", subject.sum(&start))]);
    let lacking = |cover: &Cover, other: &Cover| {
        let missing = cover.with_cubes(cover.iter().filter(|&cube| other.iter().all(|known| known != cube)));
        if missing.len() > 6 {
            count(missing.len(), "product")
        } else {
            listed(ordered(&missing).into_iter().map(|cube| subject.writer().sum(vec![cube], "")))
        }
    };
    let changes = subject.inputs.iter().zip(std::iter::once(&start).chain(&steps).zip(&steps));
    let row = |(input, (before, after)): (&String, (&Cover, &Cover))| {
        [input.clone(), lacking(after, before), lacking(before, after), after.len().to_string()]
    };
    page.table(["input", "added", "dropped", "products"], changes.map(row));
}

/// The loop that functions with too many primes go through, run on this one.
pub fn passes(page: &mut Page, subject: &BooleanFunction) {
    let function = Function { rest: OffOrDontCare::Off(subject.minterms(Some(false))), ..subject.function() };
    page.section("Espresso's passes");
    page.say(
        "Where the primes are too many to list, lgc improves a cover in passes. On this function they go as follows.",
    );
    let row = |(pass, cover): (&str, Cover)| {
        let sum = if cover.len() <= 8 { subject.sum(&cover) } else { String::new() };
        [pass.to_owned(), cover.len().to_string(), cover.literal_count().to_string(), sum]
    };
    let passes = std::iter::once(("minterms", function.on.clone())).chain(two_level::passes(&function));
    page.table(["pass", "products", "literals", "cover"], passes.map(row));
}
