//! Appending bits to a [`Value`].
//!
//! A value is extended in place when it is its buffer's only owner, or when it ends where the
//! buffer's written bits end, since no other owner looks there. Otherwise it is copied first.
//! Zeros appended to 0 vanish, on every path in this file.

use super::funnel::Funnel;
use super::heap::{Heap, LARGEST_CLASS_BITS};
use super::layout::{INLINE_BITS, MAX_BITS, Raw, low_mask};
use super::number::Number;
use super::value::Value;
use super::view::View;
use crate::metering::{RUN_WORDS, Stop};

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
        Self::suffix(heap, source, 0)
    }

    /// Moves the number out of its heap, without a copy where it can.
    pub fn into_number(self, heap: &'h Heap) -> Result<Number, Stop> {
        if self.raw.len <= INLINE_BITS {
            return Ok(self.view().into());
        }
        let is_snug = (1..=4 * self.raw.len).contains(&self.own_capacity());
        let raw = if is_snug { self } else { Self::copied(heap, self.view())? }.into_raw();
        // SAFETY: either way the number is counted, and we were its only owner.
        unsafe {
            Heap::of(raw.header()).forget(raw.header());
            Ok(Number::adopt(raw))
        }
    }

    /// Appends the last `count` bits of `source`, which has zeros in front. This number is not 0.
    pub(crate) fn append_field(&mut self, heap: &'h Heap, source: View<'_>, count: u64) -> Result<(), Stop> {
        assert!(self.raw.len != 0);
        if count > MAX_BITS {
            return Err(Stop::Memory);
        }
        self.make_room(heap, count)?;
        // SAFETY: the writes add up to the room just made. If `source` shares our buffer then another
        // owner holds it, so the buffer has not moved and we write past its end.
        unsafe {
            self.write_zeros(heap, count.saturating_sub(source.bits()))?;
            self.copy(heap, source, source.bits().saturating_sub(count))
        }
    }

    /// The bits of `source` from position `start` on, the first of which is 1.
    pub(crate) fn suffix(heap: &'h Heap, source: View<'_>, start: u64) -> Result<Self, Stop> {
        let len = source.bits() - start;
        if len <= INLINE_BITS {
            return Ok(Self::small(source.low_word() & low_mask(len)));
        }
        // SAFETY: the buffer is ours alone, and the copy fills it.
        unsafe {
            let value = Self::unwritten(heap, len)?;
            copy_words(heap, source, start, value.raw.words())?;
            Ok(value)
        }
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
                let run = left.min(RUN_WORDS);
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
        if self.raw.is_inline() {
            return false;
        }
        // SAFETY: a number that is not inline has a header, and the bits below `written` are initialised.
        unsafe {
            longer.len <= (*self.raw.header()).written && View::new(longer).field(self.raw.len, count) == bits
        }
    }

    /// Whether `count` more bits may be written in place.
    #[inline]
    fn has_room(&self, count: u64) -> bool {
        if !self.raw.is_counted() {
            return false;
        }
        // SAFETY: a counted number has a header.
        let header = unsafe { &*self.raw.header() };
        (header.owners == 1 || header.written == self.raw.len) && self.raw.len + count <= header.capacity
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
                self.raw = Raw::in_buffer(Heap::of(header).enlarge(header, needed, wanted)?, len);
            } else {
                let mut fresh = Self::from_raw(Raw::in_buffer(heap.allocate(needed, wanted)?, 0));
                copy_words(heap, self.view(), 0, fresh.end())?;
                fresh.advance(len);
                *self = fresh;
            }
        }
        Ok(())
    }

    /// Writes the bits of `source` from position `start` on.
    ///
    /// # Safety
    /// There is room for them, and they do not lie in the part of our buffer that is written.
    unsafe fn copy(&mut self, heap: &Heap, source: View<'_>, start: u64) -> Result<(), Stop> {
        let end = source.bits();
        let head = (self.raw.len.wrapping_neg() % 64).min(end - start);
        // SAFETY: the writes add up to `end - start` bits. Any after the first start at a whole word.
        unsafe {
            self.write(source.field(start, head), head);
            copy_words(heap, source, start + head, self.end())?;
            self.advance(end - start - head);
        }
        Ok(())
    }

    /// # Safety
    /// There is room for `count` bits.
    unsafe fn write_zeros(&mut self, heap: &Heap, count: u64) -> Result<(), Stop> {
        let head = (self.raw.len.wrapping_neg() % 64).min(count);
        let mut left = count - head;
        // SAFETY: the writes reach no word but those that hold the `count` bits.
        unsafe {
            self.write(0, head);
            while left > 0 {
                let run = left.min(64 * RUN_WORDS as u64);
                self.end().write_bytes(0, run.div_ceil(64) as usize);
                self.advance(run);
                left -= run;
                heap.meter().spend(run / 64)?;
            }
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

/// Writes the bits of `source` from position `start` on as stored words.
///
/// # Safety
/// `out` has room for them, in words that hold no bit of `source`.
#[inline(always)]
unsafe fn copy_words(heap: &Heap, source: View<'_>, start: u64, out: *mut u64) -> Result<(), Stop> {
    let (whole, rest) = (((source.bits() - start) / 64) as usize, (source.bits() - start) % 64);
    let (first, shift) = (source.raw().words().wrapping_add((start / 64) as usize), start % 64);
    // SAFETY: the loop runs only on a source of 64 bits or more, which is in a buffer, and reads the word
    // after a run only if it holds bits of the run.
    unsafe {
        let mut done = 0;
        while done < whole {
            let (high, count) = (first.add(done), (whole - done).min(RUN_WORDS));
            Funnel { high, low: high.add(usize::from(shift != 0)), count, shift }
                .write::<false>(out.add(done));
            done += count;
            heap.meter().spend(count as u64)?;
        }
        if rest != 0 {
            out.add(whole).write(source.low_word() << (64 - rest));
        }
    }
    Ok(())
}
