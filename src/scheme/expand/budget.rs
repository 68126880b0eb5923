//! What expansion may cost, so that a macro that never ends is an error.

/// Each is a fixed allowance, and some more for each byte of the files.
const BASE_STEPS: usize = 30_000_000;
const STEPS_PER_BYTE: usize = 4;
const BASE_MEMORY: usize = 192 << 20;
const MEMORY_PER_BYTE: usize = 256;

pub(crate) struct Budget {
    /// How many steps are left.
    pub(crate) steps: usize,
    /// How many bytes the expander's tables may hold.
    pub(crate) memory: usize,
}

impl Budget {
    pub(crate) fn new() -> Self {
        Self { steps: BASE_STEPS, memory: BASE_MEMORY }
    }

    /// Makes room for a file of this size.
    pub(crate) fn earn(&mut self, bytes: usize) {
        self.steps += STEPS_PER_BYTE * bytes;
        self.memory += MEMORY_PER_BYTE * bytes;
    }

    /// Charges for memory that no table accounts for. Returns as much of it as there was.
    pub(crate) fn hold(&mut self, bytes: usize) -> usize {
        let held = bytes.min(self.memory);
        self.memory -= held;
        held
    }
}
