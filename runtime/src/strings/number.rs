//! Immutable numbers that outlive an evaluation: arguments, constants and results.

use std::alloc::{Layout, alloc, handle_alloc_error, realloc};
use std::hash::{Hash, Hasher};

use super::layout::{FROZEN, HEADER_BYTES, Header, INLINE_BITS, Raw, WRITTEN, buffer_layout, deallocate};
use super::view::View;
use crate::cpu::Lanes;
use crate::metering::Stop;

/// A natural number of any size.
///
/// Constructors whose names start with `try_` report refused memory. The others abort, as `Vec` does.
pub struct Number(Raw);

impl Number {
    /// The number 0.
    pub const ZERO: Self = Self(Raw::ZERO);

    /// The number with these digits in base 2^64, least significant first.
    pub fn try_from_limbs(limbs: &[u64]) -> Result<Self, Stop> {
        Self::from_limb_at(limbs.len(), |index| limbs[index])
    }

    /// As [`Self::try_from_limbs`].
    pub fn from_limbs(limbs: &[u64]) -> Self {
        or_abort(Self::try_from_limbs(limbs), size_of_val(limbs))
    }

    /// A copy of `view`.
    pub fn try_from_view(view: View<'_>) -> Result<Self, Stop> {
        Self::from_words(view.bits(), |index| view.stored_word(index))
    }

    /// A copy.
    pub fn try_clone(&self) -> Result<Self, Stop> {
        Self::try_from_view(self.view())
    }

    /// This number followed by `bits`, most significant first.
    pub fn followed_by(&self, bits: &[bool]) -> Self {
        let mut limbs = vec![0; (self.bits() / 64) as usize + bits.len() / 64 + 3];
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
        for index in 0..self.bits().div_ceil(64) as usize {
            image.extend(self.view().stored_word(index).to_ne_bytes());
        }
        image
    }

    /// Takes over a buffer.
    ///
    /// # Safety
    /// `raw` is counted, has no other owner, and no heap lists it.
    pub(super) unsafe fn adopt(raw: Raw) -> Self {
        Self(Raw { data: raw.data | FROZEN, len: raw.len })
    }

    /// The number with `count` digits in base 2^64, of which `limb(0)` is the least significant.
    pub(super) fn from_limb_at(count: usize, limb: impl Fn(usize) -> u64) -> Result<Self, Stop> {
        let Some(top) = (0..count).rfind(|&index| limb(index) != 0) else { return Ok(Self::ZERO) };
        let shift = u64::from(limb(top).leading_zeros());
        Self::from_words(64 * (top as u64 + 1) - shift, |index| {
            let below = if index < top { limb(top - index - 1) } else { 0 };
            limb(top - index).funnel(below, shift)
        })
    }

    fn from_words(len: u64, word: impl Fn(usize) -> u64) -> Result<Self, Stop> {
        if len == 0 {
            return Ok(Self::ZERO);
        } else if len <= INLINE_BITS {
            return Ok(Self(Raw::small(word(0) >> (64 - len))));
        }
        let mut buffer = Unfinished::with_capacity(len)?;
        for index in 0..len.div_ceil(64) as usize {
            // SAFETY: the capacity is at least `len`.
            unsafe { buffer.words().add(index).write(word(index)) }
        }
        // SAFETY: those words hold the number.
        Ok(unsafe { buffer.finish(len) })
    }
}

/// The buffer of a number that is still being written.
pub(super) struct Unfinished(Number);

impl Unfinished {
    pub fn with_capacity(bits: u64) -> Result<Self, Stop> {
        let (capacity, layout) = room_for(bits)?;
        // SAFETY: the layout has room for the header, and the number shows none of the words after it.
        unsafe {
            let header = alloc(layout).cast::<Header>();
            if header.is_null() {
                return Err(Stop::SystemMemory);
            }
            header.write(Header { heap: std::ptr::null(), slot: 0, capacity, written: 0, owners: 1 });
            Ok(Self(Number::adopt(Raw::in_buffer(header, 0))))
        }
    }

    /// In bits.
    pub fn capacity(&self) -> u64 {
        // SAFETY: the buffer has a header.
        unsafe { (*self.0.0.header()).capacity }
    }

    /// Changes the capacity, and keeps the words that fit. They may move.
    pub fn resize(&mut self, bits: u64) -> Result<(), Stop> {
        let ((_, old), (capacity, new)) = (room_for(self.capacity())?, room_for(bits)?);
        // SAFETY: `old` is the buffer's layout, and its address is replaced if it has been given up.
        unsafe {
            let moved = realloc(self.0.0.header().cast(), old, new.size()).cast::<Header>();
            if moved.is_null() {
                return Err(Stop::SystemMemory);
            }
            (*moved).capacity = capacity;
            self.0.0.data = Raw::in_buffer(moved, 0).data | FROZEN;
        }
        Ok(())
    }

    pub fn words(&mut self) -> *mut u64 {
        self.0.0.words()
    }

    /// # Safety
    /// The words that hold the first `len` bits have been written, and the first bit is 1.
    pub unsafe fn finish(self, len: u64) -> Number {
        let mut number = self.0;
        number.0.len = len;
        // SAFETY: the buffer has a header.
        unsafe { (*number.0.header()).written = len };
        if len <= INLINE_BITS { Number(Raw::small(number.view().low_word())) } else { number }
    }
}

/// The capacity that holds `bits`, and its allocation.
fn room_for(bits: u64) -> Result<(u64, Layout), Stop> {
    let capacity = bits.checked_next_multiple_of(64).ok_or(Stop::SystemMemory)?;
    Ok((capacity, buffer_layout(capacity).ok_or(Stop::SystemMemory)?))
}

/// Treats the refusal of about so many bytes as the standard containers do.
pub(super) fn or_abort(number: Result<Number, Stop>, bytes: usize) -> Number {
    number.unwrap_or_else(|_| handle_alloc_error(Layout::array::<u8>(bytes).unwrap_or(Layout::new::<u8>())))
}

impl From<View<'_>> for Number {
    fn from(view: View<'_>) -> Self {
        or_abort(Self::try_from_view(view), (view.bits() / 8) as usize)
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
