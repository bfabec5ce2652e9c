//! Schoolbook products with AVX-512's multiplier, which does eight products of 52-bit digits at once.
//!
//! The factors are cut into such digits. Column `c` of the product is the sum of `x[c - j] · y[j]` over
//! all `j`, so eight neighbouring columns are a window of `x`, sliding down, times one digit of `y`. The
//! low and high halves of these products are summed apart. The twelve spare bits of a lane hold all the
//! carries of a column until it is complete. Eight digits are exactly 52 bytes, so cutting and packing
//! are permutations of bytes and small shifts.

use std::arch::x86_64::*;
use std::mem::MaybeUninit;

/// The longest factor. A column of its 2 · 316 halves stays below 2^62.
pub(super) const MAX_LIMBS: usize = 256;

const DIGIT_BITS: u32 = 52;
const VECTOR_BYTES: usize = 52;
const MAX_VECTORS: usize = (8 * MAX_LIMBS).div_ceil(VECTOR_BYTES);

/// For each byte of eight lanes, the byte of packed digits that it starts as.
const SPREAD: [u8; 64] = {
    let (mut bytes, mut index) = ([0; 64], 0);
    while index < 64 {
        bytes[index] = (index / 8 * 52 / 8 + index % 8) as u8;
        index += 1;
    }
    bytes
};

/// The first 13 of every 16 bytes.
const PACK: [u8; 64] = {
    let (mut bytes, mut index) = ([0; 64], 0);
    while index < VECTOR_BYTES {
        bytes[index] = (index / 13 * 16 + index % 13) as u8;
        index += 1;
    }
    bytes
};

/// A factor's digits, with one vector of zeros before them and two after, for windows to hang over.
/// The bits of a lane above its digit are arbitrary, and the multiplier ignores them.
struct Digits<'a> {
    padded: &'a [__m512i],
    count: usize,
}

type Room = [MaybeUninit<__m512i>; MAX_VECTORS + 3];

/// The low halves of the products in eight columns, and their high halves, which belong one column up.
#[derive(Clone, Copy)]
struct Columns {
    low: __m512i,
    high: __m512i,
}

/// What one vector of columns passes to the next.
struct Carries {
    high: __m512i,
    excess: __m512i,
    bit: u32,
}

/// Sets `product` to as many low limbs of `x · y` as it has. Neither factor is longer than [`MAX_LIMBS`].
///
/// Columns within the first `ignored` limbs may be left out. Those limbs are then rubbish, and the rest of
/// the product is too small by less than B^(ignored + 1).
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi,avx512ifma,bmi2")]
pub(super) fn multiply(product: &mut [u64], x: &[u64], y: &[u64], ignored: usize) {
    let (mut x_room, mut y_room) = ([MaybeUninit::uninit(); _], [MaybeUninit::uninit(); _]);
    let (x, y) = (Digits::cut(x, &mut x_room), Digits::cut(y, &mut y_room));
    write_columns(product, 8 * ignored / VECTOR_BYTES, |first| {
        x.columns(&y, first, (first + 8).min(y.count.next_multiple_of(4)))
    });
}

/// As `multiply` of `x` by itself. It sums the products below the diagonal, and doubles them.
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi,avx512ifma,bmi2")]
pub(super) fn square(product: &mut [u64], x: &[u64]) {
    let mut room = [MaybeUninit::uninit(); _];
    let x = Digits::cut(x, &mut room);
    write_columns(product, 0, |first| {
        let middle = first / 2;
        let mut sum = x.columns(&x, first, middle);
        let mut near = Columns::zero();
        for step in 0..4 {
            // Lane `2 · step` is on the diagonal.
            let below = 0xfe << (2 * step);
            let (window, digit) = (x.window((middle as isize) - step), x.splat(middle + step as usize));
            near.low = _mm512_mask_madd52lo_epu64(near.low, below, window, digit);
            near.high = _mm512_mask_madd52hi_epu64(near.high, below, window, digit);
        }
        sum = sum.plus(near);
        let even_lanes = _mm512_set_epi64(0, 3, 0, 2, 0, 1, 0, 0);
        let diagonal = _mm512_maskz_permutexvar_epi64(0x55, even_lanes, x.window(middle as isize));
        sum.plus(sum).plus_product(diagonal, diagonal)
    });
}

impl<'a> Digits<'a> {
    #[inline]
    #[target_feature(enable = "avx512f,avx512bw,avx512vbmi,bmi2")]
    fn cut(limbs: &[u64], room: &'a mut Room) -> Self {
        let bytes = size_of_val(limbs);
        let vectors = bytes.div_ceil(VECTOR_BYTES);
        let padded = &mut room[..vectors + 3];
        let nibbles = _mm512_set_epi64(4, 0, 4, 0, 4, 0, 4, 0);
        for index in 0..vectors {
            let start = index * VECTOR_BYTES;
            // SAFETY: the mask leaves out every byte past the limbs.
            let packed = unsafe {
                _mm512_maskz_loadu_epi8(first_bytes(bytes - start), limbs.as_ptr().byte_add(start).cast())
            };
            padded[index + 1]
                .write(_mm512_srlv_epi64(_mm512_permutexvar_epi8(vector(SPREAD), packed), nibbles));
        }
        for index in [0, vectors + 1, vectors + 2] {
            padded[index].write(_mm512_setzero_si512());
        }
        // SAFETY: every vector has just been written.
        Self { padded: unsafe { padded.assume_init_ref() }, count: (8 * bytes).div_ceil(DIGIT_BITS as usize) }
    }

    /// Eight digits from `start` on, which is at least -8 and at most 8 past the last digit.
    #[inline]
    #[target_feature(enable = "avx512f")]
    fn window(&self, start: isize) -> __m512i {
        debug_assert!((-8..=self.count as isize + 8).contains(&start));
        // SAFETY: the padding covers that range.
        unsafe { _mm512_loadu_si512(self.padded.as_ptr().cast::<u64>().offset(8 + start).cast()) }
    }

    /// In every lane, a digit that is less than 16 past the last.
    #[inline]
    #[target_feature(enable = "avx512f")]
    fn splat(&self, index: usize) -> __m512i {
        debug_assert!(index < self.count + 16);
        // SAFETY: the padding covers that range.
        _mm512_set1_epi64(unsafe { self.padded.as_ptr().cast::<i64>().add(8 + index).read() })
    }

    /// The columns from `first` on, of the product with the digits of `other` below `end`, a multiple of 4.
    #[inline]
    #[target_feature(enable = "avx512f,avx512ifma")]
    fn columns(&self, other: &Self, first: usize, end: usize) -> Columns {
        // Four sums, because a product takes four cycles.
        let mut sums = [Columns::zero(); 4];
        let mut digit = (first + 1).saturating_sub(self.count) & !3;
        while digit < end {
            for sum in &mut sums {
                *sum = sum.plus_product(self.window(first as isize - digit as isize), other.splat(digit));
                digit += 1;
            }
        }
        sums[0].plus(sums[1]).plus(sums[2].plus(sums[3]))
    }
}

impl Columns {
    #[inline]
    #[target_feature(enable = "avx512f")]
    fn zero() -> Self {
        Self { low: _mm512_setzero_si512(), high: _mm512_setzero_si512() }
    }

    #[inline]
    #[target_feature(enable = "avx512f")]
    fn plus(self, other: Self) -> Self {
        Self { low: _mm512_add_epi64(self.low, other.low), high: _mm512_add_epi64(self.high, other.high) }
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512ifma")]
    fn plus_product(self, x: __m512i, y: __m512i) -> Self {
        Self { low: _mm512_madd52lo_epu64(self.low, x, y), high: _mm512_madd52hi_epu64(self.high, x, y) }
    }
}

impl Carries {
    /// The digits of the next eight columns.
    #[inline]
    #[target_feature(enable = "avx512f")]
    fn settle(&mut self, columns: Columns) -> __m512i {
        let largest = _mm512_set1_epi64((1 << DIGIT_BITS) - 1);
        let sums = _mm512_add_epi64(columns.low, _mm512_alignr_epi64::<7>(columns.high, self.high));
        let excess = _mm512_srli_epi64::<DIGIT_BITS>(sums);
        let sums =
            _mm512_add_epi64(_mm512_and_si512(sums, largest), _mm512_alignr_epi64::<7>(excess, self.excess));
        // Now a lane carries at most 1, and an integer addition ripples that through the full ones.
        let overflowed = u32::from(_mm512_cmpgt_epu64_mask(sums, largest));
        let full = u32::from(_mm512_cmpeq_epu64_mask(sums, largest));
        let carries = ((overflowed << 1 | self.bit) + full) ^ full;
        *self = Self { high: columns.high, excess, bit: carries >> 8 };
        _mm512_and_si512(_mm512_mask_add_epi64(sums, carries as u8, sums, _mm512_set1_epi64(1)), largest)
    }
}

/// Fills `limbs` from `columns(first)`, for `first` = 0, 8, 16 and so on, but for the first `skipped` of those.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi,avx512ifma,bmi2")]
fn write_columns(limbs: &mut [u64], skipped: usize, columns: impl Fn(usize) -> Columns) {
    let mut carries = Carries { high: _mm512_setzero_si512(), excess: _mm512_setzero_si512(), bit: 0 };
    let bytes = size_of_val(limbs);
    for index in skipped..bytes.div_ceil(VECTOR_BYTES) {
        let digits = carries.settle(columns(8 * index));
        // Each pair of digits becomes one number of 13 bytes.
        let partners = _mm512_shuffle_epi32::<0b01_00_11_10>(digits);
        let pairs = _mm512_or_si512(
            _mm512_srlv_epi64(digits, _mm512_set_epi64(12, 0, 12, 0, 12, 0, 12, 0)),
            _mm512_maskz_slli_epi64::<DIGIT_BITS>(0x55, partners),
        );
        let (packed, start) = (_mm512_permutexvar_epi8(vector(PACK), pairs), index * VECTOR_BYTES);
        // SAFETY: the mask leaves out every byte past the limbs.
        unsafe {
            _mm512_mask_storeu_epi8(
                limbs.as_mut_ptr().byte_add(start).cast(),
                first_bytes(bytes - start),
                packed,
            )
        }
    }
}

/// A mask of the bytes of a vector of digits, where `left` bytes remain.
#[inline]
fn first_bytes(left: usize) -> u64 {
    (1 << left.min(VECTOR_BYTES)) - 1
}

#[inline]
fn vector(bytes: [u8; 64]) -> __m512i {
    // SAFETY: any 64 bytes are a vector.
    unsafe { std::mem::transmute(bytes) }
}
