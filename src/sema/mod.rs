//! From syntax trees to the word-level design: names, types, compile-time evaluation and checks.
//!
//! One interpreter does it all. It runs a circuit's statements once, computing what is constant and building graph
//! nodes for what is not. A test is the same run with every value constant.

mod attributes;
mod board;
mod builtins;
mod calls;
mod circuit;
mod coerce;
mod declarations;
mod elaborator;
mod expressions;
mod facts;
mod flow;
mod frame;
mod generics;
mod helpers;
mod lints;
mod memory_file;
mod merge;
mod operators;
mod patterns;
mod places;
mod program;
mod properties;
mod roots;
mod selection;
mod statements;
mod states;
mod term;
mod testing;
mod types;

pub use attributes::{FlipFlopChoice, attribute_names};
pub use elaborator::{Elaborator, Overrides};
pub use facts::Facts;
pub use generics::ports_of;
pub use program::{Files, ItemId, NAMESPACES, Namespace, NoFiles, Program};
pub use testing::{Bench, TestOutcome};
pub use types::plain_type;
