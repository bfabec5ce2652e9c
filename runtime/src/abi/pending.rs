//! The bits that a loop has passed on its way down, to be appended to whatever it finds at the bottom.
//!
//! They form a little-endian number, since the first bit passed ends up last in the result. Generated
//! code keeps their count and the unfinished word in registers, and spills full words to the context.

use super::Context;
use crate::Value;
use crate::layout::Raw;
use crate::vectors::vectorised;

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

#[unsafe(no_mangle)]
pub(super) extern "C" fn cbcc_rt_spill(context: &mut Context<'_>, word: u64) -> u64 {
    let pushed = context.pending.push(word);
    context.report(pushed.map(|()| 1), 0)
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn cbcc_rt_finish(context: &mut Context<'_>, raw: Raw, pending: Pending) -> Raw {
    // SAFETY: the number is consumed.
    let mut value = unsafe { Value::from_raw(raw) };
    let first = context.pending.len() - (pending.count / 64) as usize;
    let appended = (value.append(context.heap, pending.word, pending.count % 64))
        .and_then(|()| value.append_limbs(context.heap, &context.pending[first..]));
    context.pending.truncate(first);
    context.report(appended.map(|()| value.into_raw()), Raw::NONE)
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn cbcc_rt_finish_reversed(
    context: &mut Context<'_>,
    raw: Raw,
    pending: Pending,
) -> Raw {
    // SAFETY: the number is consumed.
    let mut value = unsafe { Value::from_raw(raw) };
    let first = context.pending.len() - (pending.count / 64) as usize;
    let words = &mut context.pending[first..];
    vectorised(
        #[inline(always)]
        |_| {
            words.reverse();
            words.iter_mut().for_each(|word| *word = word.reverse_bits());
        },
    );
    let count = pending.count % 64;
    let appended = (value.append_limbs(context.heap, words))
        .and_then(|()| value.append(context.heap, pending.word.reverse_bits() >> 1 >> (63 - count), count));
    context.pending.truncate(first);
    context.report(appended.map(|()| value.into_raw()), Raw::NONE)
}
