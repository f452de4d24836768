//! Sparse covering matrices, and their reduction to the cyclic core.

/// Lists of numbers, stored end to end.
#[derive(Clone, Debug)]
pub struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Lists {
    pub fn new() -> Lists {
        Lists { starts: vec![0], items: Vec::new() }
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn get(&self, index: u32) -> &[u32] {
        &self.items[self.starts[index as usize] as usize..self.starts[index as usize + 1] as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> + Clone {
        self.starts.windows(2).map(|ends| &self.items[ends[0] as usize..ends[1] as usize])
    }

    /// For each number below `count`, the lists that hold it, in rising order.
    fn transposed(&self, count: usize) -> Lists {
        let mut starts = vec![0; count + 2];
        for &item in self.items.iter() {
            starts[item as usize + 2] += 1;
        }
        for at in 2..starts.len() {
            starts[at] += starts[at - 1];
        }
        let mut items = vec![0; self.items.len()];
        for (index, list) in self.iter().enumerate() {
            for &item in list {
                items[starts[item as usize + 1] as usize] = index as u32;
                starts[item as usize + 1] += 1;
            }
        }
        starts.pop();
        Lists { starts, items }
    }

    /// A word for each list, such that a subset's word is a subset.
    fn digests(&self) -> Vec<u64> {
        let bit = |item: u32| 1 << (item.wrapping_mul(0x9E37_79B9) >> 26);
        self.iter().map(|list| list.iter().fold(0, |digest, &item| digest | bit(item))).collect()
    }
}

/// A unate covering problem. A set of columns must be chosen that has one in each row. A row lists its columns in
/// rising order.
#[derive(Clone, Debug)]
pub struct Matrix {
    pub(super) rows: Lists,
    pub(super) columns: Lists,
    pub(super) costs: Vec<u32>,
    /// The names of the rows and of the columns: their numbers in the original matrix.
    pub(super) row_names: Vec<u32>,
    pub(super) names: Vec<u32>,
}

/// When a column may be dropped for another that has all its rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dominance {
    /// Always: a cover of fewest columns survives.
    Count,
    /// The same, until a pass finds too few to pay for the next.
    Mostly,
    /// If the other costs no more: the cheapest of those covers survives.
    Cost,
    /// Never: every irredundant cover survives.
    Never,
}

impl Matrix {
    pub fn new(rows: Lists, costs: Vec<u32>) -> Matrix {
        let (row_names, names) = ((0..rows.len() as u32).collect(), (0..costs.len() as u32).collect());
        Matrix { columns: rows.transposed(costs.len()), rows, costs, row_names, names }
    }

    pub fn rows(&self) -> &Lists {
        &self.rows
    }

    pub fn entries(&self) -> usize {
        self.rows.items.len()
    }

    /// The matrix of these rows, and of the columns that are kept and still have a row.
    pub(super) fn restricted(&self, rows: impl Iterator<Item = u32>, kept: impl Fn(u32) -> bool) -> Matrix {
        const GONE: u32 = u32::MAX;
        let row_numbers: Vec<u32> = rows.collect();
        let mut numbers = vec![GONE; self.costs.len()];
        for &column in row_numbers.iter().flat_map(|&row| self.rows.get(row)) {
            numbers[column as usize] = 0;
        }
        let (mut costs, mut names) = (Vec::new(), Vec::new());
        for (column, number) in numbers.iter_mut().enumerate().filter(|(_, number)| **number != GONE) {
            *number = if kept(column as u32) { names.len() as u32 } else { GONE };
            if *number != GONE {
                costs.push(self.costs[column]);
                names.push(self.names[column]);
            }
        }
        let mut rows = Lists::new();
        rows.items.reserve(row_numbers.iter().map(|&row| self.rows.get(row).len()).sum());
        for &row in &row_numbers {
            rows.push(self.rows.get(row).iter().map(|&column| numbers[column as usize]).filter(|&new| new != GONE));
        }
        let row_names = row_numbers.iter().map(|&row| self.row_names[row as usize]).collect();
        Matrix { columns: rows.transposed(costs.len()), rows, costs, row_names, names }
    }

    /// What is left to cover after `chosen`, with only the columns that are kept.
    pub(super) fn after(&self, chosen: &[u32], kept: impl Fn(u32) -> bool) -> Matrix {
        let mut open = vec![true; self.rows.len()];
        for &row in chosen.iter().flat_map(|&column| self.columns.get(column)) {
            open[row as usize] = false;
        }
        self.restricted((0..open.len() as u32).filter(|&row| open[row as usize]), kept)
    }

    /// Takes essential columns, adding their names to `chosen`, and drops dominated rows and columns, until none is
    /// left. No row may be empty.
    pub fn core(&self, dominance: Dominance, chosen: &mut Vec<u32>) -> Matrix {
        let mut matrix = self.without_needless_rows(chosen);
        if dominance == Dominance::Never {
            return matrix;
        }
        loop {
            let dominated = matrix.dominated_columns(dominance);
            let tolerated = if dominance == Dominance::Mostly { dominated.len() / 8 } else { 0 };
            if dominated.iter().filter(|&&is_dominated| is_dominated).count() <= tolerated {
                return matrix;
            }
            matrix = matrix.after(&[], |column| !dominated[column as usize]).without_needless_rows(chosen);
        }
    }

    fn without_needless_rows(&self, chosen: &mut Vec<u32>) -> Matrix {
        let (essential, others): (Vec<u32>, Vec<u32>) =
            self.minimal_rows().partition(|&row| self.rows.get(row).len() == 1);
        chosen.extend(essential.iter().map(|&row| self.names[self.rows.get(row)[0] as usize]));
        self.restricted(others.into_iter(), |_| true)
    }

    /// The rows that contain no other row. Of equal rows, one is given.
    pub fn minimal_rows(&self) -> impl Iterator<Item = u32> {
        let (digests, mut needed) = (self.rows.digests(), vec![true; self.rows.len()]);
        let mut order: Vec<u32> = (0..self.rows.len() as u32).collect();
        order.sort_by_key(|&row| self.rows.get(row).len());
        for row in order {
            let (list, digest) = (self.rows.get(row), digests[row as usize]);
            if !needed[row as usize] {
                continue;
            }
            let rarest = list.iter().map(|&column| self.columns.get(column)).min_by_key(|rows| rows.len());
            for &other in rarest.unwrap_or_default() {
                if digest & !digests[other as usize] == 0 && needed[other as usize] {
                    needed[other as usize] = !is_sublist(list, self.rows.get(other));
                }
            }
            needed[row as usize] = true;
        }
        (0..needed.len() as u32).filter(move |&row| needed[row as usize])
    }

    fn dominated_columns(&self, dominance: Dominance) -> Vec<bool> {
        let digests = self.columns.digests();
        // Of two columns with the same rows, the cheaper stays, and then the later.
        let rank = |column: u32| (self.columns.get(column).len(), !self.costs[column as usize], column);
        let is_dominated = |(column, list): (u32, &[u32])| {
            let shortest = list.iter().map(|&row| self.rows.get(row)).min_by_key(|columns| columns.len());
            let digest = digests[column as usize];
            shortest.unwrap_or_default().iter().any(|&other| {
                digest & !digests[other as usize] == 0
                    && rank(other) > rank(column)
                    && (dominance != Dominance::Cost || self.costs[other as usize] <= self.costs[column as usize])
                    && is_sublist(list, self.columns.get(other))
            })
        };
        (0..).zip(self.columns.iter()).map(is_dominated).collect()
    }

    /// The parts that share no column.
    pub(super) fn components(&self) -> Vec<Matrix> {
        let (mut row_seen, mut column_seen) = (vec![false; self.rows.len()], vec![false; self.costs.len()]);
        let mut components = Vec::new();
        for first in 0..self.rows.len() as u32 {
            let (mut rows, mut done) = (vec![first], 0);
            if std::mem::replace(&mut row_seen[first as usize], true) {
                continue;
            }
            while let Some(&row) = rows.get(done) {
                done += 1;
                for &column in self.rows.get(row) {
                    if !std::mem::replace(&mut column_seen[column as usize], true) {
                        let new = |row: &&u32| !std::mem::replace(&mut row_seen[**row as usize], true);
                        rows.extend(self.columns.get(column).iter().filter(new));
                    }
                }
            }
            components.push(self.restricted(rows.into_iter(), |_| true));
        }
        components
    }

    /// Rows that share no column, packed greedily. Every cover has at least as many columns.
    pub fn independent_rows(&self) -> Vec<u32> {
        let neighbours = |row| self.rows.get(row).iter().map(|&column| self.columns.get(column).len()).sum::<usize>();
        let mut rows: Vec<u32> = (0..self.rows.len() as u32).collect();
        rows.sort_by_cached_key(|&row| neighbours(row));
        let mut taken = vec![false; self.costs.len()];
        rows.retain(|&row| {
            let apart = self.rows.get(row).iter().all(|&column| !taken[column as usize]);
            for &column in self.rows.get(row).iter().filter(|_| apart) {
                taken[column as usize] = true;
            }
            apart
        });
        rows
    }
}

/// Whether one sorted list is a subset of another.
pub(super) fn is_sublist(list: &[u32], of: &[u32]) -> bool {
    let mut rest = of.iter();
    list.len() <= of.len() && list.iter().all(|item| rest.find(|&other| other >= item) == Some(item))
}
