//! Operations that take more than linear time. But for easy cases, they copy their operands to limbs, and
//! the result back.

use super::by_word::{divide_by_word, multiply_by_word, product_bits};
use super::fields::{low, shift_left};
use super::reading::{compare, significant_bits};
use super::residues::remainder_by_word;
use super::short::{doubles, longer_first, replace};
use crate::limbs;
use crate::metering::{Meter, Scratch, Stop};
use crate::strings::{Heap, Value, View};

/// `x · y`.
pub fn multiply<'h>(heap: &'h Heap, x: Value<'h>, y: Value<'h>) -> Result<Value<'h>, Stop> {
    let (meter, (long, short)) = (heap.meter(), longer_first(x, y));
    if let Some((long_double, short_double)) = doubles(&long, &short)
        && let Some(product) = long_double.checked_mul(short_double)
    {
        return replace(heap, long, short, product);
    } else if short.bits() == 0 {
        return Ok(Value::ZERO);
    } else if let Some(exponent) = exponent_of(meter, short.view())? {
        return shift_left(heap, long, exponent);
    } else if let Some(word) = short.view().to_u64()
        && let Some(len) = product_bits(long.view(), word)
    {
        return multiply_by_word(heap, long, word, len);
    }
    let (long_len, short_len) = (limbs_for(long.bits()), limbs_for(short.bits()));
    let is_square = compare(meter, long.view(), short.view())?.is_eq();
    let mut scratch = Scratch::new(meter, 2 * long_len + short_len + if is_square { 0 } else { short_len })?;
    let (product, factors) = scratch.split_at_mut(long_len + short_len);
    let (long_limbs, short_limbs) = factors.split_at_mut(long_len);
    long.view().write_limbs(meter, 0, long_limbs)?;
    short.view().write_limbs(meter, 0, short_limbs)?;
    drop(long);
    drop(short);
    limbs::multiply(meter, product, long_limbs, if is_square { long_limbs } else { short_limbs })?;
    Value::from_limbs(heap, product, 0)
}

/// `x / y`, rounded down, or 0 if `y` is 0.
pub fn divide<'h>(heap: &'h Heap, x: Value<'h>, y: Value<'h>) -> Result<Value<'h>, Stop> {
    if y.bits() == 0 || x.bits() < y.bits() {
        Ok(Value::ZERO)
    } else if let Some((x_double, y_double)) = doubles(&x, &y) {
        replace(heap, x, y, x_double / y_double)
    } else if let Some(exponent) = exponent_of(heap.meter(), y.view())? {
        Ok(x.into_prefix(exponent).compact())
    } else if let Some(word) = y.view().to_u64() {
        divide_by_word(heap, x, word)
    } else {
        long_division(heap, x, y, Wanted::Quotient)
    }
}

/// `x mod y`, or 0 if `y` is 0.
pub fn remainder<'h>(heap: &'h Heap, x: Value<'h>, y: Value<'h>) -> Result<Value<'h>, Stop> {
    if let Some(word) = y.view().to_u64() {
        let remainder = remainder_by_word(heap.meter(), x.view(), word)?;
        replace(heap, x, y, remainder.into())
    } else if compare(heap.meter(), x.view(), y.view())?.is_lt() {
        Ok(x.compact())
    } else if let Some((x_double, y_double)) = doubles(&x, &y) {
        replace(heap, x, y, x_double % y_double)
    } else if let Some(exponent) = exponent_of(heap.meter(), y.view())? {
        low(heap, x, exponent)
    } else {
        long_division(heap, x, y, Wanted::Remainder)
    }
}

enum Wanted {
    Quotient,
    Remainder,
}

/// `x` is no shorter than `y`, which is not 0.
fn long_division<'h>(heap: &'h Heap, x: Value<'h>, y: Value<'h>, wanted: Wanted) -> Result<Value<'h>, Stop> {
    // Both are shifted until the divisor's top bit is set.
    let (meter, shift) = (heap.meter(), y.bits().wrapping_neg() % 64);
    let top_is_less = x.view().top() < y.view().top();
    let (divisor_len, quotient_len) =
        (limbs_for(y.bits()), limbs_for(x.bits() - y.bits() + u64::from(!top_is_less)));
    let mut scratch = Scratch::new(meter, 2 * (divisor_len + quotient_len))?;
    let (dividend, rest) = scratch.split_at_mut(divisor_len + quotient_len);
    let (divisor, quotient) = rest.split_at_mut(divisor_len);
    x.view().write_limbs(meter, shift, dividend)?;
    y.view().write_limbs(meter, shift, divisor)?;
    drop(x);
    drop(y);
    heap.divider.divide(meter, quotient, dividend, divisor)?;
    match wanted {
        Wanted::Quotient => Value::from_limbs(heap, quotient, 0),
        Wanted::Remainder => Value::from_limbs(heap, &dividend[..divisor_len], shift),
    }
}

/// The greatest common divisor. That of a number and 0 is the number.
pub fn gcd<'h>(heap: &'h Heap, x: Value<'h>, y: Value<'h>) -> Result<Value<'h>, Stop> {
    let (long, short) = longer_first(x, y);
    if let Some((long_double, short_double)) = doubles(&long, &short) {
        return replace(heap, long, short, limbs::gcd_of_doubles(long_double, short_double));
    } else if short.bits() == 0 {
        return Ok(long);
    } else if long.bits() > short.bits() + 64 {
        let reduced = remainder(heap, long, short.clone())?;
        if reduced.bits() == 0 {
            return Ok(short.compact());
        }
        return gcd_by_limbs(heap, short, reduced);
    }
    gcd_by_limbs(heap, long, short)
}

fn gcd_by_limbs<'h>(heap: &'h Heap, long: Value<'h>, short: Value<'h>) -> Result<Value<'h>, Stop> {
    let (meter, len) = (heap.meter(), limbs_for(long.bits()) + 1);
    let mut scratch = Scratch::new(meter, 2 * len)?;
    let (long_limbs, short_limbs) = scratch.split_at_mut(len);
    long.view().write_limbs(meter, 0, long_limbs)?;
    short.view().write_limbs(meter, 0, short_limbs)?;
    drop(long);
    drop(short);
    Value::from_limbs(heap, limbs::gcd(meter, long_limbs, short_limbs)?, 0)
}

/// The square root, rounded down.
pub fn root<'h>(heap: &'h Heap, x: Value<'h>) -> Result<Value<'h>, Stop> {
    if let Some(double) = x.view().to_u128() {
        return replace(heap, x, Value::ZERO, double.isqrt());
    }
    // Two more bits in the number are one more in its root.
    let (meter, len) = (heap.meter(), x.bits().div_ceil(128) as usize);
    let extra = (128 * len as u64 - x.bits()) / 2;
    let mut scratch = Scratch::new(meter, 3 * len)?;
    let (result, square) = scratch.split_at_mut(len);
    x.view().write_limbs(meter, 2 * extra, square)?;
    drop(x);
    limbs::root(meter, result, square)?;
    Value::from_limbs(heap, result, extra)
}

/// The limbs that hold so many bits. Those of a number in memory are few enough that sums of them fit.
#[inline]
fn limbs_for(bits: u64) -> usize {
    bits.div_ceil(64) as usize
}

/// The `k` for which `x` is 2^k, if there is one. `x` is not 0.
#[inline]
fn exponent_of(meter: &Meter, x: View<'_>) -> Result<Option<u64>, Stop> {
    if x.top() != 1 << 63 {
        return Ok(None);
    }
    let rest = significant_bits(meter, x.bits() - 1, |drop| x.prefix(drop).low_word())?;
    Ok(if rest == 0 { Some(x.bits() - 1) } else { None })
}
