//! Uses the widest vectors that this CPU has, in a build for any CPU.

#[cfg(target_arch = "x86_64")]
mod features;
mod lanes;
#[cfg(target_arch = "x86_64")]
mod x86;

#[cfg(target_arch = "x86_64")]
pub(crate) use features::Feature;
#[cfg(all(test, target_arch = "x86_64"))]
pub(crate) use features::on_every_cpu;
pub(crate) use lanes::{Kernel, Lanes};

/// Runs `kernel` on the widest [`Lanes`].
#[inline(always)]
pub(crate) fn run_widest<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    if Feature::Avx512.is_present() {
        // SAFETY: the CPU has just reported the feature.
        return unsafe { x86::run_avx512(kernel) };
    } else if Feature::Avx2.is_present() {
        // SAFETY: as above.
        return unsafe { x86::run_avx2(kernel) };
    }
    run_portably(kernel)
}

/// Out of line where it is one choice of three.
#[cfg_attr(target_arch = "x86_64", inline(never))]
fn run_portably<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<u64>()
}

/// Lets the compiler vectorise `work`, which must be `#[inline(always)]`, and tells it whether it has
/// wide vectors.
#[inline]
pub(crate) fn vectorised<T>(work: impl FnOnce(bool) -> T) -> T {
    struct Closure<F>(F);

    impl<T, F: FnOnce(bool) -> T> Kernel for Closure<F> {
        type Output = T;

        #[inline(always)]
        fn run<V: Lanes>(self) -> T {
            (self.0)(V::COUNT > 1)
        }
    }

    run_widest(Closure(work))
}

/// Here all code is portable, so there is one way to run `test`.
#[cfg(all(test, not(target_arch = "x86_64")))]
pub(crate) fn on_every_cpu(mut test: impl FnMut()) {
    test();
}
