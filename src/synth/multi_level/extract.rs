//! Fast extraction: factors many sums of products at once, and shares what they have in common.
//!
//! After Rajski and Vasudevamurthy, "The Testability-Preserving Concurrent Decomposition and Factorization of Boolean
//! Expressions". A divisor is a product of two literals, or a sum of two products with at most four literals in all;
//! the one that saves most gates is taken, again and again. Kernels arise from several such steps. The cost is
//! quadratic in the products of one sum and in the literals of one product.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::logic::aig::Lit;

/// Products of one sum are compared only within groups of this many.
const GROUP: usize = 400;
/// In a larger sum, such as a wide multiplexer, two products with no literal in common are not compared.
const MAX_COMPARED_IN_FULL_SIZE: usize = 48;
/// Longer products are not searched for shared pairs.
const MAX_PRODUCT_LENGTH: usize = 80;

/// Literals in rising order.
pub type Product = Vec<Lit>;

/// The OR of two products, padded with [`Lit::TRUE`] in front. The AND of two literals is kept as the complement of
/// the OR of their complements, so that both forms count together.
pub type Divisor = [[Lit; 3]; 2];

/// Sums of products after fast extraction, with the divisors that they share.
pub struct Extracted {
    pub sums: Vec<Vec<Product>>,
    /// Divisor `k` is node `variables + k`, and reads only lower nodes.
    pub divisors: Vec<Divisor>,
}

/// The literals of `sums` are of nodes from 1 and below `variables`.
pub fn extract(sums: Vec<Vec<Product>>, variables: usize) -> Extracted {
    let mut state = Extraction { containing: vec![vec![]; 2 * variables], ..Extraction::default() };
    let mut result = Extracted { sums: vec![vec![]; sums.len()], divisors: vec![] };
    let mut sum_of_group = vec![];
    for (sum, mut products) in sums.into_iter().enumerate() {
        products.sort_unstable();
        let is_large = products.len() > MAX_COMPARED_IN_FULL_SIZE;
        for (index, product) in products.into_iter().enumerate() {
            if index % GROUP == 0 {
                sum_of_group.push(sum);
                state.groups.push(vec![]);
                state.is_large.push(is_large);
            }
            state.add(state.groups.len() - 1, product);
        }
    }
    while let Some(divisor) = state.best() {
        state.containing.extend([vec![], vec![]]);
        state.substitute(divisor, Lit::of(variables + result.divisors.len()));
        result.divisors.push(divisor);
    }
    for (group, sum) in state.groups.iter().zip(sum_of_group) {
        result.sums[sum]
            .extend(group.iter().filter_map(|&cube| state.cubes[cube as usize].take()).map(|cube| cube.product));
    }
    result
}

pub fn literals(product: &[Lit; 3]) -> &[Lit] {
    &product[product.iter().take_while(|&&lit| lit == Lit::TRUE).count()..]
}

struct Cube {
    group: usize,
    product: Product,
    /// A bit for each literal, by its index modulo 64: a quick bound on how much two products differ.
    signature: u64,
}

#[derive(Default)]
struct Extraction {
    cubes: Vec<Option<Cube>>,
    groups: Vec<Vec<u32>>,
    is_large: Vec<bool>,
    /// For each literal, the cubes that have or had it.
    containing: Vec<Vec<u32>>,
    /// For each divisor, the gates that it would save, and the priority that it was last queued with.
    savings: FxHashMap<Divisor, (i32, i32)>,
    queue: BinaryHeap<(i32, std::cmp::Reverse<Divisor>)>,
}

impl Extraction {
    fn add(&mut self, group: usize, product: Product) {
        let signature = product.iter().fold(0, |signature, lit| signature | 1 << (lit.index() % 64));
        let (cube, id) = (Cube { group, product, signature }, self.cubes.len() as u32);
        self.count(&cube, 1);
        self.groups[group].push(id);
        for lit in cube.product.iter() {
            self.containing[lit.index()].push(id);
        }
        self.cubes.push(Some(cube));
    }

    fn remove(&mut self, id: u32) -> Option<Cube> {
        let cube = self.cubes[id as usize].take()?;
        self.groups[cube.group].retain(|&other| other != id);
        self.count(&cube, -1);
        Some(cube)
    }

    /// Adds or takes away what a cube contributes to each divisor.
    fn count(&mut self, cube: &Cube, sign: i32) {
        let mut credit = |divisor: Divisor, gates: usize| {
            let price = (literals(&divisor[0]).len() + literals(&divisor[1]).len() - 1) as i32;
            let (saving, queued) = self.savings.entry(divisor).or_insert((-price, 0));
            *saving += sign * gates as i32;
            if *saving > *queued {
                *queued = *saving;
                self.queue.push((*saving, std::cmp::Reverse(divisor)));
            }
        };
        for (at, &second) in cube.product.iter().enumerate().filter(|_| cube.product.len() <= MAX_PRODUCT_LENGTH) {
            for &first in &cube.product[..at] {
                credit([!first, !second].map(|lit| [Lit::TRUE, Lit::TRUE, lit]), 1);
            }
        }
        for other in self.groups[cube.group].iter().filter_map(|&other| self.cubes[other as usize].as_ref()) {
            if (cube.signature ^ other.signature).count_ones() <= 4
                && let Some((divisor, size)) = difference(&cube.product, &other.product)
                && (size < cube.product.len() + other.product.len() || !self.is_large[cube.group])
            {
                credit(divisor, (cube.product.len() + other.product.len() + size) / 2 - 1);
            }
        }
    }

    fn best(&mut self) -> Option<Divisor> {
        while let Some((priority, std::cmp::Reverse(divisor))) = self.queue.pop() {
            let (saving, queued) = self.savings.get_mut(&divisor)?;
            if priority != *queued {
                continue;
            }
            *queued = 0;
            if priority == *saving {
                return Some(divisor);
            }
            if *saving > 0 {
                *queued = *saving;
                self.queue.push((*saving, std::cmp::Reverse(divisor)));
            }
        }
        None
    }

    /// The cubes that have all these literals.
    fn with(&mut self, wanted: &[Lit]) -> Vec<u32> {
        let Some(rarest) = wanted.iter().min_by_key(|lit| self.containing[lit.index()].len()) else { return vec![] };
        self.containing[rarest.index()].retain(|&id| self.cubes[id as usize].is_some());
        let has_all = |cube: &Cube| wanted.iter().all(|lit| cube.product.contains(lit));
        self.containing[rarest.index()]
            .iter()
            .copied()
            .filter(|&id| self.cubes[id as usize].as_ref().is_some_and(has_all))
            .collect()
    }

    /// A cube's group, and its product without some literals.
    fn quotient(&self, id: u32, removed: &[Lit]) -> Option<(usize, Product)> {
        let cube = self.cubes[id as usize].as_ref()?;
        Some((cube.group, cube.product.iter().copied().filter(|lit| !removed.contains(lit)).collect()))
    }

    fn substitute(&mut self, divisor: Divisor, new: Lit) {
        let [first, second] = [literals(&divisor[0]), literals(&divisor[1])];
        let seconds = self.with(second);
        let mut partners: FxHashMap<_, u32> =
            seconds.iter().filter_map(|&id| Some((self.quotient(id, second)?, id))).collect();
        for id in self.with(first) {
            if let Some(((group, mut product), partner)) =
                self.quotient(id, first).and_then(|key| partners.remove_entry(&key))
            {
                self.remove(id);
                self.remove(partner);
                product.push(new);
                self.add(group, product);
            }
        }
        if let (&[a], &[b]) = (first, second) {
            for id in self.with(&[!a, !b]) {
                if let Some(Cube { group, mut product, .. }) = self.remove(id) {
                    product.retain(|&lit| lit != !a && lit != !b);
                    product.push(!new);
                    self.add(group, product);
                }
            }
        }
    }
}

/// What each of two products has that the other lacks, if that is a divisor, and its number of literals.
fn difference(a: &[Lit], b: &[Lit]) -> Option<(Divisor, usize)> {
    let (mut divisor, mut sizes, mut stable_states) = ([[Lit::TRUE; 3]; 2], [0; 2], [a, b]);
    while !stable_states[0].is_empty() || !stable_states[1].is_empty() {
        let heads = stable_states.map(|rest| rest.first().copied().unwrap_or(Lit::NONE));
        if heads[0] == heads[1] {
            stable_states = stable_states.map(|rest| &rest[1..]);
            continue;
        }
        let side = usize::from(heads[1] < heads[0]);
        if sizes[side] == 3 || sizes[0] + sizes[1] == 4 {
            return None;
        }
        divisor[side] = [divisor[side][1], divisor[side][2], heads[side]];
        (sizes[side], stable_states[side]) = (sizes[side] + 1, &stable_states[side][1..]);
    }
    divisor.sort_unstable();
    (sizes[0] > 0 && sizes[1] > 0).then_some((divisor, sizes[0] + sizes[1]))
}
