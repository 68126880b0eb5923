//! How much may be added to a program by copying definitions at their uses.

/// So many parts are free, and so many more for each part of the program.
const BASE: usize = 500_000;
const PER_PART: usize = 4;

pub(crate) struct CopyBudget {
    left: usize,
}

impl CopyBudget {
    pub(crate) fn new(program_size: usize) -> Self {
        Self { left: BASE + PER_PART * program_size }
    }

    pub(crate) fn spend(&mut self, parts: usize) {
        self.left = self.left.saturating_sub(parts);
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.left == 0
    }
}
