//! Recursion that cannot overflow the stack.

/// Runs one level of a recursion whose depth the user's design decides.
pub fn ensure_stack<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, step)
}
