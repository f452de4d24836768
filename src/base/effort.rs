//! What a build aims at, and how hard it tries.

/// How hard to optimise: `-O0` to `-O3`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    None,
    Quick,
    #[default]
    Normal,
    Hard,
}

/// What to make small first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Goal {
    /// The fewest gates
    #[default]
    Area,
    /// The fewest levels, and then the fewest gates
    Delay,
}
