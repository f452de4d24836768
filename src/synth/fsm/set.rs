//! Sets of up to `64 W` small numbers, whose size the compiler knows so that it can use vector instructions.

#[derive(Clone, Copy, PartialEq)]
pub struct Set<const W: usize>(pub [u64; W]);

impl<const W: usize> Set<W> {
    pub const EMPTY: Set<W> = Set([0; W]);

    pub fn insert(&mut self, member: usize) {
        self.0[member / 64] |= 1 << (member % 64);
    }

    pub fn with(self, other: Set<W>) -> Set<W> {
        Set(std::array::from_fn(|at| self.0[at] | other.0[at]))
    }

    pub fn among(self, other: Set<W>) -> Set<W> {
        Set(std::array::from_fn(|at| self.0[at] & other.0[at]))
    }

    pub fn without(self, other: Set<W>) -> Set<W> {
        Set(std::array::from_fn(|at| self.0[at] & !other.0[at]))
    }

    pub fn is_empty(self) -> bool {
        self.0.iter().fold(0, |union, word| union | word) == 0
    }

    pub fn is_within(self, other: Set<W>) -> bool {
        self.without(other).is_empty()
    }

    pub fn len(self) -> i32 {
        self.0.iter().map(|word| word.count_ones() as i32).sum()
    }

    pub fn first(self) -> Option<usize> {
        let at = self.0.iter().position(|&word| word != 0)?;
        Some(64 * at + self.0[at].trailing_zeros() as usize)
    }
}
