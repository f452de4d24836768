//! Points and cubes over the inputs and the state signals. They have a fixed size, so that they can be copied.

use std::ops::{BitAnd, BitOr, BitXor, Not};

/// The inputs are the variables below this; state signal `k` is variable `MAX_INPUTS + k`.
pub const MAX_INPUTS: usize = 256;
pub const MAX_SIGNALS: usize = 64;
const WORDS: usize = (MAX_INPUTS + MAX_SIGNALS) / 64;

/// A level for each variable, or a set of variables.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point([u64; WORDS]);

macro_rules! wordwise {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Point {
            type Output = Point;

            fn $method(self, other: Point) -> Point {
                Point(std::array::from_fn(|at| self.0[at].$method(other.0[at])))
            }
        }
    )*};
}

wordwise!(BitAnd bitand, BitOr bitor, BitXor bitxor);

impl Not for Point {
    type Output = Point;

    fn not(self) -> Point {
        Point(self.0.map(|word| !word))
    }
}

impl Point {
    pub const ZERO: Point = Point([0; WORDS]);

    pub fn of(levels: impl IntoIterator<Item = bool>) -> Point {
        levels.into_iter().enumerate().filter(|level| level.1).fold(Point::ZERO, |point, (at, _)| point.flipped(at))
    }

    pub fn get(self, variable: usize) -> bool {
        self.0[variable / 64] >> (variable % 64) & 1 == 1
    }

    pub fn flipped(mut self, variable: usize) -> Point {
        self.0[variable / 64] ^= 1 << (variable % 64);
        self
    }

    /// The same inputs, with these state signals.
    pub fn in_state(mut self, code: u64) -> Point {
        self.0[WORDS - 1] = code;
        self
    }

    pub fn is_zero(self) -> bool {
        self.0.iter().fold(0, |union, word| union | word) == 0
    }

    pub fn count(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// The variables that are 1, in rising order.
    pub fn ones(mut self) -> impl Iterator<Item = usize> + Clone {
        let mut at = 0;
        std::iter::from_fn(move || {
            while *self.0.get(at)? == 0 {
                at += 1;
            }
            let bit = self.0[at].trailing_zeros() as usize;
            self.0[at] &= self.0[at] - 1;
            Some(64 * at + bit)
        })
    }
}

/// A product of literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cube {
    fixed: Point,
    /// 0 outside `fixed`.
    levels: Point,
}

impl From<Point> for Cube {
    fn from(levels: Point) -> Cube {
        Cube { fixed: !Point::ZERO, levels }
    }
}

impl Cube {
    /// All that may be passed on the way from one point to the other.
    pub fn between(from: Point, to: Point) -> Cube {
        Cube::from(from).keeping(!(from ^ to))
    }

    /// The largest cubes of that way that leave out its end: in each, one variable has not changed yet.
    pub fn short_of(from: Point, to: Point) -> impl Iterator<Item = Cube> + Clone {
        (from ^ to).ones().map(move |late| Cube::between(from, to.flipped(late)))
    }

    /// With only the literals of these variables.
    pub fn keeping(self, variables: Point) -> Cube {
        Cube { fixed: self.fixed & variables, levels: self.levels & variables }
    }

    pub fn variables(self) -> Point {
        self.fixed
    }

    pub fn literals(self) -> impl Iterator<Item = (usize, bool)> + Clone {
        self.fixed.ones().map(move |variable| (variable, self.levels.get(variable)))
    }

    /// The variables of which the two have opposite literals.
    pub fn opposing(self, other: Cube) -> Point {
        self.fixed & other.fixed & (self.levels ^ other.levels)
    }

    pub fn meets(self, other: Cube) -> bool {
        self.opposing(other).is_zero()
    }

    pub fn has(self, point: Point) -> bool {
        (self.fixed & (self.levels ^ point)).is_zero()
    }

    pub fn contains(self, other: Cube) -> bool {
        (self.fixed & (!other.fixed | (self.levels ^ other.levels))).is_zero()
    }

    /// The smallest cube that contains both.
    pub fn joined(self, other: Cube) -> Cube {
        self.keeping(other.fixed & !(self.levels ^ other.levels))
    }

    /// What the two share. They must meet.
    pub fn within(self, other: Cube) -> Cube {
        Cube { fixed: self.fixed | other.fixed, levels: self.levels | other.levels }
    }
}
