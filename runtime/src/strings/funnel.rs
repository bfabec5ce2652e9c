//! Shifting runs of words.

use crate::cpu::{Kernel, Lanes, run_widest};

/// The widest vector. Fewer words than this go one at a time.
const VECTOR_WORDS: usize = 8;

/// `count` pairs of words, to be shifted left by `shift`, which is below 64.
#[derive(Clone, Copy)]
pub(super) struct Funnel {
    pub high: *const u64,
    pub low: *const u64,
    pub count: usize,
    pub shift: u64,
}

/// A funnel of at least `VECTOR_WORDS`, and its output. Only `write` makes one, and vouches for it.
struct Vectors<const REVERSE: bool>(Funnel, *mut u64);

impl Funnel {
    /// Writes the top word of each shifted pair to `out`, in the opposite order if `REVERSE`.
    ///
    /// # Safety
    /// `high` and `low` each point to `count` initialised words, and `out` to room for `count` others.
    #[inline(always)]
    pub unsafe fn write<const REVERSE: bool>(self, out: *mut u64) {
        if self.count >= VECTOR_WORDS {
            return run_widest(Vectors::<REVERSE>(self, out));
        }
        // A fixed bound makes the compiler unroll this, and not prepare for vectors.
        for index in 0..VECTOR_WORDS - 1 {
            if index == self.count {
                break;
            }
            // SAFETY: passed on from the caller.
            unsafe { self.write_at::<u64, REVERSE>(out, index) }
        }
    }

    /// # Safety
    /// As for `write`, and a vector at `index` ends within `count`.
    #[inline(always)]
    unsafe fn write_at<V: Lanes, const REVERSE: bool>(self, out: *mut u64, index: usize) {
        let from = if REVERSE { self.count - V::COUNT - index } else { index };
        // SAFETY: a vector at `from` ends within `count` too.
        unsafe {
            let words = V::load(self.high.add(from)).funnel(V::load(self.low.add(from)), self.shift);
            (if REVERSE { words.reversed() } else { words }).store(out.add(index));
        }
    }
}

impl<const REVERSE: bool> Kernel for Vectors<REVERSE> {
    type Output = ();

    /// All vectors but the first and the last are aligned in the output. Those two overlap their neighbours.
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(funnel, out) = self;
        let last = funnel.count - V::COUNT;
        // SAFETY: no index is past `last`.
        unsafe {
            funnel.write_at::<V, REVERSE>(out, 0);
            let mut index = V::COUNT - out.addr() / 8 % V::COUNT;
            while index < last {
                funnel.write_at::<V, REVERSE>(out, index);
                index += V::COUNT;
            }
            funnel.write_at::<V, REVERSE>(out, last);
        }
    }
}
