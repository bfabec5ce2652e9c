//! The results of the calls that a tabulated group has made so far.

use std::mem::offset_of;
use std::{ptr, slice};

use super::Context;
use crate::heap::release;
use crate::layout::Raw;
use crate::{KeyIndex, Meter, Stack, Stop};

/// A larger table is hashed, since a group may well visit few of its cells.
const MAX_DENSE_CELLS: usize = 1 << 25;

/// An array of two-word cells, each [`Raw::NONE`] until generated code fills it.
///
/// In a dense table generated code computes a cell's index from the lengths of the arguments, and logs
/// each cell that it fills. Closing the table empties just those, and keeps the array for the next, so a
/// table costs what is used of it. Otherwise generated code asks [`Helper::FindCell`](super::Helper::FindCell),
/// and the array may move.
pub struct Table<'h> {
    /// Boxed, because generated code holds its address.
    head: Box<Head>,
    cells: Stack<'h, Raw>,
    /// Empty unless the table is dense.
    log: Stack<'h, u32>,
    keys: KeyIndex<'h>,
}

#[repr(C)]
struct Head {
    cells: *mut Raw,
    log_step: usize,
    log_end: *mut u32,
    /// Where the log of a table that is not dense goes.
    ignored: u32,
}

impl<'h> Table<'h> {
    /// The offset of the address of the first cell.
    pub const CELLS: i32 = offset_of!(Head, cells) as i32;
    /// The offset of the address at which to store the 32-bit index of a cell that has been filled.
    pub const LOG_END: i32 = offset_of!(Head, log_end) as i32;
    /// The offset of the bytes by which that address then advances: 4 in a dense table, and otherwise 0.
    pub const LOG_STEP: i32 = offset_of!(Head, log_step) as i32;

    fn hashed(meter: &'h Meter, key_words: usize) -> Self {
        let mut head =
            Box::new(Head { cells: ptr::null_mut(), log_step: 0, log_end: ptr::null_mut(), ignored: 0 });
        head.log_end = &raw mut head.ignored;
        Self { head, cells: Stack::new(meter), log: Stack::new(meter), keys: KeyIndex::new(meter, key_words) }
    }

    fn dense(meter: &'h Meter, count: usize) -> Option<Self> {
        let affordable = count <= meter.room() / (size_of::<Raw>() + size_of::<u32>()) / 2;
        // SAFETY: zero bytes are a `Raw` and a `u32`.
        let (mut cells, mut log) =
            affordable.then(|| unsafe { Stack::zeroed(meter, count).zip(Stack::zeroed(meter, count)) })??;
        let head = Head {
            cells: cells.as_vec().as_mut_ptr(),
            log_step: size_of::<u32>(),
            log_end: log.as_vec().as_mut_ptr(),
            ignored: 0,
        };
        Some(Self { head: Box::new(head), cells, log, keys: KeyIndex::new(meter, 1) })
    }

    fn find(&mut self, key: &[u64]) -> Result<usize, Stop> {
        let index = self.keys.index_of(key)?;
        if index == self.cells.len() {
            self.cells.push(Raw::NONE)?;
            self.head.cells = self.cells.as_vec().as_mut_ptr();
        }
        Ok(index)
    }

    fn empty(&mut self, holds_numbers: bool) {
        let empty = |cell: &mut Raw| {
            let number = std::mem::replace(cell, Raw::NONE);
            if holds_numbers && number.data != 0 {
                // SAFETY: a filled cell owns its number.
                unsafe { release(number) }
            }
        };
        if self.log.is_empty() {
            return self.cells.iter_mut().for_each(empty);
        }
        let filled = (self.head.log_end.addr() - self.log.as_ptr().addr()) / size_of::<u32>();
        self.log[..filled].iter().for_each(|&index| empty(&mut self.cells[index as usize]));
        self.head.log_end = self.log.as_vec().as_mut_ptr();
    }
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cbcc_rt_open_table(
    context: &mut Context<'_>,
    dense_cells: usize,
    key_words: usize,
) -> usize {
    let meter = context.heap.meter();
    let dense = || match context.spare_tables.pop() {
        Some(spare) if spare.cells.len() >= dense_cells => Some(spare),
        // Doubling keeps a run of ever larger tables from allocating each afresh.
        smaller => Table::dense(
            meter,
            smaller.map_or(0, |spare| 2 * spare.cells.len()).clamp(dense_cells, MAX_DENSE_CELLS),
        ),
    };
    let table = (dense_cells <= MAX_DENSE_CELLS)
        .then(dense)
        .flatten()
        .unwrap_or_else(|| Table::hashed(meter, key_words));
    ptr::from_mut(&mut *context.tables.push_mut(table).head) as usize
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn cbcc_rt_find_cell(context: &mut Context<'_>, key: *const u64) -> usize {
    let table = context.tables.last_mut().expect("a table is open");
    // SAFETY: the pointer is to a stack slot that holds a key of the width that the table was opened with.
    let found = table.find(unsafe { slice::from_raw_parts(key, table.keys.width()) });
    context.report(found.map(|index| index + 1), 0)
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn cbcc_rt_close_table(context: &mut Context<'_>, holds_numbers: u64) {
    let mut table = context.tables.pop().expect("a table is open");
    table.empty(holds_numbers != 0);
    context.spare_tables.extend((!table.log.is_empty()).then_some(table));
}
