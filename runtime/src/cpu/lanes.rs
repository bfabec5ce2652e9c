//! Vectors of words, so that a loop is written once for every width.

/// Work that can be done at any width. Its `run` must be `#[inline(always)]`.
pub(crate) trait Kernel {
    type Output;

    fn run<V: Lanes>(self) -> Self::Output;
}

/// Neighbouring words of a string. The first is the most significant.
pub(crate) trait Lanes: Copy {
    const COUNT: usize;

    fn splat(word: u64) -> Self;

    /// # Safety
    /// `from` points to `COUNT` initialised words.
    unsafe fn load(from: *const u64) -> Self;

    /// # Safety
    /// `to` points to room for `COUNT` words.
    unsafe fn store(self, to: *mut u64);

    /// Each word shifted left by `shift`, which is below 64, and filled from the top of its word in `low`.
    fn funnel(self, low: Self, shift: u64) -> Self;

    fn reversed(self) -> Self;

    fn and(self, other: Self) -> Self;

    fn or(self, other: Self) -> Self;

    fn xor(self, other: Self) -> Self;

    /// The sum as numbers of `COUNT` words. `carry` goes into the last word and comes out of the first.
    fn add_carrying(self, other: Self, carry: &mut bool) -> Self;
}

impl Lanes for u64 {
    const COUNT: usize = 1;

    #[inline(always)]
    fn splat(word: u64) -> Self {
        word
    }

    #[inline(always)]
    unsafe fn load(from: *const u64) -> Self {
        // SAFETY: passed on from the caller.
        unsafe { from.read() }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u64) {
        // SAFETY: passed on from the caller.
        unsafe { to.write(self) }
    }

    #[inline(always)]
    fn funnel(self, low: Self, shift: u64) -> Self {
        self << shift | low >> 1 >> (63 - shift)
    }

    #[inline(always)]
    fn reversed(self) -> Self {
        self
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self & other
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        self | other
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self ^ other
    }

    #[inline(always)]
    fn add_carrying(self, other: Self, carry: &mut bool) -> Self {
        let sum;
        (sum, *carry) = self.carrying_add(other, *carry);
        sum
    }
}
