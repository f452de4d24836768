//! Values: three-valued bit vectors, exact numbers, and the formats that tie the two together.

mod bits;
mod format;
mod literal;
mod number;

pub use bits::{Bits, bits_for, mask};
pub use format::{Arithmetic, Comparison, NumberFormat};
pub use literal::{NumberLiteral, Whole, parse_number};
pub use number::Number;
