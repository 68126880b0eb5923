//! How much may be added to a program by copying definitions at their uses.

pub(crate) struct CopyBudget {
    left: usize,
}

impl CopyBudget {
    /// For models, in expressions. Every analysis gains by these copies.
    pub(crate) fn for_models(expressions: usize) -> Self {
        Self { left: 500_000 + 4 * expressions }
    }

    /// For `inclusion+poly`, in constraints. Its time grows faster than their number does.
    pub(crate) fn for_inclusion(constraints: usize) -> Self {
        Self { left: 10_000 + constraints }
    }

    pub(crate) fn allows(&self, parts: usize) -> bool {
        parts <= self.left
    }

    pub(crate) fn spend(&mut self, parts: usize) {
        self.left = self.left.saturating_sub(parts);
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.left == 0
    }
}
