//! The choices that a request to the driver can hold, from the modules that act on them.

pub use super::build::Emit;
pub use crate::cover::classic::Method;
pub use crate::effort::Goal;
pub use crate::explain::Diagram;
pub use crate::flow::Outputs;
pub use crate::formats::named::Unknown;
pub use crate::formats::truth_table::MissingRows;
pub use crate::fsm::Encoding;
pub use crate::rtl::ResetKind;
pub use crate::verify::safety::Engine;
