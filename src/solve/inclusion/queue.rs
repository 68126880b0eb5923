//! A set of small numbers that finds the next member quickly: a tree of 64-bit words.

pub(super) struct Queue {
    /// A bit on one level says that a word on the level below is not zero.
    levels: [Vec<u64>; 6],
}

impl Queue {
    pub(super) fn new() -> Self {
        Self { levels: Default::default() }
    }

    pub(super) fn insert(&mut self, member: u32) {
        let mut position = member as usize;
        for level in &mut self.levels {
            if level.len() <= position / 64 {
                level.resize(position / 64 + 1, 0);
            }
            let before = level[position / 64];
            level[position / 64] |= 1 << (position % 64);
            if before != 0 {
                return;
            }
            position /= 64;
        }
    }

    /// Removes and returns the least member that is at least `start`.
    pub(super) fn take_from(&mut self, start: u32) -> Option<u32> {
        let (mut position, mut height) = (start as usize, 0);
        loop {
            let later = self.levels.get(height)?.get(position / 64)? >> (position % 64);
            if later != 0 {
                position += later.trailing_zeros() as usize;
                break;
            }
            position = position / 64 + 1;
            height += 1;
        }
        for level in self.levels[..height].iter().rev() {
            position = position * 64 + level[position].trailing_zeros() as usize;
        }
        let member = position as u32;
        for level in &mut self.levels {
            level[position / 64] &= !(1 << (position % 64));
            if level[position / 64] != 0 {
                break;
            }
            position /= 64;
        }
        Some(member)
    }
}
