//! Taking a loop that goes up a string through many of its steps at once.
//!
//! The compiler proves what a step does, and makes tables of that with the constructors here. The
//! loop's results so far are an array of words, which a helper brings up to date. It reads whole chunks
//! from a given position on, and gives the position that it has reached.

use std::slice;

use super::context::Context;
use crate::cpu::{Lanes, vectorised};
use crate::metering::{Meter, Stop};
use crate::strings::View;
use crate::strings::layout::low_mask;

/// The most states of a finite leap. Eight times a state fits in a byte.
pub const MAX_LEAP_STATES: usize = 32;
/// The most counters of a finite leap. Each has a quarter of a word.
pub const MAX_LEAP_COUNTERS: usize = 4;

/// The chunks between two checks of the deadline. A byte adds less than 2^8 to a counter, so all of them
/// add less than 2^16.
const CHUNKS_PER_RUN: u64 = 32;

type Row = [u64; 256];

/// The tables for a step that is affine over GF(2).
///
/// The state is the results side by side, the first lowest, with these `widths`, which add up to at most 64.
/// `after(state, chunk)` is the state after `chunk_bits` more bits, at most 64.
pub fn linear_leap(widths: &[u64], chunk_bits: u64, after: impl Fn(u64, u64) -> u64) -> Vec<u64> {
    let (constant, state_bits) = (after(0, 0), widths.iter().sum::<u64>());
    let mut words = vec![widths.len() as u64, chunk_bits, constant];
    words.extend(widths);
    // A row for each byte of the chunk, and then of the state, gives what that byte changes.
    for first in (0..64 + state_bits.next_multiple_of(32)).step_by(8) {
        let row = words.len();
        words.push(0);
        for bit in first..first + 8 {
            let change = match bit.checked_sub(64) {
                None if bit < chunk_bits => after(0, 1 << bit) ^ constant,
                Some(bit) if bit < state_bits => after(1 << bit, 0) ^ constant,
                _ => 0,
            };
            for index in row..words.len() {
                words.push(words[index] ^ change);
            }
        }
    }
    words
}

/// The tables for a step with few states, beside results that it only adds to.
///
/// A state has a word for each result, which is ignored for the `counters`. `after(state, byte)` gives the
/// next state, and what is added to each counter.
pub fn finite_leap(
    states: &[Vec<u64>],
    counters: &[usize],
    after: impl Fn(usize, u8) -> (usize, [u8; MAX_LEAP_COUNTERS]),
) -> Vec<u64> {
    let mut words = vec![states[0].len() as u64, states.len() as u64, counters.len() as u64];
    words.extend(counters.iter().map(|&position| position as u64));
    words.extend(states.concat());
    // By byte, and then by state.
    let stride = states.len().next_multiple_of(8);
    let (mut next, mut added) = (vec![0; 256 * stride], vec![0; 256 * stride]);
    for byte in 0..=u8::MAX {
        for state in 0..states.len() {
            let ((after, increments), index) = (after(state, byte), usize::from(byte) * stride + state);
            next[index] = 8 * after as u8;
            for (quarter, increment) in increments.into_iter().enumerate() {
                added[index] |= u64::from(increment) << (16 * quarter);
            }
        }
    }
    words.extend(next.as_chunks().0.iter().map(|&bytes| u64::from_le_bytes(bytes)));
    if !counters.is_empty() {
        words.extend(added);
    }
    words
}

/// Reads constant data in order.
struct Reader(*const u64);

impl Reader {
    /// # Safety
    /// So many words remain, and stay for `'a`.
    unsafe fn take<'a>(&mut self, count: usize) -> &'a [u64] {
        let start = self.0;
        self.0 = start.wrapping_add(count);
        // SAFETY: passed on from the caller.
        unsafe { slice::from_raw_parts(start, count) }
    }
}

/// The chunks of a string from some position on.
struct Chunks<'a> {
    meter: &'a Meter,
    /// The string's whole words.
    words: &'a [u64],
    position: u64,
    bits: u64,
}

impl Chunks<'_> {
    /// Gives the next few to `step`, and tells whether there were any. Those that start in the last word are left.
    #[inline(always)]
    fn run(&mut self, mut step: impl FnMut(u64)) -> Result<bool, Stop> {
        let (start, mut position) = (self.position, self.position);
        for _ in 0..CHUNKS_PER_RUN {
            let index = (position / 64) as usize;
            let Some(&[high, low]) = self.words.get(index..index + 2) else { break };
            step(high.funnel(low, position % 64) >> (64 - self.bits));
            position += self.bits;
        }
        self.position = position;
        self.meter.spend(4 * CHUNKS_PER_RUN)?;
        Ok(position != start)
    }
}

fn linear<const BYTES: usize>(
    chunks: &mut Chunks<'_>,
    rows: &[Row],
    constant: u64,
    mut state: u64,
) -> Result<u64, Stop> {
    let (chunk_rows, state_rows) = (&rows[..8], &rows[8..8 + BYTES]);
    let changes = |rows: &[Row], word: u64| {
        let mut sum = 0;
        for (row, byte) in rows.iter().zip(word.to_le_bytes()) {
            sum ^= row[usize::from(byte)];
        }
        sum
    };
    while chunks.run(|chunk| state = (constant ^ changes(chunk_rows, chunk)) ^ changes(state_rows, state))? {}
    Ok(state)
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub(super) unsafe extern "C" fn cbcc_rt_leap_linear(
    context: &mut Context<'_>,
    string: View<'_>,
    position: u64,
    tables: *const u64,
    results: *mut u64,
) -> u64 {
    let mut reader = Reader(tables);
    // SAFETY: the tables are from `linear_leap`, and there is a word for each result.
    let (bits, constant, widths, rows, results) = unsafe {
        let header = reader.take(3);
        let widths = reader.take(header[0] as usize);
        let rows = reader.take(32 * (64 + widths.iter().sum::<u64>().next_multiple_of(32)) as usize);
        (header[1], header[2], widths, rows.as_chunks().0, slice::from_raw_parts_mut(results, widths.len()))
    };
    let mut state = 0_u64;
    for (&result, &width) in results.iter().zip(widths).rev() {
        state = state.unbounded_shl(width as u32) | result;
    }
    let mut chunks = Chunks { meter: context.heap.meter(), words: string.whole_words(), position, bits };
    let reached = match rows.len() - 8 {
        0 => Ok(0),
        4 => linear::<4>(&mut chunks, rows, constant, state),
        _ => linear::<8>(&mut chunks, rows, constant, state),
    };
    let mut state = match reached {
        Ok(state) => state,
        Err(stop) => return context.report(Err(stop), 0),
    };
    for (result, &width) in results.iter_mut().zip(widths) {
        (*result, state) = (state & low_mask(width), state.unbounded_shr(width as u32));
    }
    chunks.position
}

/// The tables from `finite_leap`.
struct Finite<'a> {
    counters: &'a [u64],
    states: &'a [u64],
    /// The words of `next` for one byte.
    stride: usize,
    /// Eight times the next state, as bytes from the low end of each word.
    next: &'a [u64],
    added: &'a [u64],
}

impl Finite<'_> {
    /// Leaves the results as they are if they are no state that it knows.
    fn leap(&self, chunks: &mut Chunks<'_>, results: &mut [u64]) -> Result<(), Stop> {
        let is_counter = |position: usize| self.counters.contains(&(position as u64));
        let is_start =
            |state: &[u64]| (0..state.len()).all(|index| is_counter(index) || state[index] == results[index]);
        let Some(start) = self.states.chunks(results.len()).position(is_start) else { return Ok(()) };
        // This gains no vectors, but shifts that take one instruction.
        let end = vectorised(
            #[inline(always)]
            |_| match (self.stride == 1, self.counters.is_empty()) {
                (true, true) => self.run::<true, false>(chunks, start, results),
                (true, false) => self.run::<true, true>(chunks, start, results),
                (false, true) => self.run::<false, false>(chunks, start, results),
                (false, false) => self.run::<false, true>(chunks, start, results),
            },
        )?;
        let state = &self.states[end * results.len()..];
        for (position, result) in results.iter_mut().enumerate() {
            if !is_counter(position) {
                *result = state[position];
            }
        }
        Ok(())
    }

    /// With up to eight states, a byte's word does not depend on the state, so a step waits only for a shift.
    #[inline(always)]
    fn run<const FEW: bool, const COUNTS: bool>(
        &self,
        chunks: &mut Chunks<'_>,
        start: usize,
        results: &mut [u64],
    ) -> Result<usize, Stop> {
        let stride = if FEW { 1 } else { self.stride };
        let next = &self.next[..256 * stride];
        let added = &self.added[..if COUNTS { 8 * next.len() } else { 0 }];
        // Its last byte is eight times the state.
        let mut shifted = 8 * start as u64;
        loop {
            let mut sums = 0;
            let has_read = chunks.run(
                #[inline(always)]
                |chunk| {
                    for byte in chunk.to_be_bytes() {
                        let state = (shifted / 8) as usize % if FEW { 8 } else { MAX_LEAP_STATES };
                        let index = 8 * stride * usize::from(byte) + state;
                        if COUNTS {
                            sums += added[index];
                        }
                        shifted = next[if FEW { byte.into() } else { index / 8 }] >> (shifted % 64);
                    }
                },
            )?;
            if !has_read {
                return Ok(usize::from(shifted as u8 / 8));
            }
            for (quarter, &position) in self.counters.iter().enumerate() {
                results[position as usize] += sums >> (16 * quarter) & 0xffff;
            }
        }
    }
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub(super) unsafe extern "C" fn cbcc_rt_leap_finite(
    context: &mut Context<'_>,
    string: View<'_>,
    position: u64,
    tables: *const u64,
    results: *mut u64,
) -> u64 {
    let mut reader = Reader(tables);
    // SAFETY: the tables are from `finite_leap`, and there is a word for each result.
    let (finite, results) = unsafe {
        let header = reader.take(3);
        let [width, states, counters] = [0, 1, 2].map(|index| header[index] as usize);
        let stride = states.div_ceil(8);
        let finite = Finite {
            counters: reader.take(counters),
            states: reader.take(states * width),
            stride,
            next: reader.take(256 * stride),
            added: reader.take(if counters == 0 { 0 } else { 8 * 256 * stride }),
        };
        (finite, slice::from_raw_parts_mut(results, width))
    };
    let mut chunks = Chunks { meter: context.heap.meter(), words: string.whole_words(), position, bits: 64 };
    let leapt = finite.leap(&mut chunks, results);
    context.report(leapt.map(|()| chunks.position), 0)
}
