//! How the states of a built circuit correspond to those of its reference. Optimisers write it; `check::certify` checks
//! it.

/// What became of one flip-flop of the reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RegisterMapping {
    /// It always equals a new flip-flop, or that one's complement.
    Equal {
        new: usize,
        inverted: bool,
    },
    /// It always equals another flip-flop of the reference, which is unused, or that one's complement.
    EqualsRemoved {
        old: usize,
        inverted: bool,
    },
    Constant(bool),
    /// Nothing that matters depends on it.
    Unused,
    /// It is in one of the certificate's recodings.
    Recoded,
}

/// A state register that was recoded. Flip-flops are given by position, and a code has a value for each of them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Recoding {
    pub old: Vec<usize>,
    pub new: Vec<usize>,
    /// The old and new codes that may stand together: a relation, for one state may fall into several classes.
    pub pairs: Vec<(Vec<bool>, Vec<bool>)>,
    /// Every new code that is in no pair must lead to the initial code.
    pub safe: bool,
}

/// The relation between the states of a built circuit and those of its reference, on which the proof does its
/// induction.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Certificate {
    /// One for each flip-flop of the reference.
    pub mappings: Vec<RegisterMapping>,
    pub recodings: Vec<Recoding>,
}

impl Certificate {
    /// The certificate by which each flip-flop stays what and where it is.
    pub fn identity(flip_flops: usize) -> Certificate {
        Certificate {
            mappings: (0..flip_flops).map(|new| RegisterMapping::Equal { new, inverted: false }).collect(),
            recodings: vec![],
        }
    }
}
