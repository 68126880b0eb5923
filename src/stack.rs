//! Recursion that follows the input's depth.

/// Runs `work`, on a new stack segment if this one is nearly full.
pub(crate) fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 8 << 20, work)
}

/// How deeply a program may nest, before and after macro expansion.
pub(crate) const MAX_NESTING: usize = 250_000;
