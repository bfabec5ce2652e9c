//! Lets the compiler use the widest vectors that this CPU has, in a build for any CPU.

/// Runs `work`, which must be `#[inline(always)]`, and tells it whether it has wide vectors.
#[inline]
pub(crate) fn vectorised(work: impl FnOnce(bool)) {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f")]
        fn avx512(work: impl FnOnce(bool)) {
            work(true);
        }
        #[target_feature(enable = "avx2")]
        fn avx2(work: impl FnOnce(bool)) {
            work(true);
        }
        if is_x86_feature_detected!("avx512f") {
            // SAFETY: the CPU has just reported the feature.
            return unsafe { avx512(work) };
        } else if is_x86_feature_detected!("avx2") {
            // SAFETY: the CPU has just reported the feature.
            return unsafe { avx2(work) };
        }
    }
    work(false);
}
