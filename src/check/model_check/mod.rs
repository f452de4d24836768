//! Searches over the runs of a machine: equivalence, reachability, invariants and CTL.
//!
//! Every question is put as a [`System`]. Budgets count work, in units of about a nanosecond on an ordinary machine;
//! running out is [`Verdict::Undecided`], and never an answer.

mod aig_solver;
mod bounded;
mod correspondence;
mod cycle;
pub mod equivalence;
pub mod from_source;
mod guided;
mod partners;
mod pdr;
mod ports;
mod product;
mod retime;
mod run;
pub mod safety;
pub mod solve;
pub mod symbolic;
#[cfg(test)]
mod tests;
mod transition_system;

pub use correspondence::equal_signals;
pub use product::{SpecifiedCircuit, system_of};
pub use transition_system::{Latch, Trace, TransitionSystem};

#[must_use]
#[derive(Clone, Debug)]
pub enum Verdict {
    Proved(Method),
    Refuted(Trace),
    /// No run of up to so many cycles fails.
    Undecided {
        cycles: usize,
    },
}

/// What finished a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The claim holds in every state, reachable or not.
    Logic,
    Correspondence,
    Induction,
    Pdr,
    Diagrams,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Method::Logic => "logic alone",
            Method::Correspondence => "signal correspondence",
            Method::Induction => "induction",
            Method::Pdr => "PDR",
            Method::Diagrams => "BDDs",
        }
    }
}
