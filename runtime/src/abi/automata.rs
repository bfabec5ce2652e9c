//! Feeding the bits of numbers to a finite automaton, many at a time.
//!
//! The compiler derives the automaton and supplies its code or its table. The loops here only line up
//! the inputs, which may end at any bit of a word, and collect the output.

use std::mem::{MaybeUninit, offset_of};
use std::{array, slice};

use super::context::Context;
use super::pending::Pending;
use crate::layout::{Raw, low_mask};
use crate::{Stop, View};

/// The most numbers that an automaton reads.
pub const MAX_INPUTS: usize = 4;
/// The words of each input that a step function gets at once. The inputs lie this many words apart.
pub const BLOCK_WORDS: usize = 256;
/// In a table, the state of an automaton that cannot take the step.
pub const TABLE_STOP: u16 = u16::MAX;

/// An entry in a transducer's table of outputs: at most 56 bits.
pub fn output_entry(bits: u64, count: u64) -> u64 {
    bits << 8 | count
}

/// One run of an automaton, in a stack slot of generated code.
#[repr(C)]
pub struct Run {
    /// In: the bits to read from each input, none of which is shorter. Out: the bits read.
    steps: u64,
    /// Out: the final state, or its first row in the table. A transducer starts in state 0.
    state: u64,
    pending: Pending,
    input_count: usize,
    inputs: [MaybeUninit<Raw>; MAX_INPUTS],
}

/// Runs a transducer on the first `steps` bits of a block, and writes the output words.
/// It returns the steps taken, fewer if it has stopped, and the state after them.
type Step = unsafe extern "C" fn(block: *const u64, output: *mut u64, steps: u64, state: u64) -> Stepped;

#[repr(C)]
pub(super) struct Stepped {
    steps: u64,
    state: u64,
}

#[repr(align(64))]
struct Block([[MaybeUninit<u64>; BLOCK_WORDS]; MAX_INPUTS]);

impl Run {
    /// The offset of the number of steps.
    pub const STEPS: i32 = offset_of!(Self, steps) as i32;
    /// The offset of the state.
    pub const STATE: i32 = offset_of!(Self, state) as i32;
    /// The offset of the unfinished word of pending bits, which their count follows.
    pub const PENDING: i32 = offset_of!(Self, pending) as i32;
    /// The offset of the number of inputs.
    pub const INPUT_COUNT: i32 = offset_of!(Self, input_count) as i32;
    /// The offset of the inputs.
    pub const INPUTS: i32 = offset_of!(Self, inputs) as i32;

    fn input<'a>(&self, index: usize) -> View<'a> {
        assert!(index < self.input_count);
        // SAFETY: generated code has stored this many numbers, which stay live during the run.
        unsafe { View::new(self.inputs[index].assume_init()) }
    }

    /// # Safety
    /// `step` is generated code for this many inputs.
    unsafe fn by_words(
        &mut self,
        context: &mut Context<'_>,
        step: Step,
        emits: bool,
        may_stop: bool,
    ) -> Result<(), Stop> {
        let mut block = Block([[MaybeUninit::uninit(); BLOCK_WORDS]; MAX_INPUTS]);
        let wanted = std::mem::take(&mut self.steps);
        // An automaton that may stop mostly does so early, so it is given little at first.
        let mut block_bits = if may_stop { 64 } else { 64 * BLOCK_WORDS as u64 };
        if emits && !may_stop {
            context.pending.reserve(wanted as usize / 64 + 1)?;
        }
        self.state = 0;
        while self.steps < wanted {
            let steps = block_bits.min(wanted - self.steps);
            let words = steps.div_ceil(64) as usize;
            for (index, lane) in block.0[..self.input_count].iter_mut().enumerate() {
                self.input(index).prefix(self.steps).gather(&mut lane[..words]);
            }
            context.pending.reserve(if emits { words + 1 } else { 0 })?;
            let first = context.pending.len();
            let output = context.pending.as_vec().spare_capacity_mut().as_mut_ptr().cast::<u64>();
            // SAFETY: the code reads the words gathered, and if it emits, writes those that its steps
            // reach. There is room for them.
            let taken = unsafe {
                let taken = step(block.0.as_ptr().cast(), output, steps, self.state);
                if emits {
                    let (whole, rest) = (taken.steps as usize / 64, taken.steps % 64);
                    let last = if rest == 0 { 0 } else { output.add(whole).read() & low_mask(rest) };
                    context.pending.as_vec().set_len(first + whole);
                    self.pending.realign(&mut context.pending[first..]);
                    if let (word, true) = self.pending.add(last, rest) {
                        context.pending.push(word)?;
                    }
                }
                taken
            };
            (self.steps, self.state) = (self.steps + taken.steps, taken.state);
            context.heap.meter().spend(words as u64)?;
            if taken.steps < steps {
                break;
            }
            block_bits = (4 * block_bits).min(64 * BLOCK_WORDS as u64);
        }
        Ok(())
    }

    /// # Safety
    /// `next` has a row for every chunk of `width` bits of each input, in every state that it names, and so
    /// has `outputs` if the transducer emits. They are apart so that the chain of states stays in the cache.
    unsafe fn by_table<const INPUTS: usize, const EMITS: bool>(
        &mut self,
        context: &mut Context<'_>,
        (next, outputs): (*const u16, *const u64),
        width: u64,
    ) -> Result<(), Stop> {
        let inputs: [View<'_>; INPUTS] = array::from_fn(|index| self.input(index));
        let (mut left, mut taken, mut row) = (self.steps / width, 0, 0);
        while left > 0 {
            let chunks = left.min(64 / width);
            let mut words = inputs.map(|input| input.prefix(taken).low_word());
            // A step fills at most one word.
            context.pending.reserve(if EMITS { chunks as usize } else { 0 })?;
            let (mut pending, mut spilled) = (self.pending, context.pending.len());
            let output = context.pending.as_vec().as_mut_ptr();
            left -= chunks;
            for _ in 0..chunks {
                let chunk = chunk(words, 0, width);
                // SAFETY: the row is a state's first, and the chunk is one of its rows.
                let next = unsafe { next.add(chunk).add(row).read() };
                if next == TABLE_STOP {
                    left = 0;
                    break;
                }
                if EMITS {
                    // SAFETY: as above.
                    let entry = unsafe { outputs.add(row + chunk).read() };
                    let (word, is_full) = pending.add(entry >> 8, entry & 0xff);
                    // SAFETY: there is room. Writing it either way saves a branch that cannot be predicted.
                    unsafe { output.add(spilled).write(word) };
                    spilled += usize::from(is_full);
                }
                (row, taken, words) = (usize::from(next), taken + width, words.map(|word| word >> width));
            }
            // SAFETY: the words up to there have been written.
            unsafe { context.pending.as_vec().set_len(spilled) };
            self.pending = pending;
            context.heap.meter().spend(chunks)?;
        }
        (self.steps, self.state) = (taken, row as u64);
        Ok(())
    }

    /// Reads the inputs' last `steps` bits, a multiple of `width`, from the high end.
    ///
    /// # Safety
    /// As for `by_table`, and `row` is a state's first.
    unsafe fn fold<const INPUTS: usize>(
        &self,
        context: &Context<'_>,
        table: *const u16,
        width: u64,
        mut row: usize,
    ) -> Result<usize, Stop> {
        let inputs: [View<'_>; INPUTS] = array::from_fn(|index| self.input(index));
        let mut left = self.steps / width;
        while left > 0 {
            let chunks = left.min(64 / width);
            left -= chunks;
            let words = inputs.map(|input| input.prefix(left * width).low_word());
            for index in (0..chunks).rev() {
                // SAFETY: the row is a state's first, and the chunk is one of its rows.
                row = usize::from(unsafe { table.add(chunk(words, index * width, width)).add(row).read() });
            }
            context.heap.meter().spend(chunks)?;
        }
        Ok(row)
    }
}

/// `width` bits of each word, the first word's lowest.
#[inline]
fn chunk<const INPUTS: usize>(words: [u64; INPUTS], shift: u64, width: u64) -> usize {
    words.iter().rfold(0, |chunk, word| chunk << width | word >> shift & ((1 << width) - 1)) as usize
}

/// The constant data of a fold. A state is what each function of the group returns on some prefix.
///
/// It is followed by `states * functions` results of 64 bits, and then by the table of 16-bit rows.
#[repr(C)]
pub struct Fold {
    /// The number of states.
    pub states: usize,
    /// The number of results in a state.
    pub functions: usize,
    /// The bits of each input in one step.
    pub width: u64,
}

impl Fold {
    /// The result that stands for "the state to start from is not in the table". No fold has it.
    pub const UNKNOWN: u64 = 1 << 62;
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub(super) unsafe extern "C" fn cbcc_rt_run_words(
    context: &mut Context<'_>,
    run: &mut Run,
    step: Step,
    emits: u64,
    may_stop: u64,
) -> u64 {
    // SAFETY: generated code passes the step function of this run's automaton.
    let outcome = unsafe { run.by_words(context, step, emits != 0, may_stop != 0) };
    context.report(outcome.map(|()| 1), 0)
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub(super) unsafe extern "C" fn cbcc_rt_run_table(
    context: &mut Context<'_>,
    run: &mut Run,
    next: *const u16,
    outputs: *const u64,
    width: u64,
) -> u64 {
    let by_table = match (run.input_count, !outputs.is_null()) {
        (0, false) => Run::by_table::<0, false>,
        (1, false) => Run::by_table::<1, false>,
        (2, false) => Run::by_table::<2, false>,
        (3, false) => Run::by_table::<3, false>,
        (_, false) => Run::by_table::<MAX_INPUTS, false>,
        (0, true) => Run::by_table::<0, true>,
        (1, true) => Run::by_table::<1, true>,
        (2, true) => Run::by_table::<2, true>,
        (3, true) => Run::by_table::<3, true>,
        (_, true) => Run::by_table::<MAX_INPUTS, true>,
    };
    // SAFETY: generated code passes the table of this run's automaton.
    let outcome = unsafe { by_table(run, context, (next, outputs), width) };
    context.report(outcome.map(|()| 1), 0)
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub(super) unsafe extern "C" fn cbcc_rt_fold(
    context: &mut Context<'_>,
    run: &Run,
    fold: *const Fold,
    start: *const View<'_>,
    wanted: usize,
) -> Raw {
    // SAFETY: `fold` points to constant data laid out as its type says, and `start` to the live result
    // of each function on the part of the inputs that the run leaves out.
    unsafe {
        let Fold { states, functions, width } = fold.read();
        let results = slice::from_raw_parts(fold.add(1).cast::<u64>(), states * functions);
        let start = slice::from_raw_parts(start, functions);
        let is_start =
            |state: &[u64]| state.iter().zip(start).all(|(&result, view)| view.to_u64() == Some(result));
        let Some(state) = results.chunks(functions).position(is_start) else {
            return Raw::small(Fold::UNKNOWN);
        };
        let read = match run.input_count {
            0 => Run::fold::<0>,
            1 => Run::fold::<1>,
            2 => Run::fold::<2>,
            3 => Run::fold::<3>,
            _ => Run::fold::<MAX_INPUTS>,
        };
        let row_bits = width as usize * run.input_count;
        let row = read(run, context, results.as_ptr_range().end.cast(), width, state << row_bits);
        context.report(row.map(|row| Raw::small(results[(row >> row_bits) * functions + wanted])), Raw::NONE)
    }
}
