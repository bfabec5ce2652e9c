//! Shifting runs of words, with the widest vectors that the CPU has.

use std::mem::MaybeUninit;
use std::slice;

/// Below this many words, choosing a vector width costs more than it saves.
const VECTOR_WORDS: usize = 16;

/// Sets `out[i]` to the top word of `high[i] : low[i]` shifted left by `shift`, which is below 64.
///
/// # Safety
/// `high` and `low` each point to `count` initialised words, and `out` to room for `count` others.
#[inline]
pub(crate) unsafe fn funnel(out: *mut u64, high: *const u64, low: *const u64, count: usize, shift: u64) {
    // SAFETY: passed on from the caller.
    unsafe { dispatch::<false>(out, high, low, count, shift) }
}

/// [`funnel`], writing the results in the opposite order.
///
/// # Safety
/// As for [`funnel`].
#[inline]
pub(crate) unsafe fn funnel_reversed(
    out: *mut u64,
    high: *const u64,
    low: *const u64,
    count: usize,
    shift: u64,
) {
    // SAFETY: passed on from the caller.
    unsafe { dispatch::<true>(out, high, low, count, shift) }
}

#[inline]
unsafe fn dispatch<const REVERSE: bool>(
    out: *mut u64,
    high: *const u64,
    low: *const u64,
    count: usize,
    shift: u64,
) {
    // SAFETY: the caller's promise is exactly what these slices need.
    let (out, high, low) = unsafe {
        let out = slice::from_raw_parts_mut(out.cast(), count);
        (out, slice::from_raw_parts(high, count), slice::from_raw_parts(low, count))
    };
    if count >= VECTOR_WORDS {
        return widest::<REVERSE>(out, high, low, shift);
    }
    portable::<REVERSE>(out, high, low, shift);
}

fn widest<const REVERSE: bool>(out: &mut [MaybeUninit<u64>], high: &[u64], low: &[u64], shift: u64) {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f")]
        fn avx512<const REVERSE: bool>(out: &mut [MaybeUninit<u64>], high: &[u64], low: &[u64], shift: u64) {
            portable::<REVERSE>(out, high, low, shift);
        }
        #[target_feature(enable = "avx2")]
        fn avx2<const REVERSE: bool>(out: &mut [MaybeUninit<u64>], high: &[u64], low: &[u64], shift: u64) {
            portable::<REVERSE>(out, high, low, shift);
        }
        if is_x86_feature_detected!("avx512f") {
            // SAFETY: the CPU has just reported the feature.
            return unsafe { avx512::<REVERSE>(out, high, low, shift) };
        }
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the CPU has just reported the feature.
            return unsafe { avx2::<REVERSE>(out, high, low, shift) };
        }
    }
    portable::<REVERSE>(out, high, low, shift);
}

#[inline(always)]
fn portable<const REVERSE: bool>(out: &mut [MaybeUninit<u64>], high: &[u64], low: &[u64], shift: u64) {
    if shift == 0 {
        fill::<REVERSE>(out, high.iter().copied());
    } else {
        fill::<REVERSE>(out, high.iter().zip(low).map(|(high, low)| high << shift | low >> (64 - shift)));
    }
}

#[inline(always)]
fn fill<const REVERSE: bool>(out: &mut [MaybeUninit<u64>], words: impl DoubleEndedIterator<Item = u64>) {
    if REVERSE {
        out.iter_mut().zip(words.rev()).for_each(|(out, word)| _ = out.write(word));
    } else {
        out.iter_mut().zip(words).for_each(|(out, word)| _ = out.write(word));
    }
}
