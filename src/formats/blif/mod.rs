//! The Berkeley Logic Interchange Format, as its specification of 1992 gives it.

mod cells;
mod elaborate;
mod parse;
mod write;
mod yosys;

pub use elaborate::{Contents, Given, read, read_asynchronous};
pub use parse::searched;
pub use write::write;
