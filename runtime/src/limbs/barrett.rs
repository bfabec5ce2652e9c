//! Division by a divisor that keeps coming back, as in modular arithmetic.
//!
//! With its inverse at hand, the quotient is the top half of one product, and the remainder comes from
//! the low half of another. That is Barrett's method. In base 10, 1/59 is 0.016949..., so 4000 / 59 is
//! about 400 · 1694 / 10^4 = 67.76, and 4000 - 67 · 59 = 47 needs only the last three digits. Every
//! rounding is down and is far less than 1, so the guess is right or 1 too small.
//!
//! It beats long division only where vectors multiply, since long division cannot use them for short numbers.

use std::cell::{Cell, RefCell};

use super::divide::divide;
use super::ifma;
use super::rows::{add, compare, subtract};
use crate::cpu::Feature;
use crate::metering::{Meter, Scratch, Stop};

/// A divisor gets an inverse once it has come so many times in a row. That costs about one division.
const REPEATS: u32 = 4;
/// The fewest limbs in the divisor and in the quotient for which it pays.
const FEWEST_LIMBS: usize = 9;

/// Remembers one divisor.
#[derive(Default)]
pub(super) struct Barrett {
    /// Part of the latest divisor, and how often in a row it has come.
    latest: Cell<(u64, u32)>,
    /// A divisor of `n` limbs, and then the `n + 3` limbs of `(B^(2n + 2) - 1) / divisor`.
    known: RefCell<Box<[u64]>>,
}

impl Barrett {
    /// As [`divide`], if it pays. It tells whether it has divided.
    pub fn try_divide(
        &self,
        meter: &Meter,
        quotient: &mut [u64],
        dividend: &mut [u64],
        divisor: &[u64],
    ) -> Result<bool, Stop> {
        let len = divisor.len();
        if quotient.len().min(len) < FEWEST_LIMBS
            || len + 3 > ifma::MAX_LIMBS
            || !Feature::Avx512.is_present()
        {
            return Ok(false);
        }
        let mut known = self.known.borrow_mut();
        if known.len() != 2 * len + 3 || known[..len] != *divisor {
            if !self.keeps_coming(divisor) {
                return Ok(false);
            }
            meter.free_words(std::mem::take(&mut known));
            *known = with_inverse(meter, divisor)?;
        }
        let mut scratch = Scratch::new(meter, 2 * len + 5)?;
        let mut left = quotient.len();
        while left > 0 {
            let start = left.saturating_sub(len + 1);
            let (quotient, dividend) = (&mut quotient[start..left], &mut dividend[start..left + len]);
            // SAFETY: the CPU has reported the feature.
            unsafe { by_inverse(quotient, dividend, divisor, &known[len..], &mut scratch) };
            meter.spend((len * quotient.len() / 4) as u64)?;
            left = start;
        }
        Ok(true)
    }

    fn keeps_coming(&self, divisor: &[u64]) -> bool {
        let (mark, (latest, times)) = (divisor[0] ^ divisor[divisor.len() - 1], self.latest.get());
        let times = if mark == latest { times + 1 } else { 1 };
        self.latest.set((mark, times % REPEATS));
        times == REPEATS
    }
}

fn with_inverse(meter: &Meter, divisor: &[u64]) -> Result<Box<[u64]>, Stop> {
    let len = divisor.len();
    let mut ones = Scratch::new(meter, 2 * len + 3)?;
    ones.fill(u64::MAX);
    ones[2 * len + 2] = 0;
    let mut both = meter.zeroed_words(2 * len + 3)?;
    both[..len].copy_from_slice(divisor);
    divide(meter, &mut both[len..], &mut ones, divisor)?;
    Ok(both)
}

/// For a quotient that is at most one limb longer than the divisor.
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi,avx512ifma,bmi2")]
fn by_inverse(
    quotient: &mut [u64],
    dividend: &mut [u64],
    divisor: &[u64],
    inverse: &[u64],
    scratch: &mut [u64],
) {
    let (len, count) = (divisor.len(), quotient.len());
    // Each factor keeps one limb more than the quotient needs, and so does their product.
    let product = &mut scratch[..2 * count + 3];
    ifma::multiply(product, &dividend[len - 1..], &inverse[inverse.len() - count - 2..], count);
    quotient.copy_from_slice(&product[count + 2..][..count]);

    let (remainder, multiple) = (&mut dividend[..=len], &mut scratch[..=len]);
    ifma::multiply(multiple, quotient, divisor, 0);
    subtract(remainder, multiple);
    if compare(remainder, divisor).is_ge() {
        subtract(remainder, divisor);
        add(quotient, &[1]);
    }
}
