//! Products and quotients by one word, on the stored words themselves, and in place where they can be.

use crate::cpu::Lanes;
use crate::limbs::WordDivisor;
use crate::metering::{RUN_WORDS, Stop};
use crate::strings::{Heap, Value, View};

/// The length of `x · factor`, unless the top word of `x` leaves it open. Neither is 0.
#[inline]
pub(super) fn product_bits(x: View<'_>, factor: u64) -> Option<u64> {
    let (_, top) = x.top().carrying_mul(factor << factor.leading_zeros(), 0);
    // The other words carry at most 1 into it.
    if top == u64::MAX >> 1 {
        return None;
    }
    Some(x.bits() + u64::from(63 - factor.leading_zeros()) + (top >> 63))
}

/// `x · factor`, which has `len` bits. `x` has at least 64.
///
/// Read as binary fractions, both start with a 1. So their product does too, or does once it is doubled.
pub(super) fn multiply_by_word<'h>(
    heap: &'h Heap,
    x: Value<'h>,
    factor: u64,
    len: u64,
) -> Result<Value<'h>, Stop> {
    let doubles = len < x.bits() + u64::from(64 - factor.leading_zeros());
    let (factor, source) = (factor << factor.leading_zeros(), x.view().raw().words());
    let last = ((x.bits() - 1) / 64) as usize;
    let (mut below, mut carry) = x.view().stored_word(last).carrying_mul(factor, 0);
    let placed = |word: u64, below: u64| if doubles { word.funnel(below, 1) } else { word };
    // SAFETY: all words of the product are written. Where it replaces `x`, each has been read by then.
    unsafe {
        let product = result_for(heap, &x, len)?;
        let out = product.view().raw().words();
        if len > 64 * (last as u64 + 1) {
            out.add(last + 1).write(placed(below, 0));
        }
        let mut left = last;
        while left > 0 {
            let run = left.min(RUN_WORDS);
            for index in (left - run..left).rev() {
                let word;
                (word, carry) = source.add(index).read().carrying_mul(factor, carry);
                out.add(index + 1).write(placed(word, below));
                below = word;
            }
            left -= run;
            heap.meter().spend(run as u64)?;
        }
        out.write(placed(carry, below));
        Ok(product)
    }
}

/// Room for a result of `len` bits, which is the buffer of `x` if that will do.
///
/// # Safety
/// As for [`Value::unwritten`], and the caller owns `x` and allows for its being overwritten.
#[inline(always)]
unsafe fn result_for<'h>(heap: &'h Heap, x: &Value<'h>, len: u64) -> Result<Value<'h>, Stop> {
    // SAFETY: passed on from the caller.
    unsafe { if len <= x.own_capacity() { Ok(x.clone().reused(len)) } else { Value::unwritten(heap, len) } }
}

/// `x / divisor`, where `x` has more than 128 bits and `divisor` is not 0.
///
/// Read as binary fractions, both start with a 1. So their quotient does too, if `x` is halved where it is
/// the greater. The integer quotient is a prefix of that, whatever stale bits follow `x`.
pub(super) fn divide_by_word<'h>(heap: &'h Heap, x: Value<'h>, divisor: u64) -> Result<Value<'h>, Stop> {
    let shifted = divisor << divisor.leading_zeros();
    let (source, source_words) = (x.view().raw().words(), x.bits().div_ceil(64) as usize);
    let mut before = x.view().top();
    let halves = before >= shifted;
    let len = x.bits() + u64::from(halves) - u64::from(64 - divisor.leading_zeros());
    let words = len.div_ceil(64) as usize;
    let (divisor, mut remainder) = (WordDivisor::new(shifted), before >> u32::from(halves));
    // SAFETY: all words of the quotient are written. Where it replaces `x`, each has been read by then.
    unsafe {
        let quotient = result_for(heap, &x, len)?;
        let out = quotient.view().raw().words();
        for start in (0..words).step_by(RUN_WORDS) {
            let end = words.min(start + RUN_WORDS);
            for index in start..end {
                let next = if index + 1 < source_words { source.add(index + 1).read() } else { 0 };
                let digit;
                (digit, remainder) =
                    divisor.divide(remainder, if halves { before.funnel(next, 63) } else { next });
                out.add(index).write(digit);
                before = next;
            }
            heap.meter().spend(4 * (end - start) as u64)?;
        }
        Ok(quotient)
    }
}
