//! Puts the assertions and properties of a design to the engines, and tells of those that fail.

mod claims;
mod crossings;
mod difference;
mod paste;
mod solve;
mod story;
mod vacuity;

pub use claims::{Claim, Finding, claims, decide, forbid};
pub use crossings::check_crossings;
pub use difference::{all_waves, differing_waves};
pub use paste::test_block;
pub use solve::{Listing, Solved, solve};
pub use story::{complaint, story};
pub use vacuity::vacuity;
