//! Dividing by one or two limbs with multiplications.
//!
//! The method is Möller and Granlund's, from "Improved division by invariant integers". The divisor's top
//! bit is set, so B²/d lies between B and 2B, and its fraction fits in a limb. The top limb of the
//! dividend times that is within one of the quotient, and the low half of that product tells which way.

use std::hint::{cold_path, select_unpredictable};

use super::rows::double;

/// A limb whose top bit is set, ready to divide by.
#[derive(Clone, Copy)]
pub(crate) struct WordDivisor {
    divisor: u64,
    /// (B² - 1) / divisor - B.
    inverse: u64,
}

impl WordDivisor {
    #[inline]
    pub fn new(divisor: u64) -> Self {
        debug_assert!(divisor >> 63 == 1);
        Self { divisor, inverse: (double(!divisor, u64::MAX) / u128::from(divisor)) as u64 }
    }

    /// The quotient and remainder of two limbs, where `high` is below the divisor.
    #[inline(always)]
    pub fn divide(self, high: u64, low: u64) -> (u64, u64) {
        let estimate = (u128::from(self.inverse) * u128::from(high)).wrapping_add(double(high + 1, low));
        let mut quotient = (estimate >> 64) as u64;
        let mut remainder = low.wrapping_sub(quotient.wrapping_mul(self.divisor));
        let is_too_large = remainder > estimate as u64;
        quotient = quotient.wrapping_sub(is_too_large.into());
        remainder = select_unpredictable(is_too_large, remainder.wrapping_add(self.divisor), remainder);
        if remainder >= self.divisor {
            cold_path();
            return (quotient + 1, std::hint::black_box(remainder) - self.divisor);
        }
        (quotient, remainder)
    }
}

/// Two limbs whose top bit is set, ready to divide by.
#[derive(Clone, Copy)]
pub(super) struct DoubleDivisor {
    pub divisor: u128,
    /// (B³ - 1) / divisor - B.
    inverse: u64,
}

impl DoubleDivisor {
    #[inline]
    pub fn new(high: u64, low: u64) -> Self {
        // The inverse of the top limb is no less than ours, and at most 4 more. `excess` is by how much
        // (B + inverse) · divisor is past B³ - 1, as a signed number of three limbs.
        let (divisor, mut inverse) = (double(high, low), WordDivisor::new(high).inverse);
        let (bottom, middle) = inverse.carrying_mul(low, 1);
        let top = (u128::from(inverse) * u128::from(high) + u128::from(middle)).wrapping_add(divisor);
        let mut excess = (top as i128, bottom);
        while excess > (0, 0) {
            inverse -= 1;
            let (bottom, borrow) = excess.1.overflowing_sub(low);
            excess = (excess.0 - i128::from(high) - i128::from(borrow), bottom);
        }
        Self { divisor, inverse }
    }

    /// The quotient and remainder of three limbs, where `top`, the first two, is below the divisor.
    #[inline(always)]
    pub fn divide(self, top: u128, low: u64) -> (u64, u128) {
        let estimate = (u128::from(self.inverse) * (top >> 64)).wrapping_add(top);
        let guess = (estimate >> 64) as u64;
        let mut remainder = double(top as u64, low)
            .wrapping_sub(self.divisor)
            .wrapping_sub(self.divisor.wrapping_mul(guess.into()));
        let is_too_large = (remainder >> 64) as u64 >= estimate as u64;
        let quotient = guess.wrapping_add(u64::from(!is_too_large));
        remainder = remainder.wrapping_add(select_unpredictable(is_too_large, self.divisor, 0));
        if remainder >= self.divisor {
            cold_path();
            return (quotient + 1, std::hint::black_box(remainder) - self.divisor);
        }
        (quotient, remainder)
    }
}
