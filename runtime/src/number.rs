//! Immutable numbers that outlive an evaluation: arguments, constants and results.

use std::alloc::{alloc, handle_alloc_error};
use std::fmt;
use std::hash::{Hash, Hasher};

use crate::layout::{FROZEN, HEADER_BYTES, Header, INLINE_BITS, Raw, WRITTEN, buffer_layout, deallocate};
use crate::{Format, View};

/// A natural number of any size.
pub struct Number(Raw);

impl Number {
    /// The number 0.
    pub const ZERO: Self = Self(Raw::ZERO);

    /// The number with these digits in base 2^64, least significant first.
    pub fn from_limbs(limbs: &[u64]) -> Self {
        let Some(top) = limbs.iter().rposition(|&limb| limb != 0) else { return Self::ZERO };
        let shift = u64::from(limbs[top].leading_zeros());
        let below = |index: usize| index.checked_sub(1).map_or(0, |index| limbs[index]);
        Self::from_words(64 * (top as u64 + 1) - shift, |index| {
            limbs[top - index] << shift | below(top - index) >> 1 >> (63 - shift)
        })
    }

    /// The number with these digits in base 256, least significant first.
    pub fn from_le_bytes(bytes: &[u8]) -> Self {
        let limb = |chunk: &[u8]| chunk.iter().rfold(0, |limb, &byte| limb << 8 | u64::from(byte));
        Self::from_limbs(&bytes.chunks(8).map(limb).collect::<Vec<_>>())
    }

    /// The digits in base 256, least significant first, with no zeros on top.
    pub fn to_le_bytes(&self) -> Vec<u8> {
        let bytes = self.view().limbs().flat_map(u64::to_le_bytes);
        bytes.take(self.bits().div_ceil(8) as usize).collect()
    }

    /// This number followed by `bits`, most significant first.
    pub fn followed_by(&self, bits: &[bool]) -> Self {
        let mut limbs = vec![0; (self.bits() as usize + bits.len()) / 64 + 2];
        for (position, &bit) in bits.iter().rev().enumerate() {
            limbs[position / 64] |= u64::from(bit) << (position % 64);
        }
        let (first, shift) = (bits.len() / 64, bits.len() % 64);
        for (index, limb) in self.view().limbs().enumerate() {
            limbs[first + index] |= limb << shift;
            limbs[first + index + 1] |= limb >> 1 >> (63 - shift);
        }
        Self::from_limbs(&limbs)
    }

    /// Borrows the number.
    #[inline]
    pub fn view(&self) -> View<'_> {
        // SAFETY: the buffer is ours and never changes.
        unsafe { View::new(self.0) }
    }

    /// The length in bits.
    pub fn bits(&self) -> u64 {
        self.0.len
    }

    /// Whether the number is 0.
    pub fn is_zero(&self) -> bool {
        self.0.len == 0
    }

    /// The bytes of a frozen buffer that holds this number, header first, to place in compiled code.
    pub fn frozen_image(&self) -> Vec<u8> {
        let mut image = vec![0; HEADER_BYTES];
        let written = HEADER_BYTES - WRITTEN.unsigned_abs() as usize;
        image[written..written + 8].copy_from_slice(&self.bits().to_ne_bytes());
        let words = (0..self.bits().div_ceil(64) as usize).map(|index| stored_word(self.view(), index));
        image.extend(words.flat_map(u64::to_ne_bytes));
        image
    }

    /// Takes over a buffer.
    ///
    /// # Safety
    /// `raw` is counted, has no other owner, and no heap lists it.
    pub(crate) unsafe fn adopt(raw: Raw) -> Self {
        Self(Raw { data: raw.data | FROZEN, len: raw.len })
    }

    fn from_words(len: u64, word: impl Fn(usize) -> u64) -> Self {
        if len <= INLINE_BITS {
            return if len == 0 { Self::ZERO } else { Self(Raw::small(word(0) >> (64 - len))) };
        }
        let capacity = len.next_multiple_of(64);
        let layout = buffer_layout(capacity).expect("the source of the words is in memory");
        // SAFETY: the layout has room for the header and `capacity / 64` words, and all are written.
        unsafe {
            let header = alloc(layout).cast::<Header>();
            if header.is_null() {
                handle_alloc_error(layout);
            }
            header.write(Header { heap: std::ptr::null(), slot: 0, capacity, written: len, owners: 1 });
            let raw = Raw::in_buffer(header, len);
            (0..(capacity / 64) as usize).for_each(|index| raw.words().add(index).write(word(index)));
            Self::adopt(raw)
        }
    }
}

fn stored_word(view: View<'_>, index: usize) -> u64 {
    let start = 64 * index as u64;
    let count = (view.bits() - start).min(64);
    view.field(start, count) << (64 - count)
}

impl From<View<'_>> for Number {
    fn from(view: View<'_>) -> Self {
        Self::from_words(view.bits(), |index| stored_word(view, index))
    }
}

impl From<u64> for Number {
    fn from(number: u64) -> Self {
        Self::from_limbs(&[number])
    }
}

impl Drop for Number {
    #[inline]
    fn drop(&mut self) {
        if !self.0.is_inline() {
            // SAFETY: a `Number` is the only owner of its buffer, and views of it have ended.
            unsafe { deallocate(self.0.header()) }
        }
    }
}

impl Clone for Number {
    fn clone(&self) -> Self {
        self.view().into()
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.view() == other.view()
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Only the ends, so that hashing a long constant is O(1).
        let view = self.view();
        (view.bits(), view.low_word(), view.field(0, 64)).hash(state);
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad_integral(true, "", &self.to_text(Format::Dec))
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.to_literal())
    }
}
