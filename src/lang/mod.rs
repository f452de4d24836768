//! The front end of the `.lgc` language: parsing, name resolution and elaboration to the word-level design.

pub mod operator_library;
pub mod resolve;
pub mod sema;
pub mod stdlib;
pub mod syntax;
