//! Random small functions against brute force on their tables of values.

use super::classic::{self, PrimeMethod};
use super::*;
use super::{generate, reed_muller};
use crate::base::budget::Budget;
use crate::base::effort::Effort;
use crate::base::random::Random;

fn plenty() -> Budget {
    Budget::new(1 << 40)
}

/// One in `open` inputs of a cube is left open.
fn random_cover(like: &Cover, cubes: usize, open: usize, random: &mut Random) -> Cover {
    let mut cover = like.empty();
    for _ in 0..cubes {
        let mut literals = vec![];
        for input in 0..like.inputs() {
            if random.below(open) > 0 {
                literals.push((input, random.coin()));
            }
        }
        cover.add(literals, (0..like.outputs()).filter(|_| random.below(3) > 0));
    }
    cover
}

/// Every other one lists its zeros instead of its don't-cares.
fn random_function(inputs: usize, outputs: usize, random: &mut Random) -> TwoLevelFunction {
    let (like, open) = (Cover::new(inputs, outputs), 2 + random.below(6));
    let on = random_cover(&like, random.below(inputs * inputs + 1), open, random);
    let function = TwoLevelFunction {
        on,
        off_or_free: OffOrDontCare::Free(random_cover(&like, random.below(inputs + 1), open, random)),
    };
    let listed = function.with_off_set(&mut plenty()).unwrap();
    assert!((0..outputs).all(|output| listed.values(output) == function.values(output)));
    if random.coin() { function } else { listed }
}

/// The points of all outputs that have a value, as the bits of a word.
fn mask(function: &TwoLevelFunction, value: bool) -> u64 {
    let values = (0..function.on.outputs()).flat_map(|output| function.values(output));
    values.enumerate().map(|(at, found)| u64::from(found == Some(value)) << at).sum()
}

fn is_right(function: &TwoLevelFunction, cover: &Cover) -> bool {
    (0..cover.outputs()).all(|output| {
        let got = TwoLevelFunction::complete(cover.clone()).values(output);
        function.values(output).iter().zip(got).all(|(&wanted, got)| wanted.is_none() || wanted == got)
    })
}

fn sorted(cover: &Cover) -> Vec<Cube<'_>> {
    let mut cubes: Vec<Cube> = cover.iter().collect();
    cubes.sort_unstable();
    cubes
}

/// By trying every cube. Each prime comes with its ON points.
fn brute_primes(function: &TwoLevelFunction) -> (Cover, Vec<u64>) {
    let (on, mut implicants) = (&function.on, function.on.empty());
    let points = |cube: Cube| mask(&TwoLevelFunction::complete(on.with_cubes([cube])), true);
    let (ones, zeros) = (mask(function, true), mask(function, false));
    for (digits, outputs) in
        (0..3_usize.pow(on.inputs() as u32)).flat_map(|d| (1..1 << on.outputs()).map(move |o| (d, o)))
    {
        let mut cube = on.blank();
        for input in 0..on.inputs() {
            cube.set_input(input, [None, Some(false), Some(true)][digits / 3_usize.pow(input as u32) % 3])
        }
        for output in (0..on.outputs()).filter(|output| outputs >> output & 1 == 1) {
            cube.feed(output);
        }
        implicants.extend((points(cube.view()) & zeros == 0 && points(cube.view()) & ones != 0).then(|| cube.view()));
    }
    let primes = on.with_cubes(
        implicants.iter().filter(|&cube| implicants.iter().all(|other| other == cube || !other.contains(cube))),
    );
    let held = primes.iter().map(|prime| points(prime) & ones).collect();
    (primes, held)
}

/// The fewest literals with which at most `cubes` primes cover `open`.
fn cheapest(primes: &Cover, held: &[u64], open: u64, cubes: usize) -> Option<usize> {
    if open == 0 || cubes == 0 {
        return (open == 0).then_some(0);
    }
    let useful = primes.iter().zip(held).filter(|&(_, held)| held & open & open.wrapping_neg() != 0);
    useful
        .filter_map(|(prime, own)| Some(prime.literal_count() + cheapest(primes, held, open & !own, cubes - 1)?))
        .min()
}

#[test]
fn primes_and_minimum_covers_are_those_of_brute_force() {
    let mut random = Random::new(1);
    for round in 0..400 {
        let (inputs, outputs) = [(4, 1), (3, 3), (5, 1), (4, 2), (1, 1), (0, 2)][round % 6];
        let function = random_function(inputs, outputs, &mut random);
        let (primes, held) = brute_primes(&function);
        for method in [PrimeMethod::Diagram, PrimeMethod::Tabular, PrimeMethod::Consensus] {
            assert_eq!(
                sorted(&classic::primes(&function, method, &mut plenty()).unwrap()),
                sorted(&primes),
                "{method:?}"
            );
        }
        let others = |skipped: usize| (0..held.len()).filter(|&at| at != skipped).fold(0, |union, at| union | held[at]);
        let essential =
            primes.with_cubes((0..held.len()).filter(|&at| held[at] & !others(at) != 0).map(|at| primes.cube(at)));
        assert_eq!(sorted(&classic::essential_primes(&function, &mut plenty()).unwrap()), sorted(&essential));

        let least =
            (0..).find_map(|cubes| Some((cubes, cheapest(&primes, &held, mask(&function, true), cubes)?))).unwrap();
        for found in [minimize_exactly(&function, Effort::Normal), minimize(&function, Effort::Normal)] {
            assert!(is_right(&function, &found.cover) && found.fewest_literals && found.has_fewest_cubes());
            assert_eq!(found.cover.cost(), least);
        }
        let all = classic::minimum_covers(&function, &mut plenty()).unwrap();
        assert!(!all.is_empty() && all.iter().all(|cover| cover.cost() == least && is_right(&function, cover)));
    }
}

#[test]
fn generating_primes_proves_the_same_minimum_as_listing_them() {
    let mut random = Random::new(2);
    for round in 0..150 {
        let function = random_function(5 + round % 3, 1 + round % 4, &mut random);
        let mut found = minimize(&function, Effort::Quick);
        generate::tighten(&function, &mut found, &mut plenty());
        let least = minimize_exactly(&function, Effort::Normal).cover.len();
        assert!(is_right(&function, &found.cover));
        assert_eq!((found.cover.len(), found.lower_bound), (least, least));
    }
}

#[test]
fn heuristic_covers_are_right_and_waste_nothing() {
    let mut random = Random::new(3);
    for round in 0..60 {
        let function = random_function(6 + round % 7, 1 + round % 3, &mut random);
        let cover = minimize(&function, [Effort::Quick, Effort::Normal][round % 2]).cover;
        assert!(is_right(&function, &cover));
        assert_eq!(function.mismatch(&cover, &mut plenty()), Ok(None));
        let Some(cube) = cover.iter().nth(random.below(cover.len())) else { continue };
        let mut spoiled = [(); 2].map(|()| cover.with_cubes(cover.iter().filter(|&other| other != cube)));
        spoiled[0].add(cube.literals(), cube.outputs().skip(1));
        spoiled[1].add(cube.literals().skip(1), cube.outputs());
        for spoiled in &spoiled[..1 + usize::from(cube.literal_count() > 0)] {
            let Mismatch { inputs, output, wanted } = function.mismatch(spoiled, &mut plenty()).unwrap().unwrap();
            let point = inputs.iter().fold(0, |point, &value| 2 * point + usize::from(value));
            assert_eq!(function.values(output)[point], Some(wanted));
            assert_eq!(TwoLevelFunction::complete(spoiled.clone()).values(output)[point], Some(!wanted));
        }
    }
}

#[test]
fn wide_functions_of_few_inputs_minimise_like_narrow_ones() {
    let mut random = Random::new(4);
    for spread in [9, 20, 150] {
        let narrow = TwoLevelFunction::complete(random_cover(&Cover::new(6, 2), 20, 4, &mut random));
        let mut wide = Cover::new(6 * spread, 100);
        for cube in narrow.on.iter() {
            wide.add(
                cube.literals().map(|(input, value)| (input * spread, value)),
                cube.outputs().map(|output| 90 * output),
            );
        }
        let wide = TwoLevelFunction::complete(wide);
        assert_eq!(wide.mismatch(&minimize(&wide, Effort::Quick).cover, &mut plenty()), Ok(None));
        assert_eq!(
            minimize_exactly(&wide, Effort::Normal).cover.cost(),
            minimize_exactly(&narrow, Effort::Normal).cover.cost()
        );
    }
}

#[test]
fn a_rule_hidden_in_few_points_of_many_inputs_is_found() {
    let (mut random, mut sides) = (Random::new(5), [Cover::new(200, 1), Cover::new(200, 1)]);
    for _ in 0..300 {
        let x: Vec<bool> = (0..200).map(|_| random.coin()).collect();
        sides[usize::from(x[3] && !x[77] || x[150] && x[199])].add(x.iter().copied().enumerate(), [0]);
    }
    let [off, on] = sides;
    let function = TwoLevelFunction { on, off_or_free: OffOrDontCare::Off(off) };
    let cover = minimize(&function, Effort::Normal).cover;
    assert_eq!((cover.cost(), function.mismatch(&cover, &mut plenty())), ((2, 4), Ok(None)));
}

#[test]
fn the_fewest_inputs_are_those_of_brute_force() {
    let mut random = Random::new(6);
    for _ in 0..100 {
        let like = Cover::new(7, 1);
        let on = random_cover(&like, 1 + random.below(8), 50, &mut random);
        let off = difference(&random_cover(&like, 1 + random.below(8), 50, &mut random), &on, &mut plenty()).unwrap();
        let function = TwoLevelFunction { on, off_or_free: OffOrDontCare::Off(off) };
        let points =
            |value| Vec::from_iter(function.values(0).iter().enumerate().filter(|x| *x.1 == Some(value)).map(|x| x.0));
        let (ones, zeros) = (points(true), points(false));
        let suffices = |kept: &usize| ones.iter().all(|one| zeros.iter().all(|zero| (one ^ zero) & kept != 0));
        let support = fewest_inputs(&function, &mut plenty()).unwrap();
        assert_eq!(Some(support.inputs.len() as u32), (0..128).filter(suffices).map(usize::count_ones).min());
        let cover = minimize(&support.function, Effort::Normal).cover;
        assert!(support.is_minimum && is_right(&function, &cover));
        assert!(cover.iter().flat_map(Cube::literals).all(|(input, _)| support.inputs.contains(&input)));
    }
}

#[test]
fn reed_muller_forms_have_the_function_as_their_parity() {
    let mut random = Random::new(7);
    for _ in 0..50 {
        let values: Vec<bool> = (0..32).map(|_| random.coin()).collect();
        let forms = [reed_muller::positive(&values), reed_muller::smallest(&values)];
        for form in &forms {
            let mut parity = vec![false; 32];
            for point in form.iter().flat_map(|term| term.points(5)) {
                parity[point] ^= true;
            }
            assert_eq!(parity, values);
        }
        let terms_with =
            |negated: usize| reed_muller::positive(&Vec::from_iter((0..32).map(|point| values[point ^ negated]))).len();
        assert_eq!(Some(forms[1].len()), (0..32).map(terms_with).min());
    }
}
