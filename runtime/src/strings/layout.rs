//! How a number lies in registers and memory. Generated code depends on all of this.
//!
//! A number is a [`Raw`]: a data word and a length in bits. Its first bit is 1 unless the length is
//! 0. Bits are packed from the top of each word down, and whatever follows the last one is
//! arbitrary. The low bits of the data word tell three kinds apart:
//!
//! | low bits | kind | the data word holds |
//! |---|---|---|
//! | `x1` | inline | up to 63 bits itself |
//! | `00` | counted | the address of words that one evaluation owns and may append to |
//! | `10` | frozen | the address of words that nothing counts or changes: arguments and constants |

use std::alloc::Layout;
use std::mem::offset_of;

/// Set in the data word of an inline number.
pub const INLINE: u64 = 1;
/// Set in the address of a frozen buffer.
pub const FROZEN: u64 = 2;
/// The bits that are clear in the data word of a counted number.
pub const TAGS: u64 = INLINE | FROZEN;
/// The most bits that an inline number holds.
pub const INLINE_BITS: u64 = 63;

/// The most bits that any number has. Generated code relies on it, so that sums of lengths cannot overflow.
pub const MAX_BITS: u64 = 1 << 48;

/// The bytes in front of a buffer's words, frozen or not. Generated code may read the last two words of them.
pub const HEADER_BYTES: usize = size_of::<Header>();
/// The offset from a buffer's words to its count of owners.
pub const OWNERS: i32 = offset_of!(Header, owners) as i32 - HEADER_BYTES as i32;
/// The offset from a buffer's words to its capacity in bits.
pub const CAPACITY: i32 = offset_of!(Header, capacity) as i32 - HEADER_BYTES as i32;
/// The offset from a buffer's words to the number of bits written.
pub const WRITTEN: i32 = offset_of!(Header, written) as i32 - HEADER_BYTES as i32;

/// A number, with nothing said about who owns it.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Raw {
    /// The bits or their address, and the tag.
    pub data: u64,
    /// The length in bits.
    pub len: u64,
}

#[repr(C)]
pub(crate) struct Header {
    /// The heap that lists this buffer, if it is counted.
    pub heap: *const (),
    /// Where the heap lists this buffer.
    pub slot: usize,
    pub capacity: u64,
    /// No owner sees a bit at or past this position, so any owner may write there.
    pub written: u64,
    pub owners: u64,
}

impl Raw {
    /// The number 0.
    pub const ZERO: Self = Self { data: INLINE, len: 0 };
    /// Not a number: an empty table cell, or the result of an evaluation that has stopped.
    pub const NONE: Self = Self { data: 0, len: 0 };

    /// The inline form of a number below 2^63.
    #[inline]
    pub const fn small(number: u64) -> Self {
        debug_assert!(number >> INLINE_BITS == 0);
        let zeros = number.leading_zeros();
        Self { data: number.wrapping_shl(zeros) | INLINE, len: 64 - zeros as u64 }
    }

    #[inline]
    pub(crate) fn is_inline(self) -> bool {
        self.data & INLINE != 0
    }

    #[inline]
    pub(crate) fn is_counted(self) -> bool {
        self.data & TAGS == 0
    }

    #[inline]
    pub(crate) fn words(self) -> *mut u64 {
        (self.data & !TAGS) as *mut u64
    }

    #[inline]
    pub(crate) fn header(self) -> *mut Header {
        self.words().cast::<Header>().wrapping_sub(1)
    }

    #[inline]
    pub(crate) fn in_buffer(header: *mut Header, len: u64) -> Self {
        Self { data: header.wrapping_add(1) as u64, len }
    }
}

/// The allocation behind a buffer of `capacity` bits, a multiple of 64, if there can be one.
pub(crate) fn buffer_layout(capacity: u64) -> Option<Layout> {
    if capacity > MAX_BITS {
        return None;
    }
    let bytes = usize::try_from(capacity / 8).ok()?.checked_add(HEADER_BYTES)?;
    Layout::from_size_align(bytes, align_of::<Header>()).ok()
}

/// Returns a buffer to the system.
///
/// # Safety
/// `header` starts a live allocation of `buffer_layout(capacity)`, which nothing uses afterwards.
pub(crate) unsafe fn deallocate(header: *mut Header) {
    // SAFETY: the layout was valid when the buffer was allocated with it.
    unsafe { std::alloc::dealloc(header.cast(), buffer_layout((*header).capacity).unwrap_unchecked()) }
}

/// A word whose low `count` bits are set, for `count` up to 64.
#[inline]
pub(crate) fn low_mask(count: u64) -> u64 {
    if count >= 64 { u64::MAX } else { (1 << count) - 1 }
}
