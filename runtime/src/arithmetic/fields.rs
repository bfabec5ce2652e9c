//! Cutting a field off a number, and appending one.

use super::reading::significant_bits;
use super::short::replace;
use crate::metering::Stop;
use crate::strings::{Heap, Value};

/// `x · 2^count`.
#[inline(always)]
pub fn shift_left<'h>(heap: &'h Heap, x: Value<'h>, count: u64) -> Result<Value<'h>, Stop> {
    join(heap, x, Value::ZERO, count)
}

/// `x mod 2^count`.
#[inline(always)]
pub fn low<'h>(heap: &'h Heap, x: Value<'h>, count: u64) -> Result<Value<'h>, Stop> {
    if count >= x.bits() {
        Ok(x.compact())
    } else if count <= 128 {
        let field = last_bits(x.view().low_double(), count);
        replace(heap, x, Value::ZERO, field)
    } else {
        long_field(heap, x, count)
    }
}

#[inline(never)]
fn long_field<'h>(heap: &'h Heap, x: Value<'h>, count: u64) -> Result<Value<'h>, Stop> {
    let view = x.view();
    let len = significant_bits(heap.meter(), count, |drop| view.prefix(drop).low_word())?;
    Value::suffix(heap, view, view.bits() - len)
}

/// `x · 2^count + y mod 2^count`. It appends in place where it can, and then costs only the field.
#[inline(always)]
pub fn join<'h>(heap: &'h Heap, x: Value<'h>, y: Value<'h>, count: u64) -> Result<Value<'h>, Stop> {
    if count < 128 && x.bits() + count <= 128 {
        let joined = x.view().low_double() << count | last_bits(y.view().low_double(), count);
        return replace(heap, x, y, joined);
    }
    long_join(heap, x, y, count)
}

#[inline(never)]
fn long_join<'h>(heap: &'h Heap, mut x: Value<'h>, y: Value<'h>, count: u64) -> Result<Value<'h>, Stop> {
    if x.bits() == 0 {
        return low(heap, y, count);
    } else if count > 64 {
        x.append_field(heap, y.view(), count)?;
    } else if count > 0 {
        let field = y.view().low_word();
        drop(y);
        x.append(heap, field, count)?;
    }
    Ok(x)
}

#[inline(always)]
fn last_bits(double: u128, count: u64) -> u128 {
    if count < 128 { double & ((1 << count) - 1) } else { double }
}
