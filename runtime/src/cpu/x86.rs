//! [`Lanes`] for AVX2 and AVX-512.
//!
//! The two types are private, and a kernel gets one only from the function that enables its
//! instructions. That is what makes their methods safe.

use std::arch::x86_64::*;

use super::lanes::{Kernel, Lanes};

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub(super) fn run_avx2<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Four>()
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi2,avx512vpopcntdq")]
pub(super) fn run_avx512<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Eight>()
}

/// The lanes that a carry goes into, given those whose sum has overflowed and those whose sum is all
/// ones. Carries move from lane `count - 1` towards lane 0, and only a full lane passes one on.
#[inline(always)]
fn carries(overflowed: u32, full: u32, count: u32, carry: &mut bool) -> u32 {
    // Bit `lane + 1` goes into `lane`, and bit 0 comes out.
    let mut carries = overflowed | u32::from(*carry) << count;
    if full != 0 {
        std::hint::cold_path();
        // Integer addition ripples in just this way, but upwards.
        let (from, through) =
            ((carries << (31 - count)).reverse_bits(), (full << (32 - count)).reverse_bits());
        carries = ((from + through) ^ through).reverse_bits() >> (31 - count);
    }
    *carry = carries & 1 != 0;
    carries >> 1
}

#[derive(Clone, Copy)]
struct Four(__m256i);

#[derive(Clone, Copy)]
struct Eight(__m512i);

/// The methods that are one instruction at either width.
macro_rules! single_instructions {
    ($splat:ident, $load:ident, $store:ident, $($method:ident = $instruction:ident),*) => {
        #[inline(always)]
        fn splat(word: u64) -> Self {
            // SAFETY: see the top of this file.
            Self(unsafe { $splat(word as i64) })
        }

        #[inline(always)]
        unsafe fn load(from: *const u64) -> Self {
            // SAFETY: passed on from the caller.
            Self(unsafe { $load(from.cast()) })
        }

        #[inline(always)]
        unsafe fn store(self, to: *mut u64) {
            // SAFETY: passed on from the caller.
            unsafe { $store(to.cast(), self.0) }
        }

        $(#[inline(always)]
        fn $method(self, other: Self) -> Self {
            // SAFETY: see the top of this file.
            Self(unsafe { $instruction(self.0, other.0) })
        })*
    };
}

impl Lanes for Four {
    const COUNT: usize = 4;

    single_instructions! {
        _mm256_set1_epi64x, _mm256_loadu_si256, _mm256_storeu_si256,
        and = _mm256_and_si256, or = _mm256_or_si256, xor = _mm256_xor_si256
    }

    #[inline(always)]
    fn funnel(self, low: Self, shift: u64) -> Self {
        let (left, right) = (Self::splat(shift).0, Self::splat(64 - shift).0);
        // SAFETY: see the top of this file.
        unsafe { Self(_mm256_sllv_epi64(self.0, left)).or(Self(_mm256_srlv_epi64(low.0, right))) }
    }

    #[inline(always)]
    fn reversed(self) -> Self {
        // SAFETY: see the top of this file.
        Self(unsafe { _mm256_permute4x64_epi64::<0b00_01_10_11>(self.0) })
    }

    #[inline(always)]
    fn add_carrying(self, other: Self, carry: &mut bool) -> Self {
        // SAFETY: see the top of this file.
        unsafe {
            let sum = _mm256_add_epi64(self.0, other.0);
            let overflowed = self.and(other).or(Self(_mm256_andnot_si256(sum, self.or(other).0)));
            let overflowed = _mm256_movemask_pd(_mm256_castsi256_pd(overflowed.0));
            let full = _mm256_cmpeq_epi64(sum, Self::splat(u64::MAX).0);
            let full = _mm256_movemask_pd(_mm256_castsi256_pd(full));
            let carries = Self::splat(carries(overflowed as u32, full as u32, 4, carry).into());
            let spread = Self(_mm256_srlv_epi64(carries.0, _mm256_set_epi64x(3, 2, 1, 0)));
            Self(_mm256_add_epi64(sum, spread.and(Self::splat(1)).0))
        }
    }
}

impl Lanes for Eight {
    const COUNT: usize = 8;

    single_instructions! {
        _mm512_set1_epi64, _mm512_loadu_si512, _mm512_storeu_si512,
        and = _mm512_and_si512, or = _mm512_or_si512, xor = _mm512_xor_si512
    }

    #[inline(always)]
    fn funnel(self, low: Self, shift: u64) -> Self {
        // SAFETY: see the top of this file.
        Self(unsafe { _mm512_shldv_epi64(self.0, low.0, Self::splat(shift).0) })
    }

    #[inline(always)]
    fn reversed(self) -> Self {
        // SAFETY: see the top of this file.
        Self(unsafe { _mm512_permutexvar_epi64(_mm512_set_epi64(0, 1, 2, 3, 4, 5, 6, 7), self.0) })
    }

    #[inline(always)]
    fn add_carrying(self, other: Self, carry: &mut bool) -> Self {
        // SAFETY: see the top of this file.
        unsafe {
            let (sum, ones) = (_mm512_add_epi64(self.0, other.0), Self::splat(u64::MAX).0);
            let overflowed = _mm512_cmplt_epu64_mask(sum, self.0);
            let full = _mm512_cmpeq_epu64_mask(sum, ones);
            let carries = carries(overflowed.into(), full.into(), 8, carry);
            Self(_mm512_mask_sub_epi64(sum, carries as u8, sum, ones))
        }
    }
}
