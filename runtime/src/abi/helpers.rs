//! The slow paths of generated code.
//!
//! Each takes the context and then only 64-bit words. Generated code upholds what their `SAFETY`
//! comments rely on: a number passed as a [`Raw`] is live, and one that a helper consumes is owned.

use std::slice;

use super::arithmetic::*;
use super::automata::{cbcc_rt_fold, cbcc_rt_run_table, cbcc_rt_run_words};
use super::context::Context;
use super::leaps::{cbcc_rt_leap_finite, cbcc_rt_leap_linear};
use super::pending::{cbcc_rt_finish, cbcc_rt_finish_reversed, cbcc_rt_spill};
use super::tabulation::*;
use crate::layout::Raw;
use crate::strings::retain;
use crate::{Value, View, match_prefixes};

macro_rules! helpers {
    ($($(#[$doc:meta])* $name:ident = $function:ident($words:literal) -> $results:literal,)*) => {
        /// A runtime function that generated code may call.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Helper { $($(#[$doc])* $name,)* }

        impl Helper {
            /// Every helper.
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            /// Its name for the linker.
            pub fn symbol(self) -> &'static str {
                match self { $(Self::$name => stringify!($function),)* }
            }

            /// Its address in this process.
            pub fn address(self) -> *const u8 {
                match self { $(Self::$name => $function as *const u8,)* }
            }

            /// The words that it takes after the context, and the words that it returns.
            pub fn shape(self) -> (usize, usize) {
                match self { $(Self::$name => ($words, $results),)* }
            }
        }
    };
}

helpers! {
    /// `(number, bits, count) -> number`: consumes a number and appends up to 64 bits.
    Append = cbcc_rt_append(4) -> 2,
    /// `(number, start, end) -> number`: consumes a number and appends a range of its own bits.
    Repeat = cbcc_rt_repeat(4) -> 2,
    /// `(data)`: frees a buffer that has no owner left.
    Free = cbcc_rt_free(1) -> 0,
    /// `() -> ok`: checks the deadline and renews the fuel.
    Refuel = cbcc_rt_refuel(0) -> 1,
    /// `(top, bytes) -> top`: makes room on the frame stack, which may move.
    GrowFrames = cbcc_rt_grow_frames(2) -> 1,
    /// `(index, *arguments, count) -> number`: calls an oracle.
    Oracle = cbcc_rt_oracle(3) -> 2,
    /// `(*numbers, count, normal) -> passed + 1`: tests `count` arguments against the `count` parameters after
    /// them. If they pass, each is replaced by an equal, owned prefix of a parameter.
    Guard = cbcc_rt_guard(3) -> 1,
    /// `(word) -> ok`: sets a full word of pending bits aside.
    Spill = cbcc_rt_spill(1) -> 1,
    /// `(number, word, count) -> number`: consumes a number and appends the pending bits, latest first.
    Finish = cbcc_rt_finish(4) -> 2,
    /// As `Finish`, earliest first.
    FinishReversed = cbcc_rt_finish_reversed(4) -> 2,
    /// `(cells, key words, cell words, numbers) -> *table`: starts a [`Table`](super::Table), which is dense if
    /// so many cells are few enough. A filled cell starts with `numbers` numbers, which it owns.
    OpenCells = cbcc_rt_open_cells(4) -> 1,
    /// `()`: ends the innermost table.
    CloseCells = cbcc_rt_close_cells(0) -> 0,
    /// `(words) -> address`: room for the rows of a table that fills in order, with arbitrary contents. It is
    /// 0, and no stop, if they would take more than half of the memory that is left.
    OpenRows = cbcc_rt_open_rows(1) -> 1,
    /// `()`: gives that room back.
    CloseRows = cbcc_rt_close_rows(0) -> 0,
    /// `(*key) -> index + 1`: finds a call in the innermost table, where that is not dense.
    FindCell = cbcc_rt_find_cell(1) -> 1,
    /// `(*run, step, emits, may stop) -> ok`: runs a transducer that has code for whole words.
    RunWords = cbcc_rt_run_words(4) -> 1,
    /// `(*run, *next states, *outputs or 0, bits a step) -> ok`: runs a transducer through its tables.
    RunTable = cbcc_rt_run_table(4) -> 1,
    /// `(*run, *fold, *results, wanted) -> number`: runs a [`Fold`](super::Fold).
    Fold = cbcc_rt_fold(4) -> 2,
    /// `(string, position, *tables, *results) -> position`: borrows a string, and takes a loop's results through
    /// most of it after a position that is not 0. The tables are from [`linear_leap`](super::linear_leap).
    LeapLinear = cbcc_rt_leap_linear(5) -> 1,
    /// Likewise, from [`finite_leap`](super::finite_leap). It stays where it is if it does not know the state.
    LeapFinite = cbcc_rt_leap_finite(5) -> 1,
    /// `(x, y) -> number`: consumes two numbers, as do the eight helpers after it.
    Add = cbcc_rt_add(4) -> 2,
    /// `x - y`, or 0 if `y` is greater.
    Subtract = cbcc_rt_subtract(4) -> 2,
    /// `x · y`.
    Multiply = cbcc_rt_multiply(4) -> 2,
    /// `x / y`, or 0 if `y` is 0.
    Divide = cbcc_rt_divide(4) -> 2,
    /// `x mod y`, or 0 if `y` is 0.
    Remainder = cbcc_rt_remainder(4) -> 2,
    /// `x & y`.
    And = cbcc_rt_and(4) -> 2,
    /// `x | y`.
    Or = cbcc_rt_or(4) -> 2,
    /// `x ^ y`.
    Xor = cbcc_rt_xor(4) -> 2,
    /// The greatest common divisor.
    Gcd = cbcc_rt_gcd(4) -> 2,
    /// `(x) -> number`: consumes a number, and gives its square root, rounded down.
    Root = cbcc_rt_root(2) -> 2,
    /// `(x, k) -> number`: consumes `x`, and gives `x · 2^k`. `k` is one word, all ones for any larger count.
    ShiftLeft = cbcc_rt_shift_left(3) -> 2,
    /// `(x, k) -> number`: likewise, `x mod 2^k`.
    Low = cbcc_rt_low(3) -> 2,
    /// `(x, y, k) -> number`: likewise, `x · 2^k + y mod 2^k`. It consumes both.
    Join = cbcc_rt_join(5) -> 2,
    /// `(x, y) -> order`: borrows two numbers. The order is 1 if `x` is less, 2 if equal, and 3 if greater.
    Compare = cbcc_rt_compare(4) -> 1,
    /// `(x) -> count + 1`: borrows a number, and counts its ones.
    CountOnes = cbcc_rt_count_ones(2) -> 1,
    /// `(x, divisor) -> (ok, word)`: borrows a number, and gives its remainder by one word, or 0 for 0.
    RemainderWord = cbcc_rt_remainder_word(3) -> 2,
    /// `(x low, x high, y low, y high) -> (low, high)`: divides integers of two words, with 0 for a
    /// divisor of 0. It never stops.
    DivideWide = cbcc_rt_divide_wide(4) -> 2,
    /// Likewise, their remainder.
    RemainderWide = cbcc_rt_remainder_wide(4) -> 2,
}

#[cfg_attr(standalone, unsafe(no_mangle))]
unsafe extern "C" fn cbcc_rt_append(context: &mut Context<'_>, raw: Raw, bits: u64, count: u64) -> Raw {
    // SAFETY: the number is consumed.
    let mut value = unsafe { Value::from_raw(raw) };
    let appended = value.append(context.heap, bits, count);
    context.hand_over(appended.map(|()| value))
}

#[cfg_attr(standalone, unsafe(no_mangle))]
unsafe extern "C" fn cbcc_rt_repeat(context: &mut Context<'_>, raw: Raw, start: u64, end: u64) -> Raw {
    // SAFETY: the number is consumed.
    let mut value = unsafe { Value::from_raw(raw) };
    let repeated = value.repeat(context.heap, start, end);
    context.hand_over(repeated.map(|()| value))
}

#[cfg_attr(standalone, unsafe(no_mangle))]
unsafe extern "C" fn cbcc_rt_free(context: &mut Context<'_>, data: u64) {
    // SAFETY: the buffer is counted, so it is this evaluation's, and its last owner has gone.
    unsafe { context.heap.free(Raw { data, len: 0 }.header()) }
}

#[cfg_attr(standalone, unsafe(no_mangle))]
extern "C" fn cbcc_rt_refuel(context: &mut Context<'_>) -> u64 {
    context.report(context.heap.meter().refuel().map(|()| 1), 0)
}

#[cfg_attr(standalone, unsafe(no_mangle))]
unsafe extern "C" fn cbcc_rt_grow_frames(context: &mut Context<'_>, top: usize, bytes: usize) -> usize {
    let used = top.saturating_sub(context.frames.as_ptr() as usize);
    // SAFETY: generated code has written every byte below `top`, which is null before the first frame.
    unsafe { context.frames.as_vec().set_len(used) }
    if let Err(stop) = context.frames.reserve(bytes) {
        return context.report(Err(stop), 0);
    }
    let room = context.frames.as_vec().spare_capacity_mut().as_mut_ptr_range();
    context.frame_end = room.end.cast();
    room.start as usize
}

#[cfg_attr(standalone, unsafe(no_mangle))]
unsafe extern "C" fn cbcc_rt_oracle(
    context: &mut Context<'_>,
    index: usize,
    arguments: *const View<'_>,
    count: usize,
) -> Raw {
    // SAFETY: the pointer is to a stack slot that holds `count` live numbers.
    let arguments = unsafe { slice::from_raw_parts(arguments, count) };
    context.hand_over(Value::from_oracle(context.heap, context.oracles, index, arguments))
}

#[cfg_attr(standalone, unsafe(no_mangle))]
unsafe extern "C" fn cbcc_rt_guard(
    context: &mut Context<'_>,
    numbers: *mut View<'_>,
    count: usize,
    normal: usize,
) -> u64 {
    // SAFETY: the pointer is to a stack slot that holds twice `count` live numbers.
    let (arguments, parameters) =
        unsafe { slice::from_raw_parts_mut(numbers, 2 * count) }.split_at_mut(count);
    let origins = match match_prefixes(context.heap.meter(), arguments, parameters, normal) {
        Ok(Some(origins)) => origins,
        refused => return context.report(refused.map(|_| 1), 0),
    };
    for (argument, origin) in arguments.iter_mut().zip(origins) {
        *argument = parameters[origin].prefix(parameters[origin].bits() - argument.bits());
        // SAFETY: the parameter is live.
        unsafe { retain(argument.raw()) }
    }
    2
}
