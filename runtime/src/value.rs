//! The numbers that an evaluation computes with.

use std::marker::PhantomData;
use std::mem::ManuallyDrop;

use crate::heap::{release, retain};
use crate::layout::{INLINE_BITS, Raw};
use crate::{Heap, Number, Oracles, Stop, View};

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

    /// An oracle's answer, in `heap`. The copies of the arguments that it gets count against the limit.
    pub fn from_oracle(
        heap: &'h Heap,
        oracles: Oracles<'_>,
        oracle: usize,
        arguments: &[View<'_>],
    ) -> Result<Self, Stop> {
        let copy = |&argument| Self::copied(heap, argument);
        let copies = arguments.iter().map(copy).collect::<Result<Vec<Self>, Stop>>()?;
        let answer = oracles(
            oracle,
            copies.into_iter().map(|copy| copy.into_number(heap)).collect::<Result<_, _>>()?,
        )?;
        // The oracle may have taken long.
        heap.meter().refuel()?;
        Self::copied(heap, answer.view())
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

    /// Moves the number out of its heap, without a copy where it can.
    pub fn into_number(self, heap: &'h Heap) -> Result<Number, Stop> {
        if self.raw.len <= INLINE_BITS {
            return Ok(self.view().into());
        }
        // SAFETY: a counted number has a header.
        let snug = self.is_unique() && unsafe { (*self.raw.header()).capacity } / 4 <= self.raw.len;
        let raw = if snug { self } else { Self::copied(heap, self.view())? }.into_raw();
        // SAFETY: either way the number is counted, and we were its only owner.
        unsafe {
            (*(*raw.header()).heap).forget(raw.header());
            Ok(Number::adopt(raw))
        }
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
    #[inline]
    fn drop(&mut self) {
        // SAFETY: we own the number, and borrow its heap, which therefore has not moved.
        unsafe { release(self.raw) }
    }
}
