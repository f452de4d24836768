//! The word-level design: modules whose logic is a graph of operations on bit vectors.
//!
//! It keeps the hierarchy, arrays, source names and symbolic states. Every graph that leaves the front end is
//! acyclic, in topological order, and free of [`Op::Wire`].

mod arrays;
mod assumptions;
mod clocks;
mod cover;
mod crossings;
mod domains;
mod dont_cares;
mod elements;
mod enumerated;
mod evaluate;
mod flatten;
mod gates;
mod graph;
mod interfaces;
mod memories;
mod module;
mod open_latches;
mod operation;
mod operators;
mod pins;
mod print;
mod read_registers;
mod register;
mod signal;
mod stages;
mod state_machines;
#[cfg(test)]
mod tests;
mod text;
mod types;
mod unrolled;
mod validate;
mod wires;
mod wiring;
mod writes;
mod zeros;

pub use arrays::indexed_arrays;
pub use assumptions::{scope_assumptions, scope_assumptions_for_synthesis};
pub use clocks::{is_event_driven, sample_clocks};
pub use cover::{Cover, CoverKind, Goal, covers_as_checks};
pub use crossings::{dissolve_crossings, keep_receivers};
pub use domains::{Crossing, Domains, TimingEndpoint, domains, has_domains};
pub use dont_cares::{fix_shared_dont_cares, has_shared_dont_cares, identify_dont_cares, observe_shared_dont_cares};
pub use elements::{place_elements, reset_from_logic};
pub use evaluate::evaluate;
pub use flatten::{FlattenDepth, flatten};
pub use graph::Graph;
pub use interfaces::{InterfacePort, leaves, port_name};
pub use memories::{MemoryReport, MemoryStyle, infer_memories, tables_as_arrays};
pub use module::*;
pub use open_latches::without_open_latches;
pub use operation::{Bitwise, Case, Cross, Lane, Node, Op, Shift, are_disjoint};
pub use operators::{Operator, OperatorLibrary};
pub use pins::Inout;
pub use print::{Conversion, Piece, Print};
pub use read_registers::split_read_registers;
pub use register::{Preset, Register, ResetKind, StateOptions, Trigger, Write, WritePort};
pub use signal::{NodeId, Signal};
pub use stages::{datapath, function_of_datapath, uncut_datapath};
pub use state_machines::find_state_machines;
#[cfg(test)]
pub use text::parse;
pub use types::{Enumeration, Field, Record, Type};
pub use unrolled::Unrolled;
pub use wires::{Loop, may_loop_through_instances, resolve_wires};
pub use wiring::Bit;
pub use writes::chain_writes;
pub use zeros::with_unknowns_zero;

/// A name from the source.
pub type Name = std::sync::Arc<str>;
