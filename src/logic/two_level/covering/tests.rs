use super::*;

#[test]
fn covers_are_the_best_of_all_subsets() {
    let mut random = Random::new(1);
    for _ in 0..300 {
        let width = 4 + random.below(9);
        let masks: Vec<usize> =
            (0..5 + random.below(25)).map(|_| (0..3).fold(0, |mask, _| mask | 1 << random.below(width))).collect();
        let costs: Vec<u32> = (0..width).map(|_| random.below(6) as u32).collect();
        let members = |mask: usize| (0..width as u32).filter(move |column| mask >> column & 1 == 1);
        let mut rows = Lists::new();
        for &mask in masks.iter() {
            rows.push(members(mask));
        }
        let matrix = Matrix::new(rows, costs.clone());
        let covers = |set: &usize| masks.iter().all(|mask| mask & set != 0);
        let price = |set: usize| (set.count_ones() as usize, members(set).map(|c| costs[c as usize]).sum::<u32>());
        let set_of = |columns: &[u32]| columns.iter().map(|column| 1 << column).sum::<usize>();
        let least = (0..1 << width).filter(covers).map(price).min().unwrap();

        let exact = matrix.solve(&mut Budget::new(1 << 30), &mut Budget::new(1 << 30));
        assert!(covers(&set_of(&exact.columns)) && exact.is_cheapest);
        assert_eq!((price(set_of(&exact.columns)), exact.lower_bound), (least, least.0));

        let quick = matrix.solve_quickly(5, &mut random, &mut Budget::new(1 << 30));
        let starved = matrix.solve(&mut Budget::new(2000), &mut Budget::new(2000));
        for solution in [quick, starved] {
            assert!(covers(&set_of(&solution.columns)) && solution.lower_bound <= least.0);
            assert!(!solution.is_cheapest || price(set_of(&solution.columns)) == least);
        }

        let all = matrix.all_like(&exact.columns, &mut Budget::new(1 << 30)).unwrap();
        let mut all: Vec<usize> = all.iter().map(|cover| set_of(cover)).collect();
        all.sort_unstable();
        assert_eq!(all, Vec::from_iter((0..1 << width).filter(|set| covers(set) && price(*set) == least)));
    }
}

#[test]
fn the_bound_holds_where_the_quick_reduction_stops_early() {
    // Four rings that need two columns each, and a part that column 16 covers alone.
    let mut rows = Lists::new();
    for first in [0, 4, 8, 12] {
        for row in [[0, 1], [1, 2], [2, 3], [0, 3]].iter() {
            rows.push(row.map(|column| first + column));
        }
    }
    rows.push([16, 17]);
    rows.push([16, 18]);
    let quick = Matrix::new(rows, vec![1; 19]).solve_quickly(5, &mut Random::new(1), &mut Budget::new(1 << 30));
    assert_eq!((quick.columns.len(), quick.lower_bound), (9, 9));
}
