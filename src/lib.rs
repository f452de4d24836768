//! A hardware compiler: from a small typed language to minimised, proved gates.
//!
//! Everything outside [`cli`] is free of I/O. `docs/architecture.md` maps the modules.

mod aig;
mod bdd;
mod budget;
#[doc(hidden)]
pub mod cli;
mod cover;
mod diagnostic;
mod driver;
mod flow;
mod formats;
mod fsm;
mod ide;
mod lower;
mod map;
mod netlist;
mod progress;
mod prove;
mod random;
mod rtl;
mod sat;
mod search;
mod sema;
mod sim;
mod source;
mod stdlib;
mod syntax;
mod truth;
mod value;
mod verify;
