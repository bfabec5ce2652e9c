//! The results of the calls that a tabulated group has made so far.

use std::mem::offset_of;
use std::ptr;

use super::context::Thrift;
use crate::layout::Raw;
use crate::metering::{Blank, KeyIndex, Meter, Stack, Stop, vec_with_capacity};
use crate::strings::release;

/// A larger table is hashed, since a group may well visit few of its cells.
const MAX_DENSE_CELLS: usize = 1 << 25;

/// An array of cells, each all zeros until generated code fills it. A filled cell's first word is not 0.
///
/// In a dense table generated code computes a cell's index from the lengths of the arguments, and logs
/// each cell that it fills. Closing the table empties just those, and keeps the array for the next, so a
/// table costs what is used of it. Otherwise generated code asks [`Helper::FindCell`](super::Helper::FindCell),
/// and the array may move.
pub struct Table<'h> {
    /// One, apart from the rest because generated code holds its address.
    head: Vec<Head>,
    shape: Shape,
    cells: Cells<'h>,
}

#[repr(C)]
struct Head {
    cells: *mut u64,
    log_step: usize,
    log_end: *mut u32,
    /// Where the log of a table that is not dense goes.
    ignored: u32,
}

/// What a table's cells hold, and what names them.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub key_words: usize,
    pub cell_words: usize,
    /// A filled cell starts with so many numbers, which it owns.
    pub numbers: usize,
}

enum Cells<'h> {
    /// So many cells, and then the log.
    Dense(Blank<'h>, usize),
    Hashed(Stack<'h, u64>, KeyIndex<'h>),
}

impl<'h> Table<'h> {
    /// The offset of the address of the first cell.
    pub const CELLS: i32 = offset_of!(Head, cells) as i32;
    /// The offset of the address at which to store the 32-bit index of a cell that has been filled.
    pub const LOG_END: i32 = offset_of!(Head, log_end) as i32;
    /// The offset of the bytes by which that address then advances: 4 in a dense table, and otherwise 0.
    pub const LOG_STEP: i32 = offset_of!(Head, log_step) as i32;

    /// A dense table of `count` cells if that is allowed and small enough, and otherwise a hashed one.
    pub(super) fn open(meter: &'h Meter, count: usize, shape: Shape, thrift: Thrift) -> Result<Self, Stop> {
        let mut heads = vec_with_capacity(1)?;
        let head = heads.push_mut(Head {
            cells: ptr::null_mut(),
            log_step: 0,
            log_end: ptr::null_mut(),
            ignored: 0,
        });
        let words = count.saturating_mul(shape.cell_words).saturating_add(count.div_ceil(2));
        let may_be_dense = count <= MAX_DENSE_CELLS && thrift == Thrift::MayReserve;
        let dense = if may_be_dense { Blank::if_affordable(meter, words) } else { None };
        let cells = match dense {
            Some(mut blank) => {
                head.cells = blank.words().as_mut_ptr();
                head.log_end = head.cells.wrapping_add(count * shape.cell_words).cast();
                head.log_step = size_of::<u32>();
                Cells::Dense(blank, count)
            }
            None => {
                head.log_end = &raw mut head.ignored;
                Cells::Hashed(Stack::new(meter), KeyIndex::new(meter, shape.key_words))
            }
        };
        Ok(Self { head: heads, shape, cells })
    }

    /// What generated code knows the table by.
    pub(super) fn address(&mut self) -> usize {
        self.head.as_mut_ptr() as usize
    }

    pub(super) fn is_dense(&self) -> bool {
        matches!(self.cells, Cells::Dense(..))
    }

    pub(super) fn key_words(&self) -> usize {
        self.shape.key_words
    }

    /// The index of the cell for `key`, in a table that is not dense.
    pub(super) fn find(&mut self, key: &[u64]) -> Result<usize, Stop> {
        let Cells::Hashed(words, keys) = &mut self.cells else { unreachable!("a dense table has no keys") };
        let index = keys.index_of(key)?;
        if index * self.shape.cell_words == words.len() {
            words.reserve(self.shape.cell_words)?;
            let words = words.as_vec();
            words.resize(words.len() + self.shape.cell_words, 0);
            self.head[0].cells = words.as_mut_ptr();
        }
        Ok(index)
    }

    /// Lets go of all that the cells own.
    ///
    /// # Safety
    /// Generated code has filled and logged the cells as this type says.
    pub(super) unsafe fn close(self) {
        let Shape { cell_words, numbers, .. } = self.shape;
        let release_numbers = |cell: &[u64]| {
            if cell[0] != 0 {
                for &[data, len] in cell[..2 * numbers].as_chunks().0 {
                    // SAFETY: a filled cell owns its numbers.
                    unsafe { release(Raw { data, len }) }
                }
            }
        };
        match self.cells {
            Cells::Hashed(words, _) => {
                for cell in words.chunks(cell_words) {
                    release_numbers(cell);
                }
            }
            Cells::Dense(mut blank, count) => {
                let (cells, log) = blank.words().split_at_mut(count * cell_words);
                let filled = (self.head[0].log_end.addr() - log.as_ptr().addr()) / size_of::<u32>();
                // SAFETY: any word is two entries of the log.
                let (_, log, _) = unsafe { log.align_to_mut::<u32>() };
                for entry in &mut log[..filled] {
                    let cell = &mut cells[std::mem::take(entry) as usize * cell_words..][..cell_words];
                    release_numbers(cell);
                    match cell {
                        // These are the usual sizes, and a call of `memset` would cost more than the rest.
                        [only] => *only = 0,
                        [first, second] => (*first, *second) = (0, 0),
                        _ => cell.fill(0),
                    }
                }
                blank.recycle();
            }
        }
    }
}
