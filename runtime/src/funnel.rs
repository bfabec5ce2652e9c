//! Shifting runs of words, with the widest vectors that the CPU has.

/// Below this many words, choosing a vector width costs more than it saves.
const VECTOR_WORDS: usize = 16;

/// `count` pairs of words, to be shifted left by `shift`, which is below 64.
#[derive(Clone, Copy)]
pub(crate) struct Funnel {
    pub high: *const u64,
    pub low: *const u64,
    pub count: usize,
    pub shift: u64,
}

impl Funnel {
    /// Writes the top word of each shifted pair to `out`, in the opposite order if `REVERSE`.
    ///
    /// # Safety
    /// `high` and `low` each point to `count` initialised words, and `out` to room for `count` others.
    #[inline]
    pub unsafe fn write<const REVERSE: bool>(self, out: *mut u64) {
        // SAFETY: passed on from the caller. A vector version runs only if the CPU reports its feature.
        unsafe {
            #[cfg(target_arch = "x86_64")]
            if self.count >= VECTOR_WORDS {
                if is_x86_feature_detected!("avx512f") {
                    return x86::avx512::<REVERSE>(self, out);
                } else if is_x86_feature_detected!("avx2") {
                    return x86::avx2::<REVERSE>(self, out);
                }
            }
            self.by_words::<REVERSE>(out);
        }
    }

    /// Where the pairs for `lanes` words of output from `index` on start.
    #[inline(always)]
    fn source<const REVERSE: bool>(self, index: usize, lanes: usize) -> usize {
        if REVERSE { self.count - lanes - index } else { index }
    }

    #[inline]
    unsafe fn by_words<const REVERSE: bool>(self, out: *mut u64) {
        for index in 0..self.count {
            let from = self.source::<REVERSE>(index, 1);
            // SAFETY: both indices are below `count`.
            unsafe {
                out.add(index).write(
                    self.high.add(from).read() << self.shift
                        | self.low.add(from).read() >> 1 >> (63 - self.shift),
                )
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::Funnel;

    /// Calls `vector` with indices that together cover `count` words, at least `lanes`. All but the first
    /// and the last are aligned in `out`, and those two overlap their neighbours.
    #[inline(always)]
    fn cover(out: *mut u64, count: usize, lanes: usize, vector: impl Fn(usize)) {
        vector(0);
        let mut index = lanes - out.addr() / 8 % lanes;
        while index + lanes < count {
            vector(index);
            index += lanes;
        }
        vector(count - lanes);
    }

    #[target_feature(enable = "avx512f")]
    pub(super) unsafe fn avx512<const REVERSE: bool>(funnel: Funnel, out: *mut u64) {
        let (left, right) =
            (_mm512_set1_epi64(funnel.shift as i64), _mm512_set1_epi64(64 - funnel.shift as i64));
        cover(out, funnel.count, 8, |index| {
            let from = funnel.source::<REVERSE>(index, 8);
            // SAFETY: eight words from either index are within `count`.
            unsafe {
                let (high, low) = (
                    _mm512_loadu_epi64(funnel.high.add(from).cast()),
                    _mm512_loadu_epi64(funnel.low.add(from).cast()),
                );
                let words = _mm512_or_si512(_mm512_sllv_epi64(high, left), _mm512_srlv_epi64(low, right));
                let words = if REVERSE {
                    _mm512_permutexvar_epi64(_mm512_set_epi64(0, 1, 2, 3, 4, 5, 6, 7), words)
                } else {
                    words
                };
                _mm512_storeu_epi64(out.add(index).cast(), words);
            }
        });
    }

    #[target_feature(enable = "avx2")]
    pub(super) unsafe fn avx2<const REVERSE: bool>(funnel: Funnel, out: *mut u64) {
        let (left, right) =
            (_mm256_set1_epi64x(funnel.shift as i64), _mm256_set1_epi64x(64 - funnel.shift as i64));
        cover(out, funnel.count, 4, |index| {
            let from = funnel.source::<REVERSE>(index, 4);
            // SAFETY: four words from either index are within `count`.
            unsafe {
                let (high, low) = (
                    _mm256_loadu_si256(funnel.high.add(from).cast()),
                    _mm256_loadu_si256(funnel.low.add(from).cast()),
                );
                let words = _mm256_or_si256(_mm256_sllv_epi64(high, left), _mm256_srlv_epi64(low, right));
                let words = if REVERSE { _mm256_permute4x64_epi64::<0b00_01_10_11>(words) } else { words };
                _mm256_storeu_si256(out.add(index).cast(), words);
            }
        });
    }

    #[test]
    fn every_vector_width_that_this_cpu_has_agrees_with_single_words() {
        type Version = unsafe fn(Funnel, *mut u64);
        let versions: [(bool, Version, Version); 4] = [
            (is_x86_feature_detected!("avx512f"), avx512::<false>, Funnel::by_words::<false>),
            (is_x86_feature_detected!("avx512f"), avx512::<true>, Funnel::by_words::<true>),
            (is_x86_feature_detected!("avx2"), avx2::<false>, Funnel::by_words::<false>),
            (is_x86_feature_detected!("avx2"), avx2::<true>, Funnel::by_words::<true>),
        ];
        let words: Vec<u64> = (1..50_u64).map(|index| index.wrapping_mul(0x9e37_79b9_7f4a_7c15)).collect();
        for (_, wide, single) in versions.into_iter().filter(|version| version.0) {
            for (count, offset, shift) in (16..40)
                .flat_map(|count| (0..8).map(move |offset| (count, offset, [0, 1, 37, 63][offset % 4])))
            {
                let [wide, single] = [wide, single].map(|version| {
                    let mut out = [0; 50];
                    // SAFETY: both arrays have more than `offset + count` words.
                    unsafe {
                        version(
                            Funnel { high: words.as_ptr(), low: words[1..].as_ptr(), count, shift },
                            out[offset..].as_mut_ptr(),
                        )
                    };
                    out
                });
                assert_eq!(wide, single);
            }
        }
    }
}
