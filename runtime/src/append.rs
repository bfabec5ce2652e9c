//! Appending bits to a [`Value`].
//!
//! A value is extended in place when it is its buffer's only owner, or when it ends where the
//! buffer's written bits end, since no other owner looks there. Otherwise it is copied first.
//! Zeros appended to 0 vanish, on every path in this file.

use crate::funnel::Funnel;
use crate::heap::LARGEST_CLASS_BITS;
use crate::layout::{INLINE_BITS, Raw, low_mask};
use crate::{Heap, Stop, Value, View};

/// Long copies go in runs of this many words, with a look at the clock between them.
const RUN_WORDS: u64 = 1 << 18;

impl<'h> Value<'h> {
    /// Appends the low `count` bits of `bits`, whose other bits are 0. `count` is at most 64.
    #[inline]
    pub fn append(&mut self, heap: &'h Heap, bits: u64, count: u64) -> Result<(), Stop> {
        assert!(count <= 64);
        let len = self.raw.len;
        if len != 0 && self.raw.is_inline() && len + count <= INLINE_BITS {
            self.raw = Raw::small(self.raw.data >> (64 - len) << count | bits & low_mask(count));
        } else if len != 0 && self.has_room(count) {
            // SAFETY: just checked.
            unsafe { self.write(bits, count) }
        } else {
            return self.append_slowly(heap, bits & low_mask(count), count);
        }
        Ok(())
    }

    fn append_slowly(&mut self, heap: &'h Heap, bits: u64, mut count: u64) -> Result<(), Stop> {
        let len = self.raw.len;
        if len == 0 {
            count = u64::from(64 - bits.leading_zeros());
        }
        if len + count <= INLINE_BITS {
            // SAFETY: an inline number needs no owner.
            *self = unsafe { Self::from_raw(Raw::small(self.view().low_word() << count | bits)) };
        } else if self.continues_with(bits, count) {
            self.raw.len += count;
        } else {
            self.make_room(heap, count)?;
            // SAFETY: there is room now.
            unsafe { self.write(bits, count) }
        }
        Ok(())
    }

    /// A copy of `source` in `heap`.
    pub fn copied(heap: &'h Heap, source: View<'_>) -> Result<Self, Stop> {
        let mut value = Self::ZERO;
        if source.bits() <= INLINE_BITS {
            value.raw = Raw::small(source.low_word());
        } else {
            value.make_room(heap, source.bits())?;
            // SAFETY: there is room, in a buffer of our own.
            unsafe { value.copy(heap, source, 0)? }
        }
        Ok(value)
    }

    /// Appends a copy of this value's own bits from position `start` to `end`.
    pub(crate) fn repeat(&mut self, heap: &'h Heap, start: u64, end: u64) -> Result<(), Stop> {
        assert!(start <= end && end <= self.raw.len);
        if end - start <= 64 {
            return self.append(heap, self.view().field(start, end - start), end - start);
        }
        self.make_room(heap, end - start)?;
        // SAFETY: there is room, the buffer no longer moves, and the source lies before the bits written.
        unsafe { self.copy(heap, View::new(Raw { len: end, ..self.raw }), start) }
    }

    /// Appends whole words, the last of `limbs` first.
    pub(crate) fn append_limbs(&mut self, heap: &'h Heap, mut limbs: &[u64]) -> Result<(), Stop> {
        while self.raw.len == 0
            && let Some((&top, rest)) = limbs.split_last()
        {
            self.append(heap, top, 64)?;
            limbs = rest;
        }
        let Some(&top) = limbs.last() else { return Ok(()) };
        self.make_room(heap, 64 * limbs.len() as u64)?;
        let head = 64 - self.raw.len % 64;
        // SAFETY: these writes add up to the room just made. After the first, the length is a whole
        // number of words, and each word written takes its bits from two neighbours in `limbs`.
        unsafe {
            self.write(top >> (64 - head), head);
            let mut left = limbs.len() - 1;
            while left > 0 {
                let run = left.min(RUN_WORDS as usize);
                left -= run;
                let low = limbs.as_ptr().add(left);
                let high = low.add(usize::from(head != 64));
                Funnel { high, low, count: run, shift: head % 64 }.write::<true>(self.end());
                self.advance(64 * run as u64);
                heap.meter().spend(run as u64)?;
            }
            self.write(limbs[0], 64 - head);
        }
        Ok(())
    }

    /// Whether the buffer happens to hold these bits next, as it does when a prefix is rebuilt.
    fn continues_with(&self, bits: u64, count: u64) -> bool {
        let longer = Raw { len: self.raw.len + count, ..self.raw };
        // SAFETY: a number that is not inline has a header, and the bits below `written` are initialised.
        !self.raw.is_inline()
            && unsafe {
                longer.len <= (*self.raw.header()).written
                    && View::new(longer).field(self.raw.len, count) == bits
            }
    }

    /// Whether `count` more bits may be written in place.
    #[inline]
    fn has_room(&self, count: u64) -> bool {
        self.raw.is_counted() && {
            // SAFETY: a counted number has a header.
            let header = unsafe { &*self.raw.header() };
            (header.owners == 1 || header.written == self.raw.len) && self.raw.len + count <= header.capacity
        }
    }

    fn make_room(&mut self, heap: &'h Heap, count: u64) -> Result<(), Stop> {
        let len = self.raw.len;
        let (needed, wanted) = (len + count, len + len / 2);
        if self.has_room(count) {
            return Ok(());
        }
        // SAFETY: only a buffer's sole owner moves it, through the heap that it belongs to. A fresh
        // buffer has one owner and room for what is copied into it.
        unsafe {
            // A short string is moved to one of the heap's spare buffers, which beats reallocating.
            if self.is_unique() && needed > LARGEST_CLASS_BITS {
                let header = self.raw.header();
                self.raw = Raw::in_buffer((*(*header).heap).enlarge(header, needed, wanted)?, len);
            } else {
                let mut fresh = Self::from_raw(Raw::in_buffer(heap.allocate(needed, wanted)?, 0));
                fresh.copy(heap, self.view(), 0)?;
                *self = fresh;
            }
        }
        Ok(())
    }

    /// Writes the bits of `source` from position `start` on.
    ///
    /// # Safety
    /// There is room for them, and they do not lie in the part of our buffer that is written.
    unsafe fn copy(&mut self, heap: &Heap, source: View<'_>, mut start: u64) -> Result<(), Stop> {
        let end = source.bits();
        let head = (self.raw.len.wrapping_neg() % 64).min(end - start);
        // SAFETY: the writes add up to `end - start` bits. The loop runs only on a source of 64 bits or
        // more, which is in a buffer, and reads the word after a run only if it holds bits of the run.
        unsafe {
            self.write(source.field(start, head), head);
            start += head;
            while end - start >= 64 {
                let run = ((end - start) / 64).min(RUN_WORDS);
                let high = source.raw().words().add((start / 64) as usize);
                let low = high.add(usize::from(!start.is_multiple_of(64)));
                Funnel { high, low, count: run as usize, shift: start % 64 }.write::<false>(self.end());
                self.advance(64 * run);
                start += 64 * run;
                heap.meter().spend(run)?;
            }
            self.write(source.field(start, end - start), end - start);
        }
        Ok(())
    }

    /// Writes the low `count` bits of `bits`, at most 64.
    ///
    /// # Safety
    /// There is room for them.
    #[inline]
    unsafe fn write(&mut self, bits: u64, count: u64) {
        if count == 0 {
            return;
        }
        let (filled, aligned) = (self.raw.len % 64, bits << (64 - count));
        // SAFETY: the words touched are within the capacity, and one is read only if it holds bits.
        unsafe {
            let word = self.end();
            let kept = if filled == 0 { 0 } else { word.read() & !(u64::MAX >> filled) };
            word.write(kept | aligned >> filled);
            if filled + count > 64 {
                word.add(1).write(aligned << (64 - filled));
            }
            self.advance(count);
        }
    }

    /// The word that the next bit goes into.
    #[inline]
    fn end(&self) -> *mut u64 {
        self.raw.words().wrapping_add((self.raw.len / 64) as usize)
    }

    /// # Safety
    /// The next `count` bits have just been written in place.
    #[inline]
    unsafe fn advance(&mut self, count: u64) {
        self.raw.len += count;
        // SAFETY: only counted numbers are written to, and they have a header.
        unsafe { (*self.raw.header()).written = self.raw.len }
    }
}
