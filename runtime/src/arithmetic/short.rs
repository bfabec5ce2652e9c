//! Numbers of at most two words, which every operation first tries to treat as machine integers.

use crate::metering::Stop;
use crate::strings::layout::INLINE_BITS;
use crate::strings::{Heap, Value};

/// A buffer of up to this many bits is worth keeping for a result of two words.
const SMALL_BUFFER: u64 = 1 << 10;

/// Both numbers, if each fits in two words.
#[inline(always)]
pub(super) fn doubles(x: &Value<'_>, y: &Value<'_>) -> Option<(u128, u128)> {
    if x.bits() > 128 || y.bits() > 128 {
        return None;
    }
    Some((x.view().to_u128()?, y.view().to_u128()?))
}

/// Lets go of the operands, and gives `result` in their place.
#[inline(always)]
pub(super) fn replace<'h>(
    heap: &'h Heap,
    x: Value<'h>,
    y: Value<'h>,
    result: u128,
) -> Result<Value<'h>, Stop> {
    drop(y);
    if result >> INLINE_BITS != 0 && (1..=SMALL_BUFFER).contains(&x.own_capacity()) {
        // SAFETY: the buffer is ours alone.
        return Ok(unsafe { x.overwritten(result) });
    }
    drop(x);
    Value::from_double(heap, result)
}

#[inline(always)]
pub(super) fn longer_first<'h>(x: Value<'h>, y: Value<'h>) -> (Value<'h>, Value<'h>) {
    if x.bits() >= y.bits() { (x, y) } else { (y, x) }
}
