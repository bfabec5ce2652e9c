//! The numbers that an evaluation computes with.

use std::marker::PhantomData;
use std::mem::ManuallyDrop;

use super::funnel::Funnel;
use super::heap::{Heap, release, retain};
use super::layout::{INLINE_BITS, Raw};
use super::number::Number;
use super::view::View;
use crate::metering::{RUN_WORDS, Stop};

/// An owned number in a [`Heap`]. Cloning it and taking a prefix are O(1).
pub struct Value<'h> {
    pub(crate) raw: Raw,
    heap: PhantomData<&'h Heap>,
}

impl<'h> Value<'h> {
    /// The number 0.
    pub const ZERO: Self = Self { raw: Raw::ZERO, heap: PhantomData };

    /// A number below 2^63.
    #[inline]
    pub fn small(number: u64) -> Self {
        assert!(number >> INLINE_BITS == 0);
        Self { raw: Raw::small(number), heap: PhantomData }
    }

    /// Refers to `number` without copying it.
    #[inline]
    pub fn borrowing(number: &'h Number) -> Self {
        Self { raw: number.view().raw(), heap: PhantomData }
    }

    /// Any number of one word.
    #[inline]
    pub fn from_word(heap: &'h Heap, word: u64) -> Result<Self, Stop> {
        Self::from_double(heap, word.into())
    }

    /// Any number of two words.
    #[inline(always)]
    pub(crate) fn from_double(heap: &'h Heap, double: u128) -> Result<Self, Stop> {
        if double >> INLINE_BITS == 0 {
            return Ok(Self::small(double as u64));
        }
        // SAFETY: the buffer is ours alone, and is written at once.
        Ok(unsafe { Self::unwritten(heap, 128)?.overwritten(double) })
    }

    /// Puts `double` in the buffer, which like any other has room for it.
    ///
    /// # Safety
    /// This is the buffer's only owner, and `double` is not 0.
    #[inline(always)]
    pub(crate) unsafe fn overwritten(self, double: u128) -> Self {
        let zeros = double.leading_zeros();
        let aligned = double << (zeros % 128);
        // SAFETY: the smallest buffer has two words, and the first bit written is 1.
        unsafe {
            self.raw.words().write((aligned >> 64) as u64);
            self.raw.words().add(1).write(aligned as u64);
            self.reused((128 - zeros).into())
        }
    }

    /// The number with these digits in base 2^64, least significant first, less its last `drop` bits.
    pub(crate) fn from_limbs(heap: &'h Heap, limbs: &[u64], drop: u64) -> Result<Self, Stop> {
        let Some(top) = limbs.iter().rposition(|&limb| limb != 0) else { return Ok(Self::ZERO) };
        let shift = u64::from(limbs[top].leading_zeros());
        let len = (64 * (top as u64 + 1) - shift).saturating_sub(drop);
        if len <= INLINE_BITS {
            let below = if top > 0 { limbs[top - 1] } else { 0 };
            let first = limbs[top] << shift | below >> 1 >> (63 - shift);
            return Ok(Self::small(first >> 1 >> (63 - len)));
        }
        let words = len.div_ceil(64) as usize;
        // Word `index` takes its bits from limb `top - index` and the one below, if there is one.
        let pairs = words.min(top);
        // SAFETY: all `words` words are written, the first bit as 1, and no limb below the first is read.
        unsafe {
            let value = Self::unwritten(heap, len)?;
            let mut done = 0;
            while done < pairs {
                let count = (pairs - done).min(RUN_WORDS);
                let low = limbs.as_ptr().add(top - done - count);
                Funnel { high: low.add(1), low, count, shift }.write::<true>(value.raw.words().add(done));
                done += count;
                heap.meter().spend(count as u64)?;
            }
            if pairs < words {
                value.raw.words().add(pairs).write(limbs[0] << shift);
            }
            Ok(value)
        }
    }

    /// A number of `len` bits in a buffer of its own.
    ///
    /// # Safety
    /// Its words are written, starting with a 1, before anything reads it.
    #[inline(always)]
    pub(crate) unsafe fn unwritten(heap: &'h Heap, len: u64) -> Result<Self, Stop> {
        let header = heap.allocate(len, len)?;
        // SAFETY: the buffer is ours alone.
        unsafe {
            (*header).written = len;
            Ok(Self::from_raw(Raw::in_buffer(header, len)))
        }
    }

    /// The capacity in bits of a buffer that has no other owner, and otherwise 0.
    #[inline(always)]
    pub(crate) fn own_capacity(&self) -> u64 {
        // SAFETY: a counted number has a header.
        if self.is_unique() { unsafe { (*self.raw.header()).capacity } } else { 0 }
    }

    /// Turns the buffer into that of a number of `len` bits.
    ///
    /// # Safety
    /// It can hold them, and they are written as for `unwritten`.
    #[inline]
    pub(crate) unsafe fn reused(mut self, len: u64) -> Self {
        self.raw.len = len;
        // SAFETY: the buffer is ours alone.
        unsafe { (*self.raw.header()).written = len };
        self
    }

    /// The same number, inline if it is short enough.
    #[inline]
    pub(crate) fn compact(self) -> Self {
        if self.raw.len <= INLINE_BITS { Self::small(self.view().low_word()) } else { self }
    }

    /// # Safety
    /// The caller owns the number `raw`, which lives for `'h`, and hands that ownership over.
    #[inline]
    pub(crate) unsafe fn from_raw(raw: Raw) -> Self {
        Self { raw, heap: PhantomData }
    }

    #[inline]
    pub(crate) fn into_raw(self) -> Raw {
        ManuallyDrop::new(self).raw
    }

    /// Borrows the number.
    #[inline]
    pub fn view(&self) -> View<'_> {
        // SAFETY: we own the number, and other owners only write past every owner's length.
        unsafe { View::new(self.raw) }
    }

    /// The number without its last `drop` bits.
    #[inline]
    pub fn into_prefix(mut self, drop: u64) -> Self {
        self.shorten(drop);
        self
    }

    /// Drops the last `drop` bits.
    #[inline]
    pub fn shorten(&mut self, drop: u64) {
        self.raw.len = self.raw.len.saturating_sub(drop);
    }

    /// The length in bits.
    #[inline]
    pub fn bits(&self) -> u64 {
        self.raw.len
    }

    #[inline]
    pub(crate) fn is_unique(&self) -> bool {
        // SAFETY: a counted number has a header.
        self.raw.is_counted() && unsafe { (*self.raw.header()).owners } == 1
    }
}

impl Default for Value<'_> {
    #[inline]
    fn default() -> Self {
        Self::ZERO
    }
}

impl Clone for Value<'_> {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: the number is live, and the count now covers the clone.
        unsafe {
            retain(self.raw);
            Self::from_raw(self.raw)
        }
    }
}

impl Drop for Value<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: we own the number, and borrow its heap, which therefore has not moved.
        unsafe { release(self.raw) }
    }
}
