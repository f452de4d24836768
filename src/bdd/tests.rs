//! Every operation against truth tables of six variables.

use super::*;
use crate::budget::Budget;
use crate::random::Random;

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
