//! Errors and warnings as data. The terminal and JSON forms are views of the same value.

mod code;
mod render;

pub use code::Code;
pub use render::Style;

use crate::base::source::{Span, is_misencoded};

/// Whether a diagnostic makes the run fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

/// A place in a text, with the words that are shown under it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub message: String,
}

/// Puts `text` in place of `span`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

impl Edit {
    pub fn new(span: Span, text: impl Into<String>) -> Edit {
        Edit { span, text: text.into() }
    }
}

/// Edits that mend a mistake when applied together. They are in source order and do not overlap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    pub edits: Vec<Edit>,
}

/// The contents of a [`Diagnostic`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Details {
    pub code: Code,
    pub message: String,
    /// Absent for a mistake that has no place in a text, such as an unreadable file.
    pub primary: Option<Label>,
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    pub fixes: Vec<Fix>,
}

/// An error or a warning. It is boxed, so that `Result<T, Diagnostic>` is cheap to return.
#[must_use]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(Box<Details>);

impl std::ops::Deref for Diagnostic {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl Diagnostic {
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Diagnostic {
        let mut diagnostic = Diagnostic::unplaced(code, message);
        diagnostic.0.primary = Some(Label { span, message: String::new() });
        diagnostic
    }

    pub fn unplaced(code: Code, message: impl Into<String>) -> Diagnostic {
        let message = message.into();
        Diagnostic(Box::new(Details { code, message, primary: None, labels: vec![], notes: vec![], fixes: vec![] }))
    }

    /// The words under the primary span.
    pub fn here(mut self, message: impl Into<String>) -> Diagnostic {
        if let Some(primary) = &mut self.0.primary {
            primary.message = message.into();
        }
        self
    }

    /// Another place that is involved.
    pub fn label(mut self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.0.labels.push(Label { span, message: message.into() });
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.0.notes.push(note.into());
        self
    }

    pub fn fix(mut self, title: impl Into<String>, edits: impl IntoIterator<Item = Edit>) -> Diagnostic {
        self.0.fixes.push(Fix { title: title.into(), edits: edits.into_iter().collect() });
        self
    }

    /// Offers the candidate closest to the `word` at `span`, if one is close.
    pub fn suggest<'a>(self, span: Span, word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        match closest(word, candidates) {
            Some(meant) => self.fix(format!("did you mean `{meant}`?"), [Edit::new(span, meant)]),
            None => self,
        }
    }

    pub fn is_error(&self) -> bool {
        self.code.severity() == Severity::Error
    }
}

/// The candidate that is fewest typing slips from `word`, allowing one slip in three letters.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let allowed = (word.chars().count() / 3).clamp(1, 4);
    candidates
        .into_iter()
        .filter(|candidate| word.len().abs_diff(candidate.len()) <= 4 * allowed && candidate.len() < 200)
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate))
        .filter(|&(slips, _)| slips <= allowed && slips < word.chars().count().max(1))
        .min()
        .map(|(_, candidate)| candidate)
}

/// What to say of bytes that make no character.
pub const NOT_UTF8: &str = "this text is not UTF-8: save the file as UTF-8";

/// Refuses `text`, which starts at `span`, if a part of it could not be decoded. Comments need not be asked about.
pub fn require_utf8(text: &str, span: Span) -> Result<(), Diagnostic> {
    let Some((at, found)) = text.match_indices(is_misencoded).next() else { return Ok(()) };
    let start = span.start as usize + at;
    Err(Diagnostic::new(Code::Encoding, Span::new(span.file, start..start + found.len()), NOT_UTF8))
}

/// "1 state", "2 states".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
