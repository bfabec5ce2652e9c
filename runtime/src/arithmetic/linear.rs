//! Sums, differences and bit operations.
//!
//! A number is stored from its first 1 on, so the result's length decides where every bit of it goes.
//! Each operation finds that length first, which the top word nearly always settles, and then makes one
//! pass: see [`columns`](super::columns).

use super::columns::{Add, And, Or, Subtract, Xor, combine};
use super::reading::{compare, significant_bits};
use super::short::{doubles, longer_first, replace};
use crate::metering::{Meter, Stop};
use crate::strings::layout::low_mask;
use crate::strings::{Heap, Value, View};

/// `x + y`.
#[inline(always)]
pub fn add<'h>(heap: &'h Heap, x: Value<'h>, y: Value<'h>) -> Result<Value<'h>, Stop> {
    if let Some((x_double, y_double)) = doubles(&x, &y)
        && let Some(sum) = x_double.checked_add(y_double)
    {
        return replace(heap, x, y, sum);
    }
    let (long, short) = longer_first(x, y);
    if short.bits() == 0 {
        return Ok(long);
    }
    let len = long.bits() + u64::from(carries_out(heap.meter(), long.view(), short.view())?);
    combine::<Add>(heap, long, short, len)
}

/// `x - y`, or 0 if `y` is greater.
#[inline(always)]
pub fn subtract<'h>(heap: &'h Heap, x: Value<'h>, y: Value<'h>) -> Result<Value<'h>, Stop> {
    if let Some((x_double, y_double)) = doubles(&x, &y) {
        return replace(heap, x, y, x_double.saturating_sub(y_double));
    } else if y.bits() == 0 {
        return Ok(x);
    } else if compare(heap.meter(), x.view(), y.view())?.is_le() {
        return Ok(Value::ZERO);
    }
    let len = difference_bits(heap.meter(), x.view(), y.view())?;
    combine::<Subtract>(heap, x, y, len)
}

/// `x & y`.
#[inline(always)]
pub fn and<'h>(heap: &'h Heap, x: Value<'h>, y: Value<'h>) -> Result<Value<'h>, Stop> {
    let (long, short) = longer_first(x, y);
    if let Some(mask) = short.view().to_u128() {
        let masked = long.view().low_double() & mask;
        return replace(heap, long, short, masked);
    }
    let both = |drop| window(long.view(), drop) & window(short.view(), drop);
    let len = significant_bits(heap.meter(), short.bits(), both)?;
    combine::<And>(heap, long, short, len)
}

/// `x | y`.
#[inline(always)]
pub fn or<'h>(heap: &'h Heap, x: Value<'h>, y: Value<'h>) -> Result<Value<'h>, Stop> {
    if let Some((x_double, y_double)) = doubles(&x, &y) {
        return replace(heap, x, y, x_double | y_double);
    }
    let (long, short) = longer_first(x, y);
    if short.bits() == 0 {
        return Ok(long);
    }
    let len = long.bits();
    combine::<Or>(heap, long, short, len)
}

/// `x ^ y`.
#[inline(always)]
pub fn xor<'h>(heap: &'h Heap, x: Value<'h>, y: Value<'h>) -> Result<Value<'h>, Stop> {
    if let Some((x_double, y_double)) = doubles(&x, &y) {
        return replace(heap, x, y, x_double ^ y_double);
    }
    let (long, short) = longer_first(x, y);
    if short.bits() == 0 {
        return Ok(long);
    }
    let either = |drop| window(long.view(), drop) ^ window(short.view(), drop);
    let len = if long.bits() > short.bits() {
        long.bits()
    } else {
        significant_bits(heap.meter(), long.bits(), either)?
    };
    combine::<Xor>(heap, long, short, len)
}

#[inline(always)]
fn window(x: View<'_>, drop: u64) -> u64 {
    x.prefix(drop).low_word()
}

/// Whether the sum is longer than `long`. The first columns from the top that do not add up to all ones decide.
/// `long` has at least 64 bits.
#[inline(always)]
fn carries_out(meter: &Meter, long: View<'_>, short: View<'_>) -> Result<bool, Stop> {
    let gap = long.bits() - short.bits();
    let (room, added) = (!long.top(), if gap < 64 { short.top() >> gap } else { 0 });
    if added != room { Ok(added > room) } else { carries_out_after_all(meter, long, short) }
}

#[cold]
fn carries_out_after_all(meter: &Meter, long: View<'_>, short: View<'_>) -> Result<bool, Stop> {
    let mut left = long.bits();
    while left > 0 {
        let count = left.min(64);
        left -= count;
        let (room, added) = (!window(long, left) & low_mask(count), window(short, left) & low_mask(count));
        if added != room {
            return Ok(added > room);
        }
        meter.spend(2)?;
    }
    Ok(false)
}

/// The length of `x - y`, where `x` is the greater.
///
/// The difference of two prefixes is that prefix of the difference, or 1 more. So the two have the same
/// length unless it is a power of two, and then it depends on whether the bits left out borrow.
fn difference_bits(meter: &Meter, x: View<'_>, y: View<'_>) -> Result<u64, Stop> {
    let (mut left, mut top) = (x.bits(), 0_u128);
    while top <= 1 && left > 0 {
        let count = left.min(64);
        left -= count;
        let [x_bits, y_bits] = [x, y].map(|number| u128::from(window(number, left) & low_mask(count)));
        top = (top << count) + x_bits - y_bits;
        meter.spend(2)?;
    }
    if top.is_power_of_two() {
        // The first bit at which the rest of them differ decides.
        let differing = significant_bits(meter, left, |drop| window(x, drop) ^ window(y, drop))?;
        let borrows = differing > 0 && window(y, differing - 1) & 1 == 1;
        top -= u128::from(borrows);
    }
    Ok(left + u64::from(128 - top.leading_zeros()))
}
