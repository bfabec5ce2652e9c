//! Square roots, by Zimmermann's "Karatsuba square root".
//!
//! It is the schoolbook method with two huge digits. The root `s` of the top half is the first. Dividing
//! its remainder, followed by the next quarter, by `2s` guesses the second, `q`. What is then left, less
//! `q²`, is the remainder. In base 10, for 7000: 70 = 8² + 6, then 60 / 16 = 3 leaves 12, and
//! 120 - 3² = 111, so 7000 = 83² + 111. The top digit is large, so the guess is at most 1 too large.

use super::divide::divide;
use super::multiply::multiply;
use super::rows::{add, double, shift_right, subtract};
use crate::metering::{Meter, Scratch, Stop};

/// Sets `result` to the root of `x`, which is twice as long and has one of its top two bits set.
///
/// The remainder is left in the low limbs of `x`, one more than `result` has, with rubbish above it.
pub(crate) fn root(meter: &Meter, result: &mut [u64], x: &mut [u64]) -> Result<(), Stop> {
    let len = result.len();
    if len == 1 {
        let whole = double(x[1], x[0]);
        let root = whole.isqrt();
        let remainder = whole - root * root;
        (result[0], x[1], x[0]) = (root as u64, (remainder >> 64) as u64, remainder as u64);
        return Ok(());
    }
    let split = len / 2;
    let (second, first) = result.split_at_mut(split);
    root(meter, first, &mut x[2 * split..])?;

    // Divide by `s`, whose top bit is set, and then halve.
    let mut scratch = Scratch::new(meter, 2 * split)?;
    let guess = &mut scratch[..=split];
    divide(meter, guess, &mut x[split..=split + len], first)?;
    x[len] = 0;
    let remainder = &mut x[..=len];
    if guess[0] & 1 == 1 {
        add(&mut remainder[split..], first);
    }
    shift_right(guess, 1);
    if guess[split] != 0 {
        // It is B^split, which no digit is.
        subtract(guess, &[1]);
        add(&mut remainder[split..], first);
        add(&mut remainder[split..], first);
    }
    second.copy_from_slice(&guess[..split]);

    multiply(meter, &mut scratch, second, second)?;
    if subtract(remainder, &scratch) {
        // r² - (r - 1)² = r + (r - 1).
        add(remainder, result);
        subtract(result, &[1]);
        add(remainder, result);
    }
    Ok(())
}
