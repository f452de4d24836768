//! From text to a tree. Broken source is ordinary input: the tree holds all that could be understood.

mod lexer;
mod literal;
mod parse;
mod token;
pub mod tree;

pub use parse::parse;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::pedantic)]
    grammar,
    "/lgc.rs"
);
