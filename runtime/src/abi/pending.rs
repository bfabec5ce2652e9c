//! The bits that a loop has passed on its way down, to be appended to whatever it finds at the bottom.
//!
//! They form a little-endian number, since the first bit passed ends up last in the result. Generated
//! code keeps their count and the unfinished word in registers, and spills full words to the context.

use super::context::Context;
use crate::cpu::vectorised;
use crate::layout::Raw;
use crate::{Stop, Value};

/// The registers' part of the pending bits.
#[repr(C)]
#[derive(Clone, Copy)]
pub(super) struct Pending {
    /// The last `count % 64` bits, and zeros above them.
    pub word: u64,
    pub count: u64,
}

impl Pending {
    /// Adds `count` bits, fewer than 64, with zeros above them. Gives the word that they went into, and
    /// whether that is now full, so that the caller must spill it.
    #[inline]
    pub fn add(&mut self, bits: u64, count: u64) -> (u64, bool) {
        let filled = self.count % 64;
        let (word, is_full) = (self.word | bits << filled, filled + count >= 64);
        self.word = std::hint::select_unpredictable(is_full, bits >> 1 >> (63 - filled), word);
        self.count += count;
        (word, is_full)
    }

    /// Takes in whole words that were pushed as if no word were unfinished.
    pub fn realign(&mut self, fresh: &mut [u64]) {
        let filled = self.count % 64;
        self.count += 64 * fresh.len() as u64;
        if filled != 0 {
            for word in fresh {
                (*word, self.word) = (*word << filled | self.word, *word >> (64 - filled));
            }
        }
    }
}

impl<'h> Context<'h> {
    /// Appends the pending bits, latest first. A stop leaves their words behind, which no longer matters.
    fn finish(&mut self, mut value: Value<'h>, pending: Pending) -> Result<Value<'h>, Stop> {
        let first = self.pending.len() - (pending.count / 64) as usize;
        value.append(self.heap, pending.word, pending.count % 64)?;
        value.append_limbs(self.heap, &self.pending[first..])?;
        self.pending.truncate(first);
        Ok(value)
    }

    /// As `finish`, earliest first.
    fn finish_reversed(&mut self, mut value: Value<'h>, pending: Pending) -> Result<Value<'h>, Stop> {
        let first = self.pending.len() - (pending.count / 64) as usize;
        let words = &mut self.pending[first..];
        vectorised(
            #[inline(always)]
            |_| {
                words.reverse();
                for word in words.iter_mut() {
                    *word = word.reverse_bits();
                }
            },
        );
        value.append_limbs(self.heap, words)?;
        let count = pending.count % 64;
        value.append(self.heap, pending.word.reverse_bits() >> 1 >> (63 - count), count)?;
        self.pending.truncate(first);
        Ok(value)
    }
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub(super) extern "C" fn cbcc_rt_spill(context: &mut Context<'_>, word: u64) -> u64 {
    let pushed = context.pending.push(word);
    context.report(pushed.map(|()| 1), 0)
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub(super) unsafe extern "C" fn cbcc_rt_finish(context: &mut Context<'_>, raw: Raw, pending: Pending) -> Raw {
    // SAFETY: the number is consumed.
    let finished = context.finish(unsafe { Value::from_raw(raw) }, pending);
    context.hand_over(finished)
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub(super) unsafe extern "C" fn cbcc_rt_finish_reversed(
    context: &mut Context<'_>,
    raw: Raw,
    pending: Pending,
) -> Raw {
    // SAFETY: the number is consumed.
    let finished = context.finish_reversed(unsafe { Value::from_raw(raw) }, pending);
    context.hand_over(finished)
}
