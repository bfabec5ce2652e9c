//! The results of the calls that a tabulated group has made so far.

use std::alloc::{Layout, alloc_zeroed};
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
/// In a dense table generated code computes a cell's index from the lengths of the arguments.
/// Otherwise it asks [`Helper::FindCell`](super::Helper::FindCell), and the array may move.
pub struct Table<'h> {
    /// Boxed, because generated code holds its address.
    head: Box<Head>,
    cells: Stack<'h, Raw>,
    keys: KeyIndex<'h>,
}

#[repr(C)]
struct Head {
    cells: *mut Raw,
    dense: u64,
}

impl<'h> Table<'h> {
    /// The offset of the address of the first cell.
    pub const CELLS: i32 = offset_of!(Head, cells) as i32;
    /// The offset of a word that is 1 in a dense table, else 0.
    pub const DENSE: i32 = offset_of!(Head, dense) as i32;

    fn new(meter: &'h Meter, dense_cells: usize, key_words: usize) -> Self {
        let affordable = dense_cells <= MAX_DENSE_CELLS.min(meter.room() / size_of::<Raw>() / 2);
        let mut cells = Stack::new(meter);
        if affordable && let Some(zeroed) = zeroed(dense_cells) {
            meter.claim(size_of_val(zeroed.as_slice())).expect("there is room for twice as much");
            *cells.as_vec() = zeroed;
        }
        let head = Head { cells: cells.as_vec().as_mut_ptr(), dense: u64::from(!cells.is_empty()) };
        Self { head: Box::new(head), cells, keys: KeyIndex::new(meter, key_words) }
    }

    fn find(&mut self, key: &[u64]) -> Result<usize, Stop> {
        let index = self.keys.index_of(key)?;
        if index == self.cells.len() {
            self.cells.push(Raw::NONE)?;
            self.head.cells = self.cells.as_vec().as_mut_ptr();
        }
        Ok(index)
    }
}

/// Empty cells that the system supplies only when they are touched.
fn zeroed(count: usize) -> Option<Vec<Raw>> {
    let layout = Layout::array::<Raw>(count).ok().filter(|layout| layout.size() > 0)?;
    // SAFETY: the layout is that of a vector of `count` cells, and zero bytes are `Raw::NONE`.
    unsafe {
        let cells = alloc_zeroed(layout).cast::<Raw>();
        (!cells.is_null()).then(|| Vec::from_raw_parts(cells, count, count))
    }
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cbcc_rt_open_table(
    context: &mut Context<'_>,
    dense_cells: usize,
    key_words: usize,
) -> usize {
    let meter = context.heap.meter();
    let table = context.tables.push_mut(Table::new(meter, dense_cells, key_words));
    let opened = meter.spend(table.cells.len() as u64).map(|()| ptr::from_mut(&mut *table.head) as usize);
    context.report(opened, 0)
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
    let table = context.tables.pop().expect("a table is open");
    if holds_numbers != 0 {
        // SAFETY: each filled cell owns its number.
        table.cells.iter().filter(|cell| cell.data != 0).for_each(|&cell| unsafe { release(cell) });
    }
}
