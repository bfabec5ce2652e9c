//! Cutting a field off a number, and appending one.

use super::reading::significant_bits;
use crate::metering::Stop;
use crate::strings::{Heap, Value};

/// `x · 2^count`.
#[inline]
pub fn shift_left<'h>(heap: &'h Heap, x: Value<'h>, count: u64) -> Result<Value<'h>, Stop> {
    join(heap, x, Value::ZERO, count)
}

/// `x mod 2^count`.
pub fn low<'h>(heap: &'h Heap, x: Value<'h>, count: u64) -> Result<Value<'h>, Stop> {
    let view = x.view();
    if count >= view.bits() {
        return Ok(x.compact());
    } else if count <= 128 {
        let field = last_bits(view.low_double(), count);
        drop(x);
        return Value::from_double(heap, field);
    }
    let len = significant_bits(heap.meter(), count, |drop| view.prefix(drop).low_word())?;
    Value::suffix(heap, view, view.bits() - len)
}

/// `x · 2^count + y mod 2^count`. It appends in place where it can, and then costs only the field.
pub fn join<'h>(heap: &'h Heap, mut x: Value<'h>, y: Value<'h>, count: u64) -> Result<Value<'h>, Stop> {
    if x.bits() == 0 {
        return low(heap, y, count);
    } else if x.bits().saturating_add(count) <= 128 {
        let joined = x.view().low_double() << count | last_bits(y.view().low_double(), count);
        drop((x, y));
        return Value::from_double(heap, joined);
    }
    if count > 64 {
        x.append_field(heap, y.view(), count)?;
    } else if count > 0 {
        let field = y.view().low_word();
        drop(y);
        x.append(heap, field, count)?;
    }
    Ok(x)
}

#[inline]
fn last_bits(double: u128, count: u64) -> u128 {
    if count < 128 { double & ((1 << count) - 1) } else { double }
}
