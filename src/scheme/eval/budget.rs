//! How long a transformer may run, and how much memory it may take.

use super::{Outcome, Stop};

/// A step is about the work of evaluating one expression. These take a second or two.
const STEPS_PER_USE: usize = 200_000_000;
const STEPS_IN_ALL: usize = 2_000_000_000;
/// What a use gets however wasteful the earlier ones were. Most need less.
const LEAST_STEPS: usize = 20_000;
const BYTES_PER_USE: usize = 256 << 20;
const BYTES_IN_ALL: usize = 1 << 30;

#[derive(Clone)]
pub(super) struct Budget {
    /// Bytes in the heap's arenas.
    pub(super) held: usize,
    /// Bytes of symbols and data, which are never freed.
    lasting: usize,
    /// Bytes of the stacks of this use's tasks.
    stacks: usize,
    bytes_at_start: usize,
    byte_limit: usize,
    steps: usize,
    step_limit: usize,
    earlier_steps: usize,
    is_exhausted: bool,
    exhausted_uses: usize,
}

impl Default for Budget {
    fn default() -> Self {
        Self {
            held: 0,
            lasting: 0,
            stacks: 0,
            bytes_at_start: 0,
            byte_limit: BYTES_PER_USE,
            steps: 0,
            step_limit: STEPS_PER_USE,
            earlier_steps: 0,
            is_exhausted: false,
            exhausted_uses: 0,
        }
    }
}

impl Budget {
    /// Starts a use. After two have run out, each that does so leaves the later ones less.
    pub(super) fn refill(&mut self) {
        self.earlier_steps += self.steps.min(self.step_limit);
        self.exhausted_uses += usize::from(self.is_exhausted);
        let share = STEPS_PER_USE / self.exhausted_uses.saturating_pow(2).max(1);
        self.step_limit = share.min(STEPS_IN_ALL.saturating_sub(self.earlier_steps)).max(LEAST_STEPS);
        self.steps = 0;
        self.stacks = 0;
        self.is_exhausted = false;
        self.bytes_at_start = self.bytes();
        self.byte_limit = (self.bytes_at_start + BYTES_PER_USE).min(BYTES_IN_ALL);
    }

    /// Counts work that cannot fail. The next `spend` notices.
    #[inline]
    pub(super) fn charge(&mut self, steps: usize) {
        self.steps += steps.min(STEPS_IN_ALL);
    }

    /// Counts one instruction. Only a call leads back to it, and each call spends.
    #[inline]
    pub(super) fn tick(&mut self) {
        self.steps += 1;
    }

    #[inline]
    pub(super) fn spend(&mut self, steps: usize) -> Outcome<()> {
        self.charge(steps);
        if self.steps > self.step_limit { Err(self.out_of_steps()) } else { self.afford(0) }
    }

    /// Fails unless there is room for so many more bytes.
    #[inline]
    pub(super) fn afford(&mut self, bytes: usize) -> Outcome<()> {
        if self.bytes().saturating_add(bytes) > self.byte_limit { Err(self.out_of_memory()) } else { Ok(()) }
    }

    pub(super) fn hold_for_ever(&mut self, bytes: usize) {
        self.lasting += bytes;
    }

    pub(super) fn hold_stack(&mut self, bytes: usize) {
        self.stacks += bytes;
    }

    pub(super) fn steps_left(&self) -> usize {
        self.step_limit.saturating_sub(self.steps)
    }

    /// Leaves later uses less, as if so many had run out.
    #[cfg(test)]
    pub(super) fn waste(&mut self, uses: usize) {
        self.exhausted_uses += uses;
    }

    #[inline]
    fn bytes(&self) -> usize {
        self.held + self.lasting + self.stacks
    }

    #[cold]
    fn out_of_steps(&mut self) -> Stop {
        self.is_exhausted = true;
        let why = if self.step_limit < STEPS_PER_USE { ", all that earlier macro uses left it" } else { "" };
        Stop::Fatal(format!("it takes more than {} steps{why}", self.step_limit))
    }

    #[cold]
    fn out_of_memory(&mut self) -> Stop {
        self.is_exhausted = true;
        let allowed = self.byte_limit.saturating_sub(self.bytes_at_start);
        let why = if allowed < BYTES_PER_USE { ", all that earlier macro uses left it" } else { "" };
        Stop::Fatal(format!("it needs more than {} MiB{why}", allowed >> 20))
    }
}
