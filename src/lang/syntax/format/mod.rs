//! The formatter. It works on tokens, with the tree to say where statements start, so no comment can be lost.
//!
//! Spaces and indentation have one style. Line breaks are the author's, and more are added: a block that spans lines
//! gets one for each statement, and a line that is too long has its outermost brackets opened. That is repeated until
//! nothing changes, so a second run changes nothing either.

mod breaks;
mod layout;
mod pieces;

use super::parse;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::FileId;

/// Rounds of opening brackets, and so the deepest nesting that is opened for its length.
const MAX_ROUNDS: usize = 300;

/// `text` has plain line ends. A text with syntax errors gives those.
pub fn format(file: FileId, text: &str) -> Result<String, Vec<Diagnostic>> {
    let mut errors = Vec::new();
    let tree = parse(file, text, &mut errors);
    if !errors.is_empty() {
        return Err(errors);
    }
    let mut pieces = pieces::split(file, &tree);
    for _ in 0..MAX_ROUNDS {
        breaks::settle(&mut pieces);
        let long_lines = layout::long_lines(&pieces);
        if !long_lines.into_iter().fold(false, |any, line| any | breaks::shorten(&mut pieces, line)) {
            break;
        }
    }
    Ok(layout::text(&pieces))
}
