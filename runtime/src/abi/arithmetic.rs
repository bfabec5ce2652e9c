//! The primitives, as generated code calls them. [`Helper`](super::Helper) says what each consumes.

use super::context::Context;
use crate::layout::Raw;
use crate::{Value, View, arithmetic};

/// Defines helpers that consume numbers, and may take a count after them.
macro_rules! consuming {
    ($($helper:ident = $operation:ident($($number:ident),* $(; $count:ident)?),)*) => {$(
        #[cfg_attr(standalone, unsafe(no_mangle))]
        pub(super) unsafe extern "C" fn $helper(
            context: &mut Context<'_>,
            $($number: Raw,)*
            $($count: u64)?
        ) -> Raw {
            // SAFETY: the numbers are consumed.
            $(let $number = unsafe { Value::from_raw($number) };)*
            context.hand_over(arithmetic::$operation(context.heap, $($number,)* $($count)?))
        }
    )*};
}

consuming! {
    cbcc_rt_add = add(x, y),
    cbcc_rt_subtract = subtract(x, y),
    cbcc_rt_multiply = multiply(x, y),
    cbcc_rt_divide = divide(x, y),
    cbcc_rt_remainder = remainder(x, y),
    cbcc_rt_and = and(x, y),
    cbcc_rt_or = or(x, y),
    cbcc_rt_xor = xor(x, y),
    cbcc_rt_gcd = gcd(x, y),
    cbcc_rt_root = root(x),
    cbcc_rt_shift_left = shift_left(x; count),
    cbcc_rt_low = low(x; count),
    cbcc_rt_join = join(x, y; count),
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub(super) extern "C" fn cbcc_rt_compare(context: &mut Context<'_>, x: View<'_>, y: View<'_>) -> u64 {
    let order = arithmetic::compare(context.heap.meter(), x, y);
    context.report(order.map(|order| (order as i64 + 2) as u64), 0)
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub(super) extern "C" fn cbcc_rt_count_ones(context: &mut Context<'_>, x: View<'_>) -> u64 {
    let count = arithmetic::count_ones(context.heap.meter(), x);
    context.report(count.map(|count| count + 1), 0)
}

/// A result that may be any word.
#[repr(C)]
pub(super) struct Word {
    ok: u64,
    word: u64,
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub(super) extern "C" fn cbcc_rt_remainder_word(
    context: &mut Context<'_>,
    x: View<'_>,
    divisor: u64,
) -> Word {
    let remainder = arithmetic::remainder_by_word(context.heap.meter(), x, divisor);
    context.report(remainder.map(|word| Word { ok: 1, word }), Word { ok: 0, word: 0 })
}

/// An integer of two words.
#[repr(C)]
pub(super) struct Wide {
    low: u64,
    high: u64,
}

impl Wide {
    fn apply(self, other: Self, operation: fn(u128, u128) -> Option<u128>) -> Self {
        let [x, y] = [self, other].map(|wide| u128::from(wide.high) << 64 | u128::from(wide.low));
        let result = operation(x, y).unwrap_or(0);
        Self { low: result as u64, high: (result >> 64) as u64 }
    }
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub(super) extern "C" fn cbcc_rt_divide_wide(_: &mut Context<'_>, x: Wide, y: Wide) -> Wide {
    x.apply(y, u128::checked_div)
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub(super) extern "C" fn cbcc_rt_remainder_wide(_: &mut Context<'_>, x: Wide, y: Wide) -> Wide {
    x.apply(y, u128::checked_rem)
}
