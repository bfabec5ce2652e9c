//! Working space, which counts against the limit. The meter keeps it for reuse once it is dropped, so
//! that work in a loop allocates nothing.

use std::ops::{Deref, DerefMut};

use super::meter::{Meter, Stop};

/// Longer scratch goes back to the system, since the work done in it dwarfs an allocation.
const LONGEST_SPARE: usize = 1 << 12;

/// Words with arbitrary contents.
pub(crate) struct Scratch<'m> {
    /// At least `len` long.
    words: Box<[u64]>,
    len: usize,
    meter: &'m Meter,
}

impl<'m> Scratch<'m> {
    #[inline]
    pub fn new(meter: &'m Meter, len: usize) -> Result<Self, Stop> {
        if len > LONGEST_SPARE {
            return Ok(Self { words: meter.zeroed_words(len)?, len, meter });
        }
        if let Some(words) = meter.scratch.take() {
            if words.len() >= len {
                return Ok(Self { words, len, meter });
            }
            meter.free_words(words);
        }
        // Rounding up lets it serve the next request too, where numbers are growing.
        Ok(Self { words: meter.zeroed_words(len.next_multiple_of(32))?, len, meter })
    }
}

impl Deref for Scratch<'_> {
    type Target = [u64];

    #[inline]
    fn deref(&self) -> &[u64] {
        &self.words[..self.len]
    }
}

impl DerefMut for Scratch<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u64] {
        &mut self.words[..self.len]
    }
}

impl Drop for Scratch<'_> {
    #[inline]
    fn drop(&mut self) {
        let words = std::mem::take(&mut self.words);
        let unwanted = if words.len() <= LONGEST_SPARE { self.meter.scratch.put(words) } else { Err(words) };
        if let Err(words) = unwanted {
            self.meter.free_words(words);
        }
    }
}

/// Words that start as zeros. Whoever clears what it has written can have them reused, and so pays only
/// for the part that it touches.
pub(crate) struct Blank<'m> {
    words: Box<[u64]>,
    meter: &'m Meter,
}

impl<'m> Blank<'m> {
    /// At least `len` words, unless fresh ones would take more than half of the memory that is left.
    pub fn if_affordable(meter: &'m Meter, mut len: usize) -> Option<Self> {
        let affordable = meter.room() / size_of::<u64>() / 2;
        if let Some(words) = meter.blanks.take() {
            if words.len() >= len && words.len() <= affordable {
                return Some(Self { words, meter });
            } else if words.len() < len && 2 * words.len() <= affordable {
                // Doubling keeps a run of ever larger requests from allocating each afresh.
                len = len.max(2 * words.len());
            }
            meter.free_words(words);
        }
        if len > affordable {
            return None;
        }
        Some(Self { words: meter.zeroed_words(len).ok()?, meter })
    }

    pub fn words(&mut self) -> &mut [u64] {
        &mut self.words
    }

    /// Offers the words for reuse. They are all zeros again.
    pub fn recycle(mut self) {
        if let Err(words) = self.meter.blanks.put(std::mem::take(&mut self.words)) {
            self.words = words;
        }
    }
}

impl Drop for Blank<'_> {
    fn drop(&mut self) {
        self.meter.free_words(std::mem::take(&mut self.words));
    }
}
