//! From text to a tree. Broken source is ordinary input: the tree holds all that could be understood.

mod format;
mod lexer;
mod literal;
mod parse;
mod token;
pub mod tree;

pub use format::format;
pub use lexer::{Lexeme, all_tokens, is_name};
pub use parse::parse;
pub use token::{Token, is_keyword};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::pedantic)]
    grammar,
    "/lgc.rs"
);
