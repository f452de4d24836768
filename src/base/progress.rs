//! How far a long search has come. Engines report it, and never depend on it.

/// A callback that is told the share of a search that is done, from 0 to 1.
#[derive(Clone, Copy)]
pub struct Progress<'a>(pub &'a (dyn Fn(f64) + Sync));

impl Default for Progress<'_> {
    fn default() -> Self {
        Progress(&|_| ())
    }
}

impl Progress<'_> {
    pub fn report(self, done: usize, total: usize) {
        (self.0)(done as f64 / total as f64);
    }
}
