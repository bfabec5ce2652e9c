//! Greatest common divisors, by Lehmer's method.
//!
//! Euclid's first quotients depend only on the top bits. So run it on the top 128 bits of both numbers,
//! collect its steps in a matrix, and apply that to the whole numbers in one pass, which takes off about
//! 62 bits. In base 10, for 987654 and 610321, the tops go from 987, 610 to 377, 610 to 377, 233. Those
//! are `x - y` and `2y - x`, which for the whole numbers are 377333 and 232988.
//!
//! Every step can be undone, so the divisor is kept whatever the quotients were. What needs care is
//! that the results are not negative. The bits that were left out move a result by less than the largest
//! entry of the matrix, in units of the last bit kept. Stopping while both results are above 2^64 keeps
//! the entries below 2^64, since they rebuild numbers below 2^128 from those results.

use std::mem::swap;

use super::divide::divide;
use super::rows::{compare, double, shift_left, shift_right, trimmed};
use crate::metering::{Meter, Scratch, Stop};

/// A round on 64 bits stops above this. Its entries are then below 2^31, which leaves results above 2^32
/// whatever was left out. Two such rounds therefore leave 128 bits above 2^64, with entries below 2^63.
const FLOOR: u64 = 1 << 33;

/// Some steps of Euclid's: the new `x` is `x_by_x · x - x_by_y · y`, and the new `y` is
/// `y_by_y · y - y_by_x · x`.
#[derive(Clone, Copy, PartialEq)]
struct Steps {
    x_by_x: u64,
    x_by_y: u64,
    y_by_x: u64,
    y_by_y: u64,
}

/// The divisor, in one of `x` and `y`. They are equally long, and the top limb of each is 0.
pub(crate) fn gcd<'a>(meter: &Meter, mut x: &'a mut [u64], mut y: &'a mut [u64]) -> Result<&'a [u64], Stop> {
    let mut len = x.len();
    loop {
        if compare(&x[..len], &y[..len]).is_lt() {
            swap(&mut x, &mut y);
        }
        len = trimmed(&x[..len]).len();
        let shorter = trimmed(&y[..len]).len();
        if shorter == 0 {
            return Ok(&x[..len]);
        } else if len <= 2 {
            let divisor = gcd_of_doubles(double(x[1], x[0]), double(y[1], y[0]));
            (x[1], x[0]) = ((divisor >> 64) as u64, divisor as u64);
            return Ok(&x[..2]);
        }
        let shift = x[len - 1].leading_zeros();
        let top = |limbs: &[u64]| {
            double(limbs[len - 1], limbs[len - 2]) << shift | u128::from(limbs[len - 3] >> 1 >> (63 - shift))
        };
        let steps = Steps::on_doubles(top(x), top(y));
        if steps == Steps::NONE {
            reduce(meter, &mut x[..=len], &mut y[..shorter])?;
        } else {
            steps.apply(&mut x[..len], &mut y[..len]);
        }
        meter.spend(200 + 2 * len as u64)?;
    }
}

/// One step by long division, for when the quotient is large or the top bits are alike.
fn reduce(meter: &Meter, x: &mut [u64], y: &mut [u64]) -> Result<(), Stop> {
    let shift = y[y.len() - 1].leading_zeros();
    shift_left(x, shift);
    shift_left(y, shift);
    divide(meter, &mut Scratch::new(meter, x.len() - y.len())?, x, y)?;
    x[y.len()..].fill(0);
    shift_right(&mut x[..y.len()], shift);
    shift_right(y, shift);
    Ok(())
}

impl Steps {
    const NONE: Self = Self { x_by_x: 1, x_by_y: 0, y_by_x: 0, y_by_y: 1 };

    fn on_doubles(x: u128, y: u128) -> Self {
        let first = Self::on_words((x >> 64) as u64, (y >> 64) as u64);
        let combine = |plus: u128, by_plus: u64, minus: u128, by_minus: u64| {
            plus.wrapping_mul(by_plus.into()).wrapping_sub(minus.wrapping_mul(by_minus.into()))
        };
        let (x, y) = (combine(x, first.x_by_x, y, first.x_by_y), combine(y, first.y_by_y, x, first.y_by_x));
        let left_out = 64 - (x | y).leading_zeros();
        let second = Self::on_words((x >> left_out) as u64, (y >> left_out) as u64);
        Self {
            x_by_x: second.x_by_x * first.x_by_x + second.x_by_y * first.y_by_x,
            x_by_y: second.x_by_x * first.x_by_y + second.x_by_y * first.y_by_y,
            y_by_x: second.y_by_y * first.y_by_x + second.y_by_x * first.x_by_x,
            y_by_y: second.y_by_y * first.y_by_y + second.y_by_x * first.x_by_y,
        }
    }

    fn on_words(mut x: u64, mut y: u64) -> Self {
        let mut steps = Self::NONE;
        if x.min(y) < FLOOR {
            return steps;
        }
        // If `x` is the lesser, its first quotient is 0 and changes nothing.
        while x % y >= FLOOR {
            steps.x_by_x += x / y * steps.y_by_x;
            steps.x_by_y += x / y * steps.y_by_y;
            x %= y;
            if y % x < FLOOR {
                break;
            }
            steps.y_by_x += y / x * steps.x_by_x;
            steps.y_by_y += y / x * steps.x_by_y;
            y %= x;
        }
        steps
    }

    fn apply(self, x: &mut [u64], y: &mut [u64]) {
        let times = |entry: u64, limb: u64| (u128::from(entry) * u128::from(limb)) as i128;
        let (mut x_carry, mut y_carry) = (0, 0);
        for (x, y) in x.iter_mut().zip(y) {
            x_carry += times(self.x_by_x, *x) - times(self.x_by_y, *y);
            y_carry += times(self.y_by_y, *y) - times(self.y_by_x, *x);
            (*x, *y) = (x_carry as u64, y_carry as u64);
            (x_carry, y_carry) = (x_carry >> 64, y_carry >> 64);
        }
        debug_assert_eq!((x_carry, y_carry), (0, 0));
    }
}

pub(crate) fn gcd_of_doubles(mut x: u128, mut y: u128) -> u128 {
    while (x | y) >> 64 != 0 {
        if y == 0 {
            return x;
        }
        (x, y) = (y, x % y);
    }
    gcd_of_words(x as u64, y as u64).into()
}

/// Stein's method: the difference of two odd numbers is even, and its twos are not shared.
fn gcd_of_words(mut x: u64, mut y: u64) -> u64 {
    if x == 0 || y == 0 {
        return x | y;
    }
    let twos = (x | y).trailing_zeros();
    (x, y) = (x >> x.trailing_zeros(), y >> y.trailing_zeros());
    while x != y {
        let zeros = x.wrapping_sub(y).trailing_zeros();
        (x, y) = (x.abs_diff(y) >> zeros, x.min(y));
    }
    x << twos
}
