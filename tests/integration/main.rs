//! Tests of the `lgc` program as users run it. They share one binary, to keep builds quick.
#![allow(clippy::disallowed_methods, clippy::disallowed_macros)]

mod arithmetic;
mod asynchronous;
mod boards;
mod clocking;
mod constraints;
mod diagnostics;
mod dont_cares;
mod editor;
mod explaining;
mod formatting;
mod gates;
mod layers;
mod messages;
mod netlists;
mod output_files;
mod random_programs;
mod readers;
mod shipping;
mod sources;
mod state_tables;
mod support;
mod testing;
mod two_level;
mod verification;
mod writers;
