//! Formatting a source.

use std::path::Path;

use crate::base::diagnostic::{Diagnostic, require_utf8};
use crate::base::source::{Decoded, Span, decode_checked};
use crate::driver::{Workspace, format_source, paths};

impl Workspace<'_> {
    /// The formatted text of the source at `path`, which holds `bytes`; or the errors that prevent formatting it.
    pub fn format(&mut self, path: &Path, bytes: &[u8]) -> Result<String, Vec<Diagnostic>> {
        let Decoded { text, is_clean } = decode_checked(bytes);
        let file = self.sources.add(paths::shown(path), text);
        let text = self.text(file);
        if !is_clean {
            // Writing the text back would lose the bytes that made no character, even in a comment.
            require_utf8(text, Span::new(file, 0..0)).map_err(|error| vec![error.note("the file is left as it is")])?;
        }
        format_source(file, text)
    }
}
