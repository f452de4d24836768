//! One module for each format that is read or written.

pub mod pla;
mod words;
