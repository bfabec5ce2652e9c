//! What generated code and the runtime agree on.
//!
//! Generated code gets a pointer to a [`Context`] and calls the [`Helper`]s with it. Nothing unwinds
//! through generated frames: a helper that fails records the [`Stop`] in the context and returns 0 as
//! its first word, and every generated function then returns [`Raw::NONE`] at once.

mod automata;
mod helpers;
mod pending;
mod table;

use std::mem::offset_of;
use std::{ptr, thread};

pub use automata::{BLOCK_WORDS, Fold, MAX_INPUTS, Run, TABLE_STOP, output_entry};
pub use helpers::Helper;
pub use table::Table;

use crate::layout::Raw;
use crate::{Heap, Limits, Number, Oracles, Stack, Stop, Value};

/// Code that needs more native stack than this runs on a thread of its own.
const BORROWED_STACK: u64 = 64 << 10;
/// Native stack for the helpers and oracles, on such a thread.
const HELPER_STACK: usize = 2 << 20;

/// Borrows the arguments, and stores the owned results, which mean nothing after a stop.
pub type Code = unsafe extern "C" fn(context: *mut Context<'_>, arguments: *const Raw, results: *mut Raw);

/// A compiled function, as generated code lays it out.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Entry {
    /// Its address.
    pub code: Code,
    /// The number of arguments.
    pub arity: u64,
    /// The number of results.
    pub width: u64,
    /// An upper bound on the native stack that the code uses. Recursion adds nothing to it.
    pub stack_bytes: u64,
}

/// A result, with what it took.
#[derive(Debug)]
pub struct Evaluation {
    /// The function's value, or the components of its tuple.
    pub results: Vec<Number>,
    /// The most bytes of strings, frames and tables that were held at once.
    pub peak_bytes: usize,
    /// The strings that were never released. Always 0, unless an engine has a fault.
    pub leaked: usize,
}

impl Evaluation {
    /// Ends an evaluation, all of whose other values are gone.
    pub fn of<'h>(results: Vec<Value<'h>>, heap: &'h Heap) -> Result<Self, Stop> {
        let results = results.into_iter().map(|result| result.into_number(heap)).collect::<Result<_, _>>()?;
        Ok(Self { results, peak_bytes: heap.meter().peak(), leaked: heap.live_buffers() })
    }
}

/// The state of one evaluation of generated code.
#[repr(C)]
pub struct Context<'h> {
    heap: &'h Heap,
    /// The first free byte of `frames`, and the end of its capacity.
    frame_top: *mut u8,
    frame_end: *mut u8,
    /// Where a stub leaves what a helper has returned.
    results: [u64; 2],
    frames: Stack<'h, u8>,
    /// Full words of the bits that calls under `s0` and `s1` will append once they return.
    pending: Stack<'h, u64>,
    /// The innermost tabulated group's table is last.
    tables: Vec<Table<'h>>,
    /// Dense tables that are closed and empty.
    spare_tables: Vec<Table<'h>>,
    oracles: Oracles<'h>,
    stop: Option<Stop>,
}

impl Context<'_> {
    /// The offset of a pointer to the fuel, a signed count of steps until [`Helper::Refuel`] is due.
    pub const FUEL: i32 = offset_of!(Self, heap) as i32;
    /// The offset of the address of the first free byte of the frame stack.
    pub const FRAME_TOP: i32 = offset_of!(Self, frame_top) as i32;
    /// The offset of the address at which the frame stack must grow.
    pub const FRAME_END: i32 = offset_of!(Self, frame_end) as i32;

    /// The offset of two words that generated code may use as it likes.
    pub const RESULTS: i32 = offset_of!(Self, results) as i32;

    /// Turns a helper's outcome into its return value.
    fn report<T>(&mut self, outcome: Result<T, Stop>, failure: T) -> T {
        outcome.unwrap_or_else(|stop| {
            self.stop = Some(stop);
            failure
        })
    }
}

impl Entry {
    /// Evaluates the function.
    ///
    /// # Safety
    /// The entry describes live code from `cbcc`'s code generator.
    pub unsafe fn call(
        &self,
        arguments: &[&Number],
        limits: Limits,
        oracles: Oracles<'_>,
    ) -> Result<Evaluation, Stop> {
        assert_eq!(arguments.len() as u64, self.arity);
        let run = || {
            let heap = Heap::new(limits);
            let mut context = Context {
                heap: &heap,
                frame_top: ptr::null_mut(),
                frame_end: ptr::null_mut(),
                results: [0; 2],
                frames: Stack::new(heap.meter()),
                pending: Stack::new(heap.meter()),
                tables: Vec::new(),
                spare_tables: Vec::new(),
                oracles,
                stop: None,
            };
            let arguments: Vec<Raw> = arguments.iter().map(|number| number.view().raw()).collect();
            let mut results = vec![Raw::NONE; self.width as usize];
            // SAFETY: the code is ours, and gets as many arguments and results as it takes. The arguments
            // are frozen and outlive the results, which the code hands over to us unless it has stopped.
            let results = unsafe {
                (self.code)(&raw mut context, arguments.as_ptr(), results.as_mut_ptr());
                if let Some(stop) = context.stop {
                    return Err(stop);
                }
                results.into_iter().map(|raw| Value::from_raw(raw)).collect()
            };
            drop(context);
            Evaluation::of(results, &heap)
        };
        if self.stack_bytes <= BORROWED_STACK {
            return run();
        }
        thread::scope(|scope| {
            let builder = thread::Builder::new().stack_size(self.stack_bytes as usize + HELPER_STACK);
            let thread = builder.spawn_scoped(scope, run).map_err(|_| Stop::SystemMemory)?;
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}
