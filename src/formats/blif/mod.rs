//! The Berkeley Logic Interchange Format, as its specification of 1992 gives it.

mod elaborate;
mod parse;
mod write;

pub use elaborate::{Contents, read, read_asynchronous};
pub use write::write;
