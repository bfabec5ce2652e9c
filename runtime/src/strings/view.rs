//! Reading a number: its bits, words and prefixes.

use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::MaybeUninit;

use super::funnel::Funnel;
use super::layout::{Raw, low_mask};
use crate::metering::{Meter, RUN_WORDS, Stop};

/// A borrowed number. Taking a prefix and reading a bit are O(1).
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct View<'a> {
    raw: Raw,
    /// Not `Send`: another owner of the buffer may be writing to its last word.
    owner: PhantomData<&'a Cell<Raw>>,
}

impl<'a> View<'a> {
    /// # Safety
    /// `raw` is a number whose first `raw.len` bits stay allocated and unchanged while the view lives.
    #[inline]
    pub(crate) unsafe fn new(raw: Raw) -> Self {
        Self { raw, owner: PhantomData }
    }

    /// The words that generated code sees. They identify the storage as well as the length.
    #[inline]
    pub fn raw(self) -> Raw {
        self.raw
    }

    /// The length in bits.
    #[inline]
    pub fn bits(self) -> u64 {
        self.raw.len
    }

    /// The number without its last `drop` bits.
    #[inline]
    pub fn prefix(mut self, drop: u64) -> Self {
        self.raw.len = self.raw.len.saturating_sub(drop);
        self
    }

    /// The last bit of `prefix(drop)`, or `None` where that prefix is 0.
    #[inline]
    pub fn bit(self, drop: u64) -> Option<bool> {
        let position = self.raw.len.checked_sub(drop)?.checked_sub(1)?;
        Some(self.word(position / 64) << (position % 64) >> 63 != 0)
    }

    /// The number modulo 2^64.
    #[inline(always)]
    pub fn low_word(self) -> u64 {
        let Some(last) = self.raw.len.checked_sub(1) else { return 0 };
        let spare = 63 - last % 64;
        let above = if last >= 64 { self.word(last / 64 - 1) } else { 0 };
        self.word(last / 64) >> spare | above << 1 << (63 - spare)
    }

    /// The number modulo 2^128.
    #[inline(always)]
    pub(crate) fn low_double(self) -> u128 {
        if let Some(double) = self.to_u128() {
            return double;
        }
        let (last, spare) = ((self.raw.len - 1) / 64, self.raw.len.wrapping_neg() % 64);
        let double = u128::from(self.word(last - 1)) << 64 | u128::from(self.word(last));
        double >> spare | u128::from(self.word(last - 2) << 1 << (63 - spare)) << 64
    }

    /// The number, if it fits.
    #[inline]
    pub fn to_u64(self) -> Option<u64> {
        if self.raw.len <= 64 { Some(self.low_word()) } else { None }
    }

    /// The number, or `u64::MAX` if it is larger. As a count of bits, that is as good as any larger one.
    #[inline]
    pub fn saturating_u64(self) -> u64 {
        self.to_u64().unwrap_or(u64::MAX)
    }

    /// The number, if it fits.
    #[inline(always)]
    pub(crate) fn to_u128(self) -> Option<u128> {
        match self.raw.len {
            0 => Some(0),
            len @ 1..=64 => Some((self.word(0) >> (64 - len)).into()),
            len @ 65..=128 => {
                let words = self.raw.words();
                // SAFETY: both words hold bits of the number.
                let (high, low) = unsafe { (words.read(), words.add(1).read()) };
                Some((u128::from(high) << 64 | u128::from(low)) >> ((128 - len) % 64))
            }
            _ => None,
        }
    }

    /// The first 64 bits, with zeros after the end of the number.
    #[inline(always)]
    pub(crate) fn top(self) -> u64 {
        self.stored_word(0)
    }

    /// The stored words that the number fills, most significant first.
    #[inline]
    pub(crate) fn whole_words(self) -> &'a [u64] {
        if self.raw.len < 64 {
            return &[];
        }
        // SAFETY: a number this long is in a buffer, and no owner changes the bits that it holds.
        unsafe { std::slice::from_raw_parts(self.raw.words(), (self.raw.len / 64) as usize) }
    }

    /// The bits after the whole words, as a number.
    #[inline]
    pub(crate) fn tail(self) -> u64 {
        match self.raw.len % 64 {
            0 => 0,
            count => self.word(self.raw.len / 64) >> (64 - count),
        }
    }

    /// A stored word, with zeros after the end of the number.
    #[inline(always)]
    pub(crate) fn stored_word(self, index: usize) -> u64 {
        match self.raw.len.saturating_sub(64 * index as u64) {
            0 => 0,
            count @ 1..64 => self.word(index as u64) & !(u64::MAX >> count),
            _ => self.word(index as u64),
        }
    }

    /// The number's digits in base 2^64, least significant first.
    pub fn limbs(self) -> impl DoubleEndedIterator<Item = u64> {
        (0..self.raw.len.div_ceil(64)).map(move |index| self.prefix(64 * index).low_word())
    }

    /// Whether dropping zero or more bits of `whole` gives this number.
    pub fn is_prefix_of(self, whole: View<'_>) -> bool {
        let Some(extra) = whole.raw.len.checked_sub(self.raw.len) else { return false };
        let start = whole.prefix(extra);
        self.raw.data == whole.raw.data
            || self.tail() == start.tail() && self.whole_words() == start.whole_words()
    }

    /// The `count` bits, at most 64, that start `start` bits from the front.
    #[inline]
    pub(crate) fn field(mut self, start: u64, count: u64) -> u64 {
        self.raw.len = self.raw.len.min(start + count);
        self.low_word() & low_mask(count)
    }

    /// Fills `limbs` with the lowest digits in base 2^64, least significant first.
    #[inline]
    pub(crate) fn gather(self, limbs: &mut [MaybeUninit<u64>]) {
        let (whole, shift) = ((self.raw.len / 64) as usize, self.raw.len % 64);
        let count = if self.raw.is_inline() { 0 } else { whole.min(limbs.len()) };
        if count > 0 {
            let high = self.raw.words().wrapping_add(whole - count);
            let low = high.wrapping_add(usize::from(shift != 0));
            // SAFETY: the words up to `whole` hold bits of the number, and so does the next unless
            // `shift` is 0. `limbs` is a separate allocation of at least `count` words.
            unsafe { Funnel { high, low, count, shift }.write::<true>(limbs.as_mut_ptr().cast()) }
        }
        for (index, limb) in limbs.iter_mut().enumerate().skip(count) {
            limb.write(self.prefix(64 * index as u64).low_word());
        }
    }

    /// Fills `limbs` with the lowest digits of this number times 2^`shift`, least significant first.
    #[inline]
    pub(crate) fn write_limbs(self, meter: &Meter, shift: u64, limbs: &mut [u64]) -> Result<(), Stop> {
        let (zeros, mut limbs) = limbs.split_at_mut((shift / 64) as usize);
        if !zeros.is_empty() {
            zeros.fill(0);
        }
        let mut rest = self;
        if !shift.is_multiple_of(64) {
            limbs[0] = self.low_word() << (shift % 64);
            (rest, limbs) = (self.prefix(64 - shift % 64), &mut limbs[1..]);
        }
        for run in limbs.chunks_mut(RUN_WORDS) {
            // SAFETY: `gather` writes only initialised words.
            rest.gather(unsafe { &mut *(std::ptr::from_mut(run) as *mut [MaybeUninit<u64>]) });
            rest = rest.prefix(64 * run.len() as u64);
            meter.spend(run.len() as u64)?;
        }
        Ok(())
    }

    /// The stored word with this index, which must hold at least one bit of the number.
    #[inline]
    fn word(self, index: u64) -> u64 {
        debug_assert!(index * 64 < self.raw.len);
        if self.raw.is_inline() {
            return self.raw.data;
        }
        // SAFETY: every caller in this file derives `index` from a position below the length.
        unsafe { self.raw.words().add(index as usize).read() }
    }
}

impl PartialEq for View<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.raw.len == other.raw.len && self.is_prefix_of(*other)
    }
}
