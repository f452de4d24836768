//! The solutions of Boolean equations, as a textbook writes them.

use crate::base::budget::{Budget, OutOfBudget};
use crate::base::effort::Effort;
use crate::check::model_check::solve;
use crate::formats::pla::Layout;
use crate::formats::textbook::{self, Equations, Notation};
use crate::logic::bdd::{Bdd, Manager};
use crate::logic::two_level::{self, Cover, OffOrDontCare, TwoLevelFunction};

const MAX_PRODUCTS: u64 = 100_000;
/// A sum of no more products is minimised.
const MAX_MINIMISED: usize = 1000;

/// Whether solutions are given as formulas with parameters, or listed as cubes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Listing {
    General,
    Cubes,
}

/// The solutions of equations. The conditions and values are sums of products.
pub struct Solved {
    pub condition: String,
    /// When there is just one solution.
    pub unique: String,
    /// Each unknown with its value. Empty if the solutions are listed.
    pub values: Vec<(String, String)>,
    /// The parameters that the values read.
    pub parameters: Vec<String>,
    /// The variables that the equations depend on, and last the unknowns.
    pub columns: Vec<String>,
    /// Solutions, each a `0`, `1` or `-` for each column.
    pub cubes: Vec<String>,
}

/// A small cover of `f` that is right wherever `care` is 1.
fn cover_of(manager: &mut Manager, variables: usize, f: Bdd, care: Bdd) -> Result<Cover, OutOfBudget> {
    let (on, off) = (manager.and(f, care)?, manager.and(!f, care)?);
    let mut isop = |lower, upper, products: u64| {
        let mut cover = Cover::new(variables, 1);
        for product in manager.isop(lower, upper, &mut Budget::new(products))? {
            cover.add(product, [0]);
        }
        Ok(cover)
    };
    let plain = isop(on, !off, MAX_PRODUCTS)?;
    Ok(match isop(!care, !care, MAX_MINIMISED as u64) {
        Ok(free) if plain.len() <= MAX_MINIMISED => {
            two_level::minimize(&TwoLevelFunction { on: plain, off_or_free: OffOrDontCare::Free(free) }, Effort::Normal)
                .cover
        }
        _ => plain,
    })
}

pub fn solve(
    Equations { mut manager, variables, unknowns, function }: Equations,
    listing: Listing,
) -> Result<Solved, OutOfBudget> {
    let solution = solve::solve(&mut manager, function, &unknowns)?;
    let layout = Layout::binary(variables.clone(), vec![String::new()]);
    let text = |cover: &Cover| {
        textbook::equations(&layout, cover, Notation::Textbook).trim_matches([' ', '=', '\n']).to_owned()
    };
    let mut columns = manager.support(function);
    columns.retain(|variable| unknowns.iter().all(|(unknown, _)| unknown != variable));
    columns.extend(unknowns.iter().map(|&(unknown, _)| unknown));
    let mut cover = |f, care| cover_of(&mut manager, variables.len(), f, care);
    let mut solved = Solved {
        condition: text(&cover(solution.condition, Bdd::TRUE)?),
        unique: text(&cover(solution.unique, Bdd::TRUE)?),
        values: Vec::new(),
        parameters: Vec::new(),
        columns: columns.iter().map(|&column| variables[column].clone()).collect(),
        cubes: Vec::new(),
    };
    if listing == Listing::Cubes {
        let mark = |value: Option<bool>| value.map_or('-', |value| if value { '1' } else { '0' });
        solved.cubes = cover(function, Bdd::TRUE)?
            .iter()
            .map(|cube| columns.iter().map(|&at| mark(cube.value_of(at))).collect())
            .collect();
        solved.cubes.sort_unstable();
    } else if solution.condition != Bdd::FALSE {
        for (&(unknown, parameter), &value) in unknowns.iter().zip(&solution.values) {
            let sum = cover(value, solution.condition)?;
            if sum.iter().any(|cube| cube.value_of(parameter).is_some()) {
                solved.parameters.push(variables[parameter].clone());
            }
            solved.values.push((variables[unknown].clone(), text(&sum)));
        }
    }
    Ok(solved)
}
