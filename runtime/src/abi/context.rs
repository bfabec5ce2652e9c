//! What generated code and its helpers share during one evaluation.

use std::mem::offset_of;
use std::ptr;

use super::table::Table;
use crate::layout::Raw;
use crate::metering::{Scratch, Stack, Stop};
use crate::strings::{Heap, Oracles, Value};

/// The state of one evaluation of generated code.
#[repr(C)]
pub struct Context<'h> {
    pub(super) heap: &'h Heap,
    /// The first free byte of `frames`, and the end of its capacity.
    frame_top: *mut u8,
    pub(super) frame_end: *mut u8,
    /// Where a stub leaves what a helper has returned.
    results: [u64; 2],
    pub(super) frames: Stack<'h, u8>,
    /// Full words of the bits that calls under `s0` and `s1` will append once they return.
    pub(super) pending: Stack<'h, u64>,
    /// The innermost tabulated group's table is last.
    pub(super) tables: Vec<Table<'h>>,
    /// The rows of a table that fills in order. Such tables never nest.
    pub(super) rows: Option<Scratch<'h>>,
    pub(super) oracles: Oracles<'h>,
    pub(super) thrift: Thrift,
    pub(super) stop: Option<Stop>,
    /// Whether rows or a dense table held room at the stop, be it open or kept for reuse.
    pub(super) stopped_with_reserves: bool,
}

/// Whether a table may take room for all its cells at the start, as rows and dense tables do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Thrift {
    MayReserve,
    TakesWhatItUses,
}

impl<'h> Context<'h> {
    /// The offset of a pointer to the fuel, a signed count of steps until [`Refuel`](super::Helper::Refuel) is due.
    pub const FUEL: i32 = offset_of!(Self, heap) as i32;
    /// The offset of the address of the first free byte of the frame stack.
    pub const FRAME_TOP: i32 = offset_of!(Self, frame_top) as i32;
    /// The offset of the address at which the frame stack must grow.
    pub const FRAME_END: i32 = offset_of!(Self, frame_end) as i32;

    /// The offset of two words that generated code may use as it likes.
    pub const RESULTS: i32 = offset_of!(Self, results) as i32;

    pub(super) fn new(heap: &'h Heap, oracles: Oracles<'h>, thrift: Thrift) -> Self {
        Self {
            heap,
            frame_top: ptr::null_mut(),
            frame_end: ptr::null_mut(),
            results: [0; 2],
            frames: Stack::new(heap.meter()),
            pending: Stack::new(heap.meter()),
            tables: Vec::new(),
            rows: None,
            oracles,
            thrift,
            stop: None,
            stopped_with_reserves: false,
        }
    }

    /// Gives a helper's number to generated code.
    #[inline]
    pub(super) fn hand_over(&mut self, outcome: Result<Value<'_>, Stop>) -> Raw {
        self.report(outcome.map(Value::into_raw), Raw::NONE)
    }

    /// Turns a helper's outcome into its return value.
    #[inline]
    pub(super) fn report<T>(&mut self, outcome: Result<T, Stop>, failure: T) -> T {
        outcome.unwrap_or_else(|stop| {
            self.record(stop);
            failure
        })
    }

    #[cold]
    fn record(&mut self, stop: Stop) {
        self.stop = Some(stop);
        let is_open = self.rows.is_some() || self.tables.iter().any(Table::is_dense);
        self.stopped_with_reserves = is_open || self.heap.meter().holds_blanks();
    }
}
