//! The helpers that open, search and close tables.

use std::slice;

use super::context::{Context, Thrift};
use super::table::{Shape, Table};
use crate::metering::{Scratch, Stop};

impl Context<'_> {
    fn open(&mut self, dense_cells: u64, shape: Shape) -> Result<usize, Stop> {
        self.tables.try_reserve(1).map_err(|_| Stop::SystemMemory)?;
        let count = dense_cells.try_into().unwrap_or(usize::MAX);
        let table = Table::open(self.heap.meter(), count, shape, self.thrift)?;
        Ok(self.tables.push_mut(table).address())
    }
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub(super) extern "C" fn cbcc_rt_open_cells(
    context: &mut Context<'_>,
    dense_cells: u64,
    key_words: usize,
    cell_words: usize,
    numbers: usize,
) -> usize {
    let opened = context.open(dense_cells, Shape { key_words, cell_words, numbers });
    context.report(opened, 0)
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub(super) unsafe extern "C" fn cbcc_rt_find_cell(context: &mut Context<'_>, key: *const u64) -> usize {
    let table = context.tables.last_mut().expect("a table is open");
    // SAFETY: the pointer is to a stack slot that holds a key of the width that the table was opened with.
    let found = table.find(unsafe { slice::from_raw_parts(key, table.key_words()) });
    context.report(found.map(|index| index + 1), 0)
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub(super) unsafe extern "C" fn cbcc_rt_close_cells(context: &mut Context<'_>) {
    // SAFETY: generated code has kept to the table's rules.
    unsafe { context.tables.pop().expect("a table is open").close() }
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub(super) extern "C" fn cbcc_rt_open_rows(context: &mut Context<'_>, words: usize) -> usize {
    let meter = context.heap.meter();
    // There is room for one table of rows. The caller falls back on recursion.
    let is_allowed = context.rows.is_none() && context.thrift == Thrift::MayReserve;
    if !is_allowed || words > meter.room() / size_of::<u64>() / 2 {
        return 0;
    }
    match Scratch::new(meter, words) {
        Ok(rows) => context.rows.insert(rows).as_mut_ptr() as usize,
        Err(_) => 0,
    }
}

#[cfg_attr(standalone, unsafe(no_mangle))]
pub(super) extern "C" fn cbcc_rt_close_rows(context: &mut Context<'_>) {
    context.rows = None;
}
