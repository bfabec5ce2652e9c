//! One pass over two stored numbers, from the low end, that writes the result where it belongs.
//!
//! The result's words are the *frame*. An operand ends where the result ends, so each word of the frame
//! takes its bits from two neighbouring words of the operand, always with the same shift. With words of
//! four bits, `101101 + 11011` has seven bits:
//!
//! ```text
//! stored   1011 01??    1101 1???
//! frame    0101 1010    0011 0110    sum 1001 000?
//! ```
//!
//! The last word is cleared of the stale bits `?`, which could otherwise carry. Before an operand's first
//! bit there are zeros. An operand that is no longer than the result only moves right, so each word of
//! the frame needs no word after its own place, and the result can overwrite the operand as it goes.

use std::marker::PhantomData;

use crate::cpu::{Kernel, Lanes, run_widest};
use crate::metering::{Meter, RUN_WORDS, Stop};
use crate::strings::layout::{INLINE_BITS, low_mask};
use crate::strings::{Heap, Value, View};

/// What is done in each column. With zeros for `y` and the first carry, it must give `x` and that carry,
/// unless the result is never longer than `y`.
pub(super) trait Operation {
    const FIRST_CARRY: bool = false;

    fn apply<V: Lanes>(x: V, y: V, carry: &mut bool) -> V;
}

macro_rules! operations {
    ($($name:ident $(from $first:literal)?: |$x:ident, $y:ident, $carry:pat_param| $result:expr;)*) => {$(
        pub(super) struct $name;

        impl Operation for $name {
            $(const FIRST_CARRY: bool = $first;)?

            #[inline(always)]
            fn apply<V: Lanes>($x: V, $y: V, $carry: &mut bool) -> V {
                $result
            }
        }
    )*};
}

operations! {
    Add: |x, y, carry| x.add_carrying(y, carry);
    Subtract from true: |x, y, carry| x.add_carrying(y.xor(V::splat(u64::MAX)), carry);
    And: |x, y, _| x.and(y);
    Or: |x, y, _| x.or(y);
    Xor: |x, y, _| x.xor(y);
}

/// The result of `O`, which has exactly `len` bits. `long` is no shorter than `short`.
#[inline(always)]
pub(super) fn combine<'h, O: Operation>(
    heap: &'h Heap,
    long: Value<'h>,
    short: Value<'h>,
    len: u64,
) -> Result<Value<'h>, Stop> {
    if len <= INLINE_BITS {
        let word = O::apply(long.view().low_word(), short.view().low_word(), &mut { O::FIRST_CARRY });
        return Ok(Value::small(word & low_mask(len)));
    }
    let can_become_result = |operand: &Value<'_>| (operand.bits()..=operand.own_capacity()).contains(&len);
    // SAFETY: the pass gets room for `len` bits that nothing else looks at, and writes the result there.
    unsafe {
        let result = if can_become_result(&long) {
            long.clone().reused(len)
        } else if can_become_result(&short) {
            short.clone().reused(len)
        } else {
            Value::unwritten(heap, len)?
        };
        let (meter, out) = (heap.meter(), result.view().raw().words());
        run_widest(&Pass::<O> {
            meter,
            long: long.view(),
            short: short.view(),
            len,
            out,
            operation: PhantomData,
        })?;
        Ok(result)
    }
}

/// `out` has room for `len` bits, and is apart from the operands or is one that has at most `len`.
struct Pass<'a, O> {
    meter: &'a Meter,
    long: View<'a>,
    short: View<'a>,
    len: u64,
    out: *mut u64,
    operation: PhantomData<O>,
}

/// An operand in the frame.
#[derive(Clone, Copy)]
struct Framed {
    /// Word `index` of the frame is `high[index]` shifted left, and filled from `low[index]`. That holds
    /// from `first` on, up to but not for the frame's last word.
    high: *const u64,
    low: *const u64,
    shift: u64,
    first: usize,
    /// The word before `first`. Those before it are 0.
    head: u64,
}

impl Framed {
    #[inline(always)]
    fn new(operand: View<'_>, len: u64) -> Self {
        // Where the frame starts in the operand, which is negative if the operand is shorter.
        let start = operand.bits() as i64 - len as i64;
        let (skipped, shift) = (start >> 6, start as u64 % 64);
        let high = operand.raw().words().wrapping_offset(skipped as isize);
        let head = 0.funnel(operand.top(), shift);
        Self {
            high,
            low: high.wrapping_add(usize::from(shift != 0)),
            shift,
            first: (-skipped).max(0) as usize,
            head,
        }
    }

    /// # Safety
    /// The words are from `first` on and before the last. All their bits are then the operand's own.
    #[inline(always)]
    unsafe fn load<V: Lanes>(self, index: usize) -> V {
        // SAFETY: passed on from the caller.
        unsafe {
            V::load(self.high.wrapping_add(index)).funnel(V::load(self.low.wrapping_add(index)), self.shift)
        }
    }

    /// # Safety
    /// The word is before the last.
    #[inline(always)]
    unsafe fn word(self, index: usize) -> u64 {
        if index >= self.first {
            // SAFETY: just checked.
            unsafe { self.load(index) }
        } else if index + 1 == self.first {
            self.head
        } else {
            0
        }
    }
}

impl<O: Operation> Kernel for &Pass<'_, O> {
    type Output = Result<(), Stop>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Result<(), Stop> {
        let (long, short) = (Framed::new(self.long, self.len), Framed::new(self.short, self.len));
        let (meter, out) = (self.meter, self.out);
        let (spare, mut carry) = (self.len.wrapping_neg() % 64, O::FIRST_CARRY);
        // The words from here on have been written.
        let mut done = ((self.len - 1) / 64) as usize;
        // SAFETY: each index is within the frame, and only the first is its last word.
        unsafe {
            let last = O::apply(self.long.low_word() << spare, self.short.low_word() << spare, &mut carry);
            out.add(done).write(last);
            vectors::<O, V>(meter, out, &mut done, long, Some(short), &mut carry)?;
            while done > 0 && done >= short.first {
                done -= 1;
                out.add(done).write(O::apply(long.word(done), short.word(done), &mut carry));
            }
            if long.high == out && long.shift == 0 && carry == O::FIRST_CARRY {
                // The rest is in place already.
                return Ok(());
            }
            vectors::<O, V>(meter, out, &mut done, long, None, &mut carry)?;
            while done > 0 {
                done -= 1;
                out.add(done).write(O::apply(long.word(done), 0, &mut carry));
            }
        }
        Ok(())
    }
}

/// Writes as many whole vectors before `done` as the operands fill. No `short` stands for zeros.
///
/// # Safety
/// `done` is within the frame, and `long` starts no later than `short`.
#[inline(always)]
unsafe fn vectors<O: Operation, V: Lanes>(
    meter: &Meter,
    out: *mut u64,
    done: &mut usize,
    long: Framed,
    short: Option<Framed>,
    carry: &mut bool,
) -> Result<(), Stop> {
    let first = short.unwrap_or(long).first;
    while *done >= first + V::COUNT {
        let count = (*done - first).min(RUN_WORDS) / V::COUNT;
        for _ in 0..count {
            *done -= V::COUNT;
            // SAFETY: passed on from the caller.
            unsafe {
                let short = match short {
                    Some(short) => short.load(*done),
                    None => V::splat(0),
                };
                O::apply(long.load(*done), short, carry).store(out.add(*done));
            }
        }
        meter.spend(count as u64)?;
    }
    Ok(())
}
