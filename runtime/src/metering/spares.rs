//! Arrays of words that are kept for reuse.

use std::cell::Cell;

const CAPACITY: usize = 8;

/// A short stack of arrays. The last one put is the first taken, so nested work finds its own sizes again.
#[derive(Default)]
pub(super) struct Spares {
    arrays: [Cell<Box<[u64]>>; CAPACITY],
    count: Cell<usize>,
    bytes: Cell<usize>,
}

impl Spares {
    /// The size of them all.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.bytes.get()
    }

    #[inline]
    pub fn take(&self) -> Option<Box<[u64]>> {
        let top = self.count.get().checked_sub(1)?;
        let words = self.arrays[top].take();
        self.count.set(top);
        self.bytes.set(self.bytes.get() - size_of_val(&*words));
        Some(words)
    }

    /// Keeps `words`, or gives them back if there is no room.
    #[inline]
    pub fn put(&self, words: Box<[u64]>) -> Result<(), Box<[u64]>> {
        let Some(free) = self.arrays.get(self.count.get()) else { return Err(words) };
        self.count.set(self.count.get() + 1);
        self.bytes.set(self.bytes.get() + size_of_val(&*words));
        free.set(words);
        Ok(())
    }
}
