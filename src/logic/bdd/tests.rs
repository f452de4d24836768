//! Every operation against truth tables of six variables.

use super::*;
use crate::base::budget::Budget;
use crate::base::random::Random;

fn build(manager: &mut Manager, table: u64) -> Bdd {
    (0..64).filter(|point| table >> point & 1 == 1).fold(Bdd::FALSE, |sum, point| {
        let cube = manager.cube((0..6).map(|variable| (variable, point >> variable & 1 == 1))).unwrap();
        manager.or(sum, cube).unwrap()
    })
}

fn tabulate(value_at: impl Fn(usize) -> bool) -> u64 {
    (0..64).map(|point| u64::from(value_at(point)) << point).sum()
}

fn fixed(table: u64, variable: usize, value: bool) -> u64 {
    tabulate(|point| table >> (point & !(1 << variable) | usize::from(value) << variable) & 1 == 1)
}

#[test]
fn operations_agree_with_truth_tables() {
    let (mut random, mut manager) = (Random::new(1), Manager::new(1 << 22));
    for _ in 0..200 {
        let tables = [(); 3].map(|()| fixed(random.word() & random.word(), random.below(6), true));
        let ([a, b, c], [f, g, h]) = (tables, tables.map(|table| build(&mut manager, table)));
        let (x, y) = (random.below(6), random.below(6));
        let without_x = fixed(a, x, false) | fixed(a, x, true);
        let results = [
            (manager.and(f, !g), a & !b),
            (manager.xor(!f, g), !a ^ b),
            (manager.ite(f, g, !h), a & b | !a & !c),
            (manager.cofactor(!f, x, true), fixed(!a, x, true)),
            (manager.exists(f, [x, y]), fixed(without_x, y, false) | fixed(without_x, y, true)),
        ];
        for (result, table) in results {
            assert_eq!(result, Ok(build(&mut manager, table)));
        }
        assert_eq!(tabulate(|point| manager.evaluate(f, |variable| point >> variable & 1 == 1)), a);
        let both = manager.and(f, g).unwrap();
        assert_eq!(manager.intersects(both, h), a & b & c != 0);
        assert_eq!(manager.support(f), Vec::from_iter((0..6).filter(|&v| fixed(a, v, true) != a)));
    }
}

#[test]
fn sums_of_products_fit_their_interval_and_waste_nothing() {
    let (mut random, mut manager) = (Random::new(2), Manager::new(1 << 22));
    let points =
        |product: &[(usize, bool)]| tabulate(|at| product.iter().all(|&(v, value)| (at >> v & 1 == 1) == value));
    for _ in 0..100 {
        let upper = random.word() | random.word();
        let lower = upper & random.word();
        let (f, g) = (build(&mut manager, lower), build(&mut manager, upper));
        let products = manager.isop(f, g, &mut Budget::new(64)).unwrap();
        let sum_without =
            |skipped| (0..products.len()).filter(|&k| k != skipped).fold(0, |s, k| s | points(&products[k]));
        assert_eq!((lower & !sum_without(usize::MAX), sum_without(usize::MAX) & !upper), (0, 0));
        assert!((0..products.len()).all(|skipped| lower & !sum_without(skipped) != 0));
        assert_eq!(points(&manager.any_cube(f).unwrap()) & !lower, 0);
    }
}

#[test]
fn the_limit_on_nodes_holds() {
    let mut manager = Manager::new(3);
    assert_eq!(manager.cube((0..4).map(|variable| (variable, true))), Err(OutOfBudget));
    manager.allow(1);
    assert!(manager.cube((0..4).map(|variable| (variable, true))).is_ok());
}

#[test]
fn products_substitutions_and_counts_agree_with_truth_tables() {
    let (mut random, mut manager) = (Random::new(3), Manager::new(1 << 22));
    for _ in 0..200 {
        let tables = [(); 3].map(|()| fixed(random.word() & random.word(), random.below(6), true) | 1);
        let ([a, b, c], [f, g, h]) = (tables, tables.map(|table| build(&mut manager, table)));
        let (x, y) = (random.below(3), 3 + random.below(3));
        let without = |table: u64, variable| fixed(table, variable, false) | fixed(table, variable, true);
        let pair = manager.cube([(x, true), (y, true)]).unwrap();
        let at =
            |point: usize| point & !(1 << x | 1 << y) | (b as usize >> point & 1) << x | (c as usize >> point & 1) << y;
        let nearest = |point: usize| {
            (0..64).filter(|other| b >> other & 1 == 1).min_by_key(|other| (other ^ point).reverse_bits())
        };
        let results = [
            (manager.and_exists(f, !g, pair), without(without(a & !b, x), y)),
            (
                manager.compose(!f, &|variable| (variable == x).then_some(g).or((variable == y).then_some(h))),
                !tabulate(|point| a >> at(point) & 1 == 1),
            ),
            (manager.constrain(!f, g), !tabulate(|point| a >> nearest(point).unwrap() & 1 == 1)),
        ];
        for (result, table) in results {
            assert_eq!(result, Ok(build(&mut manager, table)));
        }
        let restricted = manager.restrict(!f, g).unwrap();
        assert_eq!(manager.and(restricted, g), manager.and(!f, g));
        assert!(manager.support(restricted).iter().all(|variable| manager.support(f).contains(variable)));
        assert_eq!(manager.count(!f, 6), a.count_zeros().into());
    }
}

#[test]
fn collecting_and_sifting_keep_every_held_function() {
    let mut random = Random::new(4);
    for _ in 0..40 {
        let mut space = Space::new((0..6).map(|variable| variable > 0 && random.coin()).collect(), u64::MAX).unwrap();
        let mut held: Vec<(Held, u64)> = (0..6)
            .map(|variable| (space.variable(variable).unwrap(), crate::logic::truth::VARIABLES[variable]))
            .collect();
        for step in 0..60 {
            let [(f, a), (g, b)] = [(); 2].map(|()| held[random.below(held.len())].clone());
            held.push(if random.coin() {
                (space.xor(&f, &g).unwrap(), a ^ b)
            } else {
                (space.or(&f, &!&g).unwrap(), a | !b)
            });
            if step % 6 == 5 {
                held.swap_remove(random.below(held.len()));
                space.reorder();
            }
        }
        for (f, table) in &held {
            let point = |point: usize| Vec::from_iter((0..6).map(|variable| point >> variable & 1 == 1));
            assert_eq!(tabulate(|at| space.evaluate(f, &point(at))), *table);
            assert!(held.iter().all(|(g, other)| (f == g) == (table == other)));
        }
    }
}

#[test]
fn sifting_finds_the_order_that_makes_equality_linear() {
    let mut space = Space::new(vec![false; 80], 1 << 26).unwrap();
    let mut equal = Held::constant(true);
    for bit in 0..40 {
        let (a, b) = (space.variable(bit).unwrap(), space.variable(40 + bit).unwrap());
        let differ = space.xor(&a, &b).unwrap();
        equal = space.and(&equal, &!&differ).unwrap();
    }
    space.reorder();
    assert!(space.size(&equal) < 400, "{}", space.size(&equal));
    assert_eq!(space.count(&equal, 80), (1u64 << 40).into());
    assert_eq!(space.within(3, |space| space.variable(79).and_then(|f| space.xor(&f, &equal))), Err(OutOfBudget));
}
