//! The groups of x86-64 instructions that we have code for.

use std::sync::atomic::{AtomicU8, Ordering};

#[derive(Clone, Copy)]
pub(crate) enum Feature {
    /// Vectors of four words, and the bit instructions of the same age.
    Avx2 = 1,
    /// `mulx`, and two chains of carries.
    Adx = 2,
    /// Vectors of eight words, with 52-bit products and byte permutations: Ice Lake and Zen 4 on.
    Avx512 = 4,
}

/// Set once the CPU has been asked.
const KNOWN: u8 = 0x80;

static PRESENT: AtomicU8 = AtomicU8::new(0);

impl Feature {
    #[inline(always)]
    pub fn is_present(self) -> bool {
        #[cfg(test)]
        if HIDDEN.get() & self as u8 != 0 {
            return false;
        }
        let present = PRESENT.load(Ordering::Relaxed);
        present & self as u8 != 0 || present == 0 && detect() & self as u8 != 0
    }
}

#[cold]
fn detect() -> u8 {
    macro_rules! has {
        ($($name:tt),*) => { $(is_x86_feature_detected!($name))&&* };
    }
    let mut present = KNOWN;
    if has!("bmi2", "adx") {
        present |= Feature::Adx as u8;
    }
    if has!("avx2", "bmi1", "bmi2", "lzcnt", "popcnt") {
        present |= Feature::Avx2 as u8;
        if has!("avx512f", "avx512bw", "avx512dq", "avx512vl")
            && has!("avx512vbmi", "avx512vbmi2", "avx512ifma", "avx512vpopcntdq")
        {
            present |= Feature::Avx512 as u8;
        }
    }
    PRESENT.store(present, Ordering::Relaxed);
    present
}

#[cfg(test)]
thread_local! {
    static HIDDEN: std::cell::Cell<u8> = const { std::cell::Cell::new(0) };
}

/// Runs `test` with all that this CPU has, then without AVX-512, and then with portable code alone.
#[cfg(test)]
pub(crate) fn on_every_cpu(mut test: impl FnMut()) {
    for hidden in [0, Feature::Avx512 as u8, u8::MAX] {
        HIDDEN.set(hidden);
        test();
    }
    HIDDEN.set(0);
}
