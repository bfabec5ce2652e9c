//! Long division.
//!
//! Both methods guess some of the quotient from the top of the divisor, subtract the guess times the rest
//! of the divisor, and add the divisor back while that has gone below 0. Since the divisor's top bit is
//! set, a guess is never too small and at most 2 too large. In base 10, 400 / 59 is guessed as
//! 40 / 5 = 8, which leaves -72; adding 59 twice gives 6, remainder 46.
//!
//! The schoolbook method guesses a limb at a time. The recursive one, Burnikel
//! and Ziegler's, guesses half the divisor's length, and so spends its time in long products.

use super::multiply::multiply;
use super::reciprocal::{DoubleDivisor, WordDivisor};
use super::rows::{add, double, subtract, subtract_multiple};
use crate::metering::{Meter, Scratch, Stop};

/// From so many limbs in both the divisor and the quotient, the recursive method is faster.
pub const RECURSIVE_DIVISION: usize = 16;

/// Sets `quotient`, and leaves the remainder in the low limbs of `dividend`, with rubbish above it.
///
/// The divisor's top bit is set. The dividend is as long as the other two together, and its top limbs,
/// as many as the divisor has, are less than the divisor.
pub(crate) fn divide(
    meter: &Meter,
    quotient: &mut [u64],
    dividend: &mut [u64],
    divisor: &[u64],
) -> Result<(), Stop> {
    debug_assert_eq!(dividend.len(), quotient.len() + divisor.len());
    if let &[.., low, high] = divisor {
        return Division { meter, top: DoubleDivisor::new(high, low) }.run(quotient, dividend, divisor);
    }
    let (divisor, mut remainder) = (WordDivisor::new(divisor[0]), dividend[quotient.len()]);
    for place in (0..quotient.len()).rev() {
        (quotient[place], remainder) = divisor.divide(remainder, dividend[place]);
        meter.spend(4)?;
    }
    dividend[0] = remainder;
    Ok(())
}

/// Every divisor in the recursion is a top part of the first, so they share their top two limbs.
struct Division<'m> {
    meter: &'m Meter,
    top: DoubleDivisor,
}

impl Division<'_> {
    fn run(&self, quotient: &mut [u64], dividend: &mut [u64], divisor: &[u64]) -> Result<(), Stop> {
        if quotient.len().min(divisor.len()) < RECURSIVE_DIVISION {
            return self.schoolbook(quotient, dividend, divisor);
        }
        let blocks = quotient.len().div_ceil(divisor.len() / 2 + 1);
        let size = quotient.len().div_ceil(blocks);
        for (index, block) in quotient.chunks_mut(size).enumerate().rev() {
            self.block(block, &mut dividend[index * size..][..block.len() + divisor.len()], divisor)?;
        }
        Ok(())
    }

    /// For a quotient that is shorter than the divisor.
    fn block(&self, quotient: &mut [u64], dividend: &mut [u64], divisor: &[u64]) -> Result<(), Stop> {
        if quotient.len() < 2 {
            return self.schoolbook(quotient, dividend, divisor);
        }
        let (rest, top) = divisor.split_at(divisor.len() - quotient.len());
        let mut carry = false;
        if dividend[divisor.len()..] == *top {
            // The guess would not fit, so take the largest that does: (B^k - 1) · top = B^k · top - top.
            quotient.fill(u64::MAX);
            carry = add(&mut dividend[rest.len()..divisor.len()], top);
        } else {
            self.run(quotient, &mut dividend[rest.len()..], top)?;
        }
        let remainder = &mut dividend[..divisor.len()];
        let mut product = Scratch::new(self.meter, divisor.len())?;
        multiply(self.meter, &mut product, quotient, rest)?;
        let mut is_negative = subtract(remainder, &product) && !carry;
        while is_negative {
            subtract(quotient, &[1]);
            is_negative = !add(remainder, divisor);
        }
        Ok(())
    }

    fn schoolbook(&self, quotient: &mut [u64], dividend: &mut [u64], divisor: &[u64]) -> Result<(), Stop> {
        let rest = &divisor[..divisor.len() - 2];
        // The top two limbs of what remains stay in registers.
        let mut top = double(dividend[dividend.len() - 1], dividend[dividend.len() - 2]);
        for (place, digit) in quotient.iter_mut().enumerate().rev() {
            let window = &mut dividend[place..][..divisor.len()];
            if top == self.top.divisor {
                std::hint::cold_path();
                // The guess would not fit, and the largest that does is right.
                *digit = u64::MAX;
                window[rest.len() + 1] = top as u64;
                subtract_multiple(window, divisor, u64::MAX);
                top = double(window[rest.len() + 1], window[rest.len()]);
            } else {
                (*digit, top) = self.top.divide(top, window[rest.len()]);
                let borrow = subtract_multiple(&mut window[..rest.len()], rest, *digit);
                let is_negative;
                (top, is_negative) = top.overflowing_sub(borrow.into());
                if is_negative {
                    std::hint::cold_path();
                    *digit -= 1;
                    let carry = add(&mut window[..rest.len()], rest);
                    top = top.wrapping_add(self.top.divisor).wrapping_add(carry.into());
                }
            }
            self.meter.spend(divisor.len() as u64)?;
        }
        (dividend[rest.len() + 1], dividend[rest.len()]) = ((top >> 64) as u64, top as u64);
        Ok(())
    }
}
