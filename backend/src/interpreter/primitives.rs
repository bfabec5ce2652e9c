//! The primitives, on the interpreter's values.

use cbcc_ir::Primitive;
use cbcc_runtime::{Heap, Stop, Value, arithmetic};

/// Consumes the operands. Those that the primitive does not take are 0.
pub(super) fn apply<'h>(
    heap: &'h Heap,
    primitive: Primitive,
    [x, y, z]: [Value<'h>; 3],
) -> Result<Value<'h>, Stop> {
    let count = |count: &Value<'_>| count.view().saturating_u64();
    let order = || arithmetic::compare(heap.meter(), x.view(), y.view());
    match primitive {
        Primitive::Add => arithmetic::add(heap, x, y),
        Primitive::Subtract => arithmetic::subtract(heap, x, y),
        Primitive::Multiply => arithmetic::multiply(heap, x, y),
        Primitive::Divide => arithmetic::divide(heap, x, y),
        Primitive::Remainder => arithmetic::remainder(heap, x, y),
        Primitive::And => arithmetic::and(heap, x, y),
        Primitive::Or => arithmetic::or(heap, x, y),
        Primitive::Xor => arithmetic::xor(heap, x, y),
        Primitive::Gcd => arithmetic::gcd(heap, x, y),
        Primitive::Root => arithmetic::root(heap, x),
        Primitive::ShiftLeft => arithmetic::shift_left(heap, x, count(&y)),
        Primitive::ShiftRight => Ok(x.into_prefix(count(&y))),
        Primitive::Low => arithmetic::low(heap, x, count(&y)),
        Primitive::Join => arithmetic::join(heap, x, y, count(&z)),
        Primitive::Less => Ok(Value::small(order()?.is_lt().into())),
        Primitive::Equal => Ok(Value::small(order()?.is_eq().into())),
        Primitive::Length => Ok(Value::small(x.view().bits())),
        Primitive::CountOnes => Ok(Value::small(arithmetic::count_ones(heap.meter(), x.view())?)),
    }
}
